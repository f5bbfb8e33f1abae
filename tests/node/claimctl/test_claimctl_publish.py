"""`claimctl publish`."""

import hashlib
import io
import json
import os
import shutil
import zlib
from base64 import b64decode
from types import SimpleNamespace

import pytest
from claimctl_runner import Claimctl
from multiversx_sdk import Address
from PIL import Image

from browser.campaign import serving
from testkit import ROOT, signers
from testkit.chain import ONE, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow
from testkit.site import files_of, harvest_arguments, settings_of, vouchers_of
from testkit.typescript import run_tests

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
    (tmp_path / "page/assets/main.js").write_text('start("mx-claims/site/2");')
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
    escrows = [world.plain.id, world.either.id]
    assert report == {"vouchers": 402, "escrows": escrows, "files": len(files_of(site)), "site": "site"}
    assert settings == {
        "version": 2,
        "title": "<b>A & B",
        "gateway": chain.url,
        "contract": world.claims.address.to_bech32(),
        "chainId": chain.chain_id,
        "explorer": None,
        "sponsor": "https://fees.example/spring",
        "webWallet": None,
        "vouchers": settings["vouchers"] | {"bits": 3, "escrows": [*map(str, escrows)]},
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


def totals(site, person):
    return [int(it["total"]) for it in vouchers_of(site, person)]


def test_a_site_shows_no_address_or_amount_in_its_text_its_names_or_its_lengths(ctl, world):
    # These addresses start alike, the totals take 1 to 30 bytes, and some vouchers have a further, empty proof.
    people = [Address(b"\xab" * 8 + it.pubkey[8:]) for it in PEOPLE]
    rows = [(person, 123_456_789 * 10 ** (n % 60)) for n, person in enumerate(people)]
    lines = [json.loads(line(world.either, *row)) for row in rows]
    for voucher in lines[::2]:
        voucher["proofs"].append("")
    (ctl.folder / "all.jsonl").write_text("".join(json.dumps(it) + "\n" for it in lines))
    publish(ctl, "all.jsonl")

    site = ctl.folder / "site"
    files = [json.loads(content) for content in files_of(site / "vouchers").values()]
    entries = [entry for file in files for entry in file]
    assert len(files) > 1 and all(files), "the address's first bits choose the file"
    assert all(file == sorted(file, key=lambda it: b64decode(it["id"])) for file in files)
    assert len(entries) == 400 and len({len(json.dumps(it)) for it in entries}) == 1
    everything = b"".join(files_of(site / "vouchers").values())
    everything += b"".join(b64decode(it["id"]) + b64decode(it["sealed"]) for it in entries)
    proof = lines[0]["proofs"][0]
    for told in (
        people[0].to_bech32()[:12].encode(),
        b"\xab" * 8,
        b"123456789",
        bytes(8),
        proof.encode(),
        bytes.fromhex(proof),
    ):
        assert told not in everything
    assert [totals(site, person) for person in people] == [[total] for _, total in rows]

    before = files_of(site)
    shutil.rmtree(site)
    (ctl.folder / "all.jsonl").write_text("".join(json.dumps(it) + "\n" for it in reversed(lines)))
    publish(ctl, "all.jsonl")
    assert files_of(site) == before


def test_a_page_that_reads_only_the_first_format_is_refused(ctl):
    (ctl.folder / "page/assets/main.js").write_text("start();")
    assert "reads only sites of format 1" in refusal(ctl, "good.jsonl")


def test_a_new_title_changes_nothing_else_also_on_another_machine(ctl, world):
    (ctl.folder / "all.jsonl").write_text("".join(line(world.plain, it, 5) for it in PEOPLE))
    (ctl.folder / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 3 1"/>')
    chosen = ["--sponsor", "https://fees.test", "--public-gateway", "https://public.test"]
    chosen += ["--terms", "https://terms.test", "--logo", "logo.svg", "--walletconnect", "project"]
    publish(ctl, "all.jsonl", "--title", "Spring", *chosen)
    site = ctl.folder / "site"
    expected = {name: content.replace(b"Spring", b"Summer") for name, content in files_of(site).items()}
    shutil.rmtree(ctl.folder / "page")
    (ctl.folder / "all.jsonl").unlink()
    (ctl.folder / "logo.svg").unlink()

    assert ctl.ask("publish", "--out", "site", "--title", "Summer")["vouchers"] == 400
    assert files_of(site) == expected

    ctl.ask("publish", "--out", "site", "--unset", "sponsor,page")
    assert settings_of(site)["sponsor"] is None and not (site / "assets/main.js").exists()
    assert totals(site, PEOPLE[7]) == [5]


def test_a_site_keeps_its_back_end(ctl):
    ctl.ask("publish", "--out", "site", "--vouchers-from", "https://api.test")
    ctl.ask("publish", "--out", "site", "--title", "Summer")
    assert settings_of(ctl.folder / "site")["vouchersFrom"] == "https://api.test"
    assert "--unset vouchers-from" in refusal(ctl, "good.jsonl")


def test_naming_a_file_drops_nobody_unasked(ctl, world):
    site = ctl.folder / "site"
    (ctl.folder / "other.jsonl").write_text("".join(line(world.either, it, 7) for it in PEOPLE))
    publish(ctl, "other.jsonl")
    assert publish(ctl, "good.jsonl")["escrows"] == [world.plain.id, world.either.id]
    assert (totals(site, PEOPLE[0]), totals(site, PEOPLE[1])) == ([5, 7], [7])

    (ctl.folder / "late.jsonl").write_text(line(world.plain, PEOPLE[1], 6))
    error = refusal(ctl, "late.jsonl")
    assert "would lose 1 voucher" in error and "--unset more-vouchers" in error
    publish(ctl, "late.jsonl", "good.jsonl")
    assert (totals(site, PEOPLE[0]), totals(site, PEOPLE[1])) == ([5, 7], [6, 7])

    (site / settings_of(site)["vouchers"]["folder"] / "1.json").unlink()
    assert "1.json is missing or damaged" in refusal(ctl, "--title", "Summer")
    assert publish(ctl, "late.jsonl", "--unset", "more-vouchers")["vouchers"] == 1
    assert (totals(site, PEOPLE[0]), totals(site, PEOPLE[1])) == ([], [6])


def test_the_site_of_another_contract_is_left_alone(ctl, claims):
    publish(ctl, "good.jsonl")
    ctl.network[3] = claims.address.to_bech32()
    assert "site of another contract or network" in refusal(ctl)


def test_a_released_site_keeps_its_settings_and_has_its_vouchers_sealed(ctl, chain, world):
    site = ctl.folder / "site"
    shutil.copytree(ROOT / "tests/release/0146d0a/work/site/site", site)
    here = {"contract": world.claims.address.to_bech32(), "chainId": chain.chain_id}
    settings = settings_of(site) | here | {"sponsor": "https://fees.test"}
    (site / "settings.json").write_text(json.dumps(settings))
    entries = [it for content in files_of(site / "vouchers").values() for it in json.loads(content)]
    assert settings["version"] == 1 and len(entries) > 100

    # With another script it had a page of its own, which must not give way in silence.
    script = next(site.glob("assets/page-*.js"))
    renamed = script.rename(script.with_name("page-OWN.js"))
    _, error = ctl.run("publish", "--out", "site", "--title", "Summer", *ctl.network, status=1)
    assert "reads only sites of format 1" in error and "--unset page" in error
    renamed.rename(script)

    shutil.copytree(site, ctl.folder / "released")
    ctl.ask("publish", "--out", "site", "--title", "Summer")
    now = settings_of(site)
    assert now == settings | {"version": 2, "title": "Summer", "vouchers": now["vouchers"]}
    assert all(vouchers_of(site, Address.new_from_bech32(it["address"])) == [it] for it in entries)
    assert not any(entries[0]["address"].encode() in content for content in files_of(site).values())

    with serving(ctl.folder) as host:
        scene = {"host": host, "folder": str(ctl.folder), "stranger": PEOPLE[0].to_bech32()}
        run_tests(ROOT / "tests/browser/sealed.test.mjs", scene | {"vouchers": entries[::20]})


@pytest.mark.parametrize(("chain_id", "name"), [("1", ""), ("D", "devnet-"), ("T", "testnet-")])
def test_on_a_public_chain_only_the_official_gateway_is_published_unasked(ctl, gateway, chain_id, name):
    def as_public(request):
        answer = gateway.forward(request)
        if request.route == "/network/config":
            answer.body["data"]["config"]["erd_chain_id"] = chain_id
        return answer

    gateway.fault, ctl.network[1] = as_public, gateway.url
    site = ctl.folder / "site"
    publish(ctl)
    assert settings_of(site)["gateway"] == f"https://{name}gateway.multiversx.com"
    assert not any(gateway.url.encode() in content for content in files_of(site).values())
    publish(ctl, "--public-gateway", "https://public.test")
    publish(ctl)
    assert settings_of(site)["gateway"] == "https://public.test"


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("PNG", {}),
        ("JPEG", {}),
        # Where a thumbnail would have its end mark.
        ("JPEG", {"progressive": True, "comment": b"\xff\xda\xff\xd9"}),
        ("WEBP", {}),
        ("WEBP", {"lossless": True}),
    ],
)
def test_a_logo_that_was_cut_off_is_refused(ctl, kind, options):
    saved = io.BytesIO()
    Image.effect_mandelbrot((300, 100), (-2, -1, 1, 1), 50).save(saved, kind, **options)
    whole = saved.getvalue()
    for length in (len(whole) // 2, len(whole) - 1):
        (ctl.folder / "logo").write_bytes(whole[:length])
        assert "--logo: the picture is damaged or cut short" in refusal(ctl, "--logo", "logo")
    (ctl.folder / "logo").write_bytes(whole + b"\n")
    publish(ctl, "--logo", "logo")
    assert settings_of(ctl.folder / "site")["logo"]["width"] == 300


def test_a_logo_of_60000_pixels_a_side_is_refused(ctl):
    Image.new("1", (1, 1)).save(ctl.folder / "logo.png")
    small = (ctl.folder / "logo.png").read_bytes()
    header = b"IHDR" + (60_000).to_bytes(4) * 2 + small[24:29]
    (ctl.folder / "logo.png").write_bytes(small[:12] + header + zlib.crc32(header).to_bytes(4) + small[33:])
    assert "60000 by 60000 pixels" in refusal(ctl, "--logo", "logo.png")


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
        (["--title", ""], "--title is empty"),
        (["--title", " \t"], "--title is empty"),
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
        (line(world.plain, PEOPLE[0], 5, escrow=9_999_999), "escrow 9999999"),
        (many[:-40], "bad.jsonl"),
    ]:
        (ctl.folder / "bad.jsonl").write_text(content)
        error = refusal(ctl, "good.jsonl", "bad.jsonl")
        assert cause in error and SECRET.hex() not in error


def test_a_key_in_the_pages_folder_is_never_copied(ctl, owner):
    owner.save_to_pem(ctl.folder / "page/wallet.pem")
    publish(ctl)
    copied = sorted(files_of(ctl.folder / "site"))
    assert copied == ["assets/index.txt", "assets/main.js", "index.html", "settings.json"]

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
    publish(ctl, "good.jsonl", "--unset", "more-vouchers")
    assert vouchers_of(site, PEOPLE[0]) == [] and len(vouchers_of(site, PEOPLE[1])) == 1
    assert len(files_of(site)) == len(before)
    assert not list(ctl.folder.glob(".*"))
