//! Visits the results of core functions.

use super::core::{Ending, Expr, Sentence};
use crate::platform::deeper;

/// Visits every item of an expression, at any depth, in textual order.
pub fn expression<'p>(items: &'p [Expr], visit: &mut impl FnMut(&'p Expr)) {
    for item in items {
        visit(item);
        match item {
            Expr::Bracket(inner) | Expr::Sealed(_, inner) => deeper(|| expression(inner, visit)),
            Expr::Call(call) => deeper(|| expression(&call.argument, visit)),
            Expr::Symbol(_) | Expr::Variable(_) | Expr::Closure(..) => {}
        }
    }
}

/// Visits every item of every condition, block and result.
pub fn sentences<'p>(all: &'p [Sentence], visit: &mut impl FnMut(&'p Expr)) {
    for sentence in all {
        for condition in &sentence.conditions {
            expression(&condition.argument, visit);
        }
        match &sentence.ending {
            Ending::Result(result) => expression(result, visit),
            Ending::Block { argument, sentences: inner, .. } => {
                expression(argument, visit);
                deeper(|| sentences(inner, visit));
            }
        }
    }
}
