//! Accounts, time and calls.

use std::{collections::HashMap, panic, sync::Once};

use claims::EndpointWrappers;
use multiversx_sc::{
    codec::TopDecodeMulti,
    contract_base::{CallableContract, CallableContractBuilder},
};
use multiversx_sc_scenario::{
    executor::debug::ContractContainer,
    imports::{BigUint, CodeMetadata, NotPayable, ReturnCode, StaticApi, TimestampMillis},
    multiversx_chain_vm::{
        blockchain::state::{AccountData, BlockchainState, BlockchainStateRef},
        executor::VMHooksEarlyExit,
        host::{
            context::{
                Promise, TxCache, TxContext, TxInput, TxResult, TxTokenTransfer,
                async_promise_callback_tx_input,
            },
            execution::{commit_call, commit_deploy},
            runtime::{RuntimeInstanceCallLambdaDefault as Direct, RuntimeRef},
        },
    },
    scenario::run_vm::ScenarioVMRunner,
};

use crate::{
    Actor, Call, EGLD, HOME, Receipt, TOKENS, Token, Typed, amount,
    transfer::{Api, Transfer},
};

/// The contract under test.
pub const CLAIMS: Actor = Actor::contract("claims", HOME);

/// A verifier of ed25519 signatures, which every world has.
pub const VERIFIER: Actor = Actor::contract("verifier", HOME);

/// What a new account holds of each of [`TOKENS`].
pub const WEALTH: u128 = 10u128.pow(24);

const GAS: u64 = 600_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Code {
    Claims,
    /// Deploys and upgrades as `claims-ledger.wasm` does.
    Ledger,
    Depositor,
}

impl Code {
    fn path(self) -> Vec<u8> {
        vec![self as u8]
    }

    pub fn upgrade(self) -> Call {
        Call::raw(
            "upgradeContract",
            vec![self.path(), CodeMetadata::UPGRADEABLE.to_vec()],
        )
    }

    fn instance(self) -> Box<dyn CallableContract> {
        match self {
            Self::Claims => claims::ContractBuilder.new_contract_obj::<Api>(),
            Self::Ledger => Box::new(LedgerBuild),
            Self::Depositor => depositor::ContractBuilder.new_contract_obj::<Api>(),
        }
    }
}

/// The framework's dispatcher knows no labels, and always picks the first `init` and `upgrade`.
struct LedgerBuild;

impl CallableContract for LedgerBuild {
    fn call(&self, function: &str) -> bool {
        let mut contract = claims::contract_obj::<Api>();
        match function {
            "init" => contract.call_init_ledger(),
            "upgrade" => contract.call_upgrade_ledger(),
            _ => return CallableContract::call(&contract, function),
        }
        true
    }
}

pub struct World {
    runtime: RuntimeRef,
    state: BlockchainStateRef,
    /// Sent to another shard and not yet landed, oldest first.
    promises: Vec<Promise>,
}

impl Clone for World {
    fn clone(&self) -> Self {
        let mut state = BlockchainStateRef::default();
        *state = BlockchainState::clone(&self.state);
        Self {
            runtime: self.runtime.clone(),
            state,
            promises: self.promises.clone(),
        }
    }
}

impl World {
    /// No accounts yet, at this time in Unix seconds.
    pub fn at(time: u64) -> Self {
        silence_refusals();
        let runner = ScenarioVMRunner::new();
        for code in [Code::Claims, Code::Ledger, Code::Depositor] {
            let container = ContractContainer::new(code.instance(), None, true);
            let mut contracts = runner.contract_map_ref.lock();
            contracts.register_contract(code.path(), container);
        }
        let mut world = Self {
            runtime: runner.create_debugger_runtime(),
            state: BlockchainStateRef::default(),
            promises: Vec::new(),
        };
        world.set_time(time);
        world.add_verifier(VERIFIER, CodeMetadata::READABLE);
        world
    }

