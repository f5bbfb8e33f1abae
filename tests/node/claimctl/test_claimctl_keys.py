"""Key files as other programs write them. These tests need no network."""

import json
import subprocess

import eth_account
import pytest
from claimctl_runner import SAMPLE
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, utils
from eth_account.messages import encode_defunct
from multiversx_sdk import Account, Address, Mnemonic, UserWallet, ValidatorPEM

from localnet.wallets import derived_wallet
from testkit.signers import bls_secret, committee_member, eth_account_lock, secret_of
from testkit.verifiers import signer_of
from testkit.voucher import Statement

DOMAIN = bytes(range(32))
SIGN = ["sign", SAMPLE, "--decimals", 18, "--domain", DOMAIN.hex(), "--escrow", 3, "--out", "v.jsonl"]
PASSWORD = " pässword "


def first_proof(offline):
    """The first voucher's proof, and the message that it should sign."""
    line = json.loads((offline.folder / "v.jsonl").read_text().splitlines()[0])
    statement = Statement(DOMAIN, 3, "", Address.new_from_bech32(line["address"]), int(line["total"]), 0)
    return bytes.fromhex(line["proofs"][0]), statement.message


@pytest.mark.parametrize("kind", ["pem", "secretKey", "mnemonic"])
def test_multiversx_wallets(offline, kind):
    words = Mnemonic.from_entropy(bytes(32))
    wallet, path = Account(words.derive_key(0)), offline.folder / "key"
    (offline.folder / "password").write_text(f"{PASSWORD}\r\n")
    (offline.folder / "wrong").write_text("a wrong guess")
    if kind == "pem":
        wallet.save_to_pem(path)
    else:
        of_words = UserWallet.from_mnemonic(words.get_text(), PASSWORD)
        (of_words if kind == "mnemonic" else UserWallet.from_secret_key(wallet.secret_key, PASSWORD)).save(
            path
        )
        _, error = offline.run(*SIGN, "--key", path, "--password-file", "wrong", status=1)
        assert "the password is wrong" in error and "guess" not in error

    offline.run(*SIGN, "--key", path, "--password-file", "password")
    proof, message = first_proof(offline)
    assert proof == wallet.secret_key.sign(message)


def test_a_password_opens_a_keystore_as_mxpy_trims_it(offline):
    wallet = derived_wallet("trimmed", 0)
    UserWallet.from_secret_key(wallet.secret_key, "open sesame").save(offline.folder / "key")
    (offline.folder / "password").write_text("open sesame \n")
    lock = offline.line("lock", "key", "--key", "key", "--password-file", "password")
    assert lock == f"ed25519:{wallet.address.to_hex()}"


def test_the_wallet_index_picks_a_pem_files_key_or_a_mnemonics_account(offline):
    words = Mnemonic.from_entropy(bytes(32))
    wallets = [Account(words.derive_key(index)) for index in range(2)]
    (offline.folder / "two.pem").write_text("\n".join(offline.pem(it).read_text() for it in wallets))
    (offline.folder / "password").write_text(PASSWORD)
    UserWallet.from_mnemonic(words.get_text(), PASSWORD).save(offline.folder / "words.json")
    UserWallet.from_secret_key(wallets[0].secret_key, PASSWORD).save(offline.folder / "one.json")

    command = ["lock", "key", "--password-file", "password", "--key"]
    for name in ("two.pem", "words.json"):
        assert offline.line(*command, name, "--wallet-index", 1) == f"ed25519:{wallets[1].address.to_hex()}"
    for wrong in (["two.pem"], ["two.pem", "--wallet-index", 2], ["one.json", "--wallet-index", 1]):
        assert "--wallet-index" in offline.run(*command, *wrong, status=1)[1]


def test_a_damaged_key_does_not_hand_its_index_to_the_next(offline):
    first, second = (offline.pem(derived_wallet(name, 0)).read_text() for name in ("first", "second"))
    for damaged in (first.replace(" ", "\xa0"), first[3:]):
        (offline.folder / "two.pem").write_text(f"{damaged}\n{second}")
        offline.run("lock", "key", "--key", "two.pem", "--wallet-index", 0, status=1)


