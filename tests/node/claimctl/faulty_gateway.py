"""A proxy in front of the local network, which makes its blocks and can misbehave."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import requests


@dataclass
class Request:
    route: str
    body: Any

    @property
    def is_send(self) -> bool:
        return self.route == "/transaction/send"

    @property
    def is_receipt(self) -> bool:
        return self.route.endswith("?withResults=true")


@dataclass
class Answer:
    status: int
    body: Any
    headers: dict[str, str] = field(default_factory=dict)


# Closes the connection with no answer.
HANG_UP = Answer(0, None)

Fault = Callable[[Request], Answer | None]


def refusal(status: int, error: str) -> Answer:
    return Answer(status, {"data": None, "error": error, "code": "internal_issue"})


class FaultyGateway:
    """Makes blocks whenever its client waits for something, so that tests need no clock.

    `fault` sees each request first, and returns an answer of its own, or None to let it through.
    """

    def __init__(self, node: str) -> None:
        self.node = node
        self.url = ""
        self.fault: Fault | None = None
        self.blocks_per_wait = 4
        # The transactions that the node accepted, by hash.
        self.accepted: dict[str, Any] = {}

    def forward(self, request: Request) -> Answer:
        method = "GET" if request.body is None else "POST"
        response = requests.request(method, self.node + request.route, json=request.body, timeout=120)
        answer = Answer(response.status_code, response.json())
        if request.is_send and response.ok:
            self.accepted[answer.body["data"]["txHash"]] = request.body
        if self.blocks_per_wait and self._is_wait(request, answer):
            self.blocks(self.blocks_per_wait)
        return answer

    def blocks(self, count: int) -> None:
        requests.post(f"{self.node}/simulator/generate-blocks/{count}", timeout=120).raise_for_status()

    def _is_wait(self, request: Request, answer: Answer) -> bool:
        if request.is_receipt and answer.status == 200:
            route = request.route.replace("?withResults=true", "/process-status")
            return bool(self.forward(Request(route, None)).body["data"]["status"] == "pending")
        return request.route.startswith("/network/status")

    @contextmanager
    def serving(self) -> Iterator["FaultyGateway"]:
        gateway = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                request = Request(self.path, json.loads(content) if content else None)
                answer = (gateway.fault and gateway.fault(request)) or gateway.forward(request)
                if answer is HANG_UP:
                    return
                body = answer.body if isinstance(answer.body, str) else json.dumps(answer.body)
                with suppress(ConnectionError):
                    self.send_response(answer.status)
                    for name, value in {**answer.headers, "Content-Length": str(len(body))}.items():
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(body.encode())

            do_POST = do_GET

            def log_message(self, *_: Any) -> None:
                pass

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            self.url = f"http://127.0.0.1:{server.server_port}"
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield self
            finally:
                server.shutdown()
