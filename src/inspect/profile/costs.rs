//! What a step and a fork cost on this machine.

use crate::builtins::{Engine, Environment, Limits, Streams};
use crate::compile::{self, Input, Request};
use crate::machine::{Machine, Options};
use crate::scheduler::{Heartbeat, Pool, State};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

/// Ordinary Refal: it builds trees, rewrites them and adds them up.
const SAMPLE: &str = "
    $ENTRY Go { = <Rounds 40> }
    Rounds { 0 = ; s.N, <Sum <Mirror <Tree 9>>> : s.Sum = <Rounds <Sub s.N 1>> }
    Tree { 0 = (Leaf 1); s.N = (Node <Tree <Sub s.N 1>> <Tree <Sub s.N 1>>) }
    Mirror { (Node t.L t.R) = (Node <Mirror t.R> <Mirror t.L>); t.Leaf = t.Leaf }
    Sum { (Leaf s.N) = s.N; (Node t.L t.R) = <Add <Sum t.L> <Sum t.R>> }";
const ROUNDS: u32 = 9;
/// A worker forks only when it polls, which on average is this many steps away.
const TO_NEXT_POLL: u64 = 1 << 10;

#[derive(Clone, Copy)]
pub struct Costs {
    /// In seconds.
    pub(super) step: f64,
    /// The steps by which a fork delays its call.
    pub(super) fork: u64,
    /// The steps that two calls must overlap by for workers to go on forking them.
    pub(super) grain: u64,
}

impl Costs {
    /// Measures them, with these options, in a few milliseconds. `fork` replaces what it finds for
    /// forks. Nothing, if the system refuses memory.
    pub fn measure(options: &Options, fork: Option<u64>) -> Option<Costs> {
        let step = step(&Options { threads: 1, ..options.clone() })?;
        let steps = |time: Duration| (time.as_secs_f64() / step) as u64;
        let grain = fork.unwrap_or(steps(Heartbeat::WORTHWHILE));
        Some(Costs { step, fork: fork.unwrap_or_else(|| TO_NEXT_POLL + steps(hand_over())), grain })
    }
}

fn step(options: &Options) -> Option<f64> {
    let inputs = vec![Input::Text { name: "sample.ref".into(), text: SAMPLE.into() }];
    let program = compile::load(&Request { inputs, ..Request::default() }).ok()?.program;
    let (environment, limits) =
        (Environment::new(program.directory, Vec::new()), Limits::default());
    let streams = Streams::captured(io::sink(), io::sink());
    let mut machine =
        Machine::new(&program.bodies, &environment, streams, &limits, options).ok()?;
    let mut best = Duration::MAX;
    for _ in 0..ROUNDS {
        let started = Instant::now();
        machine.call(program.start?).ok()?;
        best = best.min(started.elapsed());
    }
    Some((best * ROUNDS).as_secs_f64() / machine.finish().steps as f64)
}

/// The median time from offering a call until another worker has it.
fn hand_over() -> Duration {
    let (pool, seat) = Pool::new(2);
    let offer = || {
        let (state, started) = (Arc::new(State::new(())), Instant::now());
        (pool.offer(&seat, state.clone()), state, started)
    };
    thread::scope(|scope| {
        let (pool, (recruit, first, _)) = (&pool, offer());
        let helper = thread::Builder::new().spawn_scoped(scope, move || {
            let Some(seat) = recruit else { return };
            let mut found = pool.first(&seat);
            while found.is_some() {
                found = pool.next(&seat);
            }
        });
        let wait = |state: &State<()>| {
            while helper.is_ok() && state.is_leading() {
                thread::yield_now();
            }
        };
        wait(&first);
        let mut times = [(); ROUNDS as usize].map(|()| {
            let (_, state, started) = offer();
            wait(&state);
            started.elapsed()
        });
        pool.end();
        times.sort_unstable();
        times[times.len() / 2]
    })
}
