use crate::setup::*;

fn add_claims(list: &[Row], paid: u128) -> Call {
    proxy().add_claims(rows(list)).paying(REWARD, paid)
}

fn one_each(size: usize) -> Vec<Row> {
    crowd(size)
        .into_iter()
        .map(|person| (person, Reward, 1))
        .collect()
}

/// Each way to reserve 5 for an address, without its payment.
fn every_way_to_reserve(address: Actor) -> [Call; 3] {
    [
        proxy().add_claim(address, Reward).into(),
        proxy().add_claims(rows(&[(address, Reward, 5)])).into(),
        add_packed(b"key", Reward, 5, 0, &[(address, 0)]),
    ]
}

#[test]
fn the_claim_token_is_set_once() {
    let world = &mut deployed();
    assert_eq!(world.query(proxy().view_token_identifier()).returned, [b""]);
    for malformed in [
        "",
        "reward-a1b2c3",
        "REWARD",
        "REWARD-a1b2c",
        "REWARD-a1b2c3-01",
    ] {
        world
            .call(OWNER, proxy().set_claim_token(malformed))
            .fails(INVALID_TOKEN);
    }
    world
        .call(OWNER, proxy().set_claim_token(REWARD.id))
        .emits(&[]);
    assert_eq!(
        world.view(proxy().view_token_identifier()),
        REWARD.managed()
    );
    world
        .call(OWNER, proxy().set_claim_token(OTHER.id))
        .fails(CLAIM_TOKEN_SET);
}

#[test]
fn nothing_is_reserved_before_the_token_is_set() {
    for call in every_way_to_reserve(ALICE) {
        deployed()
            .call(OWNER, call.paying(EGLD, 5))
            .fails(CLAIM_TOKEN_NOT_SET);
    }
}

#[test]
fn reserving_takes_a_role_and_one_payment_in_the_claim_token() {
    let world = &mut running();
    for call in every_way_to_reserve(ALICE) {
        let paying = |token| call.clone().paying(token, 5);
        world.call(STRANGER, paying(REWARD)).fails(MISSING_ROLE);
        world.call(OWNER, paying(OTHER)).fails(WRONG_TOKEN);
        world.call(OWNER, paying(EGLD)).fails(WRONG_TOKEN);
        world
            .call(OWNER, paying(REWARD).paying(REWARD, 5))
            .fails(NOT_ONE_PAYMENT);
        world.call(OWNER, call).fails(NOT_ONE_PAYMENT);
    }
}

#[test]
fn a_claim_token_with_nonces_takes_no_deposit() {
    let world = &mut deployed();
    world
        .call(OWNER, proxy().set_claim_token(TICKET.id))
        .succeeds();
    let call = proxy().add_claim(ALICE, Reward).paying(TICKET, 5);
    world.call(OWNER, call).fails(WRONG_TOKEN);
}

#[test]
fn nothing_is_reserved_for_the_zero_address() {
    for call in every_way_to_reserve(Actor::ZERO) {
        running()
            .call(OWNER, call.paying(REWARD, 5))
            .fails(ZERO_ADDRESS);
    }
}

#[test]
fn reserving_adds_to_the_claim_and_dates_it() {
    for call in every_way_to_reserve(ALICE) {
        let world = &mut running();
        reserve(world, ALICE, Reward, 2);
        reserve(world, ALICE, Royalty, 30);
        world.set_time(START + 9);
        world.call(OWNER, call.paying(REWARD, 5)).succeeds();

        let expected = [(7, START + 9), (0, 0), (0, 0), (30, START)];
        assert_eq!(world.dated_claims(ALICE), expected);
        assert_eq!(claim_of(world, ALICE, Reward), 7);
        assert_eq!(
            world.view(proxy().view_claim_modify_date(ALICE, Reward)),
            START + 9
        );
        assert_eq!(world.view_amount(proxy().view_claims(ALICE)), 37);
        assert_owes(world, REWARD, 37);
    }
}

