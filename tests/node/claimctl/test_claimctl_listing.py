"""A part of the contract's storage is never taken for the whole."""

import csv

import pytest
from claimctl_runner import on_supernova
from multiversx_sdk import Address
from oversight_kit import counting, harvest_many, issue, person

from testkit.chain import EGLD, ONE, Payment
from testkit.contract import Contract
from testkit.escrow import DAY, Escrow, manager, rate_limit
from testkit.upstream import success

pytestmark = on_supernova

PEOPLE = [person(f"listed {n}") for n in range(4)]
# With these, a list is too long to be asked for one by one.
IDLE = [person(f"idle {n}") for n in range(100)]


def statuses(ctl, source):
    ctl.ask("report", source, "--out", "report.csv")
    with (ctl.folder / "report.csv").open() as file:
        return [row["status"] for row in csv.DictReader(file)][: -len(IDLE)]


def each_key_left_out(chain, claims, gateway):
    """Lists all of the storage but one key, with no sign of it, for each key in turn."""
    whole = chain.get(f"address/{claims.address}/keys")
    for key in whole["pairs"]:
        part = success(whole | {"pairs": {k: v for k, v in whole["pairs"].items() if k != key}})
        gateway.fault = lambda request, part=part: part if request.route.endswith("/keys") else None
        yield bytes.fromhex(key)


@pytest.fixture
def claims(chain, owner, token):
    """With no strangers, since a test runs once for each of its keys."""
    return Contract.running(chain, owner, token)


@pytest.fixture
def escrow(ctl, gateway, chain, claims, owner):
    """Of its four people, one has harvested, one has queued, and for one it is set aside."""
    gateway.blocks_per_wait = 0
    escrow = Escrow.open(
        claims, Payment(EGLD, 20 * ONE), terms=[manager(owner.address), rate_limit(ONE, DAY, 1)]
    )
    claims.call(owner, "fundEscrow", escrow.id, pay=Payment(EGLD, ONE)).succeeds()
    absent = Address(bytes(8) + b"\5\0" + b"\7" * 21 + b"\1")
    people = [*PEOPLE[:2], absent, PEOPLE[3]]
    issue(ctl, escrow, [(it, ONE) for it in (*people, *IDLE)])
    harvest_many(escrow, [(it, ONE) for it in (people[0], absent, people[1])])
    claims.call(owner, "release", escrow.id, 1).succeeds()
    return escrow


TRUE = ["harvested", "queued", "set aside", "not harvested"]


def test_pages_are_followed_to_the_last(ctl, gateway, escrow):
    gateway.upstream.drops_marker = lambda: False
    asked = counting(gateway)
    assert statuses(ctl, "v.jsonl") == TRUE
    assert "getHarvested" not in asked


def test_a_whole_listing_in_one_answer_is_known_by_its_totals(ctl, chain, claims, gateway, escrow):
    whole = success(chain.get(f"address/{claims.address}/keys"))
    asked = counting(gateway, lambda request: whole if request.route.endswith("/keys") else None)
    assert statuses(ctl, "v.jsonl") == TRUE
    assert "getHarvested" not in asked


@pytest.mark.parametrize("age", ["of today", "from before format 2", "refunded"])
def test_an_escrows_report_is_true_whichever_key_is_left_out(ctl, chain, claims, gateway, owner, escrow, age):
    expected = TRUE
    if age == "refunded":
        claims.call(owner, "cancelEscrow", escrow.id).succeeds()
        expected = [it.replace("queued", "not harvested") for it in TRUE]
    elif age != "of today":
        chain.plant(claims.address, {b"paidIn" + escrow.id.to_bytes(8): b""})
    for key in each_key_left_out(chain, claims, gateway):
        assert statuses(ctl, "v.jsonl") == expected, key


def test_the_ledgers_report_is_true_whichever_key_is_left_out(ctl, chain, claims, gateway, owner, token):
    gateway.blocks_per_wait = 0
    claimed = chain.wallet()
    rows = [(claimed.address, 0, ONE), (PEOPLE[0], 0, ONE)]
    claims.call(owner, "addClaims", rows, pay=Payment(token, 2 * ONE)).succeeds()
    claims.call(claimed, "claim", None).succeeds()
    ctl.save([(it, 1) for it in (claimed.address, *PEOPLE[:2], *IDLE)])
    for key in each_key_left_out(chain, claims, gateway):
        assert statuses(ctl, "list.csv") == ["harvested", "not harvested", "not reserved"], key


def test_a_strangers_vast_escrows_do_not_spoil_the_listing(ctl, chain, claims, gateway, escrow):
    stranger = chain.wallet(tokens={"VAST-a1b2c3": 2**257})
    for _ in range(2):
        Escrow.open(claims, Payment("VAST-a1b2c3", 2**255 + 1), funder=stranger)
    gateway.upstream.drops_marker = lambda: False
    asked = counting(gateway)
    assert statuses(ctl, "v.jsonl") == TRUE
    assert "getHarvested" not in asked
