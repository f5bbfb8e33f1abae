use crate::setup::*;

struct Role {
    name: &'static str,
    grant: fn(Actor) -> Call,
    revoke: fn(Actor) -> Call,
    holders: fn(&mut World) -> Vec<Actor>,
}

const PRIVILEGED: Role = Role {
    name: "privileged",
    grant: |address| proxy().add_privileged_address(address).into(),
    revoke: |address| proxy().remove_privileged_address(address).into(),
    holders: |world| {
        let in_parts = actors(world.view(proxy().view_privileged_addresses()));
        assert_eq!(world.privileged(), in_parts);
        in_parts
    },
};

const DEPOSITOR: Role = Role {
    name: "depositor",
    grant: |address| proxy().add_depositor_address(address).into(),
    revoke: |address| proxy().remove_depositor_address(address).into(),
    holders: |world| {
        let in_parts = actors(world.view(proxy().view_depositor_addresses()));
        assert_eq!(world.depositors(0, 100), in_parts);
        in_parts
    },
};

#[test]
fn the_owner_grants_and_revokes() {
    for role in [PRIVILEGED, DEPOSITOR] {
        let world = &mut running();
        for address in [ALICE, BOB] {
            let added = event!(format!("{}AddressAdded", role.name), address);
            world.call(OWNER, (role.grant)(address)).emits(&[added]);
        }
        assert_eq!((role.holders)(world), [ALICE, BOB]);

        let removed = event!(format!("{}AddressRemoved", role.name), ALICE);
        world.call(OWNER, (role.revoke)(ALICE)).emits(&[removed]);
        assert_eq!((role.holders)(world), [BOB]);
    }
}

#[test]
fn a_change_that_makes_no_sense_is_refused() {
    for role in [PRIVILEGED, DEPOSITOR] {
        let world = &mut running();
        world.call(OWNER, (role.grant)(ALICE)).succeeds();
        world.call(OWNER, (role.grant)(ALICE)).fails(ROLE_HELD);
        world
            .call(OWNER, (role.grant)(OWNER))
            .fails(OWNER_NEEDS_NO_ROLE);
        world
            .call(OWNER, (role.grant)(Actor::ZERO))
            .fails(ZERO_ADDRESS);
        world.call(OWNER, (role.revoke)(BOB)).fails(ROLE_NOT_HELD);
    }
}

#[test]
fn a_role_gives_none_of_the_owners_powers() {
    let world = &mut running();
    for role in [PRIVILEGED, DEPOSITOR] {
        world.call(OWNER, (role.grant)(ALICE)).succeeds();
    }
    for call in [
        (PRIVILEGED.grant)(BOB),
        (PRIVILEGED.revoke)(ALICE),
        (DEPOSITOR.grant)(BOB),
        (DEPOSITOR.revoke)(ALICE),
        proxy().set_claim_token(OTHER.id).into(),
        proxy().unpause().into(),
        proxy().remove_claim(BOB, Reward, 1u128).into(),
        proxy().remove_claims(rows(&[(BOB, Reward, 1)])).into(),
        sweep(REWARD, ALICE),
    ] {
        world.call(ALICE, call).fails(ONLY_OWNER);
    }
}

#[test]
fn at_most_two_are_privileged() {
    let world = &mut running();
    world.call(OWNER, (PRIVILEGED.grant)(ALICE)).succeeds();
    world.call(OWNER, (PRIVILEGED.grant)(BOB)).succeeds();
    world
        .call(OWNER, (PRIVILEGED.grant)(CAROL))
        .fails(TOO_MANY_PRIVILEGED);
    world.call(OWNER, (PRIVILEGED.revoke)(BOB)).succeeds();
    world.call(OWNER, (PRIVILEGED.grant)(CAROL)).succeeds();
}

#[test]
fn either_role_reserves_while_it_is_held() {
    for role in [PRIVILEGED, DEPOSITOR] {
        let world = &mut running();
        let deposit = || proxy().add_claim(BOB, Reward).paying(REWARD, 5);
        world.call(ALICE, deposit()).fails(MISSING_ROLE);
        world.call(OWNER, (role.grant)(ALICE)).succeeds();
        let added = event!("claimAdded", ALICE, BOB, Reward, 5);
        world.call(ALICE, deposit()).emits(&[added]);
        world.call(OWNER, (role.revoke)(ALICE)).succeeds();
        world.call(ALICE, deposit()).fails(MISSING_ROLE);
    }
}

#[test]
fn only_the_privileged_role_pauses() {
    let world = &mut running();
    world.call(OWNER, (DEPOSITOR.grant)(ALICE)).succeeds();
    world.call(OWNER, (PRIVILEGED.grant)(BOB)).succeeds();
    world.call(ALICE, proxy().pause()).fails(MISSING_ROLE);
    world
        .call(BOB, proxy().pause())
        .emits(&[event!("harvestPaused", BOB)]);
}

#[test]
fn depositors_are_listed_by_page_in_one_part() {
    let world = &mut running();
    let people = crowd(103);
    for &person in &people {
        world.call(OWNER, (DEPOSITOR.grant)(person)).succeeds();
    }
    assert_eq!(world.depositors(0, 100), people[..100]);
    assert_eq!(world.depositors(100, 100), people[100..]);
    assert_eq!(world.depositors(2, 3), people[2..5]);
    assert_eq!(world.depositors(2, 0), []);
    assert_eq!(world.depositors(u64::MAX, 100), []);
    assert_eq!(
        world
            .query(proxy().get_depositors(0u64, 100u64))
            .returned
            .len(),
        1
    );
    world
        .query(proxy().get_depositors(0u64, 101u64))
        .fails(PAGE_TOO_LARGE);
}
