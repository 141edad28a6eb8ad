//! The listing of a program: its units in the text form of the assembly.

use super::Compiler;
use super::core::Body;
use crate::asm::Printer;
use crate::value::FunctionId;

/// Lists a whole program so that it can be read back. Embedded libraries are only named.
pub fn list_program(compiler: &Compiler, mut printer: Printer) -> String {
    let directory = compiler.directory;
    for unit in directory.units.iter().filter(|unit| unit.library) {
        printer.library(&unit.name);
    }
    let all = (0..directory.functions.len() as u32).map(FunctionId);
    let is_users = |id: &FunctionId| {
        directory.function(*id).unit.is_some_and(|unit| !directory.units[unit.index()].library)
    };
    list_functions(compiler, &all.filter(is_users).collect::<Vec<_>>(), printer)
}

/// Lists some functions, each under the line of its unit. Built-ins are passed over.
pub fn list_functions(compiler: &Compiler, ids: &[FunctionId], mut printer: Printer) -> String {
    let mut current = None;
    for &id in ids {
        let Some(unit) = compiler.directory.function(id).unit else { continue };
        if current.replace(unit) != Some(unit) {
            printer.unit(unit);
        }
        match (compiler.assembly(id, true), &compiler.bodies[id.index()]) {
            (Some(function), Body::Assembly(written)) => {
                printer.function(id, &function, Some(written.head.file));
            }
            (Some(function), _) => printer.function(id, &function, None),
            (None, Body::Box) => printer.declaration("box", id),
            (None, _) => printer.declaration("mu", id),
        }
    }
    printer.finish()
}
