//! `escrow open`.

use claims_chain::{Call, Session, Terms, Wallet, schedule_in_words};
use claims_voucher::{Locks, Payment, Result, invalid};
use clap::Args;

use crate::airdrop::open_twins;
use crate::cli::args::{DepositArgs, LocksArgs, NetworkArgs, TermsArgs, WalletArgs};
use crate::cli::output::Output;
use crate::cli::{console, delivery};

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
        let terms = self.terms.terms(now, deadline, &unit)?;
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
        let call = Call::open_escrow(payment.clone(), deadline, &locks, &terms);
        let wallet = self.wallet.open(&contract)?;
        let prepared = self.wallet.prepare(session, &wallet, &[call])?;
        if !prepared.transactions.is_empty() && !self.wallet.again {
            require_no_twin(&wallet, &payment, &locks, &terms)?;
        }
        self.wallet.approve(&wallet, &prepared, &what)?;
        let delivered = self.wallet.deliver(session, &wallet, &prepared)?;
        delivery::output(&wallet, &prepared, delivered, |receipts| {
            let receipt = delivery::succeeded(receipts)?;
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

/// No journal here knows of a run that ended well, or that was on another machine.
fn require_no_twin(wallet: &Wallet, payment: &Payment, locks: &Locks, terms: &Terms) -> Result<()> {
    let find = || open_twins(wallet.contract(), wallet.address(), payment, terms);
    let twins = console::while_busy("Looking for an earlier payment", find)?;
    if let Some(twin) = twins.iter().find(|twin| twin.locks == *locks) {
        return Err(invalid!(
            "your escrow {} is open, with the same locks, payment and kinds of terms. Nothing was \
             sent",
            twin.id
        )
        .hint("to open another, pass --again"));
    }
    Ok(())
}
