"""Prints `vectors/vouchers.json` anew. ECDSA signatures are random, so those proofs change."""

import json
from typing import Any

from multiversx_sdk import Address

from . import signers
from .chain import EGLD
from .signers import Lock, Scheme
from .voucher import Statement, sha256

STATEMENTS = [
    Statement(sha256(b"domain"), 1, "REWARD-a1b2c3", Address(sha256(b"recipient")), 100 * 10**18),
    Statement(sha256(b"second domain"), 258, EGLD, Address(sha256(b"second recipient")), 1, 4_102_444_800),
    # The top bit of each number is set.
    Statement(b"\xff" * 32, 2**63 + 1, "LONGTICKER-ffffff", Address(b"\xfd" * 32), 2**128 - 1, 2**64 - 1),
]


def other_forms() -> list[Lock]:
    return [
        signers.ed25519_lock("signer"),
        *(
            signers.ecdsa_lock(scheme, scheme.name, form, compressed=form != "DER")
            for scheme in (Scheme.Secp256k1Sha256, Scheme.Secp256k1DoubleSha256, Scheme.Secp256k1Keccak)
            for form in signers.ECDSA_FORMS
            if form != "r s"
        ),
        signers.mxpy_wallet_lock("mxpy"),
        signers.ethers_lock("ethers"),
    ]


def vector(statement: Statement, locks: list[Lock]) -> dict[str, Any]:
    return {
        "domain": statement.domain.hex(),
        "escrow": str(statement.escrow),
        "token": statement.token,
        "recipient": statement.recipient.to_bech32(),
        "total": str(statement.total),
        "expiry": str(statement.expiry),
        "entitlement": statement.entitlement.hex(),
        "message": statement.message.hex(),
        "text": statement.text,
        "locks": [
            {
                "scheme": int(lock.scheme),
                "name": lock.scheme.name,
                "signer": lock.signer,
                "form": lock.form,
                "key": lock.key.hex(),
                "proof": lock.prove(statement).hex(),
            }
            for lock in sorted(locks, key=lambda lock: lock.scheme)
        ],
    }


def main() -> None:
    vectors = []
    for statement in STATEMENTS:
        locks = [signers.lock_of(scheme, statement) for scheme in signers.BUILT_IN]
        vectors.append(vector(statement, locks + (other_forms() if statement is STATEMENTS[0] else [])))
    print(json.dumps({"vouchers": vectors}, indent=2))


if __name__ == "__main__":
    main()
