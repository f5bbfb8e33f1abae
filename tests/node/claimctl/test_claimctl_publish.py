"""`claimctl publish`."""

import hashlib
import json
import os
from types import SimpleNamespace

import pytest
from claimctl_runner import Claimctl
from multiversx_sdk import Address

from testkit import ROOT, signers
from testkit.chain import ONE, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow
from testkit.site import files_of, harvest_arguments, settings_of, vouchers_of

SECRET = signers.secret_of("preimage")
PEOPLE = [Address(hashlib.sha256(f"visitor {n}".encode()).digest()) for n in range(400)]


def line(escrow, recipient, total, /, **changes):
    proof = escrow.locks[0].prove(escrow.statement(recipient, total))
    fields = {"version": 1, "address": recipient.to_bech32(), "total": str(total), "expiry": 0}
    fields |= {"proofs": [proof.hex()], "escrow": escrow.id, "domain": escrow.domain.hex()}
    return json.dumps(fields | changes) + "\n"


@pytest.fixture(scope="module")
def world(chain, owner, token):
    claims = Contract.running(chain, owner, token)
    plain = Escrow.open(claims, Payment(token, 100 * ONE))
    hash_lock = signers.hash_lock("preimage", PEOPLE[0])
    either = Escrow.open(claims, Payment(token, ONE), [signers.ed25519_lock(), hash_lock], threshold=1)
    return SimpleNamespace(claims=claims, plain=plain, either=either)


@pytest.fixture
def ctl(tmp_path, chain, world):
    (tmp_path / "page/assets").mkdir(parents=True)
    (tmp_path / "page/index.html").write_text("<meta content='{{connect}}'><title>{{title}}</title>")
    (tmp_path / "page/assets/main.js").write_text("start();")
    (tmp_path / "good.jsonl").write_text(line(world.plain, PEOPLE[0], 5))
    return Claimctl(tmp_path, ["--gateway", chain.url, "--contract", world.claims.address.to_bech32()])


def publish(ctl, *arguments):
    return ctl.ask("publish", "--out", "site", "--page", "page", *arguments)


def refusal(ctl, *arguments):
    """Also checks that nothing in the folder has changed."""
    before = files_of(ctl.folder)
    _, error = ctl.run("publish", "--out", "site", "--page", "page", *arguments, *ctl.network, status=1)
    assert files_of(ctl.folder) == before
    return error


def test_every_recipient_finds_a_voucher_that_pays_and_nothing_else_of_the_file(ctl, chain, world, token):
    people = [*PEOPLE, Address(bytes(8) + b"\5\0" + b"\xf0" * 22)]
    lines = [line(world.plain, it, 100 + n, email="private@example.com") for n, it in enumerate(people)]
    (ctl.folder / "first.jsonl").write_text("".join(lines))
    (ctl.folder / "second.jsonl").write_text(line(world.either, people[0], 7))

    files = ["first.jsonl", "good.jsonl", "second.jsonl"]
    report = publish(ctl, *files, "--title", "<b>A & B", "--sponsor", "https://fees.example/spring/")

    site = ctl.folder / "site"
    settings = settings_of(site)
    assert report == {"vouchers": 402, "escrows": [1, 2], "files": len(files_of(site)), "site": "site"}
    assert settings == {
        "version": 1,
        "title": "<b>A & B",
        "gateway": chain.url,
        "contract": world.claims.address.to_bech32(),
        "chainId": chain.chain_id,
        "explorer": None,
        "sponsor": "https://fees.example/spring",
        "webWallet": None,
        "vouchers": {"folder": settings["vouchers"]["folder"], "bits": 2, "escrows": ["1", "2"]},
    }
    index = f"<meta content='{chain.url} https://fees.example'><title>&lt;b&gt;A &amp; B</title>"
    assert (site / "index.html").read_text() == index
    totals = [[it["total"] for it in vouchers_of(site, person)] for person in people]
    assert totals == [["100", "7"], *([str(total)] for total in range(101, 501))]
    assert not any(b"private@" in content for content in files_of(site).values())

    (entry,) = vouchers_of(site, people[9])
    world.claims.call(world.claims.owner, "harvestFor", *harvest_arguments(entry)).succeeds()
    assert chain.balance(people[9], token) == 109


def test_the_built_in_page_is_the_last_build_and_needs_no_voucher(ctl):
    ctl.ask("publish", "--out", "site")
    published, built = files_of(ctl.folder / "site"), files_of(ROOT / "interaction/page/dist")
    assert json.loads(published.pop("settings.json"))["vouchers"] is None
    assert b"{{" not in published.pop("index.html") and built.pop("index.html")
    assert published == built


def test_a_site_that_loses_its_back_end_or_its_terms_says_so(ctl):
    command = ["publish", "--out", "site", *ctl.network]
    ctl.run(*command, "--vouchers-from", "https://api.test", "--terms", "https://terms.test")
    _, said = ctl.run(*command, "--terms", "https://terms.test")
    assert "had --vouchers-from" in said and "--terms" not in said
    assert "had --terms" in ctl.run(*command)[1]


