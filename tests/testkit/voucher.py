"""What a voucher's proofs sign, built from `docs/vouchers.md` and not from the contract's code."""

import hashlib
from dataclasses import dataclass

from multiversx_sdk import Address

from .chain import number


@dataclass(frozen=True)
class Statement:
    domain: bytes
    escrow: int
    token: str
    recipient: Address
    total: int
    expiry: int = 0

    @property
    def entitlement(self) -> bytes:
        total = number(self.total)
        return bytes(self.recipient.pubkey) + len(total).to_bytes(4) + total + self.expiry.to_bytes(8)

    @property
    def message(self) -> bytes:
        return b"mx-claims/voucher/1" + self.domain + self.escrow.to_bytes(8) + self.entitlement

    @property
    def text(self) -> str:
        return (
            f"Pay {self.recipient.to_bech32()} up to {self.total} base units of {self.token} "
            f"from escrow {self.escrow}. Expiry: {self.expiry}. Domain: {self.domain.hex()}"
        )


def sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()
