//! What a voucher's total comes to: after vesting and the cap, less what was already harvested.

use multiversx_sc::imports::*;

use crate::{errors::*, events, pause, requirements, roles, storage, types::Escrow};

#[multiversx_sc::module]
pub trait DueModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
{
    /// What the recipient can have now, whatever the escrow holds, or why that is nothing.
    fn amount_due(
        &self,
        id: u64,
        escrow: &Escrow<Self::Api>,
        recipient: &ManagedAddress,
        total: &BigUint,
    ) -> Result<BigUint, &'static str> {
        let mut entitled = total.clone();
        let mut cause = ALREADY_HARVESTED;
        if let Some(vesting) = &escrow.terms.vesting {
            let vested = vesting.vested(total, self.now());
            if vested < entitled {
                entitled = vested;
                cause = NOT_VESTED;
            }
        }
        // The cap applies after vesting, so a cap at what has vested takes none of that away.
        if escrow.terms.manager.is_some()
            && let Some(cap) = self.cap(id, recipient)
            && cap < entitled
        {
            entitled = cap;
            cause = CAP_REACHED;
        }

        let harvested = self.harvested(id, recipient).get();
        if entitled <= harvested {
            return Err(cause);
        }
        Ok(entitled - harvested)
    }

    fn cap(&self, id: u64, recipient: &ManagedAddress) -> Option<BigUint> {
        let stored = self.cap_plus_one(id, recipient).get();
        (stored > 0u32).then(|| stored - 1u32)
    }
}
