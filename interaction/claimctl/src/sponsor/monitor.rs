//! What the operator sees: the log, `/health` and `/metrics`.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{Display, Write as _};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use claims_chain::mutex::lock;
use claims_voucher::{Address, Amount, Result, Time};
use serde_json::{Map, Value, json};

use super::request::{Answer, Code, Rejection};
use super::shared::{Shared, now};

/// Refusals of one kind get a line of the log this often, so that junk can't fill the disk.
const LOG_EVERY: Duration = Duration::from_secs(10);
/// For this long after a refusal for a reason of ours, its escrow counts as turning people away.
const RECENT: Duration = Duration::from_secs(60);
/// The seconds that the claim page waits for an answer.
const PAGE_PATIENCE: u64 = 60;
const LONGEST_CAUSE: usize = 300;

pub struct Monitor {
    log: fn(&str),
    counts: Mutex<Counts>,
}

#[derive(Default)]
struct Counts {
    answers: BTreeMap<String, u64>,
    outcomes: BTreeMap<&'static str, u64>,
    fees: Amount,
    gateway_requests: u64,
    /// For each kind of refusal: when it was last logged, how many have come since, and the last one's cause.
    unlogged: BTreeMap<Code, (Instant, u64, String)>,
    /// Each escrow's last refusal for a reason of ours, unless it has been served since.
    turned_away: HashMap<u64, (Instant, String)>,
}

impl Monitor {
    pub fn new(log: fn(&str)) -> Self {
        Self {
            log,
            counts: Mutex::default(),
        }
    }

    pub fn log(&self, line: impl Display) {
        (self.log)(&format!("{} {line}", Time(now())));
    }

    /// Counts the answer to a request, whose escrow is known if it was a voucher.
    pub fn answered(&self, escrow: Option<u64>, answer: &Answer<String>) {
        let mut counts = lock(&self.counts);
        let name = answer
            .as_ref()
            .map_or_else(|it| it.code.name(), |_| "ok".to_owned());
        *counts.answers.entry(name).or_default() += 1;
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
            counts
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
        match counts.unlogged.get_mut(code) {
            Some((_, count, last)) => (*count, *last) = (*count + 1, cause),
            None => {
                self.log(format_args!("refused a request{cause}"));
                counts
                    .unlogged
                    .insert(*code, (Instant::now(), 0, String::new()));
            }
        }
    }

    pub fn served(&self, escrow: u64) {
        lock(&self.counts).turned_away.remove(&escrow);
    }

    pub fn ended(&self, outcome: &'static str, fee: Amount) {
        let mut counts = lock(&self.counts);
        *counts.outcomes.entry(outcome).or_default() += 1;
        counts.fees = counts.fees.saturating_add(fee);
    }

