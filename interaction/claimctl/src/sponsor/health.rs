//! `/health` and `/metrics`.

use claims_voucher::{Address, Amount, Result, invalid};
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;
use serde_json::{Map, Value, json};

use super::monitor::{Label, in_egld};
use super::shared::{Shared, now};

/// The seconds that the claim page waits for an answer.
const PAGE_PATIENCE: u64 = 60;

/// A page drops the whole sponsor when `ok` is false, so that is only about all escrows.
/// With a `recipient`, it has all that a page needs to promise no harvest that would be refused.
pub fn health(shared: &Shared, recipient: Option<Address>) -> Result<Value> {
    let is_slow = (shared.queue().oldest()).is_some_and(|asked| now() > asked + PAGE_PATIENCE);
    let journal = shared.journal();
    let left = shared.budget_left(&journal)?;
    let usual_fee = shared.usual_fee();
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
        let recent = shared.monitor.turned_away().into_iter();
        let resting = (journal.with_failures().into_iter())
            .filter_map(|id| Some((id, journal.require_rested(id, now()).err()?.message)));
        let reasons = recent.chain(resting);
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
        // A page holds a token that is not listed to this one, so any but the lowest would shut some out.
        "minPayout": minimums.values().min().unwrap_or(&Amount::ZERO),
        "minPayouts": minimums,
        "minShare": shared.policy.min_share,
        "waits": recipient.map(|it| journal.waits_of(it, now())),
    }))
}

/// In the OpenMetrics text format, which Prometheus reads.
pub fn metrics(shared: &Shared) -> Result<String> {
    let health = health(shared, None)?;
    let turning_away = Family::<Label, Gauge>::default();
    for (ids, reason) in health["turnedAway"].as_object().into_iter().flatten() {
        turning_away
            .get_or_create(&[("escrows", ids.clone())])
            .set(i64::from(!reason.is_null()));
    }
    let is_ok = i64::from(health["ok"] == true);
    let waiting = shared.queue().len() as i64;
    let under_way = health["underWay"].as_i64().unwrap_or_default();
    let budget_left = in_egld(shared.budget_left(&shared.journal())?);
    let balance = in_egld(shared.wallet().balance);

    let monitor = &shared.monitor;
    let mut all = Registry::with_prefix("claims_sponsor");
    all.register(
        "ok",
        "Whether it can send, and has budget left",
        ConstGauge::new(is_ok),
    );
    all.register(
        "turning_away",
        "Whether it refuses recipients for a reason of its own",
        turning_away,
    );
    all.register(
        "answers",
        "Requests for a harvest, by their answer",
        monitor.answers.clone(),
    );
    all.register(
        "calls",
        "Calls that have ended, by their outcome",
        monitor.calls.clone(),
    );
    all.register("fees_egld", "What those calls cost", monitor.fees.clone());
    all.register(
        "gateway_requests",
        "Its requests to the gateway",
        monitor.gateway_requests.clone(),
    );
    all.register(
        "requests_waiting",
        "Requests that wait for an answer",
        ConstGauge::new(waiting),
    );
    all.register(
        "calls_under_way",
        "Calls that are signed, and have not ended",
        ConstGauge::new(under_way),
    );
    all.register(
        "budget_left_egld",
        "What it may still spend",
        ConstGauge::new(budget_left),
    );
    all.register(
        "balance_egld",
        "What its wallet holds",
        ConstGauge::new(balance),
    );
    let mut text = String::new();
    encode(&mut text, &all).map_err(|cause| invalid!("{cause}"))?;
    Ok(text)
}
