"""Today's claimctl takes up the sites, journals and state files that a release's left."""

import csv
import json
import shutil
from pathlib import Path

from browser.campaign import serving
from testkit import verifiers
from testkit.chain import ONE
from testkit.contract import CLAIMS, DEPOSITOR, code_state
from testkit.site import files_of, settings_of, vouchers_of
from testkit.typescript import run_tests

from . import promises, sponsor
from .releases import code_hash
from .work import arrive, recorded


@recorded("escrow-open", "escrow-fund", "send")
def test_a_payment_in_the_journal_is_followed_and_not_made_again(work, tool, name):
    total = 105 if name == "escrow-fund" else 5
    sent = arrive(work.chain, tool.folder)
    report = tool.ask("$JOB")
    assert report.get("transactions", [report])[0]["transaction"] == sent
    assert work.paid_in(tool.words["OWNER"]) == [total]
    if name != "send":
        # The journal's entry is now struck out.
        tool.ask("$JOB --again" if name == "escrow-open" else "$JOB")
        assert sum(work.paid_in(tool.words["OWNER"])) == total + 5


@recorded("links")
def test_unfinished_links_are_opened_once_each_with_the_deadline_of_the_first_run(work, tool):
    def links():
        with (tool.folder / "fair.csv").open(encoding="utf-8-sig") as file:
            return [row["link"] for row in csv.DictReader(file)]

    secrets, journal = [it[-64:] for it in links()], tool.folder / "fair.csv.journal"
    deadline = json.loads(journal.read_text())["deadline"]
    arrive(work.chain, tool.folder)
    assert tool.ask("$JOB")["deadline"] == deadline
    assert work.paid_in(tool.words["OWNER"]) == [5, 5, 5]
    assert [it[-64:] for it in links()] == secrets and not journal.exists()
    tool.write("gift.txt", links()[0])
    assert tool.ask("link redeem gift.txt --to $BOB $SEND")["paid"] == str(5 * ONE)


@recorded("sponsor")
def test_a_sponsor_keeps_its_budget_and_pauses_sends_what_had_not_run_and_answers_as_it_did(work, tool):
    new = sponsor.answers(work, tool)
    for question, old in work.release.read("sponsor-answers.json").items():
        assert promises.has_all_of(old, new[question]), (question, old, new[question])
    held = [work.chain.balance(work.release.address(it), work.token) / ONE for it in ("waiting", "new")]
    assert held == [30, 1]


@recorded("watch")
def test_a_watch_raises_the_standing_alarm_and_not_the_accepted_ones(work, tool):
    def alarms():
        found = tool.ask("$JOB --once", status=4)["alarms"]
        return {(it["cause"], it.get("recipient")) for it in found}

    standing = ("paid", str(work.release.address("standing")))
    is_upgraded = code_hash(CLAIMS) != code_hash(work.release / "claims.wasm")
    assert alarms() == {standing} | ({("code", None)} if is_upgraded else set())
    tool.ask("$JOB --accept")
    assert tool.ask("$JOB --once")["alarms"] == []


@recorded("watch-campaign")
def test_a_campaigns_watch_keeps_what_was_accepted_and_announced(work, tool):
    tool.ask("escrow set-locks --campaign spring --lock $LOCK $SEND")
    is_upgraded = code_hash(CLAIMS) != code_hash(work.release / "claims.wasm")
    report = tool.ask("$JOB --once", status=4 if is_upgraded else 0)
    assert {alarm["cause"] for alarm in report["alarms"]} <= {"code"}
    assert report["warnings"] == []
    afresh = tool.ask("$JOB --once --state another", status=4)
    assert {"cancelled", "locks", "capped"} <= {it["cause"] for it in afresh["alarms"] + afresh["warnings"]}


@recorded("site")
def test_a_site_is_read_by_todays_page_and_replaced_by_publish_and_its_vouchers_pay(work, tool):
    released = work.release / "work/site/site"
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
    assert work.harvest(released, "bob") == 20


@recorded("verifiers")
def test_the_released_verifiers_are_known_and_open_their_locks(work, tool):
    def kinds():
        return [lock.partition(":")[0] for lock in tool.ask(f"escrow show {escrow} $NET")["locks"]]

    (escrow,) = work.escrows_of(tool.words["OWNER"])
    assert kinds() == list(verifiers.NAMES)
    assert tool.ask("$JOB")["paid"] == str(12 * ONE)

    other = code_state(DEPOSITOR, tool.words["OWNER"], verifiers.NOT_UPGRADEABLE)
    work.chain.set_state(work.verifiers["schnorr"], **other)
    assert kinds()[0] == "verifier"


@recorded("sponsor")
def test_a_sponsors_journal_that_is_not_read_is_noticed(work, tool):
    with sponsor.sponsoring(tool, "$JOB --daily-budget 1 --journal another") as report:
        start = work.release.read("sponsor-answers.json")["health"]["body"]
        assert int(start["budgetLeft"]) < int(report["budget_left"]) == ONE


@recorded("watch")
def test_a_watchs_state_that_is_not_read_is_noticed(work, tool):
    alarms = tool.ask("$JOB --once --state another.json", status=4)["alarms"]
    assert str(work.release.address("accepted")) in [it["recipient"] for it in alarms]
