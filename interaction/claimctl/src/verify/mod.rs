//! Whether a voucher would pay, and exactly why not.
//!
//! The contract has the last word, but it stops at the first fault, and the VM's word on a bad
//! signature is short. So the proofs are checked here too, and a refusal gets its dates and amounts.

pub(crate) mod forecast;
mod many;

use self::forecast::{ALREADY_HARVESTED, CAP_REACHED, NOT_VESTED};
pub use self::many::proof_faults_of_all;
use crate::{
    Amount, Denomination, Result, Scope, Voucher,
    chain::{Contract, Escrow},
    verifiers,
};

/// What `previewHarvest` answers: an amount, zero for the queue, or a refusal.
type Preview = std::result::Result<Amount, String>;

/// What a recipient has harvested, and its cap.
type Standing = (Amount, Option<Amount>);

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
        let mut escrow = contract.escrow(id)?;
        // Proofs for an unknown verifier are left to the contract, so its warning is not needed.
        verifiers::identify(contract.gateway(), &mut escrow.locks)?;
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

    /// The escrow, as it was read.
    pub fn escrow(&self) -> &Escrow {
        &self.escrow
    }

    /// What the voucher would do now.
    pub fn judge(&self, voucher: &Voucher) -> Result<Verdict> {
        let standing = || {
            let standing = (self.contract).standing(&self.escrow, voucher.entitlement.recipient)?;
            Ok((standing.harvested, standing.cap))
        };
        let preview = self.contract.preview(voucher)?;
        self.explain(voucher, preview, || self.proof_faults(voucher), standing)
    }

    fn explain(
        &self,
        voucher: &Voucher,
        preview: Preview,
        proof_faults: impl FnOnce() -> Vec<String>,
        standing: impl Fn() -> Result<Standing>,
    ) -> Result<Verdict> {
        let refusal = match preview {
            Ok(Amount::ZERO) => return Ok(Verdict::Queues),
            Ok(amount) => return Ok(Verdict::Pays(amount)),
            Err(refusal) => refusal,
        };
        let mut reasons = proof_faults();
        match self.detail(&refusal, voucher, standing)? {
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
    fn detail(
        &self,
        refusal: &str,
        voucher: &Voucher,
        standing: impl Fn() -> Result<Standing>,
    ) -> Result<Option<String>> {
        let Escrow {
            terms,
            deadline,
            balance,
            ..
        } = &self.escrow;
        let entitlement = voucher.entitlement;
        let show = |amount| self.unit.show(amount);
        let had = || {
            standing().map(|(harvested, _)| {
                format!(
                    "the recipient has had {} of its total of {}",
                    show(harvested),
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
            ALREADY_HARVESTED => Some(had()?),
            forecast::ESCROW_SHORT => Some(format!("it holds {}, and {}", show(*balance), had()?)),
            CAP_REACHED => {
                let (_, cap) = standing()?;
                cap.map(|cap| format!("the manager set it to {}", show(cap)))
            }
            NOT_VESTED => {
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
