"""The commands that take a campaign's folder."""

import csv
import json
import zipfile
from contextlib import contextmanager

import pytest
from campaign_kit import Operator
from claimctl_runner import on_both_gateways
from oversight_kit import BLOCKS, STORAGE, closing, counting, person
from watch_runner import Running

from testkit import CLAIMCTL
from testkit.chain import ONE
from testkit.site import harvest_arguments, vouchers_of
from testkit.sponsor import Sponsor, wait_until
from testkit.strangers import FIRST
from testkit.tokens import SYSTEM_CONTRACT, SYSTEM_GAS, issue

ANN, BEN, CAT, THIEF = person("ann"), person("ben", shard=0), person("cat"), person("thief")
# The ids of the escrows that a test opens.
A, B, C, D, E, F = range(FIRST, FIRST + 6)
HEADER = "address,token,amount,unlock"


@pytest.fixture
def usd(chain, owner):
    return issue(chain, owner, ticker="USD", decimals=6)


@pytest.fixture
def launch(ctl, claims, owner, token, usd):
    """Escrow A has EGLD, B the token, C the dollars, and D a later tranche of the token."""
    operator = Operator(ctl, claims, owner)
    rows = [(ANN, "EGLD", 1, ""), (ANN, token, 10, ""), (BEN, token, 2, ""), (ANN, usd, 4, "")]
    operator.save(HEADER, [*rows, (BEN, token, 5, "30d")])
    operator.run("--round", "one")
    return operator


def steal(launch, escrow, amount):
    """With the folder's own key."""
    ctl = launch.ctl
    ctl.save([(THIEF, amount)], "theft.csv")
    domain = launch.claims.query("getDomain")[0].hex()
    where = ["--escrow", escrow, "--domain", domain, "--decimals", 18 if escrow in (A, B, D) else 6]
    out = ctl.folder / f"theft-{escrow}.jsonl"
    ctl.run("sign", "theft.csv", *where, "--key", "launch/signer.pem", "--out", out)
    voucher = json.loads(out.read_text())
    return launch.claims.call(launch.claims.owner, "harvestFor", *harvest_arguments(voucher))


def by_token(report, field):
    return {it["token"]: int(it[field]) for it in report["totals"]}


@on_both_gateways
def test_push_verify_and_report_take_the_folder_and_total_by_token(launch, ctl, chain, owner, token, usd):
    verified = ctl.ask("verify", "launch")
    assert (verified["verified"], verified["waiting"], verified["failing"]) == (5, 1, 0)
    assert [it["escrow"] for it in ctl.ask("verify", "launch", "--address", BEN)["vouchers"]] == [B, D]

    pushed = ctl.send(owner, "push", "launch")
    assert by_token(pushed, "paid") == {"EGLD": ONE, token: 12 * ONE, usd: 4 * 10**6}
    assert (pushed["vouchers"], pushed["nothing_due"], pushed["unpaid"]) == (4, 1, [])
    assert chain.balance(ANN, usd) == 4 * 10**6
    assert ctl.send(owner, "push", "launch")["transactions"] == 0

    report = ctl.ask("report", "launch", "--out", "report.csv")
    assert by_token(report, "total") == {"EGLD": ONE, token: 17 * ONE, usd: 4 * 10**6}
    assert by_token(report, "remaining") == {"EGLD": 0, token: 5 * ONE, usd: 0}
    rows = csv.DictReader((ctl.folder / "report.csv").read_text().splitlines())
    assert [(it["escrow"], it["token"], it["harvested"]) for it in rows][3:] == [
        (str(C), usd, "4"),
        (str(D), token, "0"),
    ]
    ctl.ask("report", "launch", "--out", "report.html")
    assert f"<dt>Total</dt><dd>17 <small>{token}</small>" in (ctl.folder / "report.html").read_text()
    ctl.ask("report", "launch", "--out", "report.xlsx")
    assert b"<v>17</v>" in zipfile.ZipFile(ctl.folder / "report.xlsx").read("xl/worksheets/sheet2.xml")


def test_a_push_leaves_out_an_escrow_that_cannot_pay(launch, ctl, chain, owner, usd):
    chain.send(owner, SYSTEM_CONTRACT, f"pause@{usd.encode().hex()}", SYSTEM_GAS).succeeds()
    steal(launch, B, 1).succeeds()
    pushed = ctl.ask("push", "launch", "--pem", ctl.pem(owner), "--yes", status=3)
    assert by_token(pushed, "paid") == {"EGLD": ONE}
    assert f"escrow {B} is 1 REWARD" in pushed["left_out"][0]
    assert "its issuer has paused it" in pushed["left_out"][1]
    assert f"escrow {B} is" in ctl.refused(owner, "push", "launch")


