//! Whether a voucher would pay, and exactly why not.
//!
//! The contract has the last word, but it stops at the first fault, and the VM's word on a bad
//! signature is short. So the proofs are checked here too, and a refusal gets its dates and amounts.

use crate::{
    Amount, Denomination, Result, Scope, Voucher,
    chain::{Contract, Escrow},
};

/// What a harvest would do now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It would pay this much.
    Pays(Amount),
    /// It would join the rate limit's queue.
    Queues,
    /// It would fail, for these reasons.
    Fails(Vec<String>),
}

/// Judges vouchers for one escrow.
pub struct Verifier<'a> {
    contract: &'a Contract,
    escrow: Escrow,
    scope: Scope,
    unit: Denomination,
}

impl<'a> Verifier<'a> {
    /// Reads the escrow.
    pub fn new(contract: &'a Contract, id: u64) -> Result<Self> {
        let escrow = contract.escrow(id)?;
        let (scope, unit) = (
            contract.scope(&escrow)?,
            contract.gateway().denomination(&escrow.token)?,
        );
        Ok(Self {
            contract,
            escrow,
            scope,
            unit,
        })
    }

    /// The escrow's token and its decimals.
    pub fn denomination(&self) -> &Denomination {
        &self.unit
    }

    /// What the voucher would do now.
    pub fn judge(&self, voucher: &Voucher) -> Result<Verdict> {
        let refusal = match self.contract.preview(voucher)? {
            Ok(Amount::ZERO) => return Ok(Verdict::Queues),
            Ok(amount) => return Ok(Verdict::Pays(amount)),
            Err(refusal) => refusal,
        };
        let mut reasons = self.proof_faults(voucher);
        match self.detail(&refusal, voucher)? {
            Some(detail) => reasons.push(format!("{refusal}: {detail}")),
            None if reasons.is_empty() => reasons.push(refusal),
            None => {}
        }
        Ok(Verdict::Fails(reasons))
    }

    fn proof_faults(&self, voucher: &Voucher) -> Vec<String> {
        let mut faults = self.escrow.locks.faults(&self.scope, voucher);
        let (theirs, ours) = (&voucher.scope, &self.scope);
        if faults.is_empty() {
            return faults;
        }
        if theirs.domain != ours.domain {
            return vec![format!(
                "it is signed for another contract or network: its domain is {}, and this contract's is {}",
                theirs.domain, ours.domain
            )];
        }
        if let Some(token) = theirs
            .token
            .as_ref()
            .filter(|token| **token != self.escrow.token.id)
        {
            faults.push(format!(
                "it is made for {token}, and the escrow holds {}",
                self.escrow.token
            ));
        }
        faults
    }

    /// The facts behind one of the contract's refusals.
    fn detail(&self, refusal: &str, voucher: &Voucher) -> Result<Option<String>> {
        let Escrow {
            terms,
            deadline,
            balance,
            ..
        } = &self.escrow;
        let entitlement = voucher.entitlement;
        let show = |amount| self.unit.show(amount);
        let standing = || self.contract.standing(&self.escrow, entitlement.recipient);
        let had = || {
            standing().map(|standing| {
                format!(
                    "the recipient has had {} of its total of {}",
                    show(standing.harvested),
                    show(entitlement.total)
                )
            })
        };
        Ok(match refusal {
            "contract is paused" => Some("its owner must unpause it".to_owned()),
            "escrow is cancelled" => Some("its manager closed it for good".to_owned()),
            "deadline has passed" => Some(format!("the escrow closed at {deadline}")),
            "voucher has expired" => Some(format!("it was valid until {}", entitlement.expiry)),
            "escrow has not started" => {
                terms.starts_at.map(|start| format!("it starts at {start}"))
            }
            "voucher is already harvested" => Some(had()?),
            "escrow holds too little" => {
                Some(format!("it holds {}, and {}", show(*balance), had()?))
            }
            "recipient's cap is reached" => standing()?
                .cap
                .map(|cap| format!("the manager set it to {}", show(cap))),
            "nothing more has vested" => {
                let had = had()?;
                terms.vesting.map(|vesting| {
                    format!(
                        "{had}, which vests from {} to {}, with a cliff at {}",
                        vesting.start, vesting.end, vesting.cliff
                    )
                })
            }
            _ => None,
        })
    }
}
