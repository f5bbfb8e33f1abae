//! A node whose hook for seconds gives milliseconds, as one with rounds below a second may.

use crate::setup::*;

fn in_milliseconds(world: &mut World, seconds: u64) {
    world.set_time(seconds * 1_000 + 600);
}

#[test]
fn an_escrow_keeps_its_deadline_when_the_unit_changes_during_a_pause() {
    let (ref mut world, escrow) = with_escrow(&[]);
    pause(world);
    in_milliseconds(world, START + 7);
    unpause(world);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 7);

    in_milliseconds(world, DEADLINE + 6);
    escrow.refund(world).fails(DEADLINE_NOT_REACHED);
    escrow.harvest(world, ALICE, 5).succeeds();
    in_milliseconds(world, DEADLINE + 7);
    escrow.harvest(world, ALICE, 6).fails(DEADLINE_PAST);
}

#[test]
fn escrows_open_and_vest_and_claims_are_dated_in_seconds() {
    let world = &mut running();
    in_milliseconds(world, START + 100);
    let vesting = Vesting {
        upfront: (0, 0),
        start: START,
        cliff: START,
        end: START + 500,
        step: 1,
    };
    let escrow = open_with(world, &one_lock(), &[Term::Vesting(vesting)]);
    escrow
        .harvest(world, ALICE, 500)
        .emits(&[escrow.paid(ALICE, 100)]);
    reserve(world, ALICE, Reward, 5);
    assert_eq!(
        world.view(proxy().view_claim_modify_date(ALICE, Reward)),
        START + 100
    );
}

#[test]
fn the_unit_is_told_by_the_size_of_the_number() {
    let world = &mut running();
    for (time, date) in [(TOO_LATE - 1, TOO_LATE - 1), (TOO_LATE, TOO_LATE / 1_000)] {
        world.set_time(time);
        reserve(world, ALICE, Reward, 5);
        assert_eq!(
            world.view(proxy().view_claim_modify_date(ALICE, Reward)),
            date
        );
    }
}

/// The first release stored what the hook gave, less the time paused before.
#[test]
fn a_pause_that_was_stored_in_milliseconds_can_end_after_an_upgrade() {
    let (ref mut world, escrow) = with_escrow(&[]);
    pause(world);
    world.plant(b"pauseClock", &((START + 10) * 1_000).to_be_bytes());
    in_milliseconds(world, START + 50);
    world.upgrade(OWNER, Code::Claims).succeeds();
    in_milliseconds(world, START + 70);
    unpause(world);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 60);
    escrow.harvest(world, ALICE, 5).succeeds();
}

#[test]
fn a_pause_that_ended_in_milliseconds_keeps_no_deadline_away_for_good() {
    let (ref mut world, escrow) = with_escrow(&[]);
    world.plant(b"pauseClock", &((START + 10) * 1_000 - START).to_be_bytes());
    in_milliseconds(world, START + 50);
    world.upgrade(OWNER, Code::Claims).succeeds();
    in_milliseconds(world, START + 70);
    unpause(world);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 20);
}

#[test]
fn a_second_pause_after_one_that_ended_in_milliseconds_moves_no_deadline_far() {
    let (ref mut world, escrow) = with_escrow(&[]);
    pause(world);
    world.plant(b"pauseClock", &(START + 20 * 1_000).to_be_bytes());
    in_milliseconds(world, START + 50);
    world.upgrade(OWNER, Code::Claims).succeeds();
    in_milliseconds(world, START + 70);
    unpause(world);
    assert_eq!(world.escrow(escrow.id).deadline, DEADLINE + 20);
}
