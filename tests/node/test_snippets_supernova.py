"""The snippets, on a gateway that answers as mainnet's do."""

import pytest
from snippet_shell import shell_on

from testkit.chain import ONE
from testkit.contract import Contract
from testkit.escrow import DAY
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


def test_what_could_not_run_has_its_cause_and_goes_again_in_the_rerun(chain, claims, run, opening):
    wallet, before, node = chain.wallet(0), claims.view("getEscrowCount"), run.gateway.upstream
    node.leaves_out = lambda: chain.endow(wallet.address, 0, {}) or True
    run.refuses("the wallet holds 0 EGLD, and it needs 1.000", *opening, by=wallet, status=3)

    chain.endow(wallet.address, 1000 * ONE, {})
    run(*opening, by=wallet)
    assert len(run.gateway.accepted) == 1
    assert claims.view("getEscrowCount") == before + 1


def test_what_was_left_out_and_lost_its_nonce_moved_nothing(chain, claims, run, opening):
    wallet, before = chain.wallet(), claims.view("getEscrowCount")
    run.gateway.upstream.leaves_out = lambda: chain.send(wallet, wallet.address, "", 0)
    run.refuses("another transaction of this wallet took its nonce", *opening, by=wallet)
    assert claims.view("getEscrowCount") == before


def test_a_refusal_is_in_the_contracts_own_words(owner, run):
    run.refuses("so it was not sent: contract is not paused\n", "unpause", by=owner)
