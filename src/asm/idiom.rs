//! Idioms: the short runs of instructions that patterns and results compile to.
//!
//! The compiler writes only idioms, and lowering reads them back as operations on whole ranges.
//! Invariant: `Idiom::read` gives an idiom only if `Idiom::write` gives exactly the code that it
//! read. It checks the shape alone; lowering checks what the locals hold.

use super::Instruction::{self, *};
use super::Operator::{Add, Less, NotEqual, Subtract};
use super::{Callee, Class, Constant, Label, Local, Side};
use crate::value::Symbol;

/// Two neighbouring locals that hold a range: this one points at its first term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair(pub Local);

impl Pair {
    /// The local that points at this end.
    pub fn end(self, side: Side) -> Local {
        match side {
            Side::Left => self.0,
            Side::Right => Local(self.0.0.wrapping_add(1)),
        }
    }

    fn last(self) -> Local {
        self.end(Side::Right)
    }
}

/// A local's pointer, moved by a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointer {
    pub local: Local,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Idiom {
    /// Opens the top slot.
    BindRange(Pair),
    /// Opens the top slot, which holds one term.
    BindTerm(Local),
    CaptureRange {
        to: Pair,
        cell: u32,
    },
    CaptureTerm {
        to: Local,
        cell: u32,
    },
    ConstantRange {
        to: Pair,
        constant: Constant,
        length: u32,
    },
    /// Names a term.
    Point {
        to: Local,
        at: Pointer,
    },
    /// Names a part of a range.
    Cut {
        to: Pair,
        first: Pointer,
        last: Pointer,
    },
    /// Names the inside of a bracket or sealed term.
    Enter {
        to: Pair,
        term: Local,
    },
    /// The range has exactly, or at least, this many terms.
    Length {
        range: Pair,
        terms: u32,
        exact: bool,
        fail: Label,
    },
    Is {
        term: Local,
        class: Class,
        fail: Label,
    },
    IsSymbol {
        term: Local,
        symbol: Symbol,
        fail: Label,
    },
    SameTerm {
        term: Local,
        other: Local,
        fail: Label,
    },
    SameRange {
        range: Pair,
        other: Pair,
        fail: Label,
    },
    /// The range has `other` at one end; names what is left.
    Skip {
        to: Pair,
        range: Pair,
        other: Pair,
        side: Side,
        fail: Label,
    },
    /// An open variable. `to` is what follows it: at first all of `range`, then one term less after
    /// each jump to `longer`, as long as `keep` terms remain.
    Open {
        to: Pair,
        range: Pair,
        keep: u32,
        longer: Label,
        attempt: Label,
        fail: Label,
    },
    PushTerm(Local),
    PushPair(Pair),
    PushConstant {
        constant: Constant,
        length: u32,
    },
    CallConstant {
        callee: Symbol,
        slots: u32,
    },
    CallLocal(Local),
    PutLocal {
        local: Local,
        cell: u32,
    },
    /// Any other instruction.
    Plain(Instruction),
}

fn pointer(at: Pointer, out: &mut Vec<Instruction>) {
    out.push(Load(at.local));
    match at.offset {
        0 => {}
        1.. => out.extend([ConstInt(at.offset), Calc(Add)]),
        _ => out.extend([ConstInt(-at.offset), Calc(Subtract)]),
    }
}

/// Leaves `last - first`, which is one less than the length.
fn extent(range: Pair) -> [Instruction; 3] {
    [Load(range.last()), Load(range.0), Calc(Subtract)]
}

fn store(to: Pair) -> [Instruction; 2] {
    [Store(to.last()), Store(to.0)]
}

fn whole(constant: Constant, length: u32, out: &mut Vec<Instruction>) {
    out.extend([ConstPtr(constant), Duplicate]);
    if length > 1 {
        out.extend([ConstInt(length as i32 - 1), Calc(Add)]);
    }
}

fn count(range: Pair, out: &mut Vec<Instruction>) {
    out.extend(extent(range));
    out.extend([ConstInt(1), Calc(Add)]);
}

fn compare(
    range: Pair,
    other: Pair,
    side: Side,
    exact: bool,
    fail: Label,
    out: &mut Vec<Instruction>,
) {
    out.extend(extent(range));
    out.extend(extent(other));
    out.extend([Calc(if exact { NotEqual } else { Less }), Branch(true, fail)]);
    out.extend([Load(range.end(side)), Load(other.end(side))]);
    count(other, out);
    out.extend([Compare(side), Branch(false, fail)]);
}

