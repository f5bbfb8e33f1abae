//! What a run is about to pay, in words.

use std::collections::BTreeMap;

use claims_chain::{RateLimit, Terms, schedule_in_words};
use claims_voucher::{
    Amount, Denomination, PERCENT_DECIMALS, Result, Scheme, Time, Timing, Vesting, by_token,
    counted, quote, totals_in_words,
};

use super::bill::{Bill, Item, Wanted, recipients};
use super::rows::Growth;
use super::terms::manager_in_words;

/// The most changes that a refusal names.
const CHANGES_NAMED: usize = 5;
/// The most pairs of a schedule and a token that are told in full.
const GROUPS_SHOWN: usize = 10;

/// How the parts with these indexes differ from what was paid.
pub(super) fn changes(bill: &Bill, changed: &[usize]) -> String {
    let need = |index: &usize| {
        let part = &bill.parts[*index];
        let escrow = &bill.record.escrows[part.place];
        let amount = part.rows.total.saturating_sub(escrow.total());
        match escrow.id() {
            Some(id) => format!(
                "{} more in escrow {id}{}",
                part.unit.show(amount),
                rows_in_words(part.growth.as_ref())
            ),
            None => format!("a new escrow with {}", part.unit.show(amount)),
        }
    };
    let mut needs = Vec::from_iter(changed.iter().take(CHANGES_NAMED).map(need));
    if changed.len() > CHANGES_NAMED {
        needs.push(format!(
            "and {} more payments",
            changed.len() - CHANGES_NAMED
        ));
    }
    let needs = if needs.is_empty() {
        "no more tokens".to_owned()
    } else {
        needs.join("; ")
    };
    format!("the list has changed since it was approved, and needs {needs}")
}

fn rows_in_words(growth: Option<&Growth>) -> String {
    growth
        .map(|Growth { added, raised, .. }| format!(", with {added} added and {raised} raised"))
        .unwrap_or_default()
}

/// Each schedule with each of its tokens, then what new escrows share, and last the totals, next to the question.
pub fn summary(bill: &Bill) -> Result<String> {
    let mut by_schedule = BTreeMap::<_, Vec<_>>::new();
    for item in &bill.items {
        let part = &bill.parts[item.index];
        by_schedule
            .entry((part.key.timing, item.top_up.is_none()))
            .or_default()
            .push((part, item));
    }
    let groups = Vec::from_iter(
        by_schedule
            .values()
            .flat_map(|paid| by_token(paid, |(part, _)| &part.unit, true)),
    );

    let mut lines = Vec::from_iter(
        bill.listed
            .record
            .round
            .iter()
            .map(|name| format!("Round {}", quote(name))),
    );
    for (unit, same) in groups.iter().take(GROUPS_SHOWN) {
        lines.push(group(unit, same, bill.now)?);
    }
    let rest = Vec::from_iter(
        groups
            .iter()
            .skip(GROUPS_SHOWN)
            .flat_map(|(_, same)| same)
            .map(|(part, _)| part.key.timing),
    );
    lines.extend(the_rest(&rest, bill.now));
    let openings = bill.items.iter().filter_map(|item| item.call.opening());
    if let Some(opening) = openings.max_by_key(|opening| opening.terms.vesting.is_some()) {
        let scheme = bill.record.terms.scheme;
        lines.push(format!(
            "Terms:{}{}{}",
            line("deadline", opening.deadline),
            line("manager", manager_in_words(opening.terms.manager)),
            line("lock", scheme)
        ));
        lines.push(powers(scheme, &opening.terms).to_owned());
    }
    if bill.items.len() > 1 {
        lines.push(format!("In all, {}:", counted(bill.items.len(), "payment")));
        let amounts = Vec::from_iter(
            bill.items
                .iter()
                .map(|item| (&bill.parts[item.index].unit, item.amount)),
        );
        lines.extend(
            totals_in_words(&amounts)?
                .iter()
                .map(|total| format!("  {total}")),
        );
    }
    Ok(lines.join("\n"))
}

