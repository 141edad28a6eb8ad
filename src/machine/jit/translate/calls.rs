//! Calls and returns: inlined, as a jump to the unit's own start, or as a tail call to another unit.

use super::cutting::Outcome;
use super::path::Level;
use super::value::{Fact, Piece, Truth, Val};
use super::{Translator, is_translatable};
use crate::machine::code::{Code, Known, Landing, Op, Pc, Site, Target};
use crate::machine::jit::abi::{self, IN_REGISTERS, WORD, field};
use crate::machine::jit::{Start, bridge};
use crate::machine::lower::Surroundings;
use crate::value::Term;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

/// The size of the functions that are inlined. It doubles if an argument is partly known, and
/// trebles on a hint.
const SMALL: usize = 32;
/// Bounds on growth: nothing is inlined deeper than this, or into a unit of more operations.
const DEEPEST: usize = 6;
const LARGE_UNIT: usize = 400;
/// An indirect call that has had more callees than this tests for none of them.
const MOST_CALLEES: usize = 4;

impl<'c> Translator<'_, 'c> {
    pub fn call(&mut self, callee: &'c Code, arguments: Vec<Val>, site: Option<&'c Site>) {
        if self.is_worth_inlining(callee, &arguments, site) {
            return self.inline(callee, arguments, site);
        }
        let arguments = self.prepare_frames(arguments, site, true);
        self.jump_into(callee, &arguments, site);
    }

    /// Makes a call whose frames have been prepared.
    fn jump_into(&mut self, callee: &Code, arguments: &[Val], site: Option<&'c Site>) {
        let top = self.push_frames(site);
        let mut values = vec![top, self.fuel()];
        values.extend(arguments.iter().map(|argument| self.bits(argument)));
        if let Some(head) = self.head.filter(|_| self.start == Start::Entry(callee.function)) {
            return self.jump(head, &values);
        }
        let others = values.split_off(values.len().min(2 + IN_REGISTERS));
        self.set_fields(field::ARGUMENTS + IN_REGISTERS * WORD, &others);
        if callee.native.offset() == 0 {
            let id = self.constant(callee.function.0.into());
            self.set_fields(field::CALLEE, &[id]);
        }
        let slot = self.address_of(&callee.native);
        let offset = self.load(slot, 0);
        let unit = self.plus(offset, self.setting.stubs.enter as i64);
        self.tail_call(unit, &values);
    }

    fn tail_call(&mut self, unit: Value, values: &[Value]) {
        let signature = self.cursor.func.import_signature(abi::unit(values.len() - 2));
        self.cursor.ins().return_call_indirect(signature, unit, values);
    }

    /// The sites that a call needs frames for, outermost first.
    fn waiting(&self, site: Option<&'c Site>) -> Vec<&'c Site> {
        self.path.moment.levels.iter().filter_map(|level| level.site).chain(site).collect()
    }

    /// Does all that can leave: makes the arguments and what the frames hold, checks for room, and
    /// writes the chain. Gives the arguments. If the argument `is_cut`, its pieces are used up.
    fn prepare_frames(
        &mut self,
        mut vals: Vec<Val>,
        site: Option<&'c Site>,
        is_cut: bool,
    ) -> Vec<Val> {
        let count = vals.len();
        let saved: Vec<_> = (0..)
            .zip(self.waiting(site))
            .flat_map(|(level, site)| site.saved().iter().map(move |&reg| (level, reg)))
            .collect();
        vals.extend(saved.iter().map(|&(level, reg)| self.path.moment.levels[level].get(reg)));
        let mut vals = self.real_all(&vals);
        for ((level, reg), val) in saved.into_iter().zip(vals.split_off(count)) {
            self.path.moment.levels[level].set(reg, val);
        }
        let words: usize = self.waiting(site).iter().map(|site| site.size()).sum();
        if words > 0 {
            let (needed, end) =
                (self.plus(self.top, (words * WORD) as i64), self.field(field::FRAMES_END));
            let fits = self.cursor.ins().icmp(IntCC::UnsignedLessThanOrEqual, needed, end);
            self.guard(fits);
        }
        if is_cut {
            self.flush_keeping(site.map_or(&[], Site::saved), &[]);
        } else {
            self.flush();
        }
        vals
    }

    /// Gives the new top.
    fn push_frames(&mut self, site: Option<&'c Site>) -> Value {
        let mut offset = 0;
        for (level, site) in self.path.moment.levels.clone().iter().zip(self.waiting(site)) {
            let mut words: Vec<_> =
                site.saved().iter().map(|&reg| self.bits(&level.get(reg))).collect();
            words.push(match &level.mark {
                Some(mark) => self.raw(mark),
                None => self.chain_size(),
            });
            words.push(self.constant(site.word().bits()));
            for word in words {
                self.store(word, self.top, offset);
                offset += WORD;
            }
        }
        self.plus(self.top, offset as i64)
    }

    fn is_worth_inlining(&mut self, callee: &Code, arguments: &[Val], site: Option<&Site>) -> bool {
        let open = self.activations.iter().any(|it| it.code.function == callee.function);
        if !self.setting.inlining
            || open
            || self.activations.len() > DEEPEST
            || callee.steps == 0
            || callee.ops.len() > SMALL * 32
            || !is_translatable(callee)
        {
            return false;
        }
        let survey = self.survey(callee);
        let known = |val: &Val| matches!(val, Val::Lazy(_)) || self.path.facts.of(val).is.is_some();
        let hinted = self.setting.program.is_hinted(callee.function);
        let limit =
            SMALL * (1 + usize::from(arguments.iter().any(known))) * if hinted { 3 } else { 1 };
        let framed = site.is_some() || self.path.depth() > 0;
        survey.is_warm(Pc(0))
            && survey.size <= limit
            && self.serial + survey.size <= LARGE_UNIT
            && (hinted || !survey.calls_itself)
            && !(survey.has_effects && framed)
    }

    fn inline(&mut self, callee: &'c Code, arguments: Vec<Val>, site: Option<&'c Site>) {
        if !self.sources.inlined.contains(&callee.function) {
            self.sources.inlined.push(callee.function);
            self.sources.knowledge += self.survey(callee).knowledge;
        }
        let (mut level, caller) = (Level::new(callee, arguments), self.path.level_mut());
        match site {
            Some(site) => {
                caller.keep(site.saved());
                caller.site = Some(site);
                self.path.moment.levels.push(level);
            }
            None => {
                (level.result, level.spilled) =
                    (std::mem::take(&mut caller.result), caller.spilled);
                *caller = level;
            }
        }
        self.path.moment.steps += callee.steps;
        self.path.moment.pc = Pc(0);
        let (depth, returned) =
            (self.activations.len(), self.activate(callee, false, |it| it.go_to(Pc(0))));
        let Some(site) = site else { return self.activation().returned.extend(returned) };
        for (path, value) in returned {
            self.resume(path);
            self.path.loops.retain(|header| header.depth <= depth);
            self.come_back(site, value);
        }
    }

    /// Returns from an inlined call. The last of its result is a chunk only if it is the whole.
    fn come_back(&mut self, site: &Site, last: Val) {
        let Some(Level { mut result, spilled, .. }) = self.path.moment.levels.pop() else { return };
        let caller = self.path.level_mut();
        let mark = caller.mark.take();
        caller.site = None;
        match (site.landing, mark) {
            (Landing::Settle(to), Some(mark)) if spilled => {
                let (size, mark) = (self.chain_size(), self.raw(&mark));
                let bytes = self.cursor.ins().isub(size, mark);
                let chunk = self.chunk(bytes);
                self.set(to, chunk);
            }
            (Landing::Settle(to), _) if result.is_empty() => self.set(to, last),
            (Landing::Settle(to), _) => {
                self.spell(last, false, &mut result);
                let value = self.loose(result);
                self.set(to, value);
            }
            _ => {
                self.spell(last, false, &mut result);
                self.path.level_mut().result.extend(result);
                self.path.level_mut().spilled |= spilled;
            }
        }
        self.path.moment.pc = site.pc;
        self.go_to(site.pc);
    }

    /// What the caller of the running level does with its result, if the call was inlined.
    fn landing(&self) -> Option<Landing> {
        Some(self.path.moment.levels[self.path.depth().checked_sub(1)?].site?.landing)
    }

    fn returns(&mut self, last: Val) {
        let path = self.suspend();
        self.activation().returned.push((path, last));
    }

    /// Ends the running level with these pieces.
    pub fn finish(&mut self, mut pieces: Vec<Piece>) {
        match self.landing() {
            Some(Landing::Settle(_)) if self.path.level().spilled => {
                self.flush_keeping(&[], &pieces);
                self.returns(Val::Known(Term::NOTHING));
            }
            Some(_) => {
                let last = self.loose(pieces);
                self.returns(last);
            }
            None => {
                pieces.splice(..0, self.path.level().result.clone());
                if let [Piece { spliced: true, val }] = &pieces[..]
                    && let Truth::If(one) = self.has_terms(val, 1, true)
                {
                    let other = self.split(one);
                    let term = Piece::term(self.term(val, 0, true));
                    self.return_pieces(vec![term]);
                    self.resume(other);
                }
                self.return_pieces(pieces);
            }
        }
    }

    /// The pieces are the whole of the result that is not on the chain.
    fn return_pieces(&mut self, pieces: Vec<Piece>) {
        let mut pieces = self.real_pieces(&pieces);
        let last = pieces.pop_if(|piece| !piece.spliced).map(|piece| piece.val);
        // The moment is about to be no longer true, so no exit may be made from it.
        self.checkpoint();
        self.path.level_mut().result.clear();
        self.flush_keeping(&[], &pieces);
        let last = self.bits(&last.unwrap_or(Val::Known(Term::NOTHING)));
        self.return_to_frame(last);
    }

    /// Ends the running level with a loose word that may be a chunk.
    pub fn finish_loose(&mut self, value: Val) {
        let level = self.path.level();
        match self.landing() {
            Some(Landing::Settle(_)) if !level.spilled && level.result.is_empty() => {
                self.returns(value)
            }
            Some(_) => {
                self.push_loose(&value);
                self.returns(Val::Known(Term::NOTHING));
            }
            None => {
                self.flush();
                let (bits, nothing) = (self.bits(&value), self.constant(Term::NOTHING.bits()));
                let single = self.is_single(bits);
                let last = self.cursor.ins().select(single, bits, nothing);
                self.return_to_frame(last);
            }
        }
    }

    /// Adds a loose word that may be a chunk to the result.
    pub fn push_loose(&mut self, value: &Val) {
        self.flush();
        let (bits, top) = (self.bits(value), self.chain_room(1));
        let top = self.append_loose(bits, top);
        self.set_chain_top(top);
        self.path.level_mut().spilled = true;
    }

    fn return_to_frame(&mut self, last: Value) {
        let word = self.load(self.top, -(WORD as i64));
        let site = self.cursor.ins().band_imm_u(word, Term::SITE_ADDRESS as i64);
        let offset = self.load(site, 0);
        let values = [self.top, self.fuel(), last];
        let unit = self.plus(offset, self.setting.stubs.land as i64);
        self.tail_call(unit, &values);
    }

    /// Tests for each function that the call has had, and calls that one directly.
    pub fn apply(&mut self, target: &Target, site: Option<&'c Site>) {
        let Some((first, argument)) = self.callee_and_argument(target) else {
            return self.give_way();
        };
        let program = self.setting.program;
        let callees: Vec<_> = target.callees().collect();
        let constant = self.path.facts.of(&first).is.is_some();
        for &(known, function) in
            callees.iter().filter(|_| constant || callees.len() <= MOST_CALLEES)
        {
            let Some(callee) = program.code(function).ok().filter(|code| code.steps > 0) else {
                continue;
            };
            let (truth, fact) = match known {
                Known::Symbol(symbol) => (self.is_symbol(&first, symbol), Fact::of(symbol)),
                Known::Closure(tag) => (self.is_boxed(&first, tag, function), Fact::ATOM),
            };
            let other = match truth {
                Truth::Never => continue,
                Truth::Always => None,
                Truth::If(holds) => Some(self.split(holds)),
            };
            self.path.facts.learn(&first, fact);
            match self.cut(&argument, program.convention(function).format(), None) {
                Outcome::Parts(mut parts) => {
                    parts.push(first.clone());
                    parts.truncate(callee.parameters);
                    self.call_applied(callee, parts, site, target.mu.is_some());
                }
                Outcome::Misfit | Outcome::Unknown => self.give_way(),
            }
            let Some(other) = other else { return };
            self.resume(other);
        }
        self.give_way();
    }

    fn callee_and_argument(&mut self, target: &Target) -> Option<(Val, Vec<Piece>)> {
        let mut pieces = self.pieces(&target.pieces)?;
        let first = pieces.first().filter(|first| !first.spliced)?.val.clone();
        pieces.remove(0);
        Some((first, pieces))
    }

    /// All that can leave comes before the step of `Mu` is counted.
    fn call_applied(
        &mut self,
        callee: &'c Code,
        parts: Vec<Val>,
        site: Option<&'c Site>,
        mu: bool,
    ) {
        if self.is_worth_inlining(callee, &parts, site) {
            self.path.moment.steps += i64::from(mu);
            return self.inline(callee, parts, site);
        }
        let parts = self.prepare_frames(parts, site, true);
        self.path.moment.steps += i64::from(mu);
        self.jump_into(callee, &parts, site);
    }

    /// Has the interpreter find the callee and cut its argument.
    pub fn apply_generally(&mut self, op: &Op, site: Option<&'c Site>) {
        self.expose(op, false);
        self.prepare_frames(Vec::new(), site, false);
        let unit = self.hand_over(op, bridge::apply as _);
        self.guard(unit);
        self.take_back();
        let mut values = vec![self.push_frames(site), self.fuel()];
        values.extend((0..IN_REGISTERS).map(|index| self.field(field::ARGUMENTS + index * WORD)));
        self.tail_call(unit, &values);
    }
}