impl Idiom {
    /// Appends the idiom's instructions.
    pub fn write(self, out: &mut Vec<Instruction>) {
        match self {
            Idiom::BindRange(to) => out.extend([Dissolve, Store(to.last()), Store(to.0)]),
            Idiom::BindTerm(to) => out.extend([Dissolve, Eliminate, Store(to)]),
            Idiom::CaptureRange { to, cell } => {
                out.extend([Get(cell), Get(cell + 1)]);
                out.extend(store(to));
            }
            Idiom::CaptureTerm { to, cell } => out.extend([Get(cell), Store(to)]),
            Idiom::ConstantRange { to, constant, length } => {
                whole(constant, length, out);
                out.extend(store(to));
            }
            Idiom::Point { to, at } => {
                pointer(at, out);
                out.push(Store(to));
            }
            Idiom::Cut { to, first, last } => {
                pointer(first, out);
                pointer(last, out);
                out.extend(store(to));
            }
            Idiom::Enter { to, term } => {
                out.extend([Load(term), Descend]);
                out.extend(store(to));
            }
            Idiom::Length { range, terms, exact, fail } => {
                out.extend(extent(range));
                let differs = if exact { NotEqual } else { Less };
                out.extend([ConstInt(terms as i32 - 1), Calc(differs), Branch(true, fail)]);
            }
            Idiom::Is { term, class, fail } => {
                out.extend([Load(term), Check(class), Branch(false, fail)]);
            }
            Idiom::IsSymbol { term, symbol, fail } => {
                out.extend([Load(term), ConstPtr(Constant::Symbol(symbol))]);
                out.extend([ConstInt(1), Compare(Side::Left), Branch(false, fail)]);
            }
            Idiom::SameTerm { term, other, fail } => {
                out.extend([Load(term), Load(other)]);
                out.extend([ConstInt(1), Compare(Side::Left), Branch(false, fail)]);
            }
            Idiom::SameRange { range, other, fail } => {
                compare(range, other, Side::Left, true, fail, out);
            }
            Idiom::Skip { to, range, other, side, fail } => {
                compare(range, other, side, false, fail, out);
                out.push(Load(range.0));
                if side == Side::Left {
                    count(other, out);
                    out.extend([Calc(Add), Load(range.last())]);
                } else {
                    out.push(Load(range.last()));
                    count(other, out);
                    out.push(Calc(Subtract));
                }
                out.extend(store(to));
            }
            Idiom::Open { to, range, keep, longer, attempt, fail } => {
                out.extend([Load(range.0), Load(range.last())]);
                out.extend(store(to));
                out.extend([Jump(attempt), Instruction::Label(longer)]);
                Idiom::Length { range: to, terms: keep + 1, exact: false, fail }.write(out);
                out.extend([Load(to.0), ConstInt(1), Calc(Add), Store(to.0)]);
                out.push(Instruction::Label(attempt));
            }
            Idiom::PushTerm(term) => out.extend([Load(term), Duplicate, PushRange]),
            Idiom::PushPair(range) => out.extend([Load(range.0), Load(range.last()), PushRange]),
            Idiom::PushConstant { constant, length } => {
                whole(constant, length, out);
                out.push(PushRange);
            }
            Idiom::CallConstant { callee, slots } => {
                out.extend([
                    ConstPtr(Constant::Symbol(callee)),
                    PushCall(Callee::Pointer { slots }),
                ]);
            }
            Idiom::CallLocal(callee) => {
                out.extend([Load(callee), PushCall(Callee::Pointer { slots: 1 })]);
            }
            Idiom::PutLocal { local, cell } => out.extend([Load(local), Put { closure: 0, cell }]),
            Idiom::Plain(instruction) => out.push(instruction),
        }
    }

    /// The idiom that `code` starts with, and its length. `code` is not empty.
    pub fn read(code: &[Instruction], scratch: &mut Vec<Instruction>) -> (Idiom, usize) {
        if let Some(idiom) = guess(code) {
            scratch.clear();
            idiom.write(scratch);
            if code.starts_with(scratch) {
                return (idiom, scratch.len());
            }
        }
        (Idiom::Plain(code[0]), 1)
    }
}

