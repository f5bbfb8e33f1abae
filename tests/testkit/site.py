"""A published site, read as the page reads it."""

import json
from pathlib import Path
from typing import Any

from multiversx_sdk import Address


def settings_of(site: Path) -> Any:
    return json.loads((site / "settings.json").read_text())


def files_of(folder: Path) -> dict[str, bytes]:
    return {str(it.relative_to(folder)): it.read_bytes() for it in folder.rglob("*") if it.is_file()}


def vouchers_of(site: Path, address: Address) -> list[Any]:
    """The address's entries, from the one file that may hold them."""
    layout = settings_of(site)["vouchers"]
    start = 10 if address.is_smart_contract() else 0
    number = int.from_bytes(address.pubkey[start : start + 2]) >> (16 - layout["bits"])
    entries = json.loads((site / layout["folder"] / f"{number}.json").read_text())
    return [it for it in entries if it["address"] == address.to_bech32()]


def harvest_arguments(entry: Any) -> list[Any]:
    """The arguments of `harvestFor`."""
    numbers = [int(entry[field]) for field in ("escrow", "total", "expiry")]
    return [Address.new_from_bech32(entry["address"]), *numbers, [*map(bytes.fromhex, entry["proofs"])]]
