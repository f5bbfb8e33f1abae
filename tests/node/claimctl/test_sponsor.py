"""The sponsor pays for each recipient once, and for nothing else."""

import base64
import functools
import itertools
import re
import resource
import socket
import time
from contextlib import ExitStack, suppress
from dataclasses import replace

import pytest
import requests
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from multiversx_sdk import Address
from oversight_kit import closing, counting
from prometheus_client.openmetrics.parser import text_string_to_metric_families

from testkit.chain import EGLD, ONE, Payment, call_data
from testkit.contract import DEPOSITOR, READABLE, Contract
from testkit.escrow import DAY, Escrow, manager, rate_limit, vesting
from testkit.faulty_gateway import HANG_UP
from testkit.launch_day import launch
from testkit.receipt import topics
from testkit.signers import Scheme, ecdsa_lock, ed25519_lock, lock_arguments, merkle_lock
from testkit.sponsor import PASSING, Sponsor, codes, published, wait_until
from testkit.sponsor_load import Crowd
from testkit.tokens import ISSUE_COST, SYSTEM_CONTRACT, SYSTEM_GAS, issue, issue_with_nonce, set_frozen
from testkit.upstream import Answer

# What a node says of a transaction that it takes, and then loses.
DROPPED = Answer(200, {"data": {"txHash": "0" * 64}, "error": "", "code": "successful"})
BURN = Address.new_from_bech32("erd1deaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaqtv0gag")


@pytest.fixture(scope="module")
def claims(shared_claims):
    return shared_claims


@pytest.fixture(scope="module")
def escrow(claims, token):
    return Escrow.open(claims, Payment(token, 1_000 * ONE))


@pytest.fixture
def sponsor_of(tmp_path, chain, claims):
    def make(ids, *flags, budget=1, wallet=None, **options):
        flags = ("--escrow", ids, "--daily-budget", budget, *flags)
        return Sponsor(tmp_path, claims, wallet or chain.wallet(), *flags, **options)

    return make


@pytest.fixture
def person(chain):
    return lambda shard=1: chain.wallet(shard, egld=0).address


