//! The scheduler's protocols under a model checker: every interleaving of a few workers, up to a
//! bound on preemptions. A lost wake-up shows as a deadlock, which loom reports.
//!
//! The files under test are the shipped ones. Only their `sync` module is replaced.

#[path = "../src/scheduler/pool.rs"]
mod pool;
#[path = "../src/scheduler/state.rs"]
mod state;

mod sync {
    pub use loom::sync::{Condvar, Mutex, MutexGuard, atomic};

    /// Spinning only delays the sleep, so the model goes straight to it.
    pub fn spin(_: std::time::Duration, _: impl Fn() -> bool) {}
}

use loom::cell::UnsafeCell;
use loom::thread::{self, JoinHandle};
use pool::{Pool, Seat};
use state::{Met, Party, State};
use std::sync::Arc;

/// A task is its name.
type Task = &'static str;

/// Stands for the heap. Loom fails the test if a collection is not ordered with a worker's use.
struct Heap(UnsafeCell<()>);

impl Heap {
    fn work(&self) {
        self.0.with(|_| ());
    }

    fn collect(&self) {
        self.0.with_mut(|_| ());
    }
}

fn model(preemptions: usize, test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(test);
}

/// What the workers of a run share.
#[derive(Clone)]
struct Run {
    pool: Arc<Pool<Task>>,
    heap: std::rc::Rc<Heap>,
}

impl Run {
    fn new(seats: usize) -> (Run, Seat<Task>) {
        let (pool, seat) = Pool::new(seats);
        (Run { pool: pool.into(), heap: Heap(UnsafeCell::new(())).into() }, seat)
    }

    /// Offers a call, and starts the worker that the pool asks for.
    fn fork<R: 'static>(
        &self,
        seat: &Seat<Task>,
        call: Task,
        worker: impl FnOnce(&Run, &Seat<Task>) -> R + 'static,
    ) -> (Arc<State<Task>>, JoinHandle<R>) {
        let (run, state) = (self.clone(), Arc::new(State::new(call)));
        let recruit = self.pool.offer(seat, state.clone()).expect("a seat is vacant");
        (state, thread::spawn(move || worker(&run, &recruit)))
    }

    /// Stops the world for a collection, and gives the tasks that it saw if it was this worker's.
    fn collect(&self, seat: &Seat<Task>, task: Task) -> (Option<Task>, Option<Vec<Task>>) {
        let mut seen = None;
        let task = self.pool.stop_world(seat, task, |tasks| {
            self.heap.collect();
            seen = Some(tasks.iter().flatten().copied().collect());
        });
        (task, seen)
    }

    /// Ends the run if both sides have met. Otherwise waits for the other side to.
    fn go_on(&self, seat: &Seat<Task>, met: Option<Met<Task>>) -> bool {
        match &met {
            Some(met) => {
                assert_eq!((met.dependant, met.call), ("dependant", "call"));
                self.pool.end();
            }
            None => assert!(self.pool.next(seat).is_none()),
        }
        met.is_some()
    }
}

#[test]
fn exactly_one_side_of_a_join_goes_on() {
    loom::model(|| {
        let state = Arc::new(State::new("call"));
        let thief = state.clone();
        let thief = thread::spawn(move || thief.start().and_then(|call| thief.arrive(call)));
        let mine = state.join("dependant");
        let met: Vec<_> = mine.into_iter().chain(thief.join().unwrap()).collect();
        assert!(matches!(met[..], [Met { dependant: "dependant", call: "call" }]));
        assert!(state.is_awaited() && !state.is_leading());
        assert_eq!([Party::Call, Party::Dependant].map(|party| state.abandon(party)), [None; 2]);
    });
}

#[test]
fn a_call_is_started_once() {
    loom::model(|| {
        let state = Arc::new(State::new("call"));
        let thieves = [state.clone(), state.clone()].map(|it| thread::spawn(move || it.start()));
        let taken_back = state.join("dependant").map(|met| met.call);
        let stolen = thieves.map(|thief| thief.join().unwrap());
        assert_eq!(stolen.into_iter().chain([taken_back]).flatten().count(), 1);
    });
}

#[test]
fn a_parked_task_is_resumed_by_whoever_comes_last() {
    model(6, || {
        let (run, seat) = Run::new(2);
        let (state, helper) = run.fork(&seat, "call", |run, seat| {
            let found = run.pool.first(seat);
            found.is_some_and(|(state, call)| run.go_on(seat, state.arrive(call)))
        });
        let met = state.join("dependant");
        run.pool.tidy(&seat);
        assert!(run.go_on(&seat, met) != helper.join().unwrap());
    });
}

