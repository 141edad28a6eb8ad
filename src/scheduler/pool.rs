//! The workers of one run: handing out leading states, stopping everyone, and ending.
//!
//! Invariant: a worker touches tasks only while it is *busy*. It becomes busy under the lock, and
//! never while the world is being stopped. So when every busy worker has parked its task, whoever
//! asked for the stop has all tasks to itself.

use super::State;
use super::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use super::sync::{Condvar, Mutex, MutexGuard, spin};
use crossbeam_deque::{Steal, Stealer, Worker};
use std::sync::{Arc, PoisonError};
use std::time::Duration;

/// How long an idle worker stays awake, and how long a stopped one does.
const IDLE_SPIN: Duration = Duration::from_micros(40);
const STOPPED_SPIN: Duration = Duration::from_micros(400);

/// A worker's place in the pool, with its deque of leading states.
pub struct Seat<T> {
    index: usize,
    deque: Worker<Arc<State<T>>>,
}

pub struct Pool<T> {
    stealers: Vec<Stealer<Arc<State<T>>>>,
    control: Mutex<Control<T>>,
    /// A state was offered, a stop is over, or the run has ended.
    work: Signal,
    /// A worker has parked or gone idle, a stop is over, or the run has ended.
    world: Signal,
    /// Hints, for busy workers to read without the lock.
    spare: AtomicUsize,
    attention: AtomicBool,
}

struct Control<T> {
    busy: usize,
    /// Workers that have a thread and no task.
    idle: usize,
    /// Seats that have no thread yet.
    vacant: Vec<Seat<T>>,
    /// The states on the deques.
    queued: usize,
    stopping: bool,
    /// Indexed by seat.
    parked: Vec<Option<T>>,
    ended: bool,
}

type Guard<'a, T> = MutexGuard<'a, Control<T>>;

/// A condition variable that waiters watch for a while before they sleep.
struct Signal {
    news: AtomicUsize,
    sleepers: AtomicUsize,
    wake: Condvar,
}

impl Signal {
    fn new() -> Signal {
        Signal { news: AtomicUsize::new(0), sleepers: AtomicUsize::new(0), wake: Condvar::new() }
    }

    /// Both counters change only under the pool's lock.
    fn raise(&self, everyone: bool) {
        self.news.fetch_add(1, Relaxed);
        match self.sleepers.load(Relaxed) {
            0 => {}
            _ if everyone => self.wake.notify_all(),
            _ => self.wake.notify_one(),
        }
    }
}

impl<T> Pool<T> {
    /// A pool, and the seat of its first worker, which is busy.
    pub fn new(seats: usize) -> (Pool<T>, Seat<T>) {
        let seat = |index| Seat { index, deque: Worker::new_lifo() };
        let (first, vacant) = (seat(0), (1..seats).map(seat).collect::<Vec<_>>());
        let stealers = [&first].into_iter().chain(&vacant).map(|it| it.deque.stealer()).collect();
        let parked = (0..seats).map(|_| None).collect();
        let control =
            Control { busy: 1, idle: 0, vacant, queued: 0, stopping: false, parked, ended: false };
        let pool = Pool {
            stealers,
            control: Mutex::new(control),
            work: Signal::new(),
            world: Signal::new(),
            spare: AtomicUsize::new(seats - 1),
            attention: AtomicBool::new(false),
        };
        (pool, first)
    }

