"""The ledger does what Itheum's contract did, and takes over its storage."""

import json

import pytest

from localnet.wallets import derived_wallet
from testkit import RECORDING
from testkit.chain import ONE, Payment
from testkit.contract import CLAIMS, DEPOSITOR, LEDGER, Contract

RECORDED = json.loads(RECORDING.read_text())
FINAL_VIEWS = RECORDED["finalViews"]
FINAL_STORAGE = {bytes.fromhex(key): bytes.fromhex(value) for key, value in RECORDED["finalStorage"].items()}
TOKEN = "REWARD-a1b2c3"

both_builds = pytest.mark.parametrize("wasm", [CLAIMS, LEDGER], ids=lambda wasm: wasm.name)


@pytest.fixture
def actors(chain):
    wallets = {name: derived_wallet(name, actor["shard"]) for name, actor in RECORDED["actors"].items()}
    for name, wallet in wallets.items():
        assert wallet.address.to_bech32() == RECORDED["actors"][name]["address"]
        chain.endow(wallet.address, 1000 * ONE, {TOKEN: 10**24, "OTHER-d4e5f6": 10**24})
    return wallets


def assert_final_views(contract, actors):
    for name, expected in FINAL_VIEWS.items():
        if name == "viewClaim":
            for actor, amounts in expected.items():
                claims = [contract.query(name, actors[actor].address, kind)[0].hex() for kind in range(4)]
                assert claims == amounts
        else:
            assert sorted(part.hex() for part in contract.query(name)) == expected


@both_builds
def test_all_recorded_steps_agree(chain, actors, wasm):
    contract = Contract.deploy(chain, actors["owner"], wasm)
    assert len(RECORDED["steps"]) == 150
    for index, step in enumerate(RECORDED["steps"]):
        pay = Payment(step["pay"]["token"], int(step["pay"]["amount"])) if "pay" in step else None
        data = "@".join([step["function"], *step["args"]])
        receipt = chain.send(actors[step["from"]], contract.address, data, step["gas"], pay)
        events = receipt.events(contract.address)
        assert {
            "ok": receipt.error is None,
            "events": [[name.decode(), *(topic.hex() for topic in topics)] for name, *topics in events],
            "held": str(contract.held(TOKEN)),
        } == step["expect"], (index, receipt.error)
    assert_final_views(contract, actors)

    # Dates aside, Itheum's keys hold the same bytes.
    storage = chain.storage(contract.address)
    for key, value in FINAL_STORAGE.items():
        assert key in storage and (key.startswith(b"claimDate") or storage[key] == value), key


@both_builds
def test_an_upgrade_keeps_every_claim_date_and_role(chain, actors, wasm):
    owner = actors["owner"]
    # Any upgradeable code can stand in for Itheum's: only its storage is left after the upgrade.
    contract = Contract.deploy(chain, owner, DEPOSITOR)
    chain.plant(contract.address, FINAL_STORAGE)
    held = contract.held(TOKEN)
    contract.upgrade(wasm).succeeds()

    assert contract.view("isPaused")
    assert contract.view("getFormatVersion") == 2
    contract.call(owner, "unpause").succeeds()
    assert_final_views(contract, actors)
    assert contract.owed(TOKEN) == held > 0
    contract.call(owner, "sweepSurplus", TOKEN, 0, owner.address).fails("no surplus")

    for name, actor in actors.items():
        keys = [b"claimDate" + actor.address.pubkey + bytes([kind]) for kind in range(4)]
        dates = [claim.date for claim in contract.view("viewClaimWithDate", actor.address)]
        assert dates == [int.from_bytes(FINAL_STORAGE.get(key, b"")) for key in keys]
        owed = sum(int(amount or "0", 16) for amount in FINAL_VIEWS["viewClaim"][name])
        contract.call(actor, "claim", None, gas=6_000_000).succeeds()
        assert chain.balance(actor.address, TOKEN) == 10**24 + owed
    assert contract.held(TOKEN) == contract.owed(TOKEN) == 0
