//! Deploying and upgrading. `recording` upgrades from a real instance of Itheum's contract.

use crate::setup::*;

const BUILDS: [Code; 2] = [Code::Claims, Code::Ledger];

fn domain_from(seed: u8) -> [u8; 32] {
    sha256(&[&CLAIMS.0[..], &[seed; 48]].concat())
}

#[test]
fn either_build_starts_paused_with_its_format_version() {
    for code in BUILDS {
        let world = &mut accounts();
        world
            .deploy(OWNER, code, CLAIMS)
            .emits(&[event!("harvestPaused", OWNER)]);
        assert!(world.view(proxy().view_is_paused()));
        assert_eq!(world.view(proxy().get_format_version()), 2);
    }
}

#[test]
fn the_domain_is_taken_once_by_the_first_build_with_escrows() {
    let world = &mut accounts();
    world.deploy(OWNER, Code::Ledger, CLAIMS).succeeds();
    for (seed, code) in [
        (1, Code::Claims),
        (2, Code::Claims),
        (3, Code::Ledger),
        (4, Code::Claims),
    ] {
        world.set_random_seed([seed; 48]);
        world.upgrade(OWNER, code).succeeds();
    }
    assert_eq!(world.domain(), domain_from(1));
    assert_eq!(deployed().domain(), domain_from(0));
}

#[test]
fn an_upgrade_pauses_and_keeps_vouchers_books_and_surplus() {
    let (ref mut world, escrow) = with_escrow(&[]);
    escrow.harvest(world, ALICE, 100).succeeds();
    world.credit(CLAIMS, REWARD, 7);
    world.set_random_seed([1; 48]);
    world.set_time(START + 10);
    world
        .upgrade(OWNER, Code::Claims)
        .emits(&[event!("harvestPaused", OWNER)]);
    world.set_time(START + 20);
    world.upgrade(OWNER, Code::Claims).emits(&[]);
    world.set_time(START + 35);
    unpause(world);

    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 25);
    assert_eq!(world.surplus(REWARD), 7);
    escrow
        .harvest(world, ALICE, 150)
        .emits(&[escrow.paid(ALICE, 50)]);
}

#[test]
fn an_instance_of_itheums_that_was_paused_gets_a_working_clock() {
    let world = &mut accounts();
    world.add_foreign_contract(OWNER);
    world.plant(b"isPaused", &[1]);
    world.set_balance(CLAIMS, EGLD, 7);
    world
        .upgrade(OWNER, Code::Claims)
        .emits(&[event!("harvestPaused", OWNER)]);
    assert_eq!(
        world.surplus(EGLD),
        7,
        "with no claim token, nothing is owed"
    );

    let escrow = open_with(world, &one_lock(), &[]);
    world.set_time(START + 10);
    unpause(world);
    world.set_time(START + 500);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 10);
}

#[test]
fn claims_are_no_surplus_when_itheum_stored_the_old_name_of_egld() {
    let world = &mut accounts();
    world.add_foreign_contract(OWNER);
    world.plant(b"tokenIdentifier", b"EGLD");
    world.upgrade(OWNER, Code::Claims).succeeds();
    let deposit = proxy().add_claim(ALICE, Reward).paying(EGLD, 5);
    world.call(OWNER, deposit).succeeds();
    assert_owes(world, EGLD, 5);
    world.call(OWNER, sweep(EGLD, BOB)).fails(NO_SURPLUS);
}

#[test]
fn storage_of_a_newer_format_is_refused() {
    for code in BUILDS {
        let world = &mut running();
        world.plant(b"version", &[3]);
        world.upgrade(OWNER, code).fails(NEWER_FORMAT);
    }
}

#[test]
fn the_ledger_build_waits_until_escrows_hold_nothing() {
    let (ref mut world, escrow) = with_escrow(&[]);
    let refused = |world: &mut World| world.upgrade(OWNER, Code::Ledger).fails(ESCROWS_HOLD_FUNDS);
    reserve(world, ALICE, Reward, 5);
    world
        .call(FUNDER, proxy().fund_escrow(escrow.id).paying(REWARD, 1))
        .succeeds();
    escrow.push(world, FAR_CONTRACT, 1_000).succeeds();
    refused(world);
    world.set_time(DEADLINE);
    escrow.refund(world).succeeds();
    // On its way, then set aside, then on its way again.
    refused(world);
    world.land(0).succeeds();
    refused(world);
    world.set_payable(FAR_CONTRACT, true);
    escrow.push(world, FAR_CONTRACT, 1_000).succeeds();
    refused(world);
    world.land(0).succeeds();

    world
        .upgrade(OWNER, Code::Ledger)
        .emits(&[event!("harvestPaused", OWNER)]);
    unpause(world);
    world.call(ALICE, claim(None)).succeeds();
    assert_owes(world, REWARD, 0);
}
