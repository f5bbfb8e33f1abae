"""BLS and the four verifiers: what claimctl signs or imports is harvested."""

import json
import subprocess
from pathlib import Path

import eth_account
import pytest

from testkit import OUTPUT, signers, verifiers
from testkit.chain import ONE
from testkit.contract import Contract
from testkit.signers import bls_secret, secret_of
from testkit.strangers import FIRST
from testkit.tokens import issue_with_nonce
from testkit.voucher import Statement


@pytest.fixture(scope="module")
def deployed(chain, owner):
    return {name: verifiers.deploy(chain, owner, name).address for name in verifiers.NAMES}


def open_escrow(ctl, owner, token, locks):
    """All of its locks must be opened."""
    terms = ["--token", token, "--amount", 1 if token.count("-") == 2 else 100, "--deadline", "1d"]
    return ctl.send(owner, "escrow", "open", *terms, *flags(locks))["escrow"]


def flags(locks):
    return ["--threshold", len(locks), *(word for lock in locks for word in ("--lock", lock))]


def save(ctl, name, content):
    (ctl.folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return name


def other_wallet(*arguments):
    return json.loads(
        subprocess.check_output(["node", Path(__file__).with_name("other_wallets.mjs"), *arguments])
    )


def test_what_claimctl_signs_is_what_other_libraries_sign_and_is_harvested(
    ctl, chain, owner, token, deployed
):
    keys = {name: save(ctl, name, secret_of(name).hex()) for name in ("schnorr", "sr25519", "eip712")}
    locks = [
        ctl.line("lock", "key", "--key", key, "--scheme", key, "--verifier", deployed[key]) for key in keys
    ]
    locks.append(ctl.line("lock", "new", "--scheme", "bls", "--out", "alone.pem"))
    members = [save(ctl, f"member{n}", bls_secret(f"board {n}").hex()) for n in range(3)]
    cards = [ctl.line("lock", "member", "--key", member) for member in members]
    locks.append(ctl.line("lock", "committee", "--quorum", 2, *cards))
    escrow = open_escrow(ctl, owner, token, locks)

    recipient = chain.wallet(shard=1)
    sign = ["sign", ctl.save([(recipient.address, 7)]), "--escrow", escrow, "--out", "v.jsonl"]
    for member in (members[2], members[0]):
        assert ctl.ask(*sign, "--key", member, "--scheme", "bls")["position"] == 5
    ctl.ask("cosign", "v.jsonl", "--key", "alone.pem")
    for key in keys:
        _, warnings = ctl.run("cosign", "v.jsonl", "--key", key, "--scheme", key, *ctl.network)
        assert "unknown" not in warnings

    voucher = json.loads((ctl.folder / "v.jsonl").read_text())
    statement = Statement(bytes.fromhex(voucher["domain"]), escrow, token, recipient.address, 7 * ONE, 0)
    board = signers.committee_lock("board", 2, 3, signers=[0, 2])
    assert locks[4] == f"bls-committee:{board.key.hex()}"
    assert voucher["proofs"][4] == board.prove(statement).hex()
    for place, name in ((0, "schnorr"), (2, "eip712")):
        assert voucher["proofs"][place] == verifiers.signer_of(name).sign(statement).proof.hex()

    ctl.run("verify", "v.jsonl", *flags(locks))
    ctl.send(recipient, "harvest", "v.jsonl")
    assert chain.balance(recipient.address, token) == 7 * ONE


def test_what_wallets_and_a_browser_give_is_imported_and_harvested(
    ctl, chain, claims, owner, token, deployed
):
    recipients = [chain.wallet(shard=1) for _ in range(2)]
    rows = ctl.save(zip((it.address for it in recipients), (7, 9), strict=True))
    # The passkey is made and used in one visit, so the vouchers come before their escrow.
    offline = ["--domain", claims.query("getDomain")[0].hex(), "--decimals", 18, "--token", token]
    ctl.run("draft", rows, "--escrow", FIRST, "--out", "v.jsonl", *offline)

    def asked(scheme):
        return ctl.line("messages", "v.jsonl", "--scheme", scheme).splitlines()

    ethereum = eth_account.Account.from_key(secret_of("metamask"))
    typed = [ethereum.sign_typed_data(full_message=json.loads(line)) for line in asked("eip712")]
    nostr = [
        signers.javascript("schnorr", secret_of("schnorr").hex(), it)[0].hex() for it in asked("schnorr")
    ]
    registration, assertions = other_wallet("passkey", verifiers.RELYING_PARTY, *asked("passkey"))
    given = {
        "eip712": (ethereum.address, [it.signature.to_0x_hex() for it in typed]),
        "schnorr": (verifiers.signer_of("schnorr").key.hex(), nostr),
        "sr25519": other_wallet("polkadot", secret_of("polkadot").hex(), *asked("sr25519")),
        "passkey": (save(ctl, "registration.json", registration), assertions),
    }
    locks = [
        ctl.line("lock", "public", key, "--scheme", name, "--verifier", deployed[name])
        for name, (key, _) in given.items()
    ]
    board = f"bls-committee:{signers.committee_lock('board', 2, 3).key.hex()}"
    assert open_escrow(ctl, owner, token, [*locks, board]) == FIRST

    for lock, (_, proofs) in zip(locks, given.values(), strict=True):
        command = ["import", "v.jsonl", "--lock", lock, "--proofs"]
        _, error = ctl.run(*command, save(ctl, "proofs", proofs[::-1]), *ctl.network, status=1)
        assert "voucher 1 for" in error
        ctl.ask(*command, save(ctl, "proofs", proofs))
    for member in (1, 2):
        ctl.run("verify", "v.jsonl", *flags([*locks, board]), status=1)
        shares = [bls_secret(f"board {member}").sign(bytes.fromhex(it)).hex() for it in asked("bls")]
        ctl.ask("import", "v.jsonl", "--lock", board, "--proofs", save(ctl, "proofs", "\n".join(shares)))

    ctl.run("verify", "v.jsonl", *flags([*locks, board]))
    ctl.send(recipients[1], "harvest", "v.jsonl")
    assert chain.balance(recipients[1].address, token) == 9 * ONE


def test_an_unknown_verifier_and_an_nfts_nonce_are_shown_before_signing(ctl, chain, owner):
    # An empty section changes the code's hash, and not what it does.
    wasm = ctl.folder / "other.wasm"
    wasm.write_bytes((OUTPUT / "verifier-eip712.wasm").read_bytes() + b"\0\2\1x")
    wasm.with_suffix(".abi.json").symlink_to(OUTPUT / "verifier-eip712.abi.json")
    other = Contract.deploy(chain, owner, wasm, verifiers.NOT_UPGRADEABLE).address
    key = ["--key", save(ctl, "key", secret_of("eip712").hex()), "--scheme", "eip712"]
    collection = issue_with_nonce(chain, owner, "NFT", 1)
    lock = ctl.line("lock", "key", *key, "--verifier", other)
    escrow = open_escrow(ctl, owner, f"{collection}-01", [lock.replace("eip712:", "verifier:")])

    shown = f"the escrow holds {collection}-01, which is nonce 1"
    rows = ctl.save([(owner.address, 1)])
    _, warnings = ctl.run("sign", rows, "--escrow", escrow, "--out", "v.jsonl", *key, *ctl.network)
    assert f"the verifier {other.to_bech32()} is unknown" in warnings and shown in warnings

    messages = ["messages", "v.jsonl", "--scheme", "eip712", *ctl.network]
    assert shown in ctl.run(*messages)[1]
    save(ctl, "v.jsonl", json.loads((ctl.folder / "v.jsonl").read_text()) | {"nonce": 2})
    assert f"but it holds {collection}-01" in ctl.run(*messages, status=1)[1]
