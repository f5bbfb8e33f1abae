"""The snippets with a keystore, a Ledger, a guardian and a multisig."""

import base64
import json

import pytest
from eth_hash.auto import keccak
from multiversx_sdk import Address, Transaction
from snippet_shell import shell_on

from snippets.gateway import Gateway
from snippets.transactions import Transactions
from testkit.chain import ONE, call_data
from testkit.contract import Contract
from testkit.escrow import DAY
from testkit.safe import Safe
from testkit.signers import ed25519_lock
from testkit.upstream import Answer

TOKEN = "REWARD-a1b2c3"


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


def test_a_ledger_is_given_the_options_that_it_needs(chain, claims, run, monkeypatch):
    wallet = chain.wallet()

    class Device:
        """In place of the one at the end of the cable, which hashes what it signs."""

        def get_address(self, index):
            assert index == 2
            return wallet.address.to_bech32()

        def sign_transaction(self, serialized):
            return wallet.sign(keccak(serialized)).hex()

        set_address = close = lambda *_: None

    monkeypatch.setattr("multiversx_sdk.accounts.ledger_account.LedgerApp", Device)
    monkeypatch.setenv("CHAIN", chain.chain_id)
    snippets = Transactions(lambda: Gateway(run.gateway.url, 60), ["--ledger", "--sender-wallet-index", "2"])
    arguments = encoded_opening(claims, chain)
    snippets.call(str(claims.address), "EGLD", "1", "openEscrow", *arguments)
    assert last_funder(claims) == wallet.address


def encoded_opening(claims, chain):
    data = claims.data("openEscrow", chain.now() + DAY, 1, [[0, ed25519_lock().key]], [])
    return [f"0x{argument}" for argument in data.split("@")[1:]]


def test_a_guarded_wallet_signs_with_its_guardians_key_or_code(chain, claims, run):
    wallet, guardian = chain.wallet(), chain.wallet()
    # As the node stores a guardian who is active from epoch 0. Setting one takes epochs.
    entry = b"\x0a\x20" + guardian.address.pubkey + b"\x1a\x04test"
    chain.plant(wallet.address, {b"ELRONDguardians": bytes([0x0A, len(entry)]) + entry})
    chain.send(wallet, wallet.address, "GuardAccount", 500_000).succeeds()
    run.refuses(f"is guarded by {guardian.address}", *opening(chain), by=wallet)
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


def new_safe(chain, shard):
    safe = Safe(chain, shard)
    chain.endow(safe.address, 10 * ONE, {TOKEN: 100})
    return safe, safe.board


@pytest.mark.parametrize("shard", [1, 0], ids=["in its shard", "in another"])
def test_a_safe_owns_and_runs_the_contract(chain, owner, run, shard):
    safe, board = new_safe(chain, shard)
    contract = Contract.running(chain, owner, TOKEN)
    run.settings["CONTRACT"] = contract.address
    run("changeOwner", safe.address, by=owner)
    run.settings |= {"MULTISIG": safe.address, "PEM": run.pem(board[0])}

    def perform(report):
        action = int(report.split("proposal: ")[1].split()[0])
        safe.call(board[1], "signAndPerform", action, gas=150_000_000).succeeds()

    proposed = run("addClaim", owner.address, "Reward", 7)
    assert f"proposal: {safe.action(1)}\n" in proposed and contract.view("viewClaims", owner.address) == 0
    again = run("addClaim", owner.address, "Reward", 7)
    assert again.startswith(f"proposal: {safe.action(1)}\nnote: it was proposed before")
    perform(proposed)
    assert contract.view("viewClaims", owner.address) == 7
    perform(run(*opening(chain)))
    assert last_funder(contract) == safe.address

    source = run("deploySource")
    proposed = run("upgradeFrom", source)
    assert run("upgradeFrom", source).startswith(f"proposal: {safe.action(3)}\n")
    perform(proposed)
    assert contract.view("isPaused")
    perform(run("changeOwner", owner.address))
    assert chain.account(contract.address)["ownerAddress"] == str(owner.address)


def test_an_older_safe_is_sent_its_own_form_and_what_is_no_safe_is_refused(chain, claims, owner, run):
    safe, board = new_safe(chain, 1)
    tried = []

    def older(request):
        """No older safe's code is at hand, so this only hides the newer one's endpoint."""
        if request.route == "/transaction/cost":
            tried.append(base64.b64decode(request.body["data"]).decode())
            return Answer(200, {"data": {"returnMessage": "seen"}, "error": ""})
        if "proposeTransferExecuteEsdt" in json.dumps(request.body):
            return Answer(200, {"data": {"data": {"returnCode": "function not found"}}, "error": ""})

    run.gateway.fault = older
    for words in (["pause"], ["fundEscrow", 1, TOKEN, 7]):
        run.refuses("seen", *words, by=board[0], MULTISIG=safe.address)
    to = [claims.address.pubkey, b""]
    assert tried == [
        call_data("proposeTransferExecute", [*to, b"pause"]),
        call_data("proposeAsyncCall", [*to, b"ESDTTransfer", TOKEN.encode(), b"\7", b"fundEscrow", b"\1"]),
    ]
    for address in (owner.address, claims.address):
        run.refuses("is not a multisig safe", "pause", by=board[0], MULTISIG=address)
