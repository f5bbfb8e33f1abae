"""What an owner or a manager can't undo is shown first, or refused."""

import pytest
from campaign_kit import Operator
from claimctl_runner import Claimctl
from custody import mxpy_sign
from multiversx_sdk import Address
from oversight_kit import person

from testkit.chain import EGLD, ONE, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow, manager, starts_at, vesting
from testkit.safe import Safe
from testkit.signers import ed25519_lock
from testkit.tokens import SYSTEM_CONTRACT, issue_with_nonce, set_frozen

BURN = "erd1deaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaqtv0gag"
LOCK = f"ed25519:{ed25519_lock().key.hex()}"
YEAR_2020, YEAR_2090, YEAR_2095, YEAR_2100 = 1_577_836_800, 3_786_912_000, 3_944_678_400, 4_102_444_800
NAMING_AN_ADDRESS = f"""
harvest v.jsonl --to
harvest v.jsonl --for
link redeem gift.txt --to
owner transfer
owner grant depositor
owner sweep EGLD --to
escrow refund 1 --to
escrow set-manager 1 --manager
escrow open --token EGLD --amount 1 --deadline 1d --lock {LOCK} --manager
airdrop list.csv --token EGLD --deadline 90d --out spring --manager
lock hash --secret secret.bin --recipient
"""


@pytest.mark.parametrize("command", NAMING_AN_ADDRESS.strip().splitlines())
def test_no_option_takes_a_burn_address_for_a_payee_a_manager_or_an_owner(offline, command):
    for address in (BURN, Address(bytes(32)), SYSTEM_CONTRACT):
        assert "it is a burn address" in offline.run(*command.split(), address, status=2)[1]


def test_a_burn_address_can_lose_its_role(ctl, claims, owner):
    claims.call(owner, "addDepositorAddress", Address.new_from_bech32(BURN)).succeeds()
    assert "take the role" in ctl.send(owner, "owner", "revoke", "depositor", BURN)["did"]


def test_the_ledger_gets_no_token_that_it_could_never_pay(tmp_path, gateway, chain, owner, token):
    contract = Contract.deploy(chain, owner)
    ctl = Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", str(contract.address)])
    assert "does not know the token" in ctl.refused(owner, "owner", "set-token", "TYPO-a1b2c3")
    collection = issue_with_nonce(chain, owner, "SFT", 2)
    assert "is a collection" in ctl.refused(owner, "owner", "set-token", collection)
    assert not gateway.accepted
    ctl.send(owner, "owner", "set-token", token)
    assert contract.view("viewTokenIdentifier") == token


def test_a_sweep_shows_its_amount_before_and_after(ctl, claims, chain, owner, token):
    Escrow.open(claims, Payment(token, 5 * ONE))
    chain.endow(claims.address, claims.held(EGLD), {token: claims.owed(token) + 7 * ONE})
    frozen = person("swept to frozen", 2)
    set_frozen(chain, owner, token, frozen, True)
    assert "has frozen" in ctl.refused(owner, "owner", "sweep", token, "--to", frozen)
    out, said = ctl.run("owner", "sweep", token, "--to", person("swept"), *ctl.sending(owner))
    assert f"which is 7 {token}" in said and f"paid:           7 {token}" in out


def question(ctl, wallet, *arguments):
    return ctl.run("escrow", "cancel", *arguments, *ctl.network, "--pem", ctl.pem(wallet), status=1)[1]


def test_a_cancellation_says_the_most_that_has_vested_and_is_unclaimed(ctl, claims, owner):
    def opened(*terms):
        terms = [manager(owner.address), *terms]
        return Escrow.open(claims, Payment(EGLD, 100 * ONE), terms=terms, deadline=YEAR_2100)

    grant = opened(vesting(YEAR_2020, YEAR_2095, cliff=YEAR_2090, upfront="0.25"))
    grant.harvest_for(person("vested"), 40 * ONE).succeeds()
    assert "Of that, up to 15 EGLD has vested and is unclaimed" in question(ctl, owner, grant.id)
    assert "up to 100 EGLD has vested" in question(ctl, owner, opened().id)
    assert "Nobody can claim any of that now" in question(ctl, owner, opened(starts_at(YEAR_2090)).id)


