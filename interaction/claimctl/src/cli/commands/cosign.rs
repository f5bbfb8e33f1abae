//! `cosign`, `messages` and `import`: adding proofs to a file of vouchers.

use std::path::PathBuf;

use claims_chain::{Escrow, verifiers};
use claims_voucher::{
    Denomination, Lock, Method, Result, Voucher, import, invalid, require, voucher_file,
};
use clap::Args;
use serde_json::json;

use crate::cli::args::{FileArgs, KeyArgs, NetworkArgs, PositionArgs};
use crate::cli::console::{Meter, counted};
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::cover::Cover;

#[derive(Args)]
struct AmendArgs {
    #[command(flatten)]
    file: FileArgs,
    /// Where to write the result [default: the same file]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    position: PositionArgs,
    #[command(flatten)]
    cover: Cover,
    #[command(flatten)]
    network: NetworkArgs,
}

impl AmendArgs {
    fn out(&self) -> &PathBuf {
        self.out.as_ref().unwrap_or(&self.file.vouchers)
    }

    /// The file's escrow and its token, if there is a gateway to ask. That escrow must cover the file.
    fn look_up(&self) -> Result<Option<(Escrow, Denomination)>> {
        let Some(contract) = self.network.connect_if_wanted(self.position.is_given())? else {
            return Ok(None);
        };
        let (scope, vouchers) = self.file.read(None)?;
        let mut escrow = contract.escrow_of(&scope)?;
        verifiers::identify(contract.gateway(), &mut escrow.locks)?
            .iter()
            .for_each(console::warn);
        let unit = contract.gateway().denomination(&escrow.token)?;
        let entitlements = vouchers.map(|voucher| voucher.map(|it| it.entitlement));
        let entitlements = entitlements
            .collect::<claims_voucher::Result<Vec<_>>>()?
            .into_iter();
        self.cover.check(
            &contract,
            &escrow,
            &unit,
            entitlements,
            self.out(),
            &Meter::default().progress(),
        )?;
        Ok(Some((escrow, unit)))
    }

    fn add_proofs(
        &self,
        (index, lock): (usize, &Lock),
        unit: Option<Denomination>,
        complete: impl Fn(usize, &mut Voucher) -> claims_voucher::Result<()> + Sync,
    ) -> Result<Output> {
        let (scope, vouchers) = self.file.read(unit.as_ref().map(|unit| &unit.token.id))?;
        let bar = console::progress("Adding proofs", None);
        let summary = voucher_file::write(self.out(), vouchers, complete, |done| {
            bar.set_position(done as u64)
        })?;
        let total = unit.map_or_else(
            || format!("{} base units", summary.total),
            |unit| unit.show(summary.total),
        );
        Ok(Output::default()
            .number("escrow", scope.escrow)
            .number("vouchers", summary.count)
            .field("total", total, summary.total.to_string())
            .text("lock", lock)
            .number("position", index + 1)
            .text("file", self.out().display()))
    }
}

#[derive(Args)]
pub struct Cosign {
    #[command(flatten)]
    amend: AmendArgs,
    #[command(flatten)]
    key: KeyArgs,
}

impl Cosign {
    pub fn run(self) -> Result<Output> {
        args::require_distinct(self.amend.out(), &self.key.key)?;
        let (escrow, unit) = self.amend.look_up()?.unzip();
        let (index, signer) = self
            .amend
            .position
            .of_key(&self.key, escrow.as_ref(), None)?;
        if signer.lock().method().is_wallet() {
            self.amend.file.show_nonce(escrow.as_ref())?;
        }
        self.amend
            .add_proofs((index, &signer.lock()), unit, |_, voucher| {
                voucher.sign(index, &signer)
            })
    }
}

#[derive(Args)]
pub struct Import {
    /// The lock that the proofs open, as `claimctl lock` prints it
    #[arg(long, value_name = "SCHEME:KEY")]
    lock: Lock,
    /// A proof for each voucher, in order: lines of hex or base64, JSON as wallets give it, or one binary signature
    #[arg(long, value_name = "FILE")]
    proofs: PathBuf,
    #[command(flatten)]
    amend: AmendArgs,
}

impl Import {
    pub fn run(self) -> Result<Output> {
        args::require_distinct(self.amend.out(), &self.proofs)?;
        let (escrow, unit) = self.amend.look_up()?.unzip();
        let index = self
            .amend
            .position
            .of_lock(&self.lock, escrow.as_ref(), None)?;
        let proofs = import::read_proofs(&self.proofs)?;
        let count = self
            .amend
            .file
            .read(None)?
            .1
            .try_fold(0, |count, voucher| voucher.map(|_| count + 1))?;
        require!(
            proofs.len() == count,
            invalid!(
                "the files hold {} for {}",
                counted(proofs.len(), "proof"),
                counted(count, "voucher")
            )
            .hint("give one for each, in order")
        );
        let known = escrow.as_ref().map(|escrow| &escrow.locks.list[index]);
        let lock = known
            .filter(|lock| lock.is_verifiable())
            .unwrap_or(&self.lock);
        if !lock.is_verifiable() {
            console::note(
                "only its verifier checks such a proof: run `claimctl verify` with a gateway",
            );
        }
        self.amend
            .add_proofs((index, lock), unit, |number, voucher| {
                let proof = proofs
                    .get(number)
                    .ok_or_else(|| invalid!("the file grew while it was read"))?;
                voucher.import(index, lock, proof)
            })
    }
}

#[derive(Args)]
pub struct Messages {
    #[command(flatten)]
    file: FileArgs,
    /// The lock's scheme: a key gets the message in hex, and a wallet its text, typed data or challenge
    #[arg(long)]
    scheme: Method,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Messages {
    pub fn run(self, as_json: bool) -> Result<()> {
        let (scope, _) = self.file.read(None)?;
        let contract = self.network.connect_if_wanted(false)?;
        let escrow = contract.map(|it| it.escrow_of(&scope)).transpose()?;
        if self.scheme.is_wallet() {
            self.file.show_nonce(escrow.as_ref())?;
        }
        let (_, vouchers) = self
            .file
            .read(escrow.as_ref().map(|escrow| &escrow.token.id))?;
        console::output(|out| {
            for voucher in vouchers {
                let Voucher {
                    scope, entitlement, ..
                } = voucher?;
                let (key, content) = self.scheme.request(&scope, &entitlement)?;
                if as_json {
                    writeln!(
                        out,
                        "{}",
                        json!({"address": entitlement.recipient, key: content})
                    )?;
                } else if let Some(text) = content.as_str() {
                    writeln!(out, "{text}")?;
                } else {
                    writeln!(out, "{content}")?;
                }
            }
            Ok(())
        })
    }
}
