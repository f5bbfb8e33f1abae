use crate::setup::*;

#[test]
fn opening_announces_the_escrow_and_its_locks() {
    let world = &mut running();
    assert_eq!(world.view(proxy().get_escrow_count()), 0);
    for (id, token) in (1u64..).zip(TOKENS) {
        let escrow = Escrow {
            funder: FUNDER,
            token,
            balance: 70,
            deadline: DEADLINE,
            cancelled: false,
            terms: Terms::default(),
            queue_generation: 0,
        };
        let receipt = world.call(
            FUNDER,
            one_lock().open_escrow(DEADLINE, &[]).paying(token, 70),
        );
        receipt.emits(&[
            event!("escrowOpened", id, escrow),
            event!("locksSet", id, one_lock()),
        ]);
        assert_eq!(receipt.returned, [id.topic()]);
        assert_eq!(world.view(proxy().get_escrow_count()), id);
        assert_eq!(world.escrow(id), escrow);
        assert_eq!(
            Locks::from(&world.view(proxy().get_escrow(id)).locks),
            one_lock()
        );
        assert_owes(world, token, 70);
    }
}

#[test]
fn every_kind_of_token_is_harvested_and_refunded() {
    for token in TOKENS {
        let world = &mut running();
        let escrow = Opened::by(
            world,
            FUNDER,
            one_lock().open_escrow(DEADLINE, &[]).paying(token, 70),
        );
        escrow.harvest(world, ALICE, 30).succeeds();
        world.set_time(DEADLINE);
        escrow.refund(world).emits(&[escrow.refunded(FUNDER, 40)]);
        assert_eq!(
            [ALICE, FUNDER, STRANGER].map(|actor| gain(world, actor, token)),
            [30, -30, 0]
        );
        assert_owes(world, token, 0);
    }
}

#[test]
fn opening_takes_one_payment() {
    let opening = one_lock().open_escrow(DEADLINE, &[]);
    running()
        .call(FUNDER, opening.clone())
        .fails(NOT_ONE_PAYMENT);
    running()
        .call(FUNDER, opening.paying(REWARD, 1).paying(OTHER, 1))
        .fails(NOT_ONE_PAYMENT);
}

#[test]
fn opening_refuses_another_spelling_of_a_token() {
    let world = &mut running();
    let misspelt = Token::fungible("REWARD-a1b2c").with_nonce(b'3'.into());
    world.set_balance(FUNDER, misspelt, 1);
    for token in [misspelt, EGLD.with_nonce(1)] {
        world
            .call(
                FUNDER,
                one_lock().open_escrow(DEADLINE, &[]).paying(token, 1),
            )
            .fails(INVALID_TOKEN);
    }
}

#[test]
fn the_deadline_is_in_the_future_and_in_seconds() {
    let world = &mut running();
    let mut open = |deadline| {
        world.call(
            FUNDER,
            one_lock().open_escrow(deadline, &[]).paying(REWARD, 1),
        )
    };
    open(START - 1).fails(DEADLINE_PAST);
    open(START).fails(DEADLINE_PAST);
    open(START + 1).succeeds();
    open(TOO_LATE - 1).succeeds();
    open(TOO_LATE).fails(TIME_IN_MILLISECONDS);
    open(DEADLINE * 1_000).fails(TIME_IN_MILLISECONDS);
}

#[test]
fn the_funder_and_the_manager_add_funds() {
    let (ref mut world, Opened { id, .. }) = with_escrow(&[MANAGED]);
    let fund = || proxy().fund_escrow(id).paying(REWARD, 5);
    for caller in [FUNDER, MANAGER] {
        world
            .call(caller, fund())
            .emits(&[event!("escrowFunded", id, caller, 5)]);
    }
    world.call(OWNER, fund()).fails(MISSING_ROLE);
    assert_eq!(world.escrow(id).balance, 1_010);
    assert_owes(world, REWARD, 1_010);
}

#[test]
fn funds_come_in_the_escrows_token_while_it_is_open() {
    let world = &mut running();
    let Opened { id, .. } = Opened::by(
        world,
        FUNDER,
        one_lock().open_escrow(DEADLINE, &[]).paying(TICKET, 1),
    );
    let fund = |token| proxy().fund_escrow(id).paying(token, 5);
    world.call(FUNDER, fund(REWARD)).fails(WRONG_TOKEN);
    world
        .call(FUNDER, fund(TICKET.with_nonce(2)))
        .fails(WRONG_TOKEN);
    world
        .call(FUNDER, proxy().fund_escrow(id))
        .fails(NOT_ONE_PAYMENT);
    world.set_time(DEADLINE - 1);
    world.call(FUNDER, fund(TICKET)).succeeds();
    world.set_time(DEADLINE);
    world.call(FUNDER, fund(TICKET)).fails(DEADLINE_PAST);
}

