"""The binary and the lists of claimctl's benchmarks."""

import hashlib
from pathlib import Path

from multiversx_sdk import Address

from testkit import ROOT


def recipient(number: int) -> tuple[Address, int]:
    """An address, and from 1 to 1,000 tokens in hundredths."""
    digest = hashlib.sha256(f"recipient {number}".encode()).digest()
    return Address(digest), 100 + int.from_bytes(digest[:4]) % 99_901


def saved_list(rows: int) -> Path:
    """Kept between runs, as Python takes over a minute to write a million addresses."""
    path = ROOT / ".cache" / "bench" / f"recipients-{rows}.csv"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".part").open("w") as file:
            file.write("address,amount\n")
            for address, cents in map(recipient, range(rows)):
                file.write(f"{address.to_bech32()},{cents // 100}.{cents % 100:02}\n")
        path.with_suffix(".part").rename(path)
    return path
