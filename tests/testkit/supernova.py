"""The local node, made to answer as a gateway of mainnet's does: node v2, called Supernova.

It is an imitation, written from that node's source. There a block is run after it is agreed, and its
results are recorded in a later block. The local node's height stands for the blocks that have run, and
the records of the last one or two are held back, and now and then of twenty.
"""

import itertools
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from multiversx_sdk import Address, Transaction, TransactionComputer

from localnet.wallets import shard_of

from .upstream import Answer, LocalNode, Request, refusal, success
from .voucher import sha256

LEFT_OUT = "not-executable-in-block"
LONGEST_DELAY = 20
LONG_DELAY_EVERY = 75
LEAVES_OUT_EVERY = 4
PAGES = 3
DROPS_MARKER_EVERY = 3

# What a receipt has of the transaction itself, before it has run.
OWN_FIELDS = (
    *("hash", "nonce", "value", "sender", "receiver", "gasPrice", "gasLimit", "data", "signature"),
    *("chainID", "version", "options", "guardian", "guardianSignature", "sourceShard", "destinationShard"),
)
OF_THE_VM = {"gas": "out of gas", "not found": "function not found", "verif": "execution failed"}

Item = dict[str, Any]


@dataclass
class Withheld:
    """A transaction that was accepted, and that the local node was not given then."""

    transaction: Item
    # The block that left it out. With none, it waits until its sender can pay for it.
    block: int | None
    is_passed_on: bool = False


