//! Payees who can't take their tokens, in the contract's shard and in another.

use crate::setup::*;

fn bounced(escrow: Opened, recipient: Actor, amount: u128) -> Event {
    event!("harvestBounced", escrow.id, recipient, amount)
}

#[test]
fn in_one_shard_an_undeliverable_payout_refuses_the_call() {
    let (ref mut world, escrow) = with_escrow(&[]);
    reserve(world, ALICE, Reward, 5);
    for frozen in [ALICE, OWNER, FUNDER] {
        world.set_frozen(frozen, REWARD, true);
    }
    world.call(ALICE, claim(None)).fails(UNDELIVERABLE);
    world
        .call(OWNER, proxy().remove_claim(ALICE, Reward, 5u128))
        .fails(UNDELIVERABLE);
    escrow.harvest(world, ALICE, 5).fails(UNDELIVERABLE);
    escrow.push(world, NEAR_CONTRACT, 5).fails(UNDELIVERABLE);
    world
        .call(ALICE, escrow.voucher(ALICE, 5).harvest_to(BOB))
        .succeeds();

    world.set_time(DEADLINE);
    escrow.refund(world).fails(UNDELIVERABLE);
    world
        .call(FUNDER, proxy().refund_to(BOB, escrow.id))
        .succeeds();
    assert_eq!(gain(world, BOB, REWARD), 1_000);
}

#[test]
fn a_batch_skips_an_undeliverable_recipient() {
    let (ref mut world, escrow) = with_escrow(&[]);
    let vouchers = [ALICE, NEAR_CONTRACT, BOB].map(|recipient| escrow.voucher(recipient, 10));
    world.call(STRANGER, harvest_many(&vouchers)).emits(&[
        escrow.paid(ALICE, 10),
        escrow.paid(NEAR_CONTRACT, 10),
        bounced(escrow, NEAR_CONTRACT, 10),
        escrow.paid(BOB, 10),
    ]);
    assert_eq!(world.harvested(escrow.id, NEAR_CONTRACT), 0);
    assert_eq!(world.escrow(escrow.id).balance, 980);
    assert_owes(world, REWARD, 980);
}

#[test]
fn a_batch_skips_its_own_caller_only_for_a_token_without_a_nonce() {
    for token in [REWARD, TICKET] {
        let world = &mut running();
        let opening = one_lock().open_escrow(DEADLINE, &[]).paying(token, 70);
        let escrow = Opened::by(world, FUNDER, opening);
        world.set_frozen(ALICE, token, true);
        let batch = || harvest_many(&[escrow.voucher(ALICE, 10)]);
        let skipped = [escrow.paid(ALICE, 10), bounced(escrow, ALICE, 10)];
        world.call(STRANGER, batch()).emits(&skipped);
        let own = world.call(ALICE, batch());
        if token.nonce == 0 {
            own.emits(&skipped);
        } else {
            own.fails(UNDELIVERABLE);
        }
        assert_owes(world, token, 70);
    }
}

/// A contract could use up the transaction's built-in calls first, so that every transfer fails.
#[test]
fn a_contracts_call_skips_no_recipient_but_may_leave_a_refund_waiting() {
    let limit = RateLimit {
        allowance: 10,
        window: 60,
        delay: 1,
    };
    let (ref mut world, escrow) =
        with_escrow(&[Term::Manager(NEAR_CONTRACT), Term::RateLimit(limit)]);
    for frozen in [ALICE, FUNDER] {
        world.set_frozen(frozen, REWARD, true);
    }
    world
        .call(NEAR_CONTRACT, harvest_many(&[escrow.voucher(ALICE, 10)]))
        .fails(UNDELIVERABLE);
    escrow.push(world, ALICE, 11).succeeds();
    world.set_time(START + 1);
    world
        .call(NEAR_CONTRACT, proxy().release(escrow.id, 1usize))
        .fails(UNDELIVERABLE);
    escrow.release(world, 1).succeeds();
    assert_eq!(world.set_aside(escrow.id, ALICE), 11);
    world
        .call(NEAR_CONTRACT, harvest_many(&[escrow.voucher(ALICE, 11)]))
        .fails(UNDELIVERABLE);
    world
        .call(NEAR_CONTRACT, proxy().cancel_escrow(escrow.id))
        .succeeds();
    assert_owes(world, REWARD, 1_000);
}

#[test]
fn a_frozen_funder_cannot_stop_a_cancellation() {
    for (token, manager, refund_is_tried) in [
        (REWARD, MANAGER, true),
        (REWARD, FUNDER, true),
        (TICKET, MANAGER, true),
        (TICKET, FUNDER, false),
    ] {
        let world = &mut running();
        let opening = one_lock().open_escrow(DEADLINE, &[Term::Manager(manager)]);
        let escrow = Opened::by(world, FUNDER, opening.paying(token, 70));
        world.set_frozen(FUNDER, token, true);
        let mut events = vec![event!("escrowCancelled", escrow.id)];
        if refund_is_tried {
            events.push(escrow.refunded(FUNDER, 70));
            events.push(event!("refundBounced", escrow.id, FUNDER, 70));
        }
        world
            .call(manager, proxy().cancel_escrow(escrow.id))
            .emits(&events);
        world.set_frozen(FUNDER, token, false);
        escrow.refund(world).emits(&[escrow.refunded(FUNDER, 70)]);
    }
}

