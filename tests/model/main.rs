//! Random sequences of calls, each compared step by step with a model and checked against the
//! invariants of `docs/security.md`.
//!
//! A seed gives one sequence. The environment picks what runs:
//!
//! | variable | meaning |
//! |---|---|
//! | `MODEL_CALLS` | run seeds in order until at least this many calls are made |
//! | `MODEL_SEED` | run only this seed, and print its steps |
//! | `MODEL_START` | with `MODEL_SEED`: start at this time, and print the steps as JSON for the node |

mod books;
mod cast;
mod generate;
mod indexer;
mod invariants;
mod model;
mod run;
mod sample;
mod step;
mod tally;

use std::{env, num::NonZero, thread};

use run::{CALLS_PER_SEED, Run};
use tally::Tally;

const QUICK_CALLS: u64 = 2_400;
const START: u64 = 1_800_000_000;

fn main() {
    match (setting("MODEL_SEED"), setting("MODEL_START")) {
        (Some(seed), Some(start)) => println!("{}", sample::for_node(seed, start)),
        (Some(seed), None) => {
            Run::new(seed, START).complete(true);
        }
        (None, _) => run_seeds(setting("MODEL_CALLS").unwrap_or(QUICK_CALLS)),
    }
}

fn setting(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    Some(
        text.parse()
            .unwrap_or_else(|_| panic!("{name} must be a number")),
    )
}

fn run_seeds(calls: u64) {
    let seeds = 0..calls.div_ceil(CALLS_PER_SEED);
    let threads = thread::available_parallelism().map_or(1, NonZero::get);
    let mut tally = Tally::default();
    thread::scope(|scope| {
        let start = |first| {
            let own = seeds.clone().skip(first).step_by(threads);
            scope.spawn(|| {
                own.map(|seed| Run::new(seed, START).complete(false))
                    .collect::<Vec<_>>()
            })
        };
        let workers: Vec<_> = (0..threads).map(start).collect();
        for worker in workers {
            for part in worker.join().expect("a sequence failed") {
                tally.add(part);
            }
        }
    });
    tally.assert_broad();
    println!("{tally}");
}
