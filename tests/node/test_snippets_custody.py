"""The snippets with a keystore, a Ledger, a guardian, a relayer and a multisig."""

import json
import os
import shutil
import subprocess

import pytest
from multiversx_sdk import Account, Address, Transaction, UserSecretKey
from snippet_shell import shell_on

from localnet.wallets import shard_of
from testkit.chain import ONE, Payment
from testkit.contract import Contract
from testkit.docs import code_of
from testkit.escrow import DAY, Escrow
from testkit.safe import MULTISIG, Safe
from testkit.signers import ed25519_lock
from testkit.upstream import Answer

TOKEN = "REWARD-a1b2c3"

# Python loads this into mxpy, in place of the device at the end of the cable, which hashes what it signs.
LEDGER = """
from eth_hash.auto import keccak
from multiversx_sdk import Account
from multiversx_sdk.accounts import ledger_account
from pathlib import Path

wallet = Account.new_from_pem(Path({pem!r}))

class Device:
    def get_address(self, index):
        assert index == 2
        return wallet.address.to_bech32()

    def sign_transaction(self, serialized):
        return wallet.sign(keccak(serialized)).hex()

    set_address = close = lambda *_: None

ledger_account.LedgerApp = Device
"""


@pytest.fixture(scope="module")
def claims(chain, owner):
    return Contract.running(chain, owner, TOKEN)


@pytest.fixture
def run(chain, claims, tmp_path):
    with shell_on(chain, tmp_path, CONTRACT=claims.address) as shell:
        yield shell


def opening(chain):
    return "openEscrow", "EGLD", ONE, chain.now() + DAY, 1, f"Ed25519:{ed25519_lock().key.hex()}"


def last_funder(claims):
    return Address(claims.view("getEscrow", claims.view("getEscrowCount")).escrow.funder)


def test_a_keystore_is_opened_with_one_prompt_and_wins_over_pem(chain, claims, owner, run, tmp_path):
    wallet, keystore = chain.wallet(), tmp_path / "my wallet.json"
    wallet.save_to_keystore(keystore, "sesame")
    run.refuses("password", *opening(chain), WALLET=f"--keyfile '{keystore}'", typing="wrong\n")
    result = run.attempt(*opening(chain), "--keyfile", keystore, by=owner, typing="sesame\n")
    assert result.returncode == 0 and result.stdout.startswith("done: "), result
    assert result.stderr.count("Keyfile's password: ") == 1
    assert last_funder(claims) == wallet.address


def test_a_ledger_signs(chain, claims, run, tmp_path):
    wallet = chain.wallet()
    (tmp_path / "sitecustomize.py").write_text(LEDGER.format(pem=str(run.pem(wallet))))
    run(*opening(chain), "--ledger", "--sender-wallet-index", 2, PYTHONPATH=tmp_path)
    assert last_funder(claims) == wallet.address


def test_a_wallet_by_its_alias_is_asked_for_confirmation_if_mxpy_would(chain, claims, run):
    wallet = chain.wallet()
    for command in (
        ["config-wallet", "new", "mine", "--path", run.pem(wallet)],
        ["config-env", "new", "careful"],
        ["config-env", "set", "ask_confirmation", "true", "--env", "careful"],
    ):
        subprocess.run(["mxpy", *command], env={it: run.settings[it] for it in ("PATH", "HOME")}, check=True)
    run.refuses("the answer was not yes", *opening(chain), "--sender=mine", typing="n\n")
    assert not run.gateway.accepted
    run(*opening(chain), "--sender=mine", typing="y\n")
    assert last_funder(claims) == wallet.address


