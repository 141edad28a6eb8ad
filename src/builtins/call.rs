//! What goes into a call of a built-in, and what comes out.

use super::{Builtin, Directory, Halt, Host};
use crate::value::FunctionId;

/// What built-ins may read on any thread. It does not change during a run.
pub struct Environment {
    pub directory: Directory,
    /// What `Arg` gives, starting with the program's name.
    pub arguments: Vec<Vec<u8>>,
    /// Whether a character is a Unicode scalar and not a byte.
    pub utf8: bool,
    /// The size of the word table past which no word is made at run time.
    pub word_limit: usize,
}

impl Environment {
    /// Characters are bytes, and the word table may grow as far as it can be indexed.
    pub fn new(directory: Directory, arguments: Vec<Vec<u8>>) -> Environment {
        Environment { directory, arguments, utf8: false, word_limit: 1 << 31 }
    }
}

/// The argument of a built-in.
pub struct Argument<H: Host> {
    /// The first term, if the built-in is [headed](Builtin::headed) and the argument is not empty.
    pub head: Option<H::Term>,
    /// Everything after `head`.
    pub rest: H::Expr,
}

impl<H: Host> Argument<H> {
    /// Cuts a whole argument as `builtin` wants it.
    #[inline]
    pub fn of(builtin: Builtin, host: &H, whole: H::Expr) -> Argument<H> {
        match builtin.headed().then(|| host.first(whole)).flatten() {
            Some((head, rest)) => Argument { head: Some(head), rest },
            None => Argument { head: None, rest: whole },
        }
    }
}

impl<H: Host> Clone for Argument<H> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<H: Host> Copy for Argument<H> {}

/// What to do with the terms that a built-in has put. Only [`Effect::Calls`](super::Effect) gives
/// anything but `Done`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// They are the result.
    Done,
    /// They are the argument of a tail call of this function.
    Call(FunctionId),
    /// The first is a closure, and the others are the argument of a tail call of it.
    Apply,
}

/// Why a built-in gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The engine or the sink asked for it.
    Halt,
    /// The program called `Exit`.
    Exit(u8),
    /// The call is wrong, or cannot be done. The text gives the cause, in lower case; the engine
    /// adds the function and its argument.
    Failure(String),
    /// Reading or writing went wrong. Output is buffered, so the current call may not be to blame;
    /// the text names the file and the cause.
    Io(String),
    /// Nobody reads standard output any more, which is a reason to stop quietly.
    ClosedPipe,
    /// The word table is full.
    WordLimit,
}

impl From<Halt> for Fault {
    fn from(Halt: Halt) -> Fault {
        Fault::Halt
    }
}

/// Where text goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Stdout,
    Stderr,
    /// A file number from 1 to 39.
    File(u8),
}

/// What takes the text of output built-ins.
///
/// One call may write many pieces, each of a few kilobytes at most. If it is then halted, they
/// stay written, and running it again writes the same bytes from the start.
pub trait Sink {
    /// Takes the next piece. Even an empty one counts, since it opens a closed file.
    fn write(&mut self, channel: Channel, bytes: &[u8]) -> Result<(), Fault>;
}