def test_a_folder_must_be_an_airdrops_and_of_this_contract(launch, ctl, shared_claims):
    assert "is not an airdrop's folder" in ctl.run("verify", "launch/site", *ctl.network, status=1)[1]
    other = [*ctl.network[:3], shared_claims.address]
    assert "another contract or network" in ctl.run("watch", "launch", *other, status=1)[1]


def test_the_managers_commands_act_everywhere_once(launch, ctl, chain, claims, owner, token, usd):
    def manage(*arguments):
        return ctl.send(owner, "escrow", *arguments, "--campaign", "launch")

    def refusal(*arguments, status=1):
        return ctl.refused(owner, "escrow", *arguments, "--campaign", "launch", status=status)

    assert f"vouchers in the escrows {B}, {D}" in refusal("cap", "--recipient", BEN, "--amount", 1)
    assert manage("cap", "--recipient", BEN, "--amount", 0)["escrows"] == [B, D]
    assert [claims.view("getCap", it, BEN) for it in (A, B, D)] == [None, 0, 0]
    assert f"escrows {A}-{D}: open until" in refusal("refund")
    assert manage("extend", "--deadline", "3y")["escrows"] == [A, B, C, D]

    ctl.send(owner, "escrow", "cancel", A)
    ctl.send(owner, "escrow", "set-manager", C, "--manager", CAT)
    lock = ctl.line("lock", "new", "--out", "new.pem")
    assert f"escrow {C}: the manager is {CAT.to_bech32()}" in refusal("set-locks", "--lock", lock, status=3)
    assert steal(launch, B, 1).error
    steal(launch, C, 1).succeeds()
    nonce = chain.sent_by(owner)
    assert f"escrow {C}: the manager is" in refusal("set-locks", "--lock", lock)
    assert chain.sent_by(owner) == nonce

    launch.save(HEADER, [(CAT, usd, 1, "")])
    assert "were replaced" in launch.refusal("--round", "two")
    out, _ = ctl.run("escrow", "cancel", "--campaign", "launch", *ctl.sending(owner), "--json", status=3)
    assert by_token(json.loads(out), "paid") == {token: 17 * ONE}


def test_what_is_left_is_refunded_after_the_deadline(ctl, claims, chain, owner, token, usd):
    operator = Operator(ctl, claims, owner)
    operator.terms = ["--deadline", "300s"]
    operator.save(HEADER, [(ANN, token, 10, ""), (CAT, usd, 4, ""), (CAT, "EGLD", 1, "")])
    deadline = operator.run()["deadline"]
    operator.harvest(ANN).succeeds()
    chain.pass_time_to(deadline)
    refunded = ctl.send(owner, "escrow", "refund", "--campaign", "launch")
    assert by_token(refunded, "paid") == {"EGLD": ONE, usd: 4 * 10**6}
    assert refunded["skipped"] == [f"escrow {B}: empty"]


def test_a_key_is_replaced_in_escrows_that_a_killed_run_never_saw_open(ctl, claims, gateway, owner, token):
    operator = Operator(ctl, claims, owner)
    operator.save(HEADER, [(ANN, token, 10, ""), (CAT, "EGLD", 1, "")])
    ctl.kill_at_send(gateway, 2, *operator.command(), blocks=2)
    lock = ctl.line("lock", "new", "--out", "new.pem")
    assert ctl.send(owner, "escrow", "set-locks", "--campaign", "launch", "--lock", lock)["escrows"] == [A, B]
    (ctl.folder / "new.pem").replace(operator.folder / "signer.pem")
    assert operator.run()["transactions"] == []
    operator.harvest(ANN).succeeds()


@contextmanager
def watching(ctl, *options):
    process = ctl.start("watch", "launch", "--interval", 50, "--json", *options, *ctl.network)
    try:
        running = Running(ctl, process)
        running.says("Watching from block")
        yield running
    finally:
        process.kill()
        process.wait()


