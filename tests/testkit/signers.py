"""A lock of every scheme, with proofs from libraries and programs that this project didn't write.

Every secret is the SHA-256 of a name, and so an obvious test key.
"""

import json
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

import eth_account
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, utils
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat
from eth_account.messages import encode_defunct
from eth_hash.auto import keccak
from multiversx_sdk import Account, Address, UserSecretKey, ValidatorSecretKey

from . import MXPY
from .voucher import Statement, sha256


class Scheme(IntEnum):
    Ed25519 = 0
    Secp256k1Sha256 = 1
    Secp256k1DoubleSha256 = 2
    Secp256k1Keccak = 3
    Secp256r1 = 4
    Bls = 5
    BlsCommittee = 6
    MultiversXWallet = 7
    EthereumWallet = 8
    KleverWallet = 9
    Merkle = 10
    HashLock = 11
    Verifier = 12


# Those that the contract checks itself.
BUILT_IN = [scheme for scheme in Scheme if scheme != Scheme.Verifier]


@dataclass(frozen=True)
class Lock:
    scheme: Scheme
    key: bytes
    prove: Callable[[Statement], bytes]
    signer: str
    form: str = "raw"


SECP256K1_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141
SECP256R1_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
ECDSA_FORMS = ("DER", "r s", "r s v", "DER, high s", "r s, high s")
DIGESTS: dict[Scheme, Callable[[bytes], bytes]] = {
    Scheme.Secp256k1Sha256: sha256,
    Scheme.Secp256k1DoubleSha256: lambda message: sha256(sha256(message)),
    Scheme.Secp256k1Keccak: keccak,
    Scheme.Secp256r1: sha256,
}


def secret_of(name: str) -> bytes:
    return sha256(name.encode())


def ed25519_lock(name: str = "signer") -> Lock:
    secret = UserSecretKey(secret_of(name))
    key = secret.generate_public_key().buffer
    return Lock(Scheme.Ed25519, key, lambda statement: secret.sign(statement.message), "multiversx-sdk")


def openssl_ed25519_lock(name: str) -> Lock:
    secret = ed25519.Ed25519PrivateKey.from_private_bytes(secret_of(name))
    return replace(
        ed25519_lock(name), prove=lambda it: _openssl(secret, it.message, "-rawin"), signer="OpenSSL"
    )


def ecdsa_lock(scheme: Scheme, name: str, form: str = "r s", compressed: bool = True) -> Lock:
    """Signs with OpenSSL, and writes the signature in one of `ECDSA_FORMS`."""
    is_r1 = scheme == Scheme.Secp256r1
    secret = ecdsa_secret(name, ec.SECP256R1() if is_r1 else ec.SECP256K1())
    order = SECP256R1_ORDER if is_r1 else SECP256K1_ORDER

    def prove(statement: Statement) -> bytes:
        r, s = utils.decode_dss_signature(_openssl(secret, DIGESTS[scheme](statement.message)))
        s = (max if "high s" in form else min)(s, order - s)
        if form.startswith("DER"):
            return utils.encode_dss_signature(r, s)
        return r.to_bytes(32) + s.to_bytes(32) + (b"\x1b" if form == "r s v" else b"")

    return Lock(scheme, sec1(secret, compressed), prove, "OpenSSL", form)


def bls_secret(name: str) -> ValidatorSecretKey:
    # Little-endian, and below the group's order.
    return ValidatorSecretKey(secret_of(name)[:31] + b"\0")


def bls_lock(name: str) -> Lock:
    secret = bls_secret(name)
    key = secret.generate_public_key().buffer
    return Lock(Scheme.Bls, key, lambda statement: secret.sign(statement.message), "multiversx-sdk")


def committee_member(secret: ValidatorSecretKey) -> bytes:
    key: bytes = secret.generate_public_key().buffer
    return key + bytes(secret.sign(b"mx-claims/possession/1" + key))


