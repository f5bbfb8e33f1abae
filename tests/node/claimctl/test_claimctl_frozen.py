"""No command sends a call whose payout would vanish at a frozen wallet in another shard."""

import pytest
from custody import mxpy_sign
from oversight_kit import issue, person

from testkit.chain import ONE, Payment, call_data, number
from testkit.escrow import DAY, Escrow, manager, rate_limit
from testkit.tokens import (
    ISSUE_COST,
    SYSTEM_CONTRACT,
    SYSTEM_GAS,
    set_frozen,
    token_id,
)


@pytest.fixture
def far(chain, token):
    return chain.wallet(shard=2, tokens={token: 100 * ONE})


@pytest.fixture
def freeze(chain, owner, token, far):
    return lambda frozen=True: set_frozen(chain, owner, token, far.address, frozen)


@pytest.fixture
def is_stopped(ctl, gateway, far):
    def check(*command, network=None):
        sent = len(gateway.accepted)
        said = ctl.run(*command, *(network or ctl.sending(far)), status=1)[1]
        assert f"has frozen {far.address}" in said and len(gateway.accepted) == sent
        return said

    return check


def test_a_frozen_recipient_keeps_what_it_is_owed_until_it_can_be_paid(
    ctl, gateway, claims, chain, owner, token, far, freeze, is_stopped
):
    escrow = Escrow.open(claims, Payment(token, 100))
    issue(ctl, escrow, [(person("beside frozen", 2), 3), (far.address, 10)])
    claims.call(owner, "addClaim", far.address, 0, pay=Payment(token, 5)).succeeds()
    ctl.send(owner, "link", "make", "--token", token, "--amount", 1, "--deadline", "1d", "--out", "gift.txt")
    ctl.ask("claim", "--sender", far.address, "--unsigned", "before.json")
    signed = mxpy_sign(ctl, "before.json", far)
    surplus = claims.view("getSurplus", token, 0)
    freeze()

    is_stopped("claim")
    is_stopped("harvest", "v.jsonl")
    is_stopped("harvest", "v.jsonl", "--to", far.address)
    is_stopped("link", "redeem", "gift.txt")
    is_stopped("harvest", "v.jsonl", network=[*ctl.network, "--sender", far.address, "--unsigned", "tx.json"])
    assert not (ctl.folder / "tx.json").exists()
    is_stopped("send", signed, network=[*ctl.network, "--yes"])
    sound, frozen = ctl.ask("verify", "v.jsonl", status=1)["vouchers"]
    assert sound["valid"] and not frozen["valid"] and "has frozen the recipient" in frozen["reasons"][0]

    pushed = ctl.ask("push", "v.jsonl", "--pem", ctl.pem(far), "--yes", status=3)
    assert (pushed["paid"], [it["address"] for it in pushed["unpaid"]]) == ("3", [str(far.address)])
    assert (escrow.harvested(far.address), claims.view("getSurplus", token, 0)) == (0, surplus)

    assert ctl.send(far, "harvest", "v.jsonl", "--to", person("thawed", 0))["paid"] == "10"
    freeze(False)
    assert ctl.send(far, "claim")["paid"] == "5"


def test_a_frozen_funder_is_told_the_way_out_and_that_way_works(
    ctl, claims, chain, token, far, freeze, is_stopped
):
    escrow = Escrow.open(claims, Payment(token, 100), terms=[manager(far.address)], funder=far)
    links = ["--token", token, "--amount", 1, "--deadline", "300s", "--count", 2, "--out", "fair.csv"]
    deadline = ctl.send(far, "link", "make", *links)["deadline"]
    freeze()
    chain.pass_time_to(deadline)
    is_stopped("link", "refund", "fair.csv")
    assert "hand the manager's role to another wallet" in is_stopped("escrow", "cancel", escrow.id)

    deputy = chain.wallet()
    ctl.send(far, "escrow", "set-manager", escrow.id, "--manager", deputy.address)
    assert "still owed" in ctl.refused(deputy, "escrow", "cancel", escrow.id)
    assert "paid to another address" in is_stopped("escrow", "refund", escrow.id)
    is_stopped("escrow", "refund", escrow.id, "--to", far.address)
    assert ctl.send(far, "escrow", "refund", escrow.id, "--to", deputy.address)["paid"] == "100"


def test_a_frozen_wallet_does_not_release_its_own_entry(ctl, claims, owner, token, far, freeze, is_stopped):
    escrow = Escrow.open(claims, Payment(token, 100), terms=[manager(owner.address), rate_limit(0, DAY, 1)])
    escrow.harvest_for(person("ahead of frozen"), 1).succeeds()
    escrow.harvest_for(far.address, 10).succeeds()
    freeze()
    is_stopped("escrow", "release", escrow.id)
    # From any other wallet it is set aside, and the status says that not all were paid.
    assert "still owed" in ctl.refused(owner, "escrow", "release", escrow.id, status=3)
    assert claims.view("getSetAside", escrow.id, far.address) == 10


def test_a_freeze_of_one_nonce_or_of_its_collection_counts(ctl, claims, chain, owner, far, is_stopped):
    def system(function, *arguments, pay=None):
        return chain.send(owner, SYSTEM_CONTRACT, call_data(function, list(arguments)), SYSTEM_GAS, pay)

    properties = [b"Seat", b"SEAT", b"canFreeze", b"true"]
    token = token_id(system("issueSemiFungible", *properties, pay=ISSUE_COST)).encode()
    system("setSpecialRole", token, owner.address.pubkey, b"ESDTRoleNFTCreate", b"ESDTRoleNFTAddQuantity")
    create = [token, number(9), b"one", b"", b"", b"attributes", b"uri"]
    chain.send(owner, owner.address, call_data("ESDTNFTCreate", create), 5_000_000).succeeds()
    escrow = Escrow.open(claims, Payment(token.decode(), 9, 1))
    escrow.harvest(far, 1).succeeds()
    issue(ctl, escrow, [(far.address, 2)])

    for action, undo, nonce in (
        ("freezeSingleNFT", "unFreezeSingleNFT", [b"\1"]),
        ("freeze", "unFreeze", []),
    ):
        system(action, token, *nonce, far.address.pubkey).succeeds()
        is_stopped("harvest", "v.jsonl")
        assert ctl.ask("verify", "v.jsonl", status=1)["failing"] == 1
        system(undo, token, *nonce, far.address.pubkey).succeeds()
    assert ctl.send(far, "harvest", "v.jsonl")["paid"] == "1"
