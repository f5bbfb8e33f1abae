"""A release's contract and vouchers, put back on a network and used."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from testkit.chain import EGLD, ONE, Chain

from .releases import Release
from .state import endow, restored
from .tool import Tool

LIST = "address,type,amount\n$ALICE,reward,12\n$BOB,airdrop,20\n$CAROL,reward,30\n"
FILES = ("vouchers.jsonl", "grants.jsonl", "merkle.jsonl", "link.txt")


class Scene:
    """The release's contract, with something of every kind in its storage, upgraded to `wasm`."""

    def __init__(self, chain: Chain, release: Release, wasm: Path) -> None:
        state, owner = release.read("state.json"), release.wallet("owner")
        self.chain, self.release, self.token = chain, release, state["token"]
        self.stored = {bytes.fromhex(key): bytes.fromhex(it) for key, it in state["storage"].items()}
        endow(chain, map(release.wallet, ("alice", "bob")), ONE)
        self.claims = restored(chain, state, owner, release / "claims.wasm", wasm)

    def views(self) -> dict[str, list[str]]:
        """The raw answer of every view, by its call data."""
        alice, absent = self.release.address("alice"), self.release.absent
        people = [alice, self.release.address("bob"), self.release.address("carol"), absent]
        plain = "viewTokenIdentifier isPaused viewPrivilegedAddresses viewDepositorAddresses getPrivileged"
        calls: list[list[object]] = [
            [it] for it in f"{plain} getFormatVersion getDomain getEscrowCount".split()
        ]
        calls += [[view, 0, 100] for view in ("getDepositors", "getBatchKeys")]
        calls += [[view, it, 0] for view in ("getOwed", "getSurplus") for it in (self.token, EGLD)]
        calls += [[view, it] for view in ("viewClaims", "viewClaimWithDate") for it in people]
        calls += [[view, alice, 3] for view in ("viewClaim", "viewClaimModifyDate")]
        calls += [["previewHarvest", absent, 5, 0, 0, []]]
        for escrow in range(1, 6):
            calls += [["getEscrow", escrow], ["getQueue", escrow, 0, 100]]
            calls += [
                [view, escrow, it] for view in ("getHarvested", "getSetAside", "getCap") for it in people
            ]
        return {
            self.claims.data(str(view), *rest): [part.hex() for part in self.claims.query(str(view), *rest)]
            for view, *rest in calls
        }

    @contextmanager
    def tool(self, binary: Path, folder: Path) -> Iterator[Tool]:
        """claimctl, in a folder with the release's files and the list that they were made from."""
        for name in FILES:
            shutil.copyfile(self.release / name, folder / name)
        with Tool.serving(binary, folder, self.release, self.claims, self.token) as tool:
            tool.write("list.csv", LIST)
            yield tool
