//! The scheduler: function states, leading states on deques, and safepoints.
//!
//! It is generic over the work that it runs, and takes its locks and atomics from `sync`, so that
//! the model checker in `tests/loom.rs` runs these very files.

mod heartbeat;
mod pool;
mod state;

pub use heartbeat::Heartbeat;
pub use pool::{Pool, Seat};
pub use state::{Met, Party, State};

mod sync {
    pub use std::sync::{Condvar, Mutex, MutexGuard, atomic};
    use std::time::{Duration, Instant};

    /// Waits a little for `ready` without sleeping, since waking a thread takes longer than most
    /// of the waits between busy workers.
    pub fn spin(patience: Duration, ready: impl Fn() -> bool) {
        let start = Instant::now();
        while !ready() && start.elapsed() < patience {
            (0..16).for_each(|_| std::hint::spin_loop());
        }
    }
}
