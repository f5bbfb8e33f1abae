//! `verify`.

use claims_chain::Reason;
use claims_voucher::{Address, Denomination, Lock, Locks, Result, Voucher, invalid, require};
use clap::Args;

use crate::cli::args::{FileArgs, NetworkArgs};
use crate::cli::console::{Meter, counted};
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::verify::{Judgement, Verdict, Verifier, proof_faults_of_all};

/// Beyond so many vouchers, only those that would fail or are capped are listed, and no freeze is looked up.
const LISTED: usize = 100;

#[derive(Args)]
#[command(
    mut_arg("vouchers", |arg| arg.help("An airdrop's folder, or a file of vouchers")),
    after_help = "Example:\n  claimctl verify spring --gateway URL --contract erd1…"
)]
pub struct Verify {
    #[command(flatten)]
    file: FileArgs,
    /// Verify only this recipient's vouchers
    #[arg(long)]
    address: Option<Address>,
    /// With no gateway, check only the proofs, against this lock; repeat for each, in order
    #[arg(long = "lock", value_name = "SCHEME:KEY", conflicts_with = "gateway")]
    locks: Vec<Lock>,
    /// How many of those locks a voucher must open, if there are several
    #[arg(long, value_name = "M", requires = "locks")]
    threshold: Option<u8>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Verify {
    pub fn run(self) -> Result<Output> {
        let contract = self
            .locks
            .is_empty()
            .then(|| self.network.connect())
            .transpose()?;
        let contract = contract.map(|contract| contract.sharing());
        let path = &self.file.vouchers;
        let meter = Meter::default();
        let mut findings = Findings {
            is_campaign: path.is_dir(),
            ..Findings::default()
        };
        let files = if findings.is_campaign {
            Vec::from_iter(
                args::issued_in(path, contract.as_ref(), false)?
                    .into_iter()
                    .map(|(_, file)| file),
            )
        } else {
            vec![path.clone()]
        };
        let locks = contract
            .is_none()
            .then(|| Locks::new(self.locks.clone(), self.threshold))
            .transpose()?;
        require!(
            (locks.iter().flat_map(|it| &it.list)).all(Lock::is_verifiable),
            invalid!("only its verifier can check a proof for an unknown verifier")
                .hint("pass a gateway in place of --lock")
        );
        let mut unit = None;
        let mut may_miss_a_freeze = false;
        for file in files {
            let (scope, vouchers) = self.file.with_file(file).read(None)?;
            let is_wanted = |voucher: &Voucher| {
                (self.address).is_none_or(|address| address == voucher.entitlement.recipient)
            };
            let mut vouchers = vouchers
                .filter(|voucher| voucher.as_ref().map_or(true, is_wanted))
                .peekable();
            if let Some(locks) = &locks {
                proof_faults_of_all(locks, vouchers, |voucher, faults| {
                    findings.add(voucher, faults, None, Output::default());
                    meter.show("Verifying", findings.count, None);
                })?;
            } else if let Some(contract) = contract.as_ref().filter(|_| vouchers.peek().is_some()) {
                let verifier = Verifier::new(contract, scope.escrow)?;
                let unit = unit.insert(verifier.denomination().clone());
                let first = vouchers
                    .by_ref()
                    .take(LISTED.saturating_sub(findings.count));
                let first = first.collect::<claims_voucher::Result<Vec<_>>>()?;
                let recipients = Vec::from_iter(first.iter().map(|it| it.entitlement.recipient));
                let frozen = verifier.frozen(&recipients)?;
                may_miss_a_freeze |= vouchers.peek().is_some() && !unit.token.id.is_egld();
                let vouchers = first.into_iter().map(Ok).chain(vouchers);
                verifier.judge_each(vouchers, &meter.progress(), |voucher, judgement| {
                    let is_frozen = frozen.contains(&voucher.entitlement.recipient);
                    findings.judge(&voucher, judgement, is_frozen, unit)
                })?;
            }
        }
        if may_miss_a_freeze {
            console::note(format_args!(
                "whether a recipient is frozen was looked up for the first {LISTED}: for another, \
                 pass --address"
            ));
        }
        Ok(match unit.filter(|_| !findings.is_campaign) {
            Some(unit) => findings.output()?.token(&unit),
            None => findings.output()?,
        })
    }
}

#[derive(Default)]
struct Findings {
    listed: Vec<Output>,
    count: usize,
    failing: usize,
    /// In a campaign, a sound voucher whose time has not come is no failure.
    waiting: usize,
    is_campaign: bool,
}

impl Findings {
    fn judge(
        &mut self,
        voucher: &Voucher,
        judgement: Judgement,
        is_frozen: bool,
        unit: &Denomination,
    ) {
        let mut outcome = Output::default();
        if self.is_campaign {
            outcome = outcome.token(unit);
        }
        let is_early = matches!(
            judgement.reason,
            Some(Reason::NotStarted | Reason::NotVested)
        );
        let mut reasons = Vec::new();
        match judgement.verdict {
            Verdict::Pays(_) | Verdict::Queues if is_frozen => reasons.push(format!(
                "the issuer of {} has frozen the recipient, so it can't be paid",
                unit.token
            )),
            Verdict::Pays(amount) => outcome = outcome.amount("pays", amount, unit),
            Verdict::Queues => outcome = outcome.flag("queues", true),
            Verdict::Fails(causes) if self.is_campaign && is_early => {
                self.waiting += 1;
                outcome = outcome.text("waits", causes.join("; "));
            }
            Verdict::Fails(causes) => reasons = causes,
        }
        let cap = (judgement.cap).map(|cap| Output::default().amount("cap", cap, unit));
        self.add(voucher, &reasons, cap, outcome);
    }

    /// `reasons` are why the voucher would fail, and `outcome` is what else it would do.
    fn add(&mut self, voucher: &Voucher, reasons: &[String], cap: Option<Output>, outcome: Output) {
        self.count += 1;
        self.failing += usize::from(!reasons.is_empty());
        if self.count > LISTED && reasons.is_empty() && cap.is_none() {
            return;
        }
        let mut output = Output::default().text("address", voucher.entitlement.recipient);
        if self.is_campaign {
            output = output.number("escrow", voucher.scope.escrow);
        }

        self.listed.push(
            output
                .and(outcome)
                .and(cap.unwrap_or_default())
                .flag("valid", reasons.is_empty())
                .lines("reasons", reasons),
        );
    }

    fn output(self) -> Result<Output> {
        let Self {
            listed,
            count,
            failing,
            waiting,
            is_campaign,
        } = self;
        let waiting = is_campaign.then(|| Output::default().number("waiting", waiting));
        require!(
            count > 0,
            "the {} has no voucher for that address",
            if is_campaign { "folder" } else { "file" }
        );
        Ok(Output::default()
            .sections("vouchers", listed)
            .number("verified", count)
            .and(waiting.unwrap_or_default())
            .number("failing", failing)
            .failing(
                (failing > 0)
                    .then(|| format!("{failing} of {} would fail", counted(count, "voucher"))),
            ))
    }
}
