"""Measures fees on a local network, and fails if one is worse than the snapshot's."""

import argparse
import json
import re
import subprocess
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
from .tables import tables

SNAPSHOT = Path(__file__).with_suffix(".json")
PAGES = [ROOT / "docs/fees.md", ROOT / "docs/locks.md"]

# Gas is exact for one wasm, but another compiler makes another wasm.
OTHER_COMPILER_MARGIN = 1.03


def measured() -> dict[str, Any]:
    with tempfile.NamedTemporaryFile() as log, local_network(gas_log=Path(log.name)) as url:
        chain = Chain(url)
        groups = {
            "targets": measure.targets(chain),
            "endpoints": measure.endpoints(chain, shard=1),
            "endpoints across shards": measure.endpoints(chain, shard=2),
            "locks": measure.locks(chain, shard=1),
            "locks across shards": measure.locks(chain, shard=2),
            "crowded escrow": measure.crowded_escrow(chain, Path(log.name)),
            "crowded ledger": measure.crowded_ledger(chain),
        }
        figures = {"sizes": {wasm.name: {"bytes": wasm.stat().st_size} for wasm in (CLAIMS, LEDGER)}}
        for group, costs in groups.items():
            print(f"Measuring {group}", file=sys.stderr)
            figures[group] = {name: asdict(cost) for name, cost in costs}
    compiler = subprocess.check_output([ROOT / "scripts/wasm-toolchain"], text=True).strip()
    return {"compiler": compiler, "figures": figures}


def regressions(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    margin = 1 if old["compiler"] == new["compiler"] else OTHER_COMPILER_MARGIN
    for group, rows in new["figures"].items():
        for name, row in rows.items():
            for unit, figure in row.items():
                before = old["figures"].get(group, {}).get(name, {}).get(unit)
                if before is None or figure > before * margin:
                    yield f"{group}, {name}: {unit} {figure:,} against the snapshot's {before}"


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
    if write:
        SNAPSHOT.write_text(json.dumps(new, indent=1) + "\n")
        for page in PAGES:
            page.write_text(with_tables(page, new))
        return

    old = json.loads(SNAPSHOT.read_text())
    faults = list(regressions(old, new))
    faults += [
        f"{it.name} differs from the snapshot" for it in PAGES if with_tables(it, old) != it.read_text()
    ]
    if faults:
        sys.exit("\n".join([*faults, "If that is intended, run `make bench` and commit what it writes."]))
    print(f"No figure is worse than the snapshot's ({new['compiler']} against {old['compiler']}).")


if __name__ == "__main__":
    main()
