//! What became of a call.

use std::fmt;

use claims::claims_proxy::ClaimType;
use multiversx_sc_scenario::multiversx_chain_vm::host::context::TxResult;

use crate::{Actor, CLAIMS, number, read_number};

/// What the framework says when `#[only_owner]` refuses a call.
pub const ONLY_OWNER: &str = "Endpoint can only be called by owner";

/// What the framework says of a call with no payment, or with several.
pub const NOT_ONE_PAYMENT: &str = "incorrect number of transfers";

/// How the VM aborts a call on a bad ed25519 signature.
pub const BAD_SIGNATURE: &str = "ed25519 verify error";

/// Written by the VM under the contract's address, not by the contract.
const VM_LOGS: [&str; 5] = [
    "ESDTTransfer",
    "ESDTNFTTransfer",
    "MultiESDTNFTTransfer",
    "transferValueOnly",
    "internalVMErrors",
];

#[derive(Clone, PartialEq, Eq)]
pub struct Event {
    pub name: String,
    pub topics: Vec<Vec<u8>>,
}

impl Event {
    pub fn actor(&self, index: usize) -> Actor {
        Actor::from_slice(&self.topics[index])
    }

    pub fn number(&self, index: usize) -> u128 {
        read_number(&self.topics[index])
    }

    /// The escrow that the event is about, whose id is its first topic.
    pub fn escrow(&self) -> Option<u64> {
        let id = self.topics.first().filter(|topic| topic.len() <= 8);
        id.filter(|_| self.name != "batchAccepted")
            .map(|id| read_number(id) as u64)
    }
}

impl fmt::Debug for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let topics: Vec<_> = self.topics.iter().map(hex::encode).collect();
        write!(f, "{}({})", self.name, topics.join(", "))
    }
}

/// An event's name, then its topics.
#[macro_export]
macro_rules! event {
    ($name:expr $(, $topic:expr)* $(,)?) => {
        $crate::Event {
            name: $name.into(),
            topics: vec![$($crate::Topic::topic(&$topic)),*],
        }
    };
}

pub trait Topic {
    fn topic(&self) -> Vec<u8>;
}

macro_rules! topics {
    ($($type:ty: $encode:expr,)*) => {$(
        impl Topic for $type {
            fn topic(&self) -> Vec<u8> {
                let encode: fn(&$type) -> Vec<u8> = $encode;
                encode(self)
            }
        }
    )*};
}

topics! {
    Actor: |actor| actor.0.to_vec(),
    ClaimType: |&claim_type| number(claim_type as u128),
    &str: |text| text.as_bytes().to_vec(),
    Vec<u8>: Vec::clone,
    i32: |&value| number(value.try_into().unwrap()),
    u64: |&value| number(value.into()),
    u128: |&value| number(value),
}

#[must_use = "assert what became of the call"]
#[derive(Debug)]
pub struct Receipt {
    pub error: Option<String>,
    /// Those of the contract under test.
    pub events: Vec<Event>,
    pub returned: Vec<Vec<u8>>,
}

impl Receipt {
    pub(crate) fn of(result: TxResult) -> Self {
        let logs = result.result_logs.into_iter();
        let events = logs
            .filter(|log| log.address == CLAIMS.address())
            .filter(|log| !VM_LOGS.contains(&log.endpoint.as_str()))
            .map(|mut log| {
                assert!(log.data.concat().is_empty(), "every field is indexed");
                Event {
                    name: String::from_utf8(log.topics.remove(0)).unwrap(),
                    topics: log.topics,
                }
            });
        Self {
            error: (!result.result_status.is_success()).then_some(result.result_message),
            events: events.collect(),
            returned: result.result_values,
        }
    }

    #[track_caller]
    pub fn succeeds(&self) {
        assert_eq!(self.error, None);
    }

    /// Succeeds with exactly these events.
    #[track_caller]
    pub fn emits(&self, events: &[Event]) {
        self.succeeds();
        assert_eq!(self.events, events);
    }

    #[track_caller]
    pub fn fails(&self, message: &str) {
        assert_eq!(self.error.as_deref(), Some(message));
    }
}
