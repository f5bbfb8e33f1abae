"""Upgrades between this project's own builds."""

from testkit.chain import Payment
from testkit.contract import CLAIMS, LEDGER, Contract
from testkit.escrow import Escrow, manager


def test_vouchers_stay_good_across_an_upgrade(chain, claims, owner, token):
    escrow = Escrow.open(claims, Payment(token, 100))
    recipient = chain.wallet()
    escrow.harvest(recipient, 30).succeeds()
    issued = escrow.voucher(recipient.address, 70)

    claims.upgrade(CLAIMS).succeeds()
    assert claims.query("getDomain") == [escrow.domain]
    claims.call(owner, "harvestFor", *issued).fails("contract is paused")
    claims.call(owner, "unpause").succeeds()
    claims.call(owner, "harvestFor", *issued).succeeds()
    assert chain.balance(recipient.address, token) == 70
    assert claims.owed(token) == claims.held(token) == 30


def test_the_ledger_build_upgrades_to_the_full_one(chain, owner, token):
    contract = Contract.running(chain, owner, token, LEDGER)
    recipient = chain.wallet()
    contract.call(owner, "addClaim", recipient.address, 1, pay=Payment(token, 5)).succeeds()
    chain.send(owner, contract.address, "refund@01", 6_000_000).fails("invalid function (not found)")

    contract.upgrade(CLAIMS).succeeds()
    contract.call(owner, "unpause").succeeds()
    assert contract.owed(token) == 5
    Escrow.open(contract, Payment(token, 7)).harvest(recipient, 7).succeeds()
    contract.call(recipient, "claim", None).succeeds()
    assert chain.balance(recipient.address, token) == 12


def test_the_reverse_upgrade_waits_until_escrows_are_empty(chain, claims, owner, token):
    escrow = Escrow.open(claims, Payment(token, 100), terms=[manager(owner.address)])
    claims.upgrade(LEDGER).fails("escrows still hold funds")
    recipient = chain.wallet()
    escrow.harvest(recipient, 40).succeeds()
    claims.call(owner, "cancelEscrow", escrow.id).succeeds()
    claims.upgrade(LEDGER).succeeds()

    # Back again, the domain and the ids go on, so no old voucher opens a new escrow.
    claims.upgrade(CLAIMS).succeeds()
    second = Escrow.open(claims, Payment(token, 100))
    assert (second.id, second.domain) == (2, escrow.domain)


def test_storage_of_a_newer_format_is_refused(chain, claims):
    chain.plant(claims.address, {b"version": b"\x02"})
    claims.upgrade(CLAIMS).fails("storage is of a newer format")