def test_a_recipient_in_any_shard_is_paid_once_and_the_budget_counts_the_real_fees(
    sponsor_of, chain, claims, escrow, person
):
    coins = Escrow.open(claims, Payment(EGLD, ONE))
    near, far = person(1), person(2)
    vouchers = [published(it, to, ONE // 2) for it in (escrow, coins) for to in (near, far)]
    with sponsor_of(f"{escrow.id},{coins.id}") as sponsor:
        funds = chain.balance(sponsor.wallet.address)
        hashes = [answer.body["hash"] for answer in sponsor.ask_all(vouchers * 10)]
        assert hashes == hashes[:4] * 10 and len(set(hashes)) == 4
        sponsor.settle()
        assert {chain.balance(to, it.token) for it in (escrow, coins) for to in (near, far)} == {ONE // 2}
        assert sponsor.ask(published(escrow, near, 5 * ONE)).code == "too-soon"
        assert sponsor.nonce() == 4

        chain.blocks(2)
        assert sponsor.health() == {
            "ok": True,
            "contract": claims.address.to_bech32(),
            "escrows": [[str(it.id)] * 2 for it in (escrow, coins)],
            "budgetLeft": str(ONE - (funds - chain.balance(sponsor.wallet.address))),
            "underWay": 0,
            "turnedAway": {str(it.id): None for it in (escrow, coins)},
            "budgetBackIn": None,
            "minPayout": str(ONE // 1_000),
            "minPayouts": {escrow.token: str(ONE // 100), "EGLD-000000": str(ONE // 1_000)},
            "minShare": str(ONE // 10),
            "waits": None,
        }
        waits = requests.get(f"{sponsor.url}/health?address={near}", timeout=60).json()["waits"]
        assert waits.keys() == {str(escrow.id), str(coins.id)} and all(
            3000 < it <= 3600 for it in waits.values()
        )
        metrics = {
            (sample.name, *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(
                requests.get(f"{sponsor.url}/metrics", timeout=60).text
            )
            for sample in family.samples
        }
    assert [metrics["claims_sponsor_answers_total", it] for it in ("ok", "too-soon")] == [40, 1]
    assert (metrics["claims_sponsor_calls_total", "paid"], metrics[("claims_sponsor_ok",)]) == (4, 1)
    assert metrics[("claims_sponsor_gateway_requests_total",)] > 8
    log = sponsor.log.read_text()
    assert all(re.match(r"\d{4}-\d\d-\d\dT[\d:]{8}Z ", line) for line in log.splitlines())
    assert f"refused a request for escrow {escrow.id} as too-soon: the recipient's last harvest" in log


def test_a_crowd_is_paid_once_across_a_kill_and_then_costs_nothing_more(sponsor_of, claims, token):
    # More than the 100 nonces that a node takes ahead. The benchmark has 1,000 and 10,000.
    crowd = Crowd.gather(claims, token, 250)
    sponsor = sponsor_of(crowd.escrow.id)
    crowd.ask_across_a_kill(sponsor)
    crowd.check_paid_once(sponsor)
    with sponsor:
        crowd.pester(sponsor, 1_000)


def test_what_would_be_wasted_is_refused_before_anything_is_sent(
    sponsor_of, chain, claims, owner, token, escrow, person
):
    frozen, pay = person(0), Payment(token, ONE)
    set_frozen(chain, owner, token, frozen, True)
    to = person()
    deep = Escrow.open(claims, pay, [merkle_lock(escrow.statement(to, ONE), 32)])
    closing = Escrow.open(claims, pay, deadline=chain.now() + 50)
    cases = [
        (published(escrow, to, ONE // 100 - 1), "too-small"),
        (published(escrow, to, ONE, expiry=chain.now() + 30), "too-late"),
        (published(closing, to, ONE), "too-late"),
        (published(escrow, frozen, ONE), "unpayable"),
        (published(escrow, Address(bytes(24) + b"\1" * 8), ONE), "unpayable"),
        (published(escrow, BURN, ONE), "unpayable"),
        (published(deep, to, ONE), "too-dear"),
        ({**published(escrow, to, ONE), "expiry": str(chain.now() * 1_000)}, "bad-request"),
    ]
    with sponsor_of(f"{escrow.id},{deep.id},{closing.id}", "--max-fee", "0.002") as sponsor:
        assert [sponsor.ask(voucher).code for voucher, _ in cases] == [code for _, code in cases]
        # Together they are reviewed as a batch, which must not pass the frozen one for a new account.
        crowd = [published(escrow, frozen, ONE - n) for n in range(1, 9)]
        assert codes(sponsor.ask_all(crowd)) == {"unpayable": 8}
        health = sponsor.health()
    assert health["ok"] and health["budgetLeft"] == str(ONE)
    assert [id for id, reason in health["turnedAway"].items() if reason] == [str(deep.id)]


def test_a_paused_token_is_refused(sponsor_of, chain, claims, owner, person):
    data = call_data("issue", [b"Held", b"HELD", b"\x64", b"", b"canPause", b"true"])
    logs = chain.send(owner, SYSTEM_CONTRACT, data, SYSTEM_GAS, ISSUE_COST).succeeds().logs
    token = next(topics(log)[0] for log in logs if log["identifier"] == "issue")
    escrow = Escrow.open(claims, Payment(token.decode(), 100))
    chain.send(owner, SYSTEM_CONTRACT, call_data("pause", [token]), SYSTEM_GAS).succeeds()
    with sponsor_of(escrow.id) as sponsor:
        assert sponsor.ask(published(escrow, person(0), 1)).code == "unpayable"


def test_surplus_and_padded_proofs_are_not_paid_for(sponsor_of, chain, claims, token, person):
    locks = [ecdsa_lock(Scheme.Secp256k1Sha256, name, form="DER") for name in "abc"]
    escrow = Escrow.open(claims, Payment(token, ONE), locks, threshold=1)
    # With numbers and further fields, as a voucher file has it.
    voucher = published(escrow, person(), ONE) | {"escrow": escrow.id, "expiry": 0, "version": 1}
    with sponsor_of(escrow.id) as sponsor:
        sent = sponsor.ask({**voucher, "proofs": [*voucher["proofs"], "ff" * 5_000, ""]}).body["hash"]
        sponsor.settle()
    proofs = base64.b64decode(chain.receipt(sent).succeeds().transaction["data"]).split(b"@")[5:]
    assert [len(proof) for proof in proofs] == [2 * 64]


def test_calls_under_way_count_against_the_balance_and_the_rate_limit(
    sponsor_of, chain, claims, owner, token, person
):
    link = Escrow.open(claims, Payment(token, 5 * ONE))
    terms = [manager(owner.address), rate_limit(4 * ONE, DAY, DAY)]
    limited = Escrow.open(claims, Payment(token, 100 * ONE), terms=terms)
    limited.harvest_for(person(), ONE).succeeds()
    # From another shard, a call is unseen by the contract for some blocks after it has its nonce.
    with sponsor_of(f"{link.id}-{limited.id}", wallet=chain.wallet(0)) as sponsor:
        assert sponsor.ask(published(link, person(), ONE)).code == "too-small"
        assert sponsor.ask(published(limited, person(), 4 * ONE)).code == "would-queue"
        twins = [published(link, person(), 5 * ONE) for _ in range(10)]
        answers = sponsor.ask_all(twins + [published(limited, person(), ONE) for _ in range(10)])
        assert codes(answers[:10]) == {"ok": 1, "busy": 9}
        assert codes(answers[10:]) == {"ok": 3, "would-queue": 7}

        wait_until(sponsor.nonce, lambda: chain.blocks(1))
        time.sleep(1.1)
        assert sponsor.ask(published(link, person(), 5 * ONE)).code in ("busy", "would-fail")
        sponsor.settle()
    assert sponsor.log.read_text().count(": paid") == sponsor.nonce() == 4


def test_a_grant_is_paid_again_after_the_pause_and_not_before(sponsor_of, chain, claims, token, person):
    terms = [vesting(chain.now(), chain.now() + 3_000)]
    grant, wallet, to = Escrow.open(claims, Payment(token, 100 * ONE), terms=terms), chain.wallet(), person()
    voucher = published(grant, to, 100 * ONE)
    with sponsor_of(grant.id, "--min-share", "0%", wallet=wallet) as sponsor:
        assert sponsor.ask(voucher).code == "ok"
        sponsor.settle()
        chain.blocks(1)
    with sponsor:
        assert sponsor.ask(voucher).code == "too-soon"
    first = grant.harvested(to)
    with sponsor_of(grant.id, "--min-share", "0%", "--pause", "1s", wallet=wallet) as sponsor:
        wait_until(lambda: sponsor.ask(voucher).code == "ok")
        sponsor.settle()
    assert grant.harvested(to) > first > 0


def test_a_vesting_voucher_is_not_harvested_for_dust(sponsor_of, chain, claims, token, gateway, person):
    now, total = chain.now(), 1_000_000 * ONE
    schedules = {
        "a day of a year": vesting(now - DAY, now + 364 * DAY),
        "five weeks of four years": vesting(now - 35 * DAY, now + 1_400 * DAY),
        "a ninth of a month": vesting(now - 4 * DAY, now + 32 * DAY),
        "the upfront share": vesting(now, now + 100 * DAY, upfront="0.02"),
    }
    pay, deadline = Payment(token, total), now + 1_500 * DAY
    escrows = [Escrow.open(claims, pay, terms=[it], deadline=deadline) for it in schedules.values()]
    gateway.blocks_per_wait, people = 0, [person() for _ in range(20)]
    with sponsor_of(",".join(str(it.id) for it in escrows), "--pause", "0s", gateway=gateway.url) as sponsor:
        asked = counting(gateway)
        assert codes(sponsor.ask_all([published(escrows[0], to, total) for to in people])) == {
            "too-small": 20
        }
        assert "previewHarvest" not in asked
        vouchers = [published(it, people[0], total) for it in escrows[1:]]
        assert [sponsor.ask_until(voucher).code for voucher in vouchers] == ["ok"] * 3
        sponsor.settle()
        # Only a block after the harvests' own makes any dust vest.
        chain.blocks(1)
        answers = [sponsor.ask_until(voucher, passing=(*PASSING, "too-soon")) for voucher in vouchers]
        assert codes(answers) == {"too-small": 3}


def test_a_stranger_who_harvests_just_ahead_shuts_out_nobody_else_but_bounces_rest_an_escrow(
    sponsor_of, chain, claims, owner, token, gateway, person
):
    raced, bouncing = (Escrow.open(claims, Payment(token, 100 * ONE)) for _ in range(2))
    beaten, frozen = [person() for _ in range(10)], [person(2) for _ in range(3)]
    vouchers = [published(raced, to, ONE) for to in beaten] + [published(bouncing, to, ONE) for to in frozen]
    gateway.blocks_per_wait = 0
    gateway.fault = lambda request: DROPPED if request.is_send or request.is_send_of_many else None
    with sponsor_of(f"{raced.id},{bouncing.id}", "--pause", "0s", gateway=gateway.url) as sponsor:
        assert codes(sponsor.ask_all(vouchers)) == {"ok": 13}
    claims.call(owner, "harvestMany", [raced.voucher(to, ONE) for to in beaten], gas=200_000_000).succeeds()
    for address in frozen:
        set_frozen(chain, owner, token, address, True)
    # The calls go one by one where the route for many is closed.
    gateway.fault = closing("/send-multiple")
    with sponsor:
        sponsor.settle()
        time.sleep(1.1)
        assert codes(sponsor.ask_all(vouchers)) == {"would-fail": 10, "too-soon": 3}
        health = sponsor.health()
        assert health["ok"] and health["turnedAway"][str(raced.id)] is None
        assert "rests" in health["turnedAway"][str(bouncing.id)]
        assert "rests" in sponsor.ask(published(bouncing, person(), ONE)).body["message"]
        assert sponsor.ask(published(raced, person(), ONE)).code == "ok"
    log = sponsor.log.read_text()
    assert (log.count(": failed: voucher is already harvested"), log.count(": bounced")) == (10, 3)


@pytest.mark.parametrize("has_stranger", [False, True])
def test_a_launch_day_on_a_slow_gateway_serves_everyone(claims, token, tmp_path, has_stranger):
    # The benchmark has 1,000, and judges the speed and how many had to ask again.
    day = launch(Crowd.gather(claims, token, 150), tmp_path, has_stranger)
    assert (day.paid_by_stranger > 0, day.paid + day.paid_by_stranger) == (has_stranger, 150)


def test_junk_and_replays_cost_the_gateway_nothing_and_new_locks_are_noticed(
    sponsor_of, chain, claims, owner, token, gateway, person
):
    links = [Escrow.open(claims, Payment(token, ONE)) for _ in range(3)]
    managed, to = Escrow.open(claims, Payment(token, 5 * ONE), terms=[manager(owner.address)]), person()
    managed.harvest_for(to, ONE).succeeds()
    gateway.blocks_per_wait = 0
    with sponsor_of(f"{links[0].id}-{links[-1].id},{managed.id}", gateway=gateway.url) as sponsor:
        used = published(managed, to, ONE)
        assert sponsor.ask(used).code == "would-fail"
        asked = counting(gateway)
        junk = [published(it, to, ONE) | {"proofs": proofs} for it in links for proofs in ([], ["ab" * 64])]
        padded = [used | {"proofs": [*used["proofs"], f"{n:02x}"]} for n in range(20)]
        answers = sponsor.ask_all([*junk * 30, used | {"proofs": []}, *padded], at_once=20)
        assert codes(answers) == {"bad-proof": 181, "would-fail": 20}
        assert set(asked) <= {f"/address/{sponsor.wallet.address}"}
        assert sponsor.log.read_text().count("refused a request") == 2

        managed.locks = [ed25519_lock("new signer")]
        claims.call(owner, "setLocks", managed.id, 1, lock_arguments(managed.locks)).succeeds()
        time.sleep(1.1)
        assert sponsor.ask(published(managed, person(), ONE)).code == "ok"


def test_the_holder_of_a_spent_link_gets_few_reviews(sponsor_of, claims, token, gateway, person):
    link = Escrow.open(claims, Payment(token, ONE))
    link.harvest_for(person(), ONE).succeeds()
    gateway.blocks_per_wait, to = 0, person()
    with sponsor_of(f"{link.id}-{link.id}", gateway=gateway.url) as sponsor:
        asked = counting(gateway)
        answers = codes(sponsor.ask_all([published(link, to, ONE + n) for n in range(100)], at_once=20))
    assert set(answers) == {"would-fail", "busy"} and asked["previewHarvest"] < 20


def test_a_payout_of_what_was_set_aside_does_not_set_the_gas_of_others(
    sponsor_of, chain, claims, owner, token, gateway, person
):
    terms = [manager(owner.address), rate_limit(2 * ONE, 60, 1)]
    escrow, odd, usual = Escrow.open(claims, Payment(token, 9 * ONE), terms=terms), person(), person()
    for recipient in (person(), odd):
        escrow.harvest_for(recipient, 2 * ONE).succeeds()
    set_frozen(chain, owner, token, odd, True)
    claims.call(owner, "release", escrow.id, 1).succeeds()
    set_frozen(chain, owner, token, odd, False)
    assert claims.view("getSetAside", escrow.id, odd)
    chain.pass_time_to(chain.now() + 120)
    trials = []
    gateway.fault = lambda request: trials.append(request) if request.is_trial else None
    with sponsor_of(escrow.id, gateway=gateway.url) as sponsor:
        assert sponsor.ask(published(escrow, odd, 2 * ONE)).code == "ok"
        sponsor.settle()
        trials.clear()
        time.sleep(1.1)
        assert sponsor.ask(published(escrow, usual, ONE)).code == "ok" and trials
        sponsor.settle()
    assert chain.balance(usual, token) == ONE


def test_it_is_not_well_while_its_first_nonce_is_dropped(sponsor_of, escrow, gateway, person):
    gateway.blocks_per_wait = 0
    gateway.fault = lambda request: DROPPED if request.is_send else None
    with sponsor_of(escrow.id, gateway=gateway.url) as sponsor:
        assert sponsor.ask(published(escrow, person(), ONE)).code == "ok"
        wait_until(lambda: not sponsor.health()["ok"])
        cause = f"can't send: the network accepts nonce {sponsor.first_nonce} and does not run it"
        assert cause in sponsor.log.read_text()
        gateway.fault = None
        sponsor.settle()
        wait_until(lambda: sponsor.health()["ok"])


def test_idle_connections_give_way_and_are_closed(sponsor_of, escrow, person):
    sponsor = sponsor_of(escrow.id)
    sponsor.command = ["sh", "-c", 'ulimit -n 128 && exec "$@"', "sh", *sponsor.command]
    with sponsor, ExitStack() as held:
        assert resource.prlimit(sponsor.process.pid, resource.RLIMIT_NOFILE) == (128, 128)
        place = ("127.0.0.1", int(sponsor.url.rpartition(":")[2]))
        idle = [held.enter_context(socket.create_connection(place, timeout=60)) for _ in range(300)]
        for connection in idle[::2]:
            with suppress(ConnectionError):
                connection.sendall(b"POST /harvest HTTP/1.1\r\nContent-Length: 9\r\n\r\n{")
        assert sponsor.ask(published(escrow, person(), ONE)).code == "ok"
        assert idle[-1].recv(1) == b""


def test_a_verifier_that_burns_gas_costs_nothing(sponsor_of, chain, claims, owner, token, person):
    verifier, honest = Contract.deploy(chain, owner, DEPOSITOR, READABLE), ed25519_lock()
    lock = replace(honest, scheme=Scheme.Verifier, key=verifier.address.pubkey + honest.key)
    escrow = Escrow.open(claims, Payment(token, ONE), [lock])
    voucher = published(escrow, person(), ONE)
    burn_gas = "04"  # It takes this proof as an order.
    with sponsor_of(escrow.id) as sponsor:
        assert sponsor.ask({**voucher, "proofs": [burn_gas]}).code == "would-fail"
        assert sponsor.ask(voucher).code == "ok"
        sponsor.settle()
    assert sponsor.log.read_text().count(": paid") == sponsor.nonce() == 1


def test_calls_wait_out_a_pause_of_the_contract_and_a_dead_gateway_is_reported(
    sponsor_of, chain, claims, owner, escrow, gateway, person
):
    gateway.blocks_per_wait, to = 0, person()
    gateway.fault = lambda request: DROPPED if request.is_send else None
    with sponsor_of(escrow.id, "--timeout", "4s", gateway=gateway.url) as sponsor:
        assert sponsor.ask(published(escrow, to, ONE)).code == "ok"
        claims.call(owner, "pause").succeeds()
        try:
            wait_until(lambda: "can't send: the contract is paused" in sponsor.log.read_text())
            gateway.fault = None
            assert sponsor.ask(published(escrow, person(), ONE)).code == "unavailable"
            assert not sponsor.health()["ok"] and not gateway.accepted
        finally:
            claims.call(owner, "unpause").succeeds()
        sponsor.settle()
        assert chain.balance(to, escrow.token) == ONE

        gateway.fault = lambda _: HANG_UP
        refusal = sponsor.ask(published(escrow, person(), ONE))
        assert refusal.code == "unavailable" and "127.0.0.1" not in refusal.body["message"]


def test_a_call_that_was_signed_and_never_sent_goes_out_after_a_restart_though_it_is_dropped(
    sponsor_of, chain, escrow, gateway, person
):
    to, sends = person(), itertools.count()
    gateway.blocks_per_wait = 0
    gateway.fault = lambda request: HANG_UP if request.is_send else None
    with sponsor_of(escrow.id, gateway=gateway.url) as sponsor:
        answer = sponsor.ask(published(escrow, to, ONE))
    assert not gateway.accepted

    gateway.fault = lambda request: DROPPED if request.is_send and next(sends) == 0 else None
    with sponsor:
        assert sponsor.ask(published(escrow, to, ONE)) == answer
        wait_until(lambda: gateway.accepted)
        sponsor.settle()
    assert list(gateway.accepted) == [answer.body["hash"]]
    assert chain.balance(to, escrow.token) == ONE


def test_the_budget_holds_across_a_kill_and_against_a_second_copy(
    sponsor_of, chain, escrow, person, tmp_path
):
    wallet, budget = chain.wallet(), 2 * ONE // 1_000
    funds = chain.balance(wallet.address)
    vouchers = [published(escrow, person(), ONE) for _ in range(10)]
    start = functools.partial(sponsor_of, escrow.id, budget="0.002", wallet=wallet)
    with start("--journal", tmp_path / "elsewhere") as elsewhere:
        with start() as sponsor:
            with pytest.raises(RuntimeError, match="exit status 1: .*another claimctl is running"), start():
                pass
            assert codes(sponsor.ask_all(vouchers)) == {"ok": 3, "budget-spent": 7}
        with sponsor:
            assert codes(sponsor.ask_all(vouchers)) == {"ok": 3, "budget-spent": 7}
            sponsor.settle()
            health = sponsor.health()
            assert not health["ok"] and DAY // 2 < health["budgetBackIn"] <= DAY
        # A copy with a journal of its own still sees the wallet's nonce move.
        assert elsewhere.ask(published(escrow, person(), ONE)).code == "budget-spent"
    assert 0 < funds - chain.balance(wallet.address) <= budget


def test_a_wallet_that_runs_low_promises_no_more_than_it_can_pay(sponsor_of, chain, escrow, person):
    with sponsor_of(escrow.id, wallet=chain.wallet(egld=ONE // 50)) as sponsor:
        answers = codes(sponsor.ask_all([published(escrow, person(), ONE) for _ in range(50)]))
        assert set(answers) == {"ok", "unavailable"}
        sponsor.settle()
    assert sponsor.log.read_text().count(": paid") == answers["ok"]


def test_any_page_may_ask_and_can_read_a_refusal(sponsor_of, escrow):
    origin = {"Origin": "https://example.org"}
    asks = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "content-type"}
    with sponsor_of(escrow.id) as sponsor:
        preflight = requests.options(f"{sponsor.url}/harvest", headers=origin | asks, timeout=60)
        refusal = requests.post(f"{sponsor.url}/harvest", headers=origin, json={}, timeout=60)
        astray = requests.get(f"{sponsor.url}/harvest", headers=origin, timeout=60)
    assert preflight.ok and preflight.headers["Access-Control-Allow-Headers"] == "content-type"
    assert {it.headers["Access-Control-Allow-Origin"] for it in (preflight, refusal, astray)} == {"*"}
    assert (refusal.status_code, refusal.json()["error"]) == (400, "bad-request")
    assert "POST /harvest" in astray.json()["message"]


def test_it_does_not_start_for_an_escrow_that_anyone_could_open(sponsor_of, claims):
    last = claims.view("getEscrowCount") + 1
    with pytest.raises(RuntimeError, match=f"escrow {last} does not exist"), sponsor_of(f"1-{last}"):
        pass


@pytest.mark.parametrize("form", ["{0}", "{0}-{0}"])
def test_a_link_is_paid_for_once_whatever_form_its_id_has(
    sponsor_of, ctl, chain, claims, escrow, person, form
):
    deposit = ["--token", "EGLD", "--amount", 1, "--deadline", "30d"]
    made = ctl.send(chain.wallet(), "link", "make", *deposit, "--out", "gift.txt")["escrow"]
    secret = Ed25519PrivateKey.from_private_bytes(
        bytes.fromhex((ctl.folder / "gift.txt").read_text().strip()[-64:])
    )

    def voucher(total):
        to = person()
        statement = replace(escrow, id=made, token=EGLD).statement(to, total)
        fields = {"address": to.to_bech32(), "escrow": made, "total": str(total)}
        return fields | {"proofs": [secret.sign(statement.message).hex()]}

    # The other escrow is an airdrop with one ed25519 lock and no terms.
    with sponsor_of(f"{form.format(made)},{escrow.id}") as sponsor:
        assert codes(sponsor.ask_all([voucher(ONE // 20) for _ in range(5)])) == {"too-small": 5}
        assert sponsor.ask(voucher(ONE)).code == "ok"
        assert codes(sponsor.ask_all([published(escrow, person(), ONE) for _ in range(2)])) == {"ok": 2}
        sponsor.settle()
    assert sponsor.log.read_text().count(": paid") == 3


def test_each_token_has_its_own_minimum(sponsor_of, chain, claims, owner, escrow, person):
    gem = Escrow.open(claims, Payment(issue(chain, owner, ticker="GEM", decimals=6), 10**9))
    coins = Escrow.open(claims, Payment(EGLD, ONE))
    tickets = Escrow.open(claims, Payment(issue_with_nonce(chain, owner, "SFT", 5), 5, 1))
    least = [(escrow, 5 * ONE), (gem, 500_000), (coins, ONE // 1_000), (tickets, 1)]
    ids = ",".join(str(it.id) for it, _ in least)
    with sponsor_of(ids, "--min-payout", 5, "--min-payout", f"{gem.token}=0.5") as sponsor:
        dust = [published(it, person(), amount - 1) for it, amount in least[:3]]
        assert codes(sponsor.ask_all(dust)) == {"too-small": 3}
        assert codes(sponsor.ask_all([published(it, person(), amount) for it, amount in least])) == {"ok": 4}
        # A released page holds every token to this figure.
        assert sponsor.health()["minPayout"] == str(ONE // 1_000)
    with sponsor_of(coins.id, "--min-payout", "0.5") as sponsor:
        assert sponsor.ask(published(coins, person(), ONE // 4)).code == "too-small"


@pytest.mark.parametrize(
    ("minimums", "cause"),
    [
        (["EGLD=1", "EGLD=2"], "a second minimum"),
        (["TYPO-123456=1"], "this network does not know"),
        (["THING-123456-01=1"], "write THING-123456=1"),
    ],
)
def test_a_minimum_that_would_not_count_is_refused(sponsor_of, escrow, minimums, cause):
    flags = [f"--min-payout={minimum}" for minimum in minimums]
    with pytest.raises(RuntimeError, match=cause), sponsor_of(escrow.id, *flags):
        pass


def test_a_strangers_huge_escrow_in_a_range_stops_nobody(sponsor_of, chain, claims, token, person):
    first = Escrow.open(claims, Payment(token, ONE))
    whale = chain.wallet(tokens={"HUGE-123456": 2**256})
    huge = Escrow.open(claims, Payment("HUGE-123456", 2**256), funder=whale)
    last = Escrow.open(claims, Payment(token, ONE))
    with sponsor_of(f"{first.id}-{last.id}") as sponsor:
        answers = sponsor.ask_all([published(it, person(), ONE) for it in (huge, first, huge, last)])
        assert [answer.code == "ok" for answer in answers] == [False, True, False, True]
        sponsor.settle()
        assert sponsor.health()["ok"]