#[test]
fn harvest_and_refund_never_both_work() {
    let (ref mut world, escrow) = with_escrow(&[]);
    world.set_time(DEADLINE - 1);
    escrow.refund(world).fails(DEADLINE_NOT_REACHED);
    world
        .call(FUNDER, proxy().refund_to(BOB, escrow.id))
        .fails(DEADLINE_NOT_REACHED);
    escrow.harvest(world, ALICE, 1).succeeds();
    world.set_time(DEADLINE);
    escrow.harvest(world, ALICE, 2).fails(DEADLINE_PAST);
    escrow.refund(world).emits(&[escrow.refunded(FUNDER, 999)]);
    escrow.refund(world).fails(ESCROW_EMPTY);
}

#[test]
fn only_the_funder_redirects_a_refund() {
    let (ref mut world, Opened { id, .. }) = with_escrow(&[MANAGED]);
    world.set_time(DEADLINE);
    let refund_to = |destination: Actor| proxy().refund_to(destination, id);
    world.call(MANAGER, refund_to(BOB)).fails(MISSING_ROLE);
    world.call(OWNER, refund_to(BOB)).fails(MISSING_ROLE);
    world
        .call(FUNDER, refund_to(Actor::ZERO))
        .fails(ZERO_ADDRESS);
    world.call(FUNDER, refund_to(CLAIMS)).fails(BAD_DESTINATION);
    world
        .call(FUNDER, refund_to(METACHAIN))
        .fails(BAD_DESTINATION);
    world
        .call(FUNDER, refund_to(BOB))
        .emits(&[event!("escrowRefunded", id, FUNDER, 1_000, BOB)]);
    assert_eq!(gain(world, BOB, REWARD), 1_000);
}

#[test]
fn every_endpoint_and_view_refuses_an_unknown_escrow() {
    let (ref mut world, escrow) = with_escrow(&[MANAGED]);
    for id in [0, 2u64] {
        let voucher = Voucher {
            id,
            ..escrow.voucher(FUNDER, 5)
        };
        for call in [
            proxy().fund_escrow(id).paying(REWARD, 5),
            proxy().refund(id).into(),
            proxy().refund_to(BOB, id).into(),
            voucher.harvest(),
            voucher.preview(),
            proxy().release(id, 1usize).into(),
            one_lock().set_on(id),
            proxy().cancel_escrow(id).into(),
            proxy().get_escrow(id).into(),
            proxy().get_harvested(id, ALICE).into(),
            proxy().get_set_aside(id, ALICE).into(),
            proxy().get_cap(id, ALICE).into(),
            proxy().get_queue(id, 0u64, 1u64).into(),
        ] {
            world.call(FUNDER, call).fails(UNKNOWN_ESCROW);
        }
    }
}

#[test]
fn all_that_is_paid_in_is_counted_unless_the_escrow_is_older_than_the_count() {
    let (ref mut world, escrow) = with_escrow(&[]);
    let key = [&b"paidIn"[..], &escrow.id.to_be_bytes()].concat();
    let fund = || proxy().fund_escrow(escrow.id).paying(REWARD, 24);
    escrow.harvest(world, ALICE, 100).succeeds();
    world.call(FUNDER, fund()).succeeds();
    assert_eq!(world.storage()[&key], 1_024u16.to_be_bytes());

    world.plant(&key, &[1]);
    world.call(FUNDER, fund()).succeeds();
    assert_eq!(world.storage()[&key], [25]);

    world.plant(&key, &[]);
    world.call(FUNDER, fund()).succeeds();
    assert!(world.storage().get(&key).is_none_or(Vec::is_empty));
}

#[test]
fn a_funders_escrows_are_found_among_anyones_in_a_range_of_ids() {
    let (ref mut world, first) = with_escrow(&[]);
    let opening = || one_lock().open_escrow(DEADLINE, &[]);
    Opened::by(world, STRANGER, opening().paying(REWARD, 1));
    Opened::by(world, FUNDER, opening().paying(TICKET, 3));
    first.harvest(world, ALICE, 100).succeeds();
    let top_up = proxy().fund_escrow(first.id).paying(REWARD, 24);
    world.call(FUNDER, top_up).succeeds();

    let both = [(1, REWARD, 1_024), (3, TICKET, 3)];
    assert_eq!(world.found_escrows(FUNDER, 0, u64::MAX), both);
    assert_eq!(world.found_escrows(FUNDER, 1, 2), both[..1]);
    assert_eq!(world.found_escrows(FUNDER, 2, 3), both[1..]);
    assert_eq!(world.found_escrows(FUNDER, 4, 9), []);
    assert_eq!(world.found_escrows(FUNDER, 3, 1), []);
    assert_eq!(world.found_escrows(STRANGER, 1, 3), [(2, REWARD, 1)]);
}
