"""Terms and the pause, in the node's own time."""

from dataclasses import replace

from testkit.chain import MAX_GAS, ROUND_SECONDS, Payment
from testkit.escrow import DAY, Escrow, manager, rate_limit, starts_at, vesting
from testkit.signers import ed25519_lock, lock_arguments


def test_one_voucher_serves_a_whole_schedule(chain, claims, token):
    recipient = chain.wallet()
    start = chain.now() + 30
    terms = [starts_at(start), vesting(start, start + 120, cliff=start + 36, upfront="0.25", step=24)]
    escrow = Escrow.open(claims, Payment(token, 1001), terms=terms)
    escrow.harvest(recipient, 1001).fails("escrow has not started")

    for elapsed, vested in ((0, 250), (30, 250), (36, 400), (42, 400), (48, 550), (114, 850), (120, 1001)):
        chain.pass_time_to(start + elapsed - ROUND_SECONDS)
        had = chain.balance(recipient.address, token)
        assert escrow.harvest(recipient, 1001).error == (None if vested > had else "nothing more has vested")
        assert chain.balance(recipient.address, token) == vested


def test_a_cap_at_what_has_vested_takes_none_of_it(chain, claims, owner, token):
    recipient = chain.wallet()
    start = chain.now() - 5000
    escrow = Escrow.open(
        claims, Payment(token, 600), terms=[manager(owner.address), vesting(start, start + 6000)]
    )
    claims.call(owner, "setCap", escrow.id, recipient.address, 500).succeeds()
    escrow.harvest(recipient, 600).succeeds()
    escrow.harvest(recipient, 600).fails("recipient's cap is reached")
    assert chain.balance(recipient.address, token) == 500


def test_a_stolen_key_takes_one_allowance_and_honest_recipients_are_paid(chain, claims, owner, token):
    terms = [manager(owner.address), rate_limit(allowance=100, window=DAY, delay=600)]
    escrow = Escrow.open(claims, Payment(token, 10**6), terms=terms)
    thief, honest = chain.wallet(), chain.wallet()
    began = chain.now()

    for total in (60, 100, 101):
        escrow.harvest(thief, total).succeeds()
    escrow.harvest(thief, 101).fails("voucher is already queued")
    escrow.harvest(honest, 5000).succeeds()
    for first in range(1000, 1998, 32):
        vouchers = [escrow.voucher(thief.address, total) for total in range(first, min(first + 32, 1998))]
        claims.call(thief, "harvestMany", vouchers, gas=MAX_GAS).succeeds()
    claims.call(thief, "release", escrow.id, 1).fails("no queued entry is due")
    assert chain.now() < began + 600
    assert chain.balance(thief.address, token) == 100
    assert [entry.total for entry in claims.view("getQueue", escrow.id, 900, 100)] == list(range(1898, 1998))

    def gas_to_void(length, signer):
        assert claims.view("getEscrow", escrow.id).queue_length == length
        escrow.locks = [ed25519_lock(signer)]
        receipt = claims.call(owner, "setLocks", escrow.id, 1, lock_arguments(escrow.locks), gas=10_000_000)
        assert claims.view("getQueue", escrow.id, 0, 100) == []
        return receipt.succeeds().gas

    stolen = replace(escrow)
    long = gas_to_void(1000, "second signer")
    escrow.harvest(honest, 5000).succeeds()
    assert gas_to_void(1, "third signer") == long < 10_000_000
    assert stolen.harvest(thief, 2000).error is not None

    escrow.harvest(honest, 5000).succeeds()
    chain.pass_time_to(chain.now() + 600)
    claims.call(thief, "release", escrow.id, 32).succeeds()
    assert [chain.balance(wallet.address, token) for wallet in (thief, honest)] == [100, 5000]


def test_a_refund_waits_for_the_queue(chain, claims, owner, token):
    recipient = chain.wallet(shard=0)
    deadline = chain.now() + 60
    terms = [manager(owner.address), rate_limit(0, 150, 150)]
    escrow = Escrow.open(claims, Payment(token, 100), terms=terms, deadline=deadline)
    escrow.harvest_for(recipient.address, 60).succeeds()
    chain.pass_time_to(deadline)
    claims.call(owner, "refund", escrow.id).fails("queue is not empty")
    chain.pass_time_to(claims.view("getQueue", escrow.id, 0, 1)[0].due)
    claims.call(owner, "release", escrow.id, 1).succeeds()
    claims.call(owner, "refund", escrow.id).succeeds()
    assert (chain.balance(recipient.address, token), claims.held(token)) == (60, 0)


def test_a_pause_shortens_no_window_and_reopens_no_escrow(chain, claims, owner, token):
    recipient = chain.wallet()
    expired = Escrow.open(claims, Payment(token, 100), deadline=chain.now() + 12)
    running = Escrow.open(claims, Payment(token, 100), deadline=chain.now() + 42)
    deadline = running.state.deadline
    claims.call(owner, "pause").succeeds()
    paused = chain.now()
    running.harvest(recipient, 1).fails("contract is paused")
    claims.call(owner, "refund", expired.id).fails("contract is paused")
    chain.pass_time_to(deadline + 30)
    claims.call(owner, "unpause").succeeds()
    assert running.state.deadline == deadline + chain.now() - paused

    expired.harvest(recipient, 1).fails("deadline has passed")
    claims.call(owner, "refund", running.id).fails("deadline is not reached")
    running.harvest(recipient, 1).succeeds()
    claims.call(owner, "refund", expired.id).succeeds()
