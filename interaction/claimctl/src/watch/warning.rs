//! Money that is withheld. It is still in the escrow, so the watch warns and goes on.
//!
//! A pause and the token's issuer leave no event of the escrow, so a thread asks about them every few
//! seconds. The issuer is in another shard, and trouble there must not hold up an alarm.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::checks::{Checks, Findings};
use super::{Cause, Look, Watch};

const CHECK_EVERY: Duration = Duration::from_secs(3);
/// A check that takes longer is given up, and reports what it has found.
const LONGEST_CHECK: Duration = Duration::from_secs(20);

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
            let is_wanted = Arc::new(());
            let head = self.seen_at;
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
