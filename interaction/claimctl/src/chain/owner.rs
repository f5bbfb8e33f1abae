//! Calls of the owner's endpoints.

use super::{
    call::{CHANGE_OWNER, Call},
    contract::{Contract, Role},
};
use crate::{Address, Result, Token, TokenId, error::require};

impl Contract {
    /// Refuses a new owner that could never act, as that would leave the contract with none.
    pub fn require_fit_owner(&self, address: Address) -> Result<()> {
        require!(address != self.owner(), "{address} is the owner already");
        let is_wallet = address.0[..8] != [0; 8];
        require!(
            is_wallet
                || (address != self.address()
                    && self.gateway().account(address)?.code_hash.is_some()),
            "{address} is neither a wallet nor another contract on this chain, so it could never act as the owner"
        );
        Ok(())
    }
}

impl Call {
    /// Stops claims, harvests, releases and refunds. A privileged address may do this too.
    pub fn pause() -> Self {
        Self::new("pause")
    }

    /// Ends the pause.
    pub fn unpause() -> Self {
        Self::new("unpause")
    }

    /// Sets the ledger's token, for good.
    pub fn set_claim_token(token: &TokenId) -> Self {
        Self::new("setClaimToken").with(token)
    }

    /// Makes another address the only owner.
    pub fn change_owner(owner: Address) -> Self {
        Self::new(CHANGE_OWNER).with(owner)
    }

    /// Gives the address a role. The owner's is given by giving it up.
    pub fn grant(role: Role, address: Address) -> Self {
        match role {
            Role::Owner => Self::change_owner(address),
            Role::Privileged => Self::new("addPrivilegedAddress").with(address),
            Role::Depositor => Self::new("addDepositorAddress").with(address),
        }
    }

    /// Takes a role away. The owner's can only be handed on.
    pub fn revoke(role: Role, address: Address) -> Option<Self> {
        match role {
            Role::Owner => None,
            Role::Privileged => Some(Self::new("removePrivilegedAddress").with(address)),
            Role::Depositor => Some(Self::new("removeDepositorAddress").with(address)),
        }
    }

    /// Sends all of a token that is owed to nobody.
    pub fn sweep_surplus(token: &Token, to: Address) -> Self {
        (Self::new("sweepSurplus").with(&token.id).with(token.nonce)).with(to)
    }
}
