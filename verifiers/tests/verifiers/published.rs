//! What holds for every verifier, shown with the published proofs, which outside signers made.

use crate::setup::*;

const VERIFIERS: [&str; 4] = ["schnorr", "sr25519", "eip712", "passkey"];

#[test]
fn each_proof_is_accepted_and_each_key_has_its_fingerprint() {
    for (case, fingerprint) in published() {
        assert_eq!(case.verify(), Ok(()), "{case:02x?}");
        assert_eq!(check_key(&case.verifier, &case.key), Ok(fingerprint));
    }
}

#[test]
fn every_part_of_the_key_the_message_and_the_proof_counts() {
    let fields: [fn(&mut Case) -> &mut Vec<u8>; 3] = [
        |case| &mut case.key,
        |case| &mut case.message,
        |case| &mut case.proof,
    ];
    for mut case in VERIFIERS.map(Case::of) {
        for field in fields {
            // No part that is signed has fewer than 8 bytes, but a passkey's flags and counter.
            for index in (0..field(&mut case).len()).rev().step_by(8) {
                let changed = case.with(|case| field(case)[index] ^= 1);
                assert!(changed.verify().is_err(), "byte {index} of {changed:02x?}");
            }
        }
    }
}

#[test]
fn a_key_of_another_length_is_refused() {
    for case in VERIFIERS.map(Case::of) {
        let longer = [&case.key[..], &[0]].concat();
        for key in [&[][..], &case.key[1..], &longer] {
            refuses_key(&case.verifier, key, BAD_KEY);
            assert!(case.with(|case| case.key = key.into()).verify().is_err());
        }
    }
}

#[test]
fn a_proof_that_is_cut_anywhere_is_malformed() {
    for case in VERIFIERS.map(Case::of) {
        for length in 0..case.proof.len() {
            let cut = case.with(|case| case.proof.truncate(length));
            cut.fails(BAD_PROOF);
        }
    }
}

#[test]
fn a_proof_with_a_byte_more_is_refused() {
    // To a passkey it is an extension, which was not signed.
    let errors = [BAD_PROOF, BAD_PROOF, BAD_PROOF, BAD_SIGNATURE];
    for (verifier, error) in VERIFIERS.into_iter().zip(errors) {
        let longer = Case::of(verifier).with(|case| case.proof.push(0));
        longer.fails(error);
    }
}

#[test]
fn a_signer_who_is_shown_the_token_signs_it() {
    for (verifier, error) in [("sr25519", WRONG_PROOF), ("eip712", BAD_SIGNATURE)] {
        let other = Case::of(verifier).with(|case| case.token = "REWARD-a1b2c4".into());
        other.fails(error);
    }
}
