"""A safe pays an airdrop once, and each of its members can check what they sign."""

import json

import pytest
from airdrop_runner import ANN, BEN, CAT, ROWS, TOTAL, Campaign
from oversight_kit import STORAGE, closing

from testkit.chain import ONE, Payment
from testkit.escrow import Escrow, manager
from testkit.safe import Safe


@pytest.fixture
def claims(shared_claims):
    return shared_claims


@pytest.fixture
def safe(chain, claims, token):
    safe = Safe(chain, 1)
    chain.send(claims.owner, safe.address, "", 1_000_000, Payment(token, 100 * ONE)).succeeds()
    return safe


@pytest.fixture
def members(ctl, claims, token, safe):
    """Two of them, each with a folder of their own."""
    campaigns = [Campaign(ctl, claims, token, safe.board[n], f"member-{n}") for n in (0, 1)]
    for campaign in campaigns:
        campaign.custody += ["--multisig", safe.address]
    return campaigns


def with_keys(members):
    for member in members:
        member.terms += ["--scheme", "ed25519"]
    return members


def check(ctl, safe, *arguments, status=0):
    """Each proposal, and what is said beside them."""
    command = ["proposals", *arguments, "--multisig", safe.address, *ctl.network, "--json"]
    out, said = ctl.run(*command, status=status)
    return json.loads(out)["proposals"], said


def test_a_second_member_proposes_nothing_before_or_after_the_first_is_performed(ctl, gateway, safe, members):
    first, second = with_keys(members)
    gateway.fault = closing(*STORAGE)
    out, said = ctl.run(*first.command("--json"))
    assert "You alone will have the signer key" in said and "Without --scheme there is no key" in said
    assert f"action {safe.action(1)} waits in the safe already" in second.refusal("--starts-at", "1d")
    assert not second.folder.exists()

    safe.perform(json.loads(out)["proposals"][0])
    assert "has opened escrow" in second.refusal()
    first.run()
    first.harvest(ANN)
    assert "has opened escrow" in second.refusal()

    ctl.save([*ROWS, (CAT, 1)])
    (top_up,) = first.run("--top-up")["proposals"]
    (checked,), _ = check(ctl, safe, "list.csv")
    assert checked["fits_list"] and checked["one_key_opens"]
    safe.perform(top_up)
    ctl.save(ROWS)
    assert "has opened escrow" in second.refusal()
    assert (safe.proposals_made(), first.opened) == (2, 1)

    assert second.run("--again")["proposals"][0]["action"] == safe.action(3)
    assert "may pay the list a second time" in check(ctl, safe, "list.csv", status=1)[1]
    extend = ["escrow", "extend", first.escrows_before + 1, "--deadline", "100d", "--multisig", safe.address]
    assert ctl.send(safe.board[0], *extend)["proposals"][0]["action"] == safe.action(4)


def test_two_who_propose_at_the_same_moment_are_told_and_so_is_each_signer(ctl, gateway, safe, members):
    first, second = with_keys(members)

    def meanwhile(request):
        if request.is_send:
            gateway.fault = None
            first.run()

    gateway.fault = meanwhile
    one, two = safe.action(1), safe.action(2)
    assert f"the actions [{one}, {two}] all seem to pay for this airdrop" in second.refusal(status=3)
    assert f"action {two} waits in the safe" in check(ctl, safe, "list.csv", "--action", one, status=1)[1]


def test_a_merkle_airdrop_is_checked_row_for_row_and_either_member_can_finish_it(ctl, chain, safe, members):
    for member in members:
        member.terms += ["--scheme", "merkle", "--vesting-start", "0s", "--vesting-end", "9d"]
        (proposal,) = member.run()["proposals"]
        chain.blocks(1)
    (found,), said = check(ctl, safe, "list.csv")
    assert "row for row" in found["because"] and not found["one_key_opens"] and "warning" not in said

    ctl.save([(ANN, "2.5"), (BEN, 10)], "swapped.csv")
    assert "Merkle root is of another list" in check(ctl, safe, "swapped.csv", status=1)[0][0]["because"]
    assert "it pays " in check(ctl, safe, "list.csv", "--token", "EGLD", status=1)[0][0]["because"]
    safe.perform(proposal)
    assert [it.escrow_id() for it in members] == [members[0].escrows_before + 1] * 2
    assert (safe.proposals_made(), members[0].held) == (1, TOTAL)


def test_a_check_says_what_it_cannot_prove_and_reads_the_ledgers_batches(ctl, claims, safe, members):
    with_keys(members)[0].run()
    claims.call(claims.owner, "addDepositorAddress", safe.address).succeeds()
    ctl.send(safe.board[0], "reserve", "list.csv", "--label", "june", "--multisig", safe.address)

    (keyed, batch), said = check(ctl, safe, "list.csv")
    assert keyed["one_key_opens"] and "only the total can be checked" in keyed["because"]
    assert "Whoever has that key can take all of it" in said
    assert batch["because"] == "it is batch 1 of the list's 1, row for row"

    ctl.save([(ANN, 10), (CAT, "2.5")], "other.csv")
    assert not check(ctl, safe, "other.csv", "--action", safe.action(2), status=1)[0][0]["fits_list"]
    ctl.save([(ANN, 10)], "short.csv")
    assert "no proposal here pays this list" in check(ctl, safe, "short.csv", status=1)[1]
    assert [it["action"] for it in check(ctl, safe)[0]] == [safe.action(1), safe.action(2)]

    ctl.send(safe.board[1], "reserve", "list.csv", "--label", "June", "--multisig", safe.address)
    assert (
        f"action {safe.action(3)} waits"
        in check(ctl, safe, "list.csv", "--action", safe.action(2), status=1)[1]
    )


def test_an_edited_copy_a_wallet_as_manager_and_anothers_escrow_are_pointed_out(
    ctl, claims, token, safe, members
):
    first, second = members
    safe.perform(first.run()["proposals"][0])
    ctl.save([*ROWS, (CAT, 1)])
    others = f"other open escrows of {token} are {first.escrows_before + 1}"
    assert others in ctl.run(*second.command("--scheme", "merkle", "--manager", second.wallet.address))[1]
    (found,), said = check(ctl, safe, "list.csv")
    assert others in said and found["one_key_opens"]

    anothers = Escrow.open(claims, Payment(token, ONE), terms=[manager(safe.address)])
    ctl.send(safe.board[0], "escrow", "fund", anothers.id, "--amount", "12.5", "--multisig", safe.address)
    (found,), _ = check(ctl, safe, "list.csv", "--action", safe.action(3), status=1)
    assert "who gets whatever is left" in found["because"]
