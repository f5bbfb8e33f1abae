//! Opening locks. The Rust VM verifies ed25519, BLS and hashes; of the other schemes, these tests cover
//! what the contract refuses before it asks the VM.

use crate::setup::{Scheme::*, *};

const SECRET: [u8; 32] = [7; 32];

fn signers() -> [Signer; 3] {
    [
        (Ed25519, "first"),
        (MultiversXWallet, "second"),
        (KleverWallet, "third"),
    ]
    .map(|(scheme, name)| Signer::new(scheme, name))
}

fn behind(scheme: Scheme, key: &[u8]) -> (World, Opened) {
    let mut world = running();
    let escrow = open_with(
        &mut world,
        &Locks::all(&[Lock {
            scheme,
            key: key.into(),
        }]),
        &[],
    );
    (world, escrow)
}

fn hash_lock() -> (World, Opened) {
    behind(HashLock, &[sha256(&SECRET), ALICE.0].concat())
}

/// Alice harvests 10 with this proof.
fn prove(world: &mut World, escrow: Opened, proof: &[u8]) -> Receipt {
    world.query(
        escrow
            .statement(ALICE, 10)
            .with_proofs(&[proof.into()])
            .preview(),
    )
}

/// The same voucher with one of the three parts of its entitlement changed.
fn altered(voucher: &Voucher) -> [Voucher; 3] {
    [
        Voucher {
            recipient: BOB,
            ..voucher.clone()
        },
        Voucher {
            total: voucher.total + 1,
            ..voucher.clone()
        },
        Voucher {
            expiry: DEADLINE,
            ..voucher.clone()
        },
    ]
}

#[test]
fn a_signature_binds_recipient_total_expiry_and_escrow() {
    for signer in signers() {
        let (ref mut world, escrow) = behind(signer.scheme, &signer.lock().key);
        let later = open_with(world, &Locks::all(&[signer.lock()]), &[]);
        let voucher = escrow.statement(ALICE, 10).signed_by(&signer);
        let moved = Voucher {
            id: later.id,
            ..voucher.clone()
        };
        for forged in altered(&voucher).into_iter().chain([moved]) {
            world
                .call(STRANGER, forged.harvest_for())
                .fails(BAD_SIGNATURE);
        }
        world
            .call(ALICE, voucher.harvest())
            .emits(&[escrow.paid(ALICE, 10)]);
    }
}

#[test]
fn the_same_address_on_another_network_refuses_the_signature() {
    for signer in signers() {
        let locks = Locks::all(&[signer.lock()]);
        let (_, here) = behind(signer.scheme, &signer.lock().key);
        let network = &mut accounts();
        network.set_random_seed([1; 48]);
        network.deploy(OWNER, Code::Claims, CLAIMS).succeeds();
        unpause(network);
        let there = open_with(network, &locks, &[]);
        network
            .call(
                ALICE,
                here.statement(ALICE, 10).signed_by(&signer).harvest(),
            )
            .fails(BAD_SIGNATURE);
        network
            .call(
                ALICE,
                there.statement(ALICE, 10).signed_by(&signer).harvest(),
            )
            .succeeds();
    }
}

#[test]
fn a_signature_opens_only_the_scheme_that_it_was_made_for() {
    let schemes = signers().map(|signer| signer.scheme);
    for lock in schemes {
        let (ref mut world, escrow) = behind(lock, &signer().lock().key);
        for signed in schemes {
            let proof = Signer::new(signed, "signer").sign(&escrow.statement(ALICE, 10));
            let error = (signed != lock).then_some(BAD_SIGNATURE);
            assert_eq!(prove(world, escrow, &proof).error.as_deref(), error);
        }
    }
}

#[test]
fn any_two_of_three_open_and_every_proof_given_must_be_valid() {
    let world = &mut running();
    let escrow = open_with(
        world,
        &Locks::any(2, &signers().map(|signer| signer.lock())),
        &[],
    );
    let statement = escrow.statement(ALICE, 10);
    let [a, b, c] = &signers().map(|signer| signer.sign(&statement));
    let shut = &Vec::new();
    for (proofs, error) in [
        (vec![a, b, c], None),
        (vec![a, b], None),
        (vec![a, shut, c], None),
        (vec![shut, b, c], None),
        (vec![], Some(TOO_FEW_PROOFS)),
        (vec![a], Some(TOO_FEW_PROOFS)),
        (vec![shut, shut, c], Some(TOO_FEW_PROOFS)),
        (vec![a, b, c, shut], Some(TOO_MANY_PROOFS)),
        (vec![a, a], Some(BAD_SIGNATURE)),
        (vec![b, a], Some(BAD_SIGNATURE)),
        (vec![a, b, a], Some(BAD_SIGNATURE)),
    ] {
        let voucher = statement.with_proofs(&proofs.into_iter().cloned().collect::<Vec<_>>());
        assert_eq!(world.query(voucher.preview()).error.as_deref(), error);
    }
}

#[test]
fn a_proof_of_any_wrong_length_is_refused() {
    let ecdsa_key = [&[2][..], &sha256(b"x")].concat();
    let ed25519 = signers().map(|signer| (behind(signer.scheme, &signer.lock().key), &[64][..]));
    let secp256k1 = [
        Secp256k1Sha256,
        Secp256k1DoubleSha256,
        Secp256k1Keccak,
        EthereumWallet,
    ]
    .map(|scheme| (behind(scheme, &ecdsa_key), &[64, 65][..]));
    let others = [
        (behind(Secp256r1, &ecdsa_key), &[64][..]),
        (behind(Bls, &[9; 96]), &[48]),
        (hash_lock(), &[32]),
        (behind(Merkle, &[9; 32]), &[32, 64, 96]),
    ];
    for ((mut world, escrow), right) in ed25519.into_iter().chain(secp256k1).chain(others) {
        for length in (1..=97)
            .chain([1_025])
            .filter(|length| !right.contains(length))
        {
            prove(&mut world, escrow, &vec![1; length]).fails(BAD_PROOF);
        }
    }
}

