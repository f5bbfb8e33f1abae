//! The voucher, and the one place that builds what is signed. `docs/vouchers.md` gives the formats.

use multiversx_sc::{formatter::FormatBuffer, imports::*};

use crate::encoded::append;

mod bech32;
mod read;

pub use read::Message;

const MESSAGE_PREFIX: &[u8] = b"mx-claims/voucher/1";
const POSSESSION_PREFIX: &[u8] = b"mx-claims/possession/1";

pub(crate) const MULTIVERSX_PREFIX: &[u8] = b"\x17Elrond Signed Message:\n";
pub(crate) const ETHEREUM_PREFIX: &[u8] = b"\x19Ethereum Signed Message:\n";
pub(crate) const KLEVER_PREFIX: &[u8] = b"\x17Klever Signed Message:\n";

/// "This recipient is owed this much in total from this escrow."
pub struct Voucher<M: ManagedTypeApi> {
    pub recipient: ManagedAddress<M>,
    pub id: u64,
    pub total: BigUint<M>,
    /// In Unix seconds; 0 for never.
    pub expiry: u64,
    /// One for each lock, in order. An empty or missing one leaves its lock shut.
    pub proofs: ManagedVec<M, ManagedBuffer<M>>,
}

impl<M: ManagedTypeApi> Voucher<M> {
    pub fn new(
        recipient: ManagedAddress<M>,
        id: u64,
        total: BigUint<M>,
        expiry: u64,
        proofs: ManagedVec<M, ManagedBuffer<M>>,
    ) -> Self {
        Self {
            recipient,
            id,
            total,
            expiry,
            proofs,
        }
    }
}

/// A voucher with all else that its proofs commit to.
pub(crate) struct Statement<'a, M: ManagedTypeApi> {
    pub voucher: &'a Voucher<M>,
    pub domain: &'a ManagedBuffer<M>,
    pub token: &'a TokenId<M>,
}

impl<M: ManagedTypeApi> Statement<'_, M> {
    /// What a key signs.
    pub fn message(&self) -> ManagedBuffer<M> {
        let mut message = ManagedBuffer::new_from_bytes(MESSAGE_PREFIX);
        message.append(self.domain);
        append(&mut message, &self.voucher.id);
        self.with_entitlement(message)
    }

    /// What a Merkle leaf is the hash of.
    pub fn leaf(&self) -> ManagedBuffer<M> {
        self.with_entitlement(ManagedBuffer::new_from_bytes(&[0]))
    }

    /// What a wallet hashes when it is asked to sign the text.
    pub fn wallet_message(&self, prefix: &[u8]) -> ManagedBuffer<M> {
        let text = self.text();
        let mut message = ManagedBuffer::new_from_bytes(prefix);
        message.append(&decimal(text.len() as u64));
        message.append(&text);
        message
    }

    fn with_entitlement(&self, mut bytes: ManagedBuffer<M>) -> ManagedBuffer<M> {
        append(&mut bytes, &self.voucher.recipient);
        append(&mut bytes, &self.voucher.total);
        append(&mut bytes, &self.voucher.expiry);
        bytes
    }

    fn text(&self) -> ManagedBuffer<M> {
        let mut text = ManagedBuffer::new_from_bytes(b"Pay ");
        let mut recipient = [0; 32];
        self.voucher
            .recipient
            .as_managed_buffer()
            .load_slice(0, &mut recipient);
        bech32::encode(&recipient, |letters| text.append_bytes(letters));
        text.append_bytes(b" up to ");
        text.append(&self.voucher.total.to_display());
        text.append_bytes(b" base units of ");
        text.append(self.token.as_managed_buffer());
        text.append_bytes(b" from escrow ");
        text.append(&decimal(self.voucher.id));
        text.append_bytes(b". Expiry: ");
        text.append(&decimal(self.voucher.expiry));
        text.append_bytes(b". Domain: ");
        text.append(&hex(self.domain));
        text
    }
}

/// What a committee member signs to show that it holds the secret of its key.
pub(crate) fn possession_message<M: ManagedTypeApi>(key: &ManagedBuffer<M>) -> ManagedBuffer<M> {
    let mut message = ManagedBuffer::new_from_bytes(POSSESSION_PREFIX);
    message.append(key);
    message
}

fn decimal<M: ManagedTypeApi>(number: u64) -> ManagedBuffer<M> {
    // Through bytes, because the VM's small integers are signed.
    let mut bytes = ManagedBuffer::new();
    append(&mut bytes, &number);
    BigUint::from_bytes_be_buffer(&bytes).to_display()
}

fn hex<M: ManagedTypeApi>(bytes: &ManagedBuffer<M>) -> ManagedBuffer<M> {
    let mut text = ManagedBufferBuilder::default();
    text.append_lower_hex(bytes);
    text.into_managed_buffer()
}
