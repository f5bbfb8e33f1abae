//! What a sequence is made of.

use harness::*;
use multiversx_sc::codec::multi_types::OptionalValue;

use crate::cast::SIGNERS;

#[derive(Clone, Debug)]
pub enum Step {
    Call(Actor, Op),
    /// The promise at this place among those in flight arrives, or bounces.
    Land(usize),
    Wait(u64),
    /// The issuer freezes a holder, or thaws it.
    Freeze(Actor, Token, bool),
    /// Tokens reach the contract with no call.
    Donate(Token, u128),
}

/// A call of any endpoint that changes state.
#[derive(Clone, Debug)]
pub enum Op {
    Upgrade,
    Pause,
    Unpause,
    SetRole {
        privileged: bool,
        grant: bool,
        address: Actor,
    },
    SetClaimToken(Token),
    Reserve {
        form: Form,
        rows: Vec<Row>,
        token: Token,
        paid: u128,
    },
    Remove {
        batch: bool,
        rows: Vec<Row>,
    },
    Claim {
        only: Option<ClaimType>,
        alias: bool,
    },
    Sweep {
        token: Token,
        to: Actor,
    },
    Open {
        token: Token,
        paid: u128,
        deadline: u64,
        locks: Locks,
        terms: Vec<Term>,
    },
    Fund {
        id: u64,
        token: Token,
        paid: u128,
    },
    Harvest(Route, Box<Offer>),
    HarvestMany(Vec<Offer>),
    Release {
        id: u64,
        count: usize,
    },
    Refund {
        id: u64,
        to: Option<Actor>,
    },
    Manage {
        id: u64,
        change: Change,
    },
}

#[derive(Clone, Debug)]
pub enum Form {
    Single,
    Batch,
    /// The rows share one claim type, and are multiples of `unit`.
    Packed {
        key: Vec<u8>,
        unit: u128,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Route {
    Own,
    For,
    To(Actor),
}

#[derive(Clone, Debug)]
pub enum Change {
    Locks(Locks),
    Cap(Actor, u128),
    Deadline(u64),
    Manager(Actor),
    Cancel,
}

/// A voucher, told in a way that needs no cryptography to judge.
#[derive(Clone, Debug)]
pub struct Offer {
    pub claimed: Statement,
    pub signed: Statement,
    /// For each lock, which of the cast's signers made its proof.
    pub signers: Vec<Option<usize>>,
}

impl Offer {
    /// How many locks it opens, unless a proof is bad.
    pub fn opens(&self, locks: &Locks) -> Option<usize> {
        let proofs = self.signers.iter().zip(&locks.list);
        let given: Vec<_> = proofs
            .filter_map(|(signer, lock)| Some(((*signer)?, lock)))
            .collect();
        let valid = |&(signer, lock): &(usize, &Lock)| {
            self.signed == self.claimed && SIGNERS[signer].lock() == *lock
        };
        given.iter().all(valid).then_some(given.len())
    }

    fn voucher(&self) -> Voucher {
        let sign = |signer: usize| SIGNERS[signer].sign(&self.signed);
        let proofs = self
            .signers
            .iter()
            .map(|signer| signer.map(sign).unwrap_or_default());
        self.claimed.with_proofs(&proofs.collect::<Vec<_>>())
    }
}

impl Op {
    pub fn call(&self) -> Call {
        match *self {
            Self::Upgrade => Code::Claims.upgrade(),
            Self::Pause => proxy().pause().into(),
            Self::Unpause => proxy().unpause().into(),
            Self::SetRole {
                privileged,
                grant,
                address,
            } => match (privileged, grant) {
                (true, true) => proxy().add_privileged_address(address).into(),
                (true, false) => proxy().remove_privileged_address(address).into(),
                (false, true) => proxy().add_depositor_address(address).into(),
                (false, false) => proxy().remove_depositor_address(address).into(),
            },
            Self::SetClaimToken(token) => proxy().set_claim_token(token.id).into(),
            Self::Reserve {
                ref form,
                ref rows,
                token,
                paid,
            } => form.call(rows).paying(token, paid),
            Self::Remove {
                batch: true,
                rows: ref list,
            } => proxy().remove_claims(rows(list)).into(),
            Self::Remove {
                batch: false,
                ref rows,
            } => {
                let (address, claim_type, amount) = rows[0];
                proxy()
                    .remove_claim(address, claim_type, big(amount))
                    .into()
            }
            Self::Claim { only, alias: false } => claim(only),
            Self::Claim { only, alias: true } => {
                proxy().harvest_claim(OptionalValue::from(only)).into()
            }
            Self::Sweep { token, to } => proxy()
                .sweep_surplus(token.managed(), token.nonce, to)
                .into(),
            Self::Open {
                token,
                paid,
                deadline,
                ref locks,
                ref terms,
            } => locks.open_escrow(deadline, terms).paying(token, paid),
            Self::Fund { id, token, paid } => proxy().fund_escrow(id).paying(token, paid),
            Self::Harvest(Route::Own, ref offer) => offer.voucher().harvest(),
            Self::Harvest(Route::For, ref offer) => offer.voucher().harvest_for(),
            Self::Harvest(Route::To(to), ref offer) => offer.voucher().harvest_to(to),
            Self::HarvestMany(ref offers) => {
                harvest_many(&offers.iter().map(Offer::voucher).collect::<Vec<_>>())
            }
            Self::Release { id, count } => proxy().release(id, count).into(),
            Self::Refund { id, to: None } => proxy().refund(id).into(),
            Self::Refund { id, to: Some(to) } => proxy().refund_to(to, id).into(),
            Self::Manage { id, ref change } => change.call(id),
        }
    }

    pub fn offers(&self) -> &[Offer] {
        match self {
            Self::Harvest(_, offer) => std::slice::from_ref(&**offer),
            Self::HarvestMany(offers) => offers,
            _ => &[],
        }
    }

    /// The escrows that its arguments name.
    pub fn escrows(&self) -> Vec<u64> {
        match *self {
            Self::Fund { id, .. }
            | Self::Release { id, .. }
            | Self::Refund { id, .. }
            | Self::Manage { id, .. } => vec![id],
            _ => self.offers().iter().map(|offer| offer.claimed.id).collect(),
        }
    }
}

impl Form {
    fn call(&self, list: &[Row]) -> Call {
        let (address, claim_type, _) = list[0];
        match *self {
            Self::Single => proxy().add_claim(address, claim_type).into(),
            Self::Batch => proxy().add_claims(rows(list)).into(),
            Self::Packed { ref key, unit } => {
                let multiples: Vec<_> = list
                    .iter()
                    .map(|&(to, _, amount)| (to, amount / unit))
                    .collect();
                add_packed(key, claim_type, unit, 2, &multiples)
            }
        }
    }
}

impl Change {
    fn call(&self, id: u64) -> Call {
        match *self {
            Self::Locks(ref locks) => locks.set_on(id),
            Self::Cap(recipient, cap) => proxy().set_cap(id, recipient, big(cap)).into(),
            Self::Deadline(deadline) => proxy().extend_deadline(id, deadline).into(),
            Self::Manager(manager) => proxy().set_manager(id, manager).into(),
            Self::Cancel => proxy().cancel_escrow(id).into(),
        }
    }
}
