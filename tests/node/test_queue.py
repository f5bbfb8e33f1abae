"""An entry in the queue loses nothing by the moment at which a stranger releases it."""

import pytest

from testkit.chain import Payment, call_data
from testkit.contract import Contract
from testkit.escrow import Escrow, manager, rate_limit
from testkit.tokens import SYSTEM_CONTRACT, SYSTEM_GAS, issue


def test_an_entry_gets_what_a_short_escrow_has_left(chain, claims, owner, token):
    first, second, stranger = (chain.wallet() for _ in range(3))
    deadline = chain.now() + 36
    terms = [manager(owner.address), rate_limit(1, 6, 6)]
    escrow = Escrow.open(claims, Payment(token, 100), terms=terms, deadline=deadline)
    escrow.harvest(first, 100).succeeds()
    escrow.harvest(second, 1).succeeds()
    chain.pass_time_to(deadline)
    claims.call(stranger, "release", escrow.id, 1).succeeds()
    assert [chain.balance(it.address, token) for it in (first, second)] == [99, 1]
    claims.call(stranger, "refund", escrow.id).fails("escrow is empty")


@pytest.fixture(scope="module")
def pausable(chain, owner):
    return issue(chain, owner)


@pytest.mark.parametrize("shard", [1, 2], ids=["same shard", "across shards"])
def test_an_entry_released_while_its_token_is_paused_outlives_its_voucher(chain, owner, pausable, shard):
    def switch(function):
        chain.send(owner, SYSTEM_CONTRACT, call_data(function, [pausable.encode()]), SYSTEM_GAS).succeeds()

    claims = Contract.running(chain, owner, pausable)
    recipient, stranger = chain.wallet(shard), chain.wallet()
    escrow = Escrow.open(claims, Payment(pausable, 100), terms=[manager(owner.address), rate_limit(0, 6, 6)])
    voucher = escrow.voucher(recipient.address, 60, expiry=chain.now() + 12)
    claims.call(stranger, "harvestFor", *voucher).succeeds()
    switch("pause")
    claims.call(stranger, "release", escrow.id, 1)
    switch("unPause")
    if claims.view("getEscrow", escrow.id).queue_length:
        claims.call(stranger, "release", escrow.id, 1).succeeds()
    else:
        assert claims.view("getSetAside", escrow.id, recipient.address) == 60
        claims.call(stranger, "harvestFor", *voucher).succeeds()

    assert chain.balance(recipient.address, pausable) == 60
    assert claims.owed(pausable) == claims.held(pausable) == 40
    claims.call(stranger, "harvestFor", *voucher).fails("voucher has expired")