@pytest.mark.parametrize("crowd", [0, 60])
def test_a_campaigns_cancellation_has_the_exact_figure_and_needs_no_vouchers(ctl, claims, owner, crowd):
    had, capped, waiting = map(person, ["cancel had", "cancel capped", "cancel waiting"])
    ctl.save([(had, 40), (capped, 40), (waiting, 20), *((person(f"cancel {n}"), 1) for n in range(crowd))])
    grant = "--vesting-start 2020-01-01 --cliff 2090-01-01 --vesting-end 2095-01-01 --upfront 25%"
    paying = f"airdrop list.csv --token EGLD --deadline 2099-01-01 --out grants {grant}"
    escrow = ctl.send(owner, *paying.split())["escrows"][0]["escrow"]
    ctl.send(owner, "harvest", "grants/vouchers.jsonl", "--for", had)
    claims.call(owner, "setCap", escrow, capped, 3 * ONE).succeeds()
    assert f"Of that, {3 + 5 + crowd // 4} EGLD has vested" in question(ctl, owner, "--campaign", "grants")
    (ctl.folder / "grants/vouchers.jsonl").unlink()
    assert f"up to {15 + crowd // 4} EGLD has vested" in question(ctl, owner, "--campaign", "grants")


def test_a_cancellation_that_could_not_refund_does_not_exit_with_success(ctl, claims, chain, owner, token):
    funder = chain.wallet(tokens={token: ONE})
    escrow = Escrow.open(claims, Payment(token, ONE), terms=[manager(funder.address)], funder=funder)
    set_frozen(chain, owner, token, funder.address, True)
    assert "still owed" in ctl.refused(funder, "escrow", "cancel", escrow.id, status=3)
    assert escrow.state.cancelled


def test_a_campaigns_escrow_that_has_not_opened_fails_the_managers_command(ctl, claims, owner, token):
    operator = Operator(ctl, claims, owner)
    operator.custody = ["--sender", owner.address, "--unsigned", "pay.json"]
    operator.save("address,token,amount", [(person("opened"), "EGLD", 1), (person("unopened"), token, 1)])
    first, _ = operator.run()["unsigned"]
    ctl.ask("send", mxpy_sign(ctl, first, owner), "--yes")
    said = ctl.refused(owner, "escrow", "set-locks", "--campaign", "launch", "--lock", LOCK, status=3)
    assert "error: it was not done everywhere\n  1 of the campaign's escrows have not opened" in said


def test_a_folders_watch_accepts_a_cap_at_the_first_try(ctl, claims, owner):
    operator = Operator(ctl, claims, owner)
    operator.save("address,token,amount", [(person("watched"), "EGLD", 2)])
    escrow = operator.run()["escrows"][0]["escrow"]
    ctl.ask("watch", "launch", "--once")
    claims.call(owner, "setCap", escrow, person("watched"), ONE).succeeds()
    assert [it["cause"] for it in ctl.ask("watch", "launch", "--accept")["warnings"]] == ["capped"]
    assert ctl.ask("watch", "launch", "--once")["warnings"] == []


def test_a_signed_proposal_is_not_sent_while_the_same_payment_waits(ctl, chain):
    safe = Safe(chain, 1)
    chain.endow(safe.address, 10 * ONE, {})
    first, second, _ = safe.board
    opening = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "90d", "--lock", LOCK]
    opening += ["--multisig", safe.address]
    ctl.ask(*opening, "--sender", second.address, "--unsigned", "open.json")
    ctl.send(first, *opening)
    proposals = safe.proposals_made()
    sending = ["send", mxpy_sign(ctl, "open.json", second), *ctl.network, "--yes"]
    assert "waits in the safe already" in ctl.run(*sending, status=1)[1]
    assert safe.proposals_made() == proposals
    ctl.run(*sending, "--again")
    assert safe.proposals_made() == proposals + 1
