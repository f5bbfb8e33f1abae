"""An escrow on the local network, with the locks that sign its vouchers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from multiversx_sdk import Account, Address
from multiversx_sdk.abi import ManagedDecimalValue

from .chain import Payment
from .contract import CALL_GAS, Contract
from .receipt import Receipt
from .signers import Lock, ed25519_lock, lock_arguments
from .voucher import Statement

DAY = 86_400

Term = dict[str, Any]


def manager(address: Address) -> Term:
    return {"__discriminant__": 0, "0": address}


def starts_at(time: int) -> Term:
    return {"__discriminant__": 1, "0": time}


def vesting(start: int, end: int, cliff: int | None = None, upfront: str = "0", step: int = 1) -> Term:
    share = ManagedDecimalValue(upfront, scale=18, is_variable=True)
    fields = {"upfront": share, "start": start, "cliff": cliff or start, "end": end, "step": step}
    return {"__discriminant__": 2, "0": fields}


def rate_limit(allowance: int, window: int, delay: int) -> Term:
    return {"__discriminant__": 3, "0": {"allowance": allowance, "window": window, "delay": delay}}


def try_open(
    contract: Contract,
    pay: Payment,
    locks: Sequence[Lock],
    terms: Sequence[Term] = (),
    threshold: int | None = None,
    deadline: int | None = None,
    funder: Account | None = None,
    gas: int = CALL_GAS,
) -> Receipt:
    """By default the owner funds it for a day, and every lock must open."""
    deadline = contract.chain.now() + DAY if deadline is None else deadline
    threshold = len(locks) if threshold is None else threshold
    arguments = (deadline, threshold, lock_arguments(locks), list(terms))
    return contract.call(funder or contract.owner, "openEscrow", *arguments, pay=pay, gas=gas)


@dataclass
class Escrow:
    contract: Contract
    id: int
    token: str
    locks: Sequence[Lock]
    domain: bytes

    @classmethod
    def open(cls, contract: Contract, pay: Payment, locks: Sequence[Lock] = (), **options: Any) -> "Escrow":
        """Takes the options of `try_open`, and one ed25519 lock by default."""
        locks = locks or [ed25519_lock()]
        try_open(contract, pay, locks, **options).succeeds()
        return cls(
            contract, contract.view("getEscrowCount"), pay.token, locks, contract.query("getDomain")[0]
        )

    def statement(self, recipient: Address, total: int, expiry: int = 0) -> Statement:
        return Statement(self.domain, self.id, self.token, recipient, total, expiry)

    def voucher(self, recipient: Address, total: int, expiry: int = 0) -> list[Any]:
        """The arguments of `harvestFor`. Those of `harvest` leave out the first."""
        statement = self.statement(recipient, total, expiry)
        return [recipient, self.id, total, expiry, [lock.prove(statement) for lock in self.locks]]

    def harvest(self, recipient: Account, total: int, gas: int = CALL_GAS) -> Receipt:
        return self.contract.call(recipient, "harvest", *self.voucher(recipient.address, total)[1:], gas=gas)

    def harvest_for(self, recipient: Address, total: int) -> Receipt:
        return self.contract.call(self.contract.owner, "harvestFor", *self.voucher(recipient, total))

    def harvested(self, recipient: Address) -> int:
        return int(self.contract.view("getHarvested", self.id, recipient))

    @property
    def state(self) -> Any:
        return self.contract.view("getEscrow", self.id).escrow
