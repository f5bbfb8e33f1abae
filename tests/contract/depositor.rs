//! Another contract calls this one through the generated proxy.

use crate::setup::*;

const DEPOSITOR: Actor = Actor::contract("depositor", HOME);
const GAS: u64 = 20_000_000;

fn with_depositor() -> World {
    let mut world = running();
    world.deploy(FUNDER, Code::Depositor, DEPOSITOR).succeeds();
    world
}

fn call(function: &str, arguments: &[&dyn Topic]) -> Call {
    let arguments = arguments.iter().map(|argument| argument.topic());
    Call::raw(
        function,
        [CLAIMS.topic()].into_iter().chain(arguments).collect(),
    )
}

#[test]
fn it_reserves_a_claim_once_it_is_a_depositor() {
    let world = &mut with_depositor();
    let deposit = call("reserve", &[&ALICE, &Royalty]).paying(REWARD, 5);
    world
        .call_contract(FUNDER, DEPOSITOR, deposit.clone())
        .fails("error signalled by smartcontract");
    world
        .call(OWNER, proxy().add_depositor_address(DEPOSITOR))
        .succeeds();
    let added = event!("claimAdded", DEPOSITOR, ALICE, Royalty, 5);
    world
        .call_contract(FUNDER, DEPOSITOR, deposit)
        .emits(&[added]);
    assert_owes(world, REWARD, 5);
}

#[test]
fn it_opens_an_escrow_and_redirects_the_refund() {
    let world = &mut with_depositor();
    let opening = call("openEscrow", &[&DEADLINE, &signer().lock().key]);
    world
        .call_contract(FUNDER, DEPOSITOR, opening.paying(OTHER, 70))
        .succeeds();
    let escrow = Opened::latest(world);
    escrow.harvest(world, ALICE, 30).succeeds();

    world.set_time(DEADLINE);
    escrow.refund(world).fails(UNDELIVERABLE);
    let refunded = event!("escrowRefunded", escrow.id, DEPOSITOR, 40, BOB);
    world
        .call_contract(
            FUNDER,
            DEPOSITOR,
            call("refundTo", &[&BOB, &escrow.id, &GAS]),
        )
        .emits(&[refunded]);
    assert_eq!(
        [ALICE, BOB].map(|actor| gain(world, actor, OTHER)),
        [30, 40]
    );
}

#[test]
fn it_collects_its_own_claim() {
    let world = &mut with_depositor();
    reserve(world, DEPOSITOR, Airdrop, 5);
    world.set_payable(DEPOSITOR, true);
    let collected = event!("claimCollected", DEPOSITOR, Airdrop, 5);
    world
        .call_contract(FUNDER, DEPOSITOR, call("claim", &[&GAS]))
        .emits(&[collected]);
    assert_eq!(world.balance(DEPOSITOR, REWARD), 5);
}
