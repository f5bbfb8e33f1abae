"""Strangers' escrows, a safe's past and a busy wallet break nothing, and add little work."""

import itertools
import json
import threading

import pytest
from airdrop_runner import ANN, BEN, CAT, TOTAL, Campaign
from campaign_kit import Operator
from claimctl_runner import Claimctl, on_both_gateways
from multiversx_sdk import Address
from oversight_kit import STORAGE, counting, person

from release.releases import Release
from testkit.chain import ONE, Payment, call_data, number
from testkit.contract import Contract
from testkit.crowd import plant_harvests
from testkit.escrow import Escrow
from testkit.safe import Safe
from testkit.signers import Lock, Scheme
from testkit.strangers import DEADLINE, FIRST, PLAIN, VAST, WIPED, escrow_storage, lived_in, plant_escrows
from testkit.tokens import issue_nfts
from testkit.upstream import success

CROWD = 2_500


@pytest.fixture
def safe(chain, token):
    safe = Safe(chain, 1)
    chain.endow(safe.address, 100 * ONE, {token: 100 * ONE})
    return safe


def member(ctl, claims, token, safe, name="by-safe"):
    campaign = Campaign(ctl, claims, token, safe.board[0], name)
    campaign.custody += ["--multisig", safe.address]
    return campaign


def test_a_planted_escrow_is_stored_as_an_opened_one(chain, claims, owner, token):
    lock = Lock(Scheme.Ed25519, owner.address.pubkey, lambda _: b"", "nobody")
    Escrow.open(claims, Payment(token, 7), [lock], deadline=DEADLINE)
    assert (
        escrow_storage(FIRST, owner.address.pubkey, token, 7).items() <= chain.storage(claims.address).items()
    )


def test_a_strangers_vast_or_wiped_escrow_breaks_nothing(spring, ctl, claims, token, safe):
    assert claims.owed(VAST) == 2**256 and claims.held(WIPED) < claims.owed(WIPED)
    spring.custody = ["--sender", spring.wallet.address, "--unsigned", "tx.json"]
    spring.run()
    plant_escrows(claims, [(VAST, 2**300)])
    spring.custody = ["--pem", ctl.pem(spring.wallet), "--yes"]
    assert spring.run("--resend")["state"] == "published"

    by_safe = member(ctl, claims, token, safe)
    (proposal,) = by_safe.run()["proposals"]
    assert ctl.ask("proposals", "list.csv", "--multisig", safe.address)["proposals"][0]["fits_list"]
    plant_escrows(claims, [(VAST, 2**256)])
    safe.perform(proposal)
    assert by_safe.run()["state"] == "published"

    assert [it["token"] for it in ctl.ask("solvency")["tokens"]] == [token]
    assert ctl.ask("status", ANN)["escrows"] == []
    assert "at least 1157" in ctl.line("escrow", "show", 1, *ctl.network)
    wiped_funder = claims.view("getEscrow", 2).escrow.funder
    assert not ctl.ask("solvency", "--funder", Address(wiped_funder), status=1)["solvent"]


def test_no_command_asks_for_each_of_the_strangers_escrows(ctl, claims, gateway, owner, token, safe):
    weekly = Operator(ctl, claims, owner)
    weekly.save("address,token,amount", [(ANN, token, 5)])
    weekly.run("--round", "one")
    plant_escrows(claims, [(PLAIN, ONE)] * CROWD)
    last = Escrow.open(claims, Payment("EGLD-000000", 1))
    asked = counting(gateway)

    weekly.save("address,token,amount", [(BEN, "EGLD", 1)])
    assert weekly.run("--round", "two")["escrows"][0]["escrow"] == last.id + 1
    member(ctl, claims, token, safe).run()
    ctl.ask("proposals", "list.csv", "--multisig", safe.address)
    assert {it["token"] for it in ctl.ask("solvency")["tokens"]} == {"EGLD", token}
    assert asked.total() < 200, asked


def test_a_contract_from_before_the_view_is_read_escrow_by_escrow(tmp_path, chain, gateway, owner, token):
    claims = lived_in(Contract.running(chain, owner, token, Release("d6e44e2") / "claims.wasm"))
    ctl = Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", claims.address])
    Campaign(ctl, claims, token, owner).run()
    assert f"has opened escrow {FIRST}" in Campaign(ctl, claims, token, owner, "other").refusal()
    assert ctl.ask("solvency")["tokens"][0]["owes"] == str(TOTAL)


def without_the_safes_view(request):
    if request.route == "/vm-values/query" and request.body["funcName"] == "getPendingActionFullInfo":
        return success(
            {"data": {"returnData": None, "returnCode": "function not found", "returnMessage": ""}}
        )
    return None


