use multiversx_sc::codec::multi_types::OptionalValue;

use crate::setup::*;

fn harvest_claim(claim_type: Option<ClaimType>) -> Call {
    proxy()
        .harvest_claim(OptionalValue::from(claim_type))
        .into()
}

#[test]
fn either_name_pays_one_type_or_all_and_leaves_the_dates() {
    for collect in [claim, harvest_claim] {
        let world = &mut running();
        reserve(world, ALICE, Reward, 1);
        reserve(world, ALICE, Airdrop, 20);
        reserve(world, ALICE, Royalty, 300);
        reserve(world, BOB, Airdrop, 4_000);
        world.set_time(START + 9);

        let airdrop = event!("claimCollected", ALICE, Airdrop, 20);
        world.call(ALICE, collect(Some(Airdrop))).emits(&[airdrop]);
        assert_eq!(gain(world, ALICE, REWARD), 20);
        world.call(ALICE, collect(None)).emits(&[
            event!("claimCollected", ALICE, Reward, 1),
            event!("claimCollected", ALICE, Royalty, 300),
        ]);
        assert_eq!(gain(world, ALICE, REWARD), 321);
        assert_eq!(
            world.dated_claims(ALICE),
            [(0, START), (0, START), (0, 0), (0, START)]
        );
        assert_owes(world, REWARD, 4_000);
    }
}

#[test]
fn a_claim_of_nothing_is_refused() {
    let world = &mut running();
    reserve(world, ALICE, Airdrop, 5);
    world.call(BOB, claim(None)).fails(NOTHING_OWED);
    world.call(ALICE, claim(Some(Reward))).fails(NOTHING_OWED);
    world.call(ALICE, claim(None)).succeeds();
    world.call(ALICE, claim(None)).fails(NOTHING_OWED);
}

#[test]
fn a_claim_needs_the_token_set() {
    let world = &mut deployed();
    unpause(world);
    world.call(ALICE, claim(None)).fails(CLAIM_TOKEN_NOT_SET);
}

#[test]
fn a_claim_heeds_the_pause_that_the_token_was_set_under() {
    for paused in [true, false] {
        let world = &mut deployed();
        if !paused {
            unpause(world);
        }
        world
            .call(OWNER, proxy().set_claim_token(REWARD.id))
            .succeeds();
        reserve(world, ALICE, Reward, 5);
        if paused {
            world.call(ALICE, claim(None)).fails(PAUSED);
            unpause(world);
        }
        world.call(ALICE, claim(None)).succeeds();
    }
}

#[test]
fn the_claim_token_can_be_egld() {
    let world = &mut deployed();
    unpause(world);
    world
        .call(OWNER, proxy().set_claim_token(EGLD.id))
        .succeeds();
    world
        .call(OWNER, proxy().add_claim(ALICE, Reward).paying(EGLD, 5))
        .succeeds();
    assert_owes(world, EGLD, 5);
    world.call(ALICE, claim(None)).succeeds();
    assert_eq!(gain(world, ALICE, EGLD), 5);
}
