//! The linker: numbers the functions of some objects and resolves their imports.
//!
//! A name is found among the user's entry and native functions first, and then among the built-ins
//! and the embedded libraries. A library looks the other way round, so that a program's own `Map`
//! cannot break it.

use super::core::{Body, Program};
use super::object::{Linkage, Object, ObjectSymbol};
use super::rename::Rename;
use crate::builtins::{Builtin, Declaration, Directory, Native, Unit};
use crate::syntax::{Diagnostic, MOST_SHOWN, closest};
use crate::value::{FunctionId, UnitId, Word};
use rustc_hash::FxHashMap;

/// Built-ins that some dialect lacks, so that its programs may have entries of these names.
#[rustfmt::skip]
const NOT_EVERYWHERE: [&str; 10] = [
    "Dgall", "Dn", "Freeze", "Freezer", "GetCurrentDirectory", "GetPID", "GetPPID", "Proud", "Trout",
    "XMLParse",
];

/// Whether no entry function may have this name.
fn is_reserved(name: Word) -> bool {
    let reserved = |b: Builtin| b.is_prelude() && !NOT_EVERYWHERE.contains(&b.name());
    Builtin::named(name.bytes()).is_some_and(reserved)
}

/// Links objects, the `n`th of which was compiled as unit `n`. If there are errors, the program is
/// not fit to run.
pub fn link(
    objects: Vec<Object>,
    natives: &[Native],
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let program = Program {
        directory: Directory::default(),
        bodies: vec![],
        start: None,
        initialisers: vec![],
        finalisers: vec![],
    };
    let mut linker = Linker { program, provided: FxHashMap::default(), diagnostics };
    linker.add_builtins(&objects);
    linker.add_natives(natives);
    let numbers: Vec<_> = objects.iter().map(|object| linker.declare(object)).collect();
    if linker.program.directory.functions.len() > FunctionId::LIMIT {
        let message = format!("a program may have at most {} functions", FunctionId::LIMIT);
        linker.diagnostics.push(Diagnostic::placeless(message));
    }
    for (object, numbers) in objects.into_iter().zip(numbers) {
        linker.define(object, numbers);
    }
    let mut program = linker.program;
    let global = |name| program.directory.globals.get(&Word::new(name)).copied();
    program.start = global("GO").or_else(|| global("Go"));
    program.finalisers.reverse();
    program
}

