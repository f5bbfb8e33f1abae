"""A view's answer, as people read it."""

import json
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from multiversx_sdk import Address
from multiversx_sdk.abi import Abi

ADDRESS_FIELDS = {"funder", "manager", "recipient", "destination"}


def decode(abi: Path, view: str, parts: list[bytes]) -> str:
    """A number or text as it is, and anything else as JSON."""
    [value] = Abi.load(abi).decode_endpoint_output_parameters(view, parts)
    if view == "getDomain":
        return bytes(value).hex()
    [outputs] = [it["outputs"] for it in json.loads(abi.read_text())["endpoints"] if it["name"] == view]
    plain = _plain(value, is_address="Address" in outputs[0]["type"])
    return plain if isinstance(plain, str) else json.dumps(plain, indent=2)


def _plain(value: Any, is_address: bool) -> Any:
    if isinstance(value, list):
        return [_plain(item, is_address) for item in value]
    if isinstance(value, bytes):
        return Address(value).to_bech32() if is_address else value.hex()
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    if hasattr(value, "__discriminant__"):
        return value.__name__
    if isinstance(value, SimpleNamespace):
        return {name: _plain(item, name in ADDRESS_FIELDS) for name, item in vars(value).items()}
    return value
