"""Other people's escrows, planted in a contract's storage as `openEscrow` would have stored them."""

from .chain import ONE, holding, number
from .contract import Contract
from .crowd import KEYS_PER_REQUEST
from .voucher import sha256

# Nobody has issued these. Of the first there is more than claimctl can count, and the second was wiped.
VAST, WIPED, PLAIN = "VAST-57a9e1", "WIPED-57a9e2", "PLAIN-57a9e3"
DEADLINE = 4_100_000_000

# How many escrows a contract has before a test opens its first.
STRANGERS = 3
FIRST = STRANGERS + 1


def lived_in(contract: Contract) -> Contract:
    """Gives a new contract the strangers' escrows that a test usually finds in it."""
    plant_escrows(contract, [(VAST, 2**256), (WIPED, ONE), (PLAIN, ONE)])
    return contract


def plant_escrows(contract: Contract, payments: list[tuple[str, int]]) -> None:
    """Opens a sealed escrow for each token and amount, each by another funder."""

    def stored(key: bytes) -> int:
        return int(contract.chain.get(f"address/{contract.address}/key/{key.hex()}")["value"] or "0", 16)

    before = stored(b"lastEscrow")
    storage = {
        b"lastEscrow": number(before + len(payments)),
        b"holdings": number(stored(b"holdings") + len(payments)),
    }
    for token in {token for token, _ in payments}:
        key = b"owed" + _nested(token.encode()) + bytes(8)
        owed = stored(key) + sum(amount for paid, amount in payments if paid == token)
        storage[key] = number(owed)
        if token != WIPED:
            storage |= {bytes.fromhex(k): bytes.fromhex(v) for k, v in holding(token, owed).items()}
    for escrow_id, (token, amount) in enumerate(payments, before + 1):
        storage |= escrow_storage(escrow_id, sha256(b"stranger" + number(escrow_id)), token, amount)
        if len(storage) >= KEYS_PER_REQUEST:
            contract.chain.plant(contract.address, storage)
            storage = {}
    contract.chain.plant(contract.address, storage)


def escrow_storage(escrow_id: int, funder: bytes, token: str, amount: int) -> dict[bytes, bytes]:
    """Its one lock is the funder's own ed25519 key."""
    payment = _nested(token.encode()) + bytes(8) + _nested(number(amount))
    not_cancelled, no_terms, first_queue = bytes(1), bytes(4), bytes(8)
    fields = {
        b"escrow": funder + payment + DEADLINE.to_bytes(8) + not_cancelled + no_terms + first_queue,
        b"locks": b"\1" + (1).to_bytes(4) + b"\0" + _nested(funder),
        b"paidIn": number(amount),
    }
    return {name + escrow_id.to_bytes(8): value for name, value in fields.items()}


def _nested(value: bytes) -> bytes:
    return len(value).to_bytes(4) + value