def committee_lock(name: str, quorum: int, size: int, signers: Iterable[int] | None = None) -> Lock:
    """The first `quorum` members sign, unless `signers` gives their places."""
    secrets = [bls_secret(f"{name} {index}") for index in range(size)]
    places = list(range(quorum) if signers is None else signers)

    def prove(statement: Statement) -> bytes:
        bitmap = sum(1 << place for place in places).to_bytes(-(-size // 8), "little")
        return bitmap + _node(
            "aggregate", *(secrets[place].sign(statement.message).hex() for place in places)
        )

    key = bytes([quorum]) + b"".join(map(committee_member, secrets))
    return Lock(Scheme.BlsCommittee, key, prove, "multiversx-sdk and @multiversx/sdk-bls-wasm")


def mxpy_wallet_lock(name: str) -> Lock:
    wallet = Account(UserSecretKey(secret_of(name)))

    def prove(statement: Statement) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            pem = Path(folder) / "wallet.pem"
            wallet.save_to_pem(pem)
            command = [str(MXPY), "wallet", "sign-message", "--pem", str(pem), "--message", statement.text]
            return bytes.fromhex(json.loads(subprocess.check_output(command))["signature"].removeprefix("0x"))

    return Lock(Scheme.MultiversXWallet, wallet.address.pubkey, prove, "mxpy wallet sign-message")


def sdk_core_wallet_lock(name: str) -> Lock:
    return Lock(
        Scheme.MultiversXWallet,
        ed25519_lock(name).key,
        lambda statement: _node("multiversx", secret_of(name).hex(), statement.text),
        "@multiversx/sdk-core",
    )


def ethers_lock(name: str) -> Lock:
    return Lock(
        Scheme.EthereumWallet,
        sec1(ecdsa_secret(name, ec.SECP256K1()), compressed=False),
        lambda statement: _node("ethers", secret_of(name).hex(), statement.text),
        "ethers",
        "r s v",
    )


def eth_account_lock(name: str) -> Lock:
    def prove(statement: Statement) -> bytes:
        signed = eth_account.Account.sign_message(encode_defunct(text=statement.text), secret_of(name))
        return bytes(signed.signature)

    key = sec1(ecdsa_secret(name, ec.SECP256K1()), compressed=True)
    return Lock(Scheme.EthereumWallet, key, prove, "eth-account", "r s v")


def klever_lock(name: str) -> Lock:
    secret = ed25519.Ed25519PrivateKey.from_private_bytes(secret_of(name))

    def prove(statement: Statement) -> bytes:
        framed = f"\x17Klever Signed Message:\n{len(statement.text)}{statement.text}"
        return _openssl(secret, keccak(framed.encode()), "-rawin")

    return Lock(Scheme.KleverWallet, ed25519_lock(name).key, prove, "OpenSSL")


def merkle_lock(statement: Statement, depth: int) -> Lock:
    """The root of a tree in which this entitlement lies at `depth`."""
    siblings = [secret_of(f"sibling {level}") for level in range(depth)]
    node = sha256(b"\0" + statement.entitlement)
    for sibling in siblings:
        node = sha256(b"\1" + min(node, sibling) + max(node, sibling))
    return Lock(Scheme.Merkle, node, lambda _: b"".join(siblings), "hashlib")


def hash_lock(name: str, recipient: Address) -> Lock:
    secret = secret_of(name)
    return Lock(Scheme.HashLock, sha256(secret) + recipient.pubkey, lambda _: secret, "hashlib")


def lock_of(scheme: Scheme, statement: Statement) -> Lock:
    """The usual lock of a scheme. Only the Merkle root and the hash lock depend on `statement`."""
    name = scheme.name
    makers: dict[Scheme, Callable[[], Lock]] = {
        Scheme.Ed25519: lambda: openssl_ed25519_lock(name),
        Scheme.Bls: lambda: bls_lock(name),
        Scheme.BlsCommittee: lambda: committee_lock(name, 5, 7, signers=[0, 2, 3, 5, 6]),
        Scheme.MultiversXWallet: lambda: sdk_core_wallet_lock(name),
        Scheme.EthereumWallet: lambda: eth_account_lock(name),
        Scheme.KleverWallet: lambda: klever_lock(name),
        Scheme.Merkle: lambda: merkle_lock(statement, 17),
        Scheme.HashLock: lambda: hash_lock(name, statement.recipient),
    }
    return makers.get(scheme, lambda: ecdsa_lock(scheme, name))()


def lock_arguments(locks: Sequence[Lock]) -> list[list[int | bytes]]:
    return [[int(lock.scheme), lock.key] for lock in locks]


def ecdsa_secret(name: str, curve: ec.EllipticCurve) -> ec.EllipticCurvePrivateKey:
    return ec.derive_private_key(int.from_bytes(secret_of(name)), curve)


def sec1(secret: ec.EllipticCurvePrivateKey, compressed: bool) -> bytes:
    form = PublicFormat.CompressedPoint if compressed else PublicFormat.UncompressedPoint
    return secret.public_key().public_bytes(Encoding.X962, form)


def _openssl(
    secret: ec.EllipticCurvePrivateKey | ed25519.Ed25519PrivateKey, data: bytes, *flags: str
) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "key").write_bytes(
            secret.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        )
        Path(folder, "data").write_bytes(data)
        command = ["openssl", "pkeyutl", "-sign", "-inkey", "key", "-in", "data", *flags]
        return subprocess.check_output(command, cwd=folder)


def javascript(*arguments: str) -> list[bytes]:
    """What a command of signers.mjs prints."""
    script = Path(__file__).with_suffix(".mjs")
    return list(map(bytes.fromhex, subprocess.check_output(["node", script, *arguments], text=True).split()))


def _node(*arguments: str) -> bytes:
    return javascript(*arguments)[0]
