"""Times `watch` from a theft being recorded to its alarm, on a slow gateway of each kind.

That gateway serves 50 requests a second, answers in 100 ms and has a block every 600 ms. A day away is
144,000 blocks. The local network can't make so many, so empty ones are put before its first.
"""

import itertools
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, UserSecretKey

from bench.claimctl_lists import recipient, saved_list
from localnet import local_network
from testkit import CLAIMCTL
from testkit.chain import EGLD, ONE, Chain, Payment
from testkit.contract import Contract
from testkit.escrow import DAY, Escrow
from testkit.faulty_gateway import KINDS, FaultyGateway, Slow
from testkit.signers import secret_of
from testkit.upstream import Answer, Request, refusal, success

RECIPIENTS = 1_500
A_DAY = int(DAY / Slow.ROUND)
MOST_SECONDS = 5

# How long after its start a watch meets its theft: each of these in turn.
HEAD_STARTS = (0.0, 1.5, 4.0)
HEIGHTS = ("erd_nonce", "erd_proposed_nonce", "erd_last_executed_nonce")


class DayLater:
    """A fault that adds `A_DAY` to the number of every block."""

    def __init__(self, gateway: FaultyGateway, lists_storage: bool) -> None:
        self.gateway, self.lists_storage = gateway, lists_storage

    def __call__(self, request: Request) -> Answer:
        if request.route.endswith("keys") and not self.lists_storage:
            return Answer(404, "404 page not found")
        if named := re.search(r"(by-nonce/|blockNonce=)(\d+)", request.route):
            if (block := int(named[2]) - A_DAY) < 1:
                return success({"block": {"timestamp": 1}}) if "by-" in named[1] else refusal(400, "not kept")
            request.route = request.route.replace(named[0], f"{named[1]}{block}")
        answer = self.gateway.forward(request)
        data = json.loads(json.dumps(answer.body["data"] if answer.status == 200 else None))
        if not data:
            return answer
        for part, field in (("blockInfo", "nonce"), *(("status", it) for it in HEIGHTS)):
            if field in data.get(part, {}):
                data[part][field] += A_DAY
        return success(data)


class Watched:
    """An escrow with its vouchers, in a folder of its own."""

    def __init__(self, claims: Contract, gateway: FaultyGateway, folder: Path) -> None:
        self.claims, self.gateway, self.folder = claims, gateway, folder
        self.escrow = Escrow.open(claims, Payment(EGLD, 10**6 * ONE), deadline=claims.chain.now() + 99 * DAY)
        Account(UserSecretKey(secret_of("signer"))).save_to_pem(folder / "signer.pem")
        signing = ["--escrow", str(self.escrow.id), "--key", "signer.pem", "--out", "v.jsonl"]
        self.start("sign", str(saved_list(RECIPIENTS)), *signing, url=claims.chain.url).communicate()
        self.start("watch", "v.jsonl", "--accept", "--state", "state", url=claims.chain.url).communicate()

    def start(self, *words: str, url: str = "") -> "subprocess.Popen[str]":
        network = ["--gateway", url or self.gateway.url, "--contract", self.claims.address.to_bech32()]
        pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen([str(CLAIMCTL), *words, *network], cwd=self.folder, **pipes)

    def seconds_to_alarm(self, is_a_day_behind: bool, head_start: float) -> float:
        """A recipient has had its total, and then takes one base unit more."""
        state = json.loads((self.folder / "state").read_text())
        state["block"] = self.recorded() + (0 if is_a_day_behind else A_DAY)
        (self.folder / "state").write_text(json.dumps(state))
        address, cents = recipient(0)
        self.recorded_at(self.harvest(address, cents * ONE // 100))

        with self.start("watch", "v.jsonl", "--state", "state") as watch:
            killer = threading.Timer(180, watch.kill)
            killer.start()
            lines: Iterator[str] = iter(watch.stdout or [])
            alarmed: list[float] = []
            if not is_a_day_behind:
                next(it for it in lines if it.startswith("Watching"))
            alarms = (time.monotonic() for it in lines if it.startswith(f"ALARM: {address.to_bech32()}"))
            listener = threading.Thread(target=lambda: alarmed.extend(alarms))
            listener.start()
            time.sleep(head_start)
            recorded = self.recorded_at(self.harvest(address, cents * ONE // 100 + 1))
            listener.join()
            killer.cancel()
        if watch.returncode != 4 or not alarmed:
            sys.exit(f"watch ended with {watch.returncode}, and without the theft's alarm")
        return alarmed[0] - recorded

    def harvest(self, address: Any, total: int) -> str:
        return self.claims.submit(self.claims.owner, "harvestFor", *self.escrow.voucher(address, total))

    def recorded(self) -> int:
        status = self.gateway.upstream.ask(Request("/network/status/1", None)).body["data"]["status"]
        return int(status["erd_nonce"])

    def recorded_at(self, transaction: str) -> float:
        while (
            not 0 < self.claims.chain.receipt(transaction).transaction.get("blockNonce", 0) <= self.recorded()
        ):
            time.sleep(0.03)
        return time.monotonic()


def main() -> None:
    slowest = 0.0
    print("| gateway | lists the storage | watching | just after a day away |\n|---|---|--:|--:|")
    with local_network() as url:
        chain = Chain(url)
        claims = Contract.running(chain, chain.wallet(egld=10**9 * ONE), EGLD)
        for kind, lists_storage in itertools.product(KINDS, (True, False)):
            worst = []
            for is_a_day_behind in (False, True):
                seconds = []
                for head_start in HEAD_STARTS:
                    with (
                        FaultyGateway(url, kind).serving() as gateway,
                        tempfile.TemporaryDirectory() as folder,
                    ):
                        watched = Watched(claims, gateway, Path(folder))
                        gateway.fault = Slow(DayLater(gateway, lists_storage))
                        with gateway.making_blocks(Slow.ROUND):
                            seconds.append(watched.seconds_to_alarm(is_a_day_behind, head_start))
                worst.append(max(seconds))
            print(
                f"| {kind} | {'yes' if lists_storage else 'no'} | {worst[0]:.1f} s | {worst[1]:.1f} s |",
                flush=True,
            )
            slowest = max(slowest, *worst)
    if slowest > MOST_SECONDS:
        sys.exit(f"an alarm took more than {MOST_SECONDS} seconds")


if __name__ == "__main__":
    main()
