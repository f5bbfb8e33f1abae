//! Whether people will have time to claim what a run pays in.

use claims_voucher::{Result, Seconds, Time, invalid, require};

use super::bill::{Item, Order};
use super::campaign::Campaign;
use super::record::AirdropRecord;

/// A script that extends a campaign by some length, and then names it for a round, counts it from a
/// little later. So a deadline may be earlier than the named one by a hundredth, up to this.
const MOST_SHORTFALL: Seconds = Seconds(3_600);

impl Campaign<'_> {
    pub(super) fn require_time_to_claim(
        &self,
        record: &AirdropRecord,
        order: &Order,
        items: &[Item],
        now: Time,
    ) -> Result<()> {
        let began = Time(record.began);
        let folder = self.folder.root().display();
        let is_funded = record.parts.iter().any(|part| part.funded.is_some());
        let advised = |cause| match is_funded {
            true => invalid!("{cause}").hint(format!(
                "have the manager run `claimctl escrow extend --campaign {folder} --deadline \
                 TIME` first"
            )),
            false => invalid!("{cause}").hint("choose a later --deadline"),
        };
        // A payment that is out to be signed can't be changed.
        let new = items
            .iter()
            .filter(|item| record.parts[item.place].route().is_none());
        for item in new {
            let plan = &order.parts[item.index].plan;
            if let Some(opening) = item.call.opening() {
                let timing = opening.terms.timing();
                (timing.require_time_to_claim(opening.deadline, began, now)).map_err(advised)?;
            }
            let top_up = item.top_up.as_ref().map(|top_up| &top_up.escrow);
            let Some(escrow) = top_up.filter(|escrow| escrow.is_open(now)) else {
                continue;
            };
            let allowed = MOST_SHORTFALL.min(Seconds(plan.deadline.since(order.now).0 / 100));
            require!(
                plan.deadline.since(escrow.deadline) <= allowed,
                invalid!(
                    "this round is to be open until {}, and escrow {} closes at {}",
                    plan.deadline,
                    escrow.id,
                    escrow.deadline
                )
                .hint(format!(
                    "have the manager run `claimctl escrow extend --campaign {folder} --deadline \
                     TIME` first"
                ))
            );
            let timing = escrow.terms.timing();
            (timing.require_time_to_claim(escrow.deadline, began, now)).map_err(advised)?;
        }
        Ok(())
    }
}
