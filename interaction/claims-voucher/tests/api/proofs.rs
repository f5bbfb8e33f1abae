//! What is signed, against vectors from outside signers, and proofs in every form.

use claims_voucher::{
    Address, Entitlement, Lock, Locks, MerkleTree, Scheme, Signer, Voucher, import,
};

use crate::assert_has;
use crate::signing::{entitlement, scope, signer, vectors};

#[test]
fn the_published_vectors_hold() {
    let mut unseen = Scheme::ALL.to_vec();
    // The verifiers' vectors have a test of their own.
    unseen.retain(|scheme| *scheme != Scheme::Verifier);
    for (scope, entitlement, vector) in vectors() {
        let field = |name: &str| vector[name].as_str().unwrap();
        assert_eq!(hex::encode(entitlement.message(&scope)), field("message"));
        assert_eq!(entitlement.text(&scope).unwrap(), field("text"));

        for entry in vector["locks"].as_array().unwrap() {
            let field = |name: &str| entry[name].as_str().unwrap();
            let lock: Lock = format!("{}:{}", field("name"), field("key"))
                .parse()
                .unwrap();
            let proof = hex::decode(field("proof")).unwrap();
            assert_eq!(entry["scheme"], lock.scheme() as u8);
            lock.verify(&scope, &entitlement, &proof).unwrap();
            let stranger = Entitlement {
                recipient: Address([9; 32]),
                ..entitlement
            };
            assert!(lock.verify(&scope, &stranger, &proof).is_err(), "{lock}");
            unseen.retain(|scheme| *scheme != lock.scheme());
        }
    }
    assert_eq!(unseen, []);
}

#[test]
fn every_form_of_an_ecdsa_signature_is_imported_as_low_r_s() {
    macro_rules! forms {
        ($curve:ident, $low:expr) => {{
            let low = $curve::ecdsa::Signature::from_slice($low).unwrap();
            let high = $curve::ecdsa::Signature::from_scalars(*low.r(), -*low.s()).unwrap();
            let mut compact = low.to_vec();
            compact[32] |= 0x80;
            let mut forms = vec![compact];
            for signature in [low, high] {
                let rs = signature.to_vec();
                forms.extend([
                    signature.to_der().as_bytes().to_vec(),
                    [&rs[..], &[27]].concat(),
                    [&[31], &rs[..]].concat(),
                    rs,
                ]);
            }
            forms
        }};
    }
    for scheme in [
        Scheme::Secp256k1Keccak,
        Scheme::EthereumWallet,
        Scheme::Secp256r1,
    ] {
        let signer = signer(scheme, 1);
        let (lock, low) = (
            signer.lock(),
            signer.prove(&scope(), &entitlement(1)).unwrap(),
        );
        let is_r1 = scheme == Scheme::Secp256r1;
        for form in if is_r1 {
            forms!(p256, &low)
        } else {
            forms!(k256, &low)
        } {
            assert_eq!(lock.import(&scope(), &entitlement(1), &form).unwrap(), low);
            assert!(lock.import(&scope(), &entitlement(2), &form).is_err());
            if is_r1 && form != low {
                assert_has(
                    lock.verify(&scope(), &entitlement(1), &form).unwrap_err(),
                    "claimctl import",
                );
            }
        }
    }
}

#[test]
fn keys_are_taken_in_any_form_but_must_be_sound() {
    let lock = signer(Scheme::Secp256k1Sha256, 1).lock();
    let long = k256::ecdsa::VerifyingKey::from_sec1_bytes(lock.key())
        .unwrap()
        .to_sec1_point(false);
    let bare = &long.as_bytes()[1..];
    for form in [
        long.as_bytes(),
        bare,
        format!("0x{}\r\n", hex::encode(bare)).as_bytes(),
    ] {
        assert_eq!(import::lock(lock.scheme(), form).unwrap(), lock);
    }
    assert_has(
        Lock::new(Scheme::Secp256r1, bare).unwrap_err(),
        "not a public key on the secp256r1 curve",
    );
    assert_has(
        Lock::new(Scheme::Secp256k1Keccak, &[4; 65]).unwrap_err(),
        "not a public key",
    );
    assert_has(
        Lock::new(Scheme::Ed25519, &[0; 32]).unwrap_err(),
        "small order",
    );
    assert_has(
        Lock::new(Scheme::EthereumWallet, &[1; 20]).unwrap_err(),
        "claimctl lock ethereum",
    );
}

