//! The published vouchers, which outside signers made.

use serde_json::Value;

use crate::setup::{Scheme::*, *};

/// The schemes that the Rust VM can verify, with how each refuses a wrong proof.
const SCHEMES: [(Scheme, &str); 7] = [
    (Ed25519, BAD_SIGNATURE),
    (MultiversXWallet, BAD_SIGNATURE),
    (KleverWallet, BAD_SIGNATURE),
    (Bls, BAD_BLS),
    (BlsCommittee, BAD_BLS),
    (Merkle, WRONG_PROOF),
    (HashLock, WRONG_PROOF),
];

fn vectors() -> Vec<(Statement, Value)> {
    let file = json_file("vectors/vouchers.json");
    let read = |vector: &Value| {
        let text = |field: &str| vector[field].as_str().unwrap();
        let statement = Statement {
            domain: bytes(&vector["domain"]).try_into().unwrap(),
            id: text("escrow").parse().unwrap(),
            token: Token::fungible(text("token").to_owned().leak()),
            recipient: Actor::from_bech32(text("recipient")),
            total: text("total").parse().unwrap(),
            expiry: text("expiry").parse().unwrap(),
        };
        (statement, vector.clone())
    };
    let vectors: Vec<_> = file["vouchers"]
        .as_array()
        .unwrap()
        .iter()
        .map(read)
        .collect();
    assert!(!vectors.is_empty());
    vectors
}

#[test]
fn these_tests_sign_the_published_bytes() {
    for (statement, vector) in vectors() {
        assert_eq!(statement.entitlement(), bytes(&vector["entitlement"]));
        assert_eq!(statement.message(), bytes(&vector["message"]));
        assert_eq!(statement.text(), vector["text"]);
    }
}

#[test]
fn each_proof_opens_its_lock_until_a_bit_is_flipped() {
    for (statement, vector) in vectors() {
        for (scheme, refusal) in SCHEMES {
            let locks = vector["locks"].as_array().unwrap().iter();
            let locks: Vec<_> = locks
                .filter(|lock| lock["scheme"] == scheme as u8)
                .collect();
            assert!(!locks.is_empty(), "no vector for {scheme:?}");
            for lock in locks {
                let world = &mut with_escrow_of(
                    &statement,
                    Lock {
                        scheme,
                        key: bytes(&lock["key"]),
                    },
                );
                let mut voucher = statement.with_proofs(&[bytes(&lock["proof"])]);
                assert_eq!(
                    world.query(voucher.preview()).returned,
                    [number(statement.total)]
                );
                voucher.proofs[0][1] ^= 1;
                world.query(voucher.preview()).fails(refusal);
            }
        }
    }
}

/// A contract with the statement's domain, and an escrow with its id, token and total.
fn with_escrow_of(statement: &Statement, lock: Lock) -> World {
    let mut world = running();
    world.plant(b"domain", &statement.domain);
    world.plant(b"lastEscrow", &(statement.id - 1).topic());
    world.set_balance(FUNDER, statement.token, statement.total);
    let opening = Locks::all(&[lock]).open_escrow(DEADLINE, &[]);
    world
        .call(FUNDER, opening.paying(statement.token, statement.total))
        .succeeds();
    world
}

#[test]
fn a_committee_checks_each_members_possession_and_each_signers_bit() {
    let (statement, vector) = vectors().remove(0);
    let mut locks = vector["locks"].as_array().unwrap().iter();
    let committee = locks
        .find(|lock| lock["scheme"] == BlsCommittee as u8)
        .unwrap();
    let (key, proof) = (bytes(&committee["key"]), bytes(&committee["proof"]));
    let lock = |key| Lock {
        scheme: BlsCommittee,
        key,
    };
    let world = &mut with_escrow_of(&statement, lock(key.clone()));
    let mut open = |key| {
        let opening = Locks::all(&[lock(key)]).open_escrow(DEADLINE, &[]);
        world.call(FUNDER, opening.paying(EGLD, 1))
    };
    let members: Vec<_> = key[1..].chunks(144).collect();
    open([&[2], members[0], members[1]].concat()).succeeds();
    open([&[2], members[0], members[0]].concat()).fails(REPEATED_KEY);
    open([&[2], members[0], &members[1][..96], &members[0][96..]].concat()).fails(BAD_BLS);

    // As many signers as before, but not those who signed.
    let others = [&[proof[0] ^ 0b11], &proof[1..]].concat();
    world
        .query(statement.with_proofs(&[others]).preview())
        .fails(BAD_BLS);
}
