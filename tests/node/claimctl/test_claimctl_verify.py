"""`verify` of a whole file, and `solvency` behind nodes that are a block apart."""

import itertools

import pytest
from multiversx_sdk import Address
from oversight_kit import (
    FEW,
    STORAGE,
    RateLimit,
    closing,
    counting,
    harvest_many,
    issue,
    line,
    paging,
    person,
    save,
)

from testkit.chain import EGLD, ONE, Payment, holding
from testkit.escrow import DAY, Escrow, manager, rate_limit, starts_at, vesting
from testkit.upstream import Request

# `verify` lists no valid voucher after so many.
LISTED = 100
CROWD = [(person(n), 5) for n in range(FEW + 1)]


@pytest.fixture(autouse=True)
def standing_still(gateway):
    gateway.blocks_per_wait = 0


def verdicts(ctl, gateway, alone):
    """The file's report, which must be what the contract says of each voucher when it is asked.

    The contract may be asked about `alone` vouchers.
    """
    asked = counting(gateway)
    worked_out = ctl.ask("verify", "v.jsonl", status=1)
    assert asked["previewHarvest"] <= alone
    asked = counting(gateway, closing(*STORAGE))
    assert ctl.ask("verify", "v.jsonl", status=1) == worked_out
    assert asked["previewHarvest"] == worked_out["verified"]
    return [it.get("pays") or it.get("queues") or it["reasons"][0] for it in worked_out["vouchers"]]


def test_a_whole_file_gets_the_contracts_own_verdicts_without_a_request_for_each(ctl, gateway, claims, owner):
    escrow = Escrow.open(
        claims, Payment(EGLD, 1000), terms=[manager(owner.address), rate_limit(50, DAY, DAY)]
    )
    had, partly, queued, capped, revoked = map(person, ["had", "partly", "queued", "capped", "revoked"])
    harvest_many(escrow, [(had, 10), (partly, 10), (queued, 31)])
    claims.submit(owner, "setCap", escrow.id, capped, 7)
    claims.chain.settle(claims.submit(owner, "setCap", escrow.id, revoked, 0, ahead=1)).succeeds()
    cases = [
        (line(escrow, had, 10), "voucher is already harvested: the recipient has had 0.00000000000000001 "),
        (line(escrow, partly, 12), "2"),
        (line(escrow, queued, 31), "voucher is already queued"),
        (line(escrow, queued, 32), "True"),
        (line(escrow, person("just within"), 30), "30"),
        (line(escrow, person("just beyond"), 31), "True"),
        (line(escrow, capped, 9), "7"),
        (line(escrow, revoked, 9), "recipient's cap is reached: the manager set it to 0 "),
        (line(escrow, person("all"), 980), "True"),
        (line(escrow, person("more"), 981), "escrow holds too little: it holds 0.00000000000000098 "),
        (line(escrow, person("zero"), 0), "amount is zero"),
        (line(escrow, person("late"), 1, claims.chain.now()), "voucher has expired: it was valid until"),
        (line(escrow, person("in time"), 1, claims.chain.now() + 1), "1"),
        (line(escrow, person("forged"), 1) | {"total": "2"}, "lock 1 (ed25519): these 64 bytes are not"),
        (line(escrow, person("unsigned"), 1) | {"proofs": []}, "it has 0 of the 1 proofs needed"),
        (line(escrow, claims.address, 1), "payee is this contract"),
        (line(escrow, Address(bytes(32)), 1), "address is zero"),
    ]
    save(ctl, [voucher for voucher, _ in cases] + [line(escrow, *it) for it in CROWD])

    found = verdicts(ctl, gateway, alone=12)
    for verdict, (_, expected) in zip(found, cases, strict=False):
        assert str(verdict) == expected or (len(expected) > 4 and verdict.startswith(expected))
    assert found[len(cases) :] == ["5"] * (LISTED - len(cases))


def test_vesting_is_worked_out_to_the_base_unit_and_a_closed_door_stops_all(
    ctl, gateway, claims, chain, owner
):
    now = chain.now()
    schedule = vesting(now - 1001, now + 7919, upfront="0.137", step=7)
    escrow = Escrow.open(claims, Payment(EGLD, 200 * ONE), terms=[manager(owner.address), schedule])
    grants = [(person(n), ONE + 7 ** (n % 20)) for n in range(FEW + 1)]
    harvest_many(escrow, grants[:1])
    issue(ctl, escrow, grants)
    assert verdicts(ctl, gateway, alone=2)[0].startswith("nothing more has vested")

    claims.call(owner, "cancelEscrow", escrow.id).succeeds()
    assert set(verdicts(ctl, gateway, alone=1)) == {"escrow is cancelled: its manager closed it for good"}
    issue(ctl, Escrow.open(claims, Payment(EGLD, 100), terms=[starts_at(now + 1000)]), CROWD)
    assert verdicts(ctl, gateway, alone=1)[-1].startswith("escrow has not started: it starts at")
    claims.call(owner, "pause").succeeds()
    assert set(verdicts(ctl, gateway, alone=1)) == {"contract is paused: its owner must unpause it"}


