//! Threads that share one large piece of work: a collection, a copy or a comparison.
//!
//! They stand in for workers that are asleep, stopped or idle, so no more threads are busy than the
//! run was given. Starting them costs a tenth of a millisecond, and is for work that takes longer.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How many threads may work, the caller's included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Team(usize);

impl Team {
    pub const ALONE: Team = Team(1);
    /// Work on fewer cells than this is not shared.
    pub const WORTHWHILE: usize = 1 << 19;
    /// The cells that a member takes at a time.
    pub const SHARE: usize = 1 << 15;

    pub fn of(threads: usize) -> Team {
        Team(threads.max(1))
    }

    pub fn suits(self, cells: usize) -> bool {
        self.0 > 1 && cells >= Team::WORTHWHILE
    }

    /// Has each member do `work`. The system may give fewer threads, so any one must be able to do all.
    pub fn run(self, work: impl Fn() + Sync) {
        std::thread::scope(|scope| {
            for _ in 1..self.0 {
                _ = std::thread::Builder::new().name("helper".into()).spawn_scoped(scope, &work);
            }
            work();
        });
    }

    /// Does `work` on consecutive shares of some cells, which are begun in order.
    pub fn share(self, cells: usize, work: impl Fn(std::ops::Range<usize>) + Sync) {
        let next = AtomicUsize::new(0);
        self.run(|| {
            let starts = std::iter::repeat_with(|| next.fetch_add(Team::SHARE, Relaxed));
            starts
                .take_while(|&start| start < cells)
                .for_each(|start| work(start..cells.min(start + Team::SHARE)));
        });
    }
}
