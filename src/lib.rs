//! Holds tokens for people and releases them, from a ledger of reserved claims or from escrows
//! whose harvest is gated by signatures.
//!
//! Endpoints labelled `escrow` are left out of `claims-ledger.wasm`, which `ledger/` builds.
//! Another contract calls this one through [`claims_proxy`].

#![no_std]

use multiversx_sc::imports::*;

use encoded::Encoded;
use errors::*;

#[rustfmt::skip]
pub mod claims_proxy;
pub mod encoded;
pub mod errors;
pub mod escrow;
pub mod events;
pub mod ledger;
mod lock;
pub mod pause;
pub mod payout;
pub mod refusal;
pub mod requirements;
pub mod roles;
pub mod storage;
mod term;
mod token;
pub mod types;
pub mod views;
mod vm;
pub mod voucher;

/// The layout of storage that this code reads and writes. Itheum's contract stores none: 0.
pub const FORMAT_VERSION: u64 = 2;

#[multiversx_sc::contract]
pub trait Claims:
    storage::StorageModule
    + events::EventsModule
    + views::ViewsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
    + ledger::reserve::ReserveModule
    + ledger::claim::ClaimModule
    + escrow::books::BooksModule
    + escrow::due::DueModule
    + escrow::funding::FundingModule
    + escrow::harvest::HarvestModule
    + escrow::queue::QueueModule
    + escrow::manager::ManagerModule
    + escrow::views::EscrowViewsModule
{
    /// Deploys the contract, paused.
    #[init]
    #[label("escrow")]
    fn init(&self) {
        self.upgrade();
    }

    /// Takes over the storage of Itheum's contract or of either build of this one, and pauses.
    #[upgrade]
    #[label("escrow")]
    fn upgrade(&self) {
        self.adopt_storage();
        if self.domain().is_empty() {
            // The VM has no chain id, and one deployer gets the same address on every network.
            let mut preimage = self
                .blockchain()
                .get_sc_address()
                .as_managed_buffer()
                .clone();
            preimage.append(
                self.blockchain()
                    .get_block_random_seed()
                    .as_managed_buffer(),
            );
            self.domain()
                .set(Encoded::of(&self.crypto().sha256(preimage)));
        }
    }

    /// Deploys the ledger alone, paused.
    #[init]
    #[label("ledger-only")]
    fn init_ledger(&self) {
        self.upgrade_ledger();
    }

    /// Upgrades to the ledger alone, and pauses. Refused while escrows hold funds, which this build
    /// could not pay out.
    #[upgrade]
    #[label("ledger-only")]
    fn upgrade_ledger(&self) {
        require!(self.escrow_holdings().is_empty(), ESCROWS_HOLD_FUNDS);
        self.adopt_storage();
    }

    fn adopt_storage(&self) {
        let version = self.format_version().replace(FORMAT_VERSION);
        require!(version <= FORMAT_VERSION, NEWER_FORMAT);
        if version == 0 && !self.claim_token().is_empty() {
            // Itheum's contract keeps no total, so all that it holds counts as owed.
            let token = self.claim_token().get();
            let held = self.blockchain().get_sc_balance(&token, 0);
            self.open_ledger(token, held);
        }
        self.mend_pause_clock();
        // Itheum's contract may be paused already, but without the clock of `pause_clock`.
        if version == 0 || !self.is_paused().get() {
            self.start_pause();
        }
    }
}
