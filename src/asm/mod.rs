//! The assembly language: the only thing that the machine runs.

mod function;
pub mod idiom;
mod instruction;

pub use function::{Capture, Format, Function, Header, Literal, Note, Parameter, Purity};
pub use instruction::{
    Callee, Class, Constant, ConstantId, GroupId, Instruction, Label, Local, Operator, Side,
};
