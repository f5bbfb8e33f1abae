"""An operator who runs `claimctl airdrop`, and what the chain says of it."""

import json
from pathlib import Path
from typing import Any

from claimctl_runner import Claimctl
from multiversx_sdk import Account, Address

from localnet.wallets import derived_wallet
from testkit.chain import ONE
from testkit.contract import Contract
from testkit.site import harvest_arguments, vouchers_of

ANN, BEN, CAT = (derived_wallet(name, 1).address for name in ("ann", "ben", "cat"))
ROWS = [(ANN, 10), (BEN, "2.5")]
TOTAL = 25 * ONE // 2


class Campaign:
    """One airdrop's folder and list. Amounts are whole tokens in the list, and base units elsewhere."""

    def __init__(self, ctl: Claimctl, claims: Contract, token: str, wallet: Account, name: str = "spring"):
        self.ctl, self.claims, self.token, self.wallet = ctl, claims, token, wallet
        ctl.save(ROWS)
        self.folder: Path = ctl.folder / name
        self.custody: list[object] = ["--pem", ctl.pem(wallet), "--yes"]
        self.terms: list[object] = ["--deadline", "90d"]
        self.escrows_before = claims.view("getEscrowCount")
        self.held_before = claims.held(token)

    def command(self, *more: object) -> list[object]:
        start = ["airdrop", "list.csv", "--token", self.token, "--out", self.folder.name]
        return [*start, *self.terms, *self.ctl.network, *self.custody, *more]

    def run(self, *more: object) -> Any:
        return json.loads(self.ctl.run(*self.command(*more), "--json")[0])

    def escrow_id(self, *more: object) -> int:
        """Runs it, and gives the id of its one escrow."""
        (escrow,) = self.run(*more)["escrows"]
        return int(escrow["escrow"])

    def refusal(self, *more: object, status: int = 1) -> str:
        return self.ctl.run(*self.command(*more), status=status)[1]

    @property
    def opened(self) -> int:
        return int(self.claims.view("getEscrowCount") - self.escrows_before)

    @property
    def held(self) -> int:
        return self.claims.held(self.token) - self.held_before

    @property
    def escrow(self) -> Any:
        return self.claims.view("getEscrow", self.escrows_before + 1).escrow

    def voucher(self, recipient: Address) -> list[Any]:
        (entry,) = vouchers_of(self.folder / "site", recipient)
        return harvest_arguments(entry)

    def preview(self, recipient: Address) -> int:
        return int(self.claims.view("previewHarvest", *self.voucher(recipient)))

    def harvest(self, recipient: Address) -> None:
        self.claims.call(self.claims.owner, "harvestFor", *self.voucher(recipient)).succeeds()
