//! A WebAuthn assertion by a P-256 passkey, whose challenge is the hash of the message.
//!
//! The proof leaves out all that is known here. The signature covers what is put back, so it holds
//! only for this relying party, this type and this challenge, and no JSON has to be parsed.

use base64ct::{Base64UrlUnpadded, Encoding};
use claims::refusal::{ensure, refuse};
use multiversx_sc::{api::CryptoApi, imports::*};

use crate::{bytes::*, curves::Curves, errors::*};

const POINT_LENGTH: usize = 33;
const SIGNATURE_LENGTH: usize = 64;

/// The flags, then the counter. Extensions may follow.
const MIN_AUTHENTICATOR_DATA: usize = 5;
const PRESENT_AND_VERIFIED: u8 = 0b101;

// In packed client data, each of these bytes stands for a phrase. JSON never holds them.
const END: u8 = 0;
const TYPE: u8 = 1;
const CHALLENGE: u8 = 2;
const ORIGIN: u8 = 3;
const SAME_ORIGIN: u8 = 4;
const CHROME_FILLER: u8 = 5;

/// Chrome adds this to some assertions, at random.
const FILLER: &[u8] = b"\"other_keys_can_be_added_here\":\
    \"do not compare clientDataJSON against a template. See https://goo.gl/yabPex\"";

/// The fingerprint is the point's `x`, by which the contract knows its own P-256 keys.
pub fn check_key<M: CryptoApi>(curves: impl Curves<M>, key: &ManagedBuffer<M>) -> Word<M> {
    let (point, _) = read_key(key);
    let [sign, x @ ..]: [u8; POINT_LENGTH] = exactly(&point, BAD_KEY);
    // This `x` is on the curve, but it is that of a key that was never set.
    ensure::<M>(x != [0; 32], WEAK_KEY);
    ensure::<M>(matches!(sign, 2 | 3), BAD_KEY);
    curves.check_p256_key(&point);
    (&x).into()
}

/// The proof is `r s`, the packed client data, `END`, and the authenticator's data from its flags on.
pub fn verify<M: CryptoApi>(
    curves: impl Curves<M>,
    key: &ManagedBuffer<M>,
    message: &ManagedBuffer<M>,
    proof: &ManagedBuffer<M>,
) {
    let (point, relying_party) = read_key(key);
    let (client_data, start) = unpack_client_data(proof, message);
    let length = proof.len() - start;
    ensure::<M>(length >= MIN_AUTHENTICATOR_DATA, BAD_PROOF);
    ensure::<M>(
        byte_at(proof, start) & PRESENT_AND_VERIFIED == PRESENT_AND_VERIFIED,
        USER_NOT_VERIFIED,
    );

    let mut signed = relying_party;
    signed.append(&slice(proof, start, length));
    signed.append(&sha256(&client_data));
    curves.verify_p256(&point, &signed, &slice(proof, 0, SIGNATURE_LENGTH));
}

/// The client data, and where the proof goes on.
///
/// A site chooses only text inside JSON strings, where a browser escapes every quote. So it can't
/// pass anything off as the phrase of the type or of the challenge.
fn unpack_client_data<M: CryptoApi>(
    proof: &ManagedBuffer<M>,
    message: &ManagedBuffer<M>,
) -> (ManagedBuffer<M>, usize) {
    let mut json = ManagedBuffer::new();
    let (mut has_type, mut has_challenge) = (false, false);
    let mut position = SIGNATURE_LENGTH;
    loop {
        let byte = byte_at(proof, position);
        position += 1;
        match byte {
            END => break,
            TYPE => {
                has_type = true;
                json.append_bytes(br#""type":"webauthn.get""#);
            }
            CHALLENGE => {
                has_challenge = true;
                json.append_bytes(br#""challenge":""#);
                json.append_bytes(&challenge(message));
                json.append_bytes(br#"""#);
            }
            ORIGIN => json.append_bytes(br#""origin":"https://"#),
            SAME_ORIGIN => json.append_bytes(br#""crossOrigin":false"#),
            CHROME_FILLER => json.append_bytes(FILLER),
            _ => json.append_bytes(&[byte]),
        }
    }
    ensure::<M>(has_type, WRONG_TYPE);
    ensure::<M>(has_challenge, NO_CHALLENGE);
    (json, position)
}

fn challenge<M: CryptoApi>(message: &ManagedBuffer<M>) -> [u8; 43] {
    let mut text = [0; 43];
    Base64UrlUnpadded::encode(&padded(&sha256(message)), &mut text)
        .unwrap_or_else(|_| refuse::<M>(BAD_MESSAGE));
    text
}

/// The compressed point, and the SHA-256 of the relying party's id.
fn read_key<M: ManagedTypeApi>(key: &ManagedBuffer<M>) -> (ManagedBuffer<M>, ManagedBuffer<M>) {
    ensure::<M>(key.len() == POINT_LENGTH + 32, BAD_KEY);
    (slice(key, 0, POINT_LENGTH), slice(key, POINT_LENGTH, 32))
}

fn byte_at<M: ManagedTypeApi>(proof: &ManagedBuffer<M>, position: usize) -> u8 {
    let [byte] = exactly(&slice(proof, position, 1), BAD_PROOF);
    byte
}
