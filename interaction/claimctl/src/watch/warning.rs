//! Money that is withheld. It is still in the escrow, so the watch warns and goes on.
//!
//! A pause and the token's issuer leave no event of the escrow, so a thread asks about them every few
//! seconds. The issuer is in another shard, and trouble there must not hold up an alarm.

use std::sync::Arc;
use std::thread;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use claims_chain::{Contract, Escrow};
use claims_voucher::{Address, Amount, Result};

use super::{Cause, Look, Watch};

const CHECK_EVERY: Duration = Duration::from_secs(3);
/// A check that takes longer is given up, and reports what it has found.
const LONGEST_CHECK: Duration = Duration::from_secs(20);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    /// In one word.
    pub cause: &'static str,
    /// For a cap, whose it is and how high.
    pub cap: Option<(Address, Amount)>,
    /// What happened, in a sentence.
    pub message: String,
    /// Which of a campaign's escrows it was first seen in.
    pub escrow: Option<u64>,
}

impl Warning {
    pub(super) fn new(cause: &'static str, message: impl Into<String>) -> Self {
        Self {
            cause,
            cap: None,
            message: message.into(),
            escrow: None,
        }
    }
}

/// The checks of one watch.
#[derive(Default)]
pub(super) struct Checks {
    /// When the last one began, and the escrow's block then.
    began: Option<(Instant, u64)>,
    /// Dropping the `Arc` makes the thread's requests fail.
    running: Option<(JoinHandle<Findings>, Option<Arc<()>>)>,
    last: Findings,
}

impl Checks {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// What the last check warned of.
    pub fn standing(&self) -> &[Warning] {
        &self.last.warnings
    }
}

#[derive(Default)]
struct Findings {
    warnings: Vec<Warning>,
    /// What the contract holds, and in which block, if that is less than the escrow's balance.
    shortage: Option<(Amount, u64)>,
    /// Why they are not complete.
    failure: Option<String>,
}

impl Watch<'_> {
    /// Starts a check if one is due, and reports one that has ended. Only a thorough look waits for it.
    pub(super) fn check(&mut self, look: &mut Look) {
        let Checks { began, running, .. } = &mut self.checks;
        let is_due =
            |(time, block): (Instant, u64)| block < self.seen_at && time.elapsed() > CHECK_EVERY;
        if running.is_none()
            && began.is_none_or(is_due)
            && let Some(escrow) = self.escrow.clone()
        {
            let (is_wanted, head) = (Arc::new(()), self.seen_at);
            let contract = self.contract.for_as_long_as(&is_wanted);
            let thread = thread::spawn(move || Findings::of(&contract, &escrow, head));
            (*began, *running) = (
                Some((Instant::now(), head)),
                Some((thread, Some(is_wanted))),
            );
        }
        while let Some((thread, is_wanted)) = running
            && !thread.is_finished()
        {
            is_wanted.take_if(|_| began.is_some_and(|(time, _)| time.elapsed() > LONGEST_CHECK));
            // An alarm that `--once` has found waits a moment for the warnings, and no longer.
            let patience = if look.alarms.is_empty() {
                2 * LONGEST_CHECK
            } else {
                Duration::from_secs(1)
            };
            if !self.is_thorough || began.is_some_and(|(time, _)| time.elapsed() > patience) {
                break;
            }
            thread::sleep(Duration::from_millis(5));
        }
        if let Some((thread, _)) = running.take_if(|(thread, _)| thread.is_finished()) {
            self.report(thread.join().unwrap_or_default(), look);
        } else if self.is_thorough && running.is_some() && look.alarms.is_empty() {
            self.checks.last.failure = Some("the gateway did not answer".to_owned());
        }
        if let Some(cause) = &self.checks.last.failure {
            look.miss(format!("pauses, and what the token's issuer does: {cause}"));
        }
    }

    fn report(&mut self, mut found: Findings, look: &mut Look) {
        let told = std::mem::take(&mut self.checks.last.warnings);
        look.warnings.extend(
            found
                .warnings
                .iter()
                .filter(|it| !told.contains(it))
                .cloned(),
        );
        if let Some((holds, block)) = found.shortage {
            let message = format!(
                "the contract holds only {}, which is less than the escrow's balance: the token's \
                 issuer may have wiped it",
                self.unit.show(holds)
            );
            look.alarms
                .extend(self.state.unless_accepted(Cause::Wiped, &message, block));
        } else if found.failure.is_none() {
            // The tokens are back, so another wipe is another alarm.
            self.state
                .accepted_causes
                .retain(|it| *it != Cause::Wiped.to_string());
        }
        if found.failure.is_some() {
            // What it could not ask about is not news when it can again.
            let unasked = told.into_iter().filter(|it| !found.warnings.contains(it));
            found.warnings.append(&mut unasked.collect());
        }
        self.checks.last = found;
    }
}

impl Findings {
    fn of(contract: &Contract, escrow: &Escrow, head: u64) -> Self {
        let mut found = Self::default();
        if escrow.balance > Amount::ZERO {
            found.failure = found
                .ask(contract, escrow, head)
                .err()
                .map(|it| it.to_string());
        }
        found
    }

    /// The contract's own shard is asked first, so that a failure elsewhere loses none of its answers.
    fn ask(&mut self, contract: &Contract, escrow: &Escrow, head: u64) -> Result<()> {
        let (gateway, address, token) = (contract.gateway(), contract.address(), &escrow.token);
        self.shortage = shortage(contract, escrow, head)?;
        let mut warn_if = |holds: bool, cause, message: String| {
            self.warnings
                .extend(holds.then(|| Warning::new(cause, message)))
        };
        warn_if(
            contract.is_paused()?,
            "paused",
            "the contract is paused, so nobody can harvest".to_owned(),
        );
        warn_if(
            contract.now()? >= escrow.deadline && !escrow.cancelled,
            "closed",
            "the deadline has passed, and what is left can be refunded".to_owned(),
        );
        warn_if(
            gateway.is_frozen(address, token)?,
            "frozen",
            format!("the issuer of {token} has frozen the contract, and could wipe its balance"),
        );
        warn_if(
            gateway.is_paused(token)?,
            "token-paused",
            format!("the issuer of {token} has paused it"),
        );
        warn_if(
            gateway.lacks_transfer_role(address, token)?,
            "transfer-role",
            format!(
                "the issuer of {token} lets it go only to addresses that have its transfer role"
            ),
        );
        Ok(())
    }
}

/// A harvest or a top-up can come between two reads, so a shortage must show in several in a row.
fn shortage(contract: &Contract, escrow: &Escrow, head: u64) -> Result<Option<(Amount, u64)>> {
    if escrow.token.id.is_egld() {
        return Ok(None);
    }
    let holding = || {
        contract
            .gateway()
            .holding(contract.address(), &escrow.token)
    };
    let (mut balance, mut holds, mut block) = (escrow.balance, Amount::ZERO, head);
    for _ in 0..3 {
        (holds, block) = contract.since(block, holding)?;
        if holds >= balance {
            return Ok(None);
        }
        (Escrow { balance, .. }, block) = contract.escrow_since(escrow.id, block)?;
    }
    Ok((holds < balance).then_some((holds, block)))
}
