"""What is asked of a sponsor that starts on a release's journal, and its answers."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests

from testkit.chain import ONE
from testkit.sponsor import Voucher, published, wait_until

from .tool import PATIENCE, Tool
from .work import Work

# The first escrows of `Work`: one with 100 tokens, and one whose rate limit is used up.
PLAIN, LIMITED = 1, 2
HEADERS = ("content-type", *(f"access-control-allow-{it}" for it in ("origin", "methods", "headers")))
FROM_A_PAGE = {"Origin": "https://page.test", "Access-Control-Request-Method": "POST"}


@contextmanager
def sponsoring(tool: Tool, command: str) -> Iterator[Any]:
    """Yields the report that it starts with. No block is made but by the caller."""
    tool.gateway.blocks_per_wait = 0
    with tool.running(f"{command} --json") as process:
        yield json.loads(process.stdout.readline().replace(str(tool.folder.resolve()), "."))


def health(url: str) -> Any:
    return requests.get(f"{url}/health", timeout=PATIENCE).json()


def settle(tool: Tool, url: str) -> None:
    wait_until(lambda: health(url)["underWay"] == 0, lambda: tool.gateway.blocks(1))


def answers(work: Work, tool: Tool) -> dict[str, Any]:
    """In the journal, `paid` was paid, `raced` harvested first, and the call for `waiting` has not run."""
    found = {}

    def ask(
        name: str, body: Voucher | str | None = None, method: str = "POST", route: str = "harvest"
    ) -> None:
        data = json.dumps(body) if isinstance(body, dict) else body
        answer = requests.request(method, f"{url}/{route}", data=data, headers=FROM_A_PAGE, timeout=PATIENCE)
        content = answer.json() if answer.content else {}
        # Words for people may change, and a new call has a new hash.
        content.pop("message", None)
        if "hash" in content and name != "a repeat":
            del content["hash"]
        headers = {it: answer.headers[it] for it in HEADERS if it in answer.headers}
        found[name] = {"status": answer.status_code, "headers": headers, "body": content}

    def voucher(name: str, total: int = ONE, expiry: int = 0, escrow: int = PLAIN) -> Voucher:
        return published(work.escrow(escrow), work.release.address(name), total, expiry)

    with sponsoring(tool, "$JOB --daily-budget 1") as report:
        url = report["url"]
        ask("health", method="GET", route="health")
        ask("preflight", method="OPTIONS")
        ask("another route", route="other")
        ask("another method", method="GET")
        ask("no voucher", "{}")
        ask("too large", " " * 40_000)
        ask("another escrow", voucher("new", escrow=3))
        ask("forged", voucher("new") | {"total": str(2 * ONE)})
        ask("expired", voucher("new", expiry=1))
        ask("about to expire", voucher("new", expiry=work.chain.now() + 30))
        ask("beyond the rate limit", voucher("new", escrow=LIMITED))
        ask("dust", voucher("new", 1))
        ask("a contract", voucher("new") | {"address": str(work.release.absent)})
        ask("what a call under way will take", voucher("new", 60 * ONE))
        ask("after a payment", voucher("paid", 11 * ONE))
        ask("after a failure", voucher("raced", 11 * ONE))
        ask("a repeat", voucher("waiting", 30 * ONE))
    for flags in ("--daily-budget 0.002", "--daily-budget 1 --max-fee 0.00001"):
        with sponsoring(tool, f"$JOB {flags}") as report:
            url = report["url"]
            ask(flags, voucher("new"))
    with sponsoring(tool, work.jobs["sponsor"].replace("owner", "carol") + " --daily-budget 1") as report:
        url = report["url"]
        wait_until(lambda: not health(url)["ok"])
        ask("an empty wallet", voucher("new"))
    with sponsoring(tool, "$JOB --daily-budget 1") as report:
        url = report["url"]
        ask("a new voucher", voucher("new"))
        settle(tool, url)
    return found