    pub fn now(&self) -> u64 {
        let block = &self.state.block_config.current_block_info;
        block.block_timestamp_millis.as_u64_millis() / 1000
    }

    pub fn set_time(&mut self, time: u64) {
        assert!(time >= self.now(), "time only moves on");
        let block = &mut self.state.block_config.current_block_info;
        block.block_timestamp_millis = TimestampMillis::new(time * 1000);
    }

    pub fn set_random_seed(&mut self, seed: [u8; 48]) {
        *self.state.block_config.current_block_info.block_random_seed = seed;
    }

    /// At a contract's address, the account can call but is not payable.
    pub fn add_account(&mut self, actor: Actor) {
        let account = AccountData::new_empty(actor.address());
        self.state.accounts.insert(actor.address(), account);
        for token in TOKENS {
            self.set_balance(actor, token, WEALTH);
        }
    }

    pub fn add_verifier(&mut self, at: Actor, metadata: CodeMetadata) {
        let mut account = AccountData::new_empty(at.address());
        account.contract_path = Some(Code::Depositor.path());
        account.code_metadata = metadata;
        self.state.accounts.insert(at.address(), account);
    }

    pub fn balance(&self, actor: Actor, token: Token) -> u128 {
        let account = self.account(actor);
        let balance = match token {
            EGLD => account.egld_balance.clone(),
            Token { id, nonce } => account.esdt.get_esdt_balance(id.as_bytes(), nonce),
        };
        balance.try_into().unwrap()
    }

    pub fn set_balance(&mut self, actor: Actor, token: Token, amount: u128) {
        let account = self.account_mut(actor);
        match token {
            EGLD => account.egld_balance = amount.into(),
            Token { id, nonce } => {
                let metadata = Default::default();
                let holdings = &mut account.esdt;
                holdings.set_esdt_balance(id.into(), nonce, &amount.into(), metadata);
            }
        }
    }

    pub fn credit(&mut self, actor: Actor, token: Token, amount: u128) {
        self.set_balance(actor, token, self.balance(actor, token) + amount);
    }

    pub fn set_frozen(&mut self, actor: Actor, token: Token, frozen: bool) {
        let holdings = &mut self.account_mut(actor).esdt;
        let holding = holdings.get_mut_by_identifier(token.id.as_bytes());
        holding.expect("an ESDT that the account has").frozen = frozen;
    }

    pub fn set_payable(&mut self, contract: Actor, payable: bool) {
        let metadata = &mut self.account_mut(contract).code_metadata;
        metadata.set(CodeMetadata::PAYABLE, payable);
    }

    /// The storage of the contract under test. A cleared key stays, with an empty value.
    pub fn storage(&self) -> &HashMap<Vec<u8>, Vec<u8>> {
        &self.account(CLAIMS).storage
    }

    pub fn plant(&mut self, key: &[u8], value: &[u8]) {
        let storage = &mut self.account_mut(CLAIMS).storage;
        storage.insert(key.to_vec(), value.to_vec());
    }

    /// Makes the contract under test one that runs other code, with empty storage.
    pub fn add_foreign_contract(&mut self, owner: Actor) {
        let mut account = AccountData::new_empty(CLAIMS.address());
        account.contract_owner = Some(owner.address());
        self.state.accounts.insert(CLAIMS.address(), account);
    }

    pub fn deploy(&mut self, owner: Actor, code: Code, at: Actor) -> Receipt {
        let deployment = (owner.address(), self.account(owner).nonce);
        self.state.new_addresses.insert(deployment, at.address());
        let input = input(owner, Actor::ZERO, Call::raw("init", Vec::new()));
        let metadata = CodeMetadata::UPGRADEABLE;
        let (state, runtime) = (&mut self.state, &self.runtime);
        Receipt::of(commit_deploy(input, &code.path(), metadata, state, runtime, Direct).1)
    }

    /// The node lets only the owner upgrade; the Rust VM doesn't check.
    pub fn upgrade(&mut self, owner: Actor, code: Code) -> Receipt {
        self.call(owner, code.upgrade())
    }

