"""The folder, the wallets and the commands that a rehearsal works with."""

import itertools
import json
import os
import subprocess
from collections.abc import Callable, Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, Address, UserSecretKey

from localnet.wallets import shard_of

from .gateway import Gateway, tries

ROOT = Path(__file__).resolve().parents[2]
CLAIMCTL = Path(os.environ.get("CLAIMCTL", ROOT / "target/release/claimctl")).resolve()
SHARDS = range(3)


class Broken(Exception):
    """A step did not go as it should."""


def tokens(amount: int) -> str:
    return f"{Decimal(amount).scaleb(-18).normalize():f}"


def egld(amount: int) -> str:
    return f"{tokens(amount)} EGLD"


class Stage:
    def __init__(self, gateway: Gateway, url: str, pem: Path, wallet: Address, folder: Path) -> None:
        self.gateway, self.url, self.pem, self.wallet, self.folder = gateway, url, pem, wallet, folder
        self.contract = ""
        # Escrows that a later step needs, by what they are for.
        self.escrows: dict[str, int] = {}
        self.people = [self._new_wallet(shard) for shard in SHARDS]

    def run(self, *words: object, status: int = 0) -> "subprocess.CompletedProcess[str]":
        """claimctl, with none of the user's own settings and journals."""
        settings = {name: value for name, value in os.environ.items() if not name.startswith("CLAIMS_")}
        settings |= {"CLAIMS_GATEWAY": self.url, "CLAIMS_CONTRACT": self.contract}
        settings |= {"CLAIMS_PEM": str(self.pem), "XDG_STATE_HOME": str(self.folder)}
        command = [str(word) for word in words]
        done = subprocess.run(
            [CLAIMCTL, *command], cwd=self.folder, env=settings, capture_output=True, text=True, check=False
        )
        with (self.folder / "log").open("a") as log:
            print("$ claimctl", *command, f"\n{done.stderr}{done.stdout}", file=log)
        if done.returncode != status:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise Broken(f"`claimctl {command[0]}` ended with {done.returncode}, not {status}: {cause}")
        return done

    def line(self, *words: object) -> str:
        return self.run(*words).stdout.strip()

    def ask(self, *words: object) -> Any:
        return json.loads(self.run(*words, "--json").stdout)

    def send(self, *words: object) -> Any:
        return self.ask(*words, "--yes")

    def save(self, name: str, text: str) -> str:
        (self.folder / name).touch(0o600)
        (self.folder / name).write_text(text)
        return name

    def save_list(self, name: str, people: Iterable[Address], amount: int) -> str:
        return self.save(name, "address,amount\n" + "".join(f"{it},{tokens(amount)}\n" for it in people))

    def escrow(self, purpose: str) -> int:
        if purpose not in self.escrows:
            raise Broken("an earlier step did not open its escrow")
        return self.escrows[purpose]

    def funds(self, address: Address | None = None) -> int:
        return self.gateway.funds(address or self.wallet)

    def expect(self, what: str, read: Callable[[], int], amount: int) -> None:
        """The node that answers may be behind the one that gave the receipt, so it is asked a few times."""
        for _ in tries():
            if (found := read()) == amount:
                return
        raise Broken(f"{what} is {egld(found)}, and should be {egld(amount)}")

    def expect_funds(self, address: Address, amount: int) -> None:
        self.expect(f"the balance of {address}", lambda: self.funds(address), amount)

    def _new_wallet(self, shard: int) -> Address:
        wallets = (Account(UserSecretKey.generate()) for _ in itertools.count())
        wallet = next(it for it in wallets if shard_of(it.address) == shard)
        wallet.save_to_pem(self.folder / f"{wallet.address}.pem")
        return wallet.address
