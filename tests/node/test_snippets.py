"""Every snippet, on the node."""

import base64
import json
import re
import subprocess
from dataclasses import replace
from unittest.mock import ANY

import pytest
from multiversx_sdk import Address
from snippet_shell import SCRIPT, Shell, shell_on

from testkit import OUTPUT, verifiers
from testkit.chain import ONE, ROUND_SECONDS, SETTLING_BLOCKS
from testkit.escrow import DAY
from testkit.signers import Scheme, ecdsa_lock, ed25519_lock
from testkit.voucher import Statement

TOKEN = "REWARD-a1b2c3"

ADDRESS = Address(bytes(range(32)))
# What the snippets give to a call that may pay by a promise, whether or not it does.
PROMISE_GAS = 25_000_000


def test_one_setting_picks_the_network(tmp_path):
    run = Shell(tmp_path)
    assert "GATEWAY=http://127.0.0.1:7950" in run("settings")
    for network, host in (
        ("devnet", "devnet-gateway"),
        ("testnet", "testnet-gateway"),
        ("mainnet", "gateway"),
    ):
        assert f"GATEWAY=https://{host}.multiversx.com" in run("settings", NETWORK=network)
    run.refuses("NETWORK must be", "settings", NETWORK="main")
    assert "secret" not in run.refuses("no query", "isPaused", GATEWAY="http://127.0.0.1:7950?key=secret")


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("no snippet is named", "send"),
        ("usage: addClaim ADDRESS TYPE AMOUNT", "addClaim a b"),
        ("usage: refund ID", "refund 1 2"),
        ("no contract on local yet", "isPaused"),
        ("set PEM", "deploy"),
        ("usage: deploy [--not-upgradeable]", "deploy not-upgradeable"),
        ("'--not-upgradable' is not a wallet flag", "deploy --not-upgradable"),
        ("no contract on local yet", "pause"),
        ("not a claim type", "addClaim a Bonus 1"),
        ("not a claim type", "claim Bonus"),
        ("each row is", "removeClaims a Reward 1 b"),
        ("not a bech32 address", "addClaimsPacked key Reward 1 erd1nobody"),
        ("whole bytes of hex", "harvest 1 1 0 abc"),
        ("a lock is SCHEME:KEY", "openEscrow EGLD 1 1 1 Rsa:00"),
        ("whole bytes of hex, or a bech32", "openEscrow EGLD 1 1 1 Ed25519:abc"),
        ("Verifier:ADDRESS:KEY", "openEscrow EGLD 1 1 1 Verifier:00"),
        ("'--send' is not a wallet flag", "deploy --ledger --send"),
        ("name one wallet", "deploy --ledger --pem a.pem"),
        ("is not a term", "openEscrow EGLD 1 1 1 Ed25519:00 Owner=1"),
        (
            "write the term as RateLimit=ALLOWANCE,WINDOW,DELAY",
            "openEscrow EGLD 1 1 1 Ed25519:00 RateLimit=1",
        ),
        ("not from 0 to 1", "openEscrow EGLD 1 1 1 Ed25519:00 Vesting=25%,1,1,2,1"),
        ("not a whole number", "openEscrow EGLD 1 1 1 Ed25519:00 RateLimit=1.5,1,1"),
        ("not a whole number", "openEscrow EGLD 1_000 1 1 Ed25519:00"),
        ("not a whole number", "addClaims a Reward 1 b Reward 1,000"),
        ("not a whole number", "setCap 1 a true"),
        ("not a whole number", "harvestMany a,1,0x10,0,00"),
        ("starts with a dash", "openEscrow EGLD 1 1 1 Ed25519:00 -r"),
        ("neither EGLD nor a token's id", "fundEscrow 1 egld 1"),
        ("neither EGLD nor a token's id", "balance a REWARD"),
        ("as NONCE, in decimal", "getOwed NFT-a1b2c3-01"),
        ("changes no term", "setLocks 1 1 Ed25519:00 StartsAt=1"),
    ],
)
def test_bad_input_is_refused_before_anything_is_sent(tmp_path, cause, words):
    Shell(tmp_path).refuses(cause, *words.split())


