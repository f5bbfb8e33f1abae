"""Whatever a verifier does, it affects only the escrow that chose it."""

import base64
from dataclasses import replace

import pytest
from multiversx_sdk import Address

from testkit.chain import EGLD, MAX_GAS, ONE, SETTLING_BLOCKS, Payment
from testkit.contract import DEPOSITOR, READABLE, Contract
from testkit.escrow import Escrow, manager, rate_limit, starts_at, try_open, vesting
from testkit.signers import Lock, Scheme, ed25519_lock

PAY = Payment(EGLD, 100)
NOT_FIXED = "verifier must be a fixed contract in this shard"
MALFORMED = "verifier's answer is malformed"
SYNC, TRANSFER_EXECUTE, ASYNC, PROMISE = 0, 5, 7, 8
WRITE, BURN_GAS = b"\x01", b"\x04"


def nested(*parts):
    return b"".join(len(part).to_bytes(4) + part for part in parts)


def answer(*parts):
    return b"\x00" + len(parts).to_bytes(4) + nested(*parts)


def call(way, to, data):
    function, *arguments = data.split("@")
    arguments = len(arguments).to_bytes(4) + nested(*map(bytes.fromhex, arguments))
    return bytes([5, way]) + to.pubkey + (20_000_000).to_bytes(8) + nested(function.encode()) + arguments


def lock_of(verifier, key=None):
    """With no key, it checks signatures honestly, unless a proof is a trick."""
    honest = ed25519_lock("verified")
    return Lock(Scheme.Verifier, verifier.pubkey + (key or honest.key), honest.prove, "multiversx-sdk")


@pytest.fixture(scope="module")
def claims(chain, owner, token):
    return Contract.running(chain, owner, token)


@pytest.fixture(scope="module")
def verifier(chain, owner):
    address = Contract.deploy(chain, owner, DEPOSITOR, READABLE).address
    chain.set_state(address, balance=str(ONE))
    return address


@pytest.fixture(scope="module")
def tricks(chain, claims, owner, verifier):
    """What a verifier may try besides answering well. The honest escrow's voucher is public."""
    honest, victim, far = Escrow.open(claims, PAY), chain.wallet(), chain.wallet(shard=2)
    harvest = claims.data("harvestFor", *honest.voucher(victim.address, 100))
    ways = {"sync": SYNC, "transfer": TRANSFER_EXECUTE, "async": ASYNC, "promise": PROMISE}
    return {
        "write": WRITE,
        "send": b"\x02" + victim.address.pubkey,
        "send across shards": b"\x02" + far.address.pubkey,
        "use up built-in calls": b"\x03" + (100).to_bytes(4),
        "burn gas": BURN_GAS,
        **{f"re-enter by {name}": call(way, claims.address, harvest) for name, way in ways.items()},
        **{f"call across shards by {name}": call(way, far.address, "x") for name, way in ways.items()},
    }


def books(chain, claims):
    storage = chain.storage(claims.address)
    return {key: value for key, value in storage.items() if value}, claims.held(EGLD)


def test_only_a_fixed_contract_in_this_shard_that_answers_is_taken(chain, claims, owner, verifier):
    upgradeable = Contract.deploy(chain, owner, DEPOSITOR).address
    far = Contract.deploy(chain, chain.wallet(shard=2), DEPOSITOR, READABLE).address
    for address in (owner.address, upgradeable, far):
        try_open(claims, PAY, [lock_of(address)]).fails(NOT_FIXED)
    mute = Contract.deploy(chain, owner, metadata=READABLE).address
    absent = Address(mute.pubkey[:20] + bytes(10) + mute.pubkey[30:])
    for address in (mute, absent):
        assert try_open(claims, PAY, [lock_of(address)]).error is not None
    for parts in ([], [bytes(31)], [b"a" * 32] * 2):
        try_open(claims, PAY, [lock_of(verifier, answer(*parts))]).fails(MALFORMED)
    try_open(claims, PAY, [lock_of(verifier), ed25519_lock("verified")]).fails("key is repeated")


def test_a_verifier_that_the_same_transaction_deploys_is_not_taken_for_fixed(chain, claims, owner, token):
    factory = Contract.deploy(chain, owner, DEPOSITOR)
    escrow = Escrow.open(claims, PAY, terms=[manager(factory.address)])
    arguments = (claims.address, escrow.id, ed25519_lock("verified").key)
    receipt = factory.call(owner, "setNewVerifier", *arguments, pay=Payment(token, 1), gas=200_000_000)
    traces = [log["data"] for log in receipt.logs if log["identifier"] == "internalVMErrors"]
    assert any(NOT_FIXED.encode() in base64.b64decode(trace) for trace in traces), receipt.error


