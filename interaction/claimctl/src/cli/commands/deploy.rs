//! `deploy`.

use std::ops::ControlFlow::{
    Break, Continue, {self},
};
use std::path::PathBuf;

use claims_chain::releases::Build;
use claims_chain::{
    Code, Deployment, Fees, Gateway, Purpose, Receipt, Safe, Sender, Session, Setup, Transaction,
    send_one, transaction_file, verifiers,
};
use claims_voucher::{Amount, Result, TokenId, invalid, require};
use clap::Args;

use crate::builds::code_of;
use crate::cli::args::{NetworkArgs, WalletArgs, note_unknown_code, read_code};
use crate::cli::output::Output;
use crate::cli::{console, delivery};

#[derive(Args)]
pub struct Deploy {
    /// A build that claimctl carries, or a wasm file [default: claims]
    ///
    /// `claims` has the ledger and escrows, and `claims-ledger` the ledger alone. The verifiers are
    /// `schnorr`, `sr25519`, `eip712` and `passkey`.
    wasm: Option<PathBuf>,
    /// The ledger's token, which can be set only once; escrows take any token without it
    #[arg(long)]
    token: Option<TokenId>,
    /// Let nobody change the code, ever: not a thief of the owner's key, and not the owner to mend a fault
    #[arg(long)]
    not_upgradeable: bool,
    /// Deploy only a copy of the code, for a safe's `upgrade --source`
    #[arg(long, conflicts_with_all = ["token", "not_upgradeable", "multisig"])]
    copy: bool,
    /// Deploy another, although the wallet has deployed this code before
    #[arg(long)]
    new: bool,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Deploy {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let mut code = match &self.wasm {
            Some(wasm) => read_code(wasm)?,
            None => code_of(Build::Claims),
        };
        if self.not_upgradeable {
            code = code.not_upgradeable();
        } else if self.copy {
            code = code.as_copy();
        }
        let gateway = self.network.gateway()?;
        let sender = self.wallet.sender(&gateway)?;
        let setup = self.setup(&code, &gateway, &sender)?;
        let deployment = Deployment::prepare(&sender, &code, &setup)?;
        let address = deployment.address;
        let transactions = &deployment.transactions;
        if deployment.exists {
            let how = if code.is_upgradeable() && !deployment.is_upgradeable {
                " as not upgradeable"
            } else {
                ""
            };
            console::note(format_args!(
                "this wallet has deployed this code already{how}, at {address}: for another, pass \
                 --new"
            ));
        }
        if self.not_upgradeable && !deployment.exists {
            console::note(
                "this is a new contract: for one that you have, use `claimctl upgrade \
                 --not-upgradeable`",
            );
        }
        if let Some(kind) = verifiers::kind_of(&code.hash()).map(|kind| kind.name()) {
            console::note(format_args!(
                "its locks come from `claimctl lock public KEY --scheme {kind} --verifier \
                 {address}`"
            ));
        }
        note_unknown_code(&code);
        if deployment.stays_paused {
            console::note("it is paused, and stays so until `claimctl owner unpause`");
        }

        let receipts = match take_steps(session, &self.wallet, &sender, transactions)? {
            Continue(receipts) => receipts,
            Break(written) => return Ok(written.text("contract", address)),
        };
        let hashes: Vec<_> = transactions.iter().map(Transaction::hash).collect();
        Ok(Output::default()
            .text(
                if code.is_verifier() {
                    "verifier"
                } else {
                    "contract"
                },
                address,
            )
            .text("code_hash", hex::encode(code.hash()))
            .flag("upgradeable", deployment.is_upgradeable)
            .number("shard", gateway.shard_of(address))
            .number("transactions", hashes.len())
            .json_only("hashes", hashes)
            .fee(Amount::sum(receipts.iter().map(Receipt::fee))?))
    }

    fn setup(&self, code: &Code, gateway: &Gateway, sender: &Sender) -> Result<Setup> {
        if code.is_verifier() {
            require!(
                self.token.is_none() && self.wallet.multisig.is_none(),
                invalid!("a verifier has no token, and its owner can do nothing")
                    .hint("leave out --token and --multisig")
            );
            let own = gateway.shard_of(sender.address());
            match self.network.contract()?.map(|it| gateway.shard_of(it)) {
                Some(shard) => require!(
                    shard == own,
                    invalid!(
                        "a verifier must lie in the contract's shard, {shard}, and lands in its \
                         deployer's, which is {own}"
                    )
                    .hint(format!("use any wallet in shard {shard}"))
                ),
                None => console::note(format_args!(
                    "it can serve only contracts in shard {own}: pass --contract to check that"
                )),
            }
        }
        if let Some(token) = &self.token {
            require!(
                gateway
                    .denomination(&token.clone().into())?
                    .decimals
                    .is_some(),
                invalid!(
                    "the network does not know the token {token}, and it could never be changed"
                )
                .hint("check --token")
            );
        }
        if let Some(safe) = self.wallet.multisig {
            Safe::at(gateway, safe)?;
        }
        Ok(Setup {
            token: self.token.clone(),
            // A safe can't be given code to deploy, so it is given the contract.
            owner: self.wallet.multisig,
            is_another: self.new,
        })
    }
}

/// Asks, and sends a deployment's steps in turn. It breaks with the command's output if they are left
/// to be signed elsewhere.
pub(super) fn take_steps(
    session: &mut Session,
    wallet: &WalletArgs,
    sender: &Sender,
    transactions: &[Transaction],
) -> Result<ControlFlow<Output, Vec<Receipt>>> {
    let gateway = sender.gateway;
    if !transactions.is_empty() {
        let steps = (transactions.iter()).map(|it| Ok(Purpose::of(it, gateway)?.words));
        let what = console::sentence(&steps.collect::<Result<Vec<_>>>()?.join(",\nthen "));
        wallet.confirm_from(gateway, sender.address(), &what, Fees::of(transactions))?;
        if let Some(path) = &wallet.unsigned {
            let paths = transaction_file::write(path, transactions)?;
            return Ok(Break(delivery::written(&paths, transactions)?));
        }
    }
    let mut receipts = Vec::new();
    for transaction in transactions {
        console::tell(format_args!("Sending {}", transaction.hash()));
        let receipt = console::while_busy("Waiting for it", || send_one(gateway, transaction))?;
        session.note(&receipt);
        receipts.push(receipt);
    }
    Ok(Continue(receipts))
}
