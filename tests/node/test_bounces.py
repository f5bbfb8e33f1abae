"""No token is lost when a payee can't take it, in the contract's shard (1) or in another."""

from dataclasses import dataclass

import pytest
from multiversx_sdk import Address

from testkit.chain import EGLD, MAX_GAS, SETTLING_BLOCKS, Payment, number
from testkit.contract import DEPOSITOR, PAYABLE, Contract
from testkit.crowd import plant_harvests
from testkit.escrow import Escrow, manager, rate_limit, starts_at, try_open, vesting
from testkit.signers import ed25519_lock
from testkit.strangers import FIRST, STRANGERS
from testkit.tokens import issue_with_nonce, set_frozen

UNDELIVERABLE = "payee is frozen or not payable"
ASYNC = 7

both_shards = pytest.mark.parametrize("shard", [1, 2], ids=["same shard", "across shards"])
every_block = pytest.mark.parametrize("kind", ["frozen wallet", "contract, ESDT", "contract, EGLD"])


@dataclass
class Blocked:
    """An address that can't take `token` until `unblock` is called."""

    address: Address
    token: str
    unblock: object


@pytest.fixture
def block(chain, owner, token):
    def make(kind, shard):
        wallet = chain.wallet(shard)
        if kind == "frozen wallet":
            set_frozen(chain, owner, token, wallet.address, True)
            return Blocked(
                wallet.address, token, lambda: set_frozen(chain, owner, token, wallet.address, False)
            )
        contract = Contract.deploy(chain, wallet, DEPOSITOR)
        paid_in = EGLD if "EGLD" in kind else token
        return Blocked(contract.address, paid_in, lambda: contract.upgrade(DEPOSITOR, PAYABLE).succeeds())

    return make


def assert_books(claims, token, owed):
    assert (claims.held(token), claims.owed(token)) == (owed, owed)


def assert_owed(claims, token, owed):
    """After a call by a contract in another shard, whose unused gas bounces back here as EGLD."""
    assert claims.owed(token) == owed == claims.held(token) - claims.view("getSurplus", token, 0)
    assert token == EGLD or claims.held(token) == owed


@both_shards
@every_block
def test_a_payout_that_is_not_taken_leaves_the_voucher_good(chain, claims, block, kind, shard):
    payee = block(kind, shard)
    escrow = Escrow.open(claims, Payment(payee.token, 100))
    receipt = escrow.harvest_for(payee.address, 60)
    if shard == 1:
        receipt.fails(UNDELIVERABLE)
    else:
        assert receipt.event_names(claims.address) == ["escrowHarvested", "harvestBounced"]
    assert (escrow.harvested(payee.address), escrow.state.balance) == (0, 100)
    assert_books(claims, payee.token, 100)

    payee.unblock()
    escrow.harvest_for(payee.address, 60).succeeds()
    assert chain.balance(payee.address, payee.token) == 60
    assert_books(claims, payee.token, 40)


@every_block
@pytest.mark.parametrize("closing", ["cancelEscrow", "refund"])
def test_a_payout_that_bounces_after_the_escrow_closed_is_set_aside(
    chain, claims, owner, block, kind, closing
):
    payee = block(kind, 2)
    deadline = chain.now() + 30
    escrow = Escrow.open(claims, Payment(payee.token, 100), terms=[manager(owner.address)], deadline=deadline)
    chain.pass_time_to(deadline - 12)
    sent = claims.submit(owner, "harvestFor", *escrow.voucher(payee.address, 60))
    chain.blocks(1)
    claims.call(owner, closing, escrow.id).succeeds()
    assert_books(claims, payee.token, 0)
    chain.blocks(SETTLING_BLOCKS)

    assert chain.receipt(sent).event_names(claims.address) == ["escrowHarvested", "harvestSetAside"]
    assert claims.view("getSetAside", escrow.id, payee.address) == 60
    assert_books(claims, payee.token, 60)
    claims.call(owner, "refund", escrow.id).fails("escrow is empty")
    claims.call(owner, "sweepSurplus", payee.token, 0, owner.address).fails("no surplus")

    escrow.harvest_for(payee.address, 60)
    assert claims.view("getSetAside", escrow.id, payee.address) == 60
    payee.unblock()
    escrow.harvest_for(payee.address, 60).succeeds()
    assert chain.balance(payee.address, payee.token) == 60
    assert_books(claims, payee.token, 0)
    assert escrow.harvest_for(payee.address, 60).error in ("escrow is cancelled", "deadline has passed")


