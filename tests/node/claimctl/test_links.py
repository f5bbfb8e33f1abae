"""Many links at once: made exactly once, printed, redeemed and refunded."""

import csv
import json
import os
import re
import stat
import subprocess

import pytest
import zxingcpp
from multiversx_sdk import Transaction
from PIL import Image

from testkit import ROOT
from testkit.chain import EGLD, ONE, Payment
from testkit.contract import CALL_GAS
from testkit.safe import Safe
from testkit.sponsor import wait_until

PAGE = "https://example.org/claim/"
TITLE = '<script>alert(1)</script> & "friends"'


@pytest.fixture
def claims(shared_claims):
    return shared_claims


def make(count, deadline="1d"):
    deposit = ["--token", "EGLD", "--amount", "0.5", "--deadline", deadline]
    handout = ["--count", count, "--page", PAGE] if count else []
    return ["link", "make", *deposit, *handout, "--out", "links.csv"]


def rows(ctl):
    return list(csv.DictReader((ctl.folder / "links.csv").read_text().splitlines()))


def escrows(claims):
    return claims.view("getEscrowCount")


def redeem(ctl, chain, link):
    """What the link pays to a new address."""
    to = chain.wallet(egld=0).address
    ctl.run("link", "redeem", "/dev/stdin", "--to", to, *ctl.sending(chain.wallet()), typed=link)
    return chain.balance(to)


