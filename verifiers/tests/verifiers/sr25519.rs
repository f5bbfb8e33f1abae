use curve25519_dalek::{EdwardsPoint, constants::RISTRETTO_BASEPOINT_COMPRESSED};
use k256::sha2::{Digest, Sha512};
use schnorrkel::{ExpansionMode, MiniSecretKey};

use crate::setup::*;

#[test]
fn the_identity_for_which_anyone_can_sign_is_refused() {
    refuses_key("sr25519", &[0; 32], WEAK_KEY);
    // R = G and s = 1, with the bit that marks a signature as schnorrkel's.
    let mut proof = [RISTRETTO_BASEPOINT_COMPRESSED.to_bytes(), [0; 32]].concat();
    (proof[32], proof[63]) = (1, 0x80);
    let forged = Case::of("sr25519").with(|case| (case.key, case.proof) = (vec![0; 32], proof));
    forged.fails(WEAK_KEY);
}

#[test]
fn a_key_must_be_the_one_encoding_of_a_point() {
    let identity_as_p = hex!("edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f");
    let (mut odd, mut top_bit) = ([0; 32], [0; 32]);
    (odd[0], top_bit[31]) = (1, 0x80);
    for key in [identity_as_p, odd, top_bit, [0xff; 32]] {
        refuses_key("sr25519", &key, BAD_KEY);
    }
}

#[test]
fn the_fingerprint_is_the_ed25519_key_of_the_same_seed_without_its_sign() {
    for seed in (0..32).map(|byte| [byte; 32]) {
        let secret = MiniSecretKey::from_bytes(&seed).unwrap();
        let key = secret.expand_to_public(ExpansionMode::Ed25519).to_bytes();
        let scalar = Sha512::digest(seed)[..32].try_into().unwrap();
        let mut ed25519 = EdwardsPoint::mul_base_clamped(scalar).compress().to_bytes();
        ed25519[31] &= 0x7f;
        assert_eq!(check_key("sr25519", &key), Ok(ed25519.into()));
    }
}

#[test]
fn a_signature_must_be_marked_as_schnorrkels_and_be_reduced() {
    let case = Case::of("sr25519");
    case.with(|case| case.proof[63] &= 0x7f).fails(BAD_PROOF);
    case.with(|case| case.proof[63] = 0xff).fails(BAD_PROOF);
}
