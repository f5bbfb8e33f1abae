//! Assertions that Chromium doesn't make, signed here.

use base64ct::{Base64UrlUnpadded, Encoding};
use k256::sha2::{Digest, Sha256};
use p256::ecdsa::{Signature, SigningKey, signature::Signer};

use crate::setup::*;

const RELYING_PARTY: &str = "example.org";
const USUAL: &str =
    r#"{"type":"webauthn.get","challenge":"$","origin":"https://example.org","crossOrigin":false}"#;
const VERIFIED: [u8; 5] = [0b101, 0, 0, 0, 0];

/// `$` in the client data stands for the challenge. `flags_on` ends the authenticator's data.
fn assertion(relying_party: &str, client_data: &str, flags_on: &[u8]) -> Case {
    let case = Case::of("passkey");
    let mut room = [0; 43];
    let challenge = Base64UrlUnpadded::encode(&Sha256::digest(&case.message), &mut room).unwrap();
    let client_hash = Sha256::digest(client_data.replace('$', challenge));
    let signed = [&Sha256::digest(relying_party), flags_on, &client_hash].concat();
    let secret = SigningKey::from_slice(&[7; 32]).unwrap();
    let signature: Signature = secret.sign(&signed);

    let packed = client_data
        .replacen(r#""type":"webauthn.get""#, "\x01", 1)
        .replacen(r#""challenge":"$""#, "\x02", 1)
        .replacen(r#""origin":"https://"#, "\x03", 1)
        .replacen(r#""crossOrigin":false"#, "\x04", 1)
        .replace('$', challenge);
    let point = secret.verifying_key().to_sec1_point(true);
    let signature = signature.normalize_s().to_bytes();
    Case {
        key: [point.as_bytes(), &Sha256::digest(RELYING_PARTY)].concat(),
        proof: [&signature, packed.as_bytes(), &[0], flags_on].concat(),
        ..case
    }
}

#[test]
fn client_data_may_have_any_order_and_any_other_fields() {
    for client_data in [
        USUAL,
        r#"{"type":"webauthn.get","challenge":"$","origin":"https://example.org"}"#,
        r#"{"challenge":"$","clientExtensions":{},"origin":"https://example.org","type":"webauthn.get"}"#,
        r#"{"type":"webauthn.get","challenge":"$","origin":"https:\/\/example.org","androidPackageName":"org.é"}"#,
        r#"{"type":"webauthn.get","challenge":"$","origin":"http://localhost:8000","crossOrigin":true}"#,
    ] {
        let case = assertion(RELYING_PARTY, client_data, &VERIFIED);
        assert_eq!(case.verify(), Ok(()), "{client_data}");
    }
}

#[test]
fn the_authenticator_may_add_flags_a_counter_and_extensions() {
    let backed_up_with_extension = b"\x9d\xff\0\0\x01\xa1\x68credBlob\x42\0\x01";
    let case = assertion(RELYING_PARTY, USUAL, backed_up_with_extension);
    assert_eq!(case.verify(), Ok(()));
}

#[test]
fn the_user_must_be_present_and_verified() {
    for flags in [0, 0b001, 0b100, !0b001, !0b100] {
        assertion(RELYING_PARTY, USUAL, &[flags, 0, 0, 0, 0]).fails(USER_NOT_VERIFIED);
    }
}

#[test]
fn the_signature_of_a_registration_is_refused() {
    let registration = USUAL.replace("webauthn.get", "webauthn.create");
    assertion(RELYING_PARTY, &registration, &VERIFIED).fails(WRONG_TYPE);
}

#[test]
fn the_challenge_must_be_this_vouchers() {
    let sign_in = USUAL.replace('$', "c2lnbiBpbg");
    assertion(RELYING_PARTY, &sign_in, &VERIFIED).fails(NO_CHALLENGE);
    let quoted = sign_in.replace(".org", r#".org/\"challenge\":\"$\""#);
    assertion(RELYING_PARTY, &quoted, &VERIFIED).fails(NO_CHALLENGE);
    let case = assertion(RELYING_PARTY, USUAL, &VERIFIED);
    case.with_total(&[1]).fails(BAD_SIGNATURE);
}

#[test]
fn the_relying_party_must_be_the_keys() {
    assertion("example.com", USUAL, &VERIFIED).fails(BAD_SIGNATURE);
}

#[test]
fn a_key_must_be_a_compressed_point() {
    let key = |sign: u8, x: u8| [&[sign][..], &[0; 31], &[x], &[9; 32]].concat();
    for sign in [0, 2, 3] {
        refuses_key("passkey", &key(sign, 0), WEAK_KEY);
    }
    for sign in [0, 1, 4] {
        refuses_key("passkey", &key(sign, 5), BAD_KEY);
    }
    refuses_key("passkey", &key(2, 1), OFF_CURVE);
    for sign in [2, 3] {
        let key = key(sign, 5);
        assert_eq!(check_key("passkey", &key), Ok(key[1..33].into()));
    }
}