    /// Calls the contract under test. Its promises stay in flight until [`Self::land`].
    pub fn call(&mut self, from: Actor, call: impl Into<Call>) -> Receipt {
        self.call_contract(from, CLAIMS, call.into())
    }

    pub fn call_contract(&mut self, from: Actor, contract: Actor, call: Call) -> Receipt {
        self.commit(input(from, contract, call))
    }

    pub fn query(&mut self, call: impl Into<Call>) -> Receipt {
        let mut input = input(CLAIMS, CLAIMS, call.into());
        input.readonly = true;
        // Lends the account to the query. Copying it would take most of the model test's time.
        let account = self.state.accounts.remove(&CLAIMS.address()).unwrap();
        let cache = TxCache::new(self.state.get_arc());
        cache.insert_account(account);
        let context = TxContext::new(self.runtime.clone(), input, cache);
        let (result, account) = self.runtime.execute(context, Direct).into_results();
        self.state.commit_updates(account);
        Receipt::of(result)
    }

    #[track_caller]
    pub fn view<T: TopDecodeMulti>(&mut self, call: Typed<NotPayable, T>) -> T {
        let mut receipt = self.query(call);
        receipt.emits(&[]);
        let value = T::multi_decode(&mut receipt.returned).unwrap();
        assert!(receipt.returned.is_empty(), "the proxy reads every part");
        value
    }

    #[track_caller]
    pub fn view_amount(&mut self, call: Typed<NotPayable, BigUint<StaticApi>>) -> u128 {
        amount(&self.view(call))
    }

    pub fn promises_in_flight(&self) -> usize {
        self.promises.len()
    }

    /// Delivers a promise, or bounces it if its payee can't take it, and runs its callback.
    pub fn land(&mut self, index: usize) -> Receipt {
        let promise = self.promises.remove(index);
        let transfer = Transfer::of(&promise.call);
        let (holder, result) = if transfer.is_refused_by(self.account(transfer.to)) {
            (
                CLAIMS,
                TxResult::from_error(ReturnCode::UserError, "refused"),
            )
        } else {
            (transfer.to, TxResult::empty())
        };
        self.credit(holder, transfer.token, transfer.amount);
        let builtins = &self.runtime.vm_ref.builtin_functions;
        self.commit(async_promise_callback_tx_input(&promise, &result, builtins))
    }

    fn commit(&mut self, input: TxInput) -> Receipt {
        let mut result = commit_call(input, &mut self.state, &self.runtime, Direct);
        if result.result_status.is_success() {
            for promise in std::mem::take(&mut result.pending_calls.promises) {
                let Transfer { token, amount, .. } = Transfer::of(&promise.call);
                self.set_balance(CLAIMS, token, self.balance(CLAIMS, token) - amount);
                self.promises.push(promise);
            }
        }
        Receipt::of(result)
    }

    fn account(&self, actor: Actor) -> &AccountData {
        &self.state.accounts[&actor.address()]
    }

    fn account_mut(&mut self, actor: Actor) -> &mut AccountData {
        let account = self.state.accounts.get_mut(&actor.address());
        account.expect("an account of this world")
    }
}

fn input(from: Actor, to: Actor, call: Call) -> TxInput {
    let mut input = TxInput {
        from: from.address(),
        to: to.address(),
        func_name: call.function.into(),
        args: call.arguments,
        gas_limit: GAS,
        ..Default::default()
    };
    if let [(EGLD, amount)] = call.payments[..] {
        input.egld_value = amount.into();
        return input;
    }
    for (token, amount) in call.payments {
        input.esdt_values.push(TxTokenTransfer {
            token_identifier: token.id.into(),
            nonce: token.nonce,
            value: amount.into(),
        });
    }
    input
}

/// The VM refuses a call by panicking, and each such panic would be printed.
fn silence_refusals() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !info.payload().is::<VMHooksEarlyExit>() {
                report(info);
            }
        }));
    });
}