def test_an_option_of_the_site_that_cannot_be_right_is_named_with_its_cause(ctl, owner):
    owner.save_to_pem(ctl.folder / "key.png")
    (ctl.folder / "huge.png").write_bytes(bytes(2**20 + 1))
    for options, cause in [
        (["--logo", "key.png"], "--logo: expected a PNG, JPEG, WebP or SVG"),
        (["--logo", "huge.png"], "over the limit of 1 MiB"),
        (["--logo", "absent.png"], "absent.png"),
        (["--accent", "red"], '--accent: "red" is not a colour in hex'),
        (["--description", "a" * 1001], "this has 1001"),
        (["--terms", "javascript:run()"], "--terms: expected a URL"),
        (["--contact", "@team"], "--contact: expected an email address"),
        (["--site-url", "claim.example"], "--site-url: expected a URL"),
        (["--walletconnect", SECRET.hex()], "--walletconnect: expected a project id"),
        (["--walletconnect-relay", "wss://relay.test"], "needs a project"),
        (["--walletconnect", "id", "--walletconnect-relay", "https://relay.test"], "starts with wss://"),
        (["--vouchers-from", "https://api.test/?key=hunter2"], "--vouchers-from: the URL has a query"),
        (["--vouchers-from", "https://api.test", "good.jsonl"], "holds no voucher"),
        # It would say that nobody is owed anything, and ask nobody to accept the terms.
        (["--vouchers-from", "https://api.test"], "this build of the page is too old"),
        (["--terms", "https://terms.test"], "this build of the page is too old"),
    ]:
        error = refusal(ctl, *options)
        assert cause in error and SECRET.hex() not in error and "hunter2" not in error


def test_a_voucher_that_holds_a_secret_or_would_not_open_leaves_the_last_site(ctl, world):
    publish(ctl, "good.jsonl")
    many = "".join(line(world.plain, PEOPLE[1], total) for total in range(1, 1100))
    for content, cause in [
        (line(world.either, PEOPLE[0], 5, proofs=["", SECRET.hex()]), "proof 2 is a secret"),
        (many + line(world.plain, PEOPLE[0], 5, proofs=[SECRET.hex()]), "proof 1 is a secret"),
        (many + line(world.plain, PEOPLE[0], 5, proofs=[]), "0 of the 1 proofs"),
        (line(world.plain, PEOPLE[0], 5, expiry=4_000_000_000), "not this key's signature"),
        (line(world.plain, PEOPLE[0], 5, domain="ab" * 32), "another contract or network"),
        (line(world.plain, PEOPLE[0], 5, escrow=9), "escrow 9"),
        (many[:-40], "bad.jsonl"),
    ]:
        (ctl.folder / "bad.jsonl").write_text(content)
        error = refusal(ctl, "good.jsonl", "bad.jsonl")
        assert cause in error and SECRET.hex() not in error


def test_a_key_in_the_pages_folder_is_never_copied(ctl, owner):
    owner.save_to_pem(ctl.folder / "page/wallet.pem")
    publish(ctl)
    assert sorted(files_of(ctl.folder / "site")) == ["assets/main.js", "index.html", "settings.json"]

    asset = ctl.folder / "page/assets/vendor.js"
    asset.symlink_to(ctl.folder / "page/wallet.pem")
    assert "not an ordinary file" in refusal(ctl)
    (ctl.folder / "page/wallet.pem").replace(asset)
    assert "may be a secret" in refusal(ctl)


def test_a_gateway_with_a_password_needs_a_public_one_beside_it(ctl, chain):
    ctl.network[1] = chain.url.replace("//", "//operator:hunter2@")
    error = refusal(ctl)
    assert "--public-gateway" in error and "hunter2" not in error
    assert "hunter2" not in refusal(ctl, "--public-gateway", f"{chain.url}?key=hunter2")

    publish(ctl, "--public-gateway", chain.url)
    assert not any(b"hunter2" in content for content in files_of(ctl.folder / "site").values())


def test_a_folder_that_is_no_site_is_left_alone(ctl):
    (ctl.folder / "site").mkdir()
    (ctl.folder / "site/index.html").write_text("my home page")
    (ctl.folder / "site/settings.json").write_text('{"version": 1}')
    assert "not a site of claimctl's" in refusal(ctl)


def test_a_killed_run_leaves_the_last_site_and_the_next_replaces_all_of_it(ctl, world):
    publish(ctl, "good.jsonl")
    site = ctl.folder / "site"
    before = files_of(site)
    os.mkfifo(ctl.folder / "slow.jsonl")
    process = ctl.start("publish", "good.jsonl", "slow.jsonl", "--out", site, "--page", "page", *ctl.network)
    # This returns once the first file has been read.
    with (ctl.folder / "slow.jsonl").open("w"):
        process.kill()
        process.communicate()
    assert files_of(site) == before

    (ctl.folder / "good.jsonl").write_text(line(world.plain, PEOPLE[1], 6))
    publish(ctl, "good.jsonl")
    assert vouchers_of(site, PEOPLE[0]) == [] and len(vouchers_of(site, PEOPLE[1])) == 1
    assert len(files_of(site)) == len(before)
    assert not list(ctl.folder.glob(".*"))
