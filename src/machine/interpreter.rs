//! The interpreter of register code.

use super::code::{
    Code, Kind, Landing, Met, Misfit, Op, Operand, Pc, Reg, Runtime, Search, Site, Slot,
};
use super::jit::Start;
use super::worker::{Break, Ran, Worker};
use crate::asm::Side;
use crate::platform;
use crate::value::{Tag, Term};
use std::sync::atomic::Ordering::Relaxed;

/// Where control goes when it leaves a stretch of operations.
pub enum Control<'r> {
    /// Into a function, whose arguments are in `Worker::arguments`.
    Enter(&'r Code),
    /// To the top frame, with the last term of the result or with `Term::NOTHING`.
    Return(Term),
    /// The same, but not into native code.
    Land(Term),
    /// To an operation, with the registers as they are.
    At(&'r Code, Pc),
}

impl<'r> Worker<'r> {
    /// Runs the task until it cannot go on by itself. Unless the run is over, it is left paused.
    pub fn execute(&mut self) -> Break {
        let mut control = Control::Return(Term::NOTHING);
        loop {
            match self.pass(control) {
                Ok(next) => control = next,
                Err(reason) => return reason,
            }
        }
    }

    /// Runs one stretch of operations, in either tier.
    #[inline(always)]
    fn pass(&mut self, control: Control<'r>) -> Ran<Control<'r>> {
        let (code, mut pc) = match control {
            Control::Enter(code) => {
                let start = Start::Entry(code.function);
                if self.is_native(&code.native, start) {
                    return self.run_native(&code.native, start);
                }
                for index in 0..code.parameters {
                    self.registers[Reg(index as u16)] = self.arguments[index % 256];
                }
                self.fuel -= code.steps;
                if self.fuel <= 0 {
                    return Err(self.pause(code, Pc(0), Break::Poll));
                }
                (code, Pc(0))
            }
            Control::At(code, Pc(0)) if self.fuel <= 0 => {
                return Err(self.pause(code, Pc(0), Break::Poll));
            }
            Control::At(code, pc) => (code, pc),
            Control::Return(last) | Control::Land(last) => {
                let word = self.task.frames.newest(1)[0];
                let site: &'r Site = Site::of(word).ok_or(Break::Done)?;
                let Some(code) = site.code() else { return Err(self.land_outside(site, last)) };
                if let Control::Land(_) = control {
                    self.warm(&site.native, Start::Site(word));
                } else if self.is_native(&site.native, Start::Site(word)) {
                    self.arguments[0] = last;
                    return self.run_native(&site.native, Start::Site(word));
                }
                self.land(site, last)?;
                (code, site.pc)
            }
        };
        self.interpret::<false>(code, &mut pc).map_err(|reason| self.pause(code, pc, reason))
    }

    /// Whether a place has native code. If it has none, this visit heats it.
    #[inline(always)]
    fn is_native(&self, slot: &Slot, start: Start) -> bool {
        self.heat > 0 && (slot.offset() != 0 || self.warm(slot, start) && slot.offset() != 0)
    }

    #[inline(always)]
    fn warm(&self, slot: &Slot, start: Start) -> bool {
        let hot = slot.warm(self.heat);
        if hot {
            self.run.program.tier.want(start, self.run.program);
        }
        hot
    }

    /// Does the operation at `pc`, which neither calls nor returns, and moves `pc` on.
    #[inline(always)]
    pub fn interpret_one(&mut self, code: &'r Code, pc: &mut Pc) -> Ran {
        self.interpret::<true>(code, pc).map(drop)
    }

    /// Saves the registers, if the operation is to be tried again.
    #[cold]
    fn pause(&mut self, code: &Code, pc: Pc, reason: Break) -> Break {
        if matches!(reason, Break::Poll | Break::Full(_) | Break::Tidy | Break::Turn)
            && self.task.push(code.pause(pc), |reg| self.registers[reg]).is_err()
        {
            return Break::NoRoom;
        }
        reason
    }

    /// Returns to the top frame.
    #[inline(always)]
    fn land(&mut self, site: &Site, last: Term) -> Ran {
        let frame = self.task.frames.pop(site.size());
        for (&reg, &word) in site.saved().iter().zip(frame) {
            self.registers[reg] = word;
        }
        let mark = frame[frame.len() - Site::OVERHEAD].bits() as usize / size_of::<Term>();
        let Landing::Settle(to) = site.landing else { return self.append(last) };
        let count = self.task.chain.len() - mark;
        if count == 0 && last != Term::NOTHING {
            site.layouts.seen.note(Met::Reached);
            self.registers[to] = last;
        } else {
            site.layouts.note(self.task.chain.newest(count), last);
            self.append(last)?;
            self.registers[to] = self.settle(self.task.chain.len() - mark);
        }
        Ok(())
    }

    #[cold]
    fn land_outside(&mut self, site: &Site, last: Term) -> Break {
        match self.append(last) {
            Err(reason) => reason,
            Ok(()) if site.landing == Landing::End => Break::Done,
            Ok(()) => {
                self.task.frames.pop(site.size());
                Break::Join
            }
        }
    }

    #[inline(always)]
    fn append(&mut self, last: Term) -> Ran {
        if last != Term::NOTHING {
            self.task.chain.reserve(1)?;
            self.task.chain.push(last);
        }
        Ok(())
    }

    #[inline(always)]
    fn push_frame(&mut self, site: &Site) -> Ran {
        Ok(self.task.push(site, |reg| self.registers[reg])?)
    }

    /// Runs operations from `pc` on, or just `ONE`. If one does not complete, `pc` is that one.
    #[inline(always)]
    fn interpret<const ONE: bool>(&mut self, code: &'r Code, pc: &mut Pc) -> Ran<Control<'r>> {
        let (cells, ops) = (self.nursery.cells, &code.ops[..]);
        loop {
            let registers = &mut self.registers;
            macro_rules! test {
                ($holds:expr, $fail:expr) => {
                    if !$holds {
                        *pc = $fail;
                        if ONE {
                            return Ok(Control::At(code, *pc));
                        }
                        continue;
                    }
                };
            }
            match ops[pc.index()] {
                Op::Step => self.fuel -= 1,
                Op::Jump { to } => test!(false, to),
                Op::Move { to, from } => registers[to] = registers.read(from),
                Op::Left { to, range, index } => {
                    registers[to] = cells.term(registers[range], index as usize);
                }
                Op::Right { to, range, index } => {
                    let range = registers[range];
                    registers[to] = cells.term(range, range.len() - 1 - index as usize);
                }
                Op::Slice { to, range, left, right } => {
                    registers[to] = registers[range].slice(left as usize, right as usize);
                }
                Op::Before { to, range, cursor } => {
                    registers[to] = registers[range].before(registers[cursor].len());
                }
                Op::Exactly { range, terms, fail } => {
                    test!(registers[range].shape() == Term::shape_of(terms), fail);
                }
                Op::AtLeast { range, terms, fail } => {
                    test!(registers[range].shape() >= Term::shape_of(terms), fail);
                }
                Op::IsAtom { term, fail } => test!(registers[term].is_atom(), fail),
                Op::IsSealed { term, tag, fail } => {
                    let term = registers[term];
                    test!(term.has_tag(Tag::Sealed) && term.function() == tag, fail);
                }
                Op::IsSymbol { term, symbol, fail } => test!(registers[term] == symbol, fail),
                Op::Switch { term, ref cases, fail } => {
                    let found =
                        cases.binary_search_by_key(&registers[term].bits(), |it| it.0.bits());
                    test!(false, found.map_or(fail, |index| cases[index].1));
                }
                Op::Same { term, other, fail } => {
                    let (a, b) = (registers[term], registers[other]);
                    test!(self.same(a, b)?, fail);
                }
                Op::Skip { to, range, other, side, fail } => {
                    test!(self.skip(to, range, other, side)?, fail);
                }
                Op::Lengthen { cursor, keep, fail } => {
                    test!(registers[cursor].len() > keep as usize, fail);
                    if self.patience <= 0 {
                        return Err(Break::Poll);
                    }
                    self.patience -= 1;
                    registers[cursor] = registers[cursor].slice(1, 0);
                }
                Op::Seek { cursor, keep, ref search, fail } => {
                    let (range, key) = (registers[cursor], registers.read(search.key));
                    let rest = self.seek(range, key, keep, search);
                    test!(rest.inspect(|&rest| self.registers[cursor] = rest).is_some(), fail);
                }
                Op::DisownIf { reg, witness } => {
                    if registers[witness].extent() > 0 {
                        registers[reg] = registers[reg].shared();
                    }
                }
                Op::Stores { to } => registers[to] = Term::raw(self.run.stores.load(Relaxed)),
                Op::DisownIfStored { reg, since } => {
                    if registers[since] != Term::raw(self.run.stores.load(Relaxed)) {
                        registers[reg] = registers[reg].shared();
                    }
                }
                Op::Detach { head, tail } => self.detach(head, tail)?,
                Op::Tuple { to, ref terms } => self.registers[to] = self.tuple(terms)?,
                Op::Flatten { to, ref pieces } => self.registers[to] = self.flatten(pieces)?,
                Op::Rejoin { to, ref pieces, .. } => self.registers[to] = self.rejoin(pieces)?,
                Op::Box { to, tag, function, contents } => {
                    registers[to] = self.nursery.boxed(tag, function, registers.read(contents))?;
                }
                Op::Push { ref pieces } => self.push(pieces)?,
                Op::Gather { to, ref pieces } => self.registers[to] = self.gather(pieces)?,
                Op::Spread { to, ref cut } => {
                    if !self.spread(to, cut)? {
                        let Misfit::Jump(fail) = cut.misfit else {
                            return Err(self.misfit(code, cut));
                        };
                        self.discard(&cut.pieces);
                        test!(false, fail);
                    }
                }
                Op::Arithmetic { to, operation, ref operands, call } => {
                    self.registers[to] = self.arithmetic(operation, operands, code, *pc, call)?;
                }
                Op::Runtime { to, function, ref pieces, call } => {
                    self.registers[to] = self.runtime(function, pieces, code, *pc, call)?;
                }
                Op::Meta { to, builtin, argument, fail, .. } => {
                    let argument = Operand::moved(argument, Kind::Range);
                    let callee = self.meta(Runtime::Builtin(builtin), argument, code)?;
                    self.registers[to] = callee.unwrap_or(Term::NOTHING);
                    test!(callee.is_some(), fail);
                }
                Op::Call { callee, ref arguments, site } => {
                    code.seen(*pc).note(Met::Reached);
                    let run = self.run;
                    let callee = run.program.code(callee).map_err(|stop| self.stop(|_| *stop))?;
                    for (word, &argument) in self.arguments.iter_mut().zip(arguments) {
                        *word = self.registers.read(argument);
                    }
                    if let Some(site) = site {
                        self.push_frame(code.site(site))?;
                    }
                    return Ok(Control::Enter(callee));
                }
                Op::Apply { ref target, site } => {
                    code.seen(*pc).note(Met::Reached);
                    let callee = self.apply(target, code)?;
                    if let Some(site) = site {
                        self.push_frame(code.site(site))?;
                    }
                    return Ok(Control::Enter(callee));
                }
                Op::Join { fork } => {
                    if self.task.frames.len() == self.task.fork_depth
                        && self.task.forks().last().is_some_and(|fork| fork.pc == Some(*pc))
                    {
                        if let Some(site) = code.forks[fork as usize].site {
                            self.push_frame(code.site(site))?;
                        }
                        return Err(Break::Join);
                    }
                }
                Op::Return { value } => {
                    code.seen(*pc).note(Met::Reached);
                    let last = registers.read(value);
                    let last = if last.as_chunk().is_some() { Term::NOTHING } else { last };
                    return Ok(Control::Return(last));
                }
                Op::ReturnRange { value } => {
                    code.seen(*pc).note(Met::Reached);
                    let range = registers.read(value);
                    if range.len() == 1 {
                        return Ok(Control::Return(cells.term(range, 0)));
                    }
                    self.push(&[value])?;
                    return Ok(Control::Return(Term::NOTHING));
                }
                Op::Crash { ref pieces, ref span } => {
                    return Err(self.crash(code, pieces, span.as_deref().copied()));
                }
                Op::Evaluate { .. } => unreachable!("lowering leaves no expression as a tree"),
            }
            pc.0 += 1;
            if ONE {
                return Ok(Control::At(code, *pc));
            }
        }
    }

    /// A comparison can take for ever. Ahead of its turn, it then waits for the turn.
    #[inline(always)]
    pub fn same(&self, a: Term, b: Term) -> Ran<bool> {
        let mut rounds = 0;
        let give_up = || {
            rounds += 1;
            let in_the_way = rounds > 64 && self.run.pool.wants_attention();
            in_the_way && !self.task.is_in_turn() || platform::interruption().is_some()
        };
        let reason = |_| if self.task.is_in_turn() { Break::Poll } else { Break::Turn };
        self.nursery.cells.equal(a, b, give_up).map_err(reason)
    }

    #[inline]
    pub fn skip(&mut self, to: Reg, range: Reg, other: Reg, side: Side) -> Ran<bool> {
        let (range, other) = (self.registers[range], self.registers[other]);
        let Some(spare) = range.len().checked_sub(other.len()) else { return Ok(false) };
        let (end, rest) = match side {
            Side::Left => (range.slice(0, spare), range.slice(other.len(), 0)),
            Side::Right => (range.slice(spare, 0), range.slice(0, other.len())),
        };
        self.registers[to] = rest;
        self.same(end, other)
    }

    /// What is left of a range from the first place where the search may succeed.
    #[inline]
    pub fn seek(&self, range: Term, mut key: Term, keep: u32, search: &Search) -> Option<Term> {
        let cells = self.nursery.cells;
        if search.key.kind == Kind::Range {
            if key.is_empty() {
                return Some(range);
            }
            key = cells.term(key, 0);
        }
        let (offset, path) = (usize::from(search.path[0]), &search.path[1..search.depth.into()]);
        let unreached = (keep as usize).saturating_sub(offset + 1);
        let found = (offset <= range.len())
            .then(|| cells.seek(range.slice(offset, unreached), path, key))
            .flatten();
        found.map(|skipped| range.slice(skipped, 0))
    }

    #[inline]
    pub fn detach(&mut self, head: Reg, tail: Reg) -> Ran {
        let pair = self.nursery.detach(self.registers[head], self.registers[tail])?;
        (self.registers[head], self.registers[tail]) = pair;
        Ok(())
    }
}