    /// Logs the refusals that were held back. Call it every second or so.
    pub fn tick(&self, gateway_requests: u64) {
        let mut counts = lock(&self.counts);
        counts.gateway_requests = gateway_requests;
        counts
            .turned_away
            .retain(|_, (time, _)| time.elapsed() < RECENT);
        counts.unlogged.retain(|_, (logged, count, cause)| {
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

/// A released page drops the whole sponsor when `ok` is false, so that is only about all escrows.
/// With a `recipient`, it has all that a page needs to promise no harvest that would be refused.
pub fn health(shared: &Shared, recipient: Option<Address>) -> Result<Value> {
    let is_slow = (shared.queue().oldest()).is_some_and(|asked| now() > asked + PAGE_PATIENCE);
    let journal = shared.journal();
    let (left, usual_fee) = (shared.budget_left(&journal)?, shared.usual_fee());
    let of_all = shared
        .require_capacity(&journal, usual_fee)
        .err()
        .map(|it| it.message)
        .or(is_slow
            .then(|| "requests wait for over a minute, and the page gives up then".to_owned()));

    let served = shared.served.all();
    let mut turned_away: Map<_, _> = served
        .to_string()
        .split(',')
        .map(|ids| (ids.to_owned(), json!(of_all)))
        .collect();
    if of_all.is_none() {
        let recent = lock(&shared.monitor.counts).turned_away.clone().into_iter();
        let resting = (journal.with_failures().into_iter())
            .filter_map(|id| Some((id, journal.require_rested(id, now()).err()?.message)));
        let reasons = recent.map(|(id, (_, reason))| (id, reason)).chain(resting);
        let reasons = reasons.filter(|(id, _)| served.contains(*id));
        turned_away.extend(reasons.map(|(id, reason)| (id.to_string(), json!(reason))));
    }
    let ranges = served.ranges();
    let escrows = ranges.map(|ids| [ids.start().to_string(), ids.end().to_string()]);
    let minimums = shared.minimums();
    Ok(json!({
        "ok": left >= usual_fee && shared.trouble().is_none(),
        "contract": shared.contract,
        "escrows": escrows.collect::<Vec<_>>(),
        "budgetLeft": left,
        "budgetBackIn": shared.budget_back_in(&journal),
        "underWay": journal.under_way().count(),
        "turnedAway": turned_away,
        // A released page holds every token to this one, so any but the lowest would shut some out.
        "minPayout": minimums.values().min().unwrap_or(&Amount::ZERO),
        "minPayouts": minimums,
        "minShare": shared.policy.min_share,
        "waits": recipient.map(|it| journal.waits_of(it, now())),
    }))
}

/// In the text format of Prometheus.
pub fn metrics(shared: &Shared) -> Result<String> {
    let (health, waiting) = (health(shared, None)?, shared.queue().len());
    let (left, balance) = (
        shared.budget_left(&shared.journal())?,
        shared.wallet().balance,
    );
    let reasons = health["turnedAway"].as_object().into_iter().flatten();
    let turned_away = reasons.map(|(ids, reason)| (ids, u64::from(!reason.is_null())));

    let counts = lock(&shared.monitor.counts);
    let mut text = String::new();
    let mut add = |name: &str, help: &str, samples: Vec<String>| {
        let kind = if name.ends_with("_total") {
            "counter"
        } else {
            "gauge"
        };
        let name = format!("claims_sponsor_{name}");
        writeln!(text, "# HELP {name} {help}\n# TYPE {name} {kind}").ok();
        text.extend(samples.iter().map(|sample| format!("{name}{sample}\n")));
    };
    let one = |value: &dyn Display| vec![format!(" {value}")];
    add(
        "ok",
        "Whether it can send, and has budget left.",
        one(&u8::from(health["ok"] == true)),
    );
    add(
        "turning_away",
        "Whether it refuses recipients for a reason of its own.",
        labelled("escrows", turned_away),
    );
    add(
        "answers_total",
        "Requests for a harvest, by their answer.",
        labelled("answer", &counts.answers),
    );
    add(
        "calls_total",
        "Calls that have ended, by their outcome.",
        labelled("outcome", &counts.outcomes),
    );
    add(
        "fees_egld_total",
        "What those calls cost.",
        one(&counts.fees.to_tokens(18)),
    );
    add(
        "gateway_requests_total",
        "Its requests to the gateway.",
        one(&counts.gateway_requests),
    );
    add(
        "requests_waiting",
        "Requests that wait for an answer.",
        one(&waiting),
    );
    add(
        "calls_under_way",
        "Calls that are signed, and have not ended.",
        one(&health["underWay"]),
    );
    add(
        "budget_left_egld",
        "What it may still spend.",
        one(&left.to_tokens(18)),
    );
    add(
        "balance_egld",
        "What its wallet holds.",
        one(&balance.to_tokens(18)),
    );
    Ok(text)
}

/// The values are our own words and numbers, and need no escaping.
fn labelled(
    label: &str,
    samples: impl IntoIterator<Item = (impl Display, impl Display)>,
) -> Vec<String> {
    let samples = samples.into_iter();
    samples
        .map(|(value, count)| format!("{{{label}=\"{value}\"}} {count}"))
        .collect()
}
