"""Every paying endpoint, by each kind of caller, to each kind of payee."""

import itertools
from dataclasses import dataclass
from enum import Enum, IntEnum

HOME, AWAY, THIRD = 1, 2, 0


class Way(IntEnum):
    """As `Way` in the test contract."""

    Sync = 0
    SyncAfterPromise = 1
    SyncBeforePromise = 2
    SyncAfterAsync = 3
    SyncBeforeAsync = 4
    TransferExecute = 5
    TransferExecuteBeforeAsync = 6
    Async = 7
    Promise = 8


@dataclass(frozen=True)
class Caller:
    shard: int
    way: Way | None = None
    least_gas: bool = False

    def __str__(self) -> str:
        kind = "wallet" if self.way is None else self.way.name
        return f"{kind} in shard {self.shard}{', least gas' * self.least_gas}"


CALLERS = [
    Caller(HOME),
    Caller(AWAY),
    *(Caller(HOME, way) for way in Way),
    *(Caller(AWAY, way) for way in Way if way >= Way.TransferExecute),
    Caller(HOME, least_gas=True),
    Caller(HOME, Way.Sync, least_gas=True),
    Caller(AWAY, Way.TransferExecute, least_gas=True),
]


class Kind(Enum):
    Sound = "sound"
    Payable = "a payable contract"
    Frozen = "frozen"
    NotPayable = "not payable"
    NotPayableEgld = "not payable, in EGLD"
    NoAccount = "a contract's address with no account"
    Count = "24 leading zero bytes"


# These pay their caller, and so the payee is the caller. `harvestClaim` only calls `claim`.
TO_CALLER = ["claim", "harvest", "removeClaim", "removeClaims"]
TO_ANOTHER = [
    *("harvestFor", "harvestTo", "harvestMany", "harvestFor, set aside", "release"),
    *("refund", "refundTo", "cancelEscrow", "sweepSurplus"),
]
OWNERS = ["removeClaim", "removeClaims", "sweepSurplus"]


@dataclass(frozen=True)
class Cell:
    endpoint: str
    caller: Caller
    payee: Kind
    payee_shard: int

    def __str__(self) -> str:
        return f"{self.endpoint} by {self.caller} to {self.payee.value} in shard {self.payee_shard}"

    @property
    def must_pay(self) -> bool:
        """Whether a refusal would be wrong. The VM allows no promise within an async call."""
        way, across = self.caller.way, self.payee_shard != HOME
        if self.payee not in (Kind.Sound, Kind.Payable):
            return False
        if way is None or not across or self.endpoint in OWNERS:
            return True
        return self.caller.shard != HOME and way in (Way.TransferExecute, Way.TransferExecuteBeforeAsync)

    @property
    def may_become_surplus(self) -> bool:
        """The two payouts that `docs/security.md` sends across shards with no promise."""
        own_wallet = self.endpoint in TO_CALLER and self.caller.way is None
        return self.payee_shard != HOME and (own_wallet or self.endpoint in OWNERS)

    @property
    def is_dropped_by_the_node(self) -> bool:
        """Tokens that an async call returns to a frozen caller in another shard don't come back."""
        returned = self.endpoint in TO_CALLER and self.caller.way in (Way.Async, Way.Promise)
        return returned and self.endpoint in OWNERS and self.payee == Kind.Frozen and self.payee_shard != HOME


def every_cell() -> list[Cell]:
    cells = [
        Cell(endpoint, caller, kind, shard)
        for endpoint, caller, kind, shard in itertools.product(TO_ANOTHER, CALLERS, Kind, (HOME, AWAY))
    ]
    for endpoint, caller in itertools.product(TO_CALLER, CALLERS):
        kinds = [Kind.Payable, Kind.Frozen, Kind.NotPayable, Kind.NotPayableEgld]
        if caller.way is None:
            kinds = [Kind.Sound, Kind.Frozen]
        cells += [Cell(endpoint, caller, it, caller.shard) for it in kinds]
    return cells
