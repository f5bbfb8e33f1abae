"""A gateway's errors, and the answers to trial runs."""

import json
from typing import Any

from multiversx_sdk import Account, Transaction

from ..chain import EGLD, Chain, Payment
from ..contract import Contract
from ..escrow import Escrow
from ..upstream import refusal

Item = dict[str, Any]

SEND, COST, VIEW = "transaction/send", "transaction/cost", "vm-values/query"
NOT_JSON = "error unmarshaling response: invalid character '<' looking for beginning of value"
TIMEOUT = "context deadline exceeded (Client.Timeout or context cancellation while reading body)"
OVER_THE_LIMIT = "your IP exceeded the limit of 50 requests in 1m0s for this endpoint"

# In the words of mx-chain-go and mx-chain-proxy-go. The proxy hands on a node's status, and Go's own
# error if it can't read the node's answer. By then the node may have taken the transaction.
ERRORS = [
    ("the proxy limits the rate", SEND, 429, OVER_THE_LIMIT, "busy"),
    ("a node is busy", SEND, 429, "too many requests", "busy"),
    ("a busy node's answer to a view", VIEW, 400, "executeQuery: too many requests", "busy"),
    ("a busy node's answer to a trial", COST, 500, "too many requests", "busy"),
    ("a node is starting", VIEW, 400, "executeQuery: node is not ready yet to process VM Queries", "busy"),
    ("no node answered", SEND, 500, "sending request error", "passing"),
    ("no node had the block", "block/1/by-nonce/9", 500, "sending request error, block not found", "passing"),
    ("a node's answer to a view timed out", VIEW, 400, f"executeQuery: {TIMEOUT}", "passing"),
    ("a node's answer timed out", SEND, 500, TIMEOUT, "passing"),
    ("a node's connection broke", VIEW, 400, "executeQuery: read: connection reset by peer", "passing"),
    ("a node's answer broke off", SEND, 500, "unexpected EOF", "passing"),
    ("a node's answer to a trial broke off", COST, 500, "unexpected EOF", "passing"),
    ("a node said 200, and its answer was empty", SEND, 200, "unexpected end of JSON input", "passing"),
    ("a node's front end failed", SEND, 502, NOT_JSON, "passing"),
    ("a node's front end failed in a view", VIEW, 400, f"executeQuery: {NOT_JSON}", "passing"),
    # No source has these two.
    ("a 400 says timeout", SEND, 400, "timeout", "passing"),
    ("a 500 has unknown words", SEND, 500, "something new", "passing"),
]
# From what stands before a gateway, or in its place.
OTHER_BODIES = [
    ("a front end limits the rate", SEND, 429, "<html>Too Many Requests</html>", "busy"),
    ("a front end gives up", SEND, 408, "", "passing"),
    ("a front end has no gateway behind it", SEND, 502, "<html>Bad Gateway</html>", "passing"),
    ("a front end forbids it", SEND, 403, "<html>Forbidden</html>", "not a gateway"),
    ("another service lacks the route", SEND, 404, '{"error":"Not Found","statusCode":404}', "not a gateway"),
]
# Supernova's messages.
TRIALS = [
    ("the contract refuses", "user error: nothing is owed", "refused", "nothing is owed"),
    ("the VM refuses", "execution failed: invalid signature", "refused", "invalid signature"),
    ("it lacks gas", "out of gas: not enough gas", "short of gas", None),
]


def signed(claims: Contract, sender: Account, data: str = "claim", gas: int = 10**7, **fields: Any) -> Item:
    usual = {"chain_id": claims.chain.chain_id, "nonce": claims.chain.account(sender.address)["nonce"]}
    transaction = Transaction(sender.address, claims.address, gas, data=data.encode(), **usual | fields)
    transaction.signature = sender.sign_transaction(transaction)
    return dict(transaction.to_dictionary())