@both_shards
@every_block
def test_a_refund_that_is_not_taken_stays_the_funders(chain, claims, owner, token, kind, shard):
    paid_in = EGLD if "EGLD" in kind else token
    wallet = chain.wallet(shard)
    chain.send(owner, wallet.address, "", 1_000_000, Payment(token, 100)).succeeds()
    deadline = chain.now() + 200
    if kind == "frozen wallet":
        Escrow.open(claims, Payment(token, 100), deadline=deadline, funder=wallet)
        set_frozen(chain, owner, token, wallet.address, True)
    else:
        funder = Contract.deploy(chain, wallet, DEPOSITOR)
        arguments = (claims.address, deadline, ed25519_lock().key)
        funder.call(wallet, "openEscrow", *arguments, pay=Payment(paid_in, 100))
    chain.pass_time_to(deadline)

    receipt = claims.call(owner, "refund", FIRST)
    if shard == 1:
        receipt.fails(UNDELIVERABLE)
    else:
        assert receipt.event_names(claims.address) == ["escrowRefunded", "refundBounced"]
    assert claims.view("getEscrow", FIRST).escrow.balance == 100
    assert_owed(claims, paid_in, 100)

    # A contract in this shard can have nobody paid in another.
    destination = chain.wallet(shard=0 if kind == "frozen wallet" or shard != 1 else 1, egld=0).address
    if kind == "frozen wallet":
        claims.call(wallet, "refundTo", destination, FIRST).succeeds()
    else:
        funder.call(wallet, "refundTo", claims.address, destination, FIRST, 25_000_000)
    chain.blocks(SETTLING_BLOCKS)
    assert chain.balance(destination, paid_in) == 100
    assert_owed(claims, paid_in, 0)


@both_shards
@pytest.mark.parametrize("native", [False, True], ids=["ESDT", "EGLD"])
def test_a_contract_that_is_not_payable_loses_no_claim(chain, owner, token, native, shard):
    paid_in = EGLD if native else token
    claims = Contract.running(chain, owner, paid_in)
    wallet = chain.wallet(shard)
    payee = Contract.deploy(chain, wallet, DEPOSITOR)
    rows = [[payee.address, kind, 10 + kind] for kind in range(4)]
    claims.call(owner, "addClaims", rows, pay=Payment(paid_in, 46)).succeeds()

    # Within a shard, the node lets any contract take a transfer from the one that it is calling.
    if shard != 1:
        assert payee.call(wallet, "claim", claims.address, 20_000_000).error is not None
        chain.blocks(SETTLING_BLOCKS)
        assert [claim.amount for claim in claims.view("viewClaimWithDate", payee.address)] == [10, 11, 12, 13]
        assert_owed(claims, paid_in, 46)
        payee.upgrade(DEPOSITOR, PAYABLE).succeeds()

    payee.call(wallet, "claim", claims.address, 20_000_000).succeeds()
    chain.blocks(SETTLING_BLOCKS)
    assert claims.view("viewClaims", payee.address) == 0
    # In another shard, its unused gas is refunded to it in EGLD.
    assert payee.held(paid_in) == 46 or native and shard != 1 and payee.held(EGLD) % 1000 == 46
    assert_owed(claims, paid_in, 0)


@pytest.mark.parametrize("way", ["claim", "harvest"])
def test_what_a_frozen_wallet_sends_itself_across_shards_becomes_surplus(chain, claims, owner, token, way):
    frozen, other = chain.wallet(shard=2), chain.wallet(shard=0)
    claims.call(owner, "addClaim", other.address, 0, pay=Payment(token, 5)).succeeds()
    set_frozen(chain, owner, token, frozen.address, True)
    if way == "claim":
        claims.call(owner, "addClaim", frozen.address, 0, pay=Payment(token, 60)).succeeds()
        claims.call(frozen, "claim", None)
    else:
        Escrow.open(claims, Payment(token, 60)).harvest(frozen, 60)
    chain.blocks(SETTLING_BLOCKS)
    assert (claims.view("getSurplus", token, 0), claims.held(token)) == (60, 65)

    # A sweep that bounces is surplus again.
    claims.call(owner, "sweepSurplus", token, 0, frozen.address)
    assert claims.view("getSurplus", token, 0) == 60
    set_frozen(chain, owner, token, frozen.address, False)
    claims.call(owner, "sweepSurplus", token, 0, frozen.address).succeeds()
    assert chain.balance(frozen.address, token) == 60
    claims.call(owner, "sweepSurplus", token, 0, owner.address).fails("no surplus")
    assert_books(claims, token, 5)