class Supernova(LocalNode):
    def __init__(self, url: str) -> None:
        super().__init__(url)
        sends, listings = itertools.count(1), itertools.count(1)
        # Tests may replace these three.
        self.leaves_out: Callable[[], bool] = lambda: next(sends) % LEAVES_OUT_EVERY == 0
        self.drops_marker: Callable[[], bool] = lambda: next(listings) % DROPS_MARKER_EVERY == 0
        self.records_stop_at: int | None = None

        self.withheld: dict[str, Withheld] = {}
        self._accepted: list[Item] = []
        self._pages: dict[str, Item] = {}
        self._turns = itertools.count()
        self._sending = threading.RLock()

    def executed(self) -> int:
        """The local network makes a block in every shard at once, so all have one height."""
        return int(self._data("/network/status/1")["status"]["erd_nonce"])

    def recorded(self, executed: int | None = None) -> int:
        executed = executed or self.executed()
        recent = range(executed - LONGEST_DELAY, executed + 1)
        first_missing = next(block for block in recent if block + _delay(block) > executed)
        return min(first_missing - 1, self.records_stop_at or executed)

    def ask(self, request: Request) -> Answer:
        path = request.route.partition("?")[0]
        if request.is_send:
            return self._send(request)
        if request.is_send_of_many:
            answers = enumerate(self._send(Request("/transaction/send", it)) for it in request.body)
            taken = {str(index): it.body["data"]["txHash"] for index, it in answers if it.status == 200}
            return success({"numOfSentTxs": len(taken), "txsHashes": taken})
        if request.is_trial:
            return self._trial(request)
        if named := re.fullmatch(r"/transaction/(\w{64})(/process-status)?", path):
            answer = self._receipt(named[1])[0]
            return self._progress(request, named[1], answer) if request.is_status else answer
        if path.startswith("/network/"):
            return self._network(request)
        if named := re.fullmatch(r"/block/\d+/by-nonce/(\d+)", path):
            return self._block(request, int(named[1]))
        if path.endswith("/keys"):
            return self._keys(request)
        if named := re.search(r"blockNonce=(\d+)", request.route):
            return self._past(request, int(named[1]))
        return super().ask(request)

    def is_waited_for(self, receipt: Request, answer: Answer) -> bool:
        return self._receipt(receipt.route.split("/")[2][:64])[1] or super().is_waited_for(receipt, answer)

    def _data(self, route: str) -> Any:
        return super().ask(Request(route, None)).body["data"]

    def _network(self, request: Request) -> Answer:
        answer = super().ask(request)
        data = answer.body["data"] or {}
        if config := data.get("config"):
            config["erd_round_duration"] = 600
        if status := data.get("status"):
            executed, milliseconds = status["erd_nonce"], status["erd_block_timestamp"] * 1000 + 600
            status |= {
                "erd_proposed_nonce": executed + 1,
                "erd_last_executed_nonce": executed,
                "erd_nonce": self.recorded(executed),
                "erd_block_timestamp": milliseconds // 1000 if executed % 2 else milliseconds,
                "erd_block_timestamp_ms": milliseconds,
            }
        return answer

    def _send(self, request: Request) -> Answer:
        transaction = request.body
        signed = Transaction.new_from_dictionary(transaction)
        name = TransactionComputer().compute_transaction_hash(signed).hex()
        with self._sending:
            withheld = self.withheld.get(name)
            account = self._data(f"/address/{transaction['sender']}")["account"]
            is_valid = transaction["nonce"] >= account["nonce"] and _fee(transaction) <= int(
                account["balance"]
            )
            if is_valid and transaction not in self._accepted:
                self._accepted.append(transaction)
                if not self._is_affordable(transaction):
                    withheld = self.withheld[name] = Withheld(transaction | {"hash": name}, None)
                elif self.leaves_out():
                    withheld = self.withheld[name] = Withheld(
                        transaction | {"hash": name}, self.executed() + 1
                    )
            if is_valid and withheld and not withheld.is_passed_on:
                is_in_pool = withheld.block is not None and withheld.block > self.recorded()
                if is_in_pool or not self._is_affordable(transaction):
                    return success({"txHash": name})
            answer = super().ask(request)
            if withheld and answer.status == 200:
                withheld.is_passed_on = True
            return answer

    def _is_affordable(self, transaction: Item) -> bool:
        """A block takes a sender's transactions only while its balance covers their values and whole fees."""
        account = self._data(f"/address/{transaction['sender']}")["account"]
        ahead = {
            it["nonce"]: it
            for it in [*self._accepted, transaction]
            if it["sender"] == transaction["sender"]
            and account["nonce"] <= it["nonce"] <= transaction["nonce"]
        }
        return sum(int(it["value"]) + _fee(it) for it in ahead.values()) <= int(account["balance"])

    def _receipt(self, name: str) -> tuple[Answer, bool]:
        """With whether something of it is held back."""
        withheld, recorded = self.withheld.get(name), self.recorded()
        if withheld and withheld.block is None and not withheld.is_passed_on:
            self._send(
                Request("/transaction/send", {k: v for k, v in withheld.transaction.items() if k != "hash"})
            )
        answer = super().ask(Request(f"/transaction/{name}?withResults=true", None))
        receipt = answer.body["data"]["transaction"] if answer.status == 200 else None
        if receipt and 0 < receipt.get("blockNonce", 0) <= recorded:
            receipt["timestamp"] = receipt["round"] * 600
            return answer, self._hold_back_effects(receipt, recorded)
        if not (known := receipt or (withheld and withheld.transaction)):
            return answer, False

        bare = {key: known[key] for key in OWN_FIELDS if key in known}
        if withheld and withheld.block is not None and withheld.block <= recorded:
            return success({"transaction": bare | {"status": LEFT_OUT, "blockNonce": withheld.block}}), True
        has_run = receipt and receipt.get("blockNonce")
        if has_run and next(self._turns) % 2:
            return refusal(404, "transaction not found"), True
        return success({"transaction": bare | {"status": "pending"}}), True

    def _hold_back_effects(self, receipt: Item, recorded: int) -> bool:
        """Takes out what happened in a later block of any shard that is not recorded yet."""
        effects, late = receipt.get("smartContractResults", []), set()
        for effect in effects:
            shards = {shard_of(Address.new_from_bech32(effect[side])) for side in ("sender", "receiver")}
            if len(shards) > 1:
                own = self._data(f"/transaction/{effect['hash']}")
                if own and own["transaction"].get("blockNonce", 0) > recorded:
                    late.add(effect["hash"])
                    effect.pop("logs", None)
        while later := [it for it in effects if it["prevTxHash"] in late]:
            late |= {it["hash"] for it in later}
            effects[:] = [it for it in effects if it not in later]
        return bool(late)

    def _progress(self, request: Request, name: str, receipt: Answer) -> Answer:
        if receipt.status != 200:
            return receipt
        status = receipt.body["data"]["transaction"]["status"]
        if status in (LEFT_OUT, "pending"):
            return success({"status": status})
        return success({"status": "pending"}) if self._receipt(name)[1] else super().ask(request)

    def _trial(self, request: Request) -> Answer:
        answer = super().ask(request)
        cost = answer.body["data"]
        message = cost["returnMessage"] if cost else ""
        if "gas used" in message or "async calls disabled" in message:
            # The sum lacks the gas that is held for the promise's callback.
            promise = {"ab" * 32: {"callType": 1}}
            cost |= {"txGasUnits": 7_000_000, "returnMessage": "", "smartContractResults": promise}
        elif words := re.fullmatch(r"unknown error, code: 12: (.*)", message, re.DOTALL):
            kind = next((kind for sign, kind in OF_THE_VM.items() if sign in words[1]), "user error")
            cost["returnMessage"] = f"{kind}: {words[1]}"
        return answer

    def _block(self, request: Request, nonce: int) -> Answer:
        answer = super().ask(request)
        if answer.status != 200 or nonce <= self.recorded():
            return answer
        if next(self._turns) % 2:
            return refusal(500, "sending request error, getting block failed: block not found")
        block = answer.body["data"]["block"]
        block["miniBlocks"] = [it for it in block.get("miniBlocks", []) if it["type"] != "ReceiptBlock"]
        for transaction in (it for part in block["miniBlocks"] for it in part.get("transactions", [])):
            transaction["status"] = "pending"
            transaction.pop("logs", None)
        return answer

    def _keys(self, request: Request) -> Answer:
        """In the order of the keys' hashes, as a trie has them. The second page is empty."""
        if request.body is not None:
            asked = self._pages.get(str(request.body.get("iteratorState")))
            return success(asked) if asked else refusal(400, "invalid iterator state")
        answer = super().ask(request)
        if answer.status != 200:
            return answer
        whole = answer.body["data"]
        pairs = sorted(whole["pairs"].items(), key=lambda it: sha256(it[0].encode()))
        size = len(pairs) // PAGES + 1
        parts = [pairs[first : first + size] for first in range(0, len(pairs), size)]
        page: Item = {}
        for part in reversed([*parts[:1], [], *parts[1:]]):
            following, page = page, whole | {"pairs": dict(part)}
            if following:
                page["iteratorState"] = [sha256(str(next(self._turns)).encode()).hex()]
                self._pages[str(page["iteratorState"])] = following
        if self.drops_marker():
            page.pop("iteratorState", None)
        return success(page)

    def _past(self, request: Request, nonce: int) -> Answer:
        """The state after that block, or after an older one if it is not recorded. The answer names which."""
        given = min(nonce, self.recorded())
        route = request.route.replace(f"blockNonce={nonce}", f"blockNonce={given}")
        answer = super().ask(Request(route, request.body))
        if answer.status == 200 and "blockInfo" in answer.body["data"]:
            answer.body["data"]["blockInfo"]["nonce"] = given
        return answer


def _delay(block: int) -> int:
    return LONGEST_DELAY if block % LONG_DELAY_EVERY == 0 else 1 + block // 2 % 2


def _fee(transaction: Item) -> int:
    """What is paid in advance: call data at the full price, and all other gas at a hundredth."""
    data_gas = 50_000 + 1_500 * len(Transaction.new_from_dictionary(transaction).data)
    return int(transaction["gasPrice"] * (data_gas + (transaction["gasLimit"] - data_gas) // 100))
