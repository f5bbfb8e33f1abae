//! `verify`.

use anyhow::{Result, ensure};
use clap::Args;

use crate::cli::advice::advise;
use crate::cli::args::{FileArgs, NetworkArgs};
use crate::cli::console;
use crate::cli::console::{Meter, counted};
use crate::cli::output::Output;
use crate::verify::{Verdict, Verifier, proof_faults_of_all};
use crate::{Address, Lock, Locks, Voucher};

/// Beyond so many vouchers, only those that would fail are listed.
const LISTED: usize = 100;

#[derive(Args)]
#[command(
    after_help = "Example:\n  claimctl verify spring/vouchers.jsonl --gateway URL --contract erd1…"
)]
pub struct Verify {
    #[command(flatten)]
    file: FileArgs,
    /// Verify only this recipient's vouchers
    #[arg(long)]
    address: Option<Address>,
    /// With no gateway, check only the proofs, against this lock; repeat for each, in order
    #[arg(
        long = "lock",
        value_name = "SCHEME:KEY",
        required_unless_present = "gateway",
        conflicts_with = "gateway"
    )]
    locks: Vec<Lock>,
    /// How many of those locks a voucher must open, if there are several
    #[arg(long, value_name = "M", conflicts_with = "gateway")]
    threshold: Option<u8>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Verify {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect_if_given()?;
        let (scope, vouchers) = self.file.read(None)?;
        let is_wanted = |voucher: &Voucher| {
            (self.address).is_none_or(|address| address == voucher.entitlement.recipient)
        };
        let vouchers = vouchers.filter(|voucher| voucher.as_ref().map_or(true, is_wanted));
        let (meter, mut findings) = (Meter::default(), Findings::default());

        let Some(contract) = contract else {
            let locks = Locks::new(self.locks.clone(), self.threshold)?;
            if !locks.list.iter().all(Lock::is_verifiable) {
                console::warn(
                    "only its verifier checks a proof for an unknown verifier: pass a gateway",
                );
            }
            proof_faults_of_all(&locks, vouchers, |voucher, faults| {
                findings.add(voucher, faults, |it| it);
                meter.show("Verifying", findings.count, None);
            })?;
            return findings.output();
        };
        let verifier = Verifier::new(&contract, scope.escrow)?;
        let unit = verifier.denomination();
        verifier.judge_all(
            vouchers,
            &meter.progress(),
            |voucher, verdict| match verdict {
                Verdict::Pays(amount) => {
                    findings.add(&voucher, &[], |it| it.amount("pays", amount, unit))
                }
                Verdict::Queues => findings.add(&voucher, &[], |it| it.flag("queues", true)),
                Verdict::Fails(reasons) => findings.add(&voucher, &reasons, |it| it),
            },
        )?;
        Ok(findings.output()?.token(unit))
    }
}

#[derive(Default)]
struct Findings {
    listed: Vec<Output>,
    count: usize,
    failing: usize,
}

impl Findings {
    /// `reasons` are why the voucher would fail, and `outcome` adds what else it would do.
    fn add(
        &mut self,
        voucher: &Voucher,
        reasons: &[String],
        outcome: impl FnOnce(Output) -> Output,
    ) {
        self.count += 1;
        self.failing += usize::from(!reasons.is_empty());
        if self.count <= LISTED || !reasons.is_empty() {
            let output = outcome(Output::default().text("address", voucher.entitlement.recipient));
            (self.listed).push(output.flag("valid", reasons.is_empty()).lines(
                "reasons",
                &Vec::from_iter(reasons.iter().map(|it| advise(it))),
            ));
        }
    }

    fn output(self) -> Result<Output> {
        let Self {
            listed,
            count,
            failing,
        } = self;
        ensure!(count > 0, "the file has no voucher for that address");
        Ok(Output::default()
            .sections("vouchers", listed)
            .number("verified", count)
            .number("failing", failing)
            .failing(
                (failing > 0)
                    .then(|| format!("{failing} of {} would fail", counted(count, "voucher"))),
            ))
    }
}
