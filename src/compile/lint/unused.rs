//! Local functions that no entry function, initialiser or finaliser can reach.

use super::{each_in_pattern, each_in_results, each_sentence, function, patterns};
use crate::compile::core::{Call, Expr, Pattern};
use crate::compile::object::{Linkage, Object, ObjectSymbol};
use crate::syntax::{Diagnostic, FileId, Warning};
use crate::value::{FunctionId, Symbol};

/// Functions of headers are not reported: a header serves many units.
pub fn check(object: &Object, file: FileId, diagnostics: &mut Vec<Diagnostic>) {
    let is_root = |symbol: &ObjectSymbol| {
        symbol.linkage == Linkage::Entry || matches!(symbol.name.bytes(), b"__INIT" | b"__FINAL")
    };
    let mut reached: Vec<bool> = object.symbols.iter().map(is_root).collect();
    let mut pending: Vec<usize> = (0..reached.len()).filter(|&at| reached[at]).collect();
    while let Some(at) = pending.pop() {
        let Some(function) = function(&object.symbols[at]) else { continue };
        let mut reach = |id: FunctionId| {
            if !std::mem::replace(&mut reached[id.index()], true) {
                pending.push(id.index());
            }
        };
        each_sentence(&function.sentences, &mut |sentence| {
            for pattern in patterns(sentence) {
                each_in_pattern(pattern, &mut |term| {
                    if let Pattern::Symbol(Symbol::Function(id)) | Pattern::Sealed(id, _) = term {
                        reach(*id);
                    }
                });
            }
            each_in_results(sentence, &mut |term| match term {
                Expr::Symbol(Symbol::Function(id))
                | Expr::Sealed(id, _)
                | Expr::Closure(id, _)
                | Expr::Call(Call { callee: Some(id), .. }) => reach(*id),
                _ => {}
            });
        });
    }
    for (symbol, reached) in object.symbols.iter().zip(reached) {
        if !reached && symbol.linkage == Linkage::Local && symbol.span.file == file {
            let message = format!("the function `{}` is never used", symbol.name);
            diagnostics.push(Diagnostic::warning(Warning::Unused, symbol.span, message));
        }
    }
}