    fn lock(&self) -> Guard<'_, T> {
        self.control.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(&'a self, guard: Guard<'a, T>, signal: &Signal, awake: Duration) -> Guard<'a, T> {
        let seen = signal.news.load(Relaxed);
        drop(guard);
        spin(awake, || signal.news.load(Relaxed) != seen);
        let mut guard = self.lock();
        if signal.news.load(Relaxed) == seen {
            signal.sleepers.fetch_add(1, Relaxed);
            guard = signal.wake.wait(guard).unwrap_or_else(PoisonError::into_inner);
            signal.sleepers.fetch_sub(1, Relaxed);
        }
        guard
    }

    fn publish(&self, control: &Control<T>) {
        self.spare
            .store((control.idle + control.vacant.len()).saturating_sub(control.queued), Relaxed);
        self.attention.store(control.stopping || control.ended, Relaxed);
    }

    /// Whether a worker would take a new state at once.
    pub fn is_hungry(&self) -> bool {
        self.spare() > 0
    }

    /// How many would.
    pub fn spare(&self) -> usize {
        self.spare.load(Relaxed)
    }

    /// Whether busy workers should call `pause`.
    pub fn wants_attention(&self) -> bool {
        self.attention.load(Relaxed)
    }

    /// Queues a leading state. If it gives a seat, the caller starts a thread that calls `first`
    /// with it, or else calls `retire`.
    pub fn offer(&self, seat: &Seat<T>, state: Arc<State<T>>) -> Option<Seat<T>> {
        let mut control = self.lock();
        seat.deque.push(state);
        control.queued += 1;
        let recruit = if control.idle < control.queued { control.vacant.pop() } else { None };
        control.idle += usize::from(recruit.is_some());
        self.publish(&control);
        self.work.raise(false);
        recruit
    }

    /// Gives up a seat for which there is no thread.
    pub fn retire(&self) {
        let mut control = self.lock();
        control.idle -= 1;
        control.vacant.clear();
        self.publish(&control);
    }

    /// Drops the newest states of the worker's deque, as far as they have been taken back.
    pub fn tidy(&self, seat: &Seat<T>) {
        if seat.deque.is_empty() {
            return;
        }
        let mut control = self.lock();
        while let Some(state) = seat.deque.pop() {
            if state.is_leading() {
                seat.deque.push(state);
                break;
            }
            control.queued -= 1;
        }
        self.publish(&control);
    }

    /// Makes a new worker busy with a leading state. `None` if the run has ended.
    pub fn first(&self, seat: &Seat<T>) -> Option<(Arc<State<T>>, T)> {
        self.find(self.lock(), seat)
    }

    /// The same for a busy worker that has parked its task.
    pub fn next(&self, seat: &Seat<T>) -> Option<(Arc<State<T>>, T)> {
        let mut control = self.lock();
        control.busy -= 1;
        control.idle += 1;
        self.world.raise(true);
        self.find(control, seat)
    }

    fn find<'a>(&'a self, mut control: Guard<'a, T>, seat: &Seat<T>) -> Option<(Arc<State<T>>, T)> {
        while !control.ended {
            let Some(state) = self.take(seat, &control) else {
                self.publish(&control);
                control = self.wait(control, &self.work, IDLE_SPIN);
                continue;
            };
            control.queued -= 1;
            if let Some(call) = state.start() {
                control.busy += 1;
                control.idle -= 1;
                self.publish(&control);
                return Some((state, call));
            }
        }
        None
    }

    /// The worker's own newest state, or another's oldest.
    fn take(&self, seat: &Seat<T>, control: &Control<T>) -> Option<Arc<State<T>>> {
        if control.stopping || control.queued == 0 {
            return None;
        }
        let steal = |stealer: &Stealer<_>| {
            std::iter::repeat_with(|| stealer.steal())
                .find(|it| !it.is_retry())
                .and_then(Steal::success)
        };
        seat.deque.pop().or_else(|| self.stealers.iter().find_map(steal))
    }

    /// Lends the worker's task to whoever is stopping the world, if anyone is. It does not come
    /// back if the run has ended, which is how calls are cancelled.
    pub fn pause(&self, seat: &Seat<T>, task: T) -> Option<T> {
        self.park(self.lock(), seat, task)
    }

    fn park<'a>(&'a self, mut control: Guard<'a, T>, seat: &Seat<T>, task: T) -> Option<T> {
        control.parked[seat.index] = Some(task);
        self.world.raise(true);
        while control.stopping && !control.ended {
            control = self.wait(control, &self.world, STOPPED_SPIN);
        }
        control.parked[seat.index].take().filter(|_| !control.ended)
    }

    /// Runs `alone` on the tasks of all busy workers. If another worker is already stopping the
    /// world, this is only a `pause`.
    pub fn stop_world(
        &self,
        seat: &Seat<T>,
        task: T,
        alone: impl FnOnce(&mut [Option<T>]),
    ) -> Option<T> {
        let mut control = self.lock();
        if control.stopping {
            return self.park(control, seat, task);
        }
        control.stopping = true;
        control.parked[seat.index] = Some(task);
        self.publish(&control);
        while !control.ended && control.parked.iter().flatten().count() < control.busy {
            control = self.wait(control, &self.world, STOPPED_SPIN);
        }
        if !control.ended {
            alone(&mut control.parked);
        }
        control.stopping = false;
        self.publish(&control);
        self.world.raise(true);
        if control.queued > 0 {
            self.work.raise(true);
        }
        control.parked[seat.index].take().filter(|_| !control.ended)
    }

    /// Ends the run: every worker leaves at its next look at the pool.
    pub fn end(&self) {
        let mut control = self.lock();
        control.ended = true;
        self.publish(&control);
        self.world.raise(true);
        self.work.raise(true);
    }
}
