use crate::setup::*;

const DELAY: u64 = 40;
const DUE: u64 = START + DELAY;

/// A managed escrow that pays `allowance` at once in any 60 seconds.
fn limited(allowance: u128, more: &[Term]) -> (World, Opened) {
    let limit = Term::RateLimit(RateLimit {
        allowance,
        window: 60,
        delay: DELAY,
    });
    with_escrow(&[&[MANAGED, limit], more].concat())
}

#[track_caller]
fn queue(world: &mut World, escrow: Opened, recipient: Actor, total: u128) {
    let queued = event!("harvestQueued", escrow.id, recipient, total, recipient);
    escrow.push(world, recipient, total).emits(&[queued]);
}

fn released(escrow: Opened, recipient: Actor, total: u128) -> Event {
    event!("harvestReleased", escrow.id, recipient, total)
}

/// Asserts that `left` is the most that a new recipient would be paid at once.
#[track_caller]
fn assert_allowance_left(world: &mut World, escrow: Opened, left: u128) {
    let mut preview = |total| world.query(escrow.voucher(CAROL, total).preview()).returned;
    assert_eq!(
        [preview(left), preview(left + 1)],
        [[number(left)], [number(0)]]
    );
}

#[test]
fn a_harvest_beyond_the_allowance_waits_out_the_delay() {
    let (ref mut world, escrow) = limited(100, &[]);
    escrow
        .harvest(world, ALICE, 60)
        .emits(&[escrow.paid(ALICE, 60)]);
    queue(world, escrow, BOB, 41);
    escrow
        .harvest(world, CAROL, 40)
        .emits(&[escrow.paid(CAROL, 40)]);
    assert_owes(world, REWARD, 900);

    world.set_time(DUE - 1);
    escrow.release(world, 1).fails(NOTHING_DUE);
    world.set_time(DUE);
    escrow
        .release(world, 1)
        .emits(&[released(escrow, BOB, 41), escrow.paid(BOB, 41)]);
    escrow.release(world, 1).fails(NOTHING_DUE);
    assert_eq!(gain(world, BOB, REWARD), 41);
}

#[test]
fn a_payment_counts_for_a_whole_window() {
    let (ref mut world, escrow) = limited(100, &[]);
    assert_allowance_left(world, escrow, 100);
    escrow.harvest(world, ALICE, 70).succeeds();
    world.set_time(START + 59);
    assert_allowance_left(world, escrow, 30);
    world.set_time(START + 60);
    assert_allowance_left(world, escrow, 100);
}

#[test]
fn payments_lapse_in_batches() {
    let (ref mut world, escrow) = limited(100, &[]);
    for (elapsed, total) in [(0, 10), (20, 30), (50, 70)] {
        world.set_time(START + elapsed);
        escrow.harvest(world, ALICE, total).succeeds();
    }
    // The second payment lapses with the third, which joined it before the first had lapsed.
    for (elapsed, left) in [(59, 30), (60, 40), (109, 40), (110, 100)] {
        world.set_time(START + elapsed);
        assert_allowance_left(world, escrow, left);
    }
}

#[test]
fn only_what_has_vested_counts_against_the_allowance() {
    let vesting = Vesting {
        upfront: (0, 0),
        start: START,
        cliff: START,
        end: START + 500,
        step: 1,
    };
    let (ref mut world, escrow) = limited(100, &[Term::Vesting(vesting)]);
    world.set_time(START + 100);
    escrow
        .harvest(world, ALICE, 500)
        .emits(&[escrow.paid(ALICE, 100)]);
    queue(world, escrow, BOB, 500);
    world.set_time(START + 100 + DELAY);
    escrow
        .release(world, 1)
        .emits(&[released(escrow, BOB, 500), escrow.paid(BOB, 140)]);
    world.set_time(START + 500);
    queue(world, escrow, BOB, 500);
}

#[test]
fn a_voucher_is_queued_once() {
    let (ref mut world, escrow) = limited(0, &[]);
    queue(world, escrow, ALICE, 1);
    queue(world, escrow, ALICE, 80);
    escrow.harvest(world, ALICE, 80).fails(ALREADY_QUEUED);
    escrow.harvest(world, ALICE, 79).fails(ALREADY_QUEUED);

    world.set_time(DUE);
    escrow.release(world, 1).succeeds();
    escrow.harvest(world, ALICE, 80).fails(ALREADY_QUEUED);
    escrow
        .release(world, 1)
        .emits(&[released(escrow, ALICE, 80), escrow.paid(ALICE, 79)]);
}

