"""mxpy's output, as people read it."""

import base64
import json
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from multiversx_sdk import Address
from multiversx_sdk.abi import Abi

ADDRESS_FIELDS = {"funder", "manager", "recipient", "destination"}
NOTES = {
    b"harvestQueued": "a harvest is beyond the allowance, and waits in the queue",
    b"harvestBounced": "a payee could not take the tokens; the voucher is still good",
    b"harvestSetAside": "a payee could not take the tokens; they are set aside",
    b"refundBounced": "the refund could not be delivered; it is back in the escrow",
}


def report(output: dict[str, Any]) -> str:
    transaction = output["transactionOnNetwork"]
    sources = [transaction, *transaction.get("smartContractResults", [])]
    logs = [log for source in sources for log in (source.get("logs") or {}).get("events", [])]
    fee = Decimal(transaction["fee"]).scaleb(-18).normalize()
    gas = f"{transaction['gasUsed']} of {transaction['gasLimit']}"
    cost = f"fee {fee:f} EGLD, gas {gas}, hash {transaction['hash']}"
    events = [_topics(log) for log in logs if log["address"] == output["contractAddress"] and log["topics"]]
    errors = [_topics(log)[1].decode(errors="replace") for log in logs if log["identifier"] == "signalError"]
    if transaction["status"] != "success":
        errors.append(transaction["status"])
    # After a bounce the logs hold an error from the payee's shard, although the call went through.
    if errors and not any(event[0] in NOTES for event in events):
        raise ValueError(f"{errors[0]} ({cost})")
    lines = [f"done: {cost}"]
    if "SCDeploy" in (log["identifier"] for log in logs):
        lines.append(f"deployed: {output['contractAddress']}")
    lines += [f"token: {_topics(log)[0].decode()}" for log in logs if log["identifier"] == "issue"]
    lines += [f"escrow: {int.from_bytes(event[1])}" for event in events if event[0] == b"escrowOpened"]
    lines += [f"note: {NOTES[event[0]]}" for event in events if event[0] in NOTES]
    return "\n".join(lines)


def _topics(log: dict[str, Any]) -> list[bytes]:
    return [base64.b64decode(topic or "") for topic in log["topics"] or []]


def decode(abi: Path, view: str, parts: list[str]) -> str:
    """A view's answer: a number or text as it is, and anything else as JSON."""
    [value] = Abi.load(abi).decode_endpoint_output_parameters(view, [bytes.fromhex(part) for part in parts])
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
