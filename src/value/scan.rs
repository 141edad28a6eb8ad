//! Searching and comparing runs of words, a block at a time.
//!
//! The loops are written for the compiler to vectorise. Plain x86-64 cannot compare vectors of 64-bit
//! words, so each long loop is also compiled for AVX2, and that one runs where the processor has it.
#![allow(unsafe_code)]

use super::Term;

const BLOCK: usize = 8;

macro_rules! vectorised {
    ($(#[$doc:meta])* fn $name:ident($($parameter:ident: $type:ty),*) -> $result:ty $body:block) => {
        $(#[$doc])*
        fn $name($($parameter: $type),*) -> $result {
            #[cfg(target_arch = "x86_64")]
            if std::arch::is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn wide($($parameter: $type),*) -> $result $body
                // SAFETY: the processor has just been found to have the feature.
                return unsafe { wide($($parameter),*) };
            }
            $body
        }
    };
}

/// A bit for each place of a block where `holds`.
#[inline(always)]
fn places(holds: impl Fn(usize) -> bool) -> u8 {
    (0..BLOCK).fold(0, |bits, place| bits | u8::from(holds(place)) << place)
}

vectorised! {
    /// The first place, among the whole blocks, where both runs have their symbols; or their end.
    fn skip_unlike(a: &[Term], x: Term, b: &[Term], y: Term) -> usize {
        let blocks = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
        let mut skipped = 0;
        for (a, b) in blocks {
            let found = places(|place| (a[place] == x) & (b[place] == y));
            if found != 0 {
                return skipped + found.trailing_zeros() as usize;
            }
            skipped += BLOCK;
        }
        skipped
    }
}

vectorised! {
    /// The words in the whole blocks that two runs start with.
    fn skip_same(a: &[Term], b: &[Term]) -> usize {
        let blocks = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
        blocks.take_while(|(a, b)| places(|place| a[place] != b[place]) == 0).count() * BLOCK
    }
}

#[inline]
pub fn find(words: &[Term], symbol: Term) -> Option<usize> {
    find_pair((words, symbol), (words, symbol))
}

/// The first place where each of two runs has its symbol. The second run is not the longer.
#[inline]
pub fn find_pair((a, x): (&[Term], Term), (b, y): (&[Term], Term)) -> Option<usize> {
    let skipped = if b.len() < BLOCK { 0 } else { skip_unlike(a, x, b, y) };
    let mut rest = a[skipped..].iter().zip(&b[skipped..]);
    Some(skipped + rest.position(|pair| pair == (&x, &y))?)
}

/// Of two runs of one length.
#[inline]
pub fn common_prefix(a: &[Term], b: &[Term]) -> usize {
    let skipped = if a.len() < BLOCK { 0 } else { skip_same(a, b) };
    skipped + a[skipped..].iter().zip(&b[skipped..]).take_while(|(a, b)| a == b).count()
}
