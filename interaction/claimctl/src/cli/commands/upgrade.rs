//! `upgrade`.

use std::ops::ControlFlow::{
    Break, Continue, {self},
};
use std::path::PathBuf;

use claims_chain::releases::{
    Released, {self},
};
use claims_chain::{Call, Session, Wallet};
use claims_voucher::{Address, Result, invalid, require};
use clap::Args;

use super::deploy::take_steps;
use crate::cli::args::{NetworkArgs, WalletArgs, note_unknown_code, read_code};
use crate::cli::console;
use crate::cli::output::Output;
use crate::upgrade;

const AFTERWARDS: &str =
    "compare `claimctl solvency` with your books, and then run `claimctl owner unpause`";

#[derive(Args)]
#[command(
    after_help = "An upgrade keeps every claim, escrow and voucher, and pauses the \
                  contract.\nWith --multisig, the wallet deploys a copy of the code, and proposes \
                  that the safe upgrades from it.\n\nExample:\n  claimctl upgrade --gateway URL \
                  --contract erd1… --pem owner.pem"
)]
pub struct Upgrade {
    /// claims, claims-ledger or a wasm file [default: this release of the build that the contract has]
    wasm: Option<PathBuf>,
    /// Make this the last upgrade: nobody can change the code again, not even to mend a fault
    #[arg(long)]
    not_upgradeable: bool,
    /// A copy of the code in the safe's shard, for a wallet that is in another
    #[arg(long, value_name = "ADDRESS", requires = "multisig")]
    source: Option<Address>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Upgrade {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let code = self.wasm.as_deref().map(read_code).transpose()?;
        let contract = self.network.connect()?;
        let wallet = self.wallet.open(&contract)?;
        // An earlier run's upgrade may be on its way from another shard, and each costs about 0.1 EGLD.
        if !wallet.is_proposer() && wallet.address() == contract.owner() {
            console::while_busy("Waiting for what the wallet has sent", || {
                wallet.await_crossing()
            })?;
        }
        let upgrade = upgrade::Upgrade::new(&wallet, code, !self.not_upgradeable)?;
        let output = Output::default()
            .text("contract", contract.address())
            .text("code_hash", hex::encode(upgrade.code.hash()));
        if upgrade.is_done {
            console::note("the contract has this code already, so nothing was sent");
            if contract.is_paused()? {
                console::note(format_args!("it is paused: {AFTERWARDS}"));
            }
            return Ok(output);
        }
        note_unknown_code(&upgrade.code);
        console::tell(format_args!(
            "The contract now has {}",
            releases::in_words(&upgrade.from)
        ));
        if Released::with_hash(&upgrade.from).is_none() {
            require!(
                contract.is_paused()?,
                "this unknown code is running, and a payout of its that is crossing shards could \
                 be lost. Nothing was sent: first run `claimctl owner pause`"
            );
            console::while_busy("Waiting for its last payouts", || contract.await_crossing())?;
        }
        let call = if wallet.is_proposer() {
            match self.proposal(session, &wallet, &upgrade)? {
                Continue(call) => call,
                Break(written) => return Ok(written),
            }
        } else {
            upgrade.code.upgrade()
        };
        let what = format!(
            "{}\nThat pauses it, and a running `claimctl watch` raises its alarm",
            console::sentence(&call.describe(contract.gateway(), contract.address())?)
        );
        let output =
            (self.wallet).send(session, &wallet, call, &what, |it| Ok(output.receipt(&it)))?;
        console::note(format_args!(
            "the upgrade leaves the contract paused: {AFTERWARDS}"
        ));
        Ok(output)
    }

    /// The safe's call, once its copy of the code is on the chain. It breaks with the command's output if
    /// the copy's deployment is left to be signed elsewhere.
    fn proposal(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        upgrade: &upgrade::Upgrade,
    ) -> Result<ControlFlow<Output, Call>> {
        let waiting = upgrade.waiting()?;
        let gateway = wallet.contract().gateway();
        let source = upgrade.source(&waiting, self.source)?;
        let call = upgrade.code.upgrade_from(source.address);
        if let Some(other) = waiting.iter().find(|proposal| proposal.call != call) {
            require!(
                self.wallet.again,
                invalid!(
                    "action {} waits in the safe, and would {}",
                    other.id,
                    other.call.describe(gateway, wallet.contract().address())?
                )
                .hint("have the board discard it, or pass --again to propose this upgrade too")
            );
        }
        if source.transactions.is_empty() {
            return Ok(Continue(call));
        }
        console::tell("A safe can't carry code, so first it needs a copy");
        let sender = wallet.sender();
        let steps = &source.transactions;
        if let Break(output) = take_steps(session, &self.wallet, sender, steps)? {
            console::note("once that has run, run this again for the proposal");
            return Ok(Break(output.text("source", source.address)));
        }
        upgrade.await_copy(source.address)?;
        Ok(Continue(call))
    }
}
