//! `push`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use clap::Args;

use crate::chain::{QUIETLY, Session, ask_each};
use crate::cli::advice::advise;
use crate::cli::args::{NetworkArgs, WalletArgs};
use crate::cli::console::{Meter, counted};
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::escrow_ids::in_ranges;
use crate::push::{Push, Pushed};
use crate::token::totals_in_words;
use crate::verify::Verifier;
use crate::{Amount, Denomination, voucher_file};

#[derive(Args)]
#[command(
    after_help = "Example:\n  claimctl push spring --gateway URL --contract erd1… --pem wallet.pem"
)]
pub struct PushVouchers {
    /// An airdrop's folder, or a file of vouchers; each recipient's largest is used
    vouchers: PathBuf,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl PushVouchers {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let (contract, is_campaign) = (self.network.connect()?.sharing(), self.vouchers.is_dir());
        let (wallet, meter) = (self.wallet.open(&contract)?, Meter::default());
        let verifiers;
        let mut push = if is_campaign {
            let (ids, files): (Vec<_>, Vec<_>) =
                args::issued_in(&self.vouchers, Some(&contract), false)?
                    .into_iter()
                    .unzip();
            verifiers = ask_each(&ids, "", QUIETLY, |id| Verifier::new(&contract, *id))?;
            Push::plan_campaign(&wallet, &verifiers, &files, &meter.progress())?
        } else {
            let (scope, vouchers) = voucher_file::read(&self.vouchers)?;
            contract.escrow_of(&scope)?;
            verifiers = vec![Verifier::new(&contract, scope.escrow)?];
            Push::plan(&wallet, &verifiers[0], vouchers, &meter.progress())?
        };
        drop(meter);
        let noun = if verifiers.len() == 1 {
            "recipient"
        } else {
            "voucher"
        };
        if push.recipients() > 0 {
            let what = describe(&push, &verifiers, noun)?;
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
                format!(
                    "it paid {}, and a rerun pays the rest",
                    counted(push.pushed().recipients, noun)
                )
            })?;
        }

        let pushed = push.pushed();
        if pushed.queued > 0 {
            let target = match is_campaign {
                true => format!("--campaign {}", self.vouchers.display()),
                false => verifiers[0].escrow().id.to_string(),
            };
            console::note(format_args!(
                "after the rate limit's delay, pay the queue with `claimctl escrow release {target}`"
            ));
        }
        let unpaid = (pushed.unpaid.first()).map(|first| {
            format!(
                "{} could not be paid; {}: {}",
                counted(pushed.unpaid.len(), noun),
                first.recipient,
                first.reason
            )
        });
        let failures = Vec::from_iter(pushed.left_out.iter().cloned().chain(unpaid));
        // Exit status 1 says that nothing moved.
        let output = output(pushed, &verifiers, is_campaign)?;
        Ok(
            match Some(failures.join("\n")).filter(|it| !it.is_empty()) {
                Some(failure) if pushed.has_moved() => {
                    console::warn(failure);
                    output
                }
                failure => output.failing(failure),
            },
        )
    }
}

fn sums<'a>(
    verifiers: &'a [Verifier],
    by_escrow: &BTreeMap<u64, Amount>,
) -> Vec<(&'a Denomination, Amount)> {
    let sum = |it: &'a Verifier| Some((it.denomination(), *by_escrow.get(&it.escrow().id)?));
    verifiers.iter().filter_map(sum).collect()
}

fn output(pushed: &Pushed, verifiers: &[Verifier], is_campaign: bool) -> Result<Output> {
    let unpaid = (pushed.unpaid.iter()).map(|it| {
        let output = Output::default().text("address", it.recipient);
        let output = if is_campaign {
            output.number("escrow", it.escrow)
        } else {
            output
        };
        output.text("reason", advise(&it.reason))
    });
    let ids = Vec::from_iter(verifiers.iter().map(|it| it.escrow().id));
    let paid = match is_campaign {
        true => Output::default()
            .escrows(ids)
            .paid_by_token(&sums(verifiers, &pushed.by_escrow))?
            .number("vouchers", pushed.recipients)
            .lines(
                "left_out",
                &Vec::from_iter(pushed.left_out.iter().map(|it| advise(it))),
            ),
        false => Output::default()
            .number("escrow", ids[0])
            .token(verifiers[0].denomination())
            .amount("paid", pushed.paid, verifiers[0].denomination())
            .number("recipients", pushed.recipients),
    };
    Ok(paid
        .number("queued", pushed.queued)
        .number("nothing_due", pushed.nothing_due)
        .sections("unpaid", unpaid.collect())
        .number("transactions", pushed.hashes.len())
        .json_only("hashes", &pushed.hashes[..])
        .fee(pushed.fee))
}

fn describe(push: &Push, verifiers: &[Verifier], noun: &str) -> Result<String> {
    let due = push.due_by_escrow();
    let amounts = totals_in_words(&sums(verifiers, &due))?;
    let mut what = format!(
        "Pay {} from {} {} {} {}, in {}",
        amounts.join(", "),
        if due.len() == 1 { "escrow" } else { "escrows" },
        in_ranges(due.keys().copied()),
        if verifiers.len() == 1 { "to" } else { "for" },
        counted(push.recipients(), noun),
        counted(push.calls().len(), "transaction")
    );
    if verifiers
        .iter()
        .any(|it| it.escrow().terms.rate_limit.is_some())
    {
        what += "\nWhat is beyond the rate limit joins its queue";
    }
    if let Some(first) = push.pushed().unpaid.first() {
        let count = counted(push.pushed().unpaid.len(), noun);
        what += &format!(
            "\nLeave out {count} that can't be paid; {}: {}",
            first.recipient, first.reason
        );
    }
    what.extend(
        push.pushed()
            .left_out
            .iter()
            .map(|cause| format!("\nLeave out what can't be paid: {cause}")),
    );
    Ok(what)
}
