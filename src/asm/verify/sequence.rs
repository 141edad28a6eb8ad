//! Verifies a call sequence: its edges must hold back whatever the order of `push-call` holds back
//! for a reason, be it data or effects.
//!
//! An edge always leads from an earlier call to the last one, so the graph has no cycles and agrees
//! with that order. Every call is pushed on each of the two work lists once, hence linear time.

use super::{Check, Rule, require};
use crate::asm::{Instruction, Purity};

struct Call {
    /// The index of its `push-call`.
    at: usize,
    /// The first call of its argument, or itself.
    first: u32,
    purity: Purity,
    may_fail: bool,
    /// It, or something that it waits for, is not total.
    risky: bool,
    linked: bool,
    cut: bool,
    waits: bool,
    /// The latest call that waits for it.
    dependant: Option<u32>,
    /// It has had `depend-this`.
    awaited: bool,
    /// It has had `copy-dep` or `transfer-dep`.
    inherits: bool,
}

#[derive(Default)]
pub struct Sequence {
    calls: Vec<Call>,
    /// The calls that are in no other's argument.
    outermost: Vec<u32>,
    /// The risky calls since the latest one with effects, which is among them.
    unordered: Vec<u32>,
    /// The call that has had `transfer-dep`.
    heir: Option<usize>,
}

/// A refusal with the index of the instruction to blame.
type Placed = Result<(), (usize, Box<(Rule, String)>)>;

impl Sequence {
    pub fn len(&self) -> u32 {
        self.calls.len() as u32
    }

    pub fn push(&mut self, at: usize, first: u32, purity: Purity, may_fail: bool) {
        self.calls.push(Call {
            at,
            first,
            purity,
            may_fail,
            risky: purity != Purity::Total,
            linked: false,
            cut: false,
            waits: false,
            dependant: None,
            awaited: false,
            inherits: false,
        });
    }

    fn last(&mut self) -> Check<&mut Call> {
        let empty = || Box::new((Rule::Dependencies, "the call sequence is empty".into()));
        self.calls.last_mut().ok_or_else(empty)
    }

    pub fn depend(&mut self, earlier: u32) -> Check {
        require!(!self.last()?.linked, Dependencies, "a linked call cannot wait for another");
        let last = self.len() - 1;
        require!(
            earlier < last,
            Dependencies,
            "this is call {last}, and it can only wait for an earlier one"
        );
        let earlier = &mut self.calls[earlier as usize];
        earlier.dependant = Some(last);
        let risky = earlier.risky;
        let last = self.last()?;
        last.waits = true;
        last.risky |= risky;
        Ok(())
    }

    pub fn link(&mut self) -> Check {
        let last = self.last()?;
        require!(!last.waits, Dependencies, "a call that waits for another cannot be linked");
        require!(!last.linked, Dependencies, "this call is linked already");
        last.linked = true;
        Ok(())
    }

    pub fn give_dependants(&mut self, instruction: Instruction) -> Check {
        let transferred = self.heir.is_some();
        let last = self.last()?;
        if instruction == Instruction::DependThis {
            last.awaited = true;
            return Ok(());
        }
        require!(!last.awaited && !last.inherits, Dependencies, "this call has dependants already");
        require!(!transferred, Dependencies, "`transfer-dep` has given the dependants away");
        last.inherits = true;
        if instruction == Instruction::TransferDep {
            self.heir = Some(last.at);
        }
        Ok(())
    }

    /// The top slot holds the calls from `first` on.
    pub fn cut(&mut self, number: u32, first: u32) -> Check {
        require!(
            (first..self.len()).contains(&number),
            Failure,
            "the top slot does not hold call {number}"
        );
        let call = &mut self.calls[number as usize];
        require!(call.may_fail, Failure, "the function of call {number} is not one that `fails`");
        require!(!call.cut, Failure, "call {number} has been cut already");
        call.cut = true;
        Ok(())
    }

    /// Checks the edges of the last call, if there is one.
    pub fn close(&mut self) -> Placed {
        let Some(at) = self.calls.last().map(|call| call.at) else { return Ok(()) };
        self.check_edges(self.len() - 1).map_err(|fault| (at, fault))
    }

    fn check_edges(&mut self, last: u32) -> Check {
        let Call { first, purity, risky, .. } = self.calls[last as usize];
        while let Some(inner) = self.outermost.pop_if(|inner| *inner >= first) {
            let named = self.calls[inner as usize].dependant == Some(last);
            require!(
                named,
                Dependencies,
                "call {inner} is in this call's argument, so it needs `depend {inner}`"
            );
        }
        self.outermost.push(last);
        if purity == Purity::Effects {
            // A risky call's dependants are risky too, so a path leads from each one to this call.
            for earlier in self.unordered.drain(..) {
                let ordered = self.calls[earlier as usize].dependant.is_some();
                require!(
                    ordered,
                    Effects,
                    "this call has effects, which must come after call {earlier}: it needs `depend {earlier}`"
                );
            }
        }
        self.unordered.extend(risky.then_some(last));
        Ok(())
    }

    /// Ends the sequence at a `wait` or `ret`. Its last call has been closed.
    pub fn end(&mut self, end: Instruction) -> Placed {
        for call in &self.calls {
            let cause = match end {
                Instruction::Wait if self.heir == Some(call.at) => {
                    "`transfer-dep` before a `wait` would release the dependants too early"
                }
                Instruction::Wait if call.dependant.is_none() && !call.awaited => {
                    "nothing waits for this call: it needs `depend-this`"
                }
                Instruction::Ret if call.awaited => "`depend-this` needs a `wait`, and not a `ret`",
                Instruction::Ret if call.dependant.is_none() && !call.inherits => {
                    "nothing waits for this call: it needs `copy-dep` or `transfer-dep`"
                }
                _ => continue,
            };
            return Err((call.at, Box::new((Rule::Dependencies, cause.into()))));
        }
        self.calls.clear();
        self.outermost.clear();
        self.unordered.clear();
        self.heir = None;
        Ok(())
    }
}
