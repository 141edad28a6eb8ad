//! Refal's data: symbols, V-terms, ranges, L-term chains, the heap and its collector.

mod symbol;
mod word;

pub use symbol::{FunctionId, Symbol, UnitId};
pub use word::Word;
