"""What a rehearsal reads from the network itself, so that it need not take claimctl's word."""

import json
import time
from collections.abc import Iterator
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit
from urllib.request import urlopen

from multiversx_sdk import Address

TRIES = 12


class Refused(Exception):
    """The rehearsal can't begin, or can't go on."""


def tries() -> Iterator[int]:
    """With growing pauses, of about 12 seconds in all."""
    for count in range(TRIES):
        time.sleep(count / 6)
        yield count


class Gateway:
    def __init__(self, url: str) -> None:
        self.url = urlsplit(url)
        # Errors show no more of the URL, which may hold an API key.
        self.host = self.url.hostname
        if self.url.scheme not in ("http", "https") or not self.host:
            raise Refused("GATEWAY must be a URL that starts with https:// or http://")
        self.chain_id: str = self._get("network/config")["config"]["erd_chain_id"]

    def funds(self, address: Address) -> int:
        return int(self._get(f"address/{address}")["account"]["balance"])

    def _get(self, route: str) -> Any:
        url = self.url._replace(path=f"{self.url.path.rstrip('/')}/{route}").geturl()
        cause = None
        for _ in tries():
            try:
                with urlopen(url, timeout=30) as answer:
                    if data := json.load(answer).get("data"):
                        return data
            except (OSError, HTTPException, ValueError) as fault:
                cause = fault
        raise Refused(f"{self.host} gave no gateway's answer ({cause or 'it had no data'}); check GATEWAY")
