"""What a release's claimctl left on its operators' disks, with the chain as it then stood."""

import json
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytest
from multiversx_sdk import Address

from testkit import verifiers
from testkit.chain import EGLD, ONE, Chain
from testkit.contract import Contract
from testkit.escrow import Escrow
from testkit.signers import ed25519_lock
from testkit.site import harvest_arguments, vouchers_of
from testkit.sponsor import wait_until

from .releases import RELEASES, Release
from .state import deploy_safe, endow, restored
from .tool import Tool

# The transaction that claimctl was handing to the gateway when it was killed.
IN_FLIGHT = "in-flight.json"


def deploy_neighbours(chain: Chain, release: Release) -> tuple[dict[str, Contract], dict[str, Address]]:
    """One job's safe and the release's verifiers, each at the same address on every network."""
    deployer = release.wallet("neighbour")
    endow(chain, [deployer], 10 * ONE)
    safe = deploy_safe(chain, deployer, release.address("airdrop-proposed"))
    return {"airdrop-proposed": safe}, {
        name: Contract.deploy(
            chain, deployer, release / f"verifier-{name}.wasm", verifiers.NOT_UPGRADEABLE
        ).address
        for name in verifiers.NAMES
    }


def deploy_safe_of(chain: Chain, release: Release, job: str) -> Contract:
    """Any other job's safe, likewise."""
    founder = release.wallet(f"{job} founder")
    endow(chain, [founder], 10 * ONE)
    return deploy_safe(chain, founder, release.address(job))


def arrive(chain: Chain, folder: Path) -> str:
    """Lets the transaction that was in flight run, and returns its hash."""
    sent = chain.post("transaction/send", json.loads((folder / IN_FLIGHT).read_text()))["txHash"]
    wait_until(lambda: chain.http.get(f"{chain.url}/transaction/{sent}").ok)
    chain.settle(sent).succeeds()
    return str(sent)


class Work:
    """Each job is a folder in `work/`, and has a wallet of that name, so no job depends on another."""

    def __init__(self, chain: Chain, release: Release, wasm: Path, binary: Path) -> None:
        state, owner = release.read("work/state.json"), release.wallet("keeper")
        self.chain, self.release, self.binary, self.token = chain, release, binary, state["token"]
        self.jobs = release.jobs
        self.safes, self.verifiers = deploy_neighbours(chain, release)
        for name, command in self.jobs.items():
            if "$SAFE" in command and name not in self.safes:
                self.safes[name] = deploy_safe_of(chain, release, name)
        self.claims = restored(chain, state, owner, release / "claims.wasm", wasm)

    @contextmanager
    def job(self, name: str, folder: Path) -> Iterator[Tool]:
        """A copy of the job's folder. `$JOB` is the command that was running there."""
        shutil.copytree(self.release / f"work/{name}", folder, dirs_exist_ok=True)
        self._move_to_now(folder)
        with Tool.serving(self.binary, folder, self.release, self.claims, self.token, name) as tool:
            tool.take_job(self.jobs[name], self.safes.get(name))
            yield tool

    def escrows_of(self, funder: Address) -> dict[int, Any]:
        ids = range(1, self.claims.view("getEscrowCount") + 1)
        escrows = {it: self.claims.view("getEscrow", it).escrow for it in ids}
        return {it: escrow for it, escrow in escrows.items() if escrow.funder == funder.pubkey}

    def paid_in(self, funder: Address) -> list[float]:
        """The whole tokens in each of its escrows, the least first."""
        return sorted(it.balance / ONE for it in self.escrows_of(funder).values())

    def harvest(self, site: Path, name: str) -> float:
        """Sends each of the site's vouchers for that recipient, and returns the whole tokens and EGLD that came."""

        def held() -> int:
            return sum(self.chain.balance(recipient, token) for token in (self.token, EGLD))

        recipient = self.release.address(name)
        before = held()
        for entry in vouchers_of(site, recipient):
            self.claims.call(self.claims.owner, "harvestFor", *harvest_arguments(entry))
        return (held() - before) / ONE

    def escrow(self, number: int) -> Escrow:
        """One that is locked by the test signer."""
        return Escrow(self.claims, number, self.token, [ed25519_lock()], self.claims.query("getDomain")[0])

    def _move_to_now(self, folder: Path) -> None:
        """The only edits to a fixture: the sponsor's times and a watch's block, as if it had just stopped."""
        block = self.chain.get("network/status/1")["status"]["erd_nonce"]
        for files, field, now in (("*.pem.journal", "since", int(time.time())), ("watch-*", "block", block)):
            for path in folder.rglob(files):
                path.write_text(re.sub(rf'("{field}": ?)\d+', rf"\g<1>{now}", path.read_text()))


def recorded(*names: str) -> pytest.MarkDecorator:
    """Runs a test for each of these jobs, from every release that has it, with the fixtures of `conftest.py`."""
    cases = [(release, name) for release in RELEASES for name in names if name in release.jobs]
    assert {name for _, name in cases} == set(names)
    return pytest.mark.parametrize(("release", "name"), cases, ids=str)
