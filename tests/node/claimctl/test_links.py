"""Many links at once: made exactly once, printed, redeemed and refunded."""

import csv
import re
import stat
import subprocess

import pytest
import zxingcpp
from faulty_gateway import HANG_UP
from PIL import Image

from testkit import ROOT
from testkit.chain import ONE
from testkit.contract import Contract
from testkit.sponsor import wait_until

PAGE = "https://example.org/claim/"
TITLE = '<script>alert(1)</script> & "friends"'


@pytest.fixture(scope="module")
def claims(chain, owner, token):
    return Contract.running(chain, owner, token)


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
    browser = subprocess.check_output([ROOT / "tests/browser/install-chromium"], text=True).strip()
    picture = sheet.with_suffix(".png")
    flags = ["--headless", "--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    flags += [f"--user-data-dir={sheet.parent / 'profile'}", f"--screenshot={picture}"]
    flags += ["--window-size=800,1300", "--force-device-scale-factor=2"]
    subprocess.run([browser, *flags, sheet.as_uri()], check=True, capture_output=True, timeout=240)
    return sorted(code.text for code in zxingcpp.read_barcodes(Image.open(picture)))


def test_links_are_made_once_scan_pay_and_are_refunded_after_their_deadline(ctl, chain, claims):
    giver, before = chain.wallet(), escrows(claims)
    command = [*make(12, deadline="240s"), "--title", TITLE]
    made = ctl.send(giver, *command)
    assert made["escrows"] == f"{before + 1}-{before + 12}"
    links = [row["link"] for row in rows(ctl)]
    assert [row["escrow"] for row in rows(ctl)] == [str(before + n) for n in range(1, 13)]
    assert all(link.startswith(f"{PAGE}?link#link/1/") for link in links)

    sheet = ctl.folder / made["sheet"]
    assert sorted(path.name for path in ctl.folder.glob("links*")) == ["links.csv", "links.html"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in ctl.folder.glob("links*")} == {0o600}
    assert scanned(sheet) == sorted(links)
    assert "<script" not in sheet.read_text() and "&lt;script&gt;alert(1)" in sheet.read_text()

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
    ("count", "shard", "sends"), [(100, 1, 60), (6, 0, 3), (6, 1, 0), (None, 1, 0), (None, 2, 1)]
)
def test_a_making_that_was_killed_finishes_and_opens_none_twice(
    ctl, chain, claims, gateway, count, shard, sends
):
    giver, before, out = chain.wallet(shard), escrows(claims), ctl.folder / "links.csv"
    on_disk = []

    def stop(request):
        if request.is_send and len(gateway.accepted) >= sends:
            on_disk.append(out.read_text())
            return HANG_UP

    gateway.fault = lambda request: stop(request) or (HANG_UP if sends == 1 and gateway.accepted else None)
    process = ctl.start(*make(count), *ctl.sending(giver))
    wait_until(lambda: on_disk or (sends == 1 and gateway.accepted) or process.poll())
    process.kill()
    process.communicate()
    gateway.fault = None
    secrets = re.findall("[0-9a-f]{64}", out.read_text())
    assert len(secrets) == (count or 1) and stat.S_IMODE(out.stat().st_mode) == 0o600
    assert "has unfinished links" in ctl.refused(chain.wallet(), *make(count))

    ctl.send(giver, *make(count))
    chain.blocks(3)
    assert escrows(claims) - before == chain.account(giver.address)["nonce"] == (count or 1)
    assert re.findall("[0-9a-f]{64}", out.read_text()) == secrets
    assert not out.with_suffix(".csv.journal").exists()
    assert redeem(ctl, chain, rows(ctl)[-1]["link"] if count else out.read_text()) == ONE // 2
