"""A call to a contract, and the transaction that carries it."""

from collections.abc import Sequence
from dataclasses import dataclass

from multiversx_sdk import Address, AddressComputer, Token, TokenComputer

from .arguments import encoded, whole
from .errors import Refused
from .gateway import EGLD

NOBODY = Address(bytes(32))
WASM_VM = b"\x05\x00"
UPGRADEABLE = b"\x05\x00"
NOT_UPGRADEABLE = b"\x04\x00"
FIXED = b"\x00\x00"


@dataclass(frozen=True)
class Call:
    contract: Address
    function: str
    arguments: Sequence[bytes] = ()
    egld: int = 0
    token: Token | None = None
    amount: int = 0

    @classmethod
    def of_words(cls, contract: str, token: str, amount: str, function: str, *words: str) -> "Call":
        """`token` is empty, EGLD, an id, or an id with `-NONCE` in hex."""
        address, arguments = Address.new_from_bech32(contract), encoded(words)
        if not token or token in EGLD:
            return cls(address, function, arguments, whole(amount) if token else 0)
        computer = TokenComputer()
        identifier = computer.extract_identifier_from_extended_identifier(token)
        paid = Token(identifier, computer.extract_nonce_from_extended_identifier(token))
        return cls(address, function, arguments, 0, paid, whole(amount))

    @classmethod
    def deployment(cls, code: bytes, metadata: bytes) -> "Call":
        return cls(NOBODY, code.hex(), [WASM_VM, metadata])

    @property
    def data(self) -> bytes:
        return "@".join([self.function, *(argument.hex() for argument in self.arguments)]).encode()

    def sent_by(self, sender: Address) -> "Call":
        """With any token inside a transfer function of the protocol."""
        if self.token is None:
            return self
        name, inner = self.token.identifier.encode(), [self.function.encode(), *self.arguments]
        if self.token.nonce == 0:
            return Call(self.contract, "ESDTTransfer", [name, number(self.amount), *inner])
        transfer = [name, number(self.token.nonce), number(self.amount), self.contract.pubkey]
        return Call(sender, "ESDTNFTTransfer", transfer + inner)


def number(value: int) -> bytes:
    return value.to_bytes((value.bit_length() + 7) // 8)


def shard_of(address: Address) -> int:
    return int(AddressComputer().get_shard_of_address(address))


def require_same_shard(wallet: Address, other: Address) -> None:
    if shard_of(wallet) != shard_of(other):
        raise Refused(f"{other} is in shard {shard_of(other)}: deploy this from a wallet in that shard")