#[test]
fn an_unknown_claim_type_is_refused() {
    let call = Call::raw("addClaim", vec![ALICE.0.into(), vec![4]]).paying(REWARD, 5);
    running()
        .call(OWNER, call)
        .fails("argument decode error (claim_type): invalid value");
}

#[test]
fn a_batch_emits_an_event_per_row_and_may_repeat_an_address() {
    let world = &mut running();
    let list = [(ALICE, Reward, 1), (BOB, Airdrop, 20), (ALICE, Reward, 300)];
    let events =
        list.map(|(to, claim_type, amount)| event!("claimAdded", OWNER, to, claim_type, amount));
    world.call(OWNER, add_claims(&list, 321)).emits(&events);
    assert_eq!(claim_of(world, ALICE, Reward), 301);
    assert_eq!(claim_of(world, BOB, Airdrop), 20);
}

#[test]
fn a_batch_must_sum_to_its_payment_with_no_zero_row() {
    let world = &mut running();
    let list = [(ALICE, Reward, 4), (BOB, Reward, 6)];
    world.call(OWNER, add_claims(&list, 9)).fails(SUM_DIFFERS);
    world.call(OWNER, add_claims(&list, 11)).fails(SUM_DIFFERS);
    world
        .call(OWNER, add_claims(&[list[0], (BOB, Reward, 0)], 4))
        .fails(ZERO_AMOUNT);
}

#[test]
fn a_batch_has_1_to_200_rows() {
    let world = &mut running();
    let remove = |size| proxy().remove_claims(rows(&one_each(size)));
    world.call(OWNER, add_claims(&[], 1)).fails(EMPTY_BATCH);
    world
        .call(OWNER, add_claims(&one_each(201), 201))
        .fails(BATCH_TOO_LARGE);
    world
        .call(OWNER, add_claims(&one_each(200), 200))
        .succeeds();
    world.call(OWNER, remove(0)).fails(EMPTY_BATCH);
    world.call(OWNER, remove(201)).fails(BATCH_TOO_LARGE);
    world.call(OWNER, remove(200)).succeeds();
    assert_owes(world, REWARD, 0);
}

#[test]
fn packed_rows_are_multiples_of_the_unit() {
    for (width, multiple, amount) in [(0, 0, 10), (1, 255, 2_550), (2, 258, 2_580), (32, 7, 70)] {
        let call = add_packed(b"key", Airdrop, 10, width, &[(ALICE, multiple), (BOB, 1)]);
        running()
            .call(OWNER, call.paying(REWARD, amount + 10))
            .emits(&[
                event!("batchAccepted", "key"),
                event!("claimAdded", OWNER, ALICE, Airdrop, amount),
                event!("claimAdded", OWNER, BOB, Airdrop, 10),
            ]);
    }
}

#[test]
fn every_row_of_a_long_packed_batch_is_its_own() {
    let list: Vec<_> = crowd(47).into_iter().zip(1..).collect();
    let call = add_packed(b"key", Reward, 1, 3, &list).paying(REWARD, (1..=47).sum());
    let mut events = vec![event!("batchAccepted", "key")];
    events.extend(
        list.iter()
            .map(|&(to, amount)| event!("claimAdded", OWNER, to, Reward, amount)),
    );
    running().call(OWNER, call).emits(&events);
}

