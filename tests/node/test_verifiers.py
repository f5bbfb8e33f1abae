"""The four compiled verifiers, with the VM's own hooks. `verifiers/tests` has the finer cases."""

import json
from dataclasses import replace

import pytest

from testkit import ROOT, signers, verifiers
from testkit.chain import ONE, Payment
from testkit.contract import Contract, QueryRefused
from testkit.escrow import Escrow, try_open
from testkit.signers import SECP256K1_ORDER, SECP256R1_ORDER, Scheme
from testkit.vectors import STATEMENTS

VECTORS = json.loads((ROOT / "vectors/vouchers.json").read_text())["vouchers"]

BAD_KEY = "key has the wrong length or form"
WEAK_KEY = "key opens without a secret"
BAD_PROOF = "proof has the wrong length or form"


@pytest.fixture(scope="module")
def deployed(chain, owner):
    return {name: verifiers.deploy(chain, owner, name) for name in verifiers.NAMES}


@pytest.fixture(scope="module")
def claims(chain, owner, token):
    return Contract.running(chain, owner, token)


def published(name):
    """The arguments of `verify` for each of a verifier's vectors, and the key's fingerprint."""
    for vector in VECTORS:
        for entry in vector["verifiers"]:
            if entry["verifier"] == name:
                key, message, proof = map(bytes.fromhex, (entry["key"], vector["message"], entry["proof"]))
                yield key, message, vector["token"], proof, bytes.fromhex(entry["fingerprint"])


def refusal(verifier, *call):
    with pytest.raises(QueryRefused) as refused:
        verifier.query(*call)
    return str(refused.value)


def flipped(data, index):
    return data[:index] + bytes([data[index] ^ 1]) + data[index + 1 :]


@pytest.mark.parametrize("name", verifiers.NAMES)
def test_the_published_proofs_hold_until_a_bit_is_flipped(deployed, name):
    verifier, cases = deployed[name], list(published(name))
    assert len(cases) >= len(VECTORS)
    for key, message, token, proof, fingerprint in cases:
        assert verifier.query("checkKey", key) == [fingerprint]
        assert verifier.query("verify", key, message, token, proof) == [b"\1"]
        refusal(verifier, "verify", flipped(key, len(key) - 1), message, token, proof)
        refusal(verifier, "verify", key, flipped(message, len(message) - 1), token, proof)
        for index in (1, 33, len(proof) - 1):
            refusal(verifier, "verify", key, message, token, flipped(proof, index))


@pytest.mark.parametrize("name", verifiers.NAMES)
def test_a_proof_that_is_cut_is_refused_as_malformed(deployed, name):
    key, message, token, proof, _ = next(published(name))
    for length in {0, 1, 63, len(proof) - 6, len(proof) - 1}:
        assert refusal(deployed[name], "verify", key, message, token, proof[:length]) == BAD_PROOF


@pytest.mark.parametrize(
    ("name", "key", "error"),
    [
        ("schnorr", bytes(32), WEAK_KEY),
        ("schnorr", b"\2" + bytes(32), BAD_KEY),
        ("schnorr", b"\xff" * 32, BAD_KEY),
        ("schnorr", (5).to_bytes(32), "secp256k1"),
        ("sr25519", bytes(32), WEAK_KEY),
        ("sr25519", b"\xff" * 32, BAD_KEY),
        ("eip712", bytes(20), WEAK_KEY),
        ("eip712", bytes(32), BAD_KEY),
        ("passkey", b"\2" + bytes(64), WEAK_KEY),
        ("passkey", b"\4" + b"\1" * 64, BAD_KEY),
        ("passkey", b"\2" + (1).to_bytes(32) + bytes(32), "not on curve"),
        ("passkey", b"\2" + b"\xff" * 64, "not on curve"),
    ],
    ids=lambda value: value.hex()[:6] if isinstance(value, bytes) else value,
)
def test_a_malformed_or_weak_key_is_refused(deployed, name, key, error):
    assert error in refusal(deployed[name], "checkKey", key)


def test_eip712_takes_a_high_s_and_a_passkey_does_not(deployed):
    def high(name, order):
        key, message, token, proof, _ = next(published(name))
        s = order - int.from_bytes(proof[32:64])
        return "verify", key, message, token, proof[:32] + s.to_bytes(32) + proof[64:]

    assert deployed["eip712"].query(*high("eip712", SECP256K1_ORDER)) == [b"\1"]
    refusal(deployed["passkey"], *high("passkey", SECP256R1_ORDER))


def test_a_passkey_whose_user_was_only_present_is_refused(deployed):
    signer, statement = verifiers.passkey_signer("passkey", "unverified"), STATEMENTS[0]
    call = ("verify", signer.key, statement.message, statement.token, signer.sign(statement).proof)
    assert refusal(deployed["passkey"], *call) == "user was not present and verified"


def test_each_lock_pays_a_harvest_within_its_bound_on_the_fee(chain, claims, token, deployed):
    def fee(lock):
        escrow, recipient = Escrow.open(claims, Payment(token, 1000 * ONE), [lock]), chain.wallet()
        receipt = escrow.harvest(recipient, 100 * ONE).succeeds()
        assert chain.balance(recipient.address, token) == 100 * ONE
        return receipt.fee

    ed25519 = fee(signers.ed25519_lock())
    for name, bound in {"schnorr": 1.2, "sr25519": 1.7, "eip712": 2.0, "passkey": 1.5}.items():
        assert fee(verifiers.signer_of(name).lock(deployed[name].address)) <= bound * ed25519, name


def test_one_secret_under_a_verifier_and_a_built_in_scheme_is_a_repeat(claims, token, deployed):
    twins = {
        "schnorr": signers.ecdsa_lock(Scheme.Secp256k1Sha256, "one"),
        "sr25519": replace(signers.ed25519_lock("one"), scheme=Scheme.MultiversXWallet),
        "passkey": signers.ecdsa_lock(Scheme.Secp256r1, "one"),
    }
    locks = {name: verifiers.signer_of(name, "one").lock(it.address) for name, it in deployed.items()}
    for name, twin in twins.items():
        try_open(claims, Payment(token, 1), [twin, locks[name]]).fails("key is repeated")
    try_open(claims, Payment(token, 1), [locks["eip712"]] * 2).fails("key is repeated")
    # An address hides its key, which here is also the Schnorr lock's.
    try_open(claims, Payment(token, 1), list(locks.values()), gas=80_000_000).succeeds()
