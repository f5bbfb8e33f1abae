"""The four verifiers, and for each a signer that this project didn't write.

Proofs are shaped from `docs/vouchers.md`, and not from the verifiers' code.
"""

import base64
from collections.abc import Callable
from dataclasses import dataclass, field

from cryptography.hazmat.primitives.asymmetric import ec, utils
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from eth_hash.auto import keccak
from multiversx_sdk import Account, Address

from . import OUTPUT
from .chain import Chain
from .contract import Contract
from .signers import SECP256R1_ORDER, Lock, Scheme, ecdsa_secret, ed25519_lock, javascript, sec1, secret_of
from .voucher import Statement, sha256

NAMES = ("schnorr", "sr25519", "eip712", "passkey")
NOT_UPGRADEABLE = b"\0\0"
RELYING_PARTY = "claims.localhost"
CHROME_FILLER = (
    b'"other_keys_can_be_added_here":'
    b'"do not compare clientDataJSON against a template. See https://goo.gl/yabPex"'
)


@dataclass(frozen=True)
class Signed:
    proof: bytes
    # What the wallet or the browser gave, where the proof is something else.
    as_given: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Signer:
    verifier: str
    library: str
    key: bytes
    fingerprint: bytes
    sign: Callable[[Statement], Signed]
    form: str = "plain"

    def lock(self, verifier: Address) -> Lock:
        key = verifier.pubkey + self.key
        return Lock(Scheme.Verifier, key, lambda statement: self.sign(statement).proof, self.library)


def deploy(chain: Chain, owner: Account, name: str) -> Contract:
    """To the owner's shard, which must be the claims contract's."""
    return Contract.deploy(chain, owner, OUTPUT / f"verifier-{name}.wasm", NOT_UPGRADEABLE)


def signer_of(verifier: str, name: str | None = None) -> Signer:
    """Its secret is that of the locks in `signers` which have the same `name`."""
    makers: list[Callable[[str], Signer]] = [schnorr_signer, sr25519_signer, eip712_signer, passkey_signer]
    return makers[NAMES.index(verifier)](name or verifier)


def schnorr_signer(name: str) -> Signer:
    def sign(statement: Statement) -> Signed:
        return Signed(javascript("schnorr", secret_of(name).hex(), sha256(statement.message).hex())[0])

    x = sec1(ecdsa_secret(name, ec.SECP256K1()), compressed=True)[1:]
    return Signer("schnorr", "@noble/curves", x, x, sign)


def sr25519_signer(name: str) -> Signer:
    def sign(statement: Statement) -> Signed:
        return Signed(javascript("sr25519", secret_of(name).hex(), statement.text)[0])

    [key] = javascript("sr25519Key", secret_of(name).hex())
    ed25519 = ed25519_lock(name).key
    return Signer("sr25519", "@polkadot/util-crypto", key, ed25519[:31] + bytes([ed25519[31] & 0x7F]), sign)


def eip712_signer(name: str) -> Signer:
    point = sec1(ecdsa_secret(name, ec.SECP256K1()), compressed=False)[1:]

    def sign(it: Statement) -> Signed:
        fields = (it.recipient.to_bech32(), it.total, it.token, it.escrow, it.expiry)
        [signature] = javascript("eip712", secret_of(name).hex(), it.domain.hex(), *map(str, fields))
        return Signed(signature[:64] + point, {"signature": signature.hex()})

    address = keccak(point)[12:]
    return Signer("eip712", "ethers", address, bytes(12) + address, sign)


def passkey_signer(name: str, form: str = "plain") -> Signer:
    """`form` is one of those that signers.mjs describes."""
    secret = ecdsa_secret(name, ec.SECP256R1())
    pkcs8 = secret.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())

    def sign(statement: Statement) -> Signed:
        challenge = sha256(statement.message)
        given = javascript("passkey", pkcs8.hex(), RELYING_PARTY, challenge.hex(), form)
        authenticator_data, client_data, signature = given
        r, s = utils.decode_dss_signature(signature)
        low = r.to_bytes(32) + min(s, SECP256R1_ORDER - s).to_bytes(32)
        proof = low + _packed(client_data, challenge) + b"\0" + authenticator_data[32:]
        parts = zip(("authenticatorData", "clientDataJSON", "signature"), given, strict=True)
        return Signed(proof, {"rpId": RELYING_PARTY} | {label: part.hex() for label, part in parts})

    point = sec1(secret, compressed=True)
    key = point + sha256(RELYING_PARTY.encode())
    return Signer("passkey", "Chromium's virtual authenticator", key, point[1:], sign, form)


def _packed(client_data: bytes, challenge: bytes) -> bytes:
    phrases = [
        b'"type":"webauthn.get"',
        b'"challenge":"' + base64.urlsafe_b64encode(challenge).rstrip(b"=") + b'"',
        b'"origin":"https://',
        b'"crossOrigin":false',
        CHROME_FILLER,
    ]
    for number, phrase in enumerate(phrases, 1):
        client_data = client_data.replace(phrase, bytes([number]), 1)
    return client_data
