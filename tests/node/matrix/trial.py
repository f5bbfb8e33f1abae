"""One cell's call, on a contract of its own. Many trials share their blocks."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from multiversx_sdk import Account, Address

from localnet.wallets import derived_wallet
from testkit.chain import EGLD, ONE, SETTLING_BLOCKS, Chain, Payment, holding
from testkit.contract import CLAIMS, DEPOSITOR, PAYABLE, UPGRADEABLE_READABLE, Contract, code_state
from testkit.escrow import Escrow, manager, rate_limit
from testkit.voucher import sha256

from .cells import HOME, OWNERS, THIRD, TO_CALLER, Cell, Kind

TOKEN = "MATRIX-a1b2c3"
AMOUNT = 7
AMPLE_GAS = 30_000_000
ERRAND_GAS = 25_000_000

# The template's escrows, each of AMOUNT.
OPEN, PAYEES_EXPIRED, CALLERS_EXPIRED, QUEUED, SET_ASIDE = range(1, 6)
OWED = 6 * AMOUNT
SURPLUS = 3

serial = itertools.count()


class Template:
    """The storage of a contract that owes something by every endpoint, made by real calls."""

    def __init__(self, chain: Chain, token: str) -> None:
        self.token = token
        self.caller, self.payee = (chain.wallet(tokens={TOKEN: OWED}) for _ in range(2))
        claims = Contract.running(chain, self.caller, token)
        self.twin = Contract.planted(chain, contract_address(THIRD), self.caller, DEPOSITOR).address
        pay, managed = Payment(token, AMOUNT), manager(self.caller.address)
        claims.call(self.caller, "addClaim", self.caller.address, 0, pay=pay).succeeds()
        self.escrow = Escrow.open(claims, pay, funder=self.payee, terms=[managed])
        for funder in (self.payee, self.caller):
            Escrow.open(claims, pay, funder=funder, deadline=chain.now() + 12)
        queued = Escrow.open(claims, pay, terms=[managed, rate_limit(0, 6, 6)])
        queued.harvest(self.payee, AMOUNT).succeeds()

        # A payout that bounces after its escrow has closed.
        self.absent = contract_address(THIRD)
        closing = Escrow.open(claims, pay, terms=[managed])
        claims.submit(self.caller, "harvestFor", *closing.voucher(self.absent, AMOUNT))
        claims.submit(self.caller, "cancelEscrow", closing.id, ahead=1)
        chain.blocks(SETTLING_BLOCKS)
        assert claims.view("getSetAside", SET_ASIDE, self.absent) == AMOUNT
        assert claims.owed(token) == OWED
        self.storage = {
            k: v for k, v in chain.storage(claims.address).items() if v and not k.startswith(b"ELROND")
        }

    def storage_for(self, caller: Address, payee: Address) -> dict[str, str]:
        def recast(data: bytes) -> str:
            data = data.replace(self.caller.address.pubkey, caller.pubkey)
            for placeholder in (self.payee.address, self.absent):
                data = data.replace(placeholder.pubkey, payee.pubkey)
            return data.hex()

        return {recast(key): recast(value) for key, value in self.storage.items()}


@dataclass
class Outcome:
    paid: int
    accepted: bool
    faults: list[str]


class Trial:
    def __init__(self, chain: Chain, templates: dict[str, Template], cell: Cell, gas: int) -> None:
        self.chain, self.cell, self.gas = chain, cell, gas
        self.token = EGLD if cell.payee == Kind.NotPayableEgld else TOKEN
        self.template = templates[self.token]
        self.sender = _wallet(cell.caller.shard)
        by_contract = cell.caller.way is not None
        self.caller = contract_address(cell.caller.shard) if by_contract else self.sender.address
        self.payee = self.caller if cell.endpoint in TO_CALLER else _payee(cell.payee, cell.payee_shard)
        self.claims = Contract(chain, contract_address(HOME), self.sender)

    def accounts(self) -> list[dict[str, object]]:
        storage = self.template.storage_for(self.caller, self.payee)
        funds = {"balance": str(OWED + SURPLUS)} if self.token == EGLD else {}
        if self.token != EGLD:
            storage |= holding(TOKEN, OWED + SURPLUS)
        accounts = {
            self.claims.address.pubkey: code_state(CLAIMS, self.caller, UPGRADEABLE_READABLE)
            | funds
            | {"pairs": storage},
            self.sender.address.pubkey: {"balance": str(ONE)},
        }
        if self.cell.caller.way is not None:
            accounts[self.caller.pubkey] = code_state(DEPOSITOR, self.sender.address, PAYABLE)
        if self.cell.payee == Kind.Payable:
            accounts[self.payee.pubkey] = code_state(DEPOSITOR, self.sender.address, PAYABLE)
        if self.cell.payee in (Kind.NotPayable, Kind.NotPayableEgld):
            accounts[self.payee.pubkey] = code_state(DEPOSITOR, self.sender.address, UPGRADEABLE_READABLE)
        if self.cell.payee == Kind.Frozen:
            accounts.setdefault(self.payee.pubkey, {})["pairs"] = holding(TOKEN, 0, frozen=True)
        return [{"address": Address(key).to_bech32(), **state} for key, state in accounts.items()]

    def submit(self) -> None:
        function, way = self.cell.endpoint.split(",")[0], self.cell.caller.way
        if way is None:
            self.hash = self.claims.submit(self.sender, function, *self._arguments(), gas=self.gas)
            return
        arguments = self.claims.abi.encode_endpoint_input_parameters(function, self._arguments())
        request = {"to": self.claims.address, "gas": self.gas, "function": function, "arguments": arguments}
        self.hash = Contract(self.chain, self.caller, self.sender, DEPOSITOR).submit(
            self.sender, "forward", int(way), self.template.twin, request, gas=AMPLE_GAS + ERRAND_GAS
        )

    def judge(self) -> Outcome:
        stored = self.chain.storage(self.claims.address)
        books = {key.hex(): it.hex() for key, it in stored.items() if it and not key.startswith(b"ELROND")}
        untouched = books == self.template.storage_for(self.caller, self.payee)
        paid = self._balance(self.payee)
        faults = list(self._faults_of_tokens(paid))
        if not untouched:
            faults += self._faults_of_books(paid, stored)
        elif paid and self.cell.endpoint != "sweepSurplus":
            faults.append("paid, and still owed")
        return Outcome(paid, bool(paid or not untouched or self._events()), faults)

    def _faults_of_tokens(self, paid: int) -> Iterator[str]:
        held = self._balance(self.claims.address)
        if held + paid != OWED + SURPLUS - AMOUNT * self.cell.is_dropped_by_the_node:
            yield f"{held} held and {paid} paid, of {OWED + SURPLUS}"
        if paid not in (0, SURPLUS if self.cell.endpoint == "sweepSurplus" else AMOUNT):
            yield f"{paid} paid"

    def _faults_of_books(self, paid: int, stored: dict[bytes, bytes]) -> Iterator[str]:
        """What was owed has been paid, or is still owed to the same party."""

        def number_at(*key: bytes) -> int:
            return int.from_bytes(stored.get(b"".join(key), b""))

        cell, ids = self.cell, range(OPEN, SET_ASIDE + 1)
        aside = {n: number_at(b"setAside", n.to_bytes(8), self.payee.pubkey) for n in ids}
        holdings = [self.claims.view("getEscrow", n).escrow.balance for n in ids] + list(aside.values())
        owed = self.claims.owed(self.token)
        lost = OWED - owed - paid
        if lost and not cell.may_become_surplus:
            yield f"{lost} is neither paid nor owed"
        if owed != sum(holdings) + number_at(b"claim", self.caller.pubkey, b"\0"):
            yield "the count of what is owed is not the sum of the books"

        # The node sends no callback once a contract has taken a promise's tokens.
        by_escrow = cell.endpoint not in ("claim", *OWNERS)
        unconfirmed = bool(paid) and by_escrow and cell.payee == Kind.Payable and cell.payee_shard != HOME
        if number_at(b"holdings") != sum(map(bool, holdings)) + unconfirmed:
            yield "the count of holdings is wrong"

        recipient = self.caller if cell.endpoint == "harvestTo" else self.payee
        harvested = number_at(b"harvested", OPEN.to_bytes(8), recipient.pubkey)
        if cell.endpoint.startswith("harvest") and "," not in cell.endpoint and harvested != paid + lost:
            yield f"{harvested} counts as harvested"
        if cell.endpoint == "release" and paid + aside[QUEUED] != AMOUNT:
            yield "the entry left the queue, and is not the recipient's"

    def _events(self) -> list[str]:
        return self.chain.receipt(self.hash).event_names(self.claims.address)

    def _balance(self, address: Address) -> int:
        # A contract's unused gas comes back to it as EGLD, in round amounts.
        return self.chain.balance(address, self.token) % 1000

    def _arguments(self) -> list[object]:
        own, theirs = (self.template.escrow.voucher(it, AMOUNT) for it in (self.caller, self.payee))
        return {
            "claim": [None],
            "harvest": own[1:],
            "removeClaim": [self.caller, 0, AMOUNT],
            "removeClaims": [[[self.caller, 0, AMOUNT]]],
            "harvestFor": theirs,
            "harvestTo": [self.payee, *own[1:]],
            "harvestMany": [[theirs]],
            "harvestFor, set aside": [self.payee, SET_ASIDE, 0, 0, []],
            "release": [QUEUED, 1],
            "refund": [PAYEES_EXPIRED],
            "refundTo": [self.payee, CALLERS_EXPIRED],
            "cancelEscrow": [OPEN],
            "sweepSurplus": [self.token, 0, self.payee],
        }[self.cell.endpoint]


def _wallet(shard: int) -> Account:
    return derived_wallet(f"matrix {next(serial)}", shard)


def contract_address(shard: int) -> Address:
    return Address(bytes(8) + b"\x05\x00" + sha256(f"matrix {next(serial)}".encode())[:21] + bytes([shard]))


def _payee(kind: Kind, shard: int) -> Address:
    if kind in (Kind.Sound, Kind.Frozen):
        return _wallet(shard).address
    if kind == Kind.Count:
        return Address(bytes(24) + b"\x01" + next(serial).to_bytes(6) + bytes([shard]))
    return contract_address(shard)
