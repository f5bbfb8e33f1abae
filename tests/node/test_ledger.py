"""The ledger's limits, and its views, on the node."""

import pytest
from multiversx_sdk import Address

from localnet.wallets import derived_wallet
from testkit.chain import MAX_GAS, ONE, SETTLING_BLOCKS, Payment
from testkit.contract import DEPOSITOR, LEDGER, Contract
from testkit.crowd import plant_claims
from testkit.voucher import sha256

TOO_LARGE = "batch is above the limit"


def people(count):
    return [Address(sha256(f"person {n}".encode())) for n in range(count)]


def packed(claims, key, count, width):
    multiples = [n + 1 if width else 1 for n in range(count)]
    rows = b"".join(
        person.pubkey + (multiple.to_bytes(width) if width else b"")
        for person, multiple in zip(people(count), multiples, strict=True)
    )
    pay = Payment(claims.view("viewTokenIdentifier"), ONE * sum(multiples))
    return claims.call(claims.owner, "addClaimsPacked", key, 1, ONE, width, rows, pay=pay, gas=MAX_GAS)


@pytest.mark.parametrize("width", [0, 2, 32])
def test_the_largest_packed_batch_passes_once(claims, token, width):
    packed(claims, b"batch", 501, width).fails(TOO_LARGE)
    receipt = packed(claims, b"batch", 500, width).succeeds()
    added = [event for event in receipt.events(claims.address) if event[0] == b"claimAdded"]
    assert [(event[2], int.from_bytes(event[4])) for event in added] == [
        (person.pubkey, ONE * (n + 1 if width else 1)) for n, person in enumerate(people(500))
    ]
    assert claims.view("viewClaim", people(500)[-1], 1) == ONE * (500 if width else 1)
    packed(claims, b"batch", 1, width).fails("batch key was used")
    assert claims.held(token) == claims.owed(token)


def test_the_largest_plain_batches_pass(claims, owner, token):
    rows = [[person, 0, ONE] for person in people(201)]
    claims.call(owner, "addClaims", rows, pay=Payment(token, 201 * ONE), gas=MAX_GAS).fails(TOO_LARGE)
    claims.call(owner, "addClaims", rows[:200], pay=Payment(token, 200 * ONE), gas=MAX_GAS).succeeds()
    claims.call(owner, "removeClaims", rows, gas=MAX_GAS).fails(TOO_LARGE)
    claims.call(owner, "removeClaims", rows[:200], gas=MAX_GAS).succeeds()
    assert claims.held(token) == claims.owed(token) == 0


def test_the_ledger_builds_calls_fit_the_gas_that_existing_clients_send(chain, owner, token):
    claims = Contract.running(chain, owner, token, LEDGER)
    # The addresses set the depth of the reads, so they don't depend on the tests before.
    depositor, recipient = derived_wallet("depositor of a crowd", 0), derived_wallet("one of a crowd", 2)
    for wallet in (depositor, recipient):
        chain.endow(wallet.address, ONE, {token: 400 * ONE})
    plant_claims(claims, range(10**6), seen_by=[depositor.address, recipient.address])
    claims.call(owner, "addDepositorAddress", depositor.address).succeeds()

    def within_six_million(sender, function, *arguments, pay=None):
        assert claims.call(sender, function, *arguments, pay=pay, gas=6_000_000).succeeds().gas <= 6_000_000

    for kind in range(4):
        within_six_million(depositor, "addClaim", recipient.address, kind, pay=Payment(token, 100 * ONE))
    within_six_million(owner, "removeClaim", recipient.address, 3, ONE)
    within_six_million(recipient, "harvestClaim", None)
    assert chain.balance(recipient.address, token) == (400 + 399) * ONE


def test_the_largest_packed_batch_passes_in_a_large_ledger(claims):
    plant_claims(claims, range(50_000))
    # Adding to a claim reads deeper in the trie than making one.
    for key in (b"first", b"second"):
        packed(claims, key, 500, 32).succeeds()


@pytest.mark.parametrize("shard", [1, 2])
def test_a_contract_deposits_through_the_proxy(chain, claims, owner, token, shard):
    wallet, recipient = chain.wallet(shard), chain.wallet()
    chain.send(owner, wallet.address, "", 1_000_000, Payment(token, 9)).succeeds()
    depositor = Contract.deploy(chain, wallet, DEPOSITOR)
    claims.call(owner, "addDepositorAddress", depositor.address).succeeds()
    depositor.call(wallet, "reserve", claims.address, recipient.address, 2, pay=Payment(token, 9))
    chain.blocks(SETTLING_BLOCKS)
    assert claims.view("viewClaim", recipient.address, 2) == 9


def test_every_list_comes_whole_through_the_hex_route(chain, claims, owner):
    addresses = people(3)
    for address in addresses:
        claims.call(owner, "addDepositorAddress", address).succeeds()
    for address in addresses[:2]:
        claims.call(owner, "addPrivilegedAddress", address).succeeds()
    for key in (b"a", b"bc"):
        packed(claims, key, 1, 0).succeeds()

    def as_hex(function, *arguments):
        return chain.post("vm-values/hex", claims.query_body(function, *arguments))["data"]

    joined = [address.to_hex() for address in addresses]
    assert as_hex("viewDepositorAddresses") == joined[0]
    assert as_hex("getDepositors", 0, 100) == "".join(joined)
    assert as_hex("getDepositors", 1, 1) == joined[1]
    assert as_hex("getPrivileged") == "".join(joined[:2])
    assert as_hex("getBatchKeys", 0, 100) == "0000000161" + "000000026263"
