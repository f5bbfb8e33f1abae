use std::panic::{AssertUnwindSafe, catch_unwind};

use claims::refusal::{ensure, refuse};
pub use claims_verifiers::errors::*;
use claims_verifiers::{curves::Curves, eip712, passkey, schnorr, sr25519};
pub use hex_literal::hex;
use k256::ecdsa::signature::{Verifier, hazmat::PrehashVerifier};
use multiversx_sc_scenario::imports::{ManagedBuffer, StaticApi, TokenId};
use serde_json::Value;

pub type Buffer = ManagedBuffer<StaticApi>;

/// How the stand-ins for the hooks fail.
pub const OFF_CURVE: &str = "hook: not on the curve";
pub const BAD_SIGNATURE: &str = "hook: bad signature";

/// Where the length of a message's total lies.
pub const TOTAL_AT: usize = 91;

struct RustCrypto;

impl Curves<StaticApi> for RustCrypto {
    fn verify_secp256k1(self, key: &Buffer, hash: &Buffer, r: &[u8; 32], s: &[u8; 32]) {
        let key = k256::ecdsa::VerifyingKey::from_sec1_bytes(&key.to_vec());
        let key = key.unwrap_or_else(|_| refuse::<StaticApi>(OFF_CURVE));
        let valid = k256::ecdsa::Signature::from_scalars(*r, *s)
            .and_then(|signature| key.verify_prehash(&hash.to_vec(), &signature.normalize_s()));
        ensure::<StaticApi>(hash.len() == 32 && valid.is_ok(), BAD_SIGNATURE);
    }

    fn verify_p256(self, key: &Buffer, message: &Buffer, signature: &Buffer) {
        let key = p256_key(key);
        let valid = p256::ecdsa::Signature::from_slice(&signature.to_vec())
            .is_ok_and(|it| it == it.normalize_s() && key.verify(&message.to_vec(), &it).is_ok());
        ensure::<StaticApi>(valid, BAD_SIGNATURE);
    }

    fn check_p256_key(self, key: &Buffer) {
        p256_key(key);
    }
}

fn p256_key(key: &Buffer) -> p256::ecdsa::VerifyingKey {
    p256::ecdsa::VerifyingKey::from_sec1_bytes(&key.to_vec())
        .unwrap_or_else(|_| refuse::<StaticApi>(OFF_CURVE))
}

/// The arguments of one call to `verify`.
#[derive(Clone, Debug)]
pub struct Case {
    pub verifier: String,
    pub key: Vec<u8>,
    pub message: Vec<u8>,
    pub token: String,
    pub proof: Vec<u8>,
}

impl Case {
    /// The first that is published for this verifier.
    pub fn of(verifier: &str) -> Self {
        let mut cases = published().into_iter().map(|(case, _)| case);
        cases.find(|case| case.verifier == verifier).unwrap()
    }

    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut case = self.clone();
        change(&mut case);
        case
    }

    pub fn with_total(&self, total: &[u8]) -> Self {
        let length = (total.len() as u32).to_be_bytes();
        let message = [&self.message[..TOTAL_AT], &length, total, &[0; 8]].concat();
        self.with(|case| case.message = message)
    }

    pub fn verify(&self) -> Result<(), String> {
        let [key, message, proof] = &[&self.key, &self.message, &self.proof].map(|it| buffer(it));
        let token = &TokenId::from(self.token.as_str());
        attempt(|| match self.verifier.as_str() {
            "schnorr" => schnorr::verify(RustCrypto, key, message, proof),
            "sr25519" => sr25519::verify(key, message, token, proof),
            "eip712" => eip712::verify(RustCrypto, key, message, token, proof),
            _ => passkey::verify(RustCrypto, key, message, proof),
        })
    }

    #[track_caller]
    pub fn fails(&self, error: &str) {
        assert_eq!(self.verify(), Err(error.into()), "{self:02x?}");
    }
}

pub fn check_key(verifier: &str, key: &[u8]) -> Result<Vec<u8>, String> {
    let key = &buffer(key);
    attempt(|| match verifier {
        "schnorr" => schnorr::check_key(RustCrypto, key),
        "sr25519" => sr25519::check_key(key),
        "eip712" => eip712::check_key(key),
        _ => passkey::check_key(RustCrypto, key),
    })
    .map(|fingerprint| fingerprint.to_byte_array().to_vec())
}

#[track_caller]
pub fn refuses_key(verifier: &str, key: &[u8], error: &str) {
    assert_eq!(check_key(verifier, key), Err(error.into()), "{key:02x?}");
}

/// Any panic but a refusal goes on, and fails the test.
fn attempt<T>(call: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().expect("a refusal");
        let message = text.strip_prefix("StaticApi signal error: ");
        message.expect(text).into()
    })
}

pub fn vectors() -> Vec<Value> {
    let file: Value = serde_json::from_str(include_str!("../../../vectors/vouchers.json")).unwrap();
    file["vouchers"].as_array().unwrap().clone()
}

/// Each published proof, with its key's fingerprint.
pub fn published() -> Vec<(Case, Vec<u8>)> {
    let mut cases = Vec::new();
    for vector in vectors() {
        for entry in vector["verifiers"].as_array().unwrap() {
            let case = Case {
                verifier: entry["verifier"].as_str().unwrap().into(),
                key: bytes(&entry["key"]),
                message: bytes(&vector["message"]),
                token: vector["token"].as_str().unwrap().into(),
                proof: bytes(&entry["proof"]),
            };
            cases.push((case, bytes(&entry["fingerprint"])));
        }
    }
    assert_eq!(cases.len(), 13);
    cases
}

pub fn bytes(hex: &Value) -> Vec<u8> {
    hex::decode(hex.as_str().unwrap()).unwrap()
}

pub fn buffer(bytes: &[u8]) -> Buffer {
    Buffer::new_from_bytes(bytes)
}
