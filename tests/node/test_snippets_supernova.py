"""The snippets, on a gateway that answers as mainnet's do."""

import pytest
from snippet_shell import shell_on

from testkit.chain import ONE, Payment
from testkit.contract import Contract
from testkit.escrow import DAY, Escrow
from testkit.signers import ed25519_lock


@pytest.fixture(scope="module")
def claims(chain, owner, token):
    return Contract.running(chain, owner, token)


@pytest.fixture
def run(chain, claims, tmp_path):
    with shell_on(chain, tmp_path, "supernova", CONTRACT=claims.address) as shell:
        shell.gateway.blocks_per_wait = 4
        yield shell


@pytest.fixture
def opening(chain):
    return "openEscrow", "EGLD", ONE, chain.now() + DAY, 1, f"Ed25519:{ed25519_lock().key.hex()}"


def test_what_a_block_left_out_is_sent_again_and_runs_once(chain, claims, run, opening):
    before, once = claims.view("getEscrowCount"), iter([True])
    run.gateway.upstream.leaves_out = lambda: next(once, False)
    assert f"escrow: {before + 1}" in run(*opening, by=chain.wallet(0))
    assert next(once, None) is None and claims.view("getEscrowCount") == before + 1


def test_what_was_left_out_and_lost_its_nonce_is_no_success(chain, claims, run, opening):
    wallet, before = chain.wallet(), claims.view("getEscrowCount")
    run.gateway.upstream.leaves_out = lambda: chain.send(wallet, wallet.address, "", 0)
    run.refuses("Look up hash", *opening, by=wallet, TIMEOUT=3, status=3)
    assert claims.view("getEscrowCount") == before


def test_a_payout_by_promise_has_gas_for_its_callback(chain, claims, owner, run, token):
    far, escrow = chain.wallet(0), Escrow.open(claims, Payment(token, 100))
    *voucher, [proof] = escrow.voucher(far.address, 10)
    run("harvestFor", *voucher, proof.hex(), by=owner)
    assert chain.balance(far.address, token) == 10


def test_a_refusal_is_in_the_contracts_own_words(owner, run):
    run.refuses("so it was not sent: contract is not paused\n", "unpause", by=owner)
