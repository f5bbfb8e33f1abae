use crate::setup::*;

#[test]
fn a_voucher_pays_its_total_less_what_the_recipient_had() {
    let (ref mut world, escrow) = with_escrow(&[]);
    escrow
        .harvest(world, ALICE, 100)
        .emits(&[escrow.paid(ALICE, 100)]);
    escrow.harvest(world, ALICE, 100).fails(ALREADY_HARVESTED);
    escrow
        .harvest(world, ALICE, 101)
        .emits(&[escrow.paid(ALICE, 1)]);
    escrow.harvest(world, ALICE, 50).fails(ALREADY_HARVESTED);
    escrow
        .harvest(world, BOB, 50)
        .emits(&[escrow.paid(BOB, 50)]);
    escrow.harvest(world, CAROL, 0).fails(ZERO_AMOUNT);

    assert_eq!(gain(world, ALICE, REWARD), 101);
    assert_eq!(world.harvested(escrow.id, ALICE), 101);
    assert_eq!(world.escrow(escrow.id).balance, 849);
    assert_owes(world, REWARD, 849);
}

#[test]
fn anyone_harvests_for_the_recipient() {
    let (ref mut world, escrow) = with_escrow(&[]);
    escrow
        .push(world, ALICE, 100)
        .emits(&[escrow.paid(ALICE, 100)]);
    assert_eq!(
        [ALICE, STRANGER].map(|actor| gain(world, actor, REWARD)),
        [100, 0]
    );
}

#[test]
fn only_the_recipient_picks_another_destination() {
    let (ref mut world, escrow) = with_escrow(&[]);
    let voucher = escrow.voucher(ALICE, 100);
    world
        .call(STRANGER, voucher.harvest_to(STRANGER))
        .fails(BAD_SIGNATURE);
    world.call(STRANGER, voucher.harvest()).fails(BAD_SIGNATURE);
    let paid = event!("escrowHarvested", escrow.id, ALICE, 100, BOB);
    world.call(ALICE, voucher.harvest_to(BOB)).emits(&[paid]);
    assert_eq!(
        [ALICE, BOB].map(|actor| gain(world, actor, REWARD)),
        [0, 100]
    );
    assert_eq!(
        [ALICE, BOB].map(|actor| world.harvested(escrow.id, actor)),
        [100, 0]
    );
}

#[test]
fn no_harvest_goes_where_it_would_be_lost() {
    let (ref mut world, escrow) = with_escrow(&[]);
    for (payee, error) in [
        (Actor::ZERO, ZERO_ADDRESS),
        (CLAIMS, BAD_DESTINATION),
        (METACHAIN, BAD_DESTINATION),
    ] {
        world
            .call(ALICE, escrow.voucher(ALICE, 5).harvest_to(payee))
            .fails(error);
        escrow.push(world, payee, 5).fails(error);
    }
}

#[test]
fn a_voucher_works_until_its_expiry() {
    let (ref mut world, escrow) = with_escrow(&[]);
    let expiring = |total, expiry| {
        Statement {
            expiry,
            ..escrow.statement(ALICE, total)
        }
        .signed_by(&signer())
    };
    world
        .call(ALICE, expiring(5, 1).harvest())
        .fails(VOUCHER_EXPIRED);
    world
        .call(ALICE, expiring(5, START).harvest())
        .fails(VOUCHER_EXPIRED);
    world
        .call(ALICE, expiring(5, START + 1).harvest())
        .succeeds();
}

#[test]
fn an_escrow_pays_in_full_from_its_own_funds_or_not_at_all() {
    let (ref mut world, escrow) = with_escrow(&[]);
    open_with(world, &one_lock(), &[]);
    reserve(world, BOB, Reward, 500);
    escrow.harvest(world, ALICE, 1_001).fails(ESCROW_SHORT);
    escrow.harvest(world, ALICE, 1_000).succeeds();
    escrow.harvest(world, ALICE, 1_001).fails(ESCROW_SHORT);
    world
        .call(FUNDER, proxy().fund_escrow(escrow.id).paying(REWARD, 1))
        .succeeds();
    escrow.harvest(world, ALICE, 1_001).succeeds();
    assert_owes(world, REWARD, 1_500);
}

#[test]
fn a_preview_gives_the_amount_or_the_refusal() {
    let (ref mut world, escrow) = with_escrow(&[]);
    escrow.harvest(world, ALICE, 100).succeeds();
    assert_eq!(
        world.query(escrow.voucher(ALICE, 130).preview()).returned,
        [number(30)]
    );
    world
        .query(escrow.voucher(ALICE, 100).preview())
        .fails(ALREADY_HARVESTED);
    let forged = Voucher {
        total: 131,
        ..escrow.voucher(ALICE, 130)
    };
    world.query(forged.preview()).fails(BAD_SIGNATURE);
}

#[test]
fn a_batch_spans_escrows_and_recipients() {
    let (ref mut world, first) = with_escrow(&[]);
    let other = Signer::new(Scheme::MultiversXWallet, "other");
    let locks = Locks::any(1, &[signer().lock(), other.lock()]);
    let second = Opened::by(
        world,
        FUNDER,
        locks.open_escrow(DEADLINE, &[]).paying(EGLD, 50),
    );
    let statement = second.statement(BOB, 20);
    let vouchers = [
        first.voucher(ALICE, 10),
        statement.with_proofs(&[vec![], other.sign(&statement)]),
        first.voucher(ALICE, 15),
    ];
    let events = [
        first.paid(ALICE, 10),
        second.paid(BOB, 20),
        first.paid(ALICE, 5),
    ];
    world.call(STRANGER, harvest_many(&vouchers)).emits(&events);
    assert_owes(world, REWARD, 985);
    assert_owes(world, EGLD, 30);
}

#[test]
fn one_bad_voucher_refuses_the_batch() {
    let (ref mut world, escrow) = with_escrow(&[]);
    let good = escrow.voucher(ALICE, 10);
    let forged = Voucher {
        recipient: BOB,
        ..good.clone()
    };
    world
        .call(STRANGER, harvest_many(&[good.clone(), forged]))
        .fails(BAD_SIGNATURE);
    world
        .call(STRANGER, harvest_many(&[good.clone(), good]))
        .fails(ALREADY_HARVESTED);
}

#[test]
fn a_batch_has_1_to_32_vouchers() {
    let (ref mut world, escrow) = with_escrow(&[]);
    let vouchers: Vec<_> = (1..=33).map(|total| escrow.voucher(ALICE, total)).collect();
    world.call(STRANGER, harvest_many(&[])).fails(EMPTY_BATCH);
    world
        .call(STRANGER, harvest_many(&vouchers))
        .fails(BATCH_TOO_LARGE);
    world
        .call(STRANGER, harvest_many(&vouchers[..32]))
        .emits(&vec![escrow.paid(ALICE, 1); 32]);
}
