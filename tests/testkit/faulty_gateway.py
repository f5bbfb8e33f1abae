"""A proxy in front of the local network, which makes its blocks and can misbehave."""

import itertools
import json
import os
import ssl
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import requests
from multiversx_sdk import Address

from localnet.wallets import shard_of

from .supernova import Supernova
from .upstream import Answer, LocalNode, Request, refusal, success

KINDS = {"local": LocalNode, "supernova": Supernova}
FOR_BROWSERS = {"Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "content-type"}

# Closes the connection with no answer.
HANG_UP = Answer(0, None)

Fault = Callable[[Request], Answer | None]


class FaultyGateway:
    """Makes blocks whenever its client waits for something, so that tests need no clock.

    `fault` sees each request first, and returns an answer of its own, or None to let it through.
    What is let through gets the answers of one of `KINDS`; the variable GATEWAY_KIND sets the default.
    """

    def __init__(self, node: str, kind: str | None = None) -> None:
        self.node = node
        self.upstream: Any = KINDS[kind or os.environ.get("GATEWAY_KIND", "local")](node)
        self.url = ""
        self.fault: Fault | None = None
        self.blocks_per_wait = 2
        # The transactions that the node accepted, by hash.
        self.accepted: dict[str, Any] = {}

    def forward(self, request: Request) -> Answer:
        answer: Answer = self.upstream.ask(request)
        if request.is_send and answer.status == 200:
            self.accepted[answer.body["data"]["txHash"]] = request.body
        if self.blocks_per_wait and self._is_wait(request, answer):
            self.blocks(self.blocks_per_wait)
        return answer

    def blocks(self, count: int) -> None:
        requests.post(f"{self.node}/simulator/generate-blocks/{count}", timeout=120).raise_for_status()

    @contextmanager
    def making_blocks(self, seconds: float) -> Iterator[None]:
        """Blocks come by the clock instead, as on a public network."""
        stopping = threading.Event()

        def make() -> None:
            due = time.monotonic()
            while not stopping.wait(max((due := due + seconds) - time.monotonic(), 0)):
                self.blocks(1)

        maker = threading.Thread(target=make)
        before, self.blocks_per_wait = self.blocks_per_wait, 0
        maker.start()
        try:
            yield
        finally:
            stopping.set()
            maker.join()
            self.blocks_per_wait = before

    def _is_wait(self, request: Request, answer: Answer) -> bool:
        if request.is_receipt:
            return bool(self.upstream.is_waited_for(request, answer))
        return request.route.startswith("/network/status")

    @contextmanager
    def serving(self, tls: ssl.SSLContext | None = None) -> Iterator["FaultyGateway"]:
        gateway = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(self.path, json.loads(content) if content else None)
                answer = (gateway.fault and gateway.fault(request)) or gateway.forward(request)
                if answer is not HANG_UP:
                    self.give(answer)

            def do_OPTIONS(self) -> None:
                self.give(Answer(204, ""))

            def give(self, answer: Answer) -> None:
                body = answer.body if isinstance(answer.body, str) else json.dumps(answer.body)
                with suppress(ConnectionError):
                    self.send_response(answer.status)
                    for name, value in (
                        FOR_BROWSERS | answer.headers | {"Content-Length": str(len(body))}
                    ).items():
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(body.encode())

            do_POST = do_GET

            def log_message(self, *_: Any) -> None:
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 128

        with Server(("127.0.0.1", 0), Handler) as server:
            if tls:
                server.socket = tls.wrap_socket(server.socket, server_side=True)
            self.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield self
            finally:
                server.shutdown()


# What public gateways do, and the local one does not.


class Slow:
    """Serves 50 requests a second, and answers in 100 ms. `asked` counts the refused ones too."""

    ROUND = 0.6

    def __init__(self, then: Fault | None = None) -> None:
        self.then, self.asked, self._lock = then, Counter[int](), threading.Lock()

    def __call__(self, request: Request) -> Answer | None:
        with self._lock:
            self.asked[second := int(time.monotonic())] += 1
            is_over = self.asked[second] > 50
        time.sleep(0.1)
        return refusal(429, "too many requests") if is_over else self.then and self.then(request)


def shard_is_silent(gateway: FaultyGateway, shard: int, receipts: int | None, status: str) -> Fault:
    """No node of the shard answers for that many receipts, so they lack all that happened there."""
    counted = itertools.count()
    is_over = False

    def is_there(item: Any) -> bool:
        return shard_of(Address.new_from_bech32(item["receiver"])) == shard

    def fault(request: Request) -> Answer | None:
        nonlocal is_over
        if is_over or not (request.is_receipt or request.is_status):
            return None
        if request.is_status:
            return success({"status": status})
        answer = gateway.forward(request)
        if answer.status == 200 and answer.body["data"]["transaction"]["status"] == "success":
            transaction = answer.body["data"]["transaction"]
            effects = transaction.get("smartContractResults", [])
            for item in filter(is_there, [transaction, *effects]):
                item.pop("logs", None)
            transaction["smartContractResults"] = [it for it in effects if it["callType"] != 2]
            is_over = next(counted) == receipts
        return answer

    return fault


def nodes_are_busy(request: Request, earlier: int) -> Answer | None:
    """Each route is refused once, as a gateway passes on a node's 429."""
    if earlier > 0:
        return None
    if request.route == "/vm-values/query":
        return refusal(400, "executeQuery: node is not ready yet to process VM Queries")
    return refusal(500 if request.is_trial else 400, "too many requests")


def one_node_is_behind(old: dict[str, Answer]) -> Fault:
    """Every other request goes to a node that gives the answers in `old`, which `remembering` filled."""
    turns = itertools.cycle([True, False])
    return lambda request: old.get(repr(request)) if next(turns) else None


def remembering(gateway: FaultyGateway, answers: dict[str, Answer]) -> Fault:
    def fault(request: Request) -> Answer:
        answers[repr(request)] = gateway.forward(request)
        return answers[repr(request)]

    return fault


def api_service(gateway: FaultyGateway, chain_id: str) -> Fault:
    """It passes some of a gateway's routes on, and drops empty fields."""

    def fault(request: Request) -> Answer:
        body = json.dumps(gateway.forward(request).body).replace('"chain"', json.dumps(chain_id))
        return Answer(200, json.loads(body, object_hook=lambda it: {k: v for k, v in it.items() if v != ""}))

    return fault


def short_rounds(gateway: FaultyGateway, rounds_per_look: int) -> Fault:
    """Times are in milliseconds, and ten rounds pass in the time of one of today's."""
    start = gateway.forward(Request("/network/status/1", None)).body["data"]["status"]
    rounds = itertools.count(0, rounds_per_look)

    def fault(request: Request) -> Answer | None:
        if not request.route.startswith("/network/status"):
            return None
        passed = next(rounds)
        if passed and passed % 10 < rounds_per_look:
            gateway.blocks(1)
        status = {
            "erd_nonce": start["erd_nonce"] + passed,
            "erd_block_timestamp": start["erd_block_timestamp"] * 1000 + 600 * passed,
        }
        return success({"status": status})

    return fault
