//! Whether people will have time to claim what a run pays in.

use claims_voucher::{Error, Result, Seconds, invalid, require};

use super::bill::Bill;
use super::folder::Folder;

/// A script that extends a campaign by some length, and then names it for a round, counts it from a
/// little later. So a deadline may be earlier than the named one by a hundredth, up to this.
const MOST_SHORTFALL: Seconds = Seconds(3_600);

pub fn require_time_to_claim(folder: &Folder, bill: &Bill) -> Result<()> {
    let advised = |error: Error| match bill.record.ids().next() {
        Some(_) => error.hint(format!(
            "have the manager run `claimctl escrow extend --campaign {} --deadline TIME` first",
            folder.root().display()
        )),
        None => error.hint("choose a later --deadline"),
    };
    let allowed = MOST_SHORTFALL.min(Seconds(
        bill.deadline.since(bill.listed.record.began).0 / 100,
    ));
    // A payment that is out to be signed can't be changed.
    for item in bill
        .items
        .iter()
        .filter(|item| bill.escrow_of(item).intent().is_none())
    {
        if let Some(opening) = item.call.opening() {
            opening
                .terms
                .timing()
                .require_time_to_claim(opening.deadline, bill.record.began, bill.now)
                .map_err(advised)?;
        }
        let topped_up = item.top_up.as_ref().map(|top_up| &top_up.escrow);
        if let Some(escrow) = topped_up.filter(|escrow| escrow.is_open(bill.now)) {
            require!(
                bill.deadline.since(escrow.deadline) <= allowed,
                advised(invalid!(
                    "this round is to be open until {}, and escrow {} closes at {}",
                    bill.deadline,
                    escrow.id,
                    escrow.deadline
                ))
            );
            escrow
                .terms
                .timing()
                .require_time_to_claim(escrow.deadline, bill.record.began, bill.now)
                .map_err(advised)?;
        }
    }
    Ok(())
}
