//! Where the time goes. The machine notes its phase, and a thread samples it: reading a clock at
//! every change would cost more than the phases do.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub enum Phase {
    Matching,
    OpenVariables,
    RepeatedVariables,
    Building,
    Copying,
    Builtins,
    Other,
}

const NAMES: [&str; 7] = [
    "matching",
    "open-variable loops",
    "repeated variables",
    "building",
    "copying",
    "built-ins",
    "compiling and collecting",
];
const INTERVAL: Duration = Duration::from_micros(500);
const STOP: u8 = NAMES.len() as u8;

/// A sampler that runs until it is finished or dropped.
pub struct Profile {
    phase: Arc<AtomicU8>,
    sampler: Option<JoinHandle<[Duration; NAMES.len()]>>,
}

impl Profile {
    /// Nothing, if no thread can be started.
    pub fn start() -> Option<Profile> {
        let phase = Arc::new(AtomicU8::new(Phase::Other as u8));
        let watched = Arc::clone(&phase);
        let sampler = thread::Builder::new().spawn(move || {
            let (mut spent, mut last) = ([Duration::ZERO; NAMES.len()], Instant::now());
            loop {
                thread::park_timeout(INTERVAL);
                let Some(total) = spent.get_mut(watched.load(Ordering::Relaxed) as usize) else {
                    return spent;
                };
                let now = Instant::now();
                *total += now - std::mem::replace(&mut last, now);
            }
        });
        Some(Profile { phase, sampler: Some(sampler.ok()?) })
    }

    #[inline(always)]
    pub fn enter(&self, phase: Phase) {
        self.phase.store(phase as u8, Ordering::Relaxed);
    }

    /// Does some work in a phase, and goes back to the one before.
    #[inline(always)]
    pub fn during<T>(&self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let before = self.phase.load(Ordering::Relaxed);
        self.enter(phase);
        let result = work();
        self.phase.store(before, Ordering::Relaxed);
        result
    }

    /// A row of statistics for each phase.
    pub fn finish(mut self) -> Vec<(&'static str, String)> {
        let spent = self.stop().unwrap_or_default().map(|time| time.as_secs_f64());
        let total = spent.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let row = |time: f64| format!("{time:.3} s ({:.1}%)", 100.0 * time / total);
        NAMES.into_iter().zip(spent.map(row)).collect()
    }

    fn stop(&mut self) -> Option<[Duration; NAMES.len()]> {
        let sampler = self.sampler.take()?;
        self.phase.store(STOP, Ordering::Relaxed);
        sampler.thread().unpark();
        sampler.join().ok()
    }
}

impl Drop for Profile {
    fn drop(&mut self) {
        self.stop();
    }
}