def test_what_would_be_dropped_or_guessed_is_refused(tmp_path):
    run = Shell(tmp_path)
    run.refuses(
        "has a line end", "openEscrow", "EGLD", 1, 1, 1, "Ed25519:00", f"StartsAt=1\nManager={ADDRESS}"
    )
    run.refuses("has a line end", "harvestMany", f"{ADDRESS},1,1,0,00\r\n{ADDRESS},2,1,0,00")
    run.refuses("neither EGLD nor", "sweepSurplus", "", 0, ADDRESS)
    run.refuses("not a contract's address", "fundEscrow", 1, "EGLD", 1, CONTRACT=ADDRESS)


def test_each_snippet_shows_its_mxpy_command_and_none_needs_python(tmp_path):
    endpoints = json.loads((OUTPUT / "claims.abi.json").read_text())["endpoints"]
    for name, kind in [
        (it["name"], "query" if it["mutability"] == "readonly" else "call") for it in endpoints
    ]:
        source = Shell(tmp_path).sourced(f"declare -f {name}").stdout
        assert re.search(rf"mxpy contract {kind} .*--function {name}\b", source), name
    files = [SCRIPT, *(it for it in SCRIPT.with_suffix("").rglob("*") if it.is_file())]
    assert {it.suffix for it in files} == {".sh", ".jq"}
    assert not any("python" in it.read_text() for it in files)


def test_sourcing_leaves_the_shell_as_it_was_and_a_failure_does_not_end_it(tmp_path):
    state = "set +o; shopt; trap; umask; pwd; compgen -v; compgen -A function"
    script = f"""({state}) >~/before; refund; echo "status $?"; isPaused; settings >/dev/null; ({state}) >~/after
        NETWORK=devnet; settings; declare -F send fail"""
    result = Shell(tmp_path).sourced(script)
    assert result.stderr.startswith("error: usage: refund ID\nerror: no contract on local yet")
    assert result.stdout.startswith("status 1\nNETWORK=devnet\nGATEWAY=https://devnet-gateway")
    assert result.stdout.endswith("claims.wasm\n")
    before, after = ({*(tmp_path / name).read_text().splitlines()} for name in ("before", "after"))
    assert before ^ after <= {"PIPESTATUS"}
    options = subprocess.check_output(["bash", "-c", "set +o"], env={}, text=True)
    assert {*options.splitlines()} <= after

    result = Shell(tmp_path).attempt(program=("dash", "-c", '. "$0"; echo "status $?"', SCRIPT))
    assert result.stdout == "status 1\n" and "only bash can source" in result.stderr


def test_sourced_snippets_work_in_a_strict_script_from_another_folder(chain, tmp_path):
    script = f"""set -EeuCo pipefail; trap 'exit 8' ERR; IFS=,; cd ~; mkdir moved; cd moved
        readonly GATEWAY TIMEOUT NETWORK=local; shopt -s expand_aliases; alias rm='rm -v'
        mxpy config set log_level debug >&2
        first=$(deploy)
        if claim Bonus; then exit 9; fi
        setClaimToken EGLD-000000 >&2
        addClaims {ADDRESS} Reward 999999999999999999 {ADDRESS} 1 0009000000000000000002 >&2
        viewClaims {ADDRESS}
        [[ $(deploy) != "$first" ]]
        viewClaims {ADDRESS}
        CONTRACT=$first curlViewClaims {ADDRESS}"""
    with shell_on(chain, tmp_path) as run:
        result = run.sourced(script, by=chain.wallet())
    assert (result.returncode, result.stdout.split()) == (0, [str(10 * ONE + 1), "0", str(10 * ONE + 1)]), (
        result
    )


def test_a_contract_can_be_deployed_so_that_nobody_upgrades_it(chain, tmp_path):
    with shell_on(chain, tmp_path) as run:
        owner = chain.wallet()
        contract = Address.new_from_bech32(run("deploy", "--not-upgradeable", by=owner))
        assert base64.b64decode(chain.account(contract)["codeMetadata"]) == b"\4\0"
        run("unpause", by=owner)
        run.refuses("upgrade is allowed only for owner", "upgrade", by=owner)


