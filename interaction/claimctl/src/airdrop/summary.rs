//! What a run is about to pay, in words.

use std::collections::BTreeMap;

use claims_chain::schedule_in_words;
use claims_voucher::{
    Amount, Denomination, Result, Time, by_token, counted, quote, totals_in_words,
};

use super::bill::{Change, Item, Order, SHARED, TopUp, Wanted};
use super::plan::Choice;
use super::sorted_list::Growth;

/// The most changes that a refusal names.
const CHANGES_NAMED: usize = 5;

/// How a list differs from the one that was paid.
pub(super) fn changes(parts: &[Wanted], changes: &[Change]) -> String {
    let need = |it: &Change| more(&parts[it.index].plan.unit, it.amount(), it.growth.as_ref());
    if let [
        only @ Change {
            funded: Some(funded),
            ..
        },
    ] = changes
    {
        return format!(
            "the list has changed since escrow {} was funded: it needs {}",
            funded.escrow,
            need(only)
        );
    }
    let named = changes
        .iter()
        .take(CHANGES_NAMED)
        .map(|it| match &it.funded {
            Some(funded) => format!("in escrow {}, {}", funded.escrow, need(it)),
            None => format!(
                "a new escrow with {}",
                parts[it.index].plan.unit.show(it.amount())
            ),
        });
    let rest = (changes.len() > CHANGES_NAMED)
        .then(|| format!("and {} more payments", changes.len() - CHANGES_NAMED));
    format!(
        "the list has changed since this airdrop was funded. It needs {}",
        Vec::from_iter(named.chain(rest)).join("; ")
    )
}

fn more(unit: &Denomination, amount: Amount, growth: Option<&Growth>) -> String {
    let rows = growth
        .map(|Growth { added, raised, .. }| format!(", with {added} added and {raised} raised"));
    format!("{} more{}", unit.show(amount), rows.unwrap_or_default())
}

pub(super) fn bill(order: &Order, items: &[Item], now: Time) -> Result<String> {
    let round = order
        .round
        .map(|it| format!("Round {}\n", quote(it.name())))
        .unwrap_or_default();
    Ok(match (order.parts, items) {
        ([wanted], [item]) => round + &lone(wanted, item, now),
        _ => round + &several(order.parts, items, now)?,
    })
}

fn lone(Wanted { plan, list }: &Wanted, item: &Item, now: Time) -> String {
    let (unit, total) = (&plan.unit, list.total());
    let shown = unit.show(total);
    match &item.top_up {
        Some(TopUp { escrow, growth, .. }) => format!(
            "Top up escrow {} to a total of {shown}: {}{}",
            escrow.id,
            more(unit, item.amount, growth.as_ref()),
            schedule_in_words(&escrow.terms, total, unit, now)
        ),
        None => format!(
            "Open an escrow with {shown} for {}{}{}\n{}",
            counted(list.rows().len(), "recipient"),
            plan.in_words(|choice| choice != Choice::Token),
            schedule_in_words(&plan.terms, total, unit, now),
            plan.powers()
        ),
    }
}

/// Each schedule with each of its tokens, then what they share, and last the totals, next to the question.
fn several(parts: &[Wanted], items: &[Item], now: Time) -> Result<String> {
    let paid = Vec::from_iter(items.iter().map(|item| (&parts[item.index], item)));
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (wanted, item) in &paid {
        groups
            .entry((wanted.plan.terms.timing(), item.top_up.is_none()))
            .or_default()
            .push((*wanted, *item));
    }
    let mut text = String::new();
    for group in groups.values() {
        for (unit, same) in by_token(group, |(wanted, _)| &wanted.plan.unit, true) {
            let (Wanted { plan, .. }, item) = same[0];
            let total = Amount::sum(same.iter().map(|(wanted, _)| wanted.list.total()))?;
            let amount = Amount::sum(same.iter().map(|(_, item)| item.amount))?;
            let (shown, escrows) = (unit.show(total), counted(same.len(), "escrow"));
            let recipients = counted(
                recipients(same.iter().map(|(wanted, _)| *wanted)),
                "recipient",
            );
            text += &match (&item.top_up, same.len()) {
                (Some(TopUp { escrow, growth, .. }), 1) => format!(
                    "Top up escrow {} to a total of {shown}: {}",
                    escrow.id,
                    more(&unit, amount, growth.as_ref())
                ),
                (Some(_), _) => format!(
                    "Top up {escrows} to a total of {shown}: {}",
                    more(&unit, amount, None)
                ),
                (None, 1) => format!("Open an escrow with {shown} for {recipients}"),
                (None, _) => {
                    format!("Open {escrows} with {shown} for {recipients}, one for each nonce")
                }
            };
            text += &plan
                .in_words(|it| matches!(it, Choice::Start | Choice::Vesting | Choice::RateLimit));
            text += &schedule_in_words(&plan.terms, total, &unit, now).replace('\n', "\n  ");
            text += "\n";
        }
    }
    let opened = paid
        .iter()
        .filter_map(|(wanted, item)| Some((&wanted.plan, item.call.opening()?)));
    if let Some((plan, opening)) = opened.max_by_key(|(plan, _)| plan.terms.vesting.is_some()) {
        let plan = super::Plan {
            deadline: opening.deadline,
            ..plan.clone()
        };
        let shared = plan.in_words(|it| SHARED.contains(&it));
        text += &format!(
            "Each new escrow has these terms:{shared}\n{}\n",
            plan.powers()
        );
    }
    text += &format!("In all, {}:", counted(items.len(), "payment"));
    let amounts = Vec::from_iter(
        paid.iter()
            .map(|(wanted, item)| (&wanted.plan.unit, item.amount)),
    );
    text.extend(
        totals_in_words(&amounts)?
            .iter()
            .map(|it| format!("\n  {it}")),
    );
    Ok(text)
}

/// How many different addresses the parts have.
pub fn recipients<'a>(parts: impl Iterator<Item = &'a Wanted<'a>>) -> usize {
    let mut all = Vec::from_iter(parts.flat_map(|it| it.list.rows()).map(|row| &row.address));
    all.sort_unstable();
    all.dedup();
    all.len()
}