def test_the_text_of_wallet_is_never_run(chain, run, tmp_path):
    run.refuses("mxpy did not sign", *opening(chain), WALLET=f'--pem "$(touch {tmp_path}/ran)"')
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("shard", [1, 0], ids=["in its shard", "in another"])
def test_a_relayer_pays_for_a_wallet_that_has_no_account(chain, claims, run, shard):
    wallets = iter(lambda: Account(UserSecretKey.generate()), None)
    empty, relayer = next(it for it in wallets if shard_of(it.address) == shard), chain.wallet(shard)
    *voucher, [proof] = Escrow.open(claims, Payment("EGLD-000000", 100)).voucher(empty.address, 10)[1:]
    words = ["harvest", *voucher, proof.hex()]
    run.refuses(
        f"the relayer {relayer.address} has not signed", *words, "--relayer", relayer.address, by=empty
    )
    run(*words, "--relayer-pem", run.pem(relayer), by=empty)
    assert chain.balance(empty.address) == 10
    run.refuses("already harvested", *words, "--relayer-pem", run.pem(relayer), by=empty)


def test_a_guarded_wallet_signs_with_its_guardians_key_or_code(chain, claims, run):
    wallet, guardian = chain.wallet(), chain.wallet()
    # As the node stores a guardian who is active from epoch 0. Setting one takes epochs.
    entry = b"\x0a\x20" + guardian.address.pubkey + b"\x1a\x04test"
    chain.plant(wallet.address, {b"ELRONDguardians": bytes([0x0A, len(entry)]) + entry})
    chain.send(wallet, wallet.address, "GuardAccount", 500_000).succeeds()
    run.refuses(f"the guardian {guardian.address} has not signed", *opening(chain), by=wallet)
    run(*opening(chain), "--guardian-pem", run.pem(guardian), by=wallet)

    def service(request):
        if request.route == "/guardian/sign-multiple-transactions" and request.body["code"] == "123456":
            [unsigned] = request.body["transactions"]
            signature = guardian.sign_transaction(Transaction.new_from_dictionary(unsigned))
            return Answer(200, {"data": {"transactions": [{"guardianSignature": signature.hex()}]}})

    run.gateway.fault, flags = service, f"--guardian-service-url {run.gateway.url}/guardian"
    result = run.attempt(*opening(chain), by=wallet, WALLET=flags, typing="123456\n")
    assert result.returncode == 0 and result.stdout.startswith("done: "), result
    assert "two factor authentication code" in result.stderr
    assert [sent["guardian"] for sent in run.gateway.accepted.values()] == [str(guardian.address)] * 2
    assert last_funder(claims) == wallet.address


def test_a_script_that_names_a_safe_pays_nothing_from_the_members_own_wallet(chain, owner, run):
    run.refuses("use claimctl --multisig", *opening(chain), by=owner, MULTISIG=chain.wallet().address)
    assert not run.gateway.accepted


def test_a_safe_takes_a_claim_back_by_the_docs_command(chain, owner, run, tmp_path):
    safe, contract = Safe(chain, shard=0), Contract.running(chain, owner, TOKEN)
    depositor = chain.wallet(tokens={TOKEN: 7})
    contract.call(owner, "addDepositorAddress", depositor.address).succeeds()
    contract.call(depositor, "addClaim", owner.address, 0, pay=Payment(TOKEN, 7)).succeeds()
    run("changeOwner", safe.address, by=owner, CONTRACT=contract.address)

    safe.board[0].save_to_pem(tmp_path / "member.pem")
    shutil.copy(MULTISIG.with_suffix(".abi.json"), tmp_path / "multisig.abi.json")
    settings = {"SAFE": safe.address, "CONTRACT": contract.address, "ADDRESS": owner.address, "AMOUNT": 5}
    settings = os.environ | {"GATEWAY": chain.url} | {name: str(value) for name, value in settings.items()}
    command = ["bash", "-ec", code_of("docs/snippets.md", "bash")]
    sent = subprocess.check_output(command, cwd=tmp_path, env=settings)
    chain.settle(json.loads(sent)["emittedTransactionHash"]).succeeds()
    safe.perform({"action": safe.action(1), "gas_to_perform": 60_000_000})
    assert (contract.view("viewClaims", owner.address), chain.balance(safe.address, TOKEN)) == (2, 5)
