"""Receipts of a contract in shard 1. "Near" is that shard, and "far" is another."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, Address, AddressComputer

from ..chain import EGLD, ONE, SETTLING_BLOCKS, Chain, Payment, call_data, number
from ..contract import DEPLOY_GAS, DEPOSITOR, PAYABLE, Contract
from ..escrow import Escrow, manager, rate_limit
from ..supernova import LEFT_OUT
from ..tokens import issue, issue_with_nonce, set_frozen

Item = dict[str, Any]

MULTISIG = Path(str(files("multiversx_sdk") / "testutils/testdata/multisig-full.wasm"))
USUAL: Item = {
    "ended": True,
    "leftOut": False,
    "refusal": None,
    "bounce": None,
    "paid": 0,
    "tookBack": False,
    "queued": False,
}
# The fields that a tool reads, of a transaction and of its results.
FIELDS = ("hash", "status", "sender", "receiver", "function", "blockNonce", "fee", "gasUsed", "gasLimit")
RESULT_FIELDS = ("hash", "prevTxHash", "sender", "receiver", "data", "callType")
NOT_PAYABLE = "sending value to non payable contract"
FROZEN = "account is frozen for this esdt token"


def trimmed(item: Item, fields: Sequence[str] = (*FIELDS, "receipt")) -> Item:
    kept = {key: item[key] for key in fields if key in item}
    if logs := item.get("logs"):
        events = [
            {key: it[key] for key in ("address", "identifier", "topics")}
            | ({"data": it["data"]} if it["identifier"] == "writeLog" else {})
            for it in logs["events"]
        ]
        kept["logs"] = {"events": events}
    if results := item.get("smartContractResults"):
        kept["smartContractResults"] = [trimmed(it, RESULT_FIELDS) for it in results]
    return kept


def without(item: Item, *fields: str) -> Item:
    return {key: value for key, value in item.items() if key not in fields}


class Recorder:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.owner = chain, chain.wallet(egld=10**24)
        self.near, self.far = chain.wallet(1), chain.wallet(0)
        self.token, self.sft = issue(chain, self.owner), issue_with_nonce(chain, self.owner, "SFT", 1000)
        self.claims = Contract.running(chain, self.owner, self.token)
        self.frozen_near, self.frozen_far = chain.wallet(1), chain.wallet(2)
        for wallet in (self.frozen_near, self.frozen_far):
            set_frozen(chain, self.owner, self.token, wallet.address, True)
        self.frozen_words = f"{FROZEN} for token {self.token}"
        self.vectors: list[Item] = []
        self.sent, self.held_before = "", 0

    def escrow(self, **options: Any) -> Escrow:
        return Escrow.open(self.claims, Payment(self.token, 100), **options)

    def send(self, sender: Account, function: str, *arguments: Any, **options: Any) -> None:
        """Makes no block."""
        self.held_before = self.held()
        self.sent = self.claims.submit(sender, function, *arguments, **options)

    def under_way(self, blocks: int, name: str, **expect: Any) -> Item:
        """Keeps the receipt of the last call, as it is after that many more blocks."""
        if blocks:
            self.chain.blocks(blocks)
        return self._checked(name, expect | {"ended": False})

    def ended(self, name: str, blocks: int = SETTLING_BLOCKS, **expect: Any) -> Item:
        self.chain.blocks(blocks)
        return self._checked(name, expect)

    def imitated(self, name: str, transaction: Item, **expect: Any) -> None:
        self._keep(name, "imitated", transaction, expect)

    def _checked(self, name: str, expect: Item) -> Item:
        receipt = self.chain.receipt(self.sent)
        paid = max(self.held_before - self.held(), 0)
        assert paid == expect.get("paid", 0), f"{name}: the contract holds {paid} less"
        return self._keep(name, "node", trimmed(receipt.transaction), expect)

    def _keep(self, name: str, source: str, transaction: Item, expect: Item) -> Item:
        expect = USUAL | expect
        head = {"name": name, "source": source, "contract": str(self.claims.address)}
        self.vectors.append(
            head | {"transaction": transaction, "expect": expect | {"paid": str(expect["paid"])}}
        )
        return transaction

    def held(self) -> int:
        return self.claims.held(EGLD) + self.claims.held(self.token) + self.claims.held(self.sft, 1)


def harvests(it: Recorder) -> None:
    kinds = {"EGLD": (EGLD, 0), "a fungible token": (it.token, 0), "a token with a nonce": (it.sft, 1)}
    for kind, (token, nonce) in kinds.items():
        escrow = Escrow.open(it.claims, Payment(token, 100, nonce))
        for place, wallet in (("near", it.near), ("far", it.far)):
            it.send(wallet, "harvest", *escrow.voucher(wallet.address, 7)[1:])
            it.ended(f"a {place} wallet harvests {kind}", paid=7)

    escrow = it.escrow()
    it.send(it.far, "harvest", *escrow.voucher(it.far.address, 8)[1:])
    waiting = it.under_way(0, "a far wallet's harvest is in the pool")
    it.under_way(1, "a far wallet's harvest has left its own shard")
    ran = it.under_way(1, "a far wallet's harvest has run, and its payout has not arrived", paid=8)
    left_out = waiting | {"status": LEFT_OUT, "blockNonce": ran["blockNonce"]}
    it.imitated("a block left the harvest out", left_out, ended=False, leftOut=True)
    bare = without(ran, "logs", "smartContractResults")
    it.imitated("the sender's shard's copy says success, and has no logs", bare, ended=False)
    unlisted = without(ran, "smartContractResults")
    it.imitated("the logs show a far payout, and its result is missing", unlisted, ended=False, paid=8)
    it.chain.blocks(SETTLING_BLOCKS)

    it.send(it.owner, "harvestFor", *escrow.voucher(it.far.address, 17))
    it.under_way(1, "a payout by promise has not arrived", paid=9)
    it.under_way(1, "a payout by promise has arrived, and its callback has not run", paid=9, arrived=True)
    it.ended("a payout by promise has arrived, and its callback has run", paid=9)


def bounces(it: Recorder) -> None:
    escrow, frozen = it.escrow(), it.frozen_far.address
    it.send(it.owner, "harvestFor", *escrow.voucher(frozen, 5))
    it.under_way(2, "a frozen far payee's payout is on its way back", paid=5, bounce=it.frozen_words)
    it.ended("a frozen far payee's payout is back in the escrow", bounce=it.frozen_words, tookBack=True)

    closed = Contract.deploy(it.chain, it.chain.wallet(2), DEPOSITOR)
    it.send(it.owner, "harvestFor", *Escrow.open(it.claims, Payment(EGLD, 9)).voucher(closed.address, 5))
    it.ended("EGLD bounces from a far contract that is not payable", bounce=NOT_PAYABLE, tookBack=True)

    passed_over = escrow.voucher(it.frozen_near.address, 5)
    it.send(it.owner, "harvestMany", [passed_over, escrow.voucher(it.near.address, 6)])
    it.ended("harvestMany passes over a frozen near payee, and pays another", paid=6, tookBack=True)
    it.send(it.owner, "harvestMany", [passed_over, escrow.voucher(frozen, 4)])
    both: Item = {"bounce": it.frozen_words, "tookBack": True}
    it.under_way(2, "harvestMany passes over one payee, and a payout is on its way back", paid=4, **both)
    it.ended("harvestMany passes over one payee, and the other payout is back", **both)
    assert escrow.state.balance == 94

    it.send(it.frozen_far, "harvest", *escrow.voucher(frozen, 3)[1:])
    it.ended("a frozen far wallet's own harvest bounces into the surplus", bounce=FROZEN)
    assert it.claims.view("getSurplus", it.token, 0) == 3

    it.claims.call(it.owner, "addClaim", closed.address, 0, pay=Payment(it.token, 2)).succeeds()
    it.held_before, it.sent = it.held(), closed.submit(closed.owner, "claim", it.claims.address, 20_000_000)
    it.ended("a far contract's claim bounces, and is back in the ledger", bounce=NOT_PAYABLE, tookBack=True)
    assert it.claims.view("viewClaims", closed.address) == 2


def queue(it: Recorder) -> None:
    escrow = it.escrow(terms=[manager(it.owner.address), rate_limit(0, 6, 6)])
    frozen = it.frozen_far.address
    it.send(it.owner, "harvestFor", *escrow.voucher(frozen, 5))
    it.ended("a harvest joins the queue", queued=True)
    it.send(it.owner, "release", escrow.id, 1)
    it.ended("a released payout bounces, and is set aside", bounce=it.frozen_words, tookBack=True)
    it.send(it.owner, "harvestFor", *escrow.voucher(frozen, 5))
    it.ended("what was set aside bounces again", bounce=it.frozen_words, tookBack=True)
    assert it.claims.view("getSetAside", escrow.id, frozen) == 5
    it.send(it.frozen_far, "harvestTo", it.near.address, *escrow.voucher(frozen, 5)[1:])
    it.ended("what was set aside is paid to another address", paid=5)


def refunds(it: Recorder) -> None:
    deadline = it.chain.now() + 30
    escrow = it.escrow(deadline=deadline)
    it.chain.pass_time_to(deadline - 12)
    it.send(it.owner, "harvestFor", *escrow.voucher(it.frozen_far.address, 10))
    it.ended("a payout bounces after the deadline, and is set aside", bounce=it.frozen_words, tookBack=True)
    assert it.claims.view("getSetAside", escrow.id, it.frozen_far.address) == 10
    it.send(it.owner, "refundTo", it.frozen_far.address, escrow.id)
    it.ended("a refund bounces, and is back in the escrow", bounce=it.frozen_words, tookBack=True)
    it.send(it.owner, "refund", escrow.id)
    it.ended("a near funder is refunded", paid=90)


def refused_calls(it: Recorder) -> None:
    unknown = "unknown escrow"
    for pay in (Payment(it.token, 1), Payment(it.sft, 1, 1)):
        it.chain.send(it.owner, it.far.address, "", 1_000_000, pay).succeeds()
    for place, wallet in (("near", it.near), ("far", it.far)):
        it.send(wallet, "claim", None)
        it.ended(f"a {place} wallet's call is refused", refusal="nothing is owed")
    it.send(it.owner, "fundEscrow", 99, pay=Payment(it.sft, 1, 1))
    it.ended("a near call that pays a token with a nonce is refused", refusal=unknown)
    it.send(it.far, "fundEscrow", 99, pay=Payment(it.sft, 1, 1))
    it.under_way(1, "a far call that pays a token with a nonce says success before it has run")
    it.ended("a far call that pays a token with a nonce is refused", refusal=unknown)
    it.send(it.far, "fundEscrow", 99, pay=Payment(it.token, 1))
    it.ended("a far call is refused, and its payment is on its way back", blocks=2, refusal=unknown)
    it.send(it.far, "fundEscrow", 1, pay=Payment(EGLD, 10**6 * ONE))
    it.ended("a call that pays more EGLD than its sender has is invalid", refusal="insufficient funds")
    it.send(it.far, "fundEscrow", 1, pay=Payment(it.token, 10**6))
    it.ended("a call that pays more tokens than its sender has is invalid", refusal="insufficient funds")


def ledgers(it: Recorder) -> None:
    for kind, token in (("EGLD", EGLD), ("a fungible token", it.token)):
        it.claims = Contract.deploy(it.chain, it.owner)
        # The node keeps a gas limit that is far too high, and then answers in a log.
        it.send(it.owner, "setClaimToken", token.encode(), gas=400_000_000 if token == EGLD else 5_000_000)
        it.ended(f"setClaimToken sets {kind}, with no event")
        it.claims.call(it.owner, "unpause").succeeds()
        rows = [(it.near.address, 0, 3), (it.far.address, 0, 4), (it.far.address, 1, 5)]
        it.send(it.owner, "addClaims", rows, pay=Payment(token, 12))
        it.ended(f"addClaims reserves {kind}")
        it.send(it.near, "claim", None)
        it.ended(f"a near wallet claims {kind}", paid=3)
        it.send(it.far, "claim", None)
        it.ended(f"a far wallet claims two types in {kind}", paid=9)


def proposal(it: Recorder) -> None:
    member, claims = it.chain.wallet(), it.claims.address
    data = call_data(MULTISIG.read_bytes().hex(), [b"\x05\x00", PAYABLE, number(1), member.address.pubkey])
    it.chain.send(member, Address(bytes(32)), data, DEPLOY_GAS).succeeds()
    safe = AddressComputer().compute_contract_address(member.address, 0)
    it.claims, it.held_before = Contract(it.chain, safe, member, MULTISIG), 0
    data = call_data("proposeTransferExecute", [claims.pubkey, b"", b"", b"pause"])
    it.sent = it.chain.submit(member, safe, data, 20_000_000)
    it.ended("a safe takes a proposal")
    assert it.claims.view("getActionLastIndex") == 1


def record(chain: Chain) -> list[Item]:
    recorder = Recorder(chain)
    for scenario in (harvests, bounces, queue, refunds, refused_calls, ledgers, proposal):
        scenario(recorder)
    return recorder.vectors
