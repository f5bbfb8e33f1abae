"""The published vectors open their locks on the node."""

import json

import pytest
from multiversx_sdk import Address

from testkit import ROOT
from testkit.chain import EGLD, Payment, number
from testkit.contract import Contract
from testkit.escrow import try_open
from testkit.signers import BUILT_IN, Lock, Scheme
from testkit.voucher import Statement

VECTORS = json.loads((ROOT / "vectors/vouchers.json").read_text())["vouchers"]


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["token"])
def test_every_proof_opens_its_lock(chain, vector):
    escrow, total, expiry = (int(vector[name]) for name in ("escrow", "total", "expiry"))
    recipient = Address.new_from_bech32(vector["recipient"])
    statement = Statement(bytes.fromhex(vector["domain"]), escrow, vector["token"], recipient, total, expiry)
    assert statement.entitlement.hex() == vector["entitlement"]
    assert statement.message.hex() == vector["message"]
    assert statement.text == vector["text"]
    assert {lock["scheme"] for lock in vector["locks"]} == set(BUILT_IN)

    funder = chain.wallet(tokens={} if statement.token == EGLD else {statement.token: 100 * total})
    contract = Contract.deploy(chain, funder)
    contract.call(funder, "unpause").succeeds()
    for entry in vector["locks"]:
        # Each escrow takes the place of the last, under the vector's id and domain.
        chain.plant(contract.address, {b"domain": statement.domain, b"lastEscrow": number(escrow - 1)})
        lock = Lock(Scheme(entry["scheme"]), bytes.fromhex(entry["key"]), None, entry["signer"])
        try_open(contract, Payment(statement.token, total), [lock], gas=80_000_000).succeeds()
        proofs = [bytes.fromhex(entry["proof"])]
        assert contract.view("previewHarvest", recipient, escrow, total, expiry, proofs) == total, entry