def test_every_endpoint_and_view_has_a_snippet_that_works(chain, tmp_path):
    with shell_on(chain, tmp_path) as run:
        owner = chain.wallet(tokens={TOKEN: 10**24})
        contract = run("deploy", by=owner)
        assert f"CONTRACT={contract}" in run("settings")
        run("upgrade", by=owner)
        issued = run("issueToken", "Reward", "REWARD", 1000, 2, by=owner)
        assert run("balance", owner.address, issued) == "1000"
        use_the_roles(chain, run, owner)
        use_the_ledger(chain, run, owner)
        use_escrows(chain, run, owner)

        chain.set_state(Address.new_from_bech32(contract), balance="7")
        assert run("getSurplus", "EGLD") == "7"
        run("sweepSurplus", "EGLD", 0, owner.address, by=owner)
        assert run("getSurplus", "EGLD") == "0"
        run("changeOwner", ADDRESS, by=owner)
        assert chain.account(Address.new_from_bech32(contract))["ownerAddress"] == str(ADDRESS)
        chain.blocks(SETTLING_BLOCKS)
        assert run("balance", owner.address, "EGLD") == str(chain.balance(owner.address))
        assert run("balance", ADDRESS, TOKEN) == "0"

    # The node keeps the fee for all of a limit that is over twice the need.
    for sent in run.gateway.accepted:
        transaction = chain.receipt(sent).transaction
        is_whole = transaction["gasUsed"] == transaction["gasLimit"]
        # A deployment has no trial run, and so a wider margin.
        if function := transaction.get("function"):
            assert not is_whole or transaction["gasLimit"] >= PROMISE_GAS, function

    endpoints = json.loads((OUTPUT / "claims.abi.json").read_text())["endpoints"]
    listed = {line.split()[0] for line in subprocess.check_output([SCRIPT], text=True).splitlines()}
    assert {endpoint["name"] for endpoint in endpoints} <= listed == run.succeeded


def use_the_roles(chain, run, owner):
    helper = chain.wallet(shard=0)
    run("unpause", by=owner)
    for role in ("Privileged", "Depositor"):
        run(f"add{role}Address", helper.address, by=owner)
    for view in ("viewPrivilegedAddresses", "viewDepositorAddresses", "getPrivileged", "getDepositors"):
        assert json.loads(run(view)) == [str(helper.address)]
    run("pause", by=helper)
    assert run("isPaused") == "true"
    run("unpause", by=owner)
    for role in ("Privileged", "Depositor"):
        run(f"remove{role}Address", helper.address, by=owner)
    assert (run("getDepositors", 0, 5), run("getFormatVersion")) == ("[]", "2")


def use_the_ledger(chain, run, owner):
    near, far = chain.wallet(shard=1), chain.wallet(shard=2)
    run.refuses("claim token is not set", "addClaim", near.address, 0, 1, by=owner)
    run("setClaimToken", TOKEN, by=owner)
    assert run("viewTokenIdentifier") == TOKEN
    run.refuses("erd1nobody", "viewClaims", "erd1nobody")
    run("addClaim", near.address, "Royalty", 100 * ONE, by=owner)
    run("addClaims", near.address, "Reward", 20 * ONE, far.address, 1, 30 * ONE, by=owner)
    run("addClaimsPacked", "first", "Allocation", ONE, near.address, far.address, by=owner)
    run("removeClaim", near.address, "Royalty", 10 * ONE, by=owner)
    run("removeClaims", near.address, "Royalty", 10 * ONE, far.address, "Airdrop", ONE, by=owner)

    assert run("viewClaim", near.address, "Royalty") == str(80 * ONE)
    assert run("viewClaims", near.address) == run("curlViewClaims", near.address) == str(101 * ONE)
    claims = json.loads(run("viewClaimWithDate", far.address))
    assert [claim["amount"] for claim in claims] == [0, 29 * ONE, ONE, 0]
    assert run("viewClaimModifyDate", far.address, "Airdrop") == str(claims[1]["date"])
    assert json.loads(run("getBatchKeys")) == [b"first".hex()]
    assert run("getOwed", TOKEN) == str(131 * ONE)

    run("claim", "Reward", by=near)
    run("harvestClaim", by=far)
    assert [chain.balance(wallet.address, TOKEN) for wallet in (near, far)] == [20 * ONE, 30 * ONE]
    assert run("curlViewClaims", far.address) == "0"
    run.refuses("nothing is owed", "claim", by=far)


