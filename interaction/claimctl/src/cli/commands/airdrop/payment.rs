//! Asking for an airdrop's payments, and sending them in waves.

use std::collections::{BTreeSet, HashMap};
use std::ops::ControlFlow;

use claims_chain::{
    Call, Delivery, Outcome, Prepared, Proposal, Receipt, Session, Transaction, Wallet,
};
use claims_voucher::{Error, ErrorKind, Locks, Result, invalid, require};

use super::crossing::Crossing;
use crate::airdrop::{
    Bill, Campaign, Item, Likeness, Order, Progress, Route, Twins, is_twin, require_still_due,
};
use crate::cli::args::WalletArgs;
use crate::cli::output::Output;
use crate::cli::{args, console, delivery};

/// The most notes about what else a safe has paid.
const LIKENESSES_SHOWN: usize = 5;

pub struct Payer<'a> {
    pub args: &'a WalletArgs,
    pub wallet: Wallet<'a>,
    pub order: &'a Order<'a>,
}

impl Payer<'_> {
    /// Tries the payments, and asks. Nobody is asked to pay what seems to have been paid or proposed.
    pub fn approve(&self, bill: &mut Bill) -> Result<Prepared> {
        let (wallet, mut what) = (&self.wallet, bill.summary.clone());
        let calls = Vec::from_iter(bill.items.iter().map(|it| it.call.clone()));
        // Before the search for a twin, which is slow in just such a contract.
        wallet.contract().require_fit_for_payments()?;
        let crossing = console::while_busy("Looking for an earlier payment", || {
            let waiting = wallet.waiting()?;
            let crossing = Crossing::await_for(wallet, &calls)?;
            if !self.args.again {
                self.require_no_twin(bill, &calls, &waiting)?;
            }
            Ok::<_, Error>(crossing)
        })?;
        let has_key = |locks: Locks| locks.opens_with_one_key();
        if wallet.is_proposer() && calls.iter().any(|it| it.new_locks().is_some_and(has_key)) {
            what += "\nYou alone will have the signer key, so you could take all of this without \
                     the safe's other members. Without --scheme there is no key, and they can \
                     check the list.";
        }
        let prepared = self.args.approve(wallet, &calls, &what, None)?;
        console::while_busy("Looking once more", || {
            crossing.await_again()?;
            self.require_still_due(bill, &prepared)
        })?;
        let waiting = (0..calls.len()).filter(|item| prepared.is_waiting[*item]);
        waiting
            .zip(&prepared.waiting)
            .for_each(|(item, proposal)| bill.adopt(item, proposal));
        Ok(prepared)
    }

    /// Whatever the wallet sent with a lower nonce than these transactions shows in the contract by now,
    /// and whatever it sends with the same excludes them. So nothing is paid twice.
    fn require_still_due(&self, bill: &Bill, prepared: &Prepared) -> Result<()> {
        let Some(first) = prepared.transactions.first() else {
            return Ok(());
        };
        let contract = self.wallet.contract();
        require!(
            matches!(
                contract.gateway().outcome(first.hash())?,
                Outcome::Unknown | Outcome::LeftOut
            ),
            invalid!(
                "something else has just sent this very payment, as {}. Nothing more was sent",
                first.hash()
            )
            .hint("run this again to see what is left")
        );
        let block = contract.gateway().height(contract.address())?.executed();
        require_still_due(contract, bill, self.order, block)
    }

    fn require_no_twin(&self, bill: &Bill, calls: &[Call], waiting: &[Proposal]) -> Result<()> {
        let proposed = self.wallet.find_proposed(calls, waiting);
        let own = BTreeSet::from_iter(proposed.iter().flatten().map(|proposal| proposal.id));
        let others = Vec::from_iter(waiting.iter().filter(|it| !own.contains(&it.id)));
        let parts = self.order.parts;
        let keys = (parts.iter()).map(|it| (it.plan.terms.timing(), it.plan.unit.token.clone()));
        let contract = self.wallet.contract().sharing();
        let twins = Twins::new(
            &contract,
            self.wallet.address(),
            keys.collect(),
            bill.escrows(),
        );
        let mut possible = BTreeSet::new();
        // A wallet's file that is out to be signed was judged when it was written.
        let is_new = |item: &&Item| self.wallet.is_proposer() || !bill.is_out(item);
        for item in bill.items.iter().filter(is_new) {
            match twins.find(&others, &item.call, parts[item.index].list)? {
                Likeness::Twin(twin) if self.wallet.is_proposer() => {
                    return Err(invalid!("{twin}. Nothing was proposed").hint(
                        "if another member began this airdrop, their folder goes on with it, and \
                         `claimctl proposals LIST` checks their proposal. If this is another \
                         payment, pass --again",
                    ));
                }
                Likeness::Twin(twin) => {
                    return Err(invalid!(
                        "{twin}: it has the same token, total and kinds of terms. Nothing was sent"
                    )
                    .hint(
                        "go on in the folder that opened it. If this is another payment, pass \
                         --again",
                    ));
                }
                Likeness::Possible(others) => drop(possible.insert(others)),
                Likeness::None => {}
            }
        }
        possible
            .iter()
            .take(LIKENESSES_SHOWN)
            .for_each(console::note);
        Ok(())
    }

    /// Breaks with the command's output if the payments are left waiting for signatures.
    pub fn pay(
        &self,
        session: &mut Session,
        campaign: &mut Campaign,
        bill: &Bill,
        prepared: &Prepared,
    ) -> Result<ControlFlow<Output, Vec<Receipt>>> {
        let (wallet, mut transactions) = (&self.wallet, prepared.transactions.iter());
        let own = |is_waiting: &bool| {
            if *is_waiting {
                None
            } else {
                transactions.next()
            }
        };
        let own = Vec::from_iter(prepared.is_waiting.iter().map(own));
        let routes = Vec::from_iter(own.iter().map(|it| Route::of(*it, wallet.is_proposer())));
        campaign.approve(bill, &routes)?;
        let places = bill.items.iter().map(|it| it.place);
        let (leaving, waiting): (Vec<_>, Vec<_>) = places
            .zip(routes)
            .partition(|(_, it)| !matches!(it, Route::Proposed));
        if !waiting.is_empty() {
            campaign.expect(waiting)?;
        }

        let delivered = match &self.args.unsigned {
            Some(file) => {
                campaign.expect(leaving)?;
                session.deliver(wallet, prepared, Some(file), |_| {})
            }
            None => self.send(session, campaign, &prepared.transactions, leaving),
        };
        let mut sent = None;
        let output = delivered.and_then(|delivered| {
            delivery::output(wallet, prepared, delivered, |receipts| {
                sent = Some(receipts);
                Ok(Output::default())
            })
        });
        match (output, sent) {
            (Ok(_), Some(receipts)) => Ok(ControlFlow::Continue(receipts)),
            (Ok(waiting), None) => {
                let payments = if bill.items.len() == 1 {
                    "the payment has"
                } else {
                    "the payments have"
                };
                console::note(format_args!(
                    "once {payments} arrived, run the same command again to go on"
                ));
                Ok(ControlFlow::Break(waiting.failing(self.race(bill))))
            }
            (Err(error), _) => {
                if error.kind != ErrorKind::Refused || session.last_success().is_some() {
                    console::note("run the same command again to go on: it will not pay twice");
                }
                Err(error)
            }
        }
    }

    /// Each wave is in the record before it leaves, and none follows one that had a failure.
    fn send(
        &self,
        session: &mut Session,
        campaign: &mut Campaign,
        all: &[Transaction],
        mut routes: Vec<(usize, Route)>,
    ) -> Result<Delivery> {
        let (wallet, mut receipts, mut bar) = (&self.wallet, Vec::new(), None);
        let mut left = all;
        while !left.is_empty() {
            let (wave, rest) = left.split_at(wallet.most_at_once(left));
            let routes = Vec::from_iter(routes.drain(..wave.len()));
            let mut places: HashMap<_, _> = wave
                .iter()
                .map(Transaction::hash)
                .zip(routes.iter().map(|(place, _)| *place))
                .collect();
            campaign.expect(routes)?;
            let bar = bar.get_or_insert_with(|| args::announce(all));
            let (wave, mut ended) = (
                Prepared {
                    transactions: wave.to_vec(),
                    ..Prepared::default()
                },
                Vec::new(),
            );
            let sent = session.deliver(wallet, &wave, None, |receipt| {
                bar.inc(1);
                ended.push(receipt.clone());
            });
            let mut news = Vec::new();
            for receipt in &ended {
                let progress = match receipt.clone().require_success() {
                    Ok(_) if wallet.is_proposer() => Some(Progress::Proposed),
                    Ok(_) => Some(Progress::Arrived(receipt)),
                    Err(Error {
                        kind: ErrorKind::Refused,
                        ..
                    }) => Some(Progress::Failed),
                    Err(_) => None,
                };
                news.extend(places.remove(receipt.hash()).zip(progress));
            }
            if matches!(
                sent,
                Err(Error {
                    kind: ErrorKind::Refused,
                    ..
                })
            ) {
                news.extend(places.into_values().map(|place| (place, Progress::Failed)));
            }
            campaign.note(news)?;
            sent?;
            for receipt in ended {
                receipts.push(receipt.require_success()?);
            }
            left = rest;
        }
        Ok(match wallet.is_proposer() {
            true => Delivery::Proposed(receipts),
            false => Delivery::Sent(receipts),
        })
    }

    /// Two members can both find the safe empty, and then both propose.
    fn race(&self, bill: &Bill) -> Option<String> {
        if self.args.again || !self.wallet.sender().has_key() || !self.wallet.is_proposer() {
            return None;
        }
        let waiting = self.wallet.waiting().unwrap_or_default();
        bill.items.iter().find_map(|item| {
            let token = item.call.payment().map(|payment| &payment.token);
            let is_alike = |call: &Call| match item.call.opening().and(call.opening()) {
                Some(_) => call.payment().map(|payment| &payment.token) == token,
                None => is_twin(&item.call, call),
            };
            let alike = waiting.iter().filter(|proposal| is_alike(&proposal.call));
            let ids = Vec::from_iter(alike.map(|proposal| proposal.id));
            // A campaign opens an escrow for each of a token's schedules.
            let of_token =
                (self.order.parts.iter()).filter(|it| Some(&it.plan.unit.token) == token);
            let own = item.call.opening().map_or(1, |_| of_token.count());
            (ids.len() > own).then(|| {
                format!(
                    "the actions {ids:?} all seem to pay for this airdrop: the board must perform \
                     only {own}, and discard the others"
                )
            })
        })
    }
}
