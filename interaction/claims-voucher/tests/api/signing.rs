//! What the tests of locks and proofs share.

use claims_voucher::{Address, Amount, Domain, Entitlement, Scheme, Scope, Signer, Time, TokenId};
use serde_json::Value;

pub fn scope() -> Scope {
    Scope {
        domain: Domain([2; 32]),
        escrow: 1,
        token: Some(TokenId::egld()),
    }
}

pub fn entitlement(number: u8) -> Entitlement {
    Entitlement {
        recipient: Address([number; 32]),
        total: Amount::from(5),
        expiry: Time::NEVER,
    }
}

pub fn signer(scheme: Scheme, number: u8) -> Signer {
    Signer::from_secret(scheme, &[number; 32]).unwrap()
}

/// The published vouchers, whose proofs outside libraries made.
pub fn vectors() -> Vec<(Scope, Entitlement, Value)> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../vectors/vouchers.json");
    let vectors: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let parse = |vector: &Value| {
        let field = |name: &str| vector[name].as_str().unwrap();
        let scope = Scope {
            domain: field("domain").parse().unwrap(),
            escrow: field("escrow").parse().unwrap(),
            token: Some(field("token").parse().unwrap()),
        };
        let entitlement = Entitlement {
            recipient: field("recipient").parse().unwrap(),
            total: field("total").parse().unwrap(),
            expiry: Time(field("expiry").parse().unwrap()),
        };
        (scope, entitlement, vector.clone())
    };
    vectors["vouchers"]
        .as_array()
        .unwrap()
        .iter()
        .map(parse)
        .collect()
}
