//! `push`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use clap::Args;

use crate::chain::Session;
use crate::cli::advice::advise;
use crate::cli::args::{NetworkArgs, WalletArgs};
use crate::cli::console;
use crate::cli::console::{Meter, counted};
use crate::cli::output::Output;
use crate::push::{Push, Pushed};
use crate::verify::Verifier;
use crate::{Denomination, voucher_file};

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
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let contract = self.network.connect()?;
        let wallet = self.wallet.open(&contract)?;
        let (scope, vouchers) = voucher_file::read(&self.vouchers)?;
        contract.escrow_of(&scope)?;
        let verifier = Verifier::new(&contract, scope.escrow)?;
        let mut push = Push::plan(&wallet, &verifier, vouchers, &Meter::default().progress())?;
        if push.recipients() > 0 {
            let what = describe(&push, &verifier)?;
            if !wallet.sends_directly() {
                let unsent = |_| unreachable!("only a wallet with a key sends");
                return self
                    .wallet
                    .send_all(session, &wallet, &push.calls(), &what, unsent);
            }
            self.wallet.confirm(&wallet, &what, push.fees())?;
            let sent = push.send_noting(&Meter::default().progress(), |receipt| {
                _ = session.note(receipt)
            });
            sent.with_context(|| {
                let paid = counted(push.pushed().recipients, "recipient");
                format!("it paid {paid}, and a rerun pays the rest")
            })?;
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
        let output = output(pushed, scope.escrow, verifier.denomination());
        Ok(match failure {
            Some(failure) if pushed.has_moved() => {
                console::warn(failure);
                output
            }
            failure => output.failing(failure),
        })
    }
}

fn output(pushed: &Pushed, escrow: u64, unit: &Denomination) -> Output {
    let unpaid = (pushed.unpaid.iter()).map(|it| {
        Output::default()
            .text("address", it.recipient)
            .text("reason", advise(&it.reason))
    });
    Output::default()
        .number("escrow", escrow)
        .token(unit)
        .amount("paid", pushed.paid, unit)
        .number("recipients", pushed.recipients)
        .number("queued", pushed.queued)
        .number("nothing_due", pushed.nothing_due)
        .sections("unpaid", unpaid.collect())
        .number("transactions", pushed.hashes.len())
        .json_only("hashes", &pushed.hashes[..])
        .fee(pushed.fee)
}

fn describe(push: &Push, verifier: &Verifier) -> Result<String> {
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
    Ok(what)
}
