//! `push`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use claimctl::{
    Denomination,
    chain::{Receipt, Wallet},
    oversight::{Push, Pushed},
    verify::Verifier,
    voucher_file,
};
use clap::Args;

use super::meter::Meter;
use crate::cli::{
    args::{self, NetworkArgs, WalletArgs},
    console::{self, counted},
    report::Report,
};

#[derive(Args)]
#[command(
    after_help = "Example:\n  claimctl push spring/vouchers.jsonl --gateway URL --contract erd1… --pem wallet.pem"
)]
pub struct PushVouchers {
    /// A file of vouchers; each recipient's largest is used
    vouchers: PathBuf,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl PushVouchers {
    pub fn run(self) -> Result<Report> {
        let contract = self.network.connect()?;
        let wallet = self.wallet.open(&contract)?;
        let (scope, vouchers) = voucher_file::read(&self.vouchers)?;
        contract.escrow_of(&scope)?;
        let verifier = Verifier::new(&contract, scope.escrow)?;
        let mut push = Push::plan(&wallet, &verifier, vouchers, &Meter::default().progress())?;
        if push.recipients() > 0 {
            self.send(&wallet, &mut push, &verifier)?;
        }

        let pushed = push.pushed();
        if pushed.queued > 0 {
            let id = scope.escrow;
            console::note(format_args!(
                "after the rate limit's delay, pay the queue with `claimctl escrow release {id}`"
            ));
        }
        let failure = (pushed.unpaid.first()).map(|first| {
            let count = counted(pushed.unpaid.len(), "recipient");
            format!(
                "{count} could not be paid; {}: {}",
                first.recipient, first.reason
            )
        });
        // Exit status 1 says that nothing moved.
        let report = report(pushed, scope.escrow, verifier.denomination());
        Ok(match failure {
            Some(failure) if pushed.has_moved() => {
                console::warn(failure);
                report
            }
            failure => report.failing(failure),
        })
    }

    fn send(&self, wallet: &Wallet, push: &mut Push, verifier: &Verifier) -> Result<()> {
        let (escrow, calls) = (verifier.escrow(), push.calls());
        let mut what = format!(
            "Pay {} from escrow {} to {}, in {}",
            verifier.denomination().show(push.due()?),
            escrow.id,
            counted(push.recipients(), "recipient"),
            counted(calls.len(), "transaction")
        );
        if escrow.terms.rate_limit.is_some() {
            what += "\nWhat is beyond the rate limit joins its queue";
        }
        if let Some(first) = push.pushed().unpaid.first() {
            let count = counted(push.pushed().unpaid.len(), "recipient");
            what += &format!(
                "\nLeave out {count} that can't be paid; {}: {}",
                first.recipient, first.reason
            );
        }
        if wallet.is_proposer() || !wallet.sender().has_key() {
            let approved = self.wallet.approve_all(wallet, &calls, &what)?;
            return args::deliver_all(wallet, &approved, |_| {});
        }

        self.wallet.confirm(wallet, &what, push.fee())?;
        let moved = |receipt: &Receipt| args::sent::ended(receipt, None);
        (push.send(&Meter::default().progress(), moved)).with_context(|| {
            let paid = counted(push.pushed().recipients, "recipient");
            format!("it paid {paid}, and a rerun pays the rest")
        })
    }
}

fn report(pushed: &Pushed, escrow: u64, unit: &Denomination) -> Report {
    let unpaid = (pushed.unpaid.iter()).map(|it| {
        Report::default()
            .text("address", it.recipient)
            .text("reason", &it.reason)
    });
    Report::default()
        .number("escrow", escrow)
        .token(unit)
        .amount("paid", pushed.paid, unit)
        .number("recipients", pushed.recipients)
        .number("queued", pushed.queued)
        .number("nothing_due", pushed.nothing_due)
        .sections("unpaid", unpaid.collect())
        .number("transactions", pushed.hashes.len())
        .json_only("hashes", &pushed.hashes[..])
        .amount("fee", pushed.fee, &Denomination::egld())
}
