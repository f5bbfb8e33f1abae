"""From the words of a command line to a call's arguments."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from multiversx_sdk import Address
from multiversx_sdk.abi import Abi, ManagedDecimalValue, Serializer
from multiversx_sdk.core.errors import BadAddressError
from multiversx_sdk_cli.args_converter import convert_args_to_typed_values

TERM_FIELDS = {
    "Manager": ["address"],
    "StartsAt": ["time"],
    "Vesting": ["upfront", "start", "cliff", "end", "step"],
    "RateLimit": ["allowance", "window", "delay"],
}


def whole(word: str) -> int:
    if not re.fullmatch("[0-9]+", word):
        raise ValueError(f"'{word}' is not a whole number; amounts are in base units")
    return int(word)


def public_key(word: str) -> bytes:
    try:
        return bytes(Address.new_from_bech32(word).pubkey)
    except BadAddressError:
        raise ValueError(f"'{word}' is not a bech32 address") from None


def encoded(words: Sequence[str]) -> list[bytes]:
    """Of mxpy's `--arguments`: numbers, `0x…`, `addr:…` and `str:…`."""
    return list(Serializer().serialize_to_parts(convert_args_to_typed_values(list(words))))


def locks_and_terms(abi: Path, words: Sequence[str]) -> list[bytes]:
    schemes = [variant["name"] for variant in json.loads(abi.read_text())["types"]["Scheme"]["variants"]]
    locks = [_lock(schemes, word) for word in words if "=" not in word]
    terms = [_term(word) for word in words if "=" in word]
    # They are what follows the deadline and the threshold.
    return list(Abi.load(abi).encode_endpoint_input_parameters("openEscrow", [0, 0, locks, terms])[2:])


def _lock(schemes: list[str], word: str) -> list[int | bytes]:
    scheme, _, key = word.partition(":")
    if scheme not in schemes:
        raise ValueError(f"a lock is SCHEME:KEY, and the schemes are {', '.join(schemes)}")
    parts = [_key_part(part) for part in key.split(":")]
    if scheme == "Verifier" and (len(b"".join(parts)) <= 32 or any(parts[0][:8])):
        raise ValueError("write the lock as Verifier:ADDRESS:KEY, with the address of a verifier contract")
    return [schemes.index(scheme), b"".join(parts)]


def _key_part(word: str) -> bytes:
    if word.startswith("erd1"):
        return public_key(word)
    try:
        return bytes.fromhex(word.removeprefix("0x"))
    except ValueError:
        raise ValueError("a key must be whole bytes of hex, or a bech32 address") from None


def _term(word: str) -> dict[str, Any]:
    name, _, rest = word.partition("=")
    if name not in TERM_FIELDS:
        raise ValueError(f"'{name}' is not a term; the terms are {', '.join(TERM_FIELDS)}")
    fields, words = TERM_FIELDS[name], rest.split(",")
    if len(fields) != len(words):
        raise ValueError(f"write the term as {name}={','.join(fields).upper()}")
    values = {field: _field(field, text) for field, text in zip(fields, words, strict=True)}
    value = values if len(fields) > 1 else values[fields[0]]
    return {"__discriminant__": list(TERM_FIELDS).index(name), "0": value}


def _field(field: str, text: str) -> bytes | int | ManagedDecimalValue:
    if field == "address":
        return public_key(text)
    if field != "upfront":
        return whole(text)
    if not re.fullmatch(r"[01](\.[0-9]{1,18})?", text):
        raise ValueError(f"the upfront share '{text}' is not from 0 to 1 with at most 18 decimals")
    return ManagedDecimalValue(text, scale=len(text.partition(".")[2]), is_variable=True)
