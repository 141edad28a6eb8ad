//! A function in assembly: its header, code and constants.

use super::{Callee, Class, Constant, ConstantId, Instruction};
use crate::value::{FunctionId, Symbol};

/// How an expression is cut: some terms off each end, and perhaps the rest between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub left: u8,
    pub rest: bool,
    /// Zero if there is no rest.
    pub right: u8,
}

impl Format {
    /// The format that leaves an expression in one piece.
    pub const WHOLE: Format = Format { left: 0, rest: true, right: 0 };
    /// The first term, and the rest.
    pub const HEADED: Format = Format { left: 1, rest: true, right: 0 };

    /// How an argument is cut into these parameters.
    pub fn of(parameters: &[Parameter]) -> Format {
        let count = parameters.len();
        match parameters.iter().position(|&parameter| parameter == Parameter::Rest) {
            Some(at) => Format { left: at as u8, rest: true, right: (count - at - 1) as u8 },
            None => Format { left: count as u8, rest: false, right: 0 },
        }
    }

    /// The number of pieces.
    pub fn parts(self) -> usize {
        self.terms() + usize::from(self.rest)
    }

    /// The number of pieces that are single terms.
    pub fn terms(self) -> usize {
        usize::from(self.left) + usize::from(self.right)
    }

    /// Whether this piece is the rest.
    pub fn is_rest(self, part: usize) -> bool {
        self.rest && part == usize::from(self.left)
    }

    /// The pieces as parameters.
    pub fn parameters(self) -> Vec<Parameter> {
        let kind = |part| if self.is_rest(part) { Parameter::Rest } else { Parameter::Term };
        (0..self.parts()).map(kind).collect()
    }
}

/// A parameter, which is a slot on the expression stack when the function starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// `t`: one term.
    Term,
    /// `(e)`: any expression, which Refal callers put in brackets.
    Bracketed,
    /// `e`: any expression. A function has at most one.
    Rest,
}

/// A captured value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capture {
    /// One cell of the environment: a pointer to a term.
    Term,
    /// Two cells: a range.
    Range,
}

/// What a call can do besides giving its result. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    /// The paper's "absolutely pure": no effects, always ends, never stops the program.
    Total,
    /// No effects.
    Pure,
    Effects,
}

impl Purity {
    pub const ALL: [Purity; 3] = [Purity::Total, Purity::Pure, Purity::Effects];

    /// The word in a header.
    pub fn name(self) -> &'static str {
        match self {
            Purity::Total => "total",
            Purity::Pure => "pure",
            Purity::Effects => "effects",
        }
    }
}

/// What callers know of a function.
#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    /// At most 255. An argument that does not fit them is a recognition failure.
    pub parameters: Vec<Parameter>,
    pub captures: Vec<Capture>,
    pub purity: Purity,
    /// It may end by `retf`.
    pub fails: bool,
    /// How many leading terms of the argument only pass variables, and are left out of reports.
    pub lifted: u32,
    /// A hint that its callers should take in its code.
    pub inline: bool,
}

impl Header {
    /// How an argument is cut into the parameters.
    pub fn format(&self) -> Format {
        Format::of(&self.parameters)
    }

    /// The size of the environment.
    pub fn cells(&self) -> usize {
        self.captures.iter().map(|&capture| if capture == Capture::Range { 2 } else { 1 }).sum()
    }
}

/// A token of a constant vector. Brackets are balanced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Symbol(Symbol),
    Open,
    /// Ends a bracket, or a sealed term with this function.
    Close(Option<FunctionId>),
}

/// A comment in a listing.
#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    /// Lines above the function's header. It comes first.
    Heading(String),
    /// Lines of their own, above the instruction.
    Above(String),
    /// On the instruction's line.
    Beside(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub header: Header,
    pub code: Vec<Instruction>,
    pub locals: u32,
    pub labels: u32,
    /// Indexed by `ConstantId`. None is empty.
    pub constants: Vec<Vec<Literal>>,
    /// Indexed by `GroupId`.
    pub groups: Vec<Vec<FunctionId>>,
    /// Indexed by `Label`. Empty unless the function is to be listed.
    pub label_names: Vec<String>,
    /// By instruction, in order. Empty unless the function is to be listed.
    pub notes: Vec<(usize, Note)>,
}

impl Function {
    /// A function with no code yet.
    pub fn new(header: Header) -> Function {
        Function {
            header,
            code: Vec::new(),
            locals: 0,
            labels: 0,
            constants: Vec::new(),
            groups: Vec::new(),
            label_names: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The tokens of a constant vector.
    pub fn literals(&self, id: ConstantId) -> &[Literal] {
        &self.constants[id.0 as usize]
    }

    /// The function of the `push-call` at this index, if a `const-ptr` right before it names one.
    pub fn constant_callee(&self, at: usize) -> Option<FunctionId> {
        match self.code[..=at] {
            [
                ..,
                Instruction::ConstPtr(Constant::Symbol(Symbol::Function(id))),
                Instruction::PushCall(Callee::Pointer { .. }),
            ] => Some(id),
            _ => None,
        }
    }

    /// Rewrites every function that the code names.
    pub fn rename(&mut self, mut rename: impl FnMut(&mut FunctionId)) {
        for instruction in &mut self.code {
            if let Instruction::ConstPtr(Constant::Symbol(Symbol::Function(id)))
            | Instruction::Check(Class::Sealed(id))
            | Instruction::Bracket(Some(id)) = instruction
            {
                rename(id);
            }
        }
        for literal in self.constants.iter_mut().flatten() {
            if let Literal::Symbol(Symbol::Function(id)) | Literal::Close(Some(id)) = literal {
                rename(id);
            }
        }
        self.groups.iter_mut().flatten().for_each(rename);
    }

    /// The number of terms in a constant.
    pub fn length(&self, constant: Constant) -> u32 {
        let Constant::Vector(id) = constant else { return 1 };
        let (mut depth, mut terms) = (0_u32, 0);
        for literal in self.literals(id) {
            match literal {
                Literal::Open => depth += 1,
                Literal::Close(_) => depth -= 1,
                Literal::Symbol(_) => {}
            }
            terms += u32::from(depth == 0);
        }
        terms
    }
}
