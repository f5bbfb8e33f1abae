//! Whether an escrow will pay new vouchers as they read. All that issue vouchers ask this, if they have a gateway.

use std::collections::HashMap;
use std::path::Path;

use claims_chain::{Books, Contract, Escrow, FEW_ADDRESSES, Progress, Standing, ask_each};
use claims_voucher::{
    Address, Amount, Denomination, Entitlement, Result, Time, Voucher, invalid, require,
    voucher_file,
};
use clap::Args;
use rayon::prelude::*;

/// Each recipient's highest total.
type Totals = HashMap<Address, Amount>;

#[derive(Args)]
pub struct Cover {
    /// Issue more than the escrow holds; unless more is paid in, the last to harvest get nothing
    #[arg(long)]
    allow_shortfall: bool,
    /// Issue a total below what its recipient has had or was issued, which takes nothing back
    #[arg(long)]
    allow_lower: bool,
}

impl Cover {
    /// `out` is the file that the new vouchers go to. The vouchers that it has stay valid.
    pub fn check(
        &self,
        contract: &Contract,
        escrow: &Escrow,
        unit: &Denomination,
        entitlements: impl Iterator<Item = Entitlement>,
        out: &Path,
        progress: Progress,
    ) -> Result<()> {
        let now = contract.now()?;
        let new = highest(entitlements);
        let earlier = higher_in_file(contract, escrow, out, &new, now)?;
        let only_earlier = earlier.keys().filter(|address| !new.contains_key(address));
        let mut recipients = Vec::from_iter(new.keys().chain(only_earlier).copied());
        recipients.sort_unstable();
        let standings = standings(contract, escrow, &recipients, progress)?;

        let mut owed = Amount::ZERO;
        for (recipient, Standing { harvested, cap, .. }) in recipients.into_iter().zip(standings) {
            let capped = |total: Amount| cap.map_or(total, |cap| cap.min(total));
            let before = capped(earlier.get(&recipient).copied().unwrap_or_default());
            let total = new.get(&recipient).copied();
            if let Some(total) = total.filter(|_| !self.allow_lower) {
                require!(
                    total >= harvested,
                    invalid!(
                        "{recipient} has had {} from this escrow, so a total of {} would pay \
                         nothing. An amount is the recipient's total so far, and not an addition",
                        unit.show(harvested),
                        unit.show(total)
                    )
                    .hint("to issue it as it is, pass --allow-lower")
                );
                require!(
                    total >= before,
                    invalid!(
                        "{} has a voucher of {} for {recipient}, which stays valid, so a total of \
                         {} would neither add to it nor replace it. An amount is the recipient's \
                         total so far",
                        out.display(),
                        unit.show(before),
                        unit.show(total)
                    )
                    .hint("if that voucher was never handed out, pass --allow-lower")
                );
            }
            let mut most = capped(total.unwrap_or_default());
            if !self.allow_lower {
                most = most.max(before);
            }
            owed = owed.saturating_add(most.saturating_sub(harvested));
        }

        if self.allow_shortfall || owed == Amount::ZERO {
            return Ok(());
        }
        let id = escrow.id;
        require!(
            escrow.is_open(now),
            invalid!("escrow {id} has closed, so it pays no voucher")
                .hint("to issue them all the same, pass --allow-shortfall")
        );
        if owed <= escrow.balance {
            return Ok(());
        }
        let also = if earlier.is_empty() {
            String::new()
        } else {
            format!(", with those in {} that stay valid,", out.display())
        };
        Err(invalid!(
            "the vouchers{also} have {} left to pay, and escrow {id} holds {}, so the last to \
             harvest would get nothing",
            unit.show(owed),
            unit.show(escrow.balance)
        )
        .hint(format!(
            "if the amounts are right, first add {} with `claimctl escrow fund {id}`, or pass \
             --allow-shortfall",
            unit.show(owed.saturating_sub(escrow.balance))
        )))
    }
}

fn highest(entitlements: impl Iterator<Item = Entitlement>) -> Totals {
    let mut totals = Totals::new();
    for entitlement in entitlements {
        let total = totals.entry(entitlement.recipient).or_default();
        *total = entitlement.total.max(*total);
    }
    totals
}

/// The file's totals that are above the new ones, as far as their vouchers still open the escrow.
fn higher_in_file(
    contract: &Contract,
    escrow: &Escrow,
    file: &Path,
    new: &Totals,
    now: Time,
) -> Result<Totals> {
    let scope = contract.scope(escrow)?;
    // Reading a pipe would wait for ever.
    let vouchers = file.is_file().then(|| voucher_file::read_of(file, &scope));
    let Some(Ok(vouchers)) = vouchers else {
        return Ok(Totals::new());
    };
    let is_higher = |voucher: &Voucher| {
        let Entitlement {
            recipient,
            total,
            expiry,
        } = voucher.entitlement;
        !expiry.has_expired_by(now) && new.get(&recipient).is_none_or(|new| *new < total)
    };
    let valid: Vec<_> = (vouchers.map_while(Result::ok).filter(is_higher))
        .par_bridge()
        .filter(|voucher| escrow.locks.faults(&scope, voucher).is_empty())
        .map(|voucher| voucher.entitlement)
        .collect();
    Ok(highest(valid.into_iter()))
}

/// In the recipients' order.
fn standings(
    contract: &Contract,
    escrow: &Escrow,
    recipients: &[Address],
    progress: Progress,
) -> Result<Vec<Standing>> {
    if recipients.len() > FEW_ADDRESSES {
        if contract.paid_in(escrow.id)? == Some(escrow.balance) {
            // Nobody has harvested, and a cap could only make it owe less.
            return Ok(vec![Standing::default(); recipients.len()]);
        }
        if let Some(books) = Books::listed(contract, escrow, 0, progress)? {
            return Ok(recipients
                .iter()
                .map(|address| books.of(*address))
                .collect());
        }
    }
    let standing = |recipient: &Address| contract.standing(escrow, *recipient);
    ask_each(recipients, "Asking for each recipient", progress, standing)
}
