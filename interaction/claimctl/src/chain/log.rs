//! The events that a transaction or a block leaves.

use base64::{Engine as _, prelude::BASE64_STANDARD};
use serde::Deserialize;

/// Written by the node, whatever the contract does.
const OF_THE_NODE: [&str; 8] = [
    "ESDTTransfer",
    "ESDTNFTTransfer",
    "MultiESDTNFTTransfer",
    "transferValueOnly",
    "writeLog",
    "completedTxEvent",
    "signalError",
    "internalVMErrors",
];

#[derive(Clone, Debug, Default, Deserialize)]
pub(crate) struct Logs {
    events: Option<Vec<Event>>,
}

impl Logs {
    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.events.iter().flatten()
    }

    /// The message of the first error.
    pub fn error(&self) -> Option<String> {
        let event = (self.events()).find(|event| event.identifier == "signalError")?;
        Some(String::from_utf8_lossy(&event.topic(1)).into_owned())
    }
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Event {
    #[serde(default)]
    pub address: String,
    /// For a contract's event, the endpoint that wrote it. Its name is its first topic.
    pub identifier: String,
    topics: Option<Vec<Option<String>>>,
    data: Option<String>,
}

impl Event {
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
        !OF_THE_NODE.contains(&self.identifier.as_str())
    }
}

fn decode(text: &Option<String>) -> Vec<u8> {
    (text.as_ref())
        .and_then(|text| BASE64_STANDARD.decode(text).ok())
        .unwrap_or_default()
}
