//! The assembly language: the only thing that the machine runs.

mod function;
pub mod idiom;
mod instruction;
mod parse;
mod print;
mod spelling;
mod table;
mod verify;
mod written;

pub use function::{Capture, Format, Function, Header, Literal, Note, Parameter, Purity};
pub use instruction::{
    Callee, Class, Constant, ConstantId, GroupId, Instruction, Label, Local, Operator, Side,
};
pub use parse::{Defined, Definition, Unit, Visibility, parse};
pub use print::Printer;
pub use verify::verify;
pub use written::Written;
