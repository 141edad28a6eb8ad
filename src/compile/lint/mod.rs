//! Warnings that need a whole unit. Each is given only when it is certain, so some are missed.

mod no_match;
mod screening;
mod unused;

use super::Warnings;
use super::core::{Body, Ending, Expr, Function, Pattern, Sentence};
use super::object::{Object, ObjectSymbol};
use crate::syntax::{Diagnostic, FileId, Warning, deeper};

/// Warns about an object that has no errors. `file` is the unit's own, and `has_meta` tells that
/// its functions can be found by name at run time.
pub fn lint(
    object: &Object,
    file: FileId,
    has_meta: bool,
    warnings: &Warnings,
    diagnostics: &mut Vec<Diagnostic>,
) {
    for function in object.symbols.iter().filter_map(function) {
        if warnings.wants(Warning::Screening) {
            screening::check(function, diagnostics);
        }
        if warnings.wants(Warning::NoMatch) {
            no_match::check(object, function, diagnostics);
        }
    }
    if warnings.wants(Warning::Unused) && !has_meta {
        unused::check(object, file, diagnostics);
    }
}

fn function(symbol: &ObjectSymbol) -> Option<&Function> {
    match &symbol.body {
        Some(Body::Sentences(function)) => Some(function),
        _ => None,
    }
}

/// Visits every sentence, those of blocks included.
fn each_sentence<'a>(sentences: &'a [Sentence], visit: &mut impl FnMut(&'a Sentence)) {
    for sentence in sentences {
        visit(sentence);
        if let Ending::Block { sentences, .. } = &sentence.ending {
            deeper(|| each_sentence(sentences, visit));
        }
    }
}

/// Visits every term of a pattern, at every depth.
fn each_in_pattern(pattern: &[Pattern], visit: &mut impl FnMut(&Pattern)) {
    for term in pattern {
        visit(term);
        if let Pattern::Bracket(inner) | Pattern::Sealed(_, inner) = term {
            deeper(|| each_in_pattern(inner, visit));
        }
    }
}

/// Visits every term of a sentence's own results, at every depth.
fn each_in_results(sentence: &Sentence, visit: &mut impl FnMut(&Expr)) {
    fn each(result: &[Expr], visit: &mut impl FnMut(&Expr)) {
        for term in result {
            visit(term);
            match term {
                Expr::Bracket(inner) | Expr::Sealed(_, inner) => deeper(|| each(inner, visit)),
                Expr::Call(call) => deeper(|| each(&call.argument, visit)),
                _ => {}
            }
        }
    }
    sentence.conditions.iter().for_each(|condition| each(&condition.argument, visit));
    let (Ending::Result(last) | Ending::Block { argument: last, .. }) = &sentence.ending;
    each(last, visit);
}

/// A sentence's own patterns.
fn patterns(sentence: &Sentence) -> impl Iterator<Item = &[Pattern]> {
    let later = sentence.conditions.iter().map(|condition| &condition.pattern[..]);
    [&sentence.pattern[..]].into_iter().chain(later)
}
