"""A contract developer's way in: the README's first commands, and docs/developers.md."""

import json
import os
import re
import shutil
import subprocess

import pytest
from multiversx_sdk import Address

from testkit import OUTPUT, ROOT
from testkit.docs import blocks_of, code_of
from testkit.faulty_gateway import FaultyGateway
from testkit.repository import repository_in

PAGE = "docs/developers.md"
DEVNET = "https://devnet-gateway.multiversx.com"
ADDRESS = str(Address(bytes(range(32))))


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    return repository_in(tmp_path_factory.mktemp("origin"))


def shell(script, folder, **settings):
    """With the pinned sc-meta. To save minutes, it shares the compiled dependencies of `make wasm`."""
    (folder / "target").symlink_to(ROOT / "target/wasm")
    settings["PATH"] = os.pathsep.join([str(ROOT / "scripts"), os.environ["PATH"]])
    settings["CARGO_TARGET_DIR"] = str(ROOT / "target/wasm")
    command = ["bash", "-euo", "pipefail", "-c", script]
    return subprocess.check_output(command, cwd=folder, env=os.environ | settings, text=True, timeout=900)


def test_the_readme_builds_deploys_and_queries_a_fresh_clone(chain, repository, tmp_path):
    assert "make test " in "".join((ROOT / "README.md").read_text().splitlines()[:70])
    first, rest = blocks_of("README.md", "sh")[0].split("\n", 1)
    # `make test` has run this one.
    assert first.startswith("cargo test ")
    subprocess.run(["git", "clone", "--quiet", repository, tmp_path], check=True)
    chain.wallet(egld=2 * 10**17).save_to_pem(tmp_path / "wallet.pem")
    with FaultyGateway(chain.url).serving() as gateway, gateway.making_blocks(1):
        output = shell(rest.replace(DEVNET, gateway.url), tmp_path)
    assert json.loads(output.splitlines()[-1])["data"]["data"]["returnData"] == ["AQ=="]
    changed = subprocess.check_output(["git", "diff", "--name-only"], cwd=tmp_path, text=True)
    assert not changed


def build_the_pages_contract(folder, repository):
    """In the frame that `sc-meta new` would give it."""
    shutil.copytree(ROOT / "meta", folder / "meta", ignore=shutil.ignore_patterns("target"))
    for file in (folder / "meta/Cargo.toml", folder / "meta/src/main.rs"):
        file.write_text(file.read_text().replace("claims", "rewards"))
    (folder / "src").mkdir()
    (folder / "src/lib.rs").write_text(code_of(PAGE, "rust"))
    manifest = """[package]\nname = "rewards"\nversion = "0.0.0"\nedition = "2024"
        [workspace]\nmembers = ["meta"]\npackage = { version = "0.0.0", edition = "2024", license = "MIT" }\n"""
    (folder / "Cargo.toml").write_text(manifest + code_of(PAGE, "toml").replace('"URL"', f'"{repository}"'))
    (folder / "wasm").mkdir()
    for name in ("multiversx.json", "Cargo.lock", "wasm/Cargo.lock"):
        shutil.copy(ROOT / name, folder / name)
    shell("sc-meta all build", folder)


def test_the_page_goes_from_a_deployment_to_a_call_from_another_contract(chain, repository, tmp_path):
    build_the_pages_contract(tmp_path / "rewards", repository)
    (tmp_path / "output").symlink_to(OUTPUT)
    alice = chain.wallet(shard=0)
    alice.save_to_pem(tmp_path / "alice.pem")
    chain.wallet(egld=2 * 10**17).save_to_pem(tmp_path / "owner.pem")
    before = chain.balance(alice.address)

    # The first trap: the same voucher again fails, and mxpy exits 0.
    script = (
        code_of(PAGE, "sh")
        + """
        mxpy contract call "$CONTRACT" --function harvest --arguments "$ESCROW" "$TOTAL" 0 "0x$PROOF" \\
            --gas-limit 20000000 --pem alice.pem "${SEND[@]}"
        jq .transactionOnNetwork.status sent.json
        if succeeded; then exit 1; fi"""
    )
    with FaultyGateway(chain.url).serving() as gateway, gateway.making_blocks(0.5):
        # The local network's clock is not this machine's.
        output = shell(f"date() {{ echo {chain.now()}; }}\n{script}", tmp_path, GATEWAY=gateway.url)

    said = re.findall(r"^(?:curl|mxpy contract query) .* # (.*)$", code_of(PAGE, "sh"), flags=re.MULTILINE)
    assert said == ["DjX6kxoAAA==", "4000000000000000", "[1000]"]
    assert all(it in "".join(output.split()) for it in said), output
    assert output.endswith('"success"\nfalse\n')
    assert 3 * 10**15 < chain.balance(alice.address) - before < 4 * 10**15


@pytest.fixture
def call_data(chain, tmp_path):
    """What mxpy would send with the ABI, or None if it fails."""
    chain.wallet().save_to_pem(tmp_path / "wallet.pem")

    def call_data(function, in_a_file=None, words=()):
        (tmp_path / "arguments.json").write_text(json.dumps(in_a_file))
        command = [
            "mxpy",
            "contract",
            "call",
            ADDRESS,
            "--function",
            function,
            "--abi",
            OUTPUT / "claims.abi.json",
        ]
        command += ["--arguments", *words] if words else ["--arguments-file", "arguments.json"]
        command += ["--pem", "wallet.pem", "--nonce", "1", "--chain", "D", "--gas-limit", "1"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        return None if done.returncode else json.loads(done.stdout)["emittedTransactionData"]

    return call_data


def test_mxpy_encodes_arguments_as_the_traps_say(call_data):
    vesting = {"__name__": "Vesting", "0": ["0.25", 1, 2, 3, 1]}
    term = call_data("openEscrow", [9, 1, [], [vesting]]).split("@")[-1]
    assert term.startswith("02" + "00000000"), "the share's units are no longer empty"
    assert call_data("addClaim", words=[f"addr:{ADDRESS}", "1"]) is None
    assert call_data("harvest", words=["1", "2", "0", "0x", "0xab"]) is None
    assert (call_data("claim", [None]), call_data("claim", [])) == ("claim", None)
    assert call_data("harvest", [1, 2, 0, [{"hex": ""}]]) is None
    assert call_data("harvest", [1, 2, 0, ["", {"hex": "ab"}]]) == "harvest@01@02@@@ab"
