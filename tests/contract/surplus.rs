use crate::setup::*;

#[test]
fn a_sweep_takes_all_that_is_owed_to_nobody_and_nothing_else() {
    for token in TOKENS {
        let world = &mut running();
        reserve(world, ALICE, Reward, 5);
        Opened::by(
            world,
            FUNDER,
            one_lock().open_escrow(DEADLINE, &[]).paying(token, 70),
        );
        let owed = world.owed(token);
        world.call(OWNER, sweep(token, BOB)).fails(NO_SURPLUS);

        world.credit(CLAIMS, token, 1);
        assert_eq!(world.surplus(token), 1);
        let swept = event!("surplusSwept", token.id, token.nonce, BOB, 1);
        world.call(OWNER, sweep(token, BOB)).emits(&[swept]);
        assert_eq!(gain(world, BOB, token), 1);
        assert_owes(world, token, owed);
    }
}

#[test]
fn the_ledgers_debt_counts_only_for_its_token_without_a_nonce() {
    let world = &mut running();
    reserve(world, ALICE, Reward, 5);
    assert_eq!(world.owed(REWARD), 5);
    assert_eq!(world.owed(Token { nonce: 1, ..REWARD }), 0);
    assert_eq!(world.owed(EGLD), 0);
}

#[test]
fn a_sweep_needs_a_payee() {
    let world = &mut running();
    world.credit(CLAIMS, REWARD, 9);
    world
        .call(OWNER, sweep(REWARD, Actor::ZERO))
        .fails(ZERO_ADDRESS);
    world
        .call(OWNER, sweep(REWARD, NEAR_CONTRACT))
        .fails(UNDELIVERABLE);
}

#[test]
fn a_frozen_wallets_own_claim_across_shards_becomes_surplus() {
    let world = &mut running();
    reserve(world, FAR_WALLET, Reward, 5);
    world.set_frozen(FAR_WALLET, REWARD, true);
    world.call(FAR_WALLET, claim(None)).succeeds();
    assert_eq!(world.surplus(REWARD), 5);

    world.set_frozen(FAR_WALLET, REWARD, false);
    world.call(OWNER, sweep(REWARD, FAR_WALLET)).succeeds();
    assert_eq!(gain(world, FAR_WALLET, REWARD), 5);
}

#[test]
fn a_wiped_balance_leaves_no_surplus() {
    let (ref mut world, _) = with_escrow(&[]);
    world.set_balance(CLAIMS, REWARD, 10);
    assert_eq!(world.surplus(REWARD), 0);
    world.call(OWNER, sweep(REWARD, BOB)).fails(NO_SURPLUS);
}

/// The node finds a balance by a token's id and nonce joined, and EGLD's by its id alone.
#[test]
fn what_is_owed_is_no_surplus_under_another_spelling() {
    let world = &mut running();
    for token in [EGLD, REWARD, TICKET] {
        Opened::by(
            world,
            FUNDER,
            one_lock().open_escrow(DEADLINE, &[]).paying(token, 70),
        );
    }
    for (id, nonce, error) in [
        ("", 0, NO_SURPLUS),
        ("EGLD", 0, NO_SURPLUS),
        ("EGLD-000000", 1, INVALID_TOKEN),
        ("REWARD-a1b2c", b'3', INVALID_TOKEN),
        ("TICKET-abcdef\x01", 0, INVALID_TOKEN),
    ] {
        let arguments = vec![id.into(), number(nonce.into()), OWNER.topic()];
        world
            .call(OWNER, Call::raw("sweepSurplus", arguments))
            .fails(error);
    }
}
