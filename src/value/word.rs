//! The word table, shared by every program in the process.
//!
//! Invariant: two words are equal exactly when their spellings are. Spellings are never freed, so
//! reading one takes no lock, and interning locks only one of many shards.

use parking_lot::RwLock;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::fmt;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};

const SHARDS: usize = 64;
/// What the table spends on a word beside its spelling.
const ENTRY_BYTES: usize = 64;

type Shard = RwLock<FxHashMap<&'static [u8], Word>>;

static SPELLINGS: boxcar::Vec<&'static [u8]> = boxcar::Vec::new();
static INDEX: [Shard; SHARDS] =
    [const { RwLock::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARDS];
static BYTES: AtomicUsize = AtomicUsize::new(0);

/// An interned spelling.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Word(u32);

impl Word {
    /// The word with this spelling.
    pub fn new(spelling: impl AsRef<[u8]>) -> Word {
        Word::intern(spelling.as_ref())
    }

    fn intern(spelling: &[u8]) -> Word {
        if let Some(word) = Word::find(spelling) {
            return word;
        }
        let mut shard = shard(spelling).write();
        if let Some(&word) = shard.get(spelling) {
            return word;
        }
        let kept: &'static [u8] = Box::leak(spelling.into());
        BYTES.fetch_add(kept.len() + ENTRY_BYTES, Ordering::Relaxed);
        let word = Word(SPELLINGS.push(kept) as u32);
        shard.insert(kept, word);
        word
    }

    /// The word with this spelling, if it has ever been made.
    pub fn find(spelling: &[u8]) -> Option<Word> {
        shard(spelling).read().get(spelling).copied()
    }

    /// The spelling.
    pub fn bytes(self) -> &'static [u8] {
        SPELLINGS[self.0 as usize]
    }

    /// How many words the table holds.
    pub fn count() -> usize {
        SPELLINGS.count()
    }

    /// The memory that the table holds, in bytes.
    pub fn table_bytes() -> usize {
        BYTES.load(Ordering::Relaxed)
    }

    /// The word's index in the table.
    pub fn bits(self) -> u32 {
        self.0
    }

    /// The word whose [`bits`](Word::bits) these are.
    pub fn from_bits(bits: u32) -> Word {
        Word(bits)
    }
}

fn shard(spelling: &[u8]) -> &'static Shard {
    &INDEX[(FxBuildHasher.hash_one(spelling) >> 32) as usize % SHARDS]
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_utf8_lossy(self.bytes()))
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", String::from_utf8_lossy(self.bytes()))
    }
}
