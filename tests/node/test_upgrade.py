"""Upgrades between this project's own builds."""

import pytest
from multiversx_sdk import Address

from release.releases import RELEASES, Release
from testkit.chain import SETTLING_BLOCKS, Payment, call_data
from testkit.contract import CLAIMS, DEPLOY_GAS, LEDGER, UPGRADEABLE_READABLE, Contract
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


def test_the_reverse_upgrade_waits_until_escrows_are_empty(chain, owner, token):
    claims = Contract.running(chain, owner, token)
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
    chain.plant(claims.address, {b"version": b"\x03"})
    claims.upgrade(CLAIMS).fails("storage is of a newer format")


from_each_release = pytest.mark.parametrize("release", RELEASES, ids=str)
from_storage_format_1 = pytest.mark.parametrize("release", [Release("436837f"), Release("0146d0a")], ids=str)


@from_storage_format_1
@pytest.mark.parametrize("build", [CLAIMS, LEDGER], ids=lambda it: it.stem)
def test_no_release_takes_todays_storage_back(chain, owner, token, release, build):
    claims = Contract.running(chain, owner, token, release / build.name)
    claims.upgrade(build).succeeds()
    assert claims.view("getFormatVersion") == 2
    claims.upgrade(release / build.name).fails("storage is of a newer format")


@from_each_release
def test_a_payout_that_is_on_its_way_during_the_upgrade_is_taken_back(chain, owner, token, release):
    claims = Contract.running(chain, owner, token, release / CLAIMS.name)
    escrow, absent = Escrow.open(claims, Payment(token, 100)), Address(bytes(8) + b"\5\0" + b"\2" * 22)
    sent = claims.submit(owner, "harvestFor", *escrow.voucher(absent, 60))
    upgrade = call_data("upgradeContract", [CLAIMS.read_bytes(), UPGRADEABLE_READABLE])
    chain.submit(owner, claims.address, upgrade, DEPLOY_GAS, ahead=1)
    chain.blocks(1)
    assert (claims.view("getFormatVersion"), escrow.state.balance) == (2, 40)
    chain.blocks(SETTLING_BLOCKS)
    assert chain.receipt(sent).event_names(claims.address) == ["escrowHarvested", "harvestBounced"]
    assert escrow.state.balance == claims.owed(token) == claims.held(token) == 100


@from_storage_format_1
def test_a_pause_that_the_first_release_stored_in_milliseconds_can_end(chain, owner, token, release):
    """The second release kept that value as it was. The local node's own clock is in seconds."""
    claims = Contract.running(chain, owner, token, release / CLAIMS.name)
    escrow = Escrow.open(claims, Payment(token, 100))
    deadline = escrow.state.deadline
    paused_at = claims.call(owner, "pause").succeeds().transaction["timestamp"]
    chain.plant(claims.address, {b"pauseClock": (paused_at * 1000).to_bytes(6)})
    claims.call(owner, "unpause").fails("panic occurred")

    claims.upgrade(CLAIMS).succeeds()
    unpaused_at = claims.call(owner, "unpause").succeeds().transaction["timestamp"]
    assert escrow.state.deadline == deadline + unpaused_at - paused_at
    escrow.harvest(chain.wallet(), 5).succeeds()
