"""The releases, each with its folder of fixtures and its test wallets."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, Address

from localnet.wallets import derived_wallet

HERE = Path(__file__).parent
FIRST = "436837f"
VERSIONS = {"d6e44e2": "0.1.0"}


@dataclass(frozen=True)
class Release:
    """No two releases share an address, so that all of them fit on one network."""

    commit: str

    def __str__(self) -> str:
        return self.commit

    @property
    def name(self) -> str:
        """As `claimctl inspect` gives it."""
        return VERSIONS.get(self.commit, self.commit)

    @property
    def folder(self) -> Path:
        return HERE / self.commit

    def __truediv__(self, name: str) -> Path:
        return self.folder / name

    def read(self, name: str) -> Any:
        return json.loads((self / name).read_text())

    def write(self, name: str, value: object) -> None:
        (self / name).write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n")

    def wallet(self, name: str) -> Account:
        """Carol is in shard 2, and all others are in the contract's."""
        seed = "release" if self.commit == FIRST else self.commit
        return derived_wallet(f"{seed} {name}", 2 if name == "carol" else 1)

    def address(self, name: str) -> Address:
        return self.wallet(name).address

    @property
    def absent(self) -> Address:
        """A contract's address in another shard, with no contract. What is sent there bounces."""
        middle = b"\x07" * 21 if self.commit == FIRST else self.commit.encode() * 3
        return Address(bytes(8) + b"\x05\x00" + middle + b"\x02")

    @property
    def jobs(self) -> dict[str, str]:
        """For each folder in `work/`, the command that was running there. The first release left none."""
        return {} if self.commit == FIRST else dict(self.read("work/jobs.json"))

    def code_hashes(self) -> dict[str, str]:
        return {wasm.name: code_hash(wasm) for wasm in sorted(self.folder.glob("*.wasm"))}


RELEASES = [Release(it.parent.name) for it in sorted(HERE.glob("*/code-hashes.json"))]


def code_hash(wasm: Path) -> str:
    return hashlib.blake2b(wasm.read_bytes(), digest_size=32).hexdigest()
