"""`report`."""

import csv
import re
import subprocess
import zipfile
from html.parser import HTMLParser

from oversight_kit import FEW, STORAGE, closing, counting, harvest_many, issue, person

from testkit import ROOT
from testkit.chain import EGLD, ONE, Payment
from testkit.escrow import DAY, Escrow, manager, rate_limit
from testkit.typescript import run_tests

HOSTILE = '=1+1<script>alert("x")<\\script><img src=x onerror=alert(1)>&amp;'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text.append(data.strip())


def rows(ctl, source, *columns):
    ctl.ask("report", source, "--out", "report.csv")
    with (ctl.folder / "report.csv").open() as file:
        return [tuple(row[it] for it in columns) for row in csv.DictReader(file)]


def test_a_report_says_who_has_harvested_what_in_each_format(ctl, gateway, claims, owner):
    gateway.blocks_per_wait = 0
    terms = [manager(owner.address), rate_limit(3 * ONE, DAY, DAY)]
    escrow = Escrow.open(claims, Payment(EGLD, 20 * ONE), terms=terms)
    done, partly, queued, idle, thief = people = [person(n) for n in range(5)]
    issue(ctl, escrow, [(done, 1), (partly, 2 * ONE), (queued, 5 * ONE), (idle, ONE + 1), (done, ONE)])
    harvest_many(escrow, [(done, ONE), (partly, ONE // 2), (queued, 5 * ONE), (thief, 1)])

    columns = (
        "address",
        "status",
        "total_base_units",
        "harvested_base_units",
        "queued_base_units",
        "remaining",
    )
    expected = [
        ("harvested", ONE, ONE, 0, "0"),
        ("partly harvested", 2 * ONE, ONE // 2, 0, "1.5"),
        ("queued", 5 * ONE, 0, 5 * ONE, "5"),
        ("not harvested", ONE + 1, 0, 0, "1.000000000000000001"),
        ("excess", 0, 1, 0, "0"),
    ]
    expected = [(who.to_bech32(), *map(str, row)) for who, row in zip(people, expected, strict=True)]
    assert rows(ctl, "v.jsonl", *columns) == expected

    totals = ctl.ask("report", "v.jsonl", "--out", "report.xlsx")
    assert [int(totals[it]) for it in ("total", "harvested", "excess")] == [9 * ONE + 1, 3 * ONE // 2 + 1, 1]
    sheet = zipfile.ZipFile(ctl.folder / "report.xlsx").read("xl/worksheets/sheet1.xml").decode()
    cells = re.findall(r"<(t|v)>([^<]*)<", re.findall(r"<row .*?</row>", sheet)[4])
    assert cells[:3] == [("t", idle.to_bech32()), ("t", "not harvested"), ("v", "1")]
    assert cells[5] == ("t", str(ONE + 1))

    (ctl.folder / "v.jsonl").rename(ctl.folder / HOSTILE)
    ctl.ask("report", HOSTILE, "--out", "report.HTML")
    page = Page((ctl.folder / "report.HTML").read_text())
    assert {"svg", "table"} <= page.tags and not {"script", "img", "link"} & page.tags
    assert {HOSTILE, "1 of 5 · 20%", thief.to_bech32()} <= set(page.text)
    assert "9.0000…" in page.text and "1.000000000000000001" in "".join(page.text)

    gateway.fault = closing(*STORAGE)
    assert rows(ctl, HOSTILE, *columns) == expected[:4]
    assert "no voucher are left out" in ctl.run("report", HOSTILE, "--out", "r.csv", *ctl.network)[1]
    assert "end it in .csv" in ctl.run("report", HOSTILE, "--out", "r.pdf", *ctl.network, status=1)[1]


def test_a_ledger_list_tells_claimed_from_owed_and_from_never_reserved(
    ctl, gateway, claims, chain, owner, token
):
    gateway.blocks_per_wait = 0
    claimed, owed, missed = chain.wallet(), person("owed"), person("missed")
    reserved = [(claimed.address, 0, ONE), (claimed.address, 1, 2 * ONE), (owed, 0, 3 * ONE)]
    claims.call(owner, "addClaims", reserved, pay=Payment(token, 6 * ONE)).succeeds()
    claims.call(claimed, "claim", 0).succeeds()
    listed = [(claimed.address, "reward", 1), (claimed.address, "airdrop", 2), (owed, "", 3), (missed, "", 4)]
    text = "".join(f"=HYPERLINK(1),{to.to_bech32()},{kind},{amount}\n" for to, kind, amount in listed)
    (ctl.folder / "list.csv").write_text("name,address,type,amount\n" + text)

    for gateway.fault in (None, closing(*STORAGE)):
        assert rows(ctl, "list.csv", "type", "status", "total", "harvested") == [
            ("reward", "harvested", "1", "1"),
            ("airdrop", "not harvested", "2", "0"),
            ("reward", "not harvested", "3", "0"),
            ("reward", "not reserved", "4", "0"),
        ]
    assert "=" not in (ctl.folder / "report.csv").read_text()
    assert "would overwrite" in ctl.run("report", "list.csv", "--out", "list.csv", *ctl.network, status=1)[1]


def test_a_report_reads_well_on_a_phone_and_on_paper(ctl, gateway, claims, token):
    gateway.blocks_per_wait = 0
    escrow = Escrow.open(claims, Payment(token, 1_000_000 * ONE))
    totals = [(person(n), 1_000 * (n + 1) * ONE // 13) for n in range(159)]
    totals.append((person("last"), 1_000_000 * ONE - sum(total for _, total in totals)))
    issue(ctl, escrow, totals)
    harvest_many(escrow, totals[-1:])
    ctl.ask("report", "v.jsonl", "--out", "report.html", "--title", "Spring airdrop")
    chromium = subprocess.check_output([ROOT / "scripts/install-chromium"], text=True).strip()
    run_tests(ROOT / "tests/browser/report.test.mjs", {"folder": str(ctl.folder)}, CHROMIUM=chromium)


def test_a_long_list_is_read_from_one_listing(ctl, gateway, claims):
    escrow = Escrow.open(claims, Payment(EGLD, ONE))
    crowd = [(person(n), 5) for n in range(FEW + 1)]
    issue(ctl, escrow, crowd)
    harvest_many(escrow, crowd[:3])
    asked = counting(gateway)
    assert ctl.ask("report", "v.jsonl", "--out", "report.csv")["harvested"] == "15"
    assert "getHarvested" not in asked
