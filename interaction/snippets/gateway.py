"""Requests that outlast a gateway's bad moments.

Each is safe to repeat: it reads, or sends a signed transaction, which its nonce lets run only once.
"""

import base64
import re
import ssl
import time
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urlsplit

import requests

from .errors import Refused

EGLD = ("EGLD", "EGLD-000000")

# A busy node's 429 arrives as a 400, and the node did not take the request.
BUSY = ("too many requests", "not ready yet")
# The proxy had no sound answer from its nodes, which may have taken it.
UNHEARD = re.compile(
    "sending request error|unmarshal|observer|time(d )?out|deadline exceeded|connection", re.IGNORECASE
)
# These come as a 500, like a gateway's own faults.
FINAL = re.compile("not found|not allowed|insufficient|invalid|nonce", re.IGNORECASE)

# A host that has never answered is more likely mistyped than down.
TRIES_AT_FIRST_CONTACT = 4


class Rejected(Refused):
    """The gateway's own "no". `is_sure` unless an earlier try may have got through."""

    def __init__(self, reason: str, is_sure: bool) -> None:
        super().__init__(reason)
        self.is_sure = is_sure


class ViewRefused(Refused):
    """The contract's own "no"."""


class NoSuchView(ViewRefused):
    pass


class Gateway:
    def __init__(self, url: str, patience: float) -> None:
        self.url = urlsplit(url)
        # Errors show no more of the URL, which may hold an API key.
        self.host = self.url.hostname or ""
        if self.url.scheme not in ("http", "https") or not self.host:
            raise Refused("GATEWAY must be a URL that starts with https:// or http://")
        self.patience = patience
        self.has_answered = False
        self.http = requests.Session()
        # In place of the list that comes with `requests`, which lacks a company's own authority.
        system = ssl.get_default_verify_paths()
        self.http.verify = system.cafile or system.capath or True
        # The API service answers this too, and so is known before a route that it lacks.
        self.config: dict[str, Any] = self.request("network/config")["config"]

    def tries(self) -> Iterator[int]:
        """Counts from 1, with growing pauses, until patience runs out."""
        until, pause, count = time.monotonic() + self.patience, 0.05, 1
        yield count
        while (left := until - time.monotonic()) > 0:
            time.sleep(min(pause, left))
            pause, count = min(pause * 1.5, 2), count + 1
            yield count

    def request(self, route: str, body: object = None) -> Any:
        """The `data` of the answer to a GET, or with a `body` to a POST."""
        is_sure, cause = True, ""
        for count in self.tries():
            try:
                status, answer = self._ask(route, body)
            except requests.RequestException as fault:
                is_sure, cause = False, type(fault).__name__
                if not self.has_answered and count >= TRIES_AT_FIRST_CONTACT:
                    raise Refused(f"cannot reach {self.host} ({cause}); check GATEWAY") from None
                continue
            error = str(answer.get("error") or "")
            if status == 200 and not error and answer.get("data") is not None:
                if "error" not in answer:
                    raise Refused(self._is_the_api())
                return answer["data"]
            cause = f"{status} {error}".strip()
            if status == 429 or any(words in error.lower() for words in BUSY):
                continue
            is_final = status < 500 or (status == 500 and FINAL.search(error))
            if status in (200, 408) or UNHEARD.search(error) or not is_final:
                is_sure = False
            elif "data" in answer and error:
                raise Rejected(error, is_sure)
            else:
                raise Refused(f"{self.host} answered {cause}; check GATEWAY")
        raise Refused(f"{self.host} gave no usable answer within TIMEOUT ({cause})")

    def query(self, contract: str, view: str, arguments: Sequence[bytes] = ()) -> list[bytes]:
        body = {"scAddress": contract, "funcName": view, "args": [argument.hex() for argument in arguments]}
        answer = self.request("vm-values/query", body)["data"]
        if answer["returnCode"] == "function not found":
            raise NoSuchView(f"{contract} has no view {view}")
        if answer["returnCode"] != "ok":
            raise ViewRefused(answer["returnMessage"] or answer["returnCode"])
        return [base64.b64decode(part or "") for part in answer["returnData"] or []]

    def account(self, address: str) -> dict[str, Any]:
        return dict(self.request(f"address/{address}")["account"])

    def balance(self, address: str, token: str) -> int:
        """`token` is EGLD, an id, or an id with `-NONCE` in hex."""
        if token in EGLD:
            return int(self.account(address)["balance"])
        nft = re.fullmatch(r"(\w+-[0-9a-f]{6})-([0-9a-fA-F]+)", token)
        route = f"nft/{nft[1]}/nonce/{int(nft[2], 16)}" if nft else f"esdt/{token}"
        try:
            return int(self.request(f"address/{address}/{route}")["tokenData"]["balance"])
        except Rejected as error:
            if "account was not found" in str(error):
                return 0
            raise

    def _ask(self, route: str, body: object) -> tuple[int, dict[str, Any]]:
        path, _, query = route.partition("?")
        url = self.url._replace(
            path=f"{self.url.path.rstrip('/')}/{path}", query="&".join(filter(None, [query, self.url.query]))
        )
        seconds = min(max(self.patience / 4, 5), 30)
        response = self.http.request("POST" if body else "GET", url.geturl(), json=body, timeout=seconds)
        self.has_answered = True
        try:
            answer = response.json()
        except ValueError:
            answer = None
        return response.status_code, answer if isinstance(answer, dict) else {}

    def _is_the_api(self) -> str:
        known = re.fullmatch(r"(\w+-)?api\.multiversx\.com", self.host)
        gateway = f"https://{(known and known[1]) or ''}gateway.multiversx.com"
        return f"{self.host} is the API service: set GATEWAY to a gateway, such as {gateway}"
