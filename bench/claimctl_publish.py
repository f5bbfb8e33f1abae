"""Publishes a million vouchers, signed and Merkle, and measures the site and the worst visit to it.

Fails if publishing takes too much memory, the site has too many files, or a visitor loads too much.
"""

import gzip
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.claimctl_lists import recipient, saved_list
from bench.claimctl_sign import LAUNCHER
from localnet import local_network
from testkit import CLAIMCTL
from testkit.chain import ONE, Chain, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow
from testkit.signers import Lock, Scheme
from testkit.site import harvest_arguments, settings_of, vouchers_of
from testkit.tokens import issue

ROWS = 1_000_000
MOST_MEGABYTES = 300
MOST_FILES = 20_000
MOST_KILOBYTES = {"Ed25519": 90, "Merkle": 150}
# An allowance for the gateway's answers, which only a browser can count.
GATEWAY_KILOBYTES = 10
# What a script loads before it runs, as against `import(…)` on demand.
STATIC_IMPORT = re.compile(r"""(?:\bfrom|\bimport)\s*["']\./([^"']+)["']""")


def claimctl(*arguments: object) -> str:
    return subprocess.check_output([CLAIMCTL, *map(str, arguments)], text=True).strip()


def kilobytes(file: Path) -> float:
    """At the level that web servers compress with."""
    return len(gzip.compress(file.read_bytes(), compresslevel=6)) / 1e3


def first_load(site: Path) -> set[Path]:
    """The files that a browser loads before anyone connects a wallet."""
    index = site / "index.html"
    waiting = [site / name for name in re.findall(r"assets/[\w.-]+", index.read_text())]
    loaded = {index, site / "settings.json"}
    while waiting:
        file = waiting.pop()
        if file not in loaded and file.suffix == ".js":
            waiting += [file.with_name(name) for name in STATIC_IMPORT.findall(file.read_text())]
        loaded.add(file)
    return loaded


def measure(name: str, escrow: Escrow, vouchers: Path, network: list[str]) -> bool:
    """Prints a row, and says whether it meets every target."""
    site = vouchers.with_name(f"site-{name}")
    command = [str(CLAIMCTL), "publish", str(vouchers), "--out", str(site), *network]
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-S", "-c", LAUNCHER, *command])
    seconds = time.perf_counter() - start
    cpu_seconds, peak = map(float, output.split()[-2:])

    shards = list((site / settings_of(site)["vouchers"]["folder"]).iterdir())
    if sum(len(json.loads(file.read_bytes())) for file in shards) != ROWS:
        sys.exit("the site lacks vouchers")
    for address, cents in map(recipient, range(0, ROWS, 10_000)):
        (entry,) = vouchers_of(site, address)
        if escrow.contract.view("previewHarvest", *harvest_arguments(entry)) != cents * ONE // 100:
            sys.exit(f"the contract would not pay {address.to_bech32()}")

    files = [it for it in site.rglob("*") if it.is_file()]
    page, worst = sum(map(kilobytes, first_load(site))), max(map(kilobytes, shards))
    megabytes, visit = peak / 1e6, page + worst + GATEWAY_KILOBYTES
    size = sum(it.stat().st_size for it in files) / 1e6
    figures = [seconds, cpu_seconds, megabytes, len(files), size, page, worst, visit]
    print(f"| {name} | " + " | ".join(f"{it:,.0f}" for it in figures) + " |", flush=True)
    return megabytes < MOST_MEGABYTES and len(files) <= MOST_FILES and visit <= MOST_KILOBYTES[name]


def main() -> None:
    rows = saved_list(ROWS)
    with local_network() as url, tempfile.TemporaryDirectory(dir=rows.parent) as folder:
        chain, key, vouchers = Chain(url), Path(folder, "key.pem"), Path(folder, "vouchers.jsonl")
        owner = chain.wallet()
        owner.save_to_pem(key)
        token = issue(chain, owner, 10**28)
        contract = Contract.running(chain, owner, token)
        network = ["--gateway", url, "--contract", contract.address.to_bech32()]
        root = claimctl("merkle", "root", rows, "--decimals", 18).partition(":")[2]
        kinds = [
            (Scheme.Ed25519, owner.address.pubkey, ["sign", "--key", str(key)]),
            (Scheme.Merkle, bytes.fromhex(root), ["merkle", "vouchers"]),
        ]
        print(
            "| lock | seconds | CPU seconds | peak MB | files | site MB | page kB | vouchers kB | visit kB |"
        )
        print("|---" * 9 + "|", flush=True)
        results = []
        for scheme, lock_key, command in kinds:
            lock = Lock(scheme, lock_key, lambda _: b"", "claimctl")
            escrow = Escrow.open(contract, Payment(token, 1000 * ROWS * ONE), [lock])
            vouchers.unlink(missing_ok=True)
            claimctl(*command, rows, "--escrow", escrow.id, "--out", vouchers, *network)
            results.append(measure(scheme.name, escrow, vouchers, network))
    if not all(results):
        sys.exit(f"missed a target: {MOST_MEGABYTES} MB, {MOST_FILES:,} files or the size of a visit")


if __name__ == "__main__":
    main()