/// Operands this large are no part of any idiom, so arithmetic on the others cannot overflow.
const LARGE: i32 = 1 << 28;

/// Picks the operands out of the code, looking at no more than it must.
fn guess(code: &[Instruction]) -> Option<Idiom> {
    Some(match *code {
        [Dissolve, Store(_), Store(to), ..] => Idiom::BindRange(Pair(to)),
        [Dissolve, Eliminate, Store(to), ..] => Idiom::BindTerm(to),
        [Get(cell), Get(_), _, Store(to), ..] if cell < LARGE as u32 => {
            Idiom::CaptureRange { to: Pair(to), cell }
        }
        [Get(cell), Store(to), ..] => Idiom::CaptureTerm { to, cell },
        [ConstPtr(Constant::Symbol(callee)), PushCall(Callee::Pointer { slots }), ..] => {
            Idiom::CallConstant { callee, slots }
        }
        [ConstPtr(constant), Duplicate, ..] => {
            let (length, rest) = match code[2..] {
                [ConstInt(last @ 1..LARGE), _, ..] => (last as u32 + 1, &code[4..]),
                _ => (1, &code[2..]),
            };
            match *rest {
                [Store(_), Store(to), ..] => {
                    Idiom::ConstantRange { to: Pair(to), constant, length }
                }
                _ => Idiom::PushConstant { constant, length },
            }
        }
        [Load(term), Duplicate, ..] => Idiom::PushTerm(term),
        [Load(first), Load(_), PushRange, ..] => Idiom::PushPair(Pair(first)),
        [Load(callee), PushCall(_), ..] => Idiom::CallLocal(callee),
        [Load(local), Put { cell, .. }, ..] => Idiom::PutLocal { local, cell },
        [Load(term), Descend, _, Store(to), ..] => Idiom::Enter { to: Pair(to), term },
        [Load(term), Check(class), Branch(_, fail), ..] => Idiom::Is { term, class, fail },
        [Load(term), ConstPtr(Constant::Symbol(symbol)), _, _, Branch(_, fail), ..] => {
            Idiom::IsSymbol { term, symbol, fail }
        }
        [Load(term), Load(other), _, Compare(_), Branch(_, fail), ..] => {
            Idiom::SameTerm { term, other, fail }
        }
        [
            Load(_),
            Load(first),
            Calc(_),
            ConstInt(last @ -1..LARGE),
            Calc(test),
            Branch(_, fail),
            ..,
        ] => Idiom::Length {
            range: Pair(first),
            terms: (last + 1) as u32,
            exact: test == NotEqual,
            fail,
        },
        [
            Load(_),
            Load(range),
            Calc(_),
            Load(_),
            Load(other),
            _,
            Calc(test),
            Branch(_, fail),
            ..,
        ] => {
            let (range, other) = (Pair(range), Pair(other));
            match (test, code.get(15), code.get(26)) {
                (Less, Some(&Compare(side)), Some(&Store(to))) => {
                    Idiom::Skip { to: Pair(to), range, other, side, fail }
                }
                _ => Idiom::SameRange { range, other, fail },
            }
        }
        [
            Load(range),
            Load(_),
            Store(_),
            Store(to),
            Jump(attempt),
            Instruction::Label(longer),
            _,
            _,
            _,
            ConstInt(keep @ 0..LARGE),
            _,
            Branch(_, fail),
            ..,
        ] => Idiom::Open {
            to: Pair(to),
            range: Pair(range),
            keep: keep as u32,
            longer,
            attempt,
            fail,
        },
        _ => {
            let (first, rest) = guess_pointer(code)?;
            if let [Store(to), ..] = *rest {
                return Some(Idiom::Point { to, at: first });
            }
            let (last, rest) = guess_pointer(rest)?;
            let [_, Store(to), ..] = *rest else { return None };
            Idiom::Cut { to: Pair(to), first, last }
        }
    })
}

fn guess_pointer(code: &[Instruction]) -> Option<(Pointer, &[Instruction])> {
    match *code {
        [Load(local), ConstInt(by @ 1..LARGE), Calc(operator), ..] => {
            let offset = if operator == Add { by } else { -by };
            Some((Pointer { local, offset }, &code[3..]))
        }
        [Load(local), ..] => Some((Pointer { local, offset: 0 }, &code[1..])),
        _ => None,
    }
}
