//! A record of what each worker does and when, for `profile --timeline`.

use super::task::Task;
use crate::value::FunctionId;
use parking_lot::Mutex;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// What a worker turns to. It lasts until its next one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doing {
    /// Running the task in turn, which was in this function when the worker took it.
    InTurn(Option<FunctionId>),
    Ahead(Option<FunctionId>),
    /// Collecting, or standing still for a collection.
    Collecting,
    Idle,
    /// These two take no time, and interrupt nothing.
    Forks,
    WaitsForTurn,
}

impl Doing {
    pub(super) fn running(task: &Task) -> Doing {
        let function = task.stack().take(2).find_map(|frame| Some(frame.site.code()?.function));
        if task.is_in_turn() { Doing::InTurn(function) } else { Doing::Ahead(function) }
    }
}

/// The changes of all workers, in order of time.
pub struct Activity {
    started: Instant,
    changes: Mutex<Vec<(ThreadId, Duration, Doing)>>,
}

impl Activity {
    /// Later changes are not recorded.
    pub const MOST: usize = 200_000;

    pub fn start() -> Activity {
        Activity { started: Instant::now(), changes: Mutex::default() }
    }

    pub(super) fn note(&self, doing: Doing) {
        let mut changes = self.changes.lock();
        if changes.len() < Activity::MOST {
            changes.push((thread::current().id(), self.started.elapsed(), doing));
        }
    }

    /// The changes of each worker, the first worker first.
    pub fn finish(self) -> Vec<Vec<(Duration, Doing)>> {
        let (mut threads, mut workers) = (Vec::new(), Vec::new());
        for (thread, at, doing) in self.changes.into_inner() {
            let index = threads.iter().position(|&known| known == thread).unwrap_or_else(|| {
                threads.push(thread);
                workers.push(Vec::new());
                threads.len() - 1
            });
            workers[index].push((at, doing));
        }
        workers
    }
}
