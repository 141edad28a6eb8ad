//! Finds the parts of a result that repeat a part of a pattern, so that the matched range or bracket
//! is used as it stands and nothing is built.
//!
//! That is always right, but it can cost ownership: a reused range is shared as a whole if any part
//! of it is. Those cases are left to be built.

use super::sentences::{Emitter, variables};
use crate::compile::core::{Expr, Kind, Pattern, VariableId};
use crate::compile::formats::is_term;
use crate::compile::patterns::{Home, LevelId, PlaceId};
use crate::compile::walk;
use crate::platform::deeper;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// How often a result uses each variable.
pub struct Uses(FxHashMap<VariableId, u32>);

impl Uses {
    pub fn of(items: &[Expr]) -> Uses {
        let mut uses = FxHashMap::default();
        walk::expression(items, &mut |item| {
            variables(item).iter().for_each(|&variable| *uses.entry(variable).or_default() += 1);
        });
        Uses(uses)
    }
}

/// For each level, the span of its items that conditions and blocks have been given parts of.
/// Cutting a run out of the level later would keep those parts alive, and so stop them from moving.
#[derive(Default)]
pub struct Passed(FxHashMap<LevelId, Range<usize>>);

impl Emitter<'_, '_> {
    /// Records what a condition or block is given. False if that is only symbols.
    pub fn note_passed(&mut self, argument: &[Expr]) -> bool {
        let mut any = false;
        walk::expression(argument, &mut |item| {
            for &variable in variables(item) {
                if self.kind(variable) == Kind::Symbol {
                    continue;
                }
                any = true;
                let mut home = self.writer.planner.home(variable);
                while let Some(Home { level, index }) = home {
                    let span = self.passed.0.entry(level).or_insert(index..index + 1);
                    *span = span.start.min(index)..span.end.max(index + 1);
                    home = self.writer.planner.level(level).parent;
                }
            }
        });
        any
    }

    /// The matched bracket that holds exactly these items.
    pub fn matched_bracket(&self, items: &[Expr], uses: &Uses) -> Option<PlaceId> {
        let home = items.iter().find_map(|item| self.home_of(item))?;
        let level = self.writer.planner.level(home.level);
        level.bracket.filter(|_| same_items(items, level.items) && self.moves_whole(items, uses))
    }

    /// The runs of two items or more that a part of a matched range can stand for, in order.
    pub fn matched_runs(&mut self, items: &[Expr], uses: &Uses) -> Vec<(Range<usize>, PlaceId)> {
        let mut runs = Vec::new();
        let (mut free, mut at) = (0, 0);
        while at < items.len() {
            match self.run_around(&items[free..], at - free, uses) {
                Some((run, place)) => {
                    runs.push((free + run.start..free + run.end, place));
                    free += run.end;
                    at = free;
                }
                None => at += 1,
            }
        }
        runs
    }

    fn home_of(&self, item: &Expr) -> Option<Home> {
        let &Expr::Variable(variable) = item else { return None };
        self.writer.planner.home(variable).filter(|_| self.compiler.optimisations.sharing)
    }

    fn run_around(
        &mut self,
        items: &[Expr],
        at: usize,
        uses: &Uses,
    ) -> Option<(Range<usize>, PlaceId)> {
        let Home { level: id, index } = self.home_of(&items[at])?;
        let level = self.writer.planner.level(id);
        if is_term(self.source, &level.items[index]) {
            return None;
        }
        let agree = |(item, pattern): &(&Expr, &Pattern)| same(item, pattern);
        let before =
            items[..at].iter().rev().zip(level.items[..index].iter().rev()).take_while(agree);
        let after = items[at..].iter().zip(&level.items[index..]).take_while(agree);
        let equal = index - before.count()..index + after.count();

        let only_terms =
            |part: Range<usize>| level.items[part].iter().all(|item| is_term(self.source, item));
        let (run, left, right, place) = level.holes.iter().find_map(|(hole, place)| {
            let run = equal.start.max(hole.start)..equal.end.min(hole.end);
            let fits = run.contains(&index)
                && run.len() > 1
                && only_terms(hole.start..run.start)
                && only_terms(run.end..hole.end);
            fits.then(|| (run.clone(), run.start - hole.start, hole.end - run.end, *place))
        })?;
        let spoilt = |passed: &Range<usize>| passed.start < run.start || passed.end > run.end;
        let own = at - (index - run.start)..at + (run.end - index);
        if self.passed.0.get(&id).is_some_and(spoilt)
            || !self.moves_whole(&items[own.clone()], uses)
        {
            return None;
        }
        Some((own, self.writer.planner.slice(place, left, right)))
    }

    /// Whether the variables that can own something are all used once, or all used more often.
    fn moves_whole(&self, items: &[Expr], uses: &Uses) -> bool {
        let (mut once, mut again) = (false, false);
        walk::expression(items, &mut |item| match item {
            &Expr::Variable(variable) if self.kind(variable) != Kind::Symbol => {
                *(if uses.0[&variable] == 1 { &mut once } else { &mut again }) = true;
            }
            _ => {}
        });
        !(once && again)
    }
}

fn same_items(items: &[Expr], patterns: &[Pattern]) -> bool {
    items.len() == patterns.len() && deeper(|| items.iter().zip(patterns).all(|(a, b)| same(a, b)))
}

fn same(item: &Expr, pattern: &Pattern) -> bool {
    match (item, pattern) {
        (Expr::Symbol(a), Pattern::Symbol(b)) => a == b,
        (Expr::Variable(a), Pattern::Variable(b)) => a == b,
        (Expr::Bracket(a), Pattern::Bracket(b)) => same_items(a, b),
        _ => false,
    }
}
