//! The views that both suites read, as plain values.

use multiversx_sc_scenario::imports::{ManagedAddress, StaticApi};

use crate::{Actor, Escrow, QueueEntry, Token, World, amount, proxy};

impl World {
    pub fn escrow(&mut self, id: u64) -> Escrow {
        (&self.view(proxy().get_escrow(id)).escrow).into()
    }

    /// The id, the token and the sum paid in of each.
    pub fn found_escrows(
        &mut self,
        funder: Actor,
        first: u64,
        last: u64,
    ) -> Vec<(u64, Token, u128)> {
        let found = self.view(proxy().find_escrows(funder, first, last));
        let plain = found.iter().map(|escrow| {
            let token = Token::known(&escrow.token.as_managed_buffer().to_vec(), escrow.nonce);
            (escrow.id, token, amount(&escrow.paid_in))
        });
        plain.collect()
    }

    pub fn queue_page(&mut self, id: u64, offset: u64, limit: u64) -> Vec<QueueEntry> {
        let page = self.view(proxy().get_queue(id, offset, limit));
        let entries = page.iter().map(|entry| QueueEntry {
            number: entry.number,
            recipient: (&entry.recipient).into(),
            destination: (&entry.destination).into(),
            total: amount(&entry.total),
            due: entry.due,
        });
        entries.collect()
    }

    pub fn harvested(&mut self, id: u64, recipient: Actor) -> u128 {
        self.view_amount(proxy().get_harvested(id, recipient))
    }

    pub fn set_aside(&mut self, id: u64, recipient: Actor) -> u128 {
        self.view_amount(proxy().get_set_aside(id, recipient))
    }

    pub fn cap(&mut self, id: u64, recipient: Actor) -> Option<u128> {
        let cap = self.view(proxy().get_cap(id, recipient));
        cap.as_ref().map(amount)
    }

    pub fn owed(&mut self, token: Token) -> u128 {
        self.view_amount(proxy().get_owed(token.managed(), token.nonce))
    }

    pub fn surplus(&mut self, token: Token) -> u128 {
        self.view_amount(proxy().get_surplus(token.managed(), token.nonce))
    }

    pub fn domain(&mut self) -> [u8; 32] {
        self.view(proxy().get_domain()).to_byte_array()
    }

    /// An address's claims in type order, each an amount and a date.
    pub fn dated_claims(&mut self, address: Actor) -> Vec<(u128, u64)> {
        let claims = self.view(proxy().view_claim_with_date(address));
        let claims = claims.iter();
        claims
            .map(|claim| (amount(&claim.amount), claim.date))
            .collect()
    }

    pub fn privileged(&mut self) -> Vec<Actor> {
        actors(self.view(proxy().get_privileged()))
    }

    pub fn depositors(&mut self, offset: u64, limit: u64) -> Vec<Actor> {
        actors(self.view(proxy().get_depositors(offset, limit)))
    }

    pub fn batch_keys(&mut self, offset: u64, limit: u64) -> Vec<Vec<u8>> {
        let keys = self.view(proxy().get_batch_keys(offset, limit));
        keys.iter().map(|key| key.to_vec()).collect()
    }
}

pub fn actors(addresses: impl IntoIterator<Item = ManagedAddress<StaticApi>>) -> Vec<Actor> {
    let addresses = addresses.into_iter();
    addresses.map(|address| Actor::from(&address)).collect()
}
