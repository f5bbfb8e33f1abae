"""Prints `vectors/vouchers.json` with any entry that it lacks.

ECDSA signatures are random, so a proof that is published is kept, and not made again.
"""

import json
from typing import Any

from multiversx_sdk import Address

from . import ROOT, signers, verifiers
from .chain import EGLD
from .signers import Lock, Scheme
from .voucher import Statement, sha256

Entry = dict[str, Any]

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


def lock_entry(statement: Statement, lock: Lock, published: list[Entry]) -> Entry:
    entry = {
        "scheme": int(lock.scheme),
        "name": lock.scheme.name,
        "signer": lock.signer,
        "form": lock.form,
        "key": lock.key.hex(),
    }
    return among(published, entry) or entry | {"proof": lock.prove(statement).hex()}


def verifier_entry(statement: Statement, signer: verifiers.Signer, published: list[Entry]) -> Entry:
    entry = {
        "verifier": signer.verifier,
        "signer": signer.library,
        "form": signer.form,
        "key": signer.key.hex(),
        "fingerprint": signer.fingerprint.hex(),
    }
    if kept := among(published, entry):
        return kept
    signed = signer.sign(statement)
    return entry | {"proof": signed.proof.hex()} | signed.as_given


def among(published: list[Entry], fields: Entry) -> Entry | None:
    return next((entry for entry in published if fields.items() <= entry.items()), None)


def vector(statement: Statement, published: list[Entry]) -> Entry:
    entry = {
        "domain": statement.domain.hex(),
        "escrow": str(statement.escrow),
        "token": statement.token,
        "recipient": statement.recipient.to_bech32(),
        "total": str(statement.total),
        "expiry": str(statement.expiry),
        "entitlement": statement.entitlement.hex(),
        "message": statement.message.hex(),
        "text": statement.text,
    }
    kept = among(published, entry) or {}
    locks = [signers.lock_of(scheme, statement) for scheme in signers.BUILT_IN]
    outside = [verifiers.signer_of(name) for name in verifiers.NAMES]
    if statement is STATEMENTS[0]:
        locks += other_forms()
        outside.append(verifiers.passkey_signer("passkey", "padded"))
    locks.sort(key=lambda lock: lock.scheme)
    return entry | {
        "locks": [lock_entry(statement, lock, kept.get("locks", [])) for lock in locks],
        # Apart, because readers of `locks` expect schemes that need no other contract.
        "verifiers": [verifier_entry(statement, signer, kept.get("verifiers", [])) for signer in outside],
    }


def main() -> None:
    published = json.loads((ROOT / "vectors/vouchers.json").read_text())["vouchers"]
    print(json.dumps({"vouchers": [vector(statement, published) for statement in STATEMENTS]}, indent=2))


if __name__ == "__main__":
    main()
