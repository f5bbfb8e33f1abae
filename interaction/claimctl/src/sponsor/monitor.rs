//! What the sponsor logs and counts.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use claims_chain::mutex::lock;
use claims_voucher::{Amount, Time};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;

use super::request::{Answer, Code, Rejection};

/// Refusals of one kind get a line of the log this often, so that junk can't fill the disk.
const LOG_EVERY: Duration = Duration::from_secs(10);
/// For this long after a refusal for a reason of ours, its escrow counts as turning people away.
const RECENT: Duration = Duration::from_secs(60);

const LONGEST_CAUSE: usize = 300;

/// Its name, and its value.
pub type Label = [(&'static str, String); 1];

pub struct Monitor {
    log: fn(&str),
    refusals: Mutex<Refusals>,
    pub answers: Family<Label, Counter>,
    pub calls: Family<Label, Counter>,
    /// In EGLD.
    pub fees: Counter<f64, AtomicU64>,
    pub gateway_requests: Counter,
}

#[derive(Default)]
struct Refusals {
    /// For each kind of refusal: when it was last logged, how many have come since, and the last one's cause.
    unlogged: BTreeMap<Code, (Instant, u64, String)>,
    /// Each escrow's last refusal for a reason of ours, unless it has been served since.
    turned_away: HashMap<u64, (Instant, String)>,
}

impl Monitor {
    pub fn new(log: fn(&str)) -> Self {
        Self {
            log,
            refusals: Mutex::default(),
            answers: Family::default(),
            calls: Family::default(),
            fees: Counter::default(),
            gateway_requests: Counter::default(),
        }
    }

    pub fn log(&self, line: impl Display) {
        (self.log)(&format!("{} {line}", Time::by_the_clock()));
    }

    /// Counts the answer to a request, whose escrow is known if it was a voucher.
    pub fn answered(&self, escrow: Option<u64>, answer: &Answer<String>) {
        let mut refusals = lock(&self.refusals);
        let name = answer
            .as_ref()
            .map_or_else(|it| it.code.name(), |_| "ok".to_owned());
        self.answers.get_or_create(&[("answer", name)]).inc();
        let Err(Rejection {
            code,
            message,
            cause,
        }) = answer
        else {
            return;
        };
        let is_ours = matches!(
            code,
            Code::TooDear | Code::Busy | Code::BudgetSpent | Code::Unavailable
        );
        if let Some(id) = escrow.filter(|_| is_ours) {
            refusals
                .turned_away
                .insert(id, (Instant::now(), message.clone()));
        }
        // A stranger or a verifier chooses some of these words, and they must not make lines of the log.
        let words: String = cause
            .as_ref()
            .unwrap_or(message)
            .chars()
            .take(LONGEST_CAUSE)
            .collect();
        let place = escrow.map_or(String::new(), |id| format!(" for escrow {id}"));
        let cause = format!("{place} as {}: {}", code.name(), one_line(&words));
        match refusals.unlogged.get_mut(code) {
            Some((_, count, last)) => (*count, *last) = (*count + 1, cause),
            None => {
                self.log(format_args!("refused a request{cause}"));
                refusals
                    .unlogged
                    .insert(*code, (Instant::now(), 0, String::new()));
            }
        }
    }

    pub fn served(&self, escrow: u64) {
        lock(&self.refusals).turned_away.remove(&escrow);
    }

    pub fn ended(&self, outcome: &'static str, fee: Amount) {
        self.calls
            .get_or_create(&[("outcome", outcome.to_owned())])
            .inc();
        self.fees.inc_by(in_egld(fee));
    }

    /// Each escrow that was refused lately for a reason of ours, with that reason.
    pub fn turned_away(&self) -> Vec<(u64, String)> {
        lock(&self.refusals)
            .turned_away
            .iter()
            .map(|(id, (_, reason))| (*id, reason.clone()))
            .collect()
    }

    /// Logs the refusals that were held back. Call it every second or so.
    pub fn tick(&self, gateway_requests: u64) {
        let mut refusals = lock(&self.refusals);
        self.gateway_requests
            .inc_by(gateway_requests.saturating_sub(self.gateway_requests.get()));
        refusals
            .turned_away
            .retain(|_, (time, _)| time.elapsed() < RECENT);
        refusals.unlogged.retain(|_, (logged, count, cause)| {
            if logged.elapsed() > LOG_EVERY && *count > 0 {
                self.log(format_args!("refused {count} more, the last{cause}"));
                (*logged, *count) = (Instant::now(), 0);
            }
            logged.elapsed() <= LOG_EVERY
        });
    }
}

/// The text with its line ends and other control characters escaped.
pub fn one_line(text: &str) -> String {
    let escaped = |c: char| {
        if c.is_control() {
            c.escape_debug().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(escaped).collect()
}

pub fn in_egld(amount: Amount) -> f64 {
    f64::from(amount.0) / 1e18
}
