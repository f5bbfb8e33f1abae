//! A voucher read back from its message, for a verifier whose signer is shown something else.
//! The contract calls none of this, so none of it is in its wasm.

use multiversx_sc::imports::*;

use super::{MESSAGE_PREFIX, Statement, Voucher, bech32};

/// What a message says. The voucher has no proofs.
pub struct Message<M: ManagedTypeApi> {
    pub voucher: Voucher<M>,
    pub domain: ManagedBuffer<M>,
}

impl<M: ManagedTypeApi> Message<M> {
    /// `None` unless these are exactly the bytes that the contract builds for some voucher.
    pub fn read(bytes: &ManagedBuffer<M>) -> Option<Self> {
        let mut position = MESSAGE_PREFIX.len();
        let mut take = |length: usize| {
            let part = bytes.copy_slice(position, length)?;
            position += length;
            Some(part)
        };
        let domain = take(32)?;
        let id = number(&take(8)?);
        let recipient = ManagedAddress::try_from(take(32)?).ok()?;
        let total_length = number(&take(4)?).min(bytes.len() as u64);
        let total = BigUint::from_bytes_be_buffer(&take(total_length as usize)?);
        let expiry = number(&take(8)?);

        let voucher = Voucher::new(recipient, id, total, expiry, ManagedVec::new());
        let message = Self { voucher, domain };
        // One comparison covers the prefix, a padded total and trailing bytes.
        let rebuilt = message.statement(&ManagedBuffer::new().into()).message();
        (rebuilt == *bytes).then_some(message)
    }

    /// What a wallet shows and signs.
    pub fn text(&self, token: &TokenId<M>) -> ManagedBuffer<M> {
        self.statement(token).text()
    }

    pub fn recipient_in_bech32(&self) -> ManagedBuffer<M> {
        let mut text = ManagedBuffer::new();
        bech32::encode(&self.voucher.recipient.to_byte_array(), |letters| {
            text.append_bytes(letters)
        });
        text
    }

    fn statement<'a>(&'a self, token: &'a TokenId<M>) -> Statement<'a, M> {
        Statement {
            voucher: &self.voucher,
            domain: &self.domain,
            token,
        }
    }
}

/// Of at most 8 bytes, big-endian.
fn number<M: ManagedTypeApi>(bytes: &ManagedBuffer<M>) -> u64 {
    let mut word = [0; 8];
    bytes.load_slice(0, &mut word[8 - bytes.len()..]);
    u64::from_be_bytes(word)
}