#[test]
fn malformed_packed_batches_are_refused() {
    let world = &mut running();
    let packed = |key: &[u8], unit, width, multiple| {
        add_packed(key, Reward, unit, width, &[(ALICE, multiple)])
    };
    let of_length = |length| {
        proxy()
            .add_claims_packed("key", Reward, 1u128, 1u8, vec![1u8; length])
            .into()
    };
    for (call, error) in [
        (packed(b"", 5, 1, 1), BAD_BATCH_KEY),
        (packed(&[b'k'; 65], 5, 1, 1), BAD_BATCH_KEY),
        (packed(b"key", 5, 33, 1), BAD_WIDTH),
        (packed(b"key", 0, 1, 1), ZERO_AMOUNT),
        (packed(b"key", 0, 0, 1), ZERO_AMOUNT),
        (packed(b"key", 5, 1, 0), ZERO_AMOUNT),
        (packed(b"key", 4, 1, 1), SUM_DIFFERS),
        (packed(b"key", 6, 1, 1), SUM_DIFFERS),
        (of_length(32), BAD_WIDTH),
        (of_length(34), BAD_WIDTH),
        (of_length(0), EMPTY_BATCH),
    ] {
        world.call(OWNER, call.paying(REWARD, 5)).fails(error);
    }
}

#[test]
fn a_packed_batch_has_at_most_500_rows_of_any_width() {
    let world = &mut running();
    let batch = |size| {
        let list: Vec<_> = crowd(size).into_iter().map(|person| (person, 1)).collect();
        add_packed(b"key", Reward, 1, 32, &list).paying(REWARD, size as u128)
    };
    world.call(OWNER, batch(501)).fails(BATCH_TOO_LARGE);
    world.call(OWNER, batch(500)).succeeds();
    assert_eq!(claim_of(world, crowd(500)[499], Reward), 1);
}

#[test]
fn a_batch_sent_again_is_credited_once() {
    let world = &mut running();
    let keys = [b"k".to_vec(), b"second".to_vec(), vec![b'k'; 64]];
    let batch = |key| add_packed(key, Reward, 5, 0, &[(ALICE, 0)]).paying(REWARD, 5);
    for key in &keys {
        world.call(OWNER, batch(key)).succeeds();
        world.call(OWNER, batch(key)).fails(BATCH_KEY_USED);
    }
    assert_eq!(claim_of(world, ALICE, Reward), 15);
    assert_eq!(world.batch_keys(0, 100), keys);
    assert_eq!(world.batch_keys(1, 1), keys[1..2]);
    assert_eq!(world.batch_keys(4, 100), keys[..0]);
    world
        .query(proxy().get_batch_keys(0u64, 101u64))
        .fails(PAGE_TOO_LARGE);
}

#[test]
fn the_owner_takes_back_at_most_the_claim() {
    let world = &mut running();
    reserve(world, ALICE, Airdrop, 10);
    world.set_time(START + 9);
    let remove = |claim_type, amount: u128| proxy().remove_claim(ALICE, claim_type, amount);
    world.call(OWNER, remove(Airdrop, 0)).fails(ZERO_AMOUNT);
    world
        .call(OWNER, remove(Airdrop, 11))
        .fails(MORE_THAN_CLAIM);
    world.call(OWNER, remove(Reward, 1)).fails(MORE_THAN_CLAIM);

    world
        .call(OWNER, remove(Airdrop, 4))
        .emits(&[event!("claimRemoved", ALICE, Airdrop, 4)]);
    assert_eq!(world.dated_claims(ALICE)[1], (6, START + 9));
    assert_eq!(gain(world, OWNER, REWARD), -6);
    world.call(OWNER, remove(Airdrop, 6)).succeeds();
    assert_owes(world, REWARD, 0);
}

#[test]
fn a_batch_of_removals_counts_its_rows_together() {
    let world = &mut running();
    reserve(world, ALICE, Reward, 10);
    reserve(world, BOB, Royalty, 5);
    let twice = rows(&[(ALICE, Reward, 6), (ALICE, Reward, 6)]);
    world
        .call(OWNER, proxy().remove_claims(twice))
        .fails(MORE_THAN_CLAIM);

    let both = rows(&[(ALICE, Reward, 6), (BOB, Royalty, 5)]);
    world.call(OWNER, proxy().remove_claims(both)).emits(&[
        event!("claimRemoved", ALICE, Reward, 6),
        event!("claimRemoved", BOB, Royalty, 5),
    ]);
    assert_owes(world, REWARD, 4);
}
