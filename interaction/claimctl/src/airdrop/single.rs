//! An airdrop of one token with one schedule, step by step: a campaign of one.

use std::path::{Path, PathBuf};

use super::bill::{Bill, Next, Order, Wanted};
use super::campaign::{Campaign, Issued, Progress};
use super::folder::VOUCHERS;
use super::plan::{Origin, Plan};
use super::record::Route;
use crate::chain::{Call, Contract, Receipt};
use crate::list::List;
use crate::{Result, Scheme, require};

/// An airdrop's folder and list, held by this run.
pub struct Airdrop<'a> {
    campaign: Campaign<'a>,
    list: &'a List,
    earlier_receipt: Option<Receipt>,
}

/// What an airdrop needs next.
pub enum Step {
    /// A payment.
    Pay(Box<Due>),
    /// A multisig's signers have yet to perform the payment.
    AwaitSigners,
    /// The escrow covers the list.
    Issue,
}

/// A payment that is due.
pub struct Due {
    /// It opens the escrow, or adds to it.
    pub call: Call,
    /// What it does, in words.
    pub summary: String,
    bill: Bill,
}

impl<'a> Airdrop<'a> {
    /// Reads the folder, if it exists, and finds out what became of its last payment. A signed
    /// transaction of an earlier run is offered again, and followed to its end.
    pub fn open(contract: &'a Contract, list: &'a List, folder: &Path) -> Result<Self> {
        let mut campaign = Campaign::open(contract, folder)?;
        require!(
            !campaign.is_campaign(),
            "the folder has a campaign of several escrows, rounds or schedules, which `claimctl airdrop` goes on with"
        );
        let earlier_receipt = campaign.settle(&[list])?.pop();
        Ok(Self {
            campaign,
            list,
            earlier_receipt,
        })
    }

    /// The receipt of an earlier run's transaction, if [`Self::open`] followed it to success.
    pub fn earlier_receipt(&self) -> Option<&Receipt> {
        self.earlier_receipt.as_ref()
    }

    /// Who began it and when, once tokens are in or on their way.
    pub fn origin(&self) -> Option<Origin> {
        self.campaign.origin()
    }

    /// The signer key's file. A Merkle lock needs none.
    pub fn key_file(&self) -> PathBuf {
        self.campaign.key_file()
    }

    /// The vouchers' file.
    pub fn voucher_file(&self) -> PathBuf {
        self.campaign.folder.path(VOUCHERS)
    }

    /// Where the site belongs.
    pub fn site_folder(&self) -> PathBuf {
        self.campaign.site_folder()
    }

    /// What is left to do. A list that differs from the funded one needs `top_up`.
    pub fn next(&mut self, plan: &Plan, top_up: bool) -> Result<Step> {
        let order = Order {
            parts: &[Wanted {
                plan: plan.clone(),
                list: self.list,
            }],
            payer: plan.origin.funder,
            now: plan.origin.time,
            kept: &[],
            schedule: None,
            round: None,
            top_up,
            again: false,
            allows_contracts: false,
            accepts_surplus: false,
        };
        Ok(match self.campaign.next(&order)? {
            Next::Pay(bill) => Step::Pay(Box::new(Due {
                call: bill.items[0].call.clone(),
                summary: bill.summary.clone(),
                bill: *bill,
            })),
            Next::AwaitSigners => Step::AwaitSigners,
            Next::Issue => Step::Issue,
        })
    }

    /// Records how the payment is about to leave. It must not leave unless this succeeds.
    pub fn expect(&mut self, due: &Due, route: Route) -> Result<()> {
        self.campaign
            .approve(&due.bill, std::slice::from_ref(&route))?;
        self.campaign.expect([(0, route)])
    }

    /// Records that the payment has arrived, by this receipt of its success.
    pub fn receive(&mut self, receipt: &Receipt) -> Result<()> {
        self.campaign.note([(0, Progress::Arrived(receipt))])
    }

    /// Records that the payment will never arrive, so that the next one is made anew.
    pub fn give_up(&mut self) -> Result<()> {
        self.campaign.give_up()
    }

    /// Records that the payment is now with those who will sign it. A proposal is then not looked up
    /// again: by the time that they do, a gateway may have forgotten its transaction.
    pub fn handed_over(&mut self) -> Result<()> {
        match self.origin() {
            Some(_) => self.campaign.note([(0, Progress::Proposed)]),
            None => Ok(()),
        }
    }

    /// Writes the vouchers of a list that is funded, and tries a sample of them on the chain.
    pub fn issue(&mut self, scheme: Scheme, progress: impl FnMut(usize)) -> Result<Issued> {
        Ok(self
            .campaign
            .issue(&[(0, self.list)], scheme, progress)?
            .swap_remove(0)
            .0)
    }
}
