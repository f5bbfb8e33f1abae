//! Asking for an airdrop's payments, and sending them in waves.

use std::collections::{BTreeSet, HashMap};
use std::ops::ControlFlow;

use anyhow::{Result, bail};

use crate::airdrop::{Bill, Campaign, Likeness, Progress, Route, Twins, Wanted, is_twin};
use crate::chain::{Call, Delivery, Prepared, Receipt, Session, Transaction, Wallet};
use crate::cli::args::WalletArgs;
use crate::cli::output::Output;
use crate::cli::{args, console, delivery};
use crate::schedule::Timing;
use crate::{Error, Locks};

/// The most warnings about what else a safe has paid.
const LIKENESSES_SHOWN: usize = 5;

pub struct Payer<'a> {
    pub args: &'a WalletArgs,
    pub wallet: Wallet<'a>,
    pub parts: &'a [Wanted<'a>],
}

impl Payer<'_> {
    /// Tries the payments, and asks. A safe is not asked to pay what it seems to have been asked already.
    pub fn approve(&self, bill: &mut Bill) -> Result<Prepared> {
        let (wallet, mut what) = (&self.wallet, bill.summary.clone());
        let calls = Vec::from_iter(bill.items.iter().map(|it| it.call.clone()));
        if wallet.is_proposer() && !self.args.again {
            let others =
                console::while_busy("Looking in the safe", || self.require_no_twin(bill, &calls))?;
            others
                .iter()
                .take(LIKENESSES_SHOWN)
                .for_each(|it| delivery::warn_of_others(it));
        }
        let has_key = |locks: Locks| locks.opens_with_one_key();
        if wallet.is_proposer() && calls.iter().any(|it| it.new_locks().is_some_and(has_key)) {
            what += "\nYou alone will have the signer key, so you could take all of this without the safe's other \
                 members. With --scheme merkle there is no key, and they can check the list.";
        }
        let prepared = self.args.approve(wallet, &calls, &what, None)?;
        let waiting = (0..calls.len()).filter(|item| prepared.is_waiting[*item]);
        waiting
            .zip(&prepared.waiting)
            .for_each(|(item, proposal)| bill.adopt(item, proposal));
        Ok(prepared)
    }

    /// Returns what else the safe has that is only like these payments.
    fn require_no_twin(&self, bill: &Bill, calls: &[Call]) -> Result<BTreeSet<String>> {
        let (waiting, contract) = (self.wallet.waiting()?, self.wallet.contract().sharing());
        let own = BTreeSet::from_iter(
            self.wallet
                .find_proposed(calls, &waiting)
                .iter()
                .flatten()
                .map(|it| it.id),
        );
        let others = Vec::from_iter(waiting.iter().filter(|it| !own.contains(&it.id)));
        let keys = self
            .parts
            .iter()
            .map(|it| (Timing::of(&it.plan.terms), it.plan.unit.token.clone()));
        let (twins, mut possible) = (
            Twins::new(&contract, self.wallet.address(), keys.collect()),
            BTreeSet::new(),
        );
        for item in &bill.items {
            match twins.find(&others, &item.call, self.parts[item.index].list)? {
                Likeness::Twin(twin) => bail!(
                    "{twin}. Nothing was proposed. If another member began this airdrop, their folder goes on \
                     with it, and `claimctl proposals LIST` checks their proposal. If this is another payment, \
                     pass --again"
                ),
                Likeness::Possible(others) => drop(possible.insert(others)),
                Likeness::None => {}
            }
        }
        Ok(possible)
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
                session
                    .deliver(wallet, prepared, Some(file), |_| {})
                    .map_err(Into::into)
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
                self.warn_of_a_race(bill);
                Ok(ControlFlow::Break(waiting))
            }
            (Err(error), _) => {
                if !matches!(error.downcast_ref(), Some(Error::Refused(_)))
                    || session.last_success().is_some()
                {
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
                    Err(Error::Refused(_)) => Some(Progress::Failed),
                    Err(_) => None,
                };
                news.extend(places.remove(receipt.hash()).zip(progress));
            }
            if matches!(sent, Err(Error::Refused(_))) {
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
    fn warn_of_a_race(&self, bill: &Bill) {
        if self.args.again || !self.wallet.sender().has_key() || !self.wallet.is_proposer() {
            return;
        }
        let waiting = self.wallet.waiting().unwrap_or_default();
        for item in &bill.items {
            let twins = Vec::from_iter(
                waiting
                    .iter()
                    .filter(|it| is_twin(&item.call, &it.call))
                    .map(|it| it.id),
            );
            let (token, total) = (
                &self.parts[item.index].plan.unit.token,
                self.parts[item.index].list.total(),
            );
            // Equal tranches look alike too.
            let equals = self
                .parts
                .iter()
                .filter(|it| it.plan.unit.token == *token && it.list.total() == total);
            let own = if item.call.opening().is_some() {
                equals.count()
            } else {
                1
            };
            if twins.len() > own {
                let most = if own == 1 {
                    "one".to_owned()
                } else {
                    own.to_string()
                };
                return console::warn(format_args!(
                    "the actions {twins:?} all seem to pay for this airdrop: the board must perform only {most}, and discard the others"
                ));
            }
        }
    }
}
