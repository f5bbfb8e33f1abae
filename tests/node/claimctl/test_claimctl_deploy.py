"""`deploy`, the owner's commands, and settings from the environment."""

import base64
import json

import pytest
from claimctl_runner import Claimctl
from custody import mxpy_sign
from multiversx_sdk import Address

from release.releases import FIRST, Release
from testkit import OUTPUT, verifiers
from testkit.chain import ONE, Payment
from testkit.contract import CLAIMS, LEDGER, Contract
from testkit.safe import MULTISIG, Safe
from testkit.signers import Scheme, ecdsa_lock

VERIFIER = OUTPUT / "verifier-schnorr.wasm"


@pytest.fixture
def claims(shared_claims):
    return shared_claims


@pytest.fixture
def fresh(tmp_path, gateway):
    """With a gateway, and no contract yet."""
    return Claimctl(tmp_path, ["--gateway", gateway.url])


def deployed(chain, report, wallet):
    return Contract(chain, Address.new_from_bech32(report["contract"]), wallet)


@pytest.mark.parametrize(("send", "blocks"), [(1, 0), (2, 1)])
def test_a_killed_deployment_is_finished_and_not_repeated(fresh, chain, gateway, token, send, blocks):
    wallet, deploy = chain.wallet(2), ["deploy", CLAIMS, "--token", token]
    fresh.kill_at_send(gateway, send, *deploy, *fresh.sending(wallet), blocks=blocks)
    report = fresh.send(wallet, *deploy)
    contract = deployed(chain, report, wallet)
    assert (contract.view("isPaused"), contract.query("viewTokenIdentifier")) == (False, [token.encode()])
    account = chain.account(contract.address)
    assert base64.b64decode(account["codeHash"]).hex() == report["code_hash"]
    assert base64.b64decode(account["codeMetadata"]) == b"\5\0"
    assert fresh.send(wallet, *deploy)["contract"] == report["contract"]
    assert chain.sent_by(wallet) == 3


def test_a_rerun_leaves_a_contract_in_use_paused_and_new_deploys_another(fresh, chain, gateway):
    wallet, deploy = chain.wallet(), ["deploy", LEDGER, "--token", "EGLD"]
    report = fresh.send(wallet, *deploy)
    for receipt in map(chain.receipt, report["hashes"]):
        data_gas = 50_000 + 1_500 * len(base64.b64decode(receipt.transaction["data"]))
        assert 1.3 < (receipt.transaction["gasLimit"] - data_gas) / (receipt.gas - data_gas) < 2
    contract = deployed(chain, report, wallet)
    contract.call(wallet, "addClaim", wallet.address, 0, pay=Payment("EGLD-000000", 1)).succeeds()
    contract.call(wallet, "pause").succeeds()
    assert "stays so" in fresh.run(*deploy, *fresh.sending(wallet))[1]
    assert contract.view("isPaused")
    nonce = chain.sent_by(wallet)
    fresh.kill_at_send(gateway, 1, *deploy, "--new", *fresh.sending(wallet), blocks=1)
    assert deployed(chain, fresh.send(wallet, *deploy, "--new"), wallet).address != contract.address
    assert chain.sent_by(wallet) == nonce + 3


def test_a_wallet_whose_key_is_elsewhere_deploys_for_a_safe(fresh, chain):
    wallet, safe = chain.wallet(), Safe(chain, 1)
    unsigned = ["--sender", wallet.address, "--unsigned", "tx.json"]
    report = fresh.ask("deploy", LEDGER, "--multisig", safe.address, *unsigned)
    fresh.ask("send", *(mxpy_sign(fresh, name, wallet) for name in report["unsigned"]), "--yes")
    contract = deployed(chain, report, wallet)
    assert chain.account(contract.address)["ownerAddress"] == safe.address.to_bech32()
    assert not contract.view("isPaused")
    assert "owns that now" in fresh.refused(wallet, "deploy", LEDGER, "--multisig", Safe(chain, 1).address)


def test_a_verifier_lands_in_the_contracts_shard_and_can_never_change(ctl, chain):
    assert "use any wallet in shard 1" in ctl.refused(chain.wallet(0), "deploy", VERIFIER)
    wallet = chain.wallet(1)
    verifier = ctl.send(wallet, "deploy", VERIFIER)["verifier"]
    assert base64.b64decode(chain.account(Address.new_from_bech32(verifier))["codeMetadata"]) == b"\0\0"
    again = ctl.send(wallet, "deploy", VERIFIER)
    assert (again["verifier"], again["transactions"]) == (verifier, 0)

    key = ecdsa_lock(Scheme.Secp256k1Sha256, "deployed verifier").key[1:33].hex()
    opening = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "1d", "--lock"]
    lock = f"schnorr:{verifier}:{key}"
    escrow = ctl.send(wallet, *opening, lock)["escrow"]
    assert ctl.ask("escrow", "show", escrow)["locks"] == [lock]
    assert "is the schnorr verifier" in ctl.refused(wallet, *opening, f"eip712:{verifier}:{key[:40]}")

    # A custom section changes the hash, and nothing else.
    (ctl.folder / "other.wasm").write_bytes(VERIFIER.read_bytes() + b"\0\2\1x")
    other = ctl.send(wallet, "deploy", "other.wasm")["verifier"]
    assert "write its lock as verifier:" in ctl.refused(wallet, *opening, f"schnorr:{other}:{key}")
    assert "is unknown" in ctl.run(*opening, f"verifier:{other}:{key}", *ctl.sending(wallet))[1]
    assert "is unknown" in ctl.run("escrow", "show", escrow + 1, *ctl.network)[1]