#[test]
fn proofs_come_as_hex_base64_json_or_binary() {
    for content in [
        &b"0xfbff\r\n\r\n+/8=\r\n"[..],
        b"FBFF\n-_8",
        b"[\"fbff\", {\"signature\": \"0xfbff\"}]",
        b"{\"signature\": \"0xfbff\"}\n{\n\"sig\": \"+/8=\"\n}",
    ] {
        assert_eq!(import::proofs(content).unwrap(), [[0xfb, 0xff]; 2]);
    }
    assert_eq!(import::proofs(&[0x30, 0, 1]).unwrap(), [[0x30, 0, 1]]);
    assert_has(import::proofs(b"abcd\nabc").unwrap_err(), "line 2");
}

#[test]
fn a_mix_up_of_wallet_and_raw_signatures_is_named() {
    for (made, needed) in [
        (Scheme::KleverWallet, Scheme::Ed25519),
        (Scheme::Ed25519, Scheme::MultiversXWallet),
        (Scheme::EthereumWallet, Scheme::Secp256k1Keccak),
        (Scheme::Secp256k1Sha256, Scheme::Secp256k1DoubleSha256),
    ] {
        let proof = signer(made, 1).prove(&scope(), &entitlement(1)).unwrap();
        let error = signer(needed, 1)
            .lock()
            .import(&scope(), &entitlement(1), &proof)
            .unwrap_err();
        assert_has(&error, &format!("as {made} over"));
        assert_has(&error, &format!("needs {needed} over"));
    }
}

#[test]
fn every_fault_of_a_vouchers_proofs_is_listed() {
    let signers = [1, 2, 3].map(|number| signer(Scheme::Ed25519, number));
    let locks = Locks::new(signers.iter().map(Signer::lock).collect(), Some(2)).unwrap();
    let mut voucher = Voucher::new(scope(), entitlement(1)).unwrap();
    voucher.sign(0, &signers[2]).unwrap();
    let faults = locks.faults(&scope(), &voucher);
    assert_has(&faults[0], "1 of the 2 proofs");
    assert_has(&faults[1], "proof 1 opens lock 3");
    assert_has(
        voucher.sign(0, &signers[0]).unwrap_err(),
        "another proof for lock 1",
    );
    assert_has(Locks::new(locks.list, None).unwrap_err(), "--threshold");
}

#[test]
fn a_merkle_tree_of_any_size_proves_its_leaves_and_no_other() {
    for size in 1..=17 {
        let tree = MerkleTree::new((1..=size).map(entitlement)).unwrap();
        assert_eq!(
            tree.lock(),
            MerkleTree::new((1..=size).rev().map(entitlement))
                .unwrap()
                .lock()
        );
        for leaf in (1..=size).map(entitlement) {
            let proof = tree.prove(&leaf).unwrap();
            tree.lock().verify(&scope(), &leaf, &proof).unwrap();
            assert!(
                tree.lock()
                    .verify(&scope(), &entitlement(99), &proof)
                    .is_err()
            );
        }
    }
}

#[test]
fn the_first_voucher_format_is_pinned() {
    let line = format!(
        r#"{{"version":1,"address":"{}","total":"5","expiry":0,"proofs":["","ab"],"data":"harvest@01@05@@@ab","escrow":1,"domain":"{}","token":"EGLD-000000"}}"#,
        Address([1; 32]),
        "02".repeat(32)
    );
    let mut voucher = Voucher::new(scope(), entitlement(1)).unwrap();
    voucher.add_proof(1, vec![0xab]).unwrap();
    assert_eq!(serde_json::to_string(&voucher).unwrap(), line);

    let edited = |from: &str, to: &str| serde_json::from_str::<Voucher>(&line.replace(from, to));
    assert_eq!(edited("{", r#"{"later":true,"#).unwrap(), voucher);
    assert_has(edited(r#""5""#, r#""6""#).unwrap_err(), "was edited");
    assert_has(
        edited(r#""version":1"#, r#""version":2"#).unwrap_err(),
        "format 2 is unknown",
    );
    assert_has(
        edited(r#""expiry":0"#, r#""expiry":1801353600000"#).unwrap_err(),
        "milliseconds",
    );
}
