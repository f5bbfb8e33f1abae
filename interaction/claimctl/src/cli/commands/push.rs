//! `push`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use claims_chain::{QUIETLY, Session, Spent, ask_each};
use claims_voucher::{
    About as _, Address, Amount, Denomination, Result, totals_in_words, voucher_file,
};
use clap::Args;

use crate::airdrop::Overview;
use crate::cli::args::{NetworkArgs, WalletArgs};
use crate::cli::console::{Meter, counted};
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::escrow_ids::in_ranges;
use crate::push::{NO_SAFE, Push, Pushed, Unpaid};
use crate::verify::Verifier;

#[derive(Args)]
#[command(
    after_help = "Example:\n  claimctl push spring --gateway URL --contract erd1… --pem wallet.pem"
)]
pub struct PushVouchers {
    /// An airdrop's folder, or a file of vouchers; each recipient's largest is used
    vouchers: PathBuf,
    /// Also pay contracts that are no multisig safe, although one may keep its tokens for good
    #[arg(long)]
    allow_contracts: bool,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl PushVouchers {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let contract = self.network.connect()?.sharing();
        let is_campaign = self.vouchers.is_dir();
        let wallet = self.wallet.open(&contract)?;
        let meter = Meter::default();
        let verifiers;
        let mut gap = None;
        let mut push = if is_campaign {
            let (ids, files): (Vec<_>, Vec<_>) =
                args::issued_in(&self.vouchers, Some(&contract), false)?
                    .into_iter()
                    .unzip();
            gap = Overview::read(&self.vouchers)?.gap();
            verifiers = ask_each(&ids, "", QUIETLY, |id| Verifier::new(&contract, *id))?;
            Push::plan_campaign(
                &wallet,
                &verifiers,
                &files,
                self.allow_contracts,
                &meter.progress(),
            )?
        } else {
            let (scope, vouchers) = voucher_file::read(&self.vouchers)?;
            contract.escrow_of(&scope)?;
            verifiers = vec![Verifier::new(&contract, scope.escrow)?];
            Push::plan(
                &wallet,
                &verifiers[0],
                vouchers,
                self.allow_contracts,
                &meter.progress(),
            )?
        };
        drop(meter);
        let noun = if verifiers.len() == 1 {
            "recipient"
        } else {
            "voucher"
        };
        let mut spent = Spent::default();
        if push.recipients() > 0 {
            let what = describe(&push, &verifiers, noun)?;
            if !wallet.sends_directly() {
                let unsent = |_| unreachable!("only a wallet with a key sends");
                let waiting =
                    (self.wallet).send_all(session, &wallet, &push.calls(), &what, unsent)?;
                return Ok(waiting
                    .and(passed_over(push.pushed(), &verifiers, is_campaign))
                    .failing(failure(push.pushed(), gap, noun)));
            }
            self.wallet.confirm(&wallet, &what, push.fees())?;
            let sent = push.send(session, &Meter::default().progress());
            let paid = counted(push.pushed().recipients, noun);
            spent = sent.about(format_args!("it paid {paid}, and a rerun pays the rest"))?;
        }

        let pushed = push.pushed();
        if pushed.queued > 0 {
            let target = if is_campaign {
                format!("--campaign {}", self.vouchers.display())
            } else {
                verifiers[0].escrow().id.to_string()
            };
            console::note(format_args!(
                "after the rate limit's delay, pay the queue with `claimctl escrow release \
                 {target}`"
            ));
        }
        Ok(output(pushed, spent, &verifiers, is_campaign)?.failing(failure(pushed, gap, noun)))
    }
}

/// Who is owed something and did not get it. `gap` tells of a folder's escrows that have no vouchers yet.
fn failure(pushed: &Pushed, gap: Option<String>, noun: &str) -> Option<String> {
    let unpaid = pushed.unpaid.first().map(|first| {
        let count = counted(pushed.unpaid.len(), noun);
        format!(
            "{count} could not be paid; {}: {}",
            first.recipient,
            reason(first)
        )
    });
    let lines = Vec::from_iter(pushed.left_out.iter().cloned().chain(gap).chain(unpaid));
    (!lines.is_empty()).then(|| lines.join("\n"))
}

fn reason(unpaid: &Unpaid) -> String {
    if unpaid.reason == NO_SAFE {
        return format!("{NO_SAFE}: if it can use them, pass --allow-contracts");
    }
    unpaid.reason.clone()
}

fn sums<'a>(
    verifiers: &'a [Verifier],
    by_escrow: &BTreeMap<u64, Amount>,
) -> Vec<(&'a Denomination, Amount)> {
    let sum = |verifier: &'a Verifier| {
        Some((
            verifier.denomination(),
            *by_escrow.get(&verifier.escrow().id)?,
        ))
    };
    verifiers.iter().filter_map(sum).collect()
}

/// Those who are capped, and those who could not be paid.
fn passed_over(pushed: &Pushed, verifiers: &[Verifier], is_campaign: bool) -> Output {
    let naming = |address: Address, escrow: u64| {
        let output = Output::default().text("address", address);
        if is_campaign {
            return output.number("escrow", escrow);
        }
        output
    };
    let capped = pushed
        .capped
        .iter()
        .filter_map(|((escrow, address), capped)| {
            let unit = verifiers
                .iter()
                .find(|verifier| verifier.escrow().id == *escrow)?
                .denomination();
            let output = naming(*address, *escrow).token(unit);
            Some(
                output
                    .amount("cap", capped.cap, unit)
                    .amount("total", capped.total, unit),
            )
        });
    let unpaid = (pushed.unpaid.iter())
        .map(|unpaid| naming(unpaid.recipient, unpaid.escrow).text("reason", reason(unpaid)));
    Output::default()
        .sections("capped", capped.collect())
        .sections("unpaid", unpaid.collect())
}

fn output(
    pushed: &Pushed,
    spent: Spent,
    verifiers: &[Verifier],
    is_campaign: bool,
) -> Result<Output> {
    let ids = Vec::from_iter(verifiers.iter().map(|verifier| verifier.escrow().id));
    let paid = if is_campaign {
        Output::default()
            .escrows(ids)
            .paid_by_token(&sums(verifiers, &pushed.by_escrow))?
            .number("vouchers", pushed.recipients)
            .lines("left_out", &pushed.left_out)
    } else {
        Output::default()
            .number("escrow", ids[0])
            .token(verifiers[0].denomination())
            .amount("paid", pushed.paid, verifiers[0].denomination())
            .number("recipients", pushed.recipients)
    };
    Ok(paid
        .number("queued", pushed.queued)
        .number("nothing_due", pushed.nothing_due)
        .and(passed_over(pushed, verifiers, is_campaign))
        .number("transactions", spent.hashes.len())
        .json_only("hashes", &spent.hashes[..])
        .fee(spent.fee))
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
        .any(|verifier| verifier.escrow().terms.rate_limit.is_some())
    {
        what += "\nWhat is beyond the rate limit joins its queue";
    }
    if let Some(first) = push.pushed().unpaid.first() {
        let count = counted(push.pushed().unpaid.len(), noun);
        what += &format!(
            "\nLeave out {count} that can't be paid; {}: {}",
            first.recipient,
            reason(first)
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
