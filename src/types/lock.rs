use multiversx_sc::{derive_imports::*, imports::*};

#[type_abi]
#[derive(
    TopEncode,
    TopDecode,
    NestedEncode,
    NestedDecode,
    ManagedVecItem,
    Clone,
    Copy,
    PartialEq,
    Eq,
    Debug,
)]
pub enum Scheme {
    Ed25519,
    Secp256k1Sha256,
    Secp256k1DoubleSha256,
    Secp256k1Keccak,
    Secp256r1,
    Bls,
    BlsCommittee,
    MultiversXWallet,
    EthereumWallet,
    KleverWallet,
    Merkle,
    HashLock,
    Verifier,
}

#[type_abi]
#[derive(NestedEncode, NestedDecode, ManagedVecItem)]
pub struct Lock<M: ManagedTypeApi> {
    pub scheme: Scheme,
    pub key: ManagedBuffer<M>,
}

/// An escrow's locks, of which a voucher must open `threshold`.
#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode)]
pub struct Locks<M: ManagedTypeApi> {
    pub threshold: u8,
    pub locks: ManagedVec<M, Lock<M>>,
}
