"""Times `verify`, `report` and `watch --once` against the released `verify`, on a local network.

Half of the recipients have harvested. The released `verify` asks for one voucher after another, so it
is timed on a sample and scaled. The sample is of vouchers that are not harvested, its quickest case.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, UserSecretKey

from bench.claimctl_lists import recipient, saved_list
from localnet import local_network
from testkit import CLAIMCTL, ROOT
from testkit.chain import EGLD, ONE, Chain, Payment, number
from testkit.contract import Contract
from testkit.crowd import KEYS_PER_REQUEST
from testkit.escrow import Escrow
from testkit.faulty_gateway import FaultyGateway
from testkit.signers import secret_of
from testkit.upstream import Answer, Request, refusal

RELEASE = "436837f"
SIZES = (10_000, 100_000)
SAMPLE = 1_000
LEAST_SPEEDUP = 10
# Ten times the recipients may take at most this many times the CPU. The rest of the time is the node's.
MOST_GROWTH = 15
REQUESTS_A_SECOND = 5

# Each with its exit status: `verify` fails, since harvested vouchers would.
COMMANDS = {
    "verify": (["verify", "v.jsonl"], 1),
    "report": (["report", "v.jsonl", "--out", "report.csv"], 0),
    "watch --once": (["watch", "v.jsonl", "--once"], 0),
}


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    report: Any


@dataclass
class Campaign:
    folder: Path
    contract: Contract

    def run(self, arguments: list[str], status: int = 0, binary: Path = CLAIMCTL, url: str = "") -> Run:
        for state in self.folder.glob("watch-*.json"):
            state.unlink()
        network = [
            "--gateway",
            url or self.contract.chain.url,
            "--contract",
            self.contract.address.to_bech32(),
        ]
        start, cpu = time.monotonic(), cpu_of_children()
        command = [str(binary), *arguments, *network, "--json"]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, check=False)
        seconds = time.monotonic() - start
        if done.returncode != status:
            sys.exit(f"{arguments[0]} exited with {done.returncode}: {done.stderr.decode()}")
        return Run(seconds, cpu_of_children() - cpu, json.loads(done.stdout))


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def released_claimctl() -> Path:
    """From `RELEASED_CLAIMCTL`, or else built from the history, once."""
    if "RELEASED_CLAIMCTL" in os.environ:
        return Path(os.environ["RELEASED_CLAIMCTL"]).resolve()
    source = ROOT / ".cache" / f"release-{RELEASE}"
    binary = source / "target/release/claimctl"
    if not binary.exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=source, check=True)
        build = ["cargo", "build", "--release", "--locked", "-p", "claimctl", "--target-dir", "target"]
        subprocess.run(build, cwd=source, check=True)
    return binary


def launch(chain: Chain, folder: Path, size: int) -> Campaign:
    owner = chain.wallet(egld=10**7 * ONE)
    campaign = Campaign(folder, Contract.deploy(chain, owner))
    campaign.contract.call(owner, "unpause").succeeds()
    escrow = Escrow.open(campaign.contract, Payment(EGLD, 10**6 * ONE))
    Account(UserSecretKey(secret_of("signer"))).save_to_pem(folder / "signer.pem")
    # The longer list adds up to more EGLD than exists.
    issuing = ["--escrow", "1", "--key", "signer.pem", "--out", "v.jsonl", "--allow-shortfall"]
    (folder / "v.jsonl").unlink(missing_ok=True)
    campaign.run(["sign", str(saved_list(size)), *issuing])
    lines = (folder / "v.jsonl").read_text().splitlines(keepends=True)
    (folder / "sample.jsonl").write_text("".join(lines[1 : 2 * SAMPLE : 2]))

    prefix = b"harvested" + escrow.id.to_bytes(8)
    for first in range(0, size, 2 * KEYS_PER_REQUEST):
        people = map(recipient, range(first, min(first + 2 * KEYS_PER_REQUEST, size), 2))
        harvests = {prefix + address.pubkey: number(cents * ONE // 100) for address, cents in people}
        chain.plant(campaign.contract.address, harvests)
    return campaign


def seconds_to_list(contract: Contract) -> float:
    start, chain = time.monotonic(), contract.chain
    chain.http.get(f"{chain.url}/address/{contract.address.to_bech32()}/keys").raise_for_status()
    return time.monotonic() - start


def is_right(campaign: Campaign, name: str, run: Run, size: int) -> bool:
    if name == "verify":
        return bool((run.report["verified"], run.report["failing"]) == (size, size // 2))
    if name == "report":
        with (campaign.folder / "report.csv").open() as file:
            return [row["status"] for row in csv.DictReader(file)] == ["harvested", "not harvested"] * (
                size // 2
            )
    return bool(run.report["alarms"] == run.report["unseen"] == [])


def requests_under_a_limit(campaign: Campaign, arguments: list[str], status: int) -> tuple[int, int]:
    """How many requests a gateway with a rate limit serves, and how many it has to refuse."""
    gateway, asked = FaultyGateway(campaign.contract.chain.url), Counter[int]()

    def limit(_: Request) -> Answer | None:
        second = int(time.monotonic())
        asked[second] += 1
        return refusal(429, "too many requests") if asked[second] > REQUESTS_A_SECOND else None

    gateway.fault, gateway.blocks_per_wait = limit, 0
    with gateway.serving():
        campaign.run(arguments, status, url=gateway.url)
    served = sum(min(count, REQUESTS_A_SECOND) for count in asked.values())
    return served, asked.total() - served


def main() -> None:
    released, faults = released_claimctl(), []
    seconds: dict[str, list[float]] = {name: [] for name in COMMANDS}
    print(
        "| recipients | command | seconds | CPU seconds | against the released `verify` | served | refused |"
    )
    print("|---|---|---|---|---|---|---|")
    with local_network() as url, tempfile.TemporaryDirectory() as folder:
        chain = Chain(url)
        for size in SIZES:
            campaign = launch(chain, Path(folder), size)
            samples = [campaign.run(["verify", "sample.jsonl"], binary=released) for _ in range(3)]
            before = min(run.seconds for run in samples) * size / SAMPLE
            print(f"| {size:,} | released `verify`, scaled from {SAMPLE:,} | {before:.0f} | | | | |")
            listing = min(seconds_to_list(campaign.contract) for _ in range(3))
            print(f"| {size:,} | the node's listing of the storage | {listing:.2f} | | | | |")
            for name, (arguments, status) in COMMANDS.items():
                run = min((campaign.run(arguments, status) for _ in range(3)), key=lambda it: it.seconds)
                if not is_right(campaign, name, run, size):
                    sys.exit(f"{name} gave a wrong result for {size:,} recipients")
                served, refused = requests_under_a_limit(campaign, arguments, status)
                times = f"{run.seconds:.2f} | {run.cpu_seconds:.2f} | {before / run.seconds:.0f}×"
                print(f"| {size:,} | `{name}` | {times} | {served} | {refused} |", flush=True)
                seconds[name].append(run.cpu_seconds)
                if before / run.seconds < LEAST_SPEEDUP:
                    faults.append(f"{name} is less than {LEAST_SPEEDUP}× faster at {size:,}")
    faults += [f"{name} grows too fast" for name, (few, many) in seconds.items() if many > MOST_GROWTH * few]
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
