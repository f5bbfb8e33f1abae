use crate::setup::*;

#[test]
fn pausing_and_unpausing_alternate() {
    let world = &mut deployed();
    assert!(world.view(proxy().view_is_paused()));
    world.call(OWNER, proxy().pause()).fails(PAUSED);
    world
        .call(OWNER, proxy().unpause())
        .emits(&[event!("harvestUnpaused")]);
    assert!(!world.view(proxy().view_is_paused()));
    world.call(OWNER, proxy().unpause()).fails(NOT_PAUSED);
    world.call(STRANGER, proxy().pause()).fails(MISSING_ROLE);
    world
        .call(OWNER, proxy().pause())
        .emits(&[event!("harvestPaused", OWNER)]);
}

#[test]
fn a_pause_stops_claims_harvests_releases_and_refunds() {
    let (ref mut world, escrow) = with_escrow(&[]);
    reserve(world, ALICE, Reward, 5);
    pause(world);
    let voucher = escrow.voucher(ALICE, 5);
    for call in [
        claim(None),
        voucher.harvest(),
        voucher.harvest_for(),
        voucher.harvest_to(BOB),
        voucher.preview(),
        harvest_many(&[voucher]),
        proxy().release(escrow.id, 1usize).into(),
        proxy().refund(escrow.id).into(),
    ] {
        world.call(ALICE, call).fails(PAUSED);
    }
    world
        .call(FUNDER, proxy().refund_to(BOB, escrow.id))
        .fails(PAUSED);
}

#[test]
fn deposits_removals_and_management_go_on() {
    let (ref mut world, Opened { id, .. }) = with_escrow(&[MANAGED]);
    pause(world);
    reserve(world, ALICE, Reward, 5);
    world
        .call(OWNER, proxy().remove_claim(ALICE, Reward, 5u128))
        .succeeds();
    for call in [
        proxy().fund_escrow(id).paying(REWARD, 5),
        one_lock().set_on(id),
        proxy().set_cap(id, ALICE, 0u128).into(),
        proxy().extend_deadline(id, DEADLINE + 1).into(),
        proxy().set_manager(id, BOB).into(),
    ] {
        world.call(MANAGER, call).succeeds();
    }
}

fn pause_between(world: &mut World, start: u64, end: u64) {
    world.set_time(start);
    pause(world);
    world.set_time(end);
    unpause(world);
}

#[test]
fn pauses_move_the_deadline_by_their_length() {
    let (ref mut world, escrow) = with_escrow(&[]);
    pause_between(world, START + 100, START + 130);
    escrow.harvest(world, ALICE, 1).succeeds();
    pause_between(world, DEADLINE + 29, DEADLINE + 5_029);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 5_030);

    escrow.refund(world).fails(DEADLINE_NOT_REACHED);
    escrow.harvest(world, ALICE, 2).succeeds();
    world.set_time(DEADLINE + 5_030);
    escrow.harvest(world, ALICE, 3).fails(DEADLINE_PAST);
    escrow.refund(world).succeeds();
}

#[test]
fn only_the_time_paused_since_an_escrow_opened_moves_it() {
    let world = &mut running();
    pause_between(world, START + 10, START + 50);
    pause(world);
    world.set_time(START + 100);
    let escrow = open_with(world, &one_lock(), &[]);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE);
    world.set_time(START + 107);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 7);
    unpause(world);
    world.set_time(START + 200);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 7);
}

#[test]
fn a_pause_never_reopens_an_expired_escrow() {
    let (ref mut world, escrow) = with_escrow(&[MANAGED]);
    pause_between(world, DEADLINE, DEADLINE + 5_000);
    escrow.harvest(world, ALICE, 1).fails(DEADLINE_PAST);
    let extension = proxy().extend_deadline(escrow.id, DEADLINE + 9_000);
    world.call(MANAGER, extension).fails(DEADLINE_PAST);
    escrow.refund(world).succeeds();
}

#[test]
fn a_pause_moves_no_other_time() {
    let (ref mut world, escrow) = with_escrow(&[Term::StartsAt(START + 50)]);
    pause_between(world, START, START + 50);
    let expiring = Statement {
        expiry: START + 50,
        ..escrow.statement(ALICE, 5)
    };
    world
        .call(ALICE, expiring.signed_by(&signer()).harvest())
        .fails(VOUCHER_EXPIRED);
    escrow.harvest(world, ALICE, 5).succeeds();
}