def test_a_validators_key_signs_as_the_sdk_does_and_is_no_wallet(offline):
    secret, path = bls_secret("validator"), offline.folder / "validator.pem"
    public = secret.generate_public_key().hex()
    ValidatorPEM(public, secret).save(path)
    assert offline.line("lock", "key", "--key", path) == f"bls:{public}"
    assert offline.line("lock", "member", "--key", path) == committee_member(secret).hex()
    offline.run(*SIGN, "--key", path)
    proof, message = first_proof(offline)
    assert proof == secret.sign(message)

    assert "cannot sign" in offline.run("lock", "key", "--key", path, "--scheme", "ed25519", status=1)[1]
    ValidatorPEM(public, bls_secret("another")).save(path)
    assert "damaged" in offline.run("lock", "key", "--key", path, status=1)[1]


def test_the_sdk_opens_a_new_key(offline):
    bls = offline.line("lock", "new", "--scheme", "bls", "--out", "bls.pem")
    assert (
        bls
        == f"bls:{ValidatorPEM.from_file(offline.folder / 'bls.pem').secret_key.generate_public_key().hex()}"
    )
    plain = offline.line("lock", "new", "--out", "plain.pem")
    assert plain == f"ed25519:{Account.new_from_pem(offline.folder / 'plain.pem').address.to_hex()}"


def test_a_schnorr_key_comes_as_nostr_writes_it(offline):
    secret, key = secret_of("schnorr"), signer_of("schnorr").key
    (offline.folder / "key").write_text(Address(secret, "nsec").to_bech32())
    verifier = Address(bytes(8) + bytes([5]) * 24).to_bech32()
    scheme = ["--scheme", "schnorr", "--verifier", verifier]
    expected = f"schnorr:{verifier}:{key.hex()}"
    assert offline.line("lock", "key", "--key", "key", *scheme) == expected
    assert offline.line("lock", "public", Address(key, "npub").to_bech32(), *scheme) == expected


@pytest.mark.parametrize(
    ("scheme", "command"),
    [
        ("ed25519", "genpkey -algorithm ed25519"),
        ("ed25519", "genpkey -algorithm ed25519 -outform DER"),
        ("ed25519", "genpkey -algorithm ed25519 -aes256 -pass file:password"),
        ("secp256k1-sha256", "ecparam -name secp256k1 -genkey"),
        ("secp256k1-sha256", "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:secp256k1"),
        ("secp256r1", "ecparam -name prime256v1 -genkey -noout -outform DER"),
        ("secp256r1", "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256"),
    ],
)
def test_openssl_keys(offline, scheme, command):
    (offline.folder / "password").write_text(f"{PASSWORD}\n")
    for line in (f"{command} -out key", "pkey -in key -passin file:password -pubout -out public"):
        subprocess.run(["openssl", *line.split()], cwd=offline.folder, check=True)
    key = ["--key", "key", "--password-file", "password"]
    assert offline.line("lock", "key", *key) == offline.line("lock", "public", "public", "--scheme", scheme)

    offline.run(*SIGN, *key)
    proof, message = first_proof(offline)
    public = serialization.load_pem_public_key((offline.folder / "public").read_bytes())
    # `verify` raises on a bad signature.
    if scheme == "ed25519":
        public.verify(proof, message)
    else:
        der = utils.encode_dss_signature(int.from_bytes(proof[:32]), int.from_bytes(proof[32:]))
        public.verify(der, message, ec.ECDSA(hashes.SHA256()))


def test_an_ethereum_key_is_recovered_from_a_signature(offline):
    wallet = eth_account.Account.from_key(secret_of("ethereum"))
    signature = wallet.sign_message(encode_defunct(text="hello")).signature.hex()
    command = ["lock", "ethereum", wallet.address, "--signature", f"0x{signature}", "--text"]
    assert offline.line(*command, "hello") == f"ethereum-wallet:{eth_account_lock('ethereum').key.hex()}"
    assert "not that address's" in offline.run(*command, "hello!", status=1)[1]


def test_a_damaged_wallet_is_refused_and_never_quoted(offline):
    path = offline.pem(derived_wallet("damaged", 0))
    lines = path.read_text().splitlines()
    for damage in (lines[1][4:] + lines[1][:4], lines[1][:-3], "!" + lines[1]):
        path.write_text("\n".join([lines[0], damage, *lines[2:]]))
        _, error = offline.run(*SIGN, "--key", path, status=1)
        assert "damaged" in error and lines[1][8:24] not in error
