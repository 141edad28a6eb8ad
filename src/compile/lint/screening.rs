//! Sentences that an earlier one makes unreachable.
//!
//! A sentence without conditions *screens* a later one if its pattern matches the later pattern,
//! taken as data. The search is bounded, so that the check stays linear in the size of a function.

use crate::compile::core::{Ending, Function, Kind, Pattern, Sentence, VariableId};
use crate::compile::walk;
use crate::platform::deeper;
use crate::syntax::{Diagnostic, Warning};
use crate::value::Symbol;
use rustc_hash::FxHashMap;

/// In a body of more sentences than this, each is compared with only about this many.
const NEIGHBOURS: usize = 32;
/// How many terms one comparison may look at.
const FUEL: u32 = 200;

pub fn check(function: &Function, diagnostics: &mut Vec<Diagnostic>) {
    let mut outer = vec![false; function.variables.len()];
    outer[..function.captures].fill(true);
    Screening { function, outer, values: vec![], fuel: 0, diagnostics }.body(&function.sentences);
}

struct Screening<'a> {
    function: &'a Function,
    /// The variables that are bound before the patterns in hand, and so act as constants. Sentences
    /// share no others, so nothing needs to be cleared.
    outer: Vec<bool>,
    /// What the earlier pattern's variables have matched so far.
    values: Vec<(VariableId, &'a [Pattern])>,
    fuel: u32,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// What remains to be matched after a bracket.
struct Rest<'a, 'r> {
    general: &'a [Pattern],
    special: &'a [Pattern],
    next: Option<&'r Rest<'a, 'r>>,
}

impl<'a> Screening<'a> {
    fn body(&mut self, sentences: &'a [Sentence]) {
        let index = (sentences.len() > NEIGHBOURS).then(|| Index::new(sentences));
        for (at, later) in sentences.iter().enumerate() {
            let screens = |&earlier: &usize| self.screens(&sentences[earlier], later);
            let found = match &index {
                None => (0..at).find(screens),
                Some(index) => index.candidates(at).find(screens),
            };
            if let Some(earlier) = found {
                let warning = Diagnostic::warning(
                    Warning::Screening,
                    later.span,
                    "this sentence is never reached",
                );
                self.diagnostics.push(
                    warning.note(sentences[earlier].span, "this one takes all that it would match"),
                );
            }
        }
        for sentence in sentences {
            let Ending::Block { sentences: inner, .. } = &sentence.ending else { continue };
            walk::own_patterns(sentence, &mut |term| {
                if let Pattern::Variable(id) = term {
                    self.outer[id.index()] = true;
                }
            });
            deeper(|| self.body(inner));
        }
    }

    fn screens(&mut self, earlier: &'a Sentence, later: &'a Sentence) -> bool {
        self.values.clear();
        self.fuel = FUEL;
        earlier.conditions.is_empty() && self.covers(&earlier.pattern, &later.pattern, None)
    }

    fn kind(&self, term: &Pattern) -> Kind {
        match term {
            Pattern::Variable(id) => self.function.variables[id.index()].kind,
            Pattern::Symbol(_) => Kind::Symbol,
            Pattern::Bracket(_) | Pattern::Sealed(..) => Kind::Term,
        }
    }

    /// The recursion is no deeper than the fuel.
    fn covers(
        &mut self,
        general: &'a [Pattern],
        special: &'a [Pattern],
        next: Option<&Rest<'a, '_>>,
    ) -> bool {
        let Some(fuel) = self.fuel.checked_sub(1) else { return false };
        self.fuel = fuel;
        let Some((first, general)) = general.split_first() else {
            return special.is_empty()
                && next.is_none_or(|rest| self.covers(rest.general, rest.special, rest.next));
        };
        let (inner, other) = match (first, special.first()) {
            (Pattern::Variable(id), _) if !self.outer[id.index()] => {
                return self.variable(*id, general, special, next);
            }
            (Pattern::Bracket(inner), Some(Pattern::Bracket(other))) => (inner, other),
            (Pattern::Sealed(f, inner), Some(Pattern::Sealed(g, other))) if f == g => {
                (inner, other)
            }
            (Pattern::Symbol(_) | Pattern::Variable(_), Some(other)) => {
                return first == other && self.covers(general, &special[1..], next);
            }
            _ => return false,
        };
        self.covers(inner, other, Some(&Rest { general, special: &special[1..], next }))
    }

    fn variable(
        &mut self,
        id: VariableId,
        general: &'a [Pattern],
        special: &'a [Pattern],
        next: Option<&Rest<'a, '_>>,
    ) -> bool {
        if let Some(&(_, value)) = self.values.iter().find(|value| value.0 == id) {
            return special.get(..value.len()).is_some_and(|again| same(value, again))
                && self.covers(general, &special[value.len()..], next);
        }
        let lengths = match (
            self.function.variables[id.index()].kind,
            special.first().map(|term| self.kind(term)),
        ) {
            (Kind::Expression, _) if general.is_empty() => special.len()..=special.len(),
            (Kind::Expression, _) => 0..=special.len().min(FUEL as usize),
            (_, Some(Kind::Symbol)) | (Kind::Term, Some(Kind::Term)) => 1..=1,
            _ => return false,
        };
        lengths.into_iter().any(|length| {
            self.values.push((id, &special[..length]));
            let covered = self.covers(general, &special[length..], next);
            self.values.pop();
            covered
        })
    }
}

/// `==`, safe at any depth.
fn same(a: &[Pattern], b: &[Pattern]) -> bool {
    a.len() == b.len()
        && a.iter().zip(b).all(|pair| match pair {
            (Pattern::Bracket(a), Pattern::Bracket(b)) => deeper(|| same(a, b)),
            (Pattern::Sealed(f, a), Pattern::Sealed(g, b)) => f == g && deeper(|| same(a, b)),
            (a, b) => a == b,
        })
}

/// Finds the sentences of a long body that may screen a given one. Every symbol of a screening
/// pattern is also in the screened one, so a sentence is filed under its rarest symbol.
struct Index {
    symbols: Vec<Vec<Symbol>>,
    filed: FxHashMap<Option<Symbol>, Vec<usize>>,
}

impl Index {
    fn new(sentences: &[Sentence]) -> Index {
        let mut counts: FxHashMap<Symbol, usize> = FxHashMap::default();
        let mut symbols = vec![vec![]; sentences.len()];
        for (sentence, own) in sentences.iter().zip(&mut symbols) {
            walk::pattern(&sentence.pattern, &mut |term| {
                if let Pattern::Symbol(symbol) = *term {
                    *counts.entry(symbol).or_default() += 1;
                    own.push(symbol);
                }
            });
        }
        let mut filed: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (at, own) in symbols.iter_mut().enumerate() {
            own.sort_by_key(|symbol| counts[symbol]);
            own.dedup();
            if sentences[at].conditions.is_empty() {
                filed.entry(own.first().copied()).or_default().push(at);
            }
        }
        Index { symbols, filed }
    }

    fn candidates(&self, at: usize) -> impl Iterator<Item = usize> {
        let before = move |key: Option<Symbol>| {
            let filed = self.filed.get(&key).map_or(&[][..], Vec::as_slice);
            filed[..filed.partition_point(|&other| other < at)].iter().rev().copied()
        };
        let by_symbol = self.symbols[at].iter().flat_map(move |&symbol| before(Some(symbol)));
        before(None).take(NEIGHBOURS).chain(by_symbol.take(NEIGHBOURS))
    }
}
