"""Escrows on the node: every kind of token, every way to harvest, and the limits."""

import pytest

from testkit.chain import EGLD, MAX_GAS, ROUND_SECONDS, SETTLING_BLOCKS, Payment
from testkit.escrow import Escrow, manager, rate_limit
from testkit.tokens import issue_with_nonce


@pytest.mark.parametrize("kind", ["EGLD", "fungible", "NFT", "SFT", "META"])
def test_any_token_is_funded_harvested_and_refunded(chain, claims, owner, token, kind):
    name, nonce = {"EGLD": (EGLD, 0), "fungible": (token, 0)}.get(kind) or (
        issue_with_nonce(chain, owner, kind, 1 if kind == "NFT" else 10),
        1,
    )
    escrow = Escrow.open(claims, Payment(name, 1, nonce), terms=[manager(owner.address)])
    shards = [2]
    if kind != "NFT":
        claims.call(owner, "fundEscrow", escrow.id, pay=Payment(name, 9, nonce)).succeeds()
        shards = [1, 2]
    for shard in shards:
        recipient = chain.wallet(shard, egld=0).address
        escrow.harvest_for(recipient, 1).succeeds()
        assert chain.balance(recipient, name, nonce) == 1

    assert claims.held(name, nonce) == claims.owed(name, nonce) == (0 if kind == "NFT" else 8)
    claims.call(owner, "cancelEscrow", escrow.id).succeeds()
    assert claims.held(name, nonce) == claims.owed(name, nonce) == 0
    if nonce and kind != "NFT":
        assert chain.balance(owner.address, name, nonce) == 8


@pytest.mark.parametrize("shard", [1, 0])
@pytest.mark.parametrize("native", [False, True], ids=["ESDT", "EGLD"])
def test_a_wallet_without_egld_harvests_through_a_relayer(chain, claims, token, native, shard):
    paid_in = EGLD if native else token
    escrow = Escrow.open(claims, Payment(paid_in, 100))
    recipient, relayer = chain.wallet(shard, egld=0), chain.wallet(shard)
    before = chain.balance(relayer.address)
    voucher = escrow.voucher(recipient.address, 60)[1:]
    chain.settle(claims.submit(recipient, "harvest", *voucher, gas=12_000_000, relayer=relayer)).succeeds()
    assert chain.balance(recipient.address, paid_in) == 60
    assert chain.balance(relayer.address) < before


def test_harvest_to_pays_the_destination_and_counts_for_the_caller(chain, claims, token):
    escrow = Escrow.open(claims, Payment(token, 100))
    recipient, destination = chain.wallet(shard=0), chain.wallet(shard=2, egld=0).address
    claims.call(recipient, "harvestTo", destination, *escrow.voucher(recipient.address, 60)[1:]).succeeds()
    chain.blocks(SETTLING_BLOCKS)
    assert chain.balance(destination, token) == 60
    assert (escrow.harvested(recipient.address), escrow.harvested(destination)) == (60, 0)


@pytest.mark.parametrize("shard", [1, 2])
@pytest.mark.parametrize("way", ["harvestMany", "release"])
def test_the_largest_batch_of_payouts_passes(chain, claims, owner, token, way, shard):
    terms = [manager(owner.address), rate_limit(0, 6, 6)] if way == "release" else []
    escrow = Escrow.open(claims, Payment(token, 100), terms=terms)
    # An expiry with its top bit set must survive the VM's signed integers.
    vouchers = [escrow.voucher(chain.wallet(shard, egld=0).address, 1, 2**64 - 1) for _ in range(33)]
    claims.call(owner, "harvestMany", vouchers, gas=MAX_GAS).fails("batch is above the limit")
    claims.call(owner, "harvestMany", vouchers[:32], gas=MAX_GAS).succeeds()
    if way == "release":
        claims.call(owner, "release", escrow.id, 33).fails("batch is above the limit")
        claims.call(owner, "release", escrow.id, 32, gas=MAX_GAS).succeeds()
    assert [chain.balance(voucher[0], token) for voucher in vouchers] == [1] * 32 + [0]
    assert claims.held(token) == claims.owed(token) == 68


def test_only_a_harvest_works_before_the_deadline_and_only_a_refund_at_it(chain, claims, owner, token):
    recipient = chain.wallet()
    for early_by, harvests in ((1, True), (0, False)):
        # One block opens the escrow, and the next holds both calls.
        escrow = Escrow.open(claims, Payment(token, 100), deadline=chain.now() + 2 * ROUND_SECONDS + early_by)
        harvest = claims.submit(owner, "harvestFor", *escrow.voucher(recipient.address, 1))
        refund = claims.submit(owner, "refund", escrow.id, ahead=1)
        chain.blocks(1)
        assert (chain.receipt(harvest).error, chain.receipt(refund).error) == (
            (None, "deadline is not reached") if harvests else ("deadline has passed", None)
        )


def test_a_cancelled_escrow_spends_nothing_of_another(chain, claims, owner, token):
    cancelled, other = (
        Escrow.open(claims, Payment(token, 100), terms=[manager(owner.address)]) for _ in "ab"
    )
    claims.call(owner, "cancelEscrow", cancelled.id).succeeds()
    cancelled.harvest(chain.wallet(), 100).fails("escrow is cancelled")
    assert other.state.balance == claims.held(token) == 100