def use_escrows(chain, run, owner):
    near, far = chain.wallet(shard=1), chain.wallet(shard=0)
    first, second = ed25519_lock(), ecdsa_lock(Scheme.Secp256k1Sha256, "second")
    locks = [f"{lock.scheme.name}:{lock.key.hex()}" for lock in (first, second)]
    now = chain.now()
    terms = [f"Manager={owner.address}", f"StartsAt={now}", "Vesting=0.25,1,2,3,1", f"RateLimit=50,{DAY},60"]
    assert "escrow: 1" in run("openEscrow", TOKEN, 100, now + DAY, 1, *locks, *terms, by=owner)
    run("fundEscrow", 1, TOKEN, 900, by=owner)
    statement = Statement(bytes.fromhex(run("getDomain")), 1, TOKEN, near.address, 0)

    def voucher(wallet, total):
        return [
            1,
            total,
            0,
            "-",
            second.prove(replace(statement, recipient=wallet.address, total=total)).hex(),
        ]

    assert run("previewHarvest", near.address, *voucher(near, 10)) == "10"
    run("harvest", *voucher(near, 10), by=near)
    run("harvest", *voucher(far, 5), by=far)
    run("harvestFor", far.address, *voucher(far, 10), by=owner)
    run("harvestTo", near.address, *voucher(far, 20), by=far)
    vouchers = [
        ",".join(map(str, [it.address, *voucher(it, total)])) for it, total in ((near, 15), (far, 500))
    ]
    assert f"{far.address} is beyond the allowance, and waits in the queue" in run(
        "harvestMany", *vouchers, by=owner
    )
    [entry] = json.loads(run("getQueue", 1))
    assert (entry["recipient"], entry["total"]) == (str(far.address), 500)
    run("setCap", 1, far.address, 400, by=owner)
    assert (run("getCap", 1, far.address), run("getCap", 1, near.address)) == ("400", "null")
    chain.pass_time_to(entry["due"])
    run("release", 1, by=near)
    assert [chain.balance(wallet.address, TOKEN) for wallet in (near, far)] == [25, 390]
    assert (run("getHarvested", 1, far.address), run("getSetAside", 1, far.address)) == ("400", "0")

    run("setLocks", 1, 1, f"MultiversXWallet:{far.address}", by=owner)
    run("extendDeadline", 1, now + 2 * DAY, by=owner)
    run("setManager", 1, near.address, by=owner)
    shown = json.loads(run("getEscrow", 1))
    assert shown["locks"]["locks"] == [{"scheme": ANY, "key": far.address.to_hex()}]
    assert shown["locks"]["locks"][0]["scheme"]["__name__"] == "MultiversXWallet"
    assert shown["escrow"]["deadline"] == now + 2 * DAY
    assert shown["escrow"]["terms"]["manager"] == str(near.address)
    assert shown["escrow"]["terms"]["vesting"]["upfront"] == {"units": 25, "decimals": 2}
    run("cancelEscrow", 1, by=near)

    run.refuses("in shard 1", "deployVerifier", "schnorr", by=far)
    schnorr = verifiers.signer_of("schnorr")
    verifier = f"Verifier:{run('deployVerifier', 'schnorr', by=owner)}:{schnorr.key.hex()}"
    deadline = chain.now() + 24 * ROUND_SECONDS
    for funder, lock in ((far, locks[0]), (near, verifier)):
        run("openEscrow", "EGLD", ONE, deadline, 1, lock, by=funder)
    proof = schnorr.sign(replace(statement, escrow=3, total=5)).proof
    assert run("previewHarvest", near.address, 3, 5, 0, proof.hex()) == "5"
    chain.pass_time_to(deadline)
    run("refund", 2, by=owner)
    run("refundTo", owner.address, 3, by=near)
    assert (run("getEscrowCount"), run("getOwed", "EGLD")) == ("3", "0")
    assert [it["id"] for it in json.loads(run("findEscrows", near.address, 1, 1000))] == [3]
