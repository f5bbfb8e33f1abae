//! When to ask again, and how often to ask at all.

use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use backon::{BackoffBuilder as _, ExponentialBackoff, ExponentialBuilder};

use crate::mutex::lock;

const PAUSES: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(100))
    .with_max_delay(Duration::from_secs(2))
    .with_factor(1.5)
    .without_max_times();
const LEAST_GAP: Duration = Duration::from_millis(2);
/// The slowest pace. If a gateway allows even less, each request waits out its own refusals.
const LONGEST_GAP: Duration = Duration::from_millis(250);

/// Pauses that grow, until patience runs out. They are by the clock, whatever a round's length.
pub struct Wait {
    until: Instant,
    pauses: ExponentialBackoff,
}

impl Wait {
    pub fn new(patience: Duration) -> Self {
        Self {
            until: Instant::now() + patience,
            pauses: PAUSES.build(),
        }
    }

    /// Pauses, or returns false if it is time to give up.
    pub fn again(&mut self) -> bool {
        self.at_least(Duration::ZERO)
    }

    pub fn is_over(&self) -> bool {
        Instant::now() >= self.until
    }

    pub fn at_least(&mut self, pause: Duration) -> bool {
        let left = self.until.saturating_duration_since(Instant::now());
        thread::sleep(self.pauses.next().unwrap_or_default().max(pause).min(left));
        !left.is_zero()
    }
}

/// The gap between requests, for all threads together. It is zero until a gateway objects.
pub struct Pace(Mutex<Turns>);

struct Turns {
    next: Instant,
    gap: Duration,
    slowed: Instant,
}

impl Pace {
    pub fn new() -> Self {
        let now = Instant::now();
        Self(Mutex::new(Turns {
            next: now,
            gap: Duration::ZERO,
            slowed: now,
        }))
    }

    /// Waits for a turn, and returns when it was given.
    pub fn take_turn(&self) -> Instant {
        let now = Instant::now();
        let turn = {
            let mut turns = lock(&self.0);
            let turn = turns.next.max(now);
            turns.next = turn + turns.gap;
            turn
        };
        thread::sleep(turn - now);
        now
    }

    pub fn speed_up(&self) {
        let mut turns = lock(&self.0);
        turns.gap = turns.gap * 31 / 32;
    }

    /// Holds every thread off for `pause`. Requests that were under way together count as one.
    pub fn slow_down(&self, turn_given: Instant, pause: Duration) {
        let mut turns = lock(&self.0);
        let now = Instant::now();
        turns.next = turns.next.max(now + pause);
        if turn_given >= turns.slowed {
            turns.gap = (turns.gap * 3 / 2 + LEAST_GAP).min(LONGEST_GAP);
            turns.slowed = now;
        }
    }
}

#[test]
fn requests_that_are_refused_together_slow_the_pace_once() {
    let pace = Pace::new();
    for turn in [(); 8].map(|()| pace.take_turn()) {
        pace.slow_down(turn, Duration::ZERO);
    }
    assert_eq!(lock(&pace.0).gap, LEAST_GAP);
    pace.slow_down(pace.take_turn(), Duration::ZERO);
    assert_eq!(lock(&pace.0).gap, LEAST_GAP * 5 / 2);
}
