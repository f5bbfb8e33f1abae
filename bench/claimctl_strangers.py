"""Each command on a short list, alone in its contract and among 100,000 strangers' escrows.

Fails if the strangers add more than a few hundred requests, or a megabyte, to any of them.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.claimctl_lists import recipient
from localnet import local_network
from testkit import CLAIMCTL
from testkit.chain import ONE, Chain
from testkit.contract import Contract
from testkit.faulty_gateway import FaultyGateway
from testkit.safe import Safe
from testkit.strangers import PLAIN, plant_escrows
from testkit.tokens import issue
from testkit.upstream import Answer, Request

STRANGERS = 100_000
PAST_ACTIONS = 5_000
ROWS = 22
MOST_REQUESTS = 300
MOST_KILOBYTES = 1_000

# The requests and the kilobytes of each command.
Costs = dict[str, tuple[int, int]]


class Desk:
    """An operator with a new contract and a safe, behind a gateway that counts."""

    def __init__(self, gateway: FaultyGateway, contract: Contract, safe: Safe, folder: Path) -> None:
        self.gateway, self.contract, self.safe, self.folder = gateway, contract, safe, folder
        self.costs: Costs = {}
        folder.mkdir()
        contract.owner.save_to_pem(folder / "owner.pem")
        safe.board[0].save_to_pem(folder / "member.pem")

    def save(self, name: str, rows: int, amount: int) -> None:
        lines = (f"{recipient(number)[0].to_bech32()},{amount}\n" for number in range(rows))
        (self.folder / name).write_text("address,amount\n" + "".join(lines))

    def run(self, name: str, command: str, pem: str = "") -> None:
        sizes = []

        def count(request: Request) -> Answer:
            answer = self.gateway.forward(request)
            sizes.append(len(json.dumps(answer.body)))
            return answer

        self.gateway.fault, self.gateway.blocks_per_wait = count, 2 if pem else 0
        network = ["--gateway", self.gateway.url, "--contract", self.contract.address.to_bech32()]
        wallet = ["--pem", pem, "--yes"] if pem else []
        ran = subprocess.run(
            [str(CLAIMCTL), *command.split(), *network, *wallet],
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        if ran.returncode:
            sys.exit(f"{name}: {ran.stderr}")
        self.costs[name] = (len(sizes), sum(sizes) // 1000)


def every_command(desk: Desk, token: str) -> Costs:
    first, safe = recipient(0)[0].to_bech32(), desk.safe.address.to_bech32()
    desk.save("list.csv", ROWS, 1)
    desk.save("longer.csv", ROWS + 1, 1)
    desk.run("`airdrop`", f"airdrop list.csv --token {token} --deadline 90d --out spring", "owner.pem")
    desk.run("a top-up", "airdrop longer.csv --out spring --top-up", "owner.pem")
    desk.run(
        "a round with a new token", "airdrop list.csv --token EGLD --round two --out spring", "owner.pem"
    )
    by_safe = f"airdrop list.csv --token EGLD --deadline 90d --out by-safe --multisig {safe}"
    desk.run("`airdrop --multisig`", by_safe, "member.pem")
    desk.run("`proposals`", f"proposals list.csv --multisig {safe}")
    opening = f"escrow open --token EGLD --amount 1 --deadline 9d --lock merkle:{'ab' * 32}"
    desk.run("`escrow open`", opening, "owner.pem")
    desk.run("`link make`", "link make --token EGLD --amount 1 --deadline 9d --out gift.txt", "owner.pem")
    desk.run("`reserve`", "reserve list.csv", "owner.pem")
    desk.run("`verify`", "verify spring")
    desk.run("`push`", "push spring", "owner.pem")
    desk.run("`report`", "report spring --out report.csv")
    desk.run("`watch --once`", "watch spring --once")
    desk.run("`status`", f"status {first}")
    desk.run("`solvency`", "solvency")
    return desk.costs


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        local_network() as url,
        FaultyGateway(url).serving() as gateway,
    ):
        chain = Chain(url)
        owner = chain.wallet()
        token = issue(chain, owner)
        worlds = []
        for strangers, past in ((0, 0), (STRANGERS, PAST_ACTIONS)):
            contract, safe = Contract.running(chain, owner, token), Safe(chain, 1, past)
            chain.endow(safe.address, 100 * ONE, {})
            plant_escrows(contract, [(PLAIN, ONE)] * strangers)
            worlds.append(every_command(Desk(gateway, contract, safe, Path(folder, str(strangers))), token))

    alone, crowded = worlds
    print(
        "| command | requests alone | among strangers | kB alone | among strangers |\n|---|--:|--:|--:|--:|"
    )
    over = []
    for name, (requests, kilobytes) in crowded.items():
        own_requests, own_kilobytes = alone[name]
        print(f"| {name} | {own_requests} | {requests} | {own_kilobytes} | {kilobytes} |")
        if requests - own_requests > MOST_REQUESTS or kilobytes - own_kilobytes > MOST_KILOBYTES:
            over.append(name)
    if over:
        sys.exit(f"the strangers add too much to {', '.join(over)}")


if __name__ == "__main__":
    main()