def answer(name: str, route: str, status: int, body: str, expect: str, source: str = "imitated") -> Item:
    return {"name": name, "source": source, "route": route, "status": status, "body": body, "expect": expect}


def answers(claims: Contract) -> list[Item]:
    chain, owner = claims.chain, claims.owner

    def ask(name: str, route: str, body: Item | None = None, expect: str = "refused") -> Item:
        given = chain.http.request("POST" if body else "GET", f"{chain.url}/{route}", json=body, timeout=60)
        assert not given.ok, name
        return answer(name, route, given.status_code, given.text, expect, "node")

    return [
        ask("the transaction is unknown", f"transaction/{'ab' * 32}?withResults=true"),
        ask("the address is malformed", "address/erd1x"),
        ask("the sender has no account", SEND, signed(claims, chain.wallet(egld=0))),
        ask("the nonce is used", SEND, signed(claims, owner, nonce=0)),
        ask("the nonce is too high", SEND, signed(claims, owner, nonce=10_000)),
        ask("the sender can't pay the fee", SEND, signed(claims, chain.wallet(egld=1))),
        ask("the signature is wrong", SEND, signed(claims, owner) | {"signature": "ab" * 64}),
        ask("it is for another chain", SEND, signed(claims, owner, chain_id="X")),
        ask("a trial is malformed", COST, signed(claims, owner) | {"value": "x"}),
        ask("the route is closed", "transaction/pool"),
        ask("there is no such route", "nothing", expect="not a gateway"),
        *(
            answer(name, route, status, json.dumps(refusal(status, words).body), expect)
            for name, route, status, words, expect in ERRORS
        ),
        *(answer(*it) for it in OTHER_BODIES),
    ]


def trial(name: str, source: str, cost: Item, outcome: str, words: str | None, promise: bool = False) -> Item:
    expect = {"outcome": outcome, "words": words, "promise": promise}
    return {"name": name, "source": source, "cost": cost, "expect": expect}


def trials(claims: Contract) -> list[Item]:
    chain, owner = claims.chain, claims.owner
    escrow = Escrow.open(claims, Payment(EGLD, 100))
    near, far = (claims.data("harvestFor", *escrow.voucher(chain.wallet(it).address, 5)) for it in (1, 2))

    def run(name: str, body: Item, outcome: str, words: str | None = None, promise: bool = False) -> Item:
        cost = chain.post(COST, body)
        cost.pop("logs", None)
        results = cost["smartContractResults"]
        cost["smartContractResults"] = results and {
            it: {"callType": results[it]["callType"]} for it in results
        }
        return trial(name, "node", cost, outcome, words, promise)

    def cost(message: str, gas: int = 0, results: Item | None = None) -> Item:
        return {"txGasUnits": gas, "returnMessage": message, "smartContractResults": results or {}}

    promised = cost("", 7_000_000, {"ab" * 32: {"callType": 1}})
    return [
        run("it passes", signed(claims, owner, near), "passes"),
        run("it makes a promise", signed(claims, owner, far, 4 * 10**7), "passes", promise=True),
        run(
            "it makes a promise, with ample gas",
            signed(claims, owner, far, 5 * 10**8),
            "passes",
            promise=True,
        ),
        run("it lacks gas", signed(claims, owner, near, 2 * 10**6), "short of gas"),
        run("it lacks gas for its promise", signed(claims, owner, far), "short of gas"),
        run("the contract refuses", signed(claims, owner), "refused", "nothing is owed"),
        run("its nonce is used", signed(claims, owner, near, nonce=0), "refused"),
        trial("it makes a promise, on Supernova", "imitated", promised, "passes", None, promise=True),
        *(
            trial(f"{name}, on Supernova", "imitated", cost(text), end, words)
            for name, text, end, words in TRIALS
        ),
    ]


def record(chain: Chain) -> Item:
    claims = Contract.running(chain, chain.wallet(), EGLD)
    return {"answers": answers(claims), "trials": trials(claims)}
