//! The VM's elliptic curve hooks. The Rust VM has none of them, so its tests bring their own.

use claims::refusal::ensure;
use multiversx_sc::{api::CryptoApi, contract_base::CryptoWrapper, imports::*};

use crate::errors::WRONG_PROOF;

/// Each fails the call for a key that is not on its curve, or a signature that is wrong.
pub trait Curves<M: ManagedTypeApi> {
    /// ECDSA of a 32-byte hash by a SEC1 key, with any `s`.
    fn verify_secp256k1(
        self,
        key: &ManagedBuffer<M>,
        hash: &ManagedBuffer<M>,
        r: &[u8; 32],
        s: &[u8; 32],
    );

    /// ECDSA of the message's SHA-256 by a compressed key: `r s`, with low `s`.
    fn verify_p256(
        self,
        key: &ManagedBuffer<M>,
        message: &ManagedBuffer<M>,
        signature: &ManagedBuffer<M>,
    );

    fn check_p256_key(self, key: &ManagedBuffer<M>);
}

pub struct Vm;

impl<M: CryptoApi> Curves<M> for Vm {
    fn verify_secp256k1(
        self,
        key: &ManagedBuffer<M>,
        hash: &ManagedBuffer<M>,
        r: &[u8; 32],
        s: &[u8; 32],
    ) {
        // The VM takes padded integers, so this frame saves the gas of its hook for DER.
        let mut der = ManagedBuffer::new_from_bytes(&[0x30, 70]);
        for integer in [r, s] {
            der.append_bytes(&[0x02, 33, 0]);
            der.append_bytes(integer);
        }
        let plain = MessageHashType::ECDSAPlainMsg;
        let valid = CryptoWrapper::new().verify_custom_secp256k1(key, hash, &der, plain);
        ensure::<M>(valid, WRONG_PROOF);
    }

    fn verify_p256(
        self,
        key: &ManagedBuffer<M>,
        message: &ManagedBuffer<M>,
        signature: &ManagedBuffer<M>,
    ) {
        CryptoWrapper::new().verify_secp256r1(key, message, signature);
    }

    fn check_p256_key(self, key: &ManagedBuffer<M>) {
        EllipticCurve::from_name(&b"p256".into()).unmarshal_compressed(key);
    }
}