struct Linker<'a> {
    program: Program,
    /// The built-ins and the entry functions of embedded libraries.
    provided: FxHashMap<Word, FunctionId>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Linker<'_> {
    fn number(&mut self, declaration: Declaration) -> FunctionId {
        let functions = &mut self.program.directory.functions;
        functions.push(declaration);
        FunctionId(functions.len() as u32 - 1)
    }

    fn add_builtins(&mut self, objects: &[Object]) {
        let linked = |name| objects.iter().any(|object| object.library && object.name == name);
        for builtin in Builtin::all().filter(|builtin| builtin.library().is_none_or(linked)) {
            let name = Word::new(builtin.name());
            let id = self.number(Declaration { name, unit: None, entry: true, span: None });
            self.program.bodies.push(Body::Builtin(builtin));
            self.provided.insert(name, id);
        }
        self.program.directory.globals = self.provided.clone();
    }

    fn add_natives(&mut self, natives: &[Native]) {
        for (index, &Native { name, pure, .. }) in natives.iter().enumerate() {
            let Ok(index) = u16::try_from(index) else {
                let message = format!("a program may have at most {index} native functions");
                return self.diagnostics.push(Diagnostic::placeless(message));
            };
            let id = self.number(Declaration { name, unit: None, entry: true, span: None });
            self.program.bodies.push(Body::Builtin(Builtin::Native { index, pure }));
            let message = match self.program.directory.globals.insert(name, id) {
                _ if is_reserved(name) => {
                    format!("the native function `{name}` has the name of a built-in")
                }
                Some(other) if self.provided.get(&name) != Some(&other) => {
                    format!("there are two native functions named `{name}`")
                }
                _ => continue,
            };
            self.diagnostics.push(Diagnostic::placeless(message));
        }
        self.program.directory.natives = natives.into();
    }

    /// Numbers an object's definitions. Its imports are left for `define`.
    fn declare(&mut self, object: &Object) -> Vec<Option<FunctionId>> {
        let unit = Some(UnitId(self.program.directory.units.len() as u32));
        let mut functions =
            FxHashMap::with_capacity_and_hasher(object.symbols.len(), Default::default());
        let mut numbers = Vec::with_capacity(object.symbols.len());
        for symbol @ &ObjectSymbol { name, span, linkage, .. } in &object.symbols {
            if linkage == Linkage::Import {
                numbers.push(None);
                continue;
            }
            let entry = linkage == Linkage::Entry;
            let id = self.number(Declaration { name, unit, entry, span: Some(span) });
            numbers.push(Some(id));
            if linkage != Linkage::Hidden {
                functions.insert(name, id);
            }
            match name.bytes() {
                _ if entry => self.export(symbol, id, object.library),
                b"__INIT" => self.program.initialisers.push(id),
                b"__FINAL" => self.program.finalisers.push(id),
                _ => {}
            }
        }
        let (name, library) = (object.name.clone(), object.library);
        self.program.directory.units.push(Unit { name, library, functions });
        numbers
    }

    fn export(
        &mut self,
        &ObjectSymbol { name, span, .. }: &ObjectSymbol,
        id: FunctionId,
        library: bool,
    ) {
        let directory = &mut self.program.directory;
        if library {
            self.provided.insert(name, id);
            directory.globals.entry(name).or_insert(id);
            return;
        }
        let Some(other) = directory.globals.insert(name, id) else { return };
        if directory.natives.iter().any(|native| native.name == name) {
            let message = format!("the entry function `{name}` has the name of a native function");
            self.diagnostics.push(Diagnostic::error(span, message));
        } else if self.provided.get(&name) != Some(&other) {
            let mut error =
                Diagnostic::error(span, format!("two units define the entry function `{name}`"));
            error
                .notes
                .extend(directory.function(other).span.map(|span| (span, "the other one".into())));
            self.diagnostics.push(error);
        } else if is_reserved(name) {
            let error = Diagnostic::error(
                span,
                format!("the entry function `{name}` has the name of a built-in"),
            );
            self.diagnostics.push(error.help("rename it, or drop `$ENTRY` to make it local"));
        }
    }

    fn define(&mut self, object: Object, numbers: Vec<Option<FunctionId>>) {
        let resolve = |(symbol, number): (&ObjectSymbol, Option<FunctionId>)| {
            number.unwrap_or_else(|| self.import(symbol, object.library))
        };
        let numbers: Vec<_> = object.symbols.iter().zip(numbers).map(resolve).collect();
        let function = |id: &mut FunctionId| *id = numbers[id.index()];
        let mut rename = Rename { function, variable: |_: &mut _| () };
        for mut body in object.symbols.into_iter().filter_map(|symbol| symbol.body) {
            match &mut body {
                Body::Sentences(function) => rename.sentences(&mut function.sentences),
                Body::Assembly(written) => written.function.rename(&mut rename.function),
                _ => {}
            }
            self.program.bodies.push(body);
        }
    }

    fn import(
        &mut self,
        &ObjectSymbol { name, span, .. }: &ObjectSymbol,
        library: bool,
    ) -> FunctionId {
        let provided = self.provided.get(&name).filter(|_| library);
        if let Some(&id) = provided.or_else(|| self.program.directory.globals.get(&name)) {
            return id;
        }
        let mut error =
            Diagnostic::error(span, format!("no unit defines the external function `{name}`"));
        if self.diagnostics.len() < MOST_SHOWN {
            error = self.explain(error, name);
        }
        self.diagnostics.push(error);
        FunctionId(0)
    }

    fn explain(&self, error: Diagnostic, name: Word) -> Diagnostic {
        let directory = &self.program.directory;
        if let b"Mu" | b"Residue" = name.bytes() {
            return error.help(format!("declare it with `$META {name};` instead of `$EXTERN`"));
        }
        let local = directory.units.iter().find_map(|unit| unit.functions.get(&name));
        if let Some(span) = local.and_then(|&id| directory.function(id).span) {
            return error
                .note(span, "this one is local")
                .help("put `$ENTRY` before the definition");
        }
        match closest(name.bytes(), directory.globals.keys().map(|word| word.bytes())) {
            Some(meant) => error.help(format!("did you mean `{meant}`?")),
            None if !directory.natives.is_empty() => error
                .help("no native function has that name either; is its unit or library missing?"),
            None => error.help("name its unit on the command line, or in a `*$FROM` comment"),
        }
    }
}
