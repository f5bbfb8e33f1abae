import json
from typing import Any

from localnet import local_network

from .. import ROOT
from ..chain import Chain
from . import receipts, refusals


def write(name: str, fields: dict[str, Any]) -> None:
    """One vector to a line."""

    def shown(value: Any) -> str:
        if not isinstance(value, list):
            return json.dumps(value)
        return "[\n" + ",\n".join(json.dumps(it, separators=(",", ":")) for it in value) + "\n]"

    text = ",\n".join(f'"{key}": {shown(value)}' for key, value in fields.items())
    (ROOT / "vectors" / name).write_text(f"{{{text}}}\n")


with local_network() as url:
    chain = Chain(url)
    write("receipts.json", {"shards": 3, "receipts": receipts.record(chain)})
    write("refusals.json", refusals.record(chain))
