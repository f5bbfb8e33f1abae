//! What a cancellation takes from recipients who could harvest it now.

use std::path::Path;

use claims_chain::{Books, Contract, Escrow, QUIETLY, due, unlocked};
use claims_voucher::{Amount, Denomination, Result, Time};

use crate::issued::IssuedVouchers;

/// The end of the sentence that says what `escrow cancel` does.
pub fn in_words(
    contract: &Contract,
    escrow: &Escrow,
    unit: &Denomination,
    vouchers: Option<&Path>,
) -> Result<String> {
    let now = contract.now()?;
    let has_started = escrow.terms.starts_at.is_none_or(|start| start <= now);
    if !has_started || !escrow.is_open(now) {
        return Ok("Nobody can claim any of that now".to_owned());
    }
    // A cancellation may be urgent, so a file that is lost or damaged must not hold it up.
    let exact = vouchers.and_then(|file| by_vouchers(contract, escrow, file, now).ok()?);
    let amount = match exact {
        Some(amount) => unit.show(amount),
        None => format!("up to {}", unit.show(at_most(contract, escrow, now)?)),
    };
    Ok(format!(
        "Of that, {amount} has vested and is unclaimed, and its recipients lose it"
    ))
}

/// Nothing, if that takes a listing of the contract's storage and the gateway gives none.
fn by_vouchers(
    contract: &Contract,
    escrow: &Escrow,
    file: &Path,
    now: Time,
) -> Result<Option<Amount>> {
    let issued = IssuedVouchers::read(&[file.to_owned()], QUIETLY)?;
    let recipients = issued.recipients();
    let Some(books) = Books::whole(contract, escrow, recipients, 0, QUIETLY)? else {
        return Ok(None);
    };
    let amounts = recipients.iter().map(|recipient| {
        let total = issued.total(*recipient).unwrap_or_default();
        due(escrow, total, books.of(*recipient), now).unwrap_or_default()
    });
    Ok(Some(Amount::sum(amounts)?.min(escrow.balance)))
}

/// As if the vouchers added up to all that was paid in.
fn at_most(contract: &Contract, escrow: &Escrow, now: Time) -> Result<Amount> {
    let paid_in = contract.paid_in(escrow.id)?.unwrap_or(escrow.balance);
    let harvested = paid_in.saturating_sub(escrow.balance);
    Ok(unlocked(escrow.terms.vesting, paid_in, now).saturating_sub(harvested))
}
