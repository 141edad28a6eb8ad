//! How often workers fork. The grain comes from measurement: a fork pays if the two sides ran
//! beside each other for longer than it takes to move work between cores.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// In microseconds.
const QUICKEST: u64 = 10;
const SLOWEST: u64 = 16_000;

/// The time between two forks of one worker.
pub struct Heartbeat(AtomicU64);

impl Heartbeat {
    /// Nothing is forked in the first moments, so a short program starts no thread.
    pub const FIRST: Duration = Duration::from_millis(1);
    /// The least overlap that pays.
    pub const WORTHWHILE: Duration = Duration::from_micros(80);

    pub fn new() -> Heartbeat {
        Heartbeat(AtomicU64::new(QUICKEST))
    }

    pub fn interval(&self) -> Duration {
        Duration::from_micros(self.0.load(Relaxed))
    }

    /// Whether recent forks have paid.
    pub fn is_quick(&self) -> bool {
        self.0.load(Relaxed) <= QUICKEST * 8
    }

    /// Learns how long after a fork the first of its two sides came to the join.
    pub fn judge(&self, overlap: Duration) {
        let interval = self.0.load(Relaxed);
        let next = if overlap >= Heartbeat::WORTHWHILE { interval / 16 } else { interval * 2 };
        self.0.store(next.clamp(QUICKEST, SLOWEST), Relaxed);
    }
}
