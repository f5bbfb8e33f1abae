//! The one place where tokens leave, and the surplus.
//!
//! A transfer to another shard succeeds here and may still bounce there, after the books are
//! closed. Only a promise's callback sees that.

use multiversx_sc::imports::*;

use crate::{errors::*, events, refusal::slice, requirements, storage, token, vm};

/// On top of the 4,000,000 that the VM gives every callback. A stranger can make the keys that it
/// reads lie deeper in the storage trie, and this pays for a depth that nobody can search out.
const CALLBACK_GAS: u64 = 3_000_000;

/// The node reads an address that fits a `u64` as a count of transfers, and then tells no callback
/// of the bounce. No account at such an address can take tokens.
pub(crate) fn looks_like_a_count<M: ManagedTypeApi>(address: &ManagedAddress<M>) -> bool {
    BigUint::from_bytes_be_buffer(&slice(address.as_managed_buffer(), 0, 24)) == 0u32
}

/// The node's own function for a transfer, which a contract calls on itself.
fn transfer_call<M: ManagedTypeApi>(
    to: &ManagedAddress<M>,
    payment: &Payment<M>,
) -> FunctionCall<M> {
    FunctionCall::new("MultiESDTNFTTransfer")
        .argument(to)
        .argument(&1u64)
        .argument(&payment.token_identifier)
        .argument(&payment.token_nonce)
        .argument(&payment.amount)
}

#[multiversx_sc::module]
pub trait PayoutModule:
    storage::StorageModule + events::EventsModule + requirements::RequirementsModule
{
    /// Sends all of a token that is owed to nobody. Should it bounce, it is surplus again.
    #[only_owner]
    #[endpoint(sweepSurplus)]
    fn sweep_surplus(&self, token: TokenId, nonce: u64, to: ManagedAddress) {
        self.require_not_zero(&to);
        let amount = self.surplus(&token, nonce);
        require!(amount > 0u32, NO_SURPLUS);
        self.surplus_swept_event(&token, nonce, &to, &amount);
        self.transfer(&to, self.payment(token, nonce, amount));
    }

    /// Zero also when an issuer has wiped the contract's balance below what is owed.
    fn surplus(&self, token: &TokenId, nonce: u64) -> BigUint {
        self.require_token(token, nonce);
        let held = self.blockchain().get_sc_balance(token, nonce);
        held.saturating_sub(&self.owed(token, nonce))
    }

    /// What the ledger and all escrows owe in one token.
    fn owed(&self, token: &TokenId, nonce: u64) -> BigUint {
        let mut owed = self.owed_by_escrows(token, nonce).get();
        if nonce == 0 && !self.ledger().is_empty() {
            let ledger = self.require_ledger();
            if ledger.token == *token {
                owed += ledger.owed;
            }
        }
        owed
    }

    /// Whether a payout could bounce unseen through no act of its payee. Otherwise a stranger could
    /// erase an entitlement by pushing it at a recipient who can't take it. A wallet that calls for
    /// its own tokens takes that risk itself, so that `claim` fits the gas that Itheum's clients send.
    fn needs_promise(&self, to: &ManagedAddress) -> bool {
        let chain = self.blockchain();
        let own_wallet = *to == chain.get_caller() && !chain.is_smart_contract(to);
        !own_wallet && self.is_remote(to)
    }

    /// A contract in this shard has called us synchronously, and our callback then needs that
    /// caller's own record of its calls. The VM deletes it once a legacy async call of the caller's
    /// has returned, and the callback fails. A call from another shard has no such tie.
    fn can_promise(&self) -> bool {
        let caller = self.blockchain().get_caller();
        !self.blockchain().is_smart_contract(&caller) || self.is_remote(&caller)
    }

    fn is_remote(&self, address: &ManagedAddress) -> bool {
        let chain = self.blockchain();
        chain.get_shard_of_address(address) != chain.get_shard_of_address(&chain.get_sc_address())
    }

    fn promise(&self, to: &ManagedAddress, payment: Payment, callback: CallbackClosure<Self::Api>) {
        // A bare EGLD promise without a function bounces even from a wallet; a multi-transfer
        // doesn't. This is `.payment(MultiTransfer(…))` for one payment, in 700 fewer bytes.
        self.tx()
            .to(ToSelf)
            .raw_data(transfer_call(to, &payment))
            .gas(token::transfer_gas(&payment))
            .callback(callback)
            .gas_for_callback(CALLBACK_GAS)
            .register_promise();
    }

    /// False if a payee in this shard can't take the tokens. It transfers in a call of its own, and
    /// the VM undoes all of a call that fails.
    fn try_transfer_in_a_call(&self, to: &ManagedAddress, payment: &Payment) -> bool {
        self.tx()
            .to(ToSelf)
            .gas(token::transfer_gas(payment))
            .raw_data(transfer_call(to, payment))
            .returns(ReturnsHandledOrError::new())
            .sync_call_fallible()
            .is_ok()
    }

    /// False if it failed. Nothing here relies on that being undone: after false for a token with a
    /// nonce, the call must be refused. Any other token's transfer writes only as its last step.
    fn try_transfer(&self, to: &ManagedAddress, payment: Payment) -> bool {
        vm::transfer(to, payment)
    }

    fn transfer(&self, to: &ManagedAddress, payment: Payment) {
        require!(self.try_transfer(to, payment), UNDELIVERABLE);
    }

    fn payment(&self, token: TokenId, nonce: u64, amount: BigUint) -> Payment {
        let Some(amount) = NonZeroBigUint::new(amount) else {
            sc_panic!(NOTHING_OWED)
        };
        Payment::new(token, nonce, amount)
    }
}