#[test]
fn a_der_signature_must_fill_its_frame() {
    let (ref mut world, escrow) = behind(Secp256k1Sha256, &[&[2][..], &sha256(b"x")].concat());
    for (tag, inner, length) in [
        (0x30, 5, 7),
        (0x30, 71, 73),
        (0x31, 68, 70),
        (0x30, 68, 71),
        (0x30, 68, 69),
    ] {
        let proof = [vec![tag, inner], vec![1; length - 2]].concat();
        prove(world, escrow, &proof).fails(BAD_PROOF);
    }
}

#[test]
fn a_secp256k1_signature_in_any_of_its_forms_reaches_the_vm() {
    let (ref mut world, escrow) = behind(Secp256k1Sha256, &[&[2][..], &sha256(b"x")].concat());
    let der = |length: u8| [vec![0x30, length - 2], vec![1; usize::from(length) - 2]].concat();
    for proof in [vec![1; 64], vec![1; 65], der(8), der(72)] {
        assert_left_to_the_node(prove(world, escrow, &proof), "secp256k1");
    }
}

#[test]
fn a_hash_lock_binds_its_secret_and_its_recipient_only() {
    let (ref mut world, escrow) = hash_lock();
    prove(world, escrow, &[8; 32]).fails(WRONG_PROOF);
    let revealed = |recipient, total| {
        escrow
            .statement(recipient, total)
            .with_proofs(&[SECRET.into()])
    };
    world
        .call(BOB, revealed(BOB, 1_000).harvest())
        .fails(WRONG_PROOF);
    world
        .call(BOB, revealed(ALICE, 1).harvest_for())
        .emits(&[escrow.paid(ALICE, 1)]);
    world
        .call(ALICE, revealed(ALICE, 1_000).harvest())
        .emits(&[escrow.paid(ALICE, 999)]);
}

/// An escrow whose root is this many levels above the leaf that gives Alice 10, with her proof.
fn tree(depth: u8) -> (World, Opened, Vec<u8>) {
    let siblings: Vec<_> = (0..depth).map(|level| sha256(&[level])).collect();
    let (_, any) = with_escrow(&[]);
    let leaf = sha256(&[&[0][..], &any.statement(ALICE, 10).entitlement()].concat());
    let root = siblings.iter().fold(leaf, |own, &sibling| {
        sha256(&[&[1][..], &own.min(sibling), &own.max(sibling)].concat())
    });
    let (world, escrow) = behind(Merkle, &root);
    (world, escrow, siblings.concat())
}

#[test]
fn a_merkle_proof_binds_the_whole_entitlement() {
    let (ref mut world, escrow, proof) = tree(3);
    prove(world, escrow, &proof[..64]).fails(WRONG_PROOF);
    prove(world, escrow, &[&proof[32..], &proof[..32]].concat()).fails(WRONG_PROOF);
    let voucher = escrow.statement(ALICE, 10).with_proofs(&[proof]);
    for forged in altered(&voucher) {
        world
            .call(STRANGER, forged.harvest_for())
            .fails(WRONG_PROOF);
    }
    world
        .call(ALICE, voucher.harvest())
        .emits(&[escrow.paid(ALICE, 10)]);
}

#[test]
fn a_merkle_proof_has_1_to_32_levels() {
    for (depth, error) in [
        (0, Some(TOO_FEW_PROOFS)),
        (1, None),
        (32, None),
        (33, Some(BAD_PROOF)),
    ] {
        let (ref mut world, escrow, proof) = tree(depth);
        assert_eq!(prove(world, escrow, &proof).error.as_deref(), error);
    }
}

/// Plants a committee, since setting one checks BLS signatures.
fn committee(quorum: u8, size: usize) -> (World, Opened) {
    let (mut world, escrow) = with_escrow(&[]);
    let key = [vec![quorum], vec![9; size * 144]].concat();
    let locks = Locks::all(&[Lock {
        scheme: BlsCommittee,
        key,
    }]);
    world.plant(
        &[&b"locks"[..], &escrow.id.to_be_bytes()].concat(),
        &locks.topic(),
    );
    (world, escrow)
}

#[test]
fn a_committees_bitmap_must_name_a_quorum_of_its_members() {
    let (ref mut world, escrow) = committee(3, 10);
    for (bitmap, error) in [
        (&[0b111][..], BAD_PROOF),
        (&[0b111, 0, 0], BAD_PROOF),
        (&[0b111, 0b100], BAD_PROOF),
        (&[0b111, 0x80], BAD_PROOF),
        (&[0, 0], TOO_FEW_SIGNERS),
        (&[0x81, 0], TOO_FEW_SIGNERS),
        (&[0, 0b11], TOO_FEW_SIGNERS),
    ] {
        prove(world, escrow, &[bitmap, &[1; 48]].concat()).fails(error);
    }
}

#[test]
fn a_quorums_signature_reaches_the_vm() {
    for (size, bitmap) in [(8, &[0x83][..]), (9, &[0b11, 1]), (9, &[0xff, 1])] {
        let (ref mut world, escrow) = committee(3, size);
        prove(world, escrow, &[bitmap, &[1; 48]].concat()).fails(BAD_BLS);
    }
}