def test_every_kind_of_gateway_gives_the_same_verdicts(ctl, gateway, claims):
    escrow = Escrow.open(claims, Payment(EGLD, 1000))
    harvest_many(escrow, CROWD[:10])
    issue(ctl, escrow, CROWD)
    expected = ctl.ask("verify", "v.jsonl", status=1)
    assert expected["failing"] == 10

    def changing_harvests(change):
        def fault(request):
            if request.route.endswith("/keys"):
                answer = gateway.forward(request)
                pairs = answer.body["data"]["pairs"]
                changed = {change(key) if b"harvested".hex() in key else key: it for key, it in pairs.items()}
                answer.body["data"]["pairs"] = changed
                return answer
            return None

        return fault

    limit = RateLimit(15, closing(*STORAGE))
    for fault, previews in [
        (paging(gateway, 4), 2),
        (paging(gateway, 4, switched_off_at=0), len(CROWD)),
        (paging(gateway, 4, switched_off_at=8), len(CROWD)),
        # A listing that lacks them does not add up. One that gives them to others does, and is disproved.
        (changing_harvests(lambda _: "00"), len(CROWD)),
        (changing_harvests(lambda key: key[:-2] + "ff"), len(CROWD) + 1),
    ]:
        asked = counting(gateway, fault)
        assert ctl.ask("verify", "v.jsonl", status=1) == expected
        assert asked["previewHarvest"] == previews
    gateway.fault = limit
    assert ctl.ask("verify", "v.jsonl", status=1) == expected
    assert limit.refused < limit.served.total() / 2


def test_a_proof_that_cannot_be_checked_offline_is_not_called_valid(ctl, claims):
    issue(ctl, Escrow.open(claims, Payment(EGLD, 100)), CROWD)
    unknown = f"verifier:{claims.address}:{'ab' * 32}"
    assert "pass a gateway" in ctl.run("verify", "v.jsonl", "--lock", unknown, status=1)[1]


def test_freezes_are_looked_up_for_each_voucher_that_is_listed_as_valid(ctl, gateway, claims, chain, token):
    frozen = person("frozen and last", 2)
    chain.set_state(frozen, pairs=holding(token, 1, frozen=True))
    issue(
        ctl, Escrow.open(claims, Payment(token, 1000)), [*((person(n), 1) for n in range(150)), (frozen, 1)]
    )
    asked = counting(gateway)
    out, said = ctl.run("verify", "v.jsonl", *ctl.network)
    assert str(frozen) not in out and "for the first 100" in said
    assert sum("/esdt/" in route for route in asked) == 100
    assert ctl.ask("verify", "v.jsonl", "--address", frozen, status=1)["failing"] == 1


def test_solvency_compares_one_block_with_itself_and_still_finds_a_shortfall(
    ctl, gateway, claims, chain, token
):
    escrow = Escrow.open(claims, Payment(token, 100))
    questions = [
        Request("/vm-values/query", claims.query_body("getOwed", token, 0)),
        Request(f"/address/{claims.address.to_bech32()}/esdt/{token}", None),
    ]

    def lagging(before, turns):
        """One node still gives the answers from `before` the last block."""
        turn = itertools.cycle(turns)

        def fault(request):
            is_owed = (request.body or {}).get("funcName") == "getOwed"
            if next(turn) and (is_owed or "/esdt/" in request.route):
                return before[not is_owed]
            return None

        return fault

    before = [gateway.forward(it) for it in questions]
    escrow.harvest_for(person("paid"), 40).succeeds()
    for turns in ([True, False], [False, True], [True, False, True]):
        gateway.fault = lagging(before, turns)
        (found,) = ctl.ask("solvency")["tokens"]
        assert found["holds"] == found["owes"]

    chain.endow(claims.address, 0, {token: 59})
    before = [gateway.forward(it) for it in questions]
    chain.blocks(1)
    gateway.fault = lagging(before, [True, False])
    assert ctl.ask("solvency", status=1)["tokens"][0]["shortfall"] == "1"
