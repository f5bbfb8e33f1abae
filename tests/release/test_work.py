"""Today's claimctl takes up the folders, journals and state files that a release's left."""

import csv
import json
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from browser.campaign import serving
from testkit import CLAIMCTL, verifiers
from testkit.chain import ONE
from testkit.contract import CLAIMS, DEPOSITOR, code_state
from testkit.site import files_of, harvest_arguments, settings_of, vouchers_of
from testkit.typescript import run_tests

from . import promises, sponsor
from .releases import LATER, code_hash
from .work import Work, arrive


@pytest.fixture(scope="module", params=LATER, ids=str)
def work(request, chain):
    return Work(chain, request.param, CLAIMS, CLAIMCTL)


@pytest.fixture
def job(work, tmp_path):
    with ExitStack() as stack:
        yield lambda name: stack.enter_context(work.job(name, tmp_path))


def harvest(work, site, name):
    """What the site's voucher pays that recipient, in whole tokens."""
    recipient = work.release.address(name)
    before = work.chain.balance(recipient, work.token)
    (entry,) = vouchers_of(site, recipient)
    work.claims.call(work.claims.owner, "harvestFor", *harvest_arguments(entry)).succeeds()
    return (work.chain.balance(recipient, work.token) - before) / ONE


@pytest.mark.parametrize(
    ("step", "total", "payments", "alice_gets"),
    [
        ("begun", 32, 1, 12),
        ("lost", 32, 1, 12),
        ("sent", 32, 0, 12),
        ("forgotten", 32, 0, 3),
        ("funded", 32, 0, 12),
        ("published", 32, 0, 12),
        ("grant", 32, 0, 3),
        ("bls", 32, 0, 12),
        ("merkle", 32, 0, 12),
        ("top-up-lost", 40, 1, 16),
        ("top-up-sent", 40, 0, 16),
    ],
)
def test_an_airdrop_is_finished_from_any_step_and_paid_in_once(work, job, step, total, payments, alice_gets):
    tool = job(f"airdrop-{step}")
    folder = tool.folder / "spring"
    kept = ["signer.pem"] if "top-up" in step else ["signer.pem", "vouchers.jsonl"]
    before = {name: content for name, content in files_of(folder).items() if name in kept}
    if step.endswith("sent"):
        arrive(work.chain, tool.folder)
    assert tool.ask("$JOB")["state"] == "published"
    assert len(tool.gateway.accepted) == payments
    assert work.paid_in(tool.words["OWNER"]) == [total]
    for name, content in before.items():
        assert promises.kept(content.decode().splitlines(), (folder / name).read_text().splitlines())
    assert harvest(work, folder / "site", "alice") == alice_gets
    if step == "grant":
        # A top-up compares the list with the release's vouchers, and counts her harvest.
        tool.write("list.csv", "address,amount\n$ALICE,12\n$BOB,25\n")
        assert tool.ask("$JOB --top-up")["total"] == str(37 * ONE)
        assert work.paid_in(tool.words["OWNER"]) == [37 - alice_gets]


def test_an_airdrop_goes_on_once_its_unsigned_payment_is_signed_and_sent(work, job):
    tool = job("airdrop-unsigned")
    tool.sign("pay.json")
    tool.ask("send signed-pay.json $NET --yes")
    assert tool.ask("$JOB")["state"] == "published"
    assert work.paid_in(tool.words["OWNER"]) == [32]
    assert harvest(work, tool.folder / "spring/site", "bob") == 20


def test_an_airdrop_waits_for_its_proposal_and_goes_on_once_that_is_performed(work, job):
    tool = job("airdrop-proposed")
    assert tool.ask("$JOB")["state"] == "proposed"
    work.safe.call(tool.wallets["owner"], "performAction", 1, gas=100_000_000).succeeds()
    assert tool.ask("$JOB")["state"] == "published"
    assert not tool.gateway.accepted
    assert work.paid_in(work.safe.address) == [32]


@pytest.mark.parametrize(("name", "total"), [("escrow-open", 5), ("escrow-fund", 105), ("send", 5)])
def test_a_payment_in_the_journal_is_followed_and_not_made_again(work, job, name, total):
    tool = job(name)
    sent = arrive(work.chain, tool.folder)
    report = tool.ask("$JOB")
    assert report.get("transactions", [report])[0]["transaction"] == sent
    assert work.paid_in(tool.words["OWNER"]) == [total]
    if name != "send":
        # Only the journal held it back, and that is now struck out.
        tool.ask("$JOB")
        assert sum(work.paid_in(tool.words["OWNER"])) == total + 5