#[test]
fn a_voucher_that_could_not_be_paid_is_not_queued() {
    let (ref mut world, escrow) = limited(0, &[]);
    escrow.harvest(world, ALICE, 1_001).fails(ESCROW_SHORT);
}

#[test]
fn an_entry_keeps_its_destination() {
    let (ref mut world, escrow) = limited(0, &[]);
    let queued = event!("harvestQueued", escrow.id, ALICE, 5, BOB);
    world
        .call(ALICE, escrow.voucher(ALICE, 5).harvest_to(BOB))
        .emits(&[queued]);
    world.set_time(DUE);
    let paid = event!("escrowHarvested", escrow.id, ALICE, 5, BOB);
    escrow
        .release(world, 1)
        .emits(&[released(escrow, ALICE, 5), paid]);
    assert_eq!(gain(world, BOB, REWARD), 5);
}

#[test]
fn a_release_takes_up_to_32_due_entries_in_order() {
    let (ref mut world, escrow) = limited(0, &[]);
    for total in 1..=35 {
        queue(world, escrow, ALICE, total);
    }
    world.set_time(DUE);
    queue(world, escrow, ALICE, 36);
    escrow.release(world, 0).fails(EMPTY_BATCH);
    escrow.release(world, 33).fails(BATCH_TOO_LARGE);
    for (count, paid) in [(2, 2), (32, 34), (32, 35)] {
        escrow.release(world, count).succeeds();
        assert_eq!(gain(world, ALICE, REWARD), paid);
    }
    assert_eq!(world.view(proxy().get_escrow(escrow.id)).queue_length, 1);
}

#[test]
fn an_entry_that_cannot_be_paid_blocks_no_other() {
    let (ref mut world, escrow) = limited(0, &[]);
    let entries = [
        (ALICE, 600),
        (BOB, 10),
        (MANAGER, 10),
        (CAROL, 20),
        (STRANGER, 600),
        (FUNDER, 1),
    ];
    for (recipient, total) in entries {
        queue(world, escrow, recipient, total);
    }
    world.set_frozen(BOB, REWARD, true);
    escrow.set_cap(world, MANAGER, 0).succeeds();
    world.set_time(DUE);
    escrow.release(world, 6).emits(&[
        released(escrow, ALICE, 600),
        escrow.paid(ALICE, 600),
        released(escrow, BOB, 10),
        escrow.paid(BOB, 10),
        event!("harvestSetAside", escrow.id, BOB, 10),
        released(escrow, MANAGER, 10),
        released(escrow, CAROL, 20),
        escrow.paid(CAROL, 20),
        released(escrow, STRANGER, 600),
        escrow.paid(STRANGER, 370),
        released(escrow, FUNDER, 1),
    ]);
    assert_owes(world, REWARD, 10);
}

#[test]
fn an_entry_gets_all_that_a_short_escrow_has_left() {
    for (moment, taken) in [(DUE, 1), (DEADLINE, 1), (DUE, 999)] {
        let (ref mut world, escrow) = limited(taken, &[]);
        queue(world, escrow, ALICE, 1_000);
        escrow
            .harvest(world, BOB, taken)
            .emits(&[escrow.paid(BOB, taken)]);
        world.set_time(moment);
        escrow.release(world, 2).succeeds();
        assert_eq!(
            [ALICE, BOB].map(|it| gain(world, it, REWARD)),
            [1_000 - taken, taken].map(u128::cast_signed)
        );
        assert_owes(world, REWARD, 0);
    }
}

#[test]
fn an_entry_that_bounces_outlives_its_voucher_and_the_escrow() {
    for recipient in [ALICE, FAR_WALLET] {
        let (ref mut world, escrow) = limited(0, &[]);
        let statement = Statement {
            expiry: DUE,
            ..escrow.statement(recipient, 60)
        };
        let push = statement.signed_by(&signer()).harvest_for();
        world.call(STRANGER, push.clone()).succeeds();
        world.set_time(DUE);
        world.set_frozen(recipient, REWARD, true);
        escrow.release(world, 1).succeeds();
        if recipient.is_remote() {
            let set_aside = [event!("harvestSetAside", escrow.id, recipient, 60)];
            world.land(0).emits(&set_aside);
            // The escrow is still open, and yet a second bounce doesn't return it to the balance.
            world.call(STRANGER, push.clone()).succeeds();
            world.land(0).emits(&set_aside);
        }
        assert_eq!(world.set_aside(escrow.id, recipient), 60);
        assert_owes(world, REWARD, 1_000);

        world.set_frozen(recipient, REWARD, false);
        let paid = event!("setAsideHarvested", escrow.id, recipient, 60, recipient);
        world.call(STRANGER, push.clone()).emits(&[paid]);
        if recipient.is_remote() {
            world.land(0).emits(&[]);
        }
        world.call(STRANGER, push).fails(VOUCHER_EXPIRED);
        assert_eq!(gain(world, recipient, REWARD), 60);
        escrow.cancel(world).succeeds();
        world.upgrade(OWNER, Code::Ledger).succeeds();
    }
}

