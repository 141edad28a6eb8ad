//! What Refal programs cannot check: that built-ins keep to the contract of [`Host`], and how they
//! treat streams that misbehave. They run here on a host of shared trees.

mod buried;
mod contract;
mod notation;
mod numbers;
mod streams;
mod tree;
