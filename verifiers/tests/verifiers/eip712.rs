use k256::ecdsa::Signature;
use multiversx_sc_scenario::multiversx_chain_vm::crypto_functions::keccak256;

use crate::setup::*;

fn address_of(point: &[u8]) -> Vec<u8> {
    keccak256(point)[12..].into()
}

#[test]
fn the_address_of_no_key_is_refused() {
    for key in [vec![0; 20], address_of(&[0; 64]), address_of(&[])] {
        refuses_key("eip712", &key, WEAK_KEY);
    }
}

#[test]
fn the_point_must_be_the_addresss_and_be_on_the_curve() {
    let case = Case::of("eip712");
    case.with(|case| case.key[0] ^= 1).fails(WRONG_PROOF);
    let off_curve = case.with(|case| {
        case.proof[127] ^= 1;
        case.key = address_of(&case.proof[64..]);
    });
    off_curve.fails(OFF_CURVE);
}

#[test]
fn a_high_s_is_accepted() {
    let high = Case::of("eip712").with(|case| {
        let s = -Signature::from_slice(&case.proof[..64]).unwrap().s();
        case.proof[32..64].copy_from_slice(&s.to_bytes());
    });
    assert_eq!(high.verify(), Ok(()));
}
