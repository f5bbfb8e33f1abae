//! The owner's two roles: a depositor reserves claims, and a privileged address can also pause.

use multiversx_sc::imports::*;

use crate::{errors::*, events, requirements, storage};

pub const MAX_PRIVILEGED: usize = 2;

#[multiversx_sc::module]
pub trait RolesModule:
    storage::StorageModule + events::EventsModule + requirements::RequirementsModule
{
    /// Lets an address reserve claims and pause. At most two, and not the owner.
    #[only_owner]
    #[endpoint(addPrivilegedAddress)]
    fn add_privileged_address(&self, address: ManagedAddress) {
        self.grant(self.privileged(), &address);
        require!(
            self.privileged().len() <= MAX_PRIVILEGED,
            TOO_MANY_PRIVILEGED
        );
        self.privileged_address_added_event(&address);
    }

    #[only_owner]
    #[endpoint(removePrivilegedAddress)]
    fn remove_privileged_address(&self, address: ManagedAddress) {
        self.revoke(self.privileged(), &address);
        self.privileged_address_removed_event(&address);
    }

    /// Lets an address reserve claims. Any number, but not the owner.
    #[only_owner]
    #[endpoint(addDepositorAddress)]
    fn add_depositor_address(&self, address: ManagedAddress) {
        self.grant(self.depositors(), &address);
        self.depositor_address_added_event(&address);
    }

    #[only_owner]
    #[endpoint(removeDepositorAddress)]
    fn remove_depositor_address(&self, address: ManagedAddress) {
        self.revoke(self.depositors(), &address);
        self.depositor_address_removed_event(&address);
    }

    fn grant(&self, mut role: SetMapper<ManagedAddress>, address: &ManagedAddress) {
        self.require_not_zero(address);
        require!(!self.is_owner(address), OWNER_NEEDS_NO_ROLE);
        require!(role.insert(address.clone()), ROLE_HELD);
    }

    fn revoke(&self, mut role: SetMapper<ManagedAddress>, address: &ManagedAddress) {
        require!(role.remove(address), ROLE_NOT_HELD);
    }

    fn is_owner(&self, address: &ManagedAddress) -> bool {
        *address == self.blockchain().get_owner_address()
    }

    fn is_privileged(&self, address: &ManagedAddress) -> bool {
        self.is_owner(address) || self.privileged().contains(address)
    }

    fn is_depositor(&self, address: &ManagedAddress) -> bool {
        // A read costs more in a large ledger, so the likelier role comes first.
        self.is_owner(address)
            || self.depositors().contains(address)
            || self.privileged().contains(address)
    }
}