#[test]
fn a_sleeping_worker_wakes_for_each_new_call() {
    model(6, || {
        let (run, seat) = Run::new(2);
        let (_, helper) = run.fork(&seat, "first", |run, seat| {
            let mut calls = [run.pool.first(seat), run.pool.next(seat)].map(|it| it.unwrap().1);
            calls.sort_unstable();
            calls
        });
        assert!(run.pool.offer(&seat, Arc::new(State::new("second"))).is_none());
        assert_eq!(helper.join().unwrap(), ["first", "second"]);
        assert!(!run.pool.is_hungry());
    });
}

#[test]
fn a_collection_finds_every_task_and_runs_alone() {
    model(6, || {
        let (run, seat) = Run::new(2);
        let (state, helper) = run.fork(&seat, "call", |run, seat| {
            let (state, call) = run.pool.first(seat)?;
            run.heap.work();
            let call = run.pool.pause(seat, call)?;
            run.heap.work();
            Some(run.go_on(seat, state.arrive(call)))
        });
        let task = run.pool.stop_world(&seat, "dependant", |tasks| {
            run.heap.collect();
            let parked = state.with(Party::Call, |call| *call);
            let all: Vec<_> = tasks.iter().flatten().copied().chain(parked).collect();
            assert_eq!(all, ["dependant", "call"]);
        });
        run.heap.work();
        let met = state.join(task.unwrap());
        assert!(run.go_on(&seat, met) != helper.join().unwrap().unwrap_or(false));
    });
}

#[test]
fn two_workers_may_ask_for_a_collection_at_once() {
    model(6, || {
        let (run, seat) = Run::new(2);
        let collect = |run: &Run, seat: &Seat<Task>, task| {
            run.heap.work();
            let (kept, seen) = run.collect(seat, task);
            assert_eq!(kept, Some(task));
            assert!(seen.as_ref().is_none_or(|seen| seen.contains(&task)));
            run.heap.work();
            seen.is_some()
        };
        let (state, helper) = run.fork(&seat, "call", move |run, seat| {
            let Some((state, call)) = run.pool.first(seat) else { return false };
            let collected = collect(run, seat, call);
            run.go_on(seat, state.arrive(call));
            collected
        });
        let collected = collect(&run, &seat, "dependant");
        run.go_on(&seat, state.join("dependant"));
        assert!(helper.join().unwrap() || collected);
    });
}

#[test]
fn a_call_that_waited_out_a_collection_is_still_taken() {
    model(6, || {
        let (run, seat) = Run::new(2);
        let (_, helper) = run.fork(&seat, "call", |run, seat| {
            let (_, call) = run.pool.first(seat).unwrap();
            run.heap.work();
            assert!(run.pool.next(seat).is_some_and(|(_, call)| call == "later"));
            run.pool.end();
            call
        });
        run.pool.offer(&seat, Arc::new(State::new("later")));
        run.collect(&seat, "dependant");
        assert_eq!(helper.join().unwrap(), "call");
    });
}

#[test]
fn the_end_cancels_a_call_wherever_it_is() {
    model(3, || {
        let (run, seat) = Run::new(3);
        // One wants a collection, for which the ending worker never stops. The other polls.
        let collector = |run: &Run, seat: &Seat<Task>| {
            let (_, call) = run.pool.first(seat)?;
            let (kept, seen) = run.collect(seat, call);
            assert_eq!(seen, None);
            kept
        };
        let poller = |run: &Run, seat: &Seat<Task>| {
            let (state, call) = run.pool.first(seat)?;
            assert!(state.arrive(run.pool.pause(seat, call)?).is_none());
            // It may find the other call, and then leaves at its next poll.
            run.pool.next(seat).and(None)
        };
        let helpers = [run.fork(&seat, "left", collector).1, run.fork(&seat, "right", poller).1];
        run.heap.work();
        run.pool.end();
        assert!(run.pool.wants_attention());
        assert_eq!(helpers.map(|helper| helper.join().unwrap()), [None; 2]);
        assert_eq!(run.pool.pause(&seat, "dependant"), None);
    });
}

#[test]
fn a_seat_without_a_thread_is_not_waited_for() {
    loom::model(|| {
        let (run, seat) = Run::new(3);
        let state = Arc::new(State::new("call"));
        assert!(run.pool.offer(&seat, state.clone()).is_some());
        run.pool.retire();
        assert_eq!(run.collect(&seat, "dependant").1, Some(vec!["dependant"]));
        let met = state.join("dependant");
        run.pool.tidy(&seat);
        assert!(!run.pool.is_hungry() && run.go_on(&seat, met));
    });
}