def scanned(sheet):
    """The codes that ZXing finds in Chromium's picture of the sheet."""
    browser = subprocess.check_output([ROOT / "scripts/install-chromium"], text=True).strip()
    picture = sheet.with_suffix(".png")
    flags = ["--headless", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    flags += [f"--user-data-dir={sheet.parent / 'profile'}", f"--screenshot={picture}"]
    flags += ["--window-size=800,1300", "--force-device-scale-factor=2"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    subprocess.run([browser, *flags, sheet.as_uri()], check=True, capture_output=True, timeout=240)
    # Left to try every format, it sometimes reads a product's bar code into a row of modules.
    codes = zxingcpp.read_barcodes(Image.open(picture), formats=zxingcpp.BarcodeFormat.QRCode)
    return sorted(code.text for code in codes)


def test_links_are_made_once_scan_pay_and_are_refunded_after_their_deadline(ctl, chain, claims, gateway):
    gateway.blocks_per_wait = 1
    giver, before = chain.wallet(), escrows(claims)
    command = [*make(12, deadline="120s"), "--title", TITLE]
    made = ctl.send(giver, *command)
    assert made["escrows"] == f"{before + 1}-{before + 12}"
    links = [row["link"] for row in rows(ctl)]
    assert [row["escrow"] for row in rows(ctl)] == [str(before + n) for n in range(1, 13)]
    assert all(link.startswith(f"{PAGE}?link#link/1/") for link in links)

    sheet = ctl.folder / made["sheet"]
    assert sorted(path.name for path in ctl.folder.glob("links*")) == ["links.csv", "links.html"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in ctl.folder.glob("links*")} == {0o600}
    assert scanned(sheet) == sorted(links)
    assert "<script" not in sheet.read_text() and "&#60;script&#62;alert(1)" in sheet.read_text()

    assert ctl.send(giver, *command) == {**made, "fee": "0"}
    assert "may hold another link" in ctl.refused(giver, *make(13))
    assert "holds 12 links" in ctl.refused(giver, "link", "redeem", "links.csv")
    assert escrows(claims) == before + 12

    assert redeem(ctl, chain, links[3].replace("/", "%2F")) == ONE // 2
    assert "no link can be refunded before" in ctl.refused(giver, "link", "refund", "links.csv")
    chain.pass_time_to(made["deadline"])
    balance, helper = chain.balance(giver.address), chain.wallet()
    refund = ctl.send(helper, "link", "refund", "links.csv")
    assert (refund["refunded"], refund["already_empty"]) == (11, 1)
    assert chain.balance(giver.address) - balance == int(refund["paid"]) == 11 * ONE // 2
    assert ctl.send(helper, "link", "refund", "links.csv")["refunded"] == 0


@pytest.mark.parametrize(
    ("count", "shard", "send", "blocks"), [(100, 1, 60, 0), (6, 0, 3, 1), (None, 2, 1, 0)]
)
def test_a_making_that_was_killed_finishes_and_opens_none_twice(
    ctl, chain, claims, gateway, count, shard, send, blocks
):
    giver, before, out = chain.wallet(shard), escrows(claims), ctl.folder / "links.csv"
    nonce = chain.account(giver.address)["nonce"]
    ctl.kill_at_send(gateway, send, *make(count), *ctl.sending(giver), blocks=blocks)
    secrets = re.findall("[0-9a-f]{64}", out.read_text())
    assert len(secrets) == (count or 1) and stat.S_IMODE(out.stat().st_mode) == 0o600

    gateway.blocks_per_wait = 1
    ctl.send(giver, *make(count))
    assert escrows(claims) - before == chain.account(giver.address)["nonce"] - nonce == (count or 1)
    assert re.findall("[0-9a-f]{64}", out.read_text()) == secrets
    assert not out.with_suffix(".csv.journal").exists()
    assert redeem(ctl, chain, rows(ctl)[-1]["link"] if count else out.read_text()) == ONE // 2


def test_cards_need_a_page_and_a_rerun_with_one_prints_them(ctl, chain, claims):
    giver, before, sheet = chain.wallet(), escrows(claims), ctl.folder / "links.html"
    plain = [*make(None), "--count", 2]
    assert "a card needs a page" in ctl.refused(giver, *plain, "--title", "Fair")
    assert "--allow-http" in ctl.refused(giver, *plain, "--page", "http://example.org/")
    assert escrows(claims) == before and not list(ctl.folder.glob("links*"))

    assert ctl.send(giver, *plain)["sheet"] is None and not sheet.exists()
    table = rows(ctl)
    ctl.send(giver, *make(2))
    as_urls = [row["link"].replace("#", "/").replace("mx-claims:", f"{PAGE}?link#") for row in table]
    assert scanned(sheet) == sorted(as_urls)
    assert rows(ctl) == table and escrows(claims) == before + 2


def test_a_rerun_keeps_the_title_and_the_page_of_the_cards(ctl, chain, claims, gateway):
    giver, sheet = chain.wallet(), ctl.folder / "links.html"
    bare = [*make(None), "--count", 2]
    ctl.kill_at_send(gateway, 1, *make(2), "--title", TITLE, *ctl.sending(giver))
    gateway.blocks_per_wait = 1
    ctl.send(giver, *bare)
    first = sheet.read_text()
    assert first.count("&#60;script&#62;alert(1)") == first.count("example.org") == 2
    ctl.send(giver, *bare)
    assert sheet.read_text() == first
    ctl.send(giver, *bare, "--title", "")
    assert "<h2>" not in sheet.read_text()


def test_a_sheet_replaces_only_that_of_the_same_links(ctl, chain, claims):
    giver, sheet = chain.wallet(), ctl.folder / "links.html"
    ctl.send(giver, *make(2))
    ctl.send(giver, *make(2)[:-1], "other.csv")
    for content in ("<h1>My home page</h1>", (ctl.folder / "other.html").read_text()):
        sheet.write_text(content)
        assert "is not the QR sheet of the links in links.csv" in ctl.refused(giver, *make(2))
        assert sheet.read_text() == content


def test_a_link_is_not_burnt_and_a_refund_that_leaves_one_out_fails(ctl, chain, claims):
    giver = chain.wallet()
    made = ctl.send(giver, *make(None, deadline="60s"))
    shown = ctl.ask("escrow", "show", made["escrow"])
    assert shown["link"] and not shown.get("starts_at")
    burn = "erd1deaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaqtv0gag"
    assert "lost for good" in ctl.refused(giver, "link", "redeem", "links.csv", "--to", burn, status=2)
    with (ctl.folder / "links.csv").open("a") as file:
        print(f"mx-claims:link/1/{claims.address.to_bech32()}/0#{'08' * 32}", file=file)
    chain.pass_time_to(made["deadline"])
    out, error = ctl.run("link", "refund", "links.csv", *ctl.sending(giver), "--json", status=3)
    assert json.loads(out)["refunded"] == 1 and "left out 1 link" in error


def test_a_link_that_was_saved_with_no_journal_and_never_opened_is_finished(ctl, chain, claims):
    out, place = ctl.folder / "links.csv", f"mx-claims:link/1/{claims.address.to_bech32()}"
    out.write_text(f"{place}/0#{'07' * 32}\n")
    made = ctl.send(chain.wallet(), *make(None))
    assert out.read_text() == f"{place}/{made['escrow']}#{'07' * 32}\n"
    assert sorted(made) == ["deadline", "escrow", "fee", "file", "transaction"]


def test_files_from_two_runs_open_no_link_twice_and_a_strangers_copy_is_ignored(ctl, chain, claims):
    giver, before = chain.wallet(), escrows(claims)
    command = [*make(3), "--sender", giver.address, "--unsigned", "tx.json"]

    def unsigned():
        files = [json.loads((ctl.folder / name).read_text()) for name in ctl.ask(*command)["unsigned"]]
        return [Transaction.new_from_dictionary(file["emittedTransaction"]) for file in files]

    old = unsigned()
    assert {row["escrow"] for row in rows(ctl)} == {"not open yet"}
    assert "has unfinished links" in ctl.refused(chain.wallet(), *make(3))
    chain.send(chain.wallet(), claims.address, old[0].data.decode(), CALL_GAS, Payment(EGLD, 1)).succeeds()
    # This takes the first link's nonce, so the second run must give that link another.
    chain.send(giver, giver.address, "", 0)
    new = unsigned()
    for transaction in (old[1], *new[1:]):
        transaction.signature = giver.sign_transaction(transaction)
        sent = chain.post("transaction/send", transaction.to_dictionary())["txHash"]
        wait_until(lambda sent=sent: chain.http.get(f"{chain.url}/transaction/{sent}").ok)
    chain.settle(sent).succeeds()

    assert ctl.ask(*command)["escrows"] == f"{before + 2}-{before + 4}"
    assert [int(row["escrow"]) - before for row in rows(ctl)] == [4, 2, 3]
    assert (ctl.folder / "links.html").exists()


def test_a_safe_makes_links_and_a_rerun_proposes_none_twice(ctl, chain, claims, owner):
    safe, before = Safe(chain, 1), escrows(claims)
    safe.call(owner, "deposit", pay=Payment(EGLD, ONE)).succeeds()
    command = [safe.board[0], *make(2), "--multisig", safe.address]
    first, second = ctl.send(*command)["proposals"]
    moved = (ctl.folder / "links.csv").rename(ctl.folder / "moved.csv")
    assert "put it back" in ctl.refused(*command)
    moved.rename(ctl.folder / "links.csv")
    safe.perform(first)
    assert [it["action"] for it in ctl.send(*command)["proposals"]] == [second["action"]]
    safe.perform(second)
    assert ctl.send(*command)["escrows"] == f"{before + 1}-{before + 2}"
    assert safe.proposals_made() == 2
