"""What `make dist` leaves, and claimctl as someone installs it who has no checkout."""

import base64
import json
import os
import re
import shutil
import subprocess
import tarfile
from dataclasses import replace
from decimal import Decimal

import pytest
from multiversx_sdk import Address

from testkit import CLAIMCTL, OUTPUT, ROOT, signers
from testkit.chain import ONE, Payment
from testkit.contract import Contract
from testkit.docs import code_of
from testkit.escrow import Escrow
from testkit.faulty_gateway import FaultyGateway
from testkit.repository import repository_in
from testkit.site import files_of
from testkit.strangers import lived_in
from testkit.tokens import issue

DIST = ROOT / "dist"
LIST = ROOT / "interaction/samples/recipients.csv"


def only(pattern):
    (file,) = DIST.glob(pattern)
    return file


def unpacked(archive, folder):
    with tarfile.open(archive) as opened:
        opened.extractall(folder, filter="data")
    (inner,) = folder.iterdir()
    return inner


def cargo_install(folder, *source):
    """To save minutes, it shares the compiled dependencies of `make build`, and optimises only those."""
    settings = {"CARGO_BUILD_BUILD_DIR": str(ROOT / "target"), "CARGO_TARGET_DIR": str(folder / "target")}
    command = ["cargo", "install", "--locked", "--root", folder, *source]
    for crate in ("claimctl", "claims-chain", "claims-list", "claims-voucher"):
        command += ["--config", f"profile.release.package.{crate}.opt-level=0"]
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True)
    return folder / "bin"


def from_the_archive(folder):
    inner = unpacked(only("claimctl-*.tar.gz"), folder)
    assert "==== calamine " in (inner / "THIRD-PARTY-LICENCES").read_text()
    return inner


def from_git(folder):
    return cargo_install(folder, "--git", repository_in(folder), "claimctl")


def test_a_release_has_every_part_and_a_checksum_for_each():
    checked = subprocess.check_output(["sha256sum", "--check", "SHA256SUMS"], cwd=DIST, text=True)
    assert {*re.findall(r"^(.*): OK$", checked, flags=re.MULTILINE), "SHA256SUMS"} == set(files_of(DIST))
    built = files_of(ROOT / "interaction/claimctl/built/contracts")
    assert len(built) == 6
    for name, code in built.items():
        assert (DIST / name).read_bytes() == (OUTPUT / name).read_bytes() == code
        assert json.loads((DIST / name).with_suffix(".abi.json").read_text())["endpoints"]
    for pattern in ("claims-[0-9]*.crate", "claims-verifiers-*.crate", "mx-claims-client-*.tgz"):
        with tarfile.open(only(pattern)) as package:
            assert any(it.endswith(("/src/lib.rs", "/dist/index.js")) for it in package.getnames())


@pytest.mark.parametrize(
    ("pattern", "own"),
    [
        ("claims-[0-9]*.source.json", r"(src|meta|wasm)/"),
        ("claims-ledger-*.source.json", r"src/|ledger/(src|meta|wasm)/"),
        ("claims-verifiers-*.source.json", r"src/|verifiers/(src|meta|wasm-[\w-]+)/"),
    ],
)
def test_a_source_json_has_the_repositorys_files_and_no_code_but_the_contracts(pattern, own):
    entries = json.loads(only(pattern).read_text())["entries"]
    assert "src/lib.rs" in [it["path"] for it in entries]
    for entry in entries:
        assert base64.b64decode(entry["content"]) == (ROOT / entry["path"]).read_bytes(), entry["path"]
        assert re.match(own, entry["path"]) or not entry["path"].endswith(".rs")


