//! `escrow open`.

use anyhow::Result;
use clap::Args;

use crate::chain::{Call, Contract, Session, schedule_in_words};
use crate::cli::args::{DepositArgs, LocksArgs, NetworkArgs, TermsArgs, WalletArgs};
use crate::cli::output::Output;
use crate::cli::{console, delivery};
use crate::{Address, Locks};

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
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let contract = self.network.connect()?;
        let locks = self.locks.locks(&contract)?;
        let (payment, unit) = (self.deposit.amount).payment(&contract, &self.deposit.token)?;
        let now = contract.now()?;
        let mut deadline = self.deposit.deadline.from(now);
        let terms = self.terms.terms(now, &unit)?;
        terms.require_enforceable(&locks)?;
        let schedule = schedule_in_words(&terms, payment.amount, &unit, now);
        let what = format!(
            "Lock {} behind {} of {} locks until {deadline}, {}{schedule}",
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
        let prepared = self
            .wallet
            .approve(&wallet, &[call], &what, Some(session.journals()))?;
        let delivered = self.wallet.deliver(session, &wallet, &prepared, |_| {})?;
        delivery::output(&wallet, &prepared, delivered, |receipts| {
            let receipt = delivery::succeeded(&wallet, receipts)?;
            let id = receipt.opened_escrow(contract.address())?;
            // An earlier run counted its deadline from an earlier present.
            if !(prepared.transactions.iter()).any(|it| it.hash() == receipt.hash()) {
                deadline = contract.escrow(id)?.deadline;
            }
            Ok(Output::default()
                .number("escrow", id)
                .time("deadline", deadline)
                .receipt(&receipt))
        })
    }
}

/// Points out an escrow that this command may have opened already. No journal here knows of a run
/// that ended well, or that was on another machine.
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