@pytest.mark.parametrize(
    ("gateway", "fault"),
    [("local", None), ("supernova", None), ("local", without_the_safes_view)],
    indirect=["gateway"],
)
def test_of_a_safes_5000_actions_only_those_that_wait_are_read(ctl, chain, claims, gateway, token, fault):
    safe = Safe(chain, 1, past=5_000)
    chain.endow(safe.address, 100 * ONE, {token: 100 * ONE})
    asked = counting(gateway, fault)
    assert member(ctl, claims, token, safe).run()["proposals"][0]["action"] == 5_001
    assert [it["action"] for it in ctl.ask("proposals", "--multisig", safe.address)["proposals"]] == [5_001]
    assert sum("/key/" in route for route in asked.elements()) < 20


@on_both_gateways
def test_a_sync_call_and_an_action_that_cannot_be_read_are_listed_and_stop_a_second_payment(
    ctl, chain, claims, gateway, token, safe
):
    # The SDK's safe is older than the sync call, so its kind is planted, and its view can't decode that.
    gateway.fault = without_the_safes_view
    lock = ctl.line("lock", "new", "--out", "key.pem")
    opening = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "9d", "--lock", lock]
    action = ctl.send(safe.board[1], *opening, "--multisig", safe.address)["proposals"][0]["action"]
    key = b"action_data.item" + action.to_bytes(4)
    stored = chain.storage(safe.address)[key]
    by_safe = member(ctl, claims, "EGLD", safe)
    for kind, does in [(10, "lock 1 EGLD"), (11, "do something that claimctl can't read")]:
        chain.plant(safe.address, {key: bytes([kind]) + stored[1:]})
        (listed,) = ctl.ask("proposals", "--multisig", safe.address)["proposals"]
        assert listed["does"].startswith(does)
        assert f"action {action} waits in the safe already" in by_safe.refusal()


def test_a_safes_other_business_is_not_listed_but_a_payment_in_several_tokens_is(ctl, claims, token, safe):
    def propose(*arguments):
        data = call_data("proposeAsyncCall", list(arguments))
        claims.chain.send(safe.board[0], safe.address, data, 30_000_000).succeeds()

    safe.call(safe.board[0], "proposeAddProposer", ANN).succeeds()
    propose(ANN.pubkey, number(1), b"", b"thanks")
    one = [token.encode(), b"", number(ONE)]
    for count in (1, 2):
        transfer = [b"MultiESDTNFTTransfer", claims.address.pubkey, number(count), *one * count]
        propose(safe.address.pubkey, b"", b"", *transfer, b"fundEscrow", number(99))
    single, several = ctl.ask("proposals", "--multisig", safe.address)["proposals"]
    assert single["does"] == f"add 1 {token} to escrow 99" and "can't read" in several["does"]


def test_a_board_sees_whole_tokens_and_is_told_what_its_app_hides(ctl, claims, token, safe):
    by_safe = member(ctl, claims, token, safe)
    (opening,) = by_safe.run("--rate-limit", 5, "--window", "1d", "--delay", "1h")["proposals"]
    assert f"what is over 5 {token} in 1d" in opening["does"]
    safe.perform(opening)
    cap = ["escrow", "cap", FIRST, "--recipient", ANN, "--amount", "2.5", "--multisig", safe.address]
    out, said = ctl.run(*cap, *ctl.sending(safe.board[0]), "--json")
    assert json.loads(out)["proposals"][0]["does"] == f"cap {ANN} at 2.5 {token} in escrow {FIRST}"
    assert "may offer less, which uses the action up" in said and "may hide the arguments" in said


def test_a_short_list_never_downloads_the_contracts_storage(ctl, chain, claims, gateway, owner, token):
    rows = [(person(n), 1) for n in range(22)]
    spring = Campaign(ctl, claims, token, owner)
    ctl.save(rows)
    spring.run()
    spring.harvest(rows[0][0])
    plant_harvests(claims, 3, range(1_000))
    asked = counting(gateway)

    ctl.save([*rows, (CAT, 1)])
    spring.run("--top-up")
    assert ctl.ask("report", "spring", "--out", "report.csv")["vouchers"]["harvested"] == 1
    ctl.ask("verify", "spring", status=1)
    ctl.ask("watch", "spring", "--once")
    ctl.send(owner, "push", "spring")
    ctl.send(owner, "reserve", "list.csv")
    ctl.ask("report", "list.csv", "--out", "ledger.csv")
    assert not [route for route in asked if route.endswith(STORAGE)]


@pytest.mark.parametrize("shard", [1, 0])
def test_a_wallet_that_sends_now_and_then_gets_through_a_long_jobs_trials(ctl, chain, claims, gateway, shard):
    wallet = chain.wallet(shard)
    nfts = issue_nfts(chain, wallet, 24)
    prizes = Operator(ctl, claims, wallet)
    prizes.save("address,token", [(person(n), nft) for n, nft in enumerate(nfts)])
    trials, turn = itertools.count(1), threading.Lock()

    def busy(request):
        with turn:
            if request.is_trial and next(trials) % 10 == 0:
                chain.send(wallet, wallet.address, "", 0).succeeds()
            return gateway.forward(request)

    gateway.fault = busy
    prizes.run("--timeout", "20s")
    assert len(prizes.escrows) == 24