def code_at(chain, address):
    account = chain.account(Address.new_from_bech32(address))
    return bytes.fromhex(account["code"]), base64.b64decode(account["codeMetadata"])


def test_every_build_is_inside_and_goes_by_its_name(fresh, chain):
    wallet = chain.wallet()
    (fresh.folder / "claims").mkdir()  # As after a clone.
    builds = [((), CLAIMS), (["claims"], CLAIMS), (["ledger"], LEDGER), (["claims-ledger"], LEDGER)]
    builds += [([it], OUTPUT / f"verifier-{it}.wasm") for it in verifiers.NAMES]
    for name, wasm in [*builds, (["verifier-schnorr"], VERIFIER)]:
        report = fresh.send(wallet, "deploy", *name)
        assert code_at(chain, report.get("contract") or report["verifier"])[0] == wasm.read_bytes()

    (fresh.folder / "schnorr").write_bytes(LEDGER.read_bytes())
    out, err = fresh.run("deploy", "schnorr", *fresh.sending(wallet))
    assert out.startswith("contract:") and "not claimctl's own build" in err


def test_a_contract_that_is_not_upgradeable_is_set_up_and_found_again_without_the_option(
    fresh, chain, gateway
):
    wallet, safe = chain.wallet(), Safe(chain, 1)
    upgradeable = fresh.send(wallet, "deploy", "ledger")
    deploy = ["deploy", "ledger", "--token", "EGLD", "--multisig", safe.address]
    fresh.kill_at_send(gateway, 1, *deploy, "--not-upgradeable", *fresh.sending(wallet), blocks=1)
    report = fresh.send(wallet, *deploy)
    assert (upgradeable["upgradeable"], report["upgradeable"], report["transactions"]) == (True, False, 3)
    contract = deployed(chain, report, wallet)
    assert not contract.view("isPaused")
    assert chain.account(contract.address)["ownerAddress"] == safe.address.to_bech32()

    out, err = fresh.run("deploy", "--not-upgradeable", *fresh.sending(wallet), "--json")
    assert "so that nobody can upgrade it" in err
    assert code_at(chain, json.loads(out)["contract"]) == (CLAIMS.read_bytes(), b"\4\0")
    deployed(chain, json.loads(out), wallet).upgrade().fails("upgrade is allowed only for owner")


def test_a_release_with_known_faults_is_not_deployed(fresh, gateway, owner):
    refusal = fresh.refused(owner, "deploy", Release(FIRST) / "claims-ledger.wasm")
    assert f"that code is of release {FIRST}, which has known faults" in refusal and not gateway.accepted


def test_what_should_not_be_deployed_is_refused(fresh, gateway, owner):
    assert "the builds are claims, claims-ledger, verifier-schnorr" in fresh.refused(owner, "deploy", "leger")
    assert "ab" * 32 not in fresh.refused(owner, "deploy", "ab" * 32)
    assert "is not a wasm file" in fresh.refused(owner, "deploy", CLAIMS.with_suffix(".abi.json"))
    assert "neither the claims contract nor a verifier" in fresh.refused(owner, "deploy", MULTISIG)
    assert "does not know the token" in fresh.refused(owner, "deploy", CLAIMS, "--token", "TYPO-a1b2c3")
    assert not gateway.accepted


def test_an_owner_gives_roles_pauses_and_sweeps(ctl, claims, chain, owner, token):
    deputy = chain.wallet()
    ctl.send(owner, "owner", "grant", "privileged", deputy.address)
    ctl.send(deputy, "owner", "pause")
    assert claims.view("isPaused")
    ctl.send(owner, "owner", "unpause")
    ctl.send(owner, "owner", "revoke", "privileged", deputy.address)
    assert "lacks the role" in ctl.refused(deputy, "owner", "pause")
    chain.endow(claims.address, 0, {token: ONE})
    ctl.send(owner, "owner", "sweep", token, "--to", deputy.address)
    assert chain.balance(deputy.address, token) == ONE
    assert "could never act" in ctl.refused(owner, "owner", "transfer", claims.address)


def test_the_environment_fills_in_what_a_line_leaves_open(offline, claims, gateway, owner):
    ctl, key = offline, offline.pem(owner)
    ctl.environment |= {
        "CLAIMS_GATEWAY": gateway.url,
        "CLAIMS_CONTRACT": claims.address.to_bech32(),
        "CLAIMS_PEM": str(key),
    }
    lock = ctl.line("lock", "key", "--key", key)
    opening = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "1d", "--lock", lock]
    escrow = ctl.ask(*opening, "--yes")["escrow"]
    assert ctl.ask(*opening, "--sender", owner.address, "--unsigned", "tx.json", "--again")["unsigned"] == [
        "tx.json"
    ]
    sign = ["sign", ctl.save([(owner.address, 1)]), "--escrow", escrow, "--key", key, "--out", "v.jsonl"]
    ctl.run(*sign)
    online = json.loads((ctl.folder / "v.jsonl").read_text())
    assert "is not a contract" in ctl.run("solvency", "--contract", owner.address, status=1)[1]

    asked = []
    gateway.fault = asked.append
    ctl.run(*sign, "--decimals", 18, "--domain", online["domain"])
    ctl.run("verify", "v.jsonl", "--lock", lock)
    ctl.run("cosign", "v.jsonl", "--key", key, "--position", 1)
    assert not asked
    assert gateway.url not in ctl.line("claim", "--help")

    ctl.environment |= {"CLAIMS_GATEWAY": "", "CLAIMS_CONTRACT": "", "CLAIMS_PEM": ""}
    assert "--pem" in ctl.run("claim", "--gateway", gateway.url, "--contract", claims.address, status=1)[1]
    assert "needs a network" in ctl.run("solvency", status=1)[1]