def test_a_frozen_wallet_in_the_same_shard_keeps_its_claim(chain, claims, owner, token):
    frozen = chain.wallet()
    claims.call(owner, "addClaim", frozen.address, 0, pay=Payment(token, 60)).succeeds()
    set_frozen(chain, owner, token, frozen.address, True)
    claims.call(frozen, "claim", None).fails(UNDELIVERABLE)
    assert claims.view("viewClaims", frozen.address) == 60
    assert_books(claims, token, 60)


def test_no_other_spelling_of_a_token_reaches_what_is_owed(claims, owner, token):
    for paid_in in (token, EGLD):
        Escrow.open(claims, Payment(paid_in, 100))
    for name, nonce in ((token[:-1], ord(token[-1])), (EGLD, 1), ("EGLD", 1)):
        claims.call(owner, "sweepSurplus", name, nonce, owner.address).fails("invalid token id")
    for name in ("EGLD", ""):
        claims.call(owner, "sweepSurplus", name, 0, owner.address).fails("no surplus")


def test_no_escrow_opens_under_another_spelling_of_a_token(chain, claims, owner, token):
    collection = issue_with_nonce(chain, owner, "SFT", 10)
    for pay in (
        Payment(token[:-1], 10, ord(token[-1])),
        Payment(collection[:-1], 10, ord(collection[-1]) << 8 | 1),
    ):
        try_open(claims, pay, [ed25519_lock()]).fails("invalid token id")


def test_a_contract_cannot_make_a_payee_look_blocked(chain, claims, owner, token):
    escrow = Escrow.open(claims, Payment(token, 100), terms=[manager(owner.address), rate_limit(0, 6, 6)])
    recipient, stranger = chain.wallet(), chain.wallet()
    caller = Contract.deploy(chain, stranger, DEPOSITOR)
    escrow.harvest(recipient, 60).succeeds()
    assert (
        caller.call(stranger, "releaseAfter", claims.address, escrow.id, 100, gas=MAX_GAS).error is not None
    )
    assert claims.view("getEscrow", escrow.id).queue_length == 1
    caller.call(stranger, "releaseAfter", claims.address, escrow.id, 99, gas=MAX_GAS).succeeds()
    assert chain.balance(recipient.address, token) == 60


def test_callbacks_have_gas_enough_in_a_deep_trie(chain, claims, owner, token):
    wallet = chain.wallet(shard=2)
    payee = Contract.deploy(chain, wallet, DEPOSITOR)
    now = chain.now()
    terms = [
        manager(owner.address),
        starts_at(now),
        vesting(1, 2, upfront="0.5"),
        rate_limit(2**256 - 1, 6, 6),
    ]
    try_open(claims, Payment(token, 1), [ed25519_lock()], [terms[0], rate_limit(2**256, 6, 6)]).fails(
        "allowance is above 32 bytes"
    )
    escrow = Escrow.open(claims, Payment(token, 10**24), terms=terms)
    queued = Escrow.open(claims, Payment(token, 10**24), terms=[*terms[:3], rate_limit(0, 6, 6)])
    claims.call(
        owner,
        "addClaims",
        [[payee.address, kind, 10**24] for kind in range(4)],
        pay=Payment(token, 4 * 10**24),
    ).succeeds()
    plant_harvests(claims, escrow.id, range(100_000))

    assert escrow.harvest_for(payee.address, 10**24).event_names(claims.address)[-1] == "harvestBounced"
    queued.harvest_for(payee.address, 10**24).succeeds()
    assert claims.call(owner, "release", queued.id, 1).event_names(claims.address)[-1] == "harvestSetAside"
    payee.call(wallet, "claim", claims.address, 25_000_000)
    chain.blocks(SETTLING_BLOCKS)
    assert claims.view("viewClaims", payee.address) == 4 * 10**24
    assert_books(claims, token, 6 * 10**24)


def test_a_callback_has_gas_to_spare_for_six_keys_at_a_depth_that_nobody_can_search_out(claims, token):
    def read(depth):
        return 15_287 + 31_858 * depth + 688 * depth**2

    bounce = Escrow.open(claims, Payment(token, 100)).harvest_for(Address(bytes(8) + b"\5\0" + b"\2" * 22), 5)
    assert bounce.event_names(claims.address)[-1] == "harvestBounced"
    (refund,) = [it for it in bounce.transaction["smartContractResults"] if it.get("isRefund")]
    unused = refund["value"] // (bounce.transaction["gasPrice"] // 100)
    assert unused > 6 * (read(17) - read(1))


