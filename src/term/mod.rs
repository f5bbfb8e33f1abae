//! The terms that an escrow opens with.

use multiversx_sc::imports::*;

use crate::{
    encoded::Encoded,
    errors::*,
    refusal::{ensure, is_zero},
    types::{Term, Terms},
};

mod rate_limit;
mod vesting;

impl<M: ManagedTypeApi> Terms<M> {
    /// Refuses a term that is repeated, or that contradicts itself, another or the deadline.
    pub(crate) fn checked(list: MultiValueEncoded<M, Term<M>>, deadline: u64) -> Self {
        let mut terms = Self {
            manager: None,
            starts_at: None,
            vesting: None,
            rate_limit: None,
        };
        for bytes in list.into_arg_buffer().into_vec_of_buffers() {
            let first = match Encoded::from_parts(bytes).decode() {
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
