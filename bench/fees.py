"""Measures fees on a local network, and fails if one is worse than the snapshot's."""

import argparse
import json
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from localnet import local_network
from testkit import ROOT
from testkit.chain import Chain
from testkit.contract import CLAIMS, LEDGER

from . import measure
from .tables import PEERS, tables

SNAPSHOT = Path(__file__).with_suffix(".json")
PAGES = [ROOT / "docs/fees.md", ROOT / "docs/locks.md"]

OF_THE_PEER = {"harvest": 0.94, "claims.wasm": 1.26, "claims-ledger.wasm": 1.045}
OF_ED25519 = {"schnorr": 1.2, "sr25519": 1.7, "eip712": 2.0}
OLD_CLIENTS_GAS = 6_000_000

# A browser varies what a passkey signs.
VARYING_PROOF = "`Verifier`, passkey"
VARYING_MARGIN = 1.03


def measured() -> dict[str, Any]:
    with tempfile.NamedTemporaryFile() as log, local_network(gas_log=Path(log.name)) as url:
        chain = Chain(url)
        groups = {
            "targets": measure.targets(chain),
            "endpoints": measure.endpoints(chain, shard=1),
            "endpoints across shards": measure.endpoints(chain, shard=2),
            "locks": measure.locks(chain, shard=1),
            "locks across shards": measure.locks(chain, shard=2),
            "verifiers": measure.verifier_locks(chain, shard=1),
            "verifiers across shards": measure.verifier_locks(chain, shard=2),
            "crowded escrow": measure.crowded_escrow(chain, Path(log.name)),
            "crowded ledger": measure.crowded_ledger(chain, CLAIMS),
            "crowded ledger build": measure.crowded_ledger(chain, LEDGER),
        }
        figures = {"sizes": {wasm.name: {"bytes": wasm.stat().st_size} for wasm in (CLAIMS, LEDGER)}}
        for group, costs in groups.items():
            print(f"Measuring {group}", file=sys.stderr)
            figures[group] = {name: asdict(cost) for name, cost in costs}
    return {"figures": figures}


def regressions(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for group, rows in new["figures"].items():
        for name, row in rows.items():
            margin = VARYING_MARGIN if name == VARYING_PROOF else 1
            for unit, figure in row.items():
                before = old["figures"].get(group, {}).get(name, {}).get(unit)
                if before is None or figure > before * margin:
                    yield f"{group}, {name}: {unit} {figure:,} against the snapshot's {before}"


def missed_bounds(figures: dict[str, Any]) -> Iterator[str]:
    """These hold whatever the snapshot says."""
    fees = {name: it["fee"] for group in ("targets", "verifiers") for name, it in figures[group].items()}
    bounds = {name: ratio * PEERS[name][2] for name, ratio in OF_THE_PEER.items()}
    bounds |= {f"`Verifier`, {name}": ratio * fees["harvest"] for name, ratio in OF_ED25519.items()}
    for name, bound in bounds.items():
        if fees[name] > bound:
            yield f"{name}: the fee {fees[name]:,} is above its bound of {bound:,.0f}"
    for call in ("addClaim", "removeClaim", "claim", "claim of four"):
        if figures["crowded ledger build"][f"{call} {measure.LEDGER_CROWDS[-1]}"]["gas"] > OLD_CLIENTS_GAS:
            yield f"{call} needs more than {OLD_CLIENTS_GAS:,} gas in the ledger build's largest ledger"


def with_tables(page: Path, snapshot: dict[str, Any]) -> str:
    """The page, with a table between each `<!-- bench: NAME -->` and the next `<!-- end -->`."""
    by_name = tables(snapshot)
    pattern = r"(<!-- bench: (.+?) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda it: f"{it[1]}{by_name[it[2]]}\n{it[3]}", page.read_text(), flags=re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.fees", description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the snapshot and the docs' tables")
    write = parser.parse_args().write
    new = measured()
    print(tables(new)["peers"])
    missed = list(missed_bounds(new["figures"]))
    if write:
        SNAPSHOT.write_text(json.dumps(new, indent=1) + "\n")
        for page in PAGES:
            page.write_text(with_tables(page, new))
    if missed:
        sys.exit("\n".join(missed))
    if write:
        return

    old = json.loads(SNAPSHOT.read_text())
    faults = list(regressions(old, new))
    faults += [
        f"{it.name} differs from the snapshot" for it in PAGES if with_tables(it, old) != it.read_text()
    ]
    if faults:
        sys.exit("\n".join([*faults, "If that is intended, run `make bench` and commit what it writes."]))
    print("No figure is worse than the snapshot's.")


if __name__ == "__main__":
    main()
