"""A published site, read by docs/formats.md, with none of the product's code."""

import hmac
import io
import json
from base64 import b64decode
from pathlib import Path
from typing import Any

from multiversx_sdk import Address


def settings_of(site: Path) -> Any:
    return json.loads((site / "settings.json").read_text())


def files_of(folder: Path) -> dict[str, bytes]:
    return {str(it.relative_to(folder)): it.read_bytes() for it in folder.rglob("*") if it.is_file()}


def vouchers_of(site: Path, address: Address) -> list[Any]:
    """The address's vouchers, from the one file that may hold them."""
    settings = settings_of(site)
    if settings["version"] == 1:
        start = 10 if address.is_smart_contract() else 0
        return [it for it in _file(site, address.pubkey[start:]) if it["address"] == address.to_bech32()]
    keys = _mac(b"mx-claims/site/2" + Address.new_from_bech32(settings["contract"]).pubkey, address.pubkey)
    own = [entry for entry in _file(site, keys) if b64decode(entry["id"]) == keys[:16]]
    return [{"address": address.to_bech32(), **_unseal(keys, entry)} for entry in own]


def _file(site: Path, start: bytes) -> Any:
    layout = settings_of(site)["vouchers"]
    number = int.from_bytes(start[:2]) >> (16 - layout["bits"])
    return json.loads((site / layout["folder"] / f"{number}.json").read_text())


def _mac(key: bytes, message: bytes) -> bytes:
    return hmac.digest(key, message, "sha512")


def _unseal(keys: bytes, entry: Any) -> dict[str, Any]:
    sealed = b64decode(entry["sealed"])
    tag, hidden = sealed[:16], sealed[16:]
    stream = b"".join(_mac(keys[40:], tag + n.to_bytes(4)) for n in range(len(hidden) // 64 + 1))
    content = bytes(byte ^ mask for byte, mask in zip(hidden, stream, strict=False))
    assert tag == _mac(keys[16:40], int(entry["escrow"]).to_bytes(8) + content)[:16]

    reader = io.BytesIO(content)

    def number(length: int) -> int:
        return int.from_bytes(reader.read(length))

    total, expiry = number(32), number(8)
    proofs = [reader.read(number(4)).hex() for _ in range(number(1))]
    assert not any(reader.read())
    return {"escrow": entry["escrow"], "total": str(total), "expiry": str(expiry), "proofs": proofs}


def harvest_arguments(entry: Any) -> list[Any]:
    """The arguments of `harvestFor`."""
    numbers = [int(entry[field]) for field in ("escrow", "total", "expiry")]
    return [Address.new_from_bech32(entry["address"]), *numbers, [*map(bytes.fromhex, entry["proofs"])]]
