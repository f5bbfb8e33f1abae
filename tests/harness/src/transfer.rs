//! Transfers that a payee can't take, which the Rust VM lets through.
//!
//! On the node, such a transfer reports failure within a shard. Across shards it succeeds, and the
//! tokens come back with no call. [`Api`] is the VM's debug API with that added to the two hooks
//! that the contract transfers by. `test_model_sample.py` compares the result with the node.

use std::any::type_name;

use multiversx_sc_scenario::{
    api::{DebugApiBackend, DebugHandle, VMHooksApi, VMHooksApiBackend},
    executor::debug::{ContractDebugStack, StaticVarData, VMHooksDebugger},
    multiversx_chain_vm::{
        blockchain::state::AccountData,
        builtin_functions::BuiltinFunctionContainer,
        executor::VMHooksEarlyExit,
        host::context::{AsyncCallTxData, CallType, TxLog, async_call_tx_input},
    },
};

use crate::{Actor, Token};

pub(crate) type Api = VMHooksApi<Backend>;

const TRANSFER_HOOKS: [&str; 2] = [
    "nft_execute_with_return::{{closure}}",
    "execute_on_dest_context_error_return_raw::{{closure}}",
];

pub(crate) struct Transfer {
    pub to: Actor,
    pub token: Token,
    pub amount: u128,
}

impl Transfer {
    pub fn of(call: &AsyncCallTxData) -> Self {
        let input = async_call_tx_input(call, CallType::AsyncCall);
        let parsed = BuiltinFunctionContainer.extract_token_transfers(&input);
        let [payment] = &parsed.transfers[..] else {
            panic!("a payout is one payment");
        };
        Self {
            to: Actor(*parsed.real_recipient.as_array()),
            token: Token::known(&payment.token_identifier, payment.nonce),
            amount: (&payment.value).try_into().unwrap(),
        }
    }

    fn in_log(log: &TxLog) -> Self {
        let [id, nonce, amount, to] = &log.topics[..] else {
            panic!("a payout is one payment");
        };
        let number = |bytes: &[u8]| {
            bytes
                .iter()
                .fold(0, |sum, byte| sum << 8 | u128::from(*byte))
        };
        Self {
            to: Actor(to[..].try_into().unwrap()),
            token: Token::known(id, number(nonce).try_into().unwrap()),
            amount: number(amount),
        }
    }

    pub fn is_refused_by(&self, payee: &AccountData) -> bool {
        let holding = payee.esdt.get_by_identifier(self.token.id.as_bytes());
        holding.is_some_and(|holding| holding.frozen)
            || self.to.is_contract() && !payee.code_metadata.is_payable()
    }
}

/// Takes back the transfer just made if its payee can't take it. Returns the hook's status.
fn settle_last_transfer() -> i32 {
    let context = ContractDebugStack::static_peek().tx_context_ref;
    let log = context.result_lock().result_logs.last().unwrap().clone();
    let transfer = Transfer::in_log(&log);
    let payee = transfer.to.address();
    if !context.with_account(&payee, |account| transfer.is_refused_by(account)) {
        return 0;
    }
    let Token { id, nonce } = transfer.token;
    let amount = transfer.amount.into();
    let cache = context.blockchain_cache();
    cache
        .transfer_esdt_balance(&payee, &log.address, id.as_bytes(), nonce, &amount)
        .unwrap();
    i32::from(!transfer.to.is_remote())
}

#[derive(Clone)]
pub(crate) struct Backend;

type Outcome<R> = Result<R, VMHooksEarlyExit>;

impl VMHooksApiBackend for Backend {
    type HandleType = DebugHandle;

    fn with_vm_hooks<R, F>(hook: F) -> R
    where
        F: FnOnce(&mut dyn VMHooksDebugger) -> Outcome<R>,
    {
        let result = DebugApiBackend::with_vm_hooks(hook);
        // A backend sees each hook only as a closure, so its name is all there is to tell it by.
        if !TRANSFER_HOOKS
            .iter()
            .any(|it| type_name::<F>().ends_with(it))
        {
            return result;
        }
        assert_eq!(type_name::<R>(), "i32");
        // SAFETY: `R` is `i32`.
        unsafe { std::mem::transmute_copy(&settle_last_transfer()) }
    }

    fn with_vm_hooks_ctx_if_active<F: FnOnce(&mut dyn VMHooksDebugger)>(handle: DebugHandle, f: F) {
        DebugApiBackend::with_vm_hooks_ctx_if_active(handle, f)
    }

    fn with_static_data<R, F: FnOnce(&StaticVarData) -> R>(f: F) -> R {
        DebugApiBackend::with_static_data(f)
    }

    fn backend_requires_managed_type_drop() -> bool {
        DebugApiBackend::backend_requires_managed_type_drop()
    }
}
