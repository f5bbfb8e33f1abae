use crate::setup::*;

fn managing_calls(id: u64) -> [Call; 5] {
    [
        one_lock().set_on(id),
        proxy().set_cap(id, ALICE, 0u128).into(),
        proxy().extend_deadline(id, DEADLINE + 1).into(),
        proxy().set_manager(id, BOB).into(),
        proxy().cancel_escrow(id).into(),
    ]
}

#[test]
fn nobody_else_manages_and_nobody_at_all_if_the_escrow_is_sealed() {
    let (ref mut world, managed) = with_escrow(&[MANAGED]);
    let sealed = open_with(world, &one_lock(), &[]);
    for (escrow, callers) in [
        (managed, [FUNDER, OWNER, STRANGER]),
        (sealed, [FUNDER, OWNER, MANAGER]),
    ] {
        for caller in callers {
            for call in managing_calls(escrow.id) {
                world.call(caller, call).fails(MISSING_ROLE);
            }
        }
    }
}

#[test]
fn new_locks_void_old_vouchers_but_not_what_was_harvested() {
    let (ref mut world, escrow) = with_escrow(&[MANAGED]);
    escrow.harvest(world, ALICE, 100).succeeds();
    let successor = Signer::new(Scheme::Ed25519, "successor");
    let locks = Locks::all(&[successor.lock()]);
    world
        .call(MANAGER, locks.set_on(escrow.id))
        .emits(&[event!("locksSet", escrow.id, locks)]);

    escrow.harvest(world, ALICE, 150).fails(BAD_SIGNATURE);
    let voucher = escrow.statement(ALICE, 150).signed_by(&successor);
    world
        .call(ALICE, voucher.harvest())
        .emits(&[escrow.paid(ALICE, 50)]);
}

#[test]
fn a_cap_limits_one_recipient_until_it_is_replaced() {
    let (ref mut world, escrow) = with_escrow(&[MANAGED]);
    assert_eq!(world.cap(escrow.id, ALICE), None);
    escrow
        .set_cap(world, ALICE, 60)
        .emits(&[event!("capSet", escrow.id, ALICE, 60)]);
    assert_eq!(world.cap(escrow.id, ALICE), Some(60));
    escrow
        .harvest(world, ALICE, 100)
        .emits(&[escrow.paid(ALICE, 60)]);
    escrow.harvest(world, ALICE, 100).fails(CAP_REACHED);
    escrow.harvest(world, ALICE, 60).fails(ALREADY_HARVESTED);
    escrow
        .harvest(world, BOB, 100)
        .emits(&[escrow.paid(BOB, 100)]);

    escrow.set_cap(world, ALICE, 500).succeeds();
    escrow
        .harvest(world, ALICE, 100)
        .emits(&[escrow.paid(ALICE, 40)]);
    escrow.set_cap(world, ALICE, 10).succeeds();
    escrow.harvest(world, ALICE, 200).fails(CAP_REACHED);
}

#[test]
fn a_cap_of_zero_revokes() {
    let (ref mut world, escrow) = with_escrow(&[MANAGED]);
    escrow.set_cap(world, Actor::ZERO, 0).fails(ZERO_ADDRESS);
    escrow.set_cap(world, ALICE, 0).succeeds();
    assert_eq!(world.cap(escrow.id, ALICE), Some(0));
    escrow.harvest(world, ALICE, 1).fails(CAP_REACHED);
}

#[test]
fn the_deadline_only_moves_later_and_only_while_open() {
    let (ref mut world, escrow) = with_escrow(&[MANAGED]);
    let extend = |deadline: u64| proxy().extend_deadline(escrow.id, deadline);
    world
        .call(MANAGER, extend(DEADLINE - 1))
        .fails(DEADLINE_NOT_LATER);
    world
        .call(MANAGER, extend(DEADLINE))
        .fails(DEADLINE_NOT_LATER);
    world
        .call(MANAGER, extend(TOO_LATE))
        .fails(TIME_IN_MILLISECONDS);
    let extended = event!("deadlineExtended", escrow.id, DEADLINE + 1);
    world.call(MANAGER, extend(DEADLINE + 1)).emits(&[extended]);

    world.set_time(DEADLINE);
    escrow.harvest(world, ALICE, 1).succeeds();
    world.set_time(DEADLINE + 1);
    world
        .call(MANAGER, extend(DEADLINE + 2))
        .fails(DEADLINE_PAST);
}

#[test]
fn handing_over_leaves_the_old_manager_nothing() {
    let (ref mut world, Opened { id, .. }) = with_escrow(&[MANAGED]);
    world
        .call(MANAGER, proxy().set_manager(id, Actor::ZERO))
        .fails(ZERO_ADDRESS);
    world
        .call(MANAGER, proxy().set_manager(id, BOB))
        .emits(&[event!("managerSet", id, BOB)]);
    for call in managing_calls(id) {
        world.call(MANAGER, call.clone()).fails(MISSING_ROLE);
        world.call(BOB, call).succeeds();
    }
}

#[test]
fn a_cancelled_escrow_refunds_its_funder_and_spends_nothing_more() {
    let (ref mut world, cancelled) = with_escrow(&[MANAGED]);
    let other = open_with(world, &one_lock(), &[MANAGED]);
    let id = cancelled.id;
    cancelled.cancel(world).emits(&[
        event!("escrowCancelled", id),
        cancelled.refunded(FUNDER, 1_000),
    ]);
    assert_eq!(gain(world, FUNDER, REWARD), -1_000);
    assert!(world.escrow(id).cancelled);

    cancelled.harvest(world, ALICE, 5).fails(CANCELLED);
    cancelled.refund(world).fails(ESCROW_EMPTY);
    world
        .call(FUNDER, proxy().fund_escrow(id).paying(REWARD, 5))
        .fails(CANCELLED);
    for call in managing_calls(id) {
        world.call(MANAGER, call).fails(CANCELLED);
    }
    other.harvest(world, ALICE, 1_000).succeeds();
}

#[test]
fn cancelling_refunds_whatever_is_left() {
    for left in [0, 1] {
        let (ref mut world, escrow) = with_escrow(&[MANAGED]);
        escrow.harvest(world, ALICE, 1_000 - left).succeeds();
        let events = [
            event!("escrowCancelled", escrow.id),
            escrow.refunded(FUNDER, left),
        ];
        escrow.cancel(world).emits(&events[..=left as usize]);
    }
}

#[test]
fn cancelled_during_a_pause_the_funds_wait_for_a_refund() {
    let (ref mut world, escrow) = with_escrow(&[MANAGED]);
    pause(world);
    escrow
        .cancel(world)
        .emits(&[event!("escrowCancelled", escrow.id)]);
    unpause(world);
    escrow
        .refund(world)
        .emits(&[escrow.refunded(FUNDER, 1_000)]);
}
