//! What a block holds of the contract.

use claims_voucher::Time;

use super::event::Event;

/// The events of one block that concern an escrow: its own, and upgrades of the contract.
pub struct Block {
    pub number: u64,
    pub time: Time,
    /// Each with the hash of its transaction. Those of different transactions are in no order.
    pub events: Vec<(Event, String)>,
}

/// All of the contract's events in one block, each with its escrow if it has one.
pub(super) struct ContractBlock {
    pub(super) number: u64,
    pub(super) time: Time,
    pub(super) events: Vec<(Option<u64>, Event, String)>,
}
