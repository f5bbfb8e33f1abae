"""Requests, their answers, and the local node as the one who gives them."""

from dataclasses import dataclass, field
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
    def is_send_of_many(self) -> bool:
        return self.route == "/transaction/send-multiple"

    @property
    def is_receipt(self) -> bool:
        return self.route.endswith("?withResults=true")

    @property
    def is_trial(self) -> bool:
        return self.route == "/transaction/cost"

    @property
    def is_status(self) -> bool:
        return self.route.endswith("/process-status")


@dataclass
class Answer:
    status: int
    body: Any
    headers: dict[str, str] = field(default_factory=dict)


def success(data: object) -> Answer:
    return Answer(200, {"data": data, "error": "", "code": "successful"})


def refusal(status: int, error: str) -> Answer:
    return Answer(status, {"data": None, "error": error, "code": "internal_issue"})


class LocalNode:
    def __init__(self, url: str) -> None:
        self.url = url

    def ask(self, request: Request) -> Answer:
        is_post = request.body is not None or request.route.startswith("/simulator/")
        method = "POST" if is_post else "GET"
        response = requests.request(method, self.url + request.route, json=request.body, timeout=120)
        is_json = "json" in response.headers.get("Content-Type", "")
        return Answer(response.status_code, response.json() if is_json else response.text)

    def is_waited_for(self, receipt: Request, answer: Answer) -> bool:
        """Whether more blocks would add to the answer that a request for a receipt has had."""
        if answer.status != 200:
            return False
        route = receipt.route.replace("?withResults=true", "/process-status")
        status = self.ask(Request(route, None)).body["data"]["status"]
        # The gateway calls it failed as soon as a payout bounces, before that has come back.
        effects = answer.body["data"]["transaction"].get("smartContractResults", [])
        is_returning = any(it.get("returnMessage") and "logs" not in it for it in effects)
        return status == "pending" or is_returning
