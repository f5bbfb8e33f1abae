"""A running `claimctl sponsor`, and crowds that ask it."""

import json
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import requests
from multiversx_sdk import Account, Address

from . import CLAIMCTL
from .contract import Contract
from .escrow import Escrow

PATIENCE = 300
# Refusals that a slow machine can cause, and that end by themselves.
PASSING = ("busy", "unavailable")

Voucher = dict[str, Any]


def published(escrow: Escrow, recipient: Address, total: int, expiry: int = 0) -> Voucher:
    """A voucher as a site has it, and as the sponsor takes it."""
    proofs = escrow.voucher(recipient, total, expiry)[-1]
    return {
        "address": recipient.to_bech32(),
        "escrow": str(escrow.id),
        "total": str(total),
        "expiry": str(expiry),
        "proofs": [proof.hex() for proof in proofs],
    }


def wait_until(is_done: Callable[[], object], meanwhile: Callable[[], object] = lambda: None) -> None:
    give_up = time.monotonic() + PATIENCE
    while not is_done():
        if time.monotonic() > give_up:
            raise TimeoutError(f"still not done after {PATIENCE} seconds")
        meanwhile()
        time.sleep(0.1)


@dataclass
class Answer:
    status: int
    body: Any

    @property
    def code(self) -> str:
        return "ok" if self.status == 200 else str(self.body["error"])


class Sponsor:
    """Starts when entered, and is killed when left. It makes no blocks but in `settle`."""

    def __init__(
        self, folder: Path, contract: Contract, wallet: Account, *flags: object, gateway: str = ""
    ) -> None:
        self.chain, self.wallet, self.log = contract.chain, wallet, folder / "sponsor.log"
        self.first_nonce = int(self.chain.account(wallet.address)["nonce"])
        pem = folder / f"{wallet.address.to_bech32()}.pem"
        wallet.save_to_pem(pem)
        self.command = [str(CLAIMCTL), "sponsor", "--listen", "127.0.0.1:0", "--pem", str(pem), "--json"]
        self.command += ["--gateway", gateway or self.chain.url, "--contract", contract.address.to_bech32()]
        self.command += map(str, flags)

    def __enter__(self) -> Self:
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self.command, stdout=subprocess.PIPE, stderr=log)
        line = self.process.stdout.readline() if self.process.stdout else b""
        if b'"url"' not in line:
            raise RuntimeError(f"exit status {self.process.wait()}: {self.log.read_text()}")
        self.url = str(json.loads(line)["url"])
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.communicate()

    def health(self) -> Any:
        return requests.get(f"{self.url}/health", timeout=PATIENCE).json()

    def ask(self, voucher: Voucher | bytes) -> Answer:
        body = voucher if isinstance(voucher, bytes) else json.dumps(voucher).encode()
        try:
            response = requests.post(f"{self.url}/harvest", data=body, timeout=PATIENCE)
        except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
            return Answer(0, {"error": "down"})
        return Answer(response.status_code, response.json())

    def ask_until(self, voucher: Voucher, passing: Sequence[str] = PASSING) -> Answer:
        """Asks again until the answer is none of those that pass."""
        answers = [self.ask(voucher)]
        wait_until(lambda: answers[-1].code not in passing, lambda: answers.append(self.ask(voucher)))
        return answers[-1]

    def ask_all(self, vouchers: Sequence[Voucher | bytes], at_once: int = 1_000) -> list[Answer]:
        with ThreadPoolExecutor(at_once) as crowd:
            return list(crowd.map(self.ask, vouchers))

    def nonce(self) -> int:
        """Counted from where the wallet stood at first: the transactions that it has sent since."""
        return int(self.chain.account(self.wallet.address)["nonce"]) - self.first_nonce

    def settle(self) -> None:
        """Makes blocks until the sponsor has seen the end of all its calls."""

        def block() -> None:
            self.chain.blocks(1)
            time.sleep(0.2)

        wait_until(lambda: self.health()["underWay"] == 0, block)


def codes(answers: Iterable[Answer]) -> dict[str, int]:
    return dict(Counter(answer.code for answer in answers))
