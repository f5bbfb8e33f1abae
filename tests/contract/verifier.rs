//! The `Verifier` lock. The tricks that need a real VM are in `tests/node/test_hostile_verifier.py`.

use multiversx_sc_scenario::imports::CodeMetadata;

use crate::setup::*;

fn verified() -> Signer {
    Signer::new(Scheme::Verifier, "verified")
}

/// A key or a proof for which the test verifier returns these parts.
fn answering(parts: &[&[u8]]) -> Vec<u8> {
    let mut trick = [&[0][..], &(parts.len() as u32).to_be_bytes()].concat();
    for part in parts {
        trick.extend((part.len() as u32).to_be_bytes());
        trick.extend(*part);
    }
    trick
}

fn try_open(world: &mut World, locks: &[Lock]) -> Receipt {
    world.call(
        FUNDER,
        Locks::all(locks)
            .open_escrow(DEADLINE, &[])
            .paying(REWARD, 1),
    )
}

#[test]
fn a_verifier_judges_its_proof_beside_other_locks() {
    let world = &mut running();
    let escrow = open_with(
        world,
        &Locks::all(&[verified().lock(), signer().lock()]),
        &[],
    );
    let statement = escrow.statement(ALICE, 10);
    let proofs = [verified().sign(&statement), signer().sign(&statement)];
    let forged = [signer().sign(&statement), signer().sign(&statement)];
    world
        .call(ALICE, statement.with_proofs(&forged).harvest())
        .fails(BAD_SIGNATURE);
    let voucher = statement.with_proofs(&proofs);
    assert_eq!(world.query(voucher.preview()).returned, [number(10)]);
    world
        .call(ALICE, voucher.harvest())
        .emits(&[escrow.paid(ALICE, 10)]);
}

#[test]
fn a_verifier_is_a_contract_in_this_shard_that_cannot_change() {
    let world = &mut running();
    let (changing, far) = (
        Actor::contract("changing", HOME),
        Actor::contract("remote", 2),
    );
    world.add_verifier(changing, CodeMetadata::UPGRADEABLE);
    world.add_verifier(far, CodeMetadata::DEFAULT);
    for verifier in [ALICE, changing, far] {
        try_open(world, &[Lock::verified_by(verifier, &[7; 32])]).fails(BAD_VERIFIER);
    }
    try_open(world, &[Lock::verified_by(VERIFIER, &[])]).fails(BAD_KEY);
    // One byte, which is the trick that answers well and then tries to write.
    let error = try_open(world, &[Lock::verified_by(VERIFIER, &[1])])
        .error
        .unwrap();
    assert!(error.contains("read"), "{error}");
}

#[test]
fn a_fingerprint_is_one_answer_of_32_bytes_and_joins_the_check_against_repeats() {
    let world = &mut running();
    let lock = |parts: &[&[u8]]| Lock::verified_by(VERIFIER, &answering(parts));
    for parts in [&[][..], &[&[7; 31][..]], &[&[7; 33]], &[&[7; 32], &[7; 32]]] {
        try_open(world, &[lock(parts)]).fails(BAD_ANSWER);
    }
    try_open(world, &[lock(&[&[0; 32]])]).fails(WEAK_KEY);
    try_open(world, &[signer().lock(), lock(&[&signer().lock().key])]).fails(REPEATED_KEY);
    let opened = try_open(world, &[signer().lock(), lock(&[&[7; 32]])]);
    assert_eq!(opened.returned, [number(1)]);
}

#[test]
fn only_true_opens_the_lock() {
    let world = &mut running();
    let escrow = open_with(world, &Locks::all(&[verified().lock()]), &[]);
    let mut harvest = |parts: &[&[u8]]| {
        world.call(
            ALICE,
            escrow
                .statement(ALICE, 10)
                .with_proofs(&[answering(parts)])
                .harvest(),
        )
    };
    for parts in [&[][..], &[&[1][..], &[1]], &[&[], &[1]]] {
        harvest(parts).fails(BAD_ANSWER);
    }
    for answer in [&[][..], &[0], &[2], &[0, 1], &[1, 0], b"true"] {
        harvest(&[answer]).fails(WRONG_PROOF);
    }
    harvest(&[&[1]]).succeeds();
}

/// The Rust VM lifts the read-only flag for a nested call, as a faulty node might.
#[test]
fn a_verifier_that_harvests_meanwhile_draws_on_no_other_escrow() {
    let (ref mut world, _) = with_escrow(&[]);
    let escrow = open_with(world, &Locks::all(&[verified().lock()]), &[]);
    let inner = escrow
        .statement(BOB, 600)
        .signed_by(&verified())
        .harvest_for();
    let arguments: Vec<_> = inner.arguments.iter().map(Vec::as_slice).collect();
    let function = &answering(&[inner.function.as_bytes()])[5..];
    let gas = 100_000_000u64.to_be_bytes();
    let trick = [
        &[5, 0][..],
        &CLAIMS.0,
        &gas,
        function,
        &answering(&arguments)[1..],
    ]
    .concat();
    let outer = |total| {
        escrow
            .statement(ALICE, total)
            .with_proofs(std::slice::from_ref(&trick))
            .harvest()
    };

    assert!(world.call(ALICE, outer(401)).error.is_some());
    world.call(ALICE, outer(400)).succeeds();
    assert_eq!([ALICE, BOB].map(|it| gain(world, it, REWARD)), [400, 600]);
    assert_eq!(world.escrow(escrow.id).balance, 0);
    assert_owes(world, REWARD, 1_000);
}