#[test]
fn a_cancellation_closes_although_the_issuer_has_frozen_or_wiped_the_contract() {
    for is_wiped in [false, true] {
        let (ref mut world, escrow) = with_escrow(&[MANAGED]);
        world.set_frozen(CLAIMS, REWARD, !is_wiped);
        world.set_balance(CLAIMS, REWARD, if is_wiped { 999 } else { 1_000 });
        escrow
            .cancel(world)
            .emits(&[event!("escrowCancelled", escrow.id)]);
        assert_eq!(world.escrow(escrow.id).balance, 1_000);
    }
}

#[test]
fn only_a_payout_that_could_bounce_unasked_goes_by_promise() {
    for (caller, recipient, promises) in [
        (STRANGER, ALICE, 0),
        (NEAR_CONTRACT, NEAR_CONTRACT, 0),
        (FAR_WALLET, ALICE, 0),
        (FAR_WALLET, FAR_WALLET, 0),
        (STRANGER, FAR_WALLET, 1),
        (FAR_CONTRACT, FAR_CONTRACT, 1),
    ] {
        let (ref mut world, escrow) = with_escrow(&[]);
        world.set_payable(recipient, true);
        world
            .call(caller, escrow.voucher(recipient, 10).harvest_for())
            .emits(&[escrow.paid(recipient, 10)]);
        assert_eq!(world.promises_in_flight(), promises);
        for _ in 0..promises {
            world.land(0).emits(&[]);
        }
        assert_eq!(gain(world, recipient, REWARD), 10);
        assert_owes(world, REWARD, 990);
    }
}

#[test]
fn a_bounce_reopens_the_books_of_an_open_escrow() {
    let (ref mut world, escrow) = with_escrow(&[]);
    escrow.push(world, FAR_WALLET, 10).succeeds();
    escrow.push(world, FAR_WALLET, 10).fails(ALREADY_HARVESTED);
    escrow.push(world, FAR_WALLET, 30).succeeds();
    world.land(0).succeeds();
    world.set_frozen(FAR_WALLET, REWARD, true);
    world.set_time(DEADLINE - 1);
    world.land(0).emits(&[bounced(escrow, FAR_WALLET, 20)]);
    assert_eq!(world.harvested(escrow.id, FAR_WALLET), 10);
    assert_owes(world, REWARD, 990);

    world
        .call(FAR_WALLET, escrow.voucher(FAR_WALLET, 30).harvest_to(BOB))
        .succeeds();
    assert_eq!(gain(world, BOB, REWARD), 20);
}

#[test]
fn a_bounce_after_a_refund_or_a_cancellation_is_set_aside_for_the_recipient() {
    let expire = |world: &mut World, escrow: Opened| {
        world.set_time(DEADLINE);
        escrow.refund(world).succeeds();
        DEADLINE_PAST
    };
    let cancel = |world: &mut World, escrow: Opened| {
        escrow.cancel(world).succeeds();
        CANCELLED
    };
    for close in [expire, cancel] {
        let (ref mut world, escrow) = with_escrow(&[MANAGED]);
        let id = escrow.id;
        escrow.push(world, FAR_CONTRACT, 1).succeeds();
        escrow.push(world, FAR_CONTRACT, 30).succeeds();
        let closed = close(world, escrow);
        for amount in [1, 29] {
            world
                .land(0)
                .emits(&[event!("harvestSetAside", id, FAR_CONTRACT, amount)]);
        }
        assert_eq!(world.set_aside(id, FAR_CONTRACT), 30);
        assert_eq!(world.harvested(id, FAR_CONTRACT), 30);
        assert_owes(world, REWARD, 30);
        escrow.refund(world).fails(ESCROW_EMPTY);

        // The amount has passed the locks already, so this voucher needs no proof.
        let bare = escrow.statement(FAR_CONTRACT, 0).with_proofs(&[]);
        assert_eq!(world.query(bare.preview()).returned, [number(30)]);
        world
            .call(STRANGER, bare.harvest_to(STRANGER))
            .fails(closed);
        world
            .call(FAR_CONTRACT, bare.harvest_to(NEAR_CONTRACT))
            .fails(UNDELIVERABLE);
        let paid = event!("setAsideHarvested", id, FAR_CONTRACT, 30, BOB);
        world
            .call(FAR_CONTRACT, bare.harvest_to(BOB))
            .emits(&[paid]);
        world.call(FAR_CONTRACT, bare.harvest_to(BOB)).fails(closed);
        assert_eq!(gain(world, BOB, REWARD), 30);
        assert_owes(world, REWARD, 0);
        world.upgrade(OWNER, Code::Ledger).succeeds();
    }
}