@on_both_gateways
def test_a_theft_from_a_later_rounds_escrow_has_the_key_replaced_everywhere(launch, ctl, gateway, owner, usd):
    lock = ctl.line("lock", "new", "--out", "new.pem")
    replace = f'{CLAIMCTL} escrow set-locks --campaign "$CLAIMS_CAMPAIGN" --lock {lock} --pem {ctl.pem(owner)} --yes'
    with watching(ctl, "--on-alarm", f'echo "$CLAIMS_ESCROW" >robbed && {replace}') as watch:
        launch.harvest(ANN).succeeds()
        launch.save(HEADER, [(CAT, usd, 3, "1s"), (ANN, usd, 1, "")])
        launch.run("--round", "two")
        watch.says(f"made a state for escrow {E}")
        steal(launch, E, 2).succeeds()
        report = watch.report()
    (alarm,) = report["alarms"]
    assert (alarm["escrow"], alarm["recipient"], report["command_succeeded"]) == (E, THIEF.to_bech32(), True)
    assert (ctl.folder / "robbed").read_text() == f"{E}\n"
    assert all(steal(launch, escrow, 1).error for escrow in (B, C, E))

    found = ctl.ask("watch", "launch", "--once", status=4)["alarms"]
    assert [(it["cause"], it["escrow"]) for it in found] == [
        ("paid", E),
        *(("locks", it) for it in range(A, F)),
    ]
    assert ctl.ask("watch", "launch", "--accept")["found"] == 6
    assert ctl.ask("watch", "launch", "--once")["found"] == 0


@pytest.mark.parametrize("closed", [STORAGE, BLOCKS])
def test_a_watch_finds_a_theft_through_a_gateway_that_closes_a_route(launch, ctl, gateway, closed):
    gateway.fault = closing(*closed)
    process = ctl.start("watch", "launch", "--interval", 50, "--json", *ctl.network)
    try:
        watch = Running(ctl, process)
        watch.says("made a state")
        steal(launch, C, 1).succeeds()
        assert [it["escrow"] for it in watch.report()["alarms"]] == [C]
    finally:
        process.kill()


def test_a_watch_that_can_judge_no_escrow_says_that_it_is_blind(launch, ctl, gateway):
    with watching(ctl) as watch:
        gateway.fault = closing("/code-hash")
        watch.says("the watch is blind")
        gateway.fault = None
        watch.says("Watching again")


def test_a_pause_is_one_warning_and_an_announced_key_no_alarm(launch, ctl, claims, owner):
    lock = ctl.line("lock", "new", "--out", "new.pem")
    assert "no watch would learn" in ctl.run("watch", "launch", "--announce", lock, *ctl.network, status=1)[1]
    with watching(ctl, "--on-warning", 'echo "$CLAIMS_WARNING $CLAIMS_WARNING_COUNT" >>warned') as watch:
        ctl.ask("watch", "launch", "--announce", lock)
        ctl.send(owner, "escrow", "set-locks", "--campaign", "launch", "--lock", lock)
        claims.call(owner, "pause").succeeds()
        watch.says("the contract is paused")
        claims.call(owner, "setCap", D, BEN, 0).succeeds()
        watch.says(f"escrow {D}: the manager capped")
        wait_until(lambda: "capped" in (ctl.folder / "warned").read_text())
    assert (ctl.folder / "warned").read_text() == "paused 1\ncapped 1\n"
    assert [it["cause"] for it in ctl.ask("watch", "launch", "--once")["warnings"]].count("paused") == 1


def test_all_escrows_share_one_listing_and_each_block(ctl, claims, gateway, owner, token):
    operator = Operator(ctl, claims, owner)
    operator.save(HEADER, [(person(n), token, 1, f"{day}s") for n in range(101) for day in range(1, 13)])
    operator.run()
    for command in (
        ["report", "launch", "--out", "r.csv"],
        ["verify", "launch"],
        ["watch", "launch", "--once"],
    ):
        seen = counting(gateway)
        ctl.ask(*command)
        assert sum(count for route, count in seen.items() if route.endswith("/keys")) == 1, command
    assert max(count for route, count in seen.items() if route.startswith("/block/")) == 1


def test_a_sponsor_serves_the_campaign_as_it_grows_and_no_escrow_beside_it(
    launch, ctl, claims, chain, owner, usd
):
    def voucher(recipient, folder=launch.folder):
        return vouchers_of(folder / "site", recipient)[-1]

    flags = ["--campaign", launch.folder, "--daily-budget", 1]
    with Sponsor(ctl.folder, claims, chain.wallet(), *flags) as sponsor:
        assert sponsor.ask(voucher(ANN)).code == "ok"
        stranger = Operator(ctl, claims, owner, "other")
        stranger.save(HEADER, [(CAT, usd, 3, "1s"), (BEN, usd, 1, "1s")])
        stranger.run()
        launch.run("--round", "two", "--again")
        wait_until(lambda: sponsor.health()["escrows"] == [[str(A), str(D)], [str(F), str(F)]])
        assert sponsor.ask(voucher(CAT, stranger.folder)).code == "not-served"
        assert sponsor.ask(voucher(CAT)).code == "ok"
        sponsor.settle()
    assert (chain.balance(ANN, usd), chain.balance(CAT, usd)) == (4 * 10**6, 3 * 10**6)
