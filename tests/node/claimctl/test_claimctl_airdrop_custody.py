"""`claimctl airdrop`, from a treasury whose key is elsewhere."""

import json

import pytest
from airdrop_runner import ANN, CAT, ROWS, TOTAL, Campaign
from custody import mxpy_sign

from testkit.chain import ONE, PAST_NONCE, Payment
from testkit.safe import Safe


@pytest.fixture
def claims(shared_claims):
    return shared_claims


@pytest.fixture
def cold(ctl, claims, chain, token):
    wallet = chain.wallet(tokens={token: 100 * ONE})
    campaign = Campaign(ctl, claims, token, wallet)
    campaign.custody = ["--sender", wallet.address, "--unsigned", "tx.json"]
    return campaign


def test_an_unsigned_payment_is_written_again_unchanged_and_carried_on_from_once_sent(
    cold, ctl, chain, owner
):
    def unsigned():
        return json.loads((ctl.folder / "tx.json").read_text())["emittedTransaction"]

    assert cold.run()["unsigned"] == ["tx.json"]
    first = unsigned()
    chain.blocks(1)
    cold.run()
    assert unsigned() == first and not (cold.folder / "site").exists()

    by_key = Campaign(ctl, cold.claims, cold.token, owner)
    assert "may still pay this in" in by_key.refusal()
    ctl.save([*ROWS, (CAT, 1)])
    assert "a payment for the earlier one was handed over" in cold.refusal("--top-up")

    ctl.ask("send", mxpy_sign(ctl, "tx.json", cold.wallet), "--yes")
    ctl.save(ROWS)
    assert cold.run()["state"] == "published"
    assert (cold.opened, cold.held, cold.escrow.terms.manager) == (1, TOTAL, cold.wallet.address.pubkey)
    assert cold.preview(ANN) == 10 * ONE


def test_a_used_nonce_with_no_escrow_is_doubt_until_the_operator_says_resend(cold, chain):
    assert cold.run()["nonce"] == PAST_NONCE
    chain.send(cold.wallet, ANN, "", 0).succeeds()
    assert "--resend" in cold.refusal(status=3)
    assert cold.run("--resend")["nonce"] == PAST_NONCE + 1


def test_a_safe_gets_one_proposal_for_the_escrow_and_one_for_a_top_up(ctl, claims, chain, token):
    safe = Safe(chain, 1)
    transfer = Payment(token, 100 * ONE)
    chain.send(claims.owner, safe.address, "", 1_000_000, transfer).succeeds()
    spring = Campaign(ctl, claims, token, safe.board[0])
    spring.custody += ["--multisig", safe.address, "--scheme", "ed25519"]

    (proposal,) = spring.run()["proposals"]
    assert spring.run() == {"state": "proposed"}
    safe.perform(proposal)
    assert spring.run()["state"] == "published"
    assert (spring.held, spring.escrow.terms.manager) == (TOTAL, safe.address.pubkey)

    spring.harvest(ANN)
    ctl.save([*ROWS, (CAT, 1)])
    (proposal,) = spring.run("--top-up")["proposals"]
    assert spring.run("--top-up") == {"state": "proposed"}
    safe.perform(proposal)
    spring.run("--top-up")
    assert (safe.proposals_made(), spring.opened, spring.preview(CAT)) == (2, 1, ONE)
    assert chain.balance(safe.address, token) == 100 * ONE - TOTAL - ONE


def test_a_merkle_airdrop_takes_no_escrow_of_its_list_with_another_token_or_terms(cold, ctl, token):
    cold.terms += ["--scheme", "merkle", "--vesting-start", "0s", "--vesting-end", "9d", "--upfront", "2.5%"]
    cold.run()
    lock = ctl.line("merkle", "root", "list.csv", "--decimals", 18)
    opening = ["escrow", "open", "--amount", 13, "--deadline", "91d", "--lock", lock]
    for other in ("EGLD", token):
        ctl.send(cold.wallet, *opening, "--token", other)
    assert "--resend" in cold.refusal(status=3)
    cold.run("--resend")
    ctl.ask("send", mxpy_sign(ctl, "tx.json", cold.wallet), "--yes")
    assert cold.escrow_id() == cold.escrows_before + 3
