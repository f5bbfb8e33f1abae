//! What makes a set of locks safe to store.

use multiversx_sc::{
    api::{CallTypeApi, CryptoApi},
    imports::*,
};

use super::{
    BLS_KEY_LENGTH, HASH_LENGTH, MAX_KEYS, MAX_LOCKS, array_at, byte_at, committee::Committee,
    verifier::Verifier,
};
use crate::{
    encoded::{Encoded, append},
    errors::*,
    refusal::{ensure, slice},
    types::{Lock, Locks, Scheme},
};

/// The 32 bytes that tell one key from another in every encoding and scheme: an ed25519 key's `y`,
/// an ECDSA key's `x`, the start of a BLS key's `x`, a hash, or what a verifier answers. A key and
/// its negation share one, because they share a secret.
type Fingerprint = [u8; HASH_LENGTH];

/// The `y` of the ed25519 points of order 8, and the SHA-256 of 32 zero bytes, which is the hash
/// lock of a secret that was never set.
const WEAK: [Fingerprint; 3] = [
    *b"\x26\xe8\x95\x8f\xc2\xb2\x27\xb0\x45\xc3\xf4\x89\xf2\xef\x98\xf0\xd5\xdf\xac\x05\xd3\xc6\x33\x39\xb1\x38\x02\x88\x6d\x53\xfc\x05",
    *b"\xc7\x17\x6a\x70\x3d\x4d\xd8\x4f\xba\x3c\x0b\x76\x0d\x10\x67\x0f\x2a\x20\x53\xfa\x2c\x39\xcc\xc6\x4e\xc7\xfd\x77\x92\xac\x03\x7a",
    *b"\x66\x68\x7a\xad\xf8\x62\xbd\x77\x6c\x8f\xc1\x8b\x8e\x9f\x8e\x20\x08\x97\x14\x85\x6e\xe2\x33\xb3\x90\x2a\x59\x1d\x0d\x5f\x29\x25",
];

impl<M: CryptoApi + CallTypeApi> Locks<M> {
    /// Refuses an impossible threshold, a malformed key, a key that opens without a secret, and a
    /// key that is there twice.
    pub(crate) fn checked(
        threshold: u8,
        list: MultiValueEncodedCounted<M, MultiValue2<Scheme, ManagedBuffer<M>>>,
    ) -> Encoded<M, Self> {
        let count = list.len();
        ensure::<M>(count <= MAX_LOCKS, TOO_MANY_LOCKS);
        ensure::<M>(
            threshold > 0 && usize::from(threshold) <= count,
            BAD_THRESHOLD,
        );
        let mut keys = Keys(ManagedBuffer::new());
        let mut bytes = ManagedBuffer::new();
        append(&mut bytes, &(threshold, count));
        for lock in list {
            let (scheme, key) = lock.into_tuple();
            keys.add_lock(scheme, &key);
            append(&mut bytes, &Lock { scheme, key });
        }
        Encoded::from_parts(bytes)
    }
}

/// The fingerprints of an escrow's keys so far.
struct Keys<M: ManagedTypeApi>(ManagedBuffer<M>);

impl<M: CryptoApi + CallTypeApi> Keys<M> {
    fn add_lock(&mut self, scheme: Scheme, key: &ManagedBuffer<M>) {
        let length = key.len();
        let compressed = || length == 33 && matches!(byte_at(key, 0), 2 | 3);
        let (well_formed, start) = match scheme {
            Scheme::Ed25519 | Scheme::MultiversXWallet | Scheme::KleverWallet | Scheme::Merkle => {
                (length == 32, 0)
            }
            Scheme::Secp256k1Sha256
            | Scheme::Secp256k1DoubleSha256
            | Scheme::Secp256k1Keccak
            | Scheme::EthereumWallet => (compressed() || length == 65 && byte_at(key, 0) == 4, 1),
            Scheme::Secp256r1 => (compressed(), 1),
            Scheme::Bls => (length == BLS_KEY_LENGTH, 0),
            Scheme::HashLock => (
                length == 64 && BigUint::from_bytes_be_buffer(&slice(key, 32, 32)) > 0u32,
                0,
            ),
            Scheme::Verifier => return self.add(&Verifier::of(key).check(), 0),
            Scheme::BlsCommittee => {
                return Committee::of(key).check(|member| self.add(member, 0));
            }
        };
        ensure::<M>(well_formed, BAD_KEY);
        self.add(key, start);
    }

    fn add(&mut self, key: &ManagedBuffer<M>, start: usize) {
        let mut fingerprint = array_at(key, start);
        // In ed25519 this bit is the sign of `x`.
        fingerprint[31] &= 0x7f;
        ensure::<M>(!is_at_an_end(&fingerprint), WEAK_KEY);
        let fingerprint = ManagedBuffer::new_from_bytes(&fingerprint);
        for weak in &WEAK {
            ensure::<M>(fingerprint != ManagedBuffer::new_from_bytes(weak), WEAK_KEY);
        }
        let count = self.0.len() / HASH_LENGTH;
        for index in 0..count {
            let known = slice(&self.0, index * HASH_LENGTH, HASH_LENGTH);
            ensure::<M>(known != fingerprint, REPEATED_KEY);
        }
        ensure::<M>(count < MAX_KEYS, TOO_MANY_KEYS);
        self.0.append(&fingerprint);
    }
}

/// The VM accepts ed25519 keys of small order, for which anyone can sign. Their `y`, little-endian,
/// is 0, 1, p − 1 or in `WEAK`, and the VM also reads p and p + 1 as 0 and 1. This refuses all from
/// p − 1 up, and with 0 the empty keys of the other schemes.
fn is_at_an_end(y: &Fingerprint) -> bool {
    let [low, middle @ .., high] = y;
    let fill = middle[0];
    let near_zero = *low <= 1 && fill == 0 && *high == 0;
    let near_p = *low >= 0xec && fill == 0xff && *high == 0x7f;
    (near_zero || near_p) && middle.iter().all(|&byte| byte == fill)
}