def test_only_true_opens_the_lock(chain, claims, verifier):
    escrow, recipient = Escrow.open(claims, PAY, [lock_of(verifier)]), chain.wallet()
    for parts, error in (
        ([], MALFORMED),
        ([b"\1", b"\1"], MALFORMED),
        ([b""], "proof does not open the lock"),
        ([b"\1\0"], "proof does not open the lock"),
    ):
        claims.call(recipient, "harvest", escrow.id, 100, 0, [answer(*parts)]).fails(error)
    assert escrow.state.balance == 100


def test_a_trick_in_verify_pays_at_most_from_its_own_escrow(chain, claims, owner, verifier, tricks):
    escrow, thief = Escrow.open(claims, PAY, [lock_of(verifier)]), chain.wallet()
    own = (b"escrow" + escrow.id.to_bytes(8), b"harvested" + escrow.id.to_bytes(8), b"owed")
    again = claims.data("harvestFor", thief.address, escrow.id, 100, 0, [answer(b"\1")])
    own_tricks = {
        f"harvest again by way {way}": call(way, claims.address, again) for way in (SYNC, ASYNC, PROMISE)
    }
    before, held = books(chain, claims)
    for name, trick in (tricks | own_tricks).items():
        claims.call(
            thief, "harvest", escrow.id, escrow.harvested(thief.address) + 1, 0, [trick], gas=100_000_000
        )
        after, left = books(chain, claims)
        assert all(key.startswith(own) for key, _ in before.items() ^ after.items()), name
        assert held - left == 100 - escrow.state.balance == escrow.harvested(thief.address), name
        assert claims.owed(EGLD) == left, name


def test_a_verifier_can_make_a_call_with_no_value_to_another_shard(chain, claims, verifier):
    escrow, far = (
        Escrow.open(claims, PAY, [lock_of(verifier)]),
        Contract.deploy(chain, chain.wallet(2), DEPOSITOR),
    )
    trick = call(TRANSFER_EXECUTE, far.address, "errand")
    receipt = claims.call(chain.wallet(), "harvest", escrow.id, 1, 0, [trick], gas=100_000_000).succeeds()
    calls = [(it["sender"], it["receiver"], it["data"]) for it in receipt.transaction["smartContractResults"]]
    assert (verifier.to_bech32(), far.address.to_bech32(), "errand") in calls


def test_a_trick_in_check_key_changes_no_other_books(chain, claims, owner, verifier, tricks):
    escrow = Escrow.open(claims, PAY, terms=[manager(owner.address)])
    own = (b"escrow" + escrow.id.to_bytes(8), b"locks" + escrow.id.to_bytes(8))
    before, held = books(chain, claims)
    for name, trick in tricks.items():
        claims.call(owner, "setLocks", escrow.id, 1, [[12, verifier.pubkey + trick]], gas=100_000_000)
        after, left = books(chain, claims)
        assert all(key.startswith(own) for key, _ in before.items() ^ after.items()), name
        assert (left, escrow.state.balance) == (held, 100), name


def test_a_trick_in_a_batch_breaks_no_other_escrows_callback(chain, claims, owner, verifier, tricks):
    hostile, honest = Escrow.open(claims, PAY, [lock_of(verifier)]), Escrow.open(claims, PAY)
    blocked = Contract.deploy(chain, chain.wallet(shard=2), DEPOSITOR).address
    holdings = chain.storage(claims.address)[b"holdings"]
    for total, (name, trick) in enumerate(tricks.items(), start=1):
        vouchers = [honest.voucher(blocked, 60), [owner.address, hostile.id, total, 0, [trick]]]
        claims.call(owner, "harvestMany", vouchers, gas=100_000_000)
        assert (honest.harvested(blocked), honest.state.balance) == (0, 100), name
        assert claims.owed(EGLD) == claims.held(EGLD), name
    assert chain.storage(claims.address)[b"holdings"] == holdings


def test_the_lock_mixes_with_other_locks_every_term_and_every_harvest(chain, claims, owner, token, verifier):
    terms = [manager(owner.address), starts_at(1), vesting(1, 2), rate_limit(40, 600, 6)]
    locks = [ed25519_lock(), lock_of(verifier)]
    escrow = Escrow.open(claims, Payment(token, 100), locks, terms=terms)
    near, far = chain.wallet(), chain.wallet(shard=2)
    assert claims.query("previewHarvest", *escrow.voucher(near.address, 10)) == [b"\x0a"]
    assert replace(escrow, locks=[locks[0]] * 2).harvest(near, 10).error is not None

    escrow.harvest(near, 10).succeeds()
    claims.call(near, "harvestTo", far.address, *escrow.voucher(near.address, 20)[1:]).succeeds()
    escrow.harvest_for(far.address, 10).succeeds()
    vouchers = [escrow.voucher(far.address, 20), escrow.voucher(near.address, 50)]
    claims.call(owner, "harvestMany", vouchers, gas=MAX_GAS).succeeds()
    claims.call(owner, "release", escrow.id, 1).succeeds()
    chain.blocks(SETTLING_BLOCKS)
    assert [chain.balance(it.address, token) for it in (near, far)] == [40, 30]