#[test]
fn new_locks_void_the_queue_and_honest_recipients_start_again() {
    let (ref mut world, escrow) = limited(100, &[]);
    escrow.harvest(world, STRANGER, 100).succeeds();
    queue(world, escrow, STRANGER, 1_000);
    queue(world, escrow, ALICE, 300);

    let successor = Signer::new(Scheme::Ed25519, "successor");
    world
        .call(MANAGER, Locks::all(&[successor.lock()]).set_on(escrow.id))
        .succeeds();
    assert_eq!(world.escrow(escrow.id).queue_generation, 1);
    assert_eq!(world.queue_page(escrow.id, 0, 100), []);
    world
        .call(
            ALICE,
            escrow.statement(ALICE, 300).signed_by(&successor).harvest(),
        )
        .succeeds();
    world.set_time(DUE);
    escrow
        .release(world, 32)
        .emits(&[released(escrow, ALICE, 300), escrow.paid(ALICE, 300)]);
}

#[test]
fn cancelling_voids_the_queue() {
    let (ref mut world, escrow) = limited(0, &[]);
    queue(world, escrow, ALICE, 300);
    escrow.cancel(world).succeeds();
    world.set_time(DUE);
    escrow.release(world, 1).fails(NOTHING_DUE);
    assert_owes(world, REWARD, 0);
}

#[test]
fn a_refund_waits_for_the_queue() {
    let (ref mut world, escrow) = limited(0, &[]);
    world.set_time(DEADLINE - 1);
    queue(world, escrow, ALICE, 300);
    world.set_time(DEADLINE - 1 + DELAY);
    escrow.refund(world).fails(QUEUE_NOT_EMPTY);
    escrow
        .release(world, 1)
        .emits(&[released(escrow, ALICE, 300), escrow.paid(ALICE, 300)]);
    escrow.refund(world).emits(&[escrow.refunded(FUNDER, 700)]);
}

#[test]
fn the_queue_is_listed_by_page_from_its_front() {
    let (ref mut world, escrow) = limited(0, &[]);
    let entry = |number: u32, total, due| QueueEntry {
        number,
        recipient: ALICE,
        destination: ALICE,
        total,
        due,
    };
    for total in [10, 20, 30, 40] {
        queue(world, escrow, ALICE, total);
    }
    world.set_time(DUE);
    escrow.release(world, 1).succeeds();
    let rest = [entry(2, 20, DUE), entry(3, 30, DUE), entry(4, 40, DUE)];
    assert_eq!(world.queue_page(escrow.id, 0, 100), rest);
    assert_eq!(world.queue_page(escrow.id, 1, 1), rest[1..2]);
    assert_eq!(world.queue_page(escrow.id, u64::MAX, 100), []);
    world
        .query(proxy().get_queue(escrow.id, 0u64, 101u64))
        .fails(PAGE_TOO_LARGE);

    escrow.release(world, 3).succeeds();
    queue(world, escrow, ALICE, 50);
    assert_eq!(
        world.queue_page(escrow.id, 0, 100),
        [entry(1, 50, DUE + DELAY)]
    );
}

#[test]
fn an_entry_whose_tokens_cannot_leave_is_set_aside_and_not_sent() {
    let (ref mut world, escrow) = limited(0, &[]);
    queue(world, escrow, FAR_WALLET, 60);
    world.set_time(DUE);
    world.set_frozen(CLAIMS, REWARD, true);
    escrow.release(world, 1).emits(&[
        released(escrow, FAR_WALLET, 60),
        escrow.paid(FAR_WALLET, 60),
        event!("harvestSetAside", escrow.id, FAR_WALLET, 60),
    ]);
    assert_eq!(world.promises_in_flight(), 0);
    assert_owes(world, REWARD, 1_000);
}
