"""A crowd asks a sponsor that has only a public gateway, while a stranger may work against it.

The tests and the benchmark make the same checks, at their own sizes. Only the benchmark judges speed,
and with it whether anyone had to ask again.
"""

import base64
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import requests
from multiversx_sdk import Address

from .chain import Chain
from .faulty_gateway import FaultyGateway, Slow
from .sponsor import PASSING, Sponsor, codes, wait_until
from .sponsor_load import EACH, Crowd, expect
from .upstream import Request

# The stranger harvests this many vouchers in one transaction, ahead of every other of the sponsor's sends.
RACED_AT_ONCE = 10


@dataclass
class Result:
    paid: int
    seconds: float
    longest_wait: float
    requests: int
    paid_by_stranger: int
    pestered: int
    asked_again: int
    is_well: bool


class Stranger:
    """Has the site's vouchers, and sees each of the sponsor's calls before the network does."""

    def __init__(self, crowd: Crowd, node: str) -> None:
        self.crowd, self.wallet = crowd, crowd.escrow.contract.chain.wallet()
        self.paid: set[str] = set()
        self.pestered, self.is_done = 0, threading.Event()
        self._chain, self._seen, self._is_its_turn = Chain(node), set[str](), False
        self._racing = threading.Lock()

    def races(self, request: Request) -> None:
        """A sponsor that tires of waiting sends again, and that copy must not get ahead."""
        if request.is_send or request.is_send_of_many:
            with self._racing:
                self._race(request)

    def _race(self, request: Request) -> None:
        sent = request.body if request.is_send_of_many else [request.body]
        recipients = [base64.b64decode(it["data"]).decode().split("@")[1] for it in sent]
        new = [it for it in recipients if it not in self._seen]
        self._seen.update(new)
        self._is_its_turn ^= bool(new)
        if not new or not self._is_its_turn:
            return
        escrow, people = self.crowd.escrow, [Address.new_from_hex(it) for it in new[:RACED_AT_ONCE]]
        data = escrow.contract.data("harvestMany", [escrow.voucher(it, EACH) for it in people])
        sent = self._chain.submit(self.wallet, escrow.contract.address, data, 250_000_000)
        wait_until(lambda: self._chain.receipt(sent).transaction.get("blockNonce"))
        self.paid.update(it.to_bech32() for it in people)

    def pesters(self, sponsor: Sponsor, seed: int) -> None:
        choose = random.Random(seed).choice
        while not self.is_done.wait(0.05):
            voucher = choose(self.crowd.vouchers)
            junk: list[object] = [voucher | {"proofs": []}, voucher | {"total": str(EACH + 1)}, {}]
            for body in (*junk, voucher):
                # It does not wait for its turn, so that it can go on at once.
                with suppress(requests.Timeout):
                    requests.post(f"{sponsor.url}/harvest", json=body, timeout=0.1)
                self.pestered += 1


def launch(crowd: Crowd, folder: Path, has_stranger: bool) -> Result:
    """All ask at once. It fails unless each is paid once, and refused only if the stranger has paid them."""
    contract = crowd.escrow.contract
    chain, flags = contract.chain, ("--escrow", crowd.escrow.id, "--daily-budget", 2)
    wallet, stranger = chain.wallet(), Stranger(crowd, chain.url)
    with FaultyGateway(chain.url, "supernova").serving() as gateway:
        gateway.upstream.leaves_out = lambda: False
        gateway.fault = slow = Slow(stranger.races if has_stranger else None)
        with (
            gateway.making_blocks(Slow.ROUND),
            Sponsor(folder, contract, wallet, *flags, gateway=gateway.url) as sponsor,
            ThreadPoolExecutor() as pests,
        ):
            pestering = [pests.submit(stranger.pesters, sponsor, n) for n in range(4 * has_stranger)]
            try:
                start = time.monotonic()
                answers = sponsor.ask_all(crowd.vouchers)
                put_off = [index for index, answer in enumerate(answers) if answer.code in PASSING]
                for index in put_off:
                    answers[index] = sponsor.ask_until(crowd.vouchers[index])
                longest_wait = time.monotonic() - start
                wait_until(lambda: sponsor.health()["underWay"] == 0)
                seconds, asked = time.monotonic() - start, slow.asked.total()
            finally:
                stranger.is_done.set()
            for pest in pestering:
                pest.result()
            health = sponsor.health()

    # One whom the sponsor has paid at the stranger's asking is told that it is too soon.
    log = sponsor.log.read_text()
    # On a slow machine it may give up on a receipt. The balances below show that such a call paid.
    ends = [line.split() for line in log.splitlines() if line.endswith((": paid", ": lost"))]
    served = {words[3] for words in ends if words[-1] == "paid" or words[3] not in stranger.paid}
    refused = [
        answer
        for voucher, answer in zip(crowd.vouchers, answers, strict=True)
        if answer.code != "ok" and not (has_stranger and answer.code == "too-soon")
        if voucher["address"] not in stranger.paid
    ]
    expect(codes(refused), {}, "the refusals of people whom the stranger had not paid")
    expect(served | stranger.paid, {it["address"] for it in crowd.vouchers}, "those who were paid")
    expect({chain.balance(it, crowd.escrow.token) for it in crowd.people}, {EACH}, "their balances")
    expect(sponsor.nonce(), len(crowd.people), "the sponsor's transactions")
    return Result(
        paid=len(served),
        seconds=seconds,
        longest_wait=longest_wait,
        requests=asked,
        paid_by_stranger=len(stranger.paid),
        pestered=stranger.pestered,
        asked_again=len(put_off),
        is_well=health["ok"] and not any(health["turnedAway"].values()),
    )
