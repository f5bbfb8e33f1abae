//! An entry of a transaction's log.

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_voucher::Address;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
pub struct LogEntry {
    #[serde(default)]
    pub address: String,
    /// For a contract's event, the endpoint that wrote it. Its name is its first topic.
    pub identifier: String,
    topics: Option<Vec<Option<String>>>,
    data: Option<String>,
}

impl LogEntry {
    pub fn emitter(&self) -> Option<Address> {
        self.address.parse().ok()
    }

    pub fn topics(&self) -> Vec<Vec<u8>> {
        self.topics.iter().flatten().map(decode).collect()
    }

    pub fn topic(&self, index: usize) -> Vec<u8> {
        (self.topics.iter().flatten().nth(index)).map_or_else(Vec::new, decode)
    }

    pub fn data(&self) -> Vec<u8> {
        decode(&self.data)
    }

    /// Whether it shows that a call did its work, rather than that tokens moved or a step ended.
    pub fn is_of_a_call(&self) -> bool {
        !(TRANSFERS.iter().chain(&OF_THE_NODE)).any(|name| *name == self.identifier)
    }
}

pub(super) fn decode(text: &Option<String>) -> Vec<u8> {
    (text.as_ref())
        .and_then(|text| BASE64_STANDARD.decode(text).ok())
        .unwrap_or_default()
}

pub(super) const TRANSFERS: [&str; 3] = ["ESDTTransfer", "ESDTNFTTransfer", "MultiESDTNFTTransfer"];

/// The node writes these too, whatever the contract does.
const OF_THE_NODE: [&str; 5] = [
    "transferValueOnly",
    "writeLog",
    "completedTxEvent",
    "signalError",
    "internalVMErrors",
];
