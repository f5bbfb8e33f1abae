//! A site's entry, which can be found and read only with its recipient's address.
//!
//! The same voucher must always give the same bytes, so there is no random nonce. As in SIV, a tag of
//! the content takes its place: a voucher that has changed gets another key stream.

use claims_voucher::{Address, Amount, Time};
use hmac::{Hmac, KeyInit as _, Mac as _};
use sha2::Sha512;

/// The first part of every key. A page that lacks this text can't read the entries.
pub(super) const LABEL: &str = "mx-claims/site/2";
pub(super) const TAG_LENGTH: usize = 16;
pub(super) const KEYS_LENGTH: usize = 64;

/// What an entry is found by. It is the same for all of one recipient's.
pub(super) type EntryId = [u8; 16];

/// One recipient's id, the key of their tags and the key of their streams: 16, 24 and 24 bytes.
pub(super) struct Keys(pub [u8; KEYS_LENGTH]);

impl Keys {
    pub fn of(contract: Address, recipient: Address) -> Self {
        let key = [LABEL.as_bytes(), &contract.0].concat();
        let keys = hmac(&key).chain_update(recipient.0).finalize();
        Self(keys.into_bytes().into())
    }

    pub fn id(&self) -> EntryId {
        std::array::from_fn(|index| self.0[index])
    }

    /// The tag, and then the content under its key stream.
    pub fn seal(&self, escrow: u64, content: &[u8]) -> Vec<u8> {
        let tagger = hmac(&self.0[16..40]).chain_update(escrow.to_be_bytes());
        let tag = tagger.chain_update(content).finalize().into_bytes();
        let tag = &tag[..TAG_LENGTH];

        let streamer = hmac(&self.0[40..]).chain_update(tag);
        let stream = (0_u32..).flat_map(|counter| {
            let block = streamer.clone().chain_update(counter.to_be_bytes());
            block.finalize().into_bytes()
        });
        let hidden = content.iter().zip(stream).map(|(byte, mask)| byte ^ mask);
        tag.iter().copied().chain(hidden).collect()
    }
}

fn hmac(key: &[u8]) -> Hmac<Sha512> {
    Hmac::new_from_slice(key).expect("HMAC takes a key of any length")
}

/// All that a site says of a voucher, before it is sealed. The total always takes 32 bytes, so that
/// no length tells its size.
pub(super) struct Content(pub Vec<u8>);

impl Content {
    pub fn new(total: Amount, expiry: Time, proofs: &[Vec<u8>]) -> Self {
        let mut bytes = total.0.to_be_bytes::<32>().to_vec();
        bytes.extend(expiry.0.to_be_bytes());
        bytes.push(proofs.len() as u8);
        for proof in proofs {
            bytes.extend((proof.len() as u32).to_be_bytes());
            bytes.extend(proof);
        }
        Self(bytes)
    }

    /// Big-endian, so that totals compare as their bytes do.
    pub fn total(&self) -> [u8; 32] {
        std::array::from_fn(|index| self.0[index])
    }

    pub fn expiry(&self) -> Time {
        Time(u64::from_be_bytes(std::array::from_fn(|index| {
            self.0[32 + index]
        })))
    }
}

#[test]
fn a_changed_total_shares_no_key_stream_with_the_last() {
    let keys = Keys::of(Address([1; 32]), Address([2; 32]));
    let seal = |total: u128| {
        let content = Content::new(total.into(), Time::NEVER, &[vec![7; 64]]);
        keys.seal(1, &content.0)
    };
    assert_eq!(seal(5), seal(5));
    let same_bytes = seal(5).into_iter().zip(seal(6)).filter(|(a, b)| a == b);
    assert!(same_bytes.count() < 5);
}
