//! Makes any call in each of the ways that a contract can.

use multiversx_sc::{derive_imports::*, imports::*};

const ERRAND_GAS: u64 = 5_000_000;

/// An errand is a call of this contract's own, to its twin in another shard.
#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode, Clone, Copy)]
pub enum Way {
    Sync,
    SyncAfterPromise,
    SyncBeforePromise,
    /// From the callback of a legacy async call.
    SyncAfterAsync,
    SyncBeforeAsync,
    TransferExecute,
    TransferExecuteBeforeAsync,
    Async,
    Promise,
}

#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode)]
pub struct Request<M: ManagedTypeApi> {
    pub to: ManagedAddress<M>,
    pub gas: u64,
    pub function: ManagedBuffer<M>,
    pub arguments: ManagedVec<M, ManagedBuffer<M>>,
}

impl<M: ManagedTypeApi> Request<M> {
    pub fn call(&self) -> FunctionCall<M> {
        FunctionCall::new(self.function.clone()).arguments_raw(self.arguments.clone().into())
    }
}

#[multiversx_sc::module]
pub trait CallerModule {
    #[endpoint]
    fn forward(&self, way: Way, errand_to: ManagedAddress, request: Request<Self::Api>) {
        let errand = || self.tx().to(&errand_to).raw_call("errand");
        match way {
            Way::SyncAfterPromise => errand().gas(ERRAND_GAS).register_promise(),
            Way::SyncAfterAsync => errand()
                .callback(self.callbacks().errand_done(request))
                .async_call_and_exit(),
            _ => {}
        }
        self.make(way, &request);
        match way {
            Way::SyncBeforePromise => errand().gas(ERRAND_GAS).register_promise(),
            Way::SyncBeforeAsync | Way::TransferExecuteBeforeAsync => {
                errand().async_call_and_exit()
            }
            _ => {}
        }
    }

    #[payable]
    #[endpoint]
    fn errand(&self) {}

    #[callback]
    fn errand_done(
        &self,
        request: Request<Self::Api>,
        #[call_result] _result: ManagedAsyncCallResult<IgnoreValue>,
    ) {
        self.make(Way::Sync, &request);
    }

    fn make(&self, way: Way, request: &Request<Self::Api>) {
        let call = self.tx().to(&request.to).raw_data(request.call());
        match way {
            Way::TransferExecute | Way::TransferExecuteBeforeAsync => {
                call.gas(request.gas).transfer_execute()
            }
            Way::Async => call.async_call_and_exit(),
            Way::Promise => call.gas(request.gas).register_promise(),
            _ => call.gas(request.gas).sync_call(),
        }
    }
}
