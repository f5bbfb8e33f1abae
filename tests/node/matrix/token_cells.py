"""Every way of paying, in each kind of token, in each state that its issuer can put it in."""

import itertools
from dataclasses import dataclass
from enum import Enum

from .cells import AWAY, HOME


class Token(Enum):
    Egld = "EGLD"
    Fungible = "a fungible token"
    Sft = "an SFT"
    Meta = "a Meta-ESDT"
    Nft = "an NFT"
    LargeNft = "an NFT of 16 kB"
    NftOfUris = "an NFT with 10,000 URIs"
    OlderNft = "an NFT in an older form"
    DynamicSft = "a dynamic SFT"
    DynamicNft = "a dynamic NFT"

    @property
    def nonce(self) -> int:
        return 0 if self in (Token.Egld, Token.Fungible) else 1

    @property
    def is_unique(self) -> bool:
        return self in (Token.Nft, Token.LargeNft, Token.NftOfUris, Token.OlderNft, Token.DynamicNft)


class State(Enum):
    Sound = "free to move"
    NotPayable = "for a contract that is not payable"
    Paused = "paused"
    PayeeFrozen = "frozen for the payee"
    PayeeFrozenForNonce = "frozen for the payee in one nonce"
    ContractFrozen = "frozen for the contract"
    ContractFrozenForNonce = "frozen for the contract in one nonce"
    Wiped = "wiped from the contract"
    Limited = "limited to a stranger"
    LimitedToContract = "limited to the contract"
    LimitedToPayee = "limited to the payee"


CAN_BE_PAID = (State.Sound, State.LimitedToContract, State.LimitedToPayee)
PASSED_OVER = (State.NotPayable, State.PayeeFrozen, State.PayeeFrozenForNonce)
ENDPOINTS = ["harvestFor", "harvestMany", "release", "cancelEscrow", "refund", "sweepSurplus", "claim"]


@dataclass(frozen=True)
class TokenCell:
    endpoint: str
    token: Token
    state: State
    payee_shard: int
    by_payee: bool

    def __str__(self) -> str:
        caller = "the payee" if self.by_payee else "another wallet"
        return (
            f"{self.endpoint} by {caller} to shard {self.payee_shard}: {self.token.value}, {self.state.value}"
        )

    @property
    def can_exist(self) -> bool:
        if self.token == Token.Egld and self.state not in (State.Sound, State.NotPayable):
            return False
        if self.token.nonce == 0 and self.state in (State.PayeeFrozenForNonce, State.ContractFrozenForNonce):
            return False
        if self.by_payee and (self.state == State.NotPayable or self.endpoint == "sweepSurplus"):
            return False
        return self.endpoint != "claim" or (self.by_payee and self.token.nonce == 0)

    @property
    def must_go_through(self) -> bool:
        """A batch passes over a payee who can't take the tokens, unless that is its own caller."""
        is_passed_over = self.state in PASSED_OVER and not (self.by_payee and self.token.nonce)
        return self.endpoint in ("release", "cancelEscrow") or (
            self.endpoint == "harvestMany" and is_passed_over
        )

    @property
    def may_become_surplus(self) -> bool:
        """A wallet's own call from another shard pays it with no promise, as `docs/security.md` says."""
        return self.by_payee and self.payee_shard != HOME and self.state in PASSED_OVER


def every_token_cell() -> list[TokenCell]:
    combinations = itertools.product(ENDPOINTS, Token, State, (HOME, AWAY), (False, True))
    return [cell for cell in itertools.starmap(TokenCell, combinations) if cell.can_exist]