/// The payments of one schedule, in one token or collection.
fn group(unit: &Denomination, same: &[&(&Wanted, &Item)], now: Time) -> Result<String> {
    let total = Amount::sum(same.iter().map(|(part, _)| part.rows.total))?;
    let amount = Amount::sum(same.iter().map(|(_, item)| item.amount))?;
    let shown = unit.show(total);
    let escrows = counted(same.len(), "escrow");
    let people = counted(recipients(same.iter().map(|(part, _)| *part)), "recipient");
    let (part, item) = same[0];
    let mut text = match (&item.top_up, same.len()) {
        (Some(top_up), 1) => format!(
            "Top up escrow {} to a total of {shown}: {} more{}",
            top_up.escrow.id,
            unit.show(amount),
            rows_in_words(part.growth.as_ref())
        ),
        (Some(_), _) => format!(
            "Top up {escrows} to a total of {shown}: {} more",
            unit.show(amount)
        ),
        (None, 1) => format!("Open an escrow with {shown} for {people}"),
        (None, _) => format!("Open {escrows} with {shown} for {people}, one for each nonce"),
    };
    text += &timing_in_words(part.key.timing);
    if let Some(RateLimit {
        allowance,
        window,
        delay,
    }) = item
        .call
        .opening()
        .and_then(|opening| opening.terms.rate_limit)
    {
        text += &line(
            "rate limit",
            format!(
                "{} in {window}, and beyond that a wait of {delay}",
                part.unit.show(allowance)
            ),
        );
    }
    let terms = Terms::default().with_timing(part.key.timing);
    Ok(text + &schedule_in_words(&terms, total, unit, now).replace('\n', "\n  "))
}

/// The payments that are not told in full.
fn the_rest(timings: &[Timing], now: Time) -> Option<String> {
    let opens = |timing: &Timing| timing.starts_at.unwrap_or(now).max(now);
    let first_unlock = |timing: &Timing| {
        let vests = timing.vesting.map(|vesting| {
            if vesting.upfront > Amount::ZERO {
                vesting.start
            } else {
                vesting.cliff
            }
        });
        opens(timing).max(vests.unwrap_or(now))
    };
    let last_unlock =
        |timing: &Timing| opens(timing).max(timing.vesting.map_or(now, |vesting| vesting.end));
    Some(format!(
        "And {} more, with other tokens or schedules, which unlock between {} and {}. `claimctl \
         check` prints each row's",
        timings.len(),
        timings.iter().map(first_unlock).min()?,
        timings.iter().map(last_unlock).max()?
    ))
}

fn line(name: &str, value: impl ToString) -> String {
    format!("\n  {:<11} {}", format!("{name}:"), value.to_string())
}

/// Its exact dates, on lines of their own.
pub(super) fn timing_in_words(timing: Timing) -> String {
    let start = timing.starts_at.map(|time| line("start", time));
    let vesting = timing.vesting.map(
        |Vesting {
             upfront,
             start,
             cliff,
             end,
             step,
         }| {
            let upfront = upfront.to_tokens(PERCENT_DECIMALS);
            line(
                "vesting",
                format!(
                    "{upfront}% at {start}, the rest by {end} in steps of {step}, none of it \
                     before {cliff}"
                ),
            )
        },
    );
    start.into_iter().chain(vesting).collect()
}

/// Who could take the tokens against the terms.
fn powers(scheme: Scheme, terms: &Terms) -> &'static str {
    match (scheme, terms.manager, terms.vesting) {
        (Scheme::Merkle, None, _) => {
            "Nobody can change the list or take the tokens back before the deadline."
        }
        (Scheme::Merkle, Some(_), _) => {
            "The list is fixed, but the manager can cancel and take back what is left."
        }
        (_, Some(_), None) => {
            "The manager can cancel it, and whoever has the signer key can take what is left."
        }
        (_, Some(_), Some(_)) => {
            "The manager can cancel it, and whoever has the signer key can take what is left, \
             vested or not. For a grant that its holders can rely on, pass --sealed, and no \
             --scheme."
        }
        (_, None, _) => {
            "It is sealed, but whoever has the signer key can still take all that is left, vested \
             or not, and a stolen key can't be replaced. Without --scheme there is no key."
        }
    }
}
