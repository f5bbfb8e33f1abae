//! The four verifiers' locks, against the published vectors.

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use claims_voucher::{Address, Entitlement, Lock, Method, Scheme, VerifierKind, Voucher, import};
use serde_json::{Value, json};

use crate::assert_has;
use crate::signing::{entitlement, scope, signer, vectors};

fn verifier() -> Address {
    Address(std::array::from_fn(|index| if index < 8 { 0 } else { 5 }))
}

fn bytes(entry: &Value, name: &str) -> Vec<u8> {
    hex::decode(entry[name].as_str().unwrap()).unwrap()
}

fn lock_of(entry: &Value) -> Lock {
    let [name, key] = ["verifier", "key"].map(|name| entry[name].as_str().unwrap());
    format!("{name}:{}:{key}", verifier()).parse().unwrap()
}

/// The proof as the wallet or the browser gives it.
fn as_given(entry: &Value) -> Vec<u8> {
    let base64 = |name| BASE64_URL_SAFE_NO_PAD.encode(bytes(entry, name));
    let given = match entry["verifier"].as_str().unwrap() {
        "passkey" => json!({"type": "public-key", "response": {
            "authenticatorData": base64("authenticatorData"),
            "clientDataJSON": base64("clientDataJSON"),
            "signature": base64("signature"),
        }}),
        "eip712" => entry["signature"].clone(),
        "sr25519" => {
            json!({"id": 1, "signature": format!("0x01{}", hex::encode(bytes(entry, "proof")))})
        }
        _ => entry["proof"].clone(),
    };
    import::proofs(given.to_string().as_bytes())
        .unwrap()
        .remove(0)
}

#[test]
fn what_wallets_give_becomes_the_published_proof_and_no_part_of_it_can_change() {
    let mut unseen = VerifierKind::ALL.to_vec();
    for (scope, entitlement, vector) in vectors() {
        for entry in vector["verifiers"].as_array().unwrap() {
            let (lock, proof, given) = (lock_of(entry), bytes(entry, "proof"), as_given(entry));
            assert_eq!(
                lock.to_string().parse::<Lock>().unwrap().method(),
                lock.method()
            );
            assert_eq!(lock.import(&scope, &entitlement, &given).unwrap(), proof);
            lock.verify(&scope, &entitlement, &proof).unwrap();
            assert_eq!(
                lock.verify(&scope, &entitlement, &given).is_ok(),
                given == proof
            );

            let stranger = Entitlement {
                recipient: Address([9; 32]),
                ..entitlement
            };
            assert!(lock.import(&scope, &stranger, &given).is_err());
            for index in (0..proof.len()).step_by(7) {
                let mut changed = proof.clone();
                changed[index] ^= 0x10;
                assert!(
                    lock.verify(&scope, &entitlement, &changed).is_err(),
                    "{lock} {index}"
                );
                assert!(
                    lock.verify(&scope, &entitlement, &proof[..index]).is_err(),
                    "{lock} {index}"
                );
            }
            unseen.retain(|kind| Method::Verifier(*kind) != lock.method());
        }
    }
    assert_eq!(unseen, []);
}

#[test]
fn a_passkeys_fault_is_named() {
    let (scope, entitlement, vector) = vectors().remove(0);
    let entries = vector["verifiers"].as_array().unwrap();
    let entry = entries
        .iter()
        .find(|entry| entry["verifier"] == "passkey")
        .unwrap();
    let refusal = |name: &str, change: fn(&mut Vec<u8>)| {
        let (mut changed, mut part) = (entry.clone(), bytes(entry, name));
        change(&mut part);
        changed[name] = hex::encode(part).into();
        lock_of(entry)
            .import(&scope, &entitlement, &as_given(&changed))
            .unwrap_err()
    };
    assert_has(
        refusal("authenticatorData", |data| data[0] ^= 1),
        "another site",
    );
    assert_has(
        refusal("authenticatorData", |data| data[32] &= !4),
        "userVerification",
    );
    assert_has(
        refusal("clientDataJSON", |json| json[12] = b'x'),
        "webauthn.get",
    );
    assert_has(
        refusal("clientDataJSON", |json| json[40] ^= 1),
        "another challenge",
    );
}

#[test]
fn a_key_finds_its_verifiers_lock_on_an_escrow_and_may_sign_twice() {
    for kind in [
        VerifierKind::Schnorr,
        VerifierKind::Sr25519,
        VerifierKind::Eip712,
    ] {
        let key = |number| signer(Method::Verifier(kind).key_scheme().unwrap(), number);
        let lock = key(1).with_verifier(kind, verifier()).unwrap().lock();
        let on_chain = [Lock::new(Scheme::Verifier, lock.key()).unwrap()];
        assert!(!on_chain[0].is_verifiable() && key(2).among(&on_chain).is_none());
        assert_eq!(on_chain[0].to_string().parse::<Lock>().unwrap(), lock);

        let mut voucher = Voucher::new(scope(), entitlement(1)).unwrap();
        for _ in 0..2 {
            voucher.sign(0, &key(1).among(&on_chain).unwrap()).unwrap();
        }
        lock.verify(&scope(), &entitlement(1), &voucher.proofs[0])
            .unwrap();
    }
}

#[test]
fn a_key_that_is_mistyped_or_has_no_secret_is_refused() {
    for (kind, key, cause) in [
        (VerifierKind::Schnorr, "ff".repeat(32), "the x of a point"),
        (VerifierKind::Schnorr, "npub1qqqqqq".to_owned(), "mistyped"),
        (VerifierKind::Sr25519, "00".repeat(32), "a Ristretto point"),
        (
            VerifierKind::Sr25519,
            "5".to_owned() + &"G".repeat(47),
            "mistyped",
        ),
        (VerifierKind::Eip712, "00".repeat(20), "an Ethereum address"),
        (VerifierKind::Eip712, "aB".repeat(20), "bad checksum"),
        (
            VerifierKind::Passkey,
            hex::encode(signer(Scheme::Secp256r1, 1).lock().key()),
            "--rp-id",
        ),
    ] {
        assert_has(
            import::verifier_lock(kind, verifier(), key.as_bytes(), None).unwrap_err(),
            cause,
        );
    }
    let wallet = Lock::with_verifier(VerifierKind::Eip712, Address([1; 32]), &[1; 20]);
    assert_has(wallet.unwrap_err(), "a contract's address");
}
