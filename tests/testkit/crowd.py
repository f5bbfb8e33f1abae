"""Made-up recipients, planted in a contract's storage to deepen its trie."""

from collections.abc import Iterable
from hashlib import blake2b

from multiversx_sdk import Address

from .chain import ONE, number
from .contract import Contract
from .voucher import sha256

KEYS_PER_REQUEST = 10_000

# This many people fill the top three levels of the trie.
TOP_LEVELS_FULL = 10_000


def plant_harvests(contract: Contract, escrow_id: int, people: range) -> None:
    _plant(contract, [b"harvested" + escrow_id.to_bytes(8) + _person(n) for n in people])


def plant_claims(contract: Contract, people: range, seen_by: Iterable[Address] | None = None) -> None:
    """A claim and its date for each.

    With `seen_by`, it leaves out the keys that are on no path that a ledger call by or for those
    addresses reads. Such a call costs the same, and a million people take seconds to plant.
    """
    keys = [prefix + _person(n) + b"\0" for n in people for prefix in (b"claim", b"claimDate")]
    if seen_by is not None:
        read = [key for address in seen_by for key in _keys_read(address)]
        # The node looks under a key's hash, and if nothing is there, under the key itself.
        branches = {_branch(path) for key in read for path in (_hashed(key), key)}
        top = 2 * max(TOP_LEVELS_FULL - people.start, 0)
        keys[top:] = [key for key in keys[top:] if _branch(_hashed(key)) in branches]
    _plant(contract, keys)


def _keys_read(address: Address) -> list[bytes]:
    claims = [b"claim" + address.pubkey + bytes([kind]) for kind in range(4)]
    return [b"ledger", b"depositorAddresses.node_id" + address.pubkey, *claims]


def _hashed(key: bytes) -> bytes:
    return blake2b(key, digest_size=32).digest()


def _branch(path: bytes) -> int:
    """The first three steps of a path, which the node follows from its end."""
    return int.from_bytes(path[-2:]) % 16**3


def _person(n: int) -> bytes:
    return sha256(number(n))


def _plant(contract: Contract, keys: list[bytes]) -> None:
    for first in range(0, len(keys), KEYS_PER_REQUEST):
        storage = dict.fromkeys(keys[first : first + KEYS_PER_REQUEST], number(100 * ONE))
        contract.chain.plant(contract.address, storage)
