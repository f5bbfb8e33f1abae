"""Voucher files, and gateways that close routes, page storage or limit their rate."""

import json
import threading
import time
from collections import Counter

from multiversx_sdk import Address

from testkit.upstream import Answer, Request, refusal
from testkit.voucher import sha256

STORAGE = ("/keys", "/iterate-keys")
BLOCKS = ("/block/", "/hyperblock/")
HISTORY = ("blockNonce=",)
# claimctl asks about so many addresses one by one, and lists the storage for more.
FEW = 100


def person(name, shard=1):
    """An address that needs no key."""
    return Address(sha256(str(name).encode())[:31] + bytes([shard]))


def line(escrow, recipient, total, expiry=0):
    proofs = escrow.voucher(recipient, total, expiry)[-1]
    return {
        "version": 1,
        "address": recipient.to_bech32(),
        "total": str(total),
        "expiry": expiry,
        "proofs": [proof.hex() for proof in proofs],
        "escrow": escrow.id,
        "domain": escrow.domain.hex(),
    }


def save(ctl, lines, name="v.jsonl"):
    """Whole or not at all, as claimctl writes it."""
    (ctl.folder / "part").write_text("".join(json.dumps(it) + "\n" for it in lines))
    return (ctl.folder / "part").replace(ctl.folder / name)


def issue(ctl, escrow, totals, name="v.jsonl"):
    return save(ctl, [line(escrow, recipient, total) for recipient, total in totals], name)


def harvest_many(escrow, totals):
    vouchers = [escrow.voucher(recipient, total) for recipient, total in totals]
    return escrow.contract.call(escrow.contract.owner, "harvestMany", vouchers, gas=500_000_000).succeeds()


def closing(*routes):
    """As the proxy answers for a route that its configuration closes."""
    return lambda request: (
        Answer(404, "404 page not found") if any(it in request.route for it in routes) else None
    )


def counting(gateway, fault=None):
    """Counts requests by their view, or else by their route."""
    seen = Counter()

    def count(request):
        seen[request.body["funcName"] if request.route == "/vm-values/query" else request.route] += 1
        return fault and fault(request)

    gateway.fault = count
    return seen


def paging(gateway, size, switched_off_at=None):
    """Closes `/keys` and serves `iterate-keys`, which the local node lacks, as the node's source does."""

    def fault(request):
        if not request.route.endswith("/iterate-keys"):
            return closing("/keys")(request)
        whole = gateway.forward(Request(f"/address/{request.body['address']}/keys", None)).body["data"]
        (start,) = map(int, request.body["iteratorState"] or [0])
        pairs, rest = sorted(whole["pairs"].items())[start:], None
        if start == switched_off_at:
            pairs, rest = [], []
        elif len(pairs) > size:
            pairs, rest = pairs[:size], [str(start + size)]
        data = {"pairs": dict(pairs), "newIteratorState": rest, "blockInfo": whole["blockInfo"]}
        return Answer(200, {"data": data, "error": "", "code": "successful"})

    return fault


class RateLimit:
    """Lets `allowed` requests through in each second, and counts those that it turns away."""

    def __init__(self, allowed, fault):
        self.allowed, self.fault = allowed, fault
        self.served, self.refused = Counter(), 0
        self.lock = threading.Lock()

    def __call__(self, request):
        with self.lock:
            second = int(time.monotonic())
            if self.served[second] >= self.allowed:
                self.refused += 1
                answer = refusal(429, "too many requests")
                answer.headers["Retry-After"] = "1"
                return answer
            self.served[second] += 1
        return self.fault(request)
