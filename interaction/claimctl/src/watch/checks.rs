//! Asking, beside the looks, whether anything keeps recipients from their tokens.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use claims_chain::{Contract, Escrow};
use claims_voucher::{Amount, Result};

use super::look::Warning;

/// The checks of one watch.
#[derive(Default)]
pub(super) struct Checks {
    /// When the last one began, and the escrow's block then.
    pub(super) began: Option<(Instant, u64)>,
    /// Dropping the `Arc` makes the thread's requests fail.
    pub(super) running: Option<(JoinHandle<Findings>, Option<Arc<()>>)>,
    pub(super) last: Findings,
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
pub(super) struct Findings {
    pub(super) warnings: Vec<Warning>,
    /// What the contract holds, and in which block, if that is less than the escrow's balance.
    pub(super) shortage: Option<(Amount, u64)>,
    /// Why they are not complete.
    pub(super) failure: Option<String>,
}

impl Findings {
    pub(super) fn of(contract: &Contract, escrow: &Escrow, head: u64) -> Self {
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
        let gateway = contract.gateway();
        let address = contract.address();
        let token = &escrow.token;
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
    let mut balance = escrow.balance;
    let mut holds = Amount::ZERO;
    let mut block = head;
    for _ in 0..3 {
        (holds, block) = contract.since(block, holding)?;
        if holds >= balance {
            return Ok(None);
        }
        (Escrow { balance, .. }, block) = contract.escrow_since(escrow.id, block)?;
    }
    Ok((holds < balance).then_some((holds, block)))
}
