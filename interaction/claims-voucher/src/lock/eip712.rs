//! Ethereum's addresses, and a voucher as its typed data.

use k256::ecdsa::{RecoveryId, Signature, VerifyingKey};
use serde_json::{Value, json};
use sha3::{Digest as _, Keccak256};

use super::public_key::scalar_pairs;
use crate::{Amount, Entitlement, Result, Scope, invalid, require};

pub type EthereumAddress = [u8; 20];

const NAME: &str = "mx-claims";
const VERSION: &str = "1";

/// A struct's name, and the type and the name of each field.
struct Struct(&'static str, &'static [(&'static str, &'static str)]);

const DOMAIN: Struct = Struct(
    "EIP712Domain",
    &[
        ("string", "name"),
        ("string", "version"),
        ("bytes32", "salt"),
    ],
);
const VOUCHER: Struct = Struct(
    "Voucher",
    &[
        ("string", "recipient"),
        ("uint256", "total"),
        ("string", "token"),
        ("uint64", "escrow"),
        ("uint64", "expiry"),
    ],
);

impl Struct {
    fn hash(&self, values: &[[u8; 32]]) -> [u8; 32] {
        let fields: Vec<_> = self
            .1
            .iter()
            .map(|(kind, name)| format!("{kind} {name}"))
            .collect();
        let signature = format!("{}({})", self.0, fields.join(","));
        keccak([&keccak(signature)[..], values.as_flattened()].concat())
    }

    fn to_json(&self) -> Value {
        self.1
            .iter()
            .map(|(kind, name)| json!({"name": name, "type": kind}))
            .collect()
    }
}

/// What `eth_signTypedData_v4` takes. Numbers are strings, which JavaScript can't round.
pub fn typed_data(scope: &Scope, entitlement: &Entitlement) -> Result<Value> {
    Ok(json!({
        "types": {DOMAIN.0: DOMAIN.to_json(), VOUCHER.0: VOUCHER.to_json()},
        "primaryType": VOUCHER.0,
        "domain": {"name": NAME, "version": VERSION, "salt": format!("0x{}", scope.domain)},
        "message": {
            "recipient": entitlement.recipient,
            "total": entitlement.total,
            "token": scope.named_token()?,
            "escrow": scope.escrow.to_string(),
            "expiry": entitlement.expiry.0.to_string(),
        },
    }))
}

/// What a wallet signs for that.
pub fn digest(scope: &Scope, entitlement: &Entitlement) -> Result<[u8; 32]> {
    let word = |number: u64| Amount::from(u128::from(number)).0.to_be_bytes();
    let domain = DOMAIN.hash(&[keccak(NAME), keccak(VERSION), scope.domain.0]);
    let voucher = VOUCHER.hash(&[
        keccak(entitlement.recipient.to_string()),
        entitlement.total.0.to_be_bytes(),
        keccak(scope.named_token()?.as_str()),
        word(scope.escrow),
        word(entitlement.expiry.0),
    ]);
    Ok(keccak([&b"\x19\x01"[..], &domain, &voucher].concat()))
}

/// The verifier's proof: `r s`, then the key's `x y`, as the VM can't recover a key.
pub fn proof(signature: &[u8], key: &VerifyingKey) -> Vec<u8> {
    [signature, &key.to_sec1_point(false).as_bytes()[1..]].concat()
}

/// The signature, in any usual form, and its key, if the wallet at `address` made it of `digest`.
pub fn recover(
    address: &EthereumAddress,
    digest: &[u8],
    signature: &[u8],
) -> Option<(Signature, VerifyingKey)> {
    (Signature::from_der(signature).into_iter())
        .chain(
            scalar_pairs(signature)
                .iter()
                .flat_map(|rs| Signature::from_slice(rs)),
        )
        .flat_map(|signature| {
            [false, true].map(|odd| (signature.normalize_s(), RecoveryId::new(odd, false)))
        })
        .filter_map(|(signature, id)| {
            Some((
                signature,
                VerifyingKey::recover_from_prehash(digest, &signature, id).ok()?,
            ))
        })
        .find(|(_, key)| address_of(key) == *address)
}

pub fn address_of(key: &VerifyingKey) -> EthereumAddress {
    let hash = keccak(&key.to_sec1_point(false).as_bytes()[1..]);
    std::array::from_fn(|index| hash[12 + index])
}

/// Reads an address. If it mixes upper and lower case, that is a checksum (EIP-55).
pub fn parse_address(text: &str) -> Result<EthereumAddress> {
    let digits = text.trim().trim_start_matches("0x");
    let address = hex::FromHex::from_hex(digits)
        .map_err(|_| invalid!("an Ethereum address is 0x and 40 hex digits"))?;
    let lower = digits.to_lowercase();
    let hash = hex::encode(keccak(&lower));
    let is_checked = (digits.bytes().zip(hash.bytes())).all(|(digit, hashed)| {
        digit.is_ascii_digit() || digit.is_ascii_uppercase() == (hashed >= b'8')
    });
    require!(
        is_checked || digits == lower || digits == digits.to_uppercase(),
        "the Ethereum address has a bad checksum: it is mistyped"
    );
    Ok(address)
}

fn keccak(bytes: impl AsRef<[u8]>) -> [u8; 32] {
    Keccak256::digest(bytes).into()
}
