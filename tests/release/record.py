"""Keeps what a release stores and prints as fixtures, in a folder named after its commit.

python -m release.record CHECKOUT       after `make build` there
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from multiversx_sdk import Address

from localnet import local_network
from testkit.chain import EGLD, ONE, SETTLING_BLOCKS, Chain, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow, manager, rate_limit, starts_at, vesting
from testkit.signers import Lock, Scheme, ed25519_lock, secret_of
from testkit.tokens import SYSTEM_CONTRACT, issue
from testkit.voucher import Statement

from . import promises
from .scene import ABSENT, ALICE, BOB, CAROL, LINK_ESCROW, OWNER, Scene, Tool

YEAR_2020, YEAR_2090, YEAR_2095, YEAR_2100 = 1_577_836_800, 3_786_912_000, 3_944_678_400, 4_102_444_800


def build(chain: Chain, wasm: Path, binary: Path, folder: Path) -> dict[str, object]:
    """A contract with something of every kind in it, and the files that go with it."""
    chain.endow(OWNER.address, 10**24, {})
    chain.endow(ALICE.address, ONE, {})
    claims = Contract.deploy(chain, OWNER, wasm)
    token = issue(chain, OWNER)
    claims.call(OWNER, "setClaimToken", token.encode()).succeeds()
    claims.call(OWNER, "unpause").succeeds()
    claims.call(OWNER, "addPrivilegedAddress", BOB.address).succeeds()
    claims.call(OWNER, "addDepositorAddress", CAROL.address).succeeds()
    claims.call(OWNER, "addClaim", ALICE.address, 3, pay=Payment(token, 7 * ONE)).succeeds()

    with Tool.serving(binary, chain, claims.address, folder) as tool:
        tool.run("reserve list.csv --label june $SEND")
        root = tool.run("merkle root list.csv --decimals 18")[1].strip().partition(":")[2]
        pay, managed = Payment(token, 1000 * ONE), manager(OWNER.address)
        grant = vesting(YEAR_2020, YEAR_2095, cliff=YEAR_2090, upfront="0.25", step=86_400)
        every_term = [managed, starts_at(YEAR_2020), grant, rate_limit(5 * ONE, 3_000_000_000, 6)]
        plain = Escrow.open(claims, pay, terms=[managed], deadline=YEAR_2100)
        limited = Escrow.open(claims, pay, terms=every_term, deadline=YEAR_2100)
        Escrow.open(
            claims, pay, [Lock(Scheme.Merkle, bytes.fromhex(root), _no_proof, "")], deadline=YEAR_2100
        )
        link = Escrow.open(claims, Payment(EGLD, ONE // 2), [ed25519_lock("link")], deadline=YEAR_2100)
        closed = Escrow.open(claims, pay, terms=[managed], deadline=YEAR_2100)
        assert link.id == LINK_ESCROW
        tool.run("sign list.csv --escrow 1 --key signer.hex --scheme ed25519 --out vouchers.jsonl $NET")
        tool.run(
            "sign list.csv --escrow 2 --key signer.hex --scheme ed25519 --out grants.jsonl --expiry 2099-01-01 $NET"
        )
        tool.run("merkle vouchers list.csv --escrow 3 --out merkle.jsonl $NET")
    address = claims.address.to_bech32()
    (folder / "link.txt").write_text(f"mx-claims:link/1/{address}/{link.id}#{secret_of('link').hex()}\n")

    plain.harvest(ALICE, 2 * ONE).succeeds()
    claims.call(OWNER, "setCap", plain.id, BOB.address, 15 * ONE).succeeds()
    limited.harvest(ALICE, 12 * ONE).succeeds()
    for recipient, total in ((BOB, 20 * ONE), (CAROL, 30 * ONE)):
        limited.harvest_for(recipient.address, total).succeeds()
    claims.submit(OWNER, "harvestFor", *closed.voucher(ABSENT, 60 * ONE))
    claims.submit(OWNER, "cancelEscrow", closed.id, ahead=1)
    chain.blocks(SETTLING_BLOCKS)
    claims.call(OWNER, "pause").succeeds()
    claims.call(OWNER, "unpause").succeeds()
    assert claims.view("getSetAside", closed.id, ABSENT) == 60 * ONE
    assert claims.view("getEscrow", limited.id).queue_length == 2

    return {
        "token": token,
        "registry": chain.storage(SYSTEM_CONTRACT)[token.encode()].hex(),
        "balance": str(claims.held(EGLD)),
        "storage": _hex(chain, claims.address),
    }


def _no_proof(_: Statement) -> bytes:
    return b""


def _hex(chain: Chain, address: Address) -> dict[str, str]:
    return {key.hex(): value.hex() for key, value in sorted(chain.storage(address).items()) if value}


def _write(path: Path, value: object) -> None:
    path.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def main(checkout: Path) -> None:
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=checkout, text=True)
    fixtures = Path(__file__).with_name(commit.strip())
    wasm, binary = checkout / "output/claims.wasm", checkout / "target/release/claimctl"
    fixtures.mkdir(exist_ok=True)
    for name in ("claims", "claims-ledger"):
        _write(fixtures / f"{name}.abi.json", promises.interface(checkout / f"output/{name}.abi.json"))
    _write(fixtures / "flags.json", promises.flags(binary))

    with local_network() as url, tempfile.TemporaryDirectory() as scratch:
        _write(fixtures / "state.json", build(Chain(url), wasm, binary, Path(scratch)))
        for name in ("vouchers.jsonl", "grants.jsonl", "merkle.jsonl", "link.txt"):
            shutil.copyfile(Path(scratch, name), fixtures / name)
    with local_network() as url, tempfile.TemporaryDirectory() as scratch:
        scene = Scene(Chain(url), fixtures, wasm)
        _write(fixtures / "views.json", scene.views())
        _write(fixtures / "outputs.json", scene.outputs(binary, Path(scratch)))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
