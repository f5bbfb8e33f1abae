//! The last looks, before and after the operator is asked, at whether a bill has been paid or proposed.

use std::collections::{BTreeMap, BTreeSet};

use claims_chain::{Call, Prepared, Proposal, Wallet, outbox};
use claims_voucher::{Result, invalid, require};

use super::bill::Bill;
use super::crossing::Crossing;
use super::stale::require_still_due;
use super::twin::{Likeness, Twins, is_twin};

pub struct Checks<'a> {
    wallet: &'a Wallet<'a>,
    crossing: Crossing<'a>,
    /// What else a safe has paid, which may or may not be this list.
    pub likenesses: BTreeSet<String>,
}

impl<'a> Checks<'a> {
    /// Nobody is asked to pay what seems to have been paid or proposed.
    pub fn before_asking(wallet: &'a Wallet<'a>, bill: &Bill) -> Result<Self> {
        // Before the search for a twin, which is slow in just such a contract.
        wallet.contract().require_fit_for_payments()?;
        let waiting = wallet.waiting()?;
        let crossing = Crossing::await_for(wallet, &bill.calls())?;
        let likenesses = if bill.overrides.again {
            BTreeSet::new()
        } else {
            require_no_twin(wallet, bill, &waiting)?
        };
        Ok(Self {
            wallet,
            crossing,
            likenesses,
        })
    }

    /// Whatever the wallet sent with a lower nonce than these transactions shows in the contract by now,
    /// and whatever it sends with the same excludes them. So nothing is paid twice.
    pub fn before_sending(&self, bill: &mut Bill, prepared: &Prepared) -> Result<()> {
        self.crossing.await_again()?;
        let contract = self.wallet.contract();
        if let Some(first) = prepared.transactions.first() {
            require!(
                !contract.gateway().outcome(first.hash())?.is_out(),
                invalid!(
                    "something else has just sent this very payment, as {}. Nothing more was sent",
                    first.hash()
                )
                .hint("run this again to see what is left")
            );
            require_still_due(
                contract,
                bill,
                contract.gateway().height(contract.address())?.executed(),
            )?;
        }
        let leaving = BTreeMap::from_iter(prepared.leaving());
        for (slot, place) in bill.places().into_iter().enumerate() {
            let escrow = &mut bill.record.escrows[place];
            let waiting = prepared.waiting.get(&slot);
            outbox::require_same_nonce(escrow.intent(), leaving.get(&slot).copied())?;
            // A proposal that waits already may have counted its lengths from another time.
            if let Some((payment, opening)) = escrow
                .payment
                .as_mut()
                .zip(waiting.and_then(|proposal| proposal.call.opening()))
            {
                payment.deadline = opening.deadline;
                payment.terms = opening.terms;
            }
        }
        Ok(())
    }
}

/// The looser likenesses come back.
fn require_no_twin(wallet: &Wallet, bill: &Bill, waiting: &[Proposal]) -> Result<BTreeSet<String>> {
    let mut own_calls = Vec::new();
    for escrow in &bill.record.escrows {
        own_calls.extend(
            escrow
                .payment
                .as_ref()
                .map(|payment| escrow.call(payment))
                .transpose()?,
        );
    }
    let own = BTreeSet::from_iter(
        wallet
            .find_proposed(&own_calls, waiting)
            .into_iter()
            .flatten()
            .map(|proposal| proposal.id),
    );
    let others = Vec::from_iter(
        waiting
            .iter()
            .filter(|proposal| !own.contains(&proposal.id)),
    );
    let keys = bill
        .record
        .escrows
        .iter()
        .filter(|escrow| !escrow.is_dropped)
        .map(|escrow| (escrow.key.timing, escrow.key.token.clone()));
    let contract = wallet.contract().sharing();
    let twins = Twins::new(
        &contract,
        wallet.address(),
        keys.collect(),
        bill.record.ids().collect(),
    );
    let mut likenesses = BTreeSet::new();
    // A wallet's file that is out to be signed was judged when it was written.
    for item in bill
        .items
        .iter()
        .filter(|item| wallet.is_proposer() || bill.escrow_of(item).intent().is_none())
    {
        match twins.find(&others, &item.call, &bill.parts[item.index].list)? {
            Likeness::Twin(twin) if wallet.is_proposer() => {
                return Err(invalid!("{twin}. Nothing was proposed").hint(
                    "if another member began this airdrop, their folder goes on with it, and \
                     `claimctl proposals LIST` checks their proposal. If this is another payment, \
                     pass --again",
                ));
            }
            Likeness::Twin(twin) => {
                return Err(invalid!(
                    "{twin}: it has the same token, total and kinds of terms. Nothing was sent"
                )
                .hint(
                    "go on in the folder that opened it. If this is another payment, pass --again",
                ));
            }
            Likeness::Possible(likeness) => drop(likenesses.insert(likeness)),
            Likeness::None => {}
        }
    }
    Ok(likenesses)
}

/// Two members can both find the safe empty, and then both propose. This says so, once the proposals are made.
pub fn race(wallet: &Wallet, bill: &Bill) -> Option<String> {
    if bill.overrides.again || !wallet.sender().has_key() || !wallet.is_proposer() {
        return None;
    }
    let waiting = wallet.waiting().unwrap_or_default();
    bill.items.iter().find_map(|item| {
        let token = &bill.parts[item.index].key.token;
        let is_alike = |call: &Call| match item.call.opening().and(call.opening()) {
            Some(_) => call
                .payment()
                .is_some_and(|payment| payment.token == *token),
            None => is_twin(&item.call, call),
        };
        let ids = Vec::from_iter(
            waiting
                .iter()
                .filter(|proposal| is_alike(&proposal.call))
                .map(|proposal| proposal.id),
        );
        // Each of a token's schedules has an escrow.
        let own = item.call.opening().map_or(1, |_| {
            bill.parts
                .iter()
                .filter(|part| part.key.token == *token)
                .count()
        });
        (ids.len() > own).then(|| {
            format!(
                "the actions {ids:?} all seem to pay for this airdrop: the board must perform \
                 only {own}, and discard the others"
            )
        })
    })
}
