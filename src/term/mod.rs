//! The terms that an escrow opens with.

use multiversx_sc::{derive_imports::*, imports::*};

use crate::{
    errors::*,
    requirements::{ensure, is_zero},
};
use rate_limit::RateLimit;
use vesting::Vesting;

pub mod rate_limit;
pub mod vesting;

#[type_abi]
#[derive(TopEncode, TopDecode)]
pub enum Term<M: ManagedTypeApi> {
    /// May replace the locks, cap a recipient, extend the deadline, hand the role on, or cancel.
    Manager(ManagedAddress<M>),
    /// No harvest before this time, in Unix seconds.
    StartsAt(u64),
    Vesting(Vesting<M>),
    RateLimit(RateLimit<M>),
}

/// An escrow's terms, each at most once.
#[type_abi]
#[derive(NestedEncode, NestedDecode)]
pub struct Terms<M: ManagedTypeApi> {
    pub manager: Option<ManagedAddress<M>>,
    pub starts_at: Option<u64>,
    pub vesting: Option<Vesting<M>>,
    pub rate_limit: Option<RateLimit<M>>,
}

impl<M: ManagedTypeApi> Terms<M> {
    /// Refuses a term that is repeated, or that contradicts itself, another or the deadline.
    pub(crate) fn checked(list: impl IntoIterator<Item = Term<M>>, deadline: u64) -> Self {
        let mut terms = Self {
            manager: None,
            starts_at: None,
            vesting: None,
            rate_limit: None,
        };
        for term in list {
            let first = match term {
                Term::Manager(manager) => {
                    ensure::<M>(!is_zero(&manager), ZERO_ADDRESS);
                    terms.manager.replace(manager).is_none()
                }
                Term::StartsAt(time) => {
                    ensure::<M>(time < deadline, STARTS_TOO_LATE);
                    terms.starts_at.replace(time).is_none()
                }
                Term::Vesting(vesting) => {
                    vesting.check(deadline);
                    terms.vesting.replace(vesting).is_none()
                }
                Term::RateLimit(limit) => {
                    limit.check();
                    terms.rate_limit.replace(limit).is_none()
                }
            };
            ensure::<M>(first, REPEATED_TERM);
        }
        ensure::<M>(
            terms.rate_limit.is_none() || terms.manager.is_some(),
            RATE_LIMIT_NEEDS_MANAGER,
        );
        terms
    }
}
