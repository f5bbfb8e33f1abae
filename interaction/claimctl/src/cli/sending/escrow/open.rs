//! `escrow open`.

use anyhow::Result;
use claimctl::{
    Address, Locks,
    chain::{Call, Contract},
};
use clap::Args;

use crate::cli::{
    args::terms::{DepositArgs, LocksArgs, TermsArgs},
    args::{self, NetworkArgs, WalletArgs},
    console,
    report::Report,
};

/// How many of the latest escrows are looked at for a twin.
const RECENT: u64 = 10;

#[derive(Args)]
pub struct Open {
    #[command(flatten)]
    deposit: DepositArgs,
    #[command(flatten)]
    locks: LocksArgs,
    #[command(flatten)]
    terms: TermsArgs,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Open {
    pub fn run(self) -> Result<Report> {
        let contract = self.network.connect()?;
        let locks = self.locks.locks(&contract)?;
        let (payment, unit) = (self.deposit.amount).payment(&contract, &self.deposit.token)?;
        let now = contract.now()?;
        let (mut deadline, terms) = (
            self.deposit.deadline.from(now),
            self.terms.terms(now, unit.known_decimals()?)?,
        );
        terms.require_enforceable(&locks)?;
        let what = format!(
            "Lock {} behind {} of {} locks until {deadline}, {}",
            unit.show(payment.amount),
            locks.threshold,
            locks.list.len(),
            terms.manager.map_or(
                "with no way to change or cancel it".to_owned(),
                |manager| format!("managed by {manager}")
            )
        );
        let call = Call::open_escrow(payment, deadline, &locks, &terms);
        let wallet = self.wallet.open(&contract)?;
        note_twin(&contract, wallet.address(), &locks);
        let approved = self.wallet.approve(&wallet, &call, &what)?;
        let receipt = args::deliver(&wallet, &approved)?;
        let id = receipt.opened_escrow(contract.address())?;
        // An earlier run counted its deadline from an earlier present.
        if !approved
            .transactions()
            .iter()
            .any(|it| it.hash() == receipt.hash())
        {
            deadline = contract.escrow(id)?.deadline;
        }
        Ok(Report::default()
            .number("escrow", id)
            .time("deadline", deadline)
            .receipt(&receipt))
    }
}

/// A run that ended well, or that was on another machine, is in no journal here.
fn note_twin(contract: &Contract, funder: Address, locks: &Locks) {
    let recent = (contract.escrow_count())
        .and_then(|count| contract.escrows_of(funder, count.saturating_sub(RECENT)));
    if let Some(twin) = recent
        .iter()
        .flatten()
        .rfind(|escrow| escrow.locks == *locks)
    {
        console::note(format_args!("your escrow {} has the same locks", twin.id));
    }
}
