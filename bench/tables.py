"""The tables of the docs, from a snapshot's figures."""

from collections.abc import Iterable, Sequence
from typing import Any

from .measure import BATCH, CROWDS, FEE_UNIT, LEDGER_CROWDS

# The peers' fees for the same work on the same node.
PEERS = {
    "harvest": ("`harvest`, ed25519", "digital-cash", 394_922),
    "packed": ("200 equal claims by `addClaimsPacked`", "Itheum's `addClaims`", 27_899_048),
    "claims-ledger.wasm": ("`claim` in `claims-ledger.wasm`", "Itheum", 86_273),
    "claims.wasm": ("`claim` in `claims.wasm`", "Itheum", 86_273),
}


def tables(snapshot: dict[str, Any]) -> dict[str, str]:
    """By the name of the marker that each stands under."""
    figures = snapshot["figures"]
    return {
        "peers": _peers(figures["targets"]),
        "sizes": _table(
            ["build", "bytes"], ([f"`{name}`", it["bytes"]] for name, it in figures["sizes"].items())
        ),
        "endpoints": _by_shard("call", figures["endpoints"], figures["endpoints across shards"]),
        "locks": _by_shard(
            "lock",
            figures["locks"] | figures["verifiers"],
            figures["locks across shards"] | figures["verifiers across shards"],
        ),
        "whole job": _whole_job(figures),
        "crowds": _crowds(figures["crowded escrow"]),
        "six million": _six_million(figures["crowded ledger build"]),
        "campaigns": _campaigns(figures),
    }


def _table(header: Sequence[str], rows: Iterable[Sequence[str | int]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join(
        "| " + " | ".join(f"{it:,}" if isinstance(it, int) else it for it in line) + " |" for line in lines
    )


def _peers(costs: dict[str, Any]) -> str:
    rows: list[list[str | int]] = [
        [work, costs[name]["fee"], f"{peer} {fee:,}", f"{costs[name]['fee'] / fee:.3f}"]
        for name, (work, peer, fee) in PEERS.items()
    ]
    return _table(["work", "fee", "peer", "ratio"], rows)


def _whole_job(figures: dict[str, Any]) -> str:
    """For each of 200 recipients, as the peers were measured."""
    fee = {name: it["fee"] for name, it in figures["targets"].items()}
    peer = {name: it[2] for name, it in PEERS.items()}
    itheum = (peer["packed"] // 200, peer["claims.wasm"])
    ways = {
        "Itheum's contract": itheum,
        "ledger, `claims-ledger.wasm`": (fee["packed, ledger"] // 200, fee["claims-ledger.wasm"]),
        "ledger, `claims.wasm`": (fee["packed"] // 200, fee["claims.wasm"]),
        "signed vouchers": (figures["endpoints"]["`openEscrow`"]["fee"] // 200, fee["harvest"]),
    }
    rows: list[list[str | int]] = [
        [way, *parts, sum(parts), f"{sum(parts) / sum(itheum):.2f}"] for way, parts in ways.items()
    ]
    return _table(["by", "to reserve", "to claim", "together", "against Itheum"], rows)


def _by_shard(title: str, near: dict[str, Any], far: dict[str, Any]) -> str:
    rows = ([name, it["fee"], it["gas"], far[name]["fee"], far[name]["gas"]] for name, it in near.items())
    return _table([title, "fee", "gas", "fee across shards", "gas across shards"], rows)


def _crowds(costs: dict[str, Any]) -> str:
    rows = []
    for crowd in (0, *CROWDS):
        cost = costs[f"harvest {crowd}"]
        reads = costs[f"harvest's reads {crowd}"]["gas"]
        rows.append([crowd, cost["fee"], cost["gas"], reads, cost["gas"] - reads])
    return _table(["recipients in storage", "fee", "gas", "gas for storage reads", "all other gas"], rows)


def _six_million(costs: dict[str, Any]) -> str:
    calls = {
        "addClaim": "`addClaim`",
        "removeClaim": "`removeClaim`",
        "claim": "`claim`, one type owed",
        "claim of four": "`claim`, four types owed",
    }
    rows = ([crowd, *(costs[f"{name} {crowd}"]["gas"] for name in calls)] for crowd in (0, *LEDGER_CROWDS))
    return _table(["recipients in storage", *calls.values()], rows)


def _campaigns(figures: dict[str, Any]) -> str:
    def egld(fee: float) -> str:
        return f"{fee * FEE_UNIT / 10**18:.4f}"

    batch = figures["endpoints"][f"`addClaimsPacked`, {BATCH} rows of width 2"]["fee"]
    crowded = figures["crowded escrow"] | figures["crowded ledger"]
    opening = figures["endpoints"]["`openEscrow`"]["fee"]
    rows: list[list[str | int]] = []
    for crowd in (CROWDS[0], CROWDS[-1]):
        for way, operator, call in (
            ("ledger", batch * crowd // BATCH, "claim"),
            ("signed vouchers", opening, "harvest"),
            ("Merkle list", opening, "merkle"),
        ):
            each = crowded[f"{call} {crowd}"]["fee"]
            rows.append([way, crowd, egld(operator), egld(each * crowd), egld(operator + each * crowd)])
    return _table(["by", "people", "the operator pays", "the recipients pay", "EGLD in all"], rows)
