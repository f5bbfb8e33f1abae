//! WebAuthn assertions, and the packed form that the passkey verifier takes.

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde::Deserialize;

use super::encoded::bytes;
use super::public_key::PublicKey;
use super::signed::sha256;
use crate::{Result, invalid, require};

const PRESENT_AND_VERIFIED: u8 = 0x05;
/// The flags and the counter.
const LEAST_DATA: usize = 5;
const CHROME_FILLER: &str = r#""other_keys_can_be_added_here":"do not compare clientDataJSON against a template. See https://goo.gl/yabPex""#;

pub fn challenge(message: &[u8]) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(sha256(message))
}

/// What the bytes 1 to 5 stand for in a proof.
fn phrases(message: &[u8]) -> [String; 5] {
    let challenge = format!(r#""challenge":"{}""#, challenge(message));
    [
        r#""type":"webauthn.get""#,
        &challenge,
        r#""origin":"https://"#,
        r#""crossOrigin":false"#,
        CHROME_FILLER,
    ]
    .map(str::to_owned)
}

/// The parts of a proof.
struct Assertion {
    signature: Vec<u8>,
    /// The client's JSON, with a byte for each phrase.
    packed: Vec<u8>,
    /// The authenticator's data, after the hash of the relying party's id.
    data: Vec<u8>,
}

/// A `response` of `navigator.credentials.get`, in base64url as `toJSON` gives it.
#[derive(Deserialize)]
struct Response {
    #[serde(rename = "authenticatorData")]
    data: String,
    #[serde(rename = "clientDataJSON")]
    client: String,
    signature: String,
}

impl Assertion {
    fn of_response(response: &Response, site: &[u8], phrases: &[String]) -> Result<Self> {
        let data = bytes(&response.data)?;
        let data = (data.strip_prefix(site))
            .ok_or_else(|| invalid!("the passkey signed for another site than the lock's"))?;
        let client = String::from_utf8(bytes(&response.client)?).ok();
        let client = (client
            .filter(|client| client.bytes().all(|byte| usize::from(byte) > phrases.len())))
        .ok_or_else(|| invalid!("the assertion's clientDataJSON is not JSON"))?;
        let pack = |text: String, (phrase, byte): (&String, char)| {
            text.replacen(phrase, &byte.to_string(), 1)
        };
        Ok(Self {
            signature: bytes(&response.signature)?,
            packed: phrases.iter().zip('\x01'..).fold(client, pack).into_bytes(),
            data: data.to_vec(),
        })
    }

    fn of_proof(proof: &[u8]) -> Option<Self> {
        let (signature, rest) = proof.split_at_checked(64)?;
        let mut parts = rest.splitn(2, |byte| *byte == 0).map(<[u8]>::to_vec);
        Some(Self {
            signature: signature.to_vec(),
            packed: parts.next()?,
            data: parts.next()?,
        })
    }
}

/// The proof in the verifier's form, if `key` signed it. It is given in that form, or as the JSON of
/// a browser's response. `site` is the hash of the relying party's id.
pub fn import(
    key: &PublicKey,
    site: &[u8],
    message: &[u8],
    proof: &[u8],
) -> Result<Option<Vec<u8>>> {
    let phrases = phrases(message);
    let Assertion {
        signature,
        packed,
        data,
    } = match serde_json::from_slice(proof) {
        Ok(response) => Assertion::of_response(&response, site, &phrases)?,
        Err(_) => Assertion::of_proof(proof).ok_or_else(|| {
            invalid!(
                "a passkey's proof is its whole assertion: JSON with authenticatorData, \
                 clientDataJSON and signature"
            )
        })?,
    };
    require!(
        packed.contains(&1),
        "the passkey made no assertion: its type is not webauthn.get"
    );
    require!(
        packed.contains(&2),
        "the passkey signed another challenge than this voucher's"
    );
    require!(
        data.len() >= LEAST_DATA && data[0] & PRESENT_AND_VERIFIED == PRESENT_AND_VERIFIED,
        invalid!("the passkey did not verify its user")
            .hint("ask for userVerification \"required\"")
    );
    let mut client = Vec::new();
    for byte in &packed {
        match phrases.get(usize::from(*byte).wrapping_sub(1)) {
            Some(phrase) => client.extend(phrase.bytes()),
            None => client.push(*byte),
        }
    }
    let digest = sha256(&[site, &data, &sha256(&client)].concat());
    Ok((key.normalize(&digest, &signature))
        .map(|signature| [signature, packed, vec![0], data].concat()))
}
