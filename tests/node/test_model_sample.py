"""Sequences of the model test, replayed on the node, which must answer as the Rust VM did."""

import json
import os
import subprocess
from collections import Counter

import pytest
from multiversx_sdk import Address

from localnet.wallets import derived_wallet
from testkit import ROOT
from testkit.chain import EGLD, ONE, ROUND_SECONDS, Payment, call_data
from testkit.contract import CLAIMS, DEPOSITOR, UPGRADEABLE_READABLE, Contract

# Every fourth seed, from 3, gives a sequence that the node can play.
SEEDS = [3, 11]
GAS = 100_000_000

# Planting state takes a block: one for the contract's storage, one for the verifier, and one for each wallet.
PLANTING_ROUNDS = 8


def rust_run(seed, start):
    environment = {**os.environ, "MODEL_SEED": str(seed), "MODEL_START": str(start)}
    command = ["cargo", "test", "--locked", "--quiet", "--test", "model"]
    return subprocess.check_output(command, cwd=ROOT, env=environment, text=True)


class Replay:
    def __init__(self, chain, seed):
        self.chain = chain
        owner = derived_wallet("owner", 1)
        chain.endow(owner.address, 100 * ONE, {})
        self.contract = Contract.deploy(chain, owner)

        text = rust_run(seed, start=chain.now() + PLANTING_ROUNDS * ROUND_SECONDS)
        self.sample = json.loads(text.replace(json.loads(text)["contract"], self.contract.address.to_hex()))
        # The domain and the pause's clock come from the block of the deployment.
        chain.set_state(self.contract.address, pairs=self.sample["deployedStorage"])
        Contract.planted(chain, Address.new_from_hex(self.sample["verifier"]), owner, DEPOSITOR)

        self.wallets = {name: derived_wallet(name, shard) for name, shard in self.sample["wallets"]}
        self.holders = {name: wallet.address for name, wallet in self.wallets.items()}
        self.holders["contract"] = self.contract.address
        self.balances = self.sample["balances"]
        self.fees = Counter()
        for name in self.wallets:
            self.plant_balances(name)

    def plant_balances(self, name):
        tokens = {token: int(amount) for token, amount in self.balances[name].items() if amount != "0"}
        self.chain.endow(self.holders[name], tokens.pop(EGLD, 0), tokens)

    def call(self, step):
        """Runs the call in the block of its time, and no further."""
        self.chain.pass_time_to(step["time"] - ROUND_SECONDS)
        arguments = [bytes.fromhex(argument) for argument in step["arguments"]]
        if step["function"] == "upgradeContract":
            arguments = [CLAIMS.read_bytes(), UPGRADEABLE_READABLE]
        data = call_data(step["function"], arguments)
        pay = step["pay"] and Payment(step["pay"][0], int(step["pay"][1]))
        sent = self.chain.submit(self.wallets[step["from"]], self.contract.address, data, GAS, pay)
        self.chain.blocks(1)
        receipt = self.chain.receipt(sent)
        assert self.chain.now() == step["time"]
        assert (receipt.error, self.events(receipt)) == (step["error"], step["events"]), step
        return receipt

    def play(self, step):
        if step["kind"] == "donation":
            self.balances = step["balances"]
            self.plant_balances("contract")
            return
        receipt = self.call(step)
        if step["settled"]:
            self.chain.pass_time_to(step["settled"])
            receipt = self.chain.receipt(receipt.transaction["hash"])
            assert sorted(self.events(receipt)) == sorted(step["events"] + step["callbackEvents"]), step
        self.fees[step["from"]] += receipt.fee

        before, self.balances = self.balances, step["balances"]
        self.assert_balances(
            name for name in before if name == "contract" or before[name] != self.balances[name]
        )

    def events(self, receipt):
        return [[topic.hex() for topic in event] for event in receipt.events(self.contract.address)]

    def assert_balances(self, names):
        for name in names:
            for token, amount in self.balances[name].items():
                expected = int(amount) - (self.fees[name] if token == EGLD else 0)
                assert self.chain.balance(self.holders[name], token) == expected, (name, token)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_node_agrees_on_errors_events_balances_and_storage(chain, seed):
    replay = Replay(chain, seed)
    steps = replay.sample["steps"]
    assert any(step.get("callbackEvents") for step in steps), "pick a seed with a bounce"

    for step in steps:
        replay.play(step)

    replay.assert_balances(replay.holders)
    storage = chain.storage(replay.contract.address)
    own = {key.hex(): value.hex() for key, value in storage.items() if not key.startswith(b"ELROND")}
    assert own == replay.sample["finalStorage"]