@pytest.mark.parametrize("install", [from_the_archive, from_git])
def test_an_installed_claimctl_runs_the_readmes_commands_in_an_empty_folder(chain, tmp_path, install):
    for name in ("install", "program", "empty"):
        (tmp_path / name).mkdir()
    shutil.copy(install(tmp_path / "install") / "claimctl", tmp_path / "program")
    shutil.rmtree(tmp_path / "install")

    folder, operator = tmp_path / "empty", chain.wallet()
    assert chain.account(operator.address)["nonce"] == 5_000
    token = issue(chain, operator)
    operator.save_to_pem(tmp_path / "wallet.pem")
    shutil.copy(LIST, folder / "list.csv")
    commands = re.findall(
        r"^claimctl (\w.*?)(?: +#.*)?$", (ROOT / "README.md").read_text(), flags=re.MULTILINE
    )
    assert [it.split()[0] for it in commands] == ["deploy", "airdrop", "push"]
    settings = {"PATH": str(tmp_path / "program"), "HOME": str(folder), "CLAIMS_PEM": "../wallet.pem"}
    with FaultyGateway(chain.url).serving() as gateway:
        settings["CLAIMS_GATEWAY"] = gateway.url
        for command in commands:
            words = ["claimctl", *command.replace("EGLD", token).split(), "--json"]
            out = subprocess.check_output(words, cwd=folder, env=settings, input=b"y\n", timeout=240)
            if deployed := json.loads(out).get("contract"):
                settings["CLAIMS_CONTRACT"] = deployed
                lived_in(Contract(chain, Address.new_from_bech32(deployed), operator))

    contract = chain.account(Address.new_from_bech32(settings["CLAIMS_CONTRACT"]))
    assert bytes.fromhex(contract["code"]) == (DIST / "claims.wasm").read_bytes()
    assert files_of(folder / "spring/site/assets") == files_of(ROOT / "interaction/page/dist/assets")
    for row in LIST.read_text().splitlines()[1:]:
        _, address, _, amount = row.split(",")
        assert chain.balance(Address.new_from_bech32(address), token) == Decimal(amount) * ONE


def test_a_back_end_signs_with_the_voucher_crate_and_compiles_no_server_or_spreadsheet_reader(
    chain, claims, token, tmp_path
):
    (tmp_path / "crate").mkdir()
    crate = unpacked(only("claims-voucher-*.crate"), tmp_path / "crate")
    project, page = tmp_path / "back-end", "interaction/claims-voucher/README.md"
    (project / "src").mkdir(parents=True)
    (project / "src/main.rs").write_text(code_of(page, "rust"))
    dependencies = re.sub(r'git = "[^"]*"', f'path = "{crate}"', code_of(page, "toml"))
    (project / "Cargo.toml").write_text(f'[package]\nname = "back-end"\nedition = "2024"\n{dependencies}')
    shutil.copy(ROOT / "Cargo.lock", project)

    def cargo(*words, **settings):
        settings |= {
            "CARGO_BUILD_BUILD_DIR": str(ROOT / "target"),
            "CARGO_TARGET_DIR": str(project / "target"),
        }
        return subprocess.check_output(["cargo", *words], cwd=project, env=os.environ | settings, text=True)

    signer, recipient = chain.wallet(), chain.wallet()
    signer.save_to_pem(project / "signer.pem")
    lock = subprocess.check_output([CLAIMCTL, "lock", "key", "--key", project / "signer.pem"], text=True)
    key = bytes.fromhex(lock.strip().removeprefix("ed25519:"))
    escrow = Escrow.open(claims, Payment(token, 100 * ONE), [replace(signers.ed25519_lock("any"), key=key)])
    words = [str(escrow.id), str(recipient.address), "12.5"]
    voucher = json.loads(cargo("run", "--quiet", "--release", "--", *words, DOMAIN=escrow.domain.hex()))
    proofs = [bytes.fromhex(proof) for proof in voucher["proofs"]]
    claims.call(recipient, "harvest", escrow.id, int(voucher["total"]), 0, proofs).succeeds()
    assert chain.balance(recipient.address, token) == 125 * ONE // 10

    compiled = {line.split()[0] for line in cargo("tree", "--prefix=none").splitlines()}
    assert "claims-voucher" in compiled
    assert not compiled & {"axum", "hyper", "tokio", "ureq", "calamine", "zip", "csv", "clap"}
