//! A function state that has been made explicit: a call, and the one state that depends on it.
//!
//! Invariant: the count is the number of the two that have not yet come to the join. Each comes
//! once, and leaves its work here unless it brings the count to zero. Whoever does that takes both
//! and goes on. So a task that waits is parked, and no thread ever blocks on one.

use super::sync::atomic::{AtomicBool, Ordering::Relaxed};
use super::sync::{Mutex, MutexGuard};
use std::sync::PoisonError;

pub struct State<T> {
    parked: Mutex<Parked<T>>,
    /// A hint to the running call that its dependant has come.
    awaited: AtomicBool,
}

struct Parked<T> {
    count: u8,
    /// No worker has taken the call yet.
    leading: bool,
    call: Option<T>,
    dependant: Option<T>,
}

/// The two sides of a join.
pub struct Met<T> {
    pub dependant: T,
    pub call: T,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    Call,
    Dependant,
}

impl<T> State<T> {
    /// A leading state: a call that any worker may start.
    pub fn new(call: T) -> State<T> {
        let parked = Parked { count: 2, leading: true, call: Some(call), dependant: None };
        State { parked: Mutex::new(parked), awaited: AtomicBool::new(false) }
    }

    fn lock(&self) -> MutexGuard<'_, Parked<T>> {
        self.parked.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_leading(&self) -> bool {
        self.lock().leading
    }

    /// Takes the call to run it, unless somebody has.
    pub fn start(&self) -> Option<T> {
        let mut parked = self.lock();
        if std::mem::take(&mut parked.leading) { parked.call.take() } else { None }
    }

    /// The dependant needs the call's result. If the call has not started, it is taken back.
    pub fn join(&self, dependant: T) -> Option<Met<T>> {
        let mut parked = self.lock();
        parked.count -= 1 + u8::from(std::mem::take(&mut parked.leading));
        parked.dependant = Some(dependant);
        self.awaited.store(true, Relaxed);
        parked.release()
    }

    /// The call has ended, or can go no further by itself.
    pub fn arrive(&self, call: T) -> Option<Met<T>> {
        let mut parked = self.lock();
        parked.count -= 1;
        parked.call = Some(call);
        parked.release()
    }

    pub fn is_awaited(&self) -> bool {
        self.awaited.load(Relaxed)
    }

    /// Lends one side's work, if it is parked here.
    pub fn with<R>(&self, party: Party, visit: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.lock().of(party).as_mut().map(visit)
    }

    /// Removes one side's work, when the run is over.
    pub fn abandon(&self, party: Party) -> Option<T> {
        self.lock().of(party).take()
    }
}

impl<T> Parked<T> {
    fn of(&mut self, party: Party) -> &mut Option<T> {
        match party {
            Party::Call => &mut self.call,
            Party::Dependant => &mut self.dependant,
        }
    }

    fn release(&mut self) -> Option<Met<T>> {
        if self.count > 0 {
            return None;
        }
        Some(Met { dependant: self.dependant.take()?, call: self.call.take()? })
    }
}
