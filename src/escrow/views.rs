//! Views of escrows. Each returns one part.

use multiversx_sc::{derive_imports::*, imports::*};

use super::{
    books, due,
    harvest::{self, Admission, Outcome},
    queue,
};
use crate::{
    encoded::{Encoded, List, append},
    events, pause, payout, requirements, roles, storage,
    types::{Escrow, Locks, QueueEntry},
    voucher::Voucher,
};

#[type_abi]
#[derive(TopEncode, TopDecode)]
pub struct EscrowView<M: ManagedTypeApi> {
    pub escrow: Escrow<M>,
    pub locks: Locks<M>,
    pub queue_length: u32,
}

/// Enough of an escrow to tell whether it is the one that a reader looks for.
#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode, ManagedVecItem)]
pub struct FoundEscrow<M: ManagedTypeApi> {
    pub id: u64,
    pub token: TokenId<M>,
    pub nonce: u64,
    /// All that was ever paid in. 0 for an escrow from before storage format 2.
    pub paid_in: BigUint<M>,
}

#[multiversx_sc::module]
pub trait EscrowViewsModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
    + books::BooksModule
    + due::DueModule
    + queue::QueueModule
    + harvest::HarvestModule
{
    /// The 32 bytes that tie a signature to this contract on this network.
    #[view(getDomain)]
    #[label("escrow")]
    fn get_domain(&self) -> Encoded<Self::Api, ManagedByteArray<32>> {
        self.domain().get()
    }

    /// The highest escrow id. Ids start at 1.
    #[view(getEscrowCount)]
    #[label("escrow")]
    fn get_escrow_count(&self) -> u64 {
        self.escrow_count().get()
    }

    #[view(getEscrow)]
    #[label("escrow")]
    fn get_escrow(&self, id: u64) -> Encoded<Self::Api, EscrowView<Self::Api>> {
        let escrow = self.load_escrow(id);
        let mut view = ManagedBuffer::new();
        append(&mut view, &escrow);
        view.append(self.locks(id).get().bytes());
        append(&mut view, &self.queue(id, escrow.queue_generation).len());
        Encoded::from_parts(view)
    }

    /// The funder's escrows among the ids from `first` to `last`. Each id costs a read, so ask for
    /// about 1,000 at a time.
    #[view(findEscrows)]
    #[label("escrow")]
    fn find_escrows(
        &self,
        funder: ManagedAddress,
        first: u64,
        last: u64,
    ) -> List<Self::Api, FoundEscrow<Self::Api>> {
        let mut found = ManagedBuffer::new();
        for id in first.max(1)..last.min(self.escrow_count().get()) + 1 {
            let escrow = self.stored_escrow(id).get().decode();
            if escrow.funder == funder {
                append(&mut found, &id);
                append(&mut found, &escrow.token);
                append(&mut found, &escrow.nonce);
                append(&mut found, &self.paid_in(id).get());
            }
        }
        Encoded::from_parts(found)
    }

    /// What an address has had from an escrow, with anything set aside for it.
    #[view(getHarvested)]
    #[label("escrow")]
    fn get_harvested(&self, id: u64, address: ManagedAddress) -> BigUint {
        self.load_escrow(id);
        self.harvested(id, &address).get()
    }

    /// What bounced from the queue, or after the escrow had closed. Any harvest for the address pays it.
    #[view(getSetAside)]
    #[label("escrow")]
    fn get_set_aside(&self, id: u64, address: ManagedAddress) -> BigUint {
        self.load_escrow(id);
        self.set_aside(id, &address).get()
    }

    #[view(getCap)]
    #[label("escrow")]
    fn get_cap(&self, id: u64, address: ManagedAddress) -> Option<BigUint> {
        self.load_escrow(id);
        self.cap(id, &address)
    }

    /// A page of the queue, next due first.
    #[view(getQueue)]
    #[label("escrow")]
    fn get_queue(
        &self,
        id: u64,
        offset: u64,
        limit: u64,
    ) -> List<Self::Api, QueueEntry<Self::Api>> {
        let queue = self.queue(id, self.load_escrow(id).queue_generation);
        let first = queue.front().map_or(0, |entry| entry.decode().number);
        let mut entries = ManagedBuffer::new();
        for position in self.require_page(offset, limit, queue.len() as u64) {
            if let Some(entry) = queue.get_value_option(first + position as u32) {
                entries.append(entry.bytes());
            }
        }
        Encoded::from_parts(entries)
    }

    /// What `harvestFor` would pay now; 0 if it would join the queue. Fails as it would.
    #[view(previewHarvest)]
    #[label("escrow")]
    fn preview_harvest(
        &self,
        recipient: ManagedAddress,
        id: u64,
        total: BigUint,
        expiry: u64,
        proofs: MultiValueEncoded<ManagedBuffer>,
    ) -> BigUint {
        let voucher = Voucher::new(recipient, id, total, expiry, proofs.into_vec_of_buffers());
        let escrow = &self.load_escrow(id);
        let recipient = &voucher.recipient;
        if let Admission::SetAside(amount) = self.admit(id, escrow, recipient, recipient) {
            return amount;
        }
        self.open_locks(escrow, &voucher);
        match self.apply_terms(escrow, &voucher) {
            Outcome::Pay { amount, .. } => amount,
            Outcome::Queue { .. } => BigUint::zero(),
        }
    }
}
