//! `verify`.

use anyhow::{Result, ensure};
use claimctl::{
    Address, Lock, Locks, Voucher,
    verify::{Verdict, Verifier},
};
use clap::Args;

use crate::cli::{
    args::NetworkArgs,
    console::{self, counted},
    report::Report,
    signing::cosign::FileArgs,
};

#[derive(Args)]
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
    pub fn run(self) -> Result<Report> {
        let Some(contract) = self.network.connect_if_given()? else {
            let locks = Locks::new(self.locks.clone(), self.threshold)?;
            if !locks.list.iter().all(Lock::is_verifiable) {
                console::warn("only the contract checks a BLS signature: pass a gateway");
            }
            return self
                .each(|voucher, report| Ok((report, locks.faults(&voucher.scope, voucher))));
        };
        let verifier = Verifier::new(&contract, self.file.read(None)?.0.escrow)?;
        let unit = verifier.denomination();
        let report = self.each(|voucher, report| {
            Ok(match verifier.judge(voucher)? {
                Verdict::Pays(amount) => (report.amount("pays", amount, unit), Vec::new()),
                Verdict::Queues => (report.flag("queues", true), Vec::new()),
                Verdict::Fails(reasons) => (report, reasons),
            })
        });
        Ok(report?.token(unit))
    }

    /// `judge` adds to a voucher's report, and gives the reasons why it would fail.
    fn each(
        &self,
        judge: impl Fn(&Voucher, Report) -> Result<(Report, Vec<String>)>,
    ) -> Result<Report> {
        /// Beyond so many vouchers, only those that would fail are listed.
        const LISTED: usize = 100;

        let bar = console::progress("Verifying", None);
        let (mut reports, mut count, mut failing) = (Vec::new(), 0, 0);
        for voucher in self.file.read(None)?.1 {
            let voucher = voucher?;
            let recipient = voucher.entitlement.recipient;
            if self.address.is_some_and(|address| address != recipient) {
                continue;
            }
            let (report, reasons) = judge(&voucher, Report::default().text("address", recipient))?;
            count += 1;
            failing += usize::from(!reasons.is_empty());
            if count <= LISTED || !reasons.is_empty() {
                reports.push(
                    report
                        .flag("valid", reasons.is_empty())
                        .lines("reasons", &reasons),
                );
            }
            bar.inc(1);
        }
        ensure!(count > 0, "the file has no voucher for that address");
        Ok(Report::default()
            .sections("vouchers", reports)
            .number("verified", count)
            .number("failing", failing)
            .failing(
                (failing > 0)
                    .then(|| format!("{failing} of {} would fail", counted(count, "voucher"))),
            ))
    }
}