def test_unfinished_links_are_opened_once_each_with_the_deadline_of_the_first_run(work, job):
    def links():
        with (tool.folder / "fair.csv").open(encoding="utf-8-sig") as file:
            return [row["link"] for row in csv.DictReader(file)]

    tool = job("links")
    secrets, journal = [it[-64:] for it in links()], tool.folder / "fair.csv.journal"
    deadline = json.loads(journal.read_text())["deadline"]
    arrive(work.chain, tool.folder)
    assert tool.ask("$JOB")["deadline"] == deadline
    assert work.paid_in(tool.words["OWNER"]) == [5, 5, 5]
    assert [it[-64:] for it in links()] == secrets and not journal.exists()
    tool.write("gift.txt", links()[0])
    assert tool.ask("link redeem gift.txt --to $BOB $SEND")["paid"] == str(5 * ONE)


def test_a_sponsor_keeps_its_budget_and_pauses_sends_what_had_not_run_and_answers_as_it_did(work, job):
    old, tool = work.release.read("sponsor-answers.json"), job("sponsor")
    new = sponsor.answers(work, tool)
    assert not (broken := promises.output_breaks(old, new)), broken
    was, now = (next(it["lines"][0] for it in run if it["command"] == "a repeat") for run in (old, new))
    assert json.loads(was)["body"]["hash"] in now
    held = [work.chain.balance(work.release.address(it), work.token) / ONE for it in ("waiting", "new")]
    assert held == [30, 1]


def test_a_watch_raises_the_standing_alarm_and_not_the_accepted_ones(work, job):
    def alarms():
        found = tool.ask("$JOB --once", status=4)["alarms"]
        return {(it["cause"], it.get("recipient")) for it in found}

    tool = job("watch")
    standing = ("paid", str(work.release.address("standing")))
    is_upgraded = code_hash(CLAIMS) != code_hash(work.release / "claims.wasm")
    assert alarms() == {standing} | ({("code", None)} if is_upgraded else set())
    tool.ask("$JOB --accept")
    assert tool.ask("$JOB --once")["alarms"] == []


def test_a_site_is_read_by_todays_page_and_replaced_by_publish_and_its_vouchers_pay(work, job):
    tool, released = job("site"), work.release / "work/site/site"
    site = tool.folder / "site"
    tool.ask(f"publish --out site --public-gateway {work.chain.url} $NET")
    assert (site / "index.html").read_text() != (released / "index.html").read_text()
    assert all(files_of(site).values()) and settings_of(site)["title"] == "Spring"
    bob = work.release.address("bob")
    assert vouchers_of(site, bob) == vouchers_of(released, bob) != []

    shutil.rmtree(site / "vouchers")
    shutil.copytree(released / "vouchers", site / "vouchers")
    settings = settings_of(released) | {"gateway": work.chain.url, "sponsor": None}
    (site / "settings.json").write_text(json.dumps(settings))
    with serving(site) as url:
        world = {"page": f"{url}/", "people": {"bob": {"address": str(tool.words["BOB"])}}}
        run_tests(Path(__file__).with_name("site.test.mjs"), world)
    assert harvest(work, released, "bob") == 20


def test_the_released_verifiers_are_known_and_open_their_locks(work, job):
    def kinds():
        return [lock.partition(":")[0] for lock in tool.ask(f"escrow show {escrow} $NET")["locks"]]

    tool = job("verifiers")
    (escrow,) = work.escrows_of(tool.words["OWNER"])
    assert kinds() == list(verifiers.NAMES)
    assert tool.ask("$JOB")["paid"] == str(12 * ONE)

    other = code_state(DEPOSITOR, tool.words["OWNER"], verifiers.NOT_UPGRADEABLE)
    work.chain.set_state(work.verifiers["schnorr"], **other)
    assert kinds()[0] == "verifier"


def test_an_airdrops_record_that_is_read_otherwise_is_noticed(job):
    tool = job("airdrop-grant")
    record = tool.folder / "spring/airdrop.json"
    record.write_text(record.read_text().replace("25%", "26%"))
    assert tool.run("$JOB")[0] == 1


def test_a_sponsors_journal_that_is_not_read_is_noticed(work, job):
    with sponsor.sponsoring(job("sponsor"), "$JOB --daily-budget 1 --journal another") as report:
        start = json.loads(work.release.read("sponsor-answers.json")[0]["lines"][0])
        assert int(start["budget_left"]) < int(report["budget_left"]) == ONE


def test_a_watchs_state_that_is_not_read_is_noticed(work, job):
    alarms = job("watch").ask("$JOB --once --state another.json", status=4)["alarms"]
    assert str(work.release.address("accepted")) in [it["recipient"] for it in alarms]