def test_a_manager_that_calls_async_can_cancel_only_if_no_promise_is_needed(chain, claims, token):
    wallet = chain.wallet(2, tokens={token: 100})
    caller = Contract.deploy(chain, wallet, DEPOSITOR)
    terms = [manager(caller.address)]
    for funder, is_cancelled in ((wallet, False), (claims.owner, True)):
        escrow = Escrow.open(claims, Payment(token, 100), terms=terms, funder=funder)
        call = {"to": claims.address, "gas": 0, "function": "cancelEscrow", "arguments": [bytes([escrow.id])]}
        caller.call(wallet, "forward", ASYNC, caller.address, call)
        assert (escrow.state.cancelled, escrow.state.balance) == (is_cancelled, 0 if is_cancelled else 100)


@both_shards
@every_block
@pytest.mark.parametrize("way", ["release", "harvestMany"])
def test_one_blocked_recipient_stops_nobody_else(chain, claims, owner, block, way, kind, shard):
    payee = block(kind, shard)
    first, last = (chain.wallet(shard, egld=0).address for _ in range(2))
    terms = [manager(owner.address), rate_limit(0, 6, 6)] if way == "release" else []
    escrow = Escrow.open(claims, Payment(payee.token, 100), terms=terms)
    vouchers = [escrow.voucher(address, 10) for address in (first, payee.address, last)]
    claims.call(owner, "harvestMany", vouchers, gas=80_000_000)
    if way == "release":
        claims.call(owner, "release", escrow.id, 3, gas=80_000_000)
    chain.blocks(SETTLING_BLOCKS)

    assert [chain.balance(voucher[0], payee.token) for voucher in vouchers] == [10, 0, 10]
    aside = 10 if way == "release" else 0
    assert claims.view("getSetAside", escrow.id, payee.address) == aside
    assert (escrow.harvested(payee.address), escrow.state.balance) == (aside, 80 - aside)
    assert claims.view("getEscrow", escrow.id).queue_length == 0
    assert_books(claims, payee.token, 80)


def test_a_batch_with_a_nonce_passes_over_a_payee_here_and_still_follows_its_promises(chain, claims, owner):
    token = issue_with_nonce(chain, owner, "SFT", 100)
    escrow = Escrow.open(claims, Payment(token, 100, 1))
    absent = [Address(bytes(8) + b"\5\0" + bytes([shard]) * 22) for shard in (1, 2)]
    payees = [*absent, *(chain.wallet(shard, egld=0).address for shard in (1, 2))]
    claims.call(owner, "harvestMany", [escrow.voucher(it, 10) for it in payees], gas=80_000_000)
    chain.blocks(SETTLING_BLOCKS)
    assert [chain.balance(it, token, 1) for it in payees[2:]] == [10, 10]
    assert [escrow.harvested(it) for it in payees] == [0, 0, 10, 10]
    assert claims.held(token, 1) == claims.owed(token, 1) == 80
    assert chain.storage(claims.address)[b"holdings"] == number(STRANGERS + 1)


@pytest.mark.parametrize("way", [0, 4, 5, 7], ids=["sync", "sync before async", "transfer-execute", "async"])
@pytest.mark.parametrize("funder", ["absent", "itself"])
def test_a_funder_that_is_not_payable_does_not_stop_a_contract_that_cancels(
    chain, claims, owner, way, funder
):
    token, caller = issue_with_nonce(chain, owner, "SFT", 100), Contract.deploy(chain, owner, DEPOSITOR)
    escrow = Escrow.open(claims, Payment(token, 100, 1), terms=[manager(caller.address)])
    key = b"escrow" + escrow.id.to_bytes(8)
    address = bytes(8) + b"\5\0" + b"\1" * 22 if funder == "absent" else caller.address.get_public_key()
    chain.plant(claims.address, {key: address + chain.storage(claims.address)[key][32:]})
    twin = Contract.deploy(chain, chain.wallet(0), DEPOSITOR).address
    call = {
        "to": claims.address,
        "gas": 20_000_000,
        "function": "cancelEscrow",
        "arguments": [number(escrow.id)],
    }
    caller.call(owner, "forward", way, twin, call, gas=60_000_000)
    left = 100 if funder == "absent" else 0
    assert (escrow.state.cancelled, escrow.state.balance, claims.held(token, 1)) == (True, left, left)
    assert chain.balance(caller.address, token, 1) == 100 - left


@pytest.mark.parametrize("callback", ["claim_sent", "payout_sent"])
def test_a_callback_cannot_be_called_directly(chain, claims, owner, token, callback):
    Escrow.open(claims, Payment(token, 100))
    before = chain.storage(claims.address)
    receipt = chain.send(owner, claims.address, f"{callback}@04@{owner.address.to_hex()}@@05", 20_000_000)
    assert receipt.error is not None
    assert chain.storage(claims.address) == before