#[test]
fn what_was_set_aside_survives_another_bounce() {
    let (ref mut world, escrow) = with_escrow(&[]);
    for _ in 0..2 {
        escrow.push(world, FAR_CONTRACT, 1).succeeds();
        world.set_time(DEADLINE);
        world
            .land(0)
            .emits(&[event!("harvestSetAside", escrow.id, FAR_CONTRACT, 1)]);
        assert_eq!(world.set_aside(escrow.id, FAR_CONTRACT), 1);
        assert_owes(world, REWARD, 1_000);
    }
}

#[test]
fn a_bounced_refund_can_be_asked_for_again() {
    let world = &mut running();
    let escrow = Opened::by(
        world,
        FAR_CONTRACT,
        one_lock().open_escrow(DEADLINE, &[]).paying(EGLD, 70),
    );
    world.set_time(DEADLINE);
    escrow.refund(world).succeeds();
    escrow.refund(world).fails(ESCROW_EMPTY);
    world
        .land(0)
        .emits(&[event!("refundBounced", escrow.id, FAR_CONTRACT, 70)]);
    assert_owes(world, EGLD, 70);
    world
        .call(FAR_CONTRACT, proxy().refund_to(BOB, escrow.id))
        .succeeds();
    assert_eq!(gain(world, BOB, EGLD), 70);
}

#[test]
fn a_contracts_bounced_claims_come_back_with_their_types_and_dates() {
    let world = &mut running();
    reserve(world, FAR_CONTRACT, Reward, 5);
    reserve(world, FAR_CONTRACT, Royalty, 70);
    let before = world.dated_claims(FAR_CONTRACT);
    world.set_time(START + 9);
    world.call(FAR_CONTRACT, claim(None)).succeeds();
    assert_owes(world, REWARD, 0);
    world.land(0).emits(&[
        event!("claimAdded", CLAIMS, FAR_CONTRACT, Reward, 5),
        event!("claimAdded", CLAIMS, FAR_CONTRACT, Royalty, 70),
    ]);
    assert_eq!(world.dated_claims(FAR_CONTRACT), before);
    assert_owes(world, REWARD, 75);

    world.set_payable(FAR_CONTRACT, true);
    world.call(FAR_CONTRACT, claim(None)).succeeds();
    world.land(0).emits(&[]);
    assert_eq!(gain(world, FAR_CONTRACT, REWARD), 75);
    assert_owes(world, REWARD, 0);
}

#[test]
fn a_bounce_gives_no_allowance_back() {
    let limit = RateLimit {
        allowance: 10,
        window: 60,
        delay: 60,
    };
    let (ref mut world, escrow) = with_escrow(&[MANAGED, Term::RateLimit(limit)]);
    escrow.push(world, FAR_CONTRACT, 10).succeeds();
    world.land(0).emits(&[bounced(escrow, FAR_CONTRACT, 10)]);
    escrow
        .harvest(world, ALICE, 1)
        .emits(&[event!("harvestQueued", escrow.id, ALICE, 1, ALICE)]);
}

/// Its own legacy async call could make our callback fail, which only the node shows.
#[test]
fn a_contract_in_this_shard_gets_no_promise_but_collects_its_own() {
    let world = &mut running();
    let terms = [Term::Manager(NEAR_CONTRACT)];
    let opening = one_lock().open_escrow(DEADLINE, &terms).paying(REWARD, 70);
    let escrow = Opened::by(world, FAR_WALLET, opening);
    let (theirs, own) = (
        escrow.voucher(FAR_WALLET, 10),
        escrow.voucher(NEAR_CONTRACT, 10),
    );
    for call in [
        theirs.harvest_for(),
        harvest_many(&[theirs]),
        own.harvest_to(FAR_WALLET),
    ] {
        world.call(NEAR_CONTRACT, call).fails(CANNOT_PROMISE);
    }
    world.set_payable(NEAR_CONTRACT, true);
    world
        .call(NEAR_CONTRACT, own.harvest())
        .emits(&[escrow.paid(NEAR_CONTRACT, 10)]);

    world
        .call(NEAR_CONTRACT, proxy().cancel_escrow(escrow.id))
        .emits(&[event!("escrowCancelled", escrow.id)]);
    world
        .call(NEAR_CONTRACT, proxy().refund(escrow.id))
        .fails(CANNOT_PROMISE);
    escrow
        .refund(world)
        .emits(&[escrow.refunded(FAR_WALLET, 60)]);
}

#[test]
fn nothing_is_sent_to_an_address_that_the_node_reads_as_a_count() {
    let address = |zeros: usize| {
        let mut bytes = [0; 32];
        (bytes[zeros], bytes[31]) = (1, 2);
        Actor(bytes)
    };
    let (ref mut world, escrow) = with_escrow(&[]);
    escrow.push(world, address(24), 10).fails(UNDELIVERABLE);
    world
        .call(STRANGER, harvest_many(&[escrow.voucher(address(24), 10)]))
        .emits(&[
            escrow.paid(address(24), 10),
            bounced(escrow, address(24), 10),
        ]);
    assert_eq!(world.promises_in_flight(), 0);
    assert_owes(world, REWARD, 1_000);

    escrow.push(world, address(23), 10).succeeds();
    assert_eq!(world.promises_in_flight(), 1);
}
