"""Campaigns: a different NFT for each of 100 and of 1,000 people, and a million rows in nine escrows.

Fails if ten times the escrows take much more than ten times the time or the requests, if the million rows
take too much memory, or if a visitor loads too much.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from multiversx_sdk import Account

from bench.claimctl_lists import recipient, saved_list
from bench.claimctl_publish import GATEWAY_KILOBYTES, MOST_KILOBYTES, first_load, kilobytes
from bench.claimctl_sign import LAUNCHER
from localnet import local_network
from testkit import CLAIMCTL
from testkit.chain import ONE, Chain
from testkit.contract import Contract
from testkit.faulty_gateway import FaultyGateway
from testkit.site import settings_of, vouchers_of
from testkit.tokens import issue, issue_nfts
from testkit.upstream import Request

ROWS = 1_000_000
MOST_MEGABYTES = 400
SIZES = (100, 1_000)
MOST_GROWTH = 12
SCHEDULES = [",,,", "30d,,,", ",0s,6mo,2y"]


@dataclass
class Run:
    seconds: float
    requests: int
    transactions: int
    blocks: int
    megabytes: float


class Desk:
    """An operator with a new contract, behind a gateway that makes a block whenever a sender waits."""

    def __init__(
        self, chain: Chain, gateway: FaultyGateway, owner: Account, token: str, folder: Path
    ) -> None:
        self.chain, self.gateway, self.folder = chain, gateway, folder
        self.contract = Contract.running(chain, owner, token)
        folder.mkdir()
        owner.save_to_pem(folder / "owner.pem")

    def height(self) -> int:
        return int(self.chain.get("network/status/1")["status"]["erd_nonce"])

    def run(self, *arguments: object, sends: bool = False) -> Run:
        seen: Counter[bool] = Counter()

        def count(request: Request) -> None:
            seen[request.is_send] += 1

        self.gateway.fault, self.gateway.blocks_per_wait = count, int(sends)
        command = [str(CLAIMCTL), *map(str, arguments), "--gateway", self.gateway.url]
        command += ["--contract", self.contract.address.to_bech32(), *["--pem", "owner.pem", "--yes"] * sends]
        start, height = time.perf_counter(), self.height()
        ran = subprocess.run(
            [sys.executable, "-S", "-c", LAUNCHER, *command],
            cwd=self.folder,
            capture_output=True,
            check=False,
        )
        if ran.returncode:
            sys.exit(ran.stderr.decode()[-2000:])
        seconds, peak = time.perf_counter() - start, float(ran.stdout.split()[-1])
        run = Run(seconds, seen.total(), seen[True], self.height() - height, peak / 1e6)
        print(*arguments[:2], run, file=sys.stderr)
        return run


def prizes(desk: Desk, nfts: list[str]) -> dict[str, Run]:
    winners = [recipient(number)[0] for number in range(len(nfts))]
    rows = [f"{winner.to_bech32()},{nft}\n" for winner, nft in zip(winners, nfts, strict=True)]
    (desk.folder / "prizes.csv").write_text("address,token\n" + "".join(rows))
    airdrop = ["airdrop", "prizes.csv", "--deadline", "90d", "--out", "prizes"]
    runs = {
        "`airdrop`": desk.run(*airdrop, sends=True),
        "`verify`": desk.run("verify", "prizes"),
        "`watch --once`, the first": desk.run("watch", "prizes", "--once"),
    }
    lock = subprocess.check_output([CLAIMCTL, "lock", "new", "--out", "new.pem"], cwd=desk.folder, text=True)
    runs["`escrow set-locks`"] = desk.run(
        "escrow", "set-locks", "--campaign", "prizes", "--lock", lock.strip(), sends=True
    )
    (desk.folder / "new.pem").replace(desk.folder / "prizes/signer.pem")
    runs["`airdrop` again"] = desk.run(*airdrop, sends=True)
    runs["`push`"] = desk.run("push", "prizes", sends=True)
    runs["`report`"] = desk.run("report", "prizes", "--out", "report.csv")
    desk.chain.blocks(6)
    for winner, nft in zip(winners, nfts, strict=True):
        collection, _, nonce = nft.rpartition("-")
        if desk.chain.balance(winner, collection, int(nonce, 16)) != 1:
            sys.exit(f"{winner.to_bech32()} lacks {nft}")
    return runs


def many_rows(desk: Desk, tokens: list[str]) -> bool:
    """Prints its figures, and says whether they meet every target."""
    with saved_list(ROWS).open() as plain, (desk.folder / "list.csv").open("w") as out:
        out.write(f"{next(plain).strip()},token,unlock,vesting start,cliff,vesting end\n")
        for number, row in enumerate(plain):
            out.write(f"{row.strip()},{tokens[number % 3]},{SCHEDULES[number // 3 % 3]}\n")
    run = desk.run(
        "airdrop", "list.csv", "--vesting-from", "start", "--deadline", "3y", "--out", "big", sends=True
    )

    site = desk.folder / "big/site"
    shards = list((site / settings_of(site)["vouchers"]["folder"]).iterdir())
    if sum(len(json.loads(file.read_bytes())) for file in shards) != ROWS:
        sys.exit("the site lacks vouchers")
    for number in range(0, ROWS, 9_973):
        address, cents = recipient(number)
        (entry,) = vouchers_of(site, address)
        escrow = desk.contract.view("getEscrow", int(entry["escrow"])).escrow
        if (escrow.token, int(entry["total"])) != (tokens[number % 3], cents * ONE // 100):
            sys.exit(f"{address.to_bech32()} has the wrong voucher")
    visit = sum(map(kilobytes, first_load(site))) + max(map(kilobytes, shards)) + GATEWAY_KILOBYTES
    print(
        f"{ROWS:,} rows, {run.transactions} escrows: {run.seconds:.0f} s, {run.megabytes:.0f} MB, a visit of {visit:.0f} kB"
    )
    return run.megabytes < MOST_MEGABYTES and visit <= MOST_KILOBYTES["Ed25519"]


def main() -> None:
    with (
        local_network() as url,
        FaultyGateway(url).serving() as gateway,
        tempfile.TemporaryDirectory(dir=saved_list(ROWS).parent) as folder,
    ):
        chain = Chain(url)
        owner = chain.wallet()
        tokens = [issue(chain, owner, 10**28, ticker) for ticker in ("ONE", "TWO", "THREE")]

        def desk(name: object) -> Desk:
            return Desk(chain, gateway, owner, tokens[0], Path(folder, str(name)))

        few, many = (prizes(desk(size), issue_nfts(chain, owner, size)) for size in SIZES)
        print("| command | seconds | requests | transactions | blocks |\n" + "|---" * 5 + "|")
        results = []
        for name, small in few.items():
            large = many[name]
            cells = [f"{small.seconds:.1f} / {large.seconds:.1f}", f"{small.requests:,} / {large.requests:,}"]
            cells += [f"{small.transactions:,} / {large.transactions:,}", f"{small.blocks} / {large.blocks}"]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
            results.append(max(large.seconds / small.seconds, large.requests / small.requests) <= MOST_GROWTH)
        results.append(many_rows(desk("rows"), tokens))
    if not all(results):
        sys.exit(f"missed a target: {MOST_GROWTH} times, {MOST_MEGABYTES} MB or the size of a visit")


if __name__ == "__main__":
    main()
