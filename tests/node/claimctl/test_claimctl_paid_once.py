"""A list is paid once: from another folder, from a copy of its own, or under another round's name."""

import shutil

import pytest
from airdrop_runner import ANN, BEN, CAT, ROWS, TOTAL, Campaign
from campaign_kit import Operator
from claimctl_runner import Claimctl

from testkit.chain import ONE, Payment
from testkit.escrow import DAY, Escrow
from testkit.faulty_gateway import HANG_UP
from testkit.safe import Safe
from testkit.strangers import FIRST

ROUND = "address,token,amount"


def test_the_same_list_stops_in_another_folder_and_on_another_machine(spring, ctl, claims, token, owner):
    spring.run()
    spring.harvest(ANN)
    (ctl.folder / "elsewhere").mkdir()
    elsewhere = Campaign(Claimctl(ctl.folder / "elsewhere", ctl.network), claims, token, owner)
    shutil.rmtree(spring.folder)
    for other in (spring, elsewhere):
        refusal = other.refusal()
        assert f"has opened escrow {FIRST} already" in refusal and "pass --again" in refusal
        assert not other.folder.exists()
    assert spring.opened == 1

    elsewhere.run("--again")
    assert elsewhere.run()["transactions"] == []
    assert spring.opened == 2


def test_another_funder_total_or_kind_of_terms_or_a_closed_escrow_is_no_twin(
    spring, ctl, chain, claims, token
):
    def pays(name, wallet, *terms):
        assert Campaign(ctl, claims, token, wallet, name).run(*terms)["transactions"]

    Escrow.open(claims, Payment(token, TOTAL + 1))
    pays("by-another", chain.wallet(tokens={token: TOTAL}))
    first = spring.escrow_id()
    pays("grants", spring.wallet, "--vesting-start", "0s", "--vesting-end", "30d")
    ctl.send(spring.wallet, "escrow", "cancel", first)
    pays("after-a-cancel", spring.wallet)


def test_the_same_escrow_is_not_opened_twice_unasked(ctl, claims, owner):
    lock = ctl.line("lock", "new", "--out", "key.pem")
    opening = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "9d", "--lock"]
    ctl.send(owner, *opening, lock)
    assert f"your escrow {FIRST} is open" in ctl.refused(owner, *opening, lock)
    ctl.send(owner, *opening, ctl.line("lock", "new", "--out", "other.pem"))
    assert ctl.send(owner, *opening, lock, "--again")["escrow"] == FIRST + 2


@pytest.mark.parametrize("terms", [[], ["--starts-at", "7d"]])
def test_a_rounds_list_stops_under_a_new_name_but_a_pot_of_one_size_passes(ctl, claims, owner, token, terms):
    weekly = Operator(ctl, claims, owner)
    for name, rows in [
        ("one", [(ANN, token, 6), (BEN, token, 4)]),
        ("two", [(ANN, token, 3), (BEN, token, 7)]),
    ]:
        weekly.save(ROUND, rows)
        weekly.run("--round", name, *terms)

    weekly.save(ROUND, [(BEN, token, 4), (ANN, token, 6)])
    for more in ([], ["--top-up"]):
        refusal = weekly.refusal("--round", "three", *terms, *more)
        assert 'the round "one" had the very same rows' in refusal and "--again" in refusal
    assert sum(balance for _, balance in weekly.held) == 20 * ONE
    weekly.run("--round", "three", *terms, "--again")
    assert weekly.run("--round", "three")["transactions"] == []
    assert sum(balance for _, balance in weekly.held) == 30 * ONE


@pytest.fixture
def copies(ctl, claims, chain, token, request):
    """Two copies of a folder that has paid one round, from a wallet in some shard."""
    wallet = chain.wallet(request.param, tokens={token: 100 * ONE})
    first = Operator(ctl, claims, wallet)
    first.save(ROUND, [(ANN, token, 5)])
    first.run("--round", "one")
    shutil.copytree(first.folder, ctl.folder / "copy")
    return first, Operator(ctl, claims, wallet, "copy")


def paid_in(operator):
    operator.claims.chain.blocks(8)
    return sum(balance for _, balance in operator.held)


in_any_shard = pytest.mark.parametrize("copies", [1, 0], indirect=True)
# A round adds to its escrow, or opens one of its own.
with_any_round = pytest.mark.parametrize("terms", [[], ["--starts-at", "7d"]])


@in_any_shard
@with_any_round
def test_a_copy_pays_no_round_that_the_other_pays_while_it_tries_its_own(copies, gateway, token, terms):
    first, second = copies
    first.save(ROUND, [(BEN, token, 2)])

    def meanwhile(request):
        if request.is_trial and gateway.fault:
            gateway.fault = None
            first.run("--round", "two", *terms)

    gateway.fault = meanwhile
    assert "something else has just" in second.refusal("--round", "two", *terms)
    assert "use its newest copy" in second.refusal("--round", "two", *terms)
    assert paid_in(first) == 7 * ONE


@pytest.mark.parametrize("copies", [0], indirect=True)
@with_any_round
@pytest.mark.parametrize("when", ["before it starts", "during its trial"])
def test_a_copy_pays_no_round_whose_payment_is_crossing_shards(copies, ctl, gateway, token, terms, when):
    first, second = copies
    first.save(ROUND, [(BEN, token, 2)])
    gateway.blocks_per_wait = 0

    def leave_the_wallets_shard():
        gateway.blocks_per_wait = 2
        ctl.kill_at_send(gateway, 1, *first.command("--round", "two", *terms), blocks=1)
        assert sum(balance for _, balance in first.held) == 5 * ONE
        gateway.blocks_per_wait = 1

    def during_the_trial(request):
        if request.is_trial:
            leave_the_wallets_shard()

    if when == "before it starts":
        leave_the_wallets_shard()
    else:
        gateway.blocks_per_wait, gateway.fault = 2, during_the_trial
    second.refusal("--round", "two", *terms)
    assert paid_in(first) == 7 * ONE


@pytest.mark.parametrize("copies", [1], indirect=True)
def test_a_copy_does_not_take_the_others_waiting_payment_for_its_own(copies, ctl, gateway, token):
    first, second = copies
    first.save(ROUND, [(BEN, token, 2)])
    ctl.kill_at_send(gateway, 1, *first.command("--round", "two"))
    gateway.blocks_per_wait = 0
    second.save(ROUND, [(CAT, token, 2)])
    assert "has just sent this very payment" in second.refusal("--round", "other")
    assert (paid_in(first), second.totals(CAT)) == (7 * ONE, [])


def test_a_safe_takes_no_second_list_of_a_token_while_the_first_waits(ctl, chain, claims, token):
    safe = Safe(chain, 1)
    chain.endow(safe.address, 100 * ONE, {token: 100 * ONE})
    first, second = (Campaign(ctl, claims, token, safe.board[n], f"member-{n}") for n in (0, 1))
    for member in (first, second):
        member.custody += ["--multisig", safe.address]
    first.run()
    ctl.save([*ROWS, (CAT, 1)])
    assert f"action {safe.action(1)} waits in the safe already" in second.refusal()
    assert safe.proposals_made() == 1

    second.run("--again")
    checking = ["proposals", "list.csv", "--multisig", safe.address, *ctl.network]
    assert "may pay the list a second time" in ctl.run(*checking, status=1)[1]


@pytest.mark.parametrize("in_two_steps", [False, True])
def test_a_harvested_tranche_is_not_paid_again_with_a_new_date(ctl, claims, owner, token, in_two_steps):
    launch, header, later = Operator(ctl, claims, owner), f"{ROUND},unlock", (BEN, token, 2, "30d")
    launch.save(header, [(ANN, token, 10, ""), (CAT, token, 1, ""), later])
    launch.run()
    launch.harvest(ANN).succeeds()
    ctl.send(owner, "escrow", "cancel", FIRST)
    if in_two_steps:
        launch.save(header, [later])
        launch.run("--top-up")

    launch.save(header, [(ANN, token, 10, "1d"), (CAT, token, 1, "1d"), later])
    refusal = launch.refusal("--top-up")
    assert f"{ANN} has had 10 {token}" in refusal and str(CAT) not in refusal
    launch.save(header, [(CAT, token, 1, "1d"), later])
    launch.run("--top-up")
    assert launch.held == [(token, 0), (token, ONE), (token, 2 * ONE)]


def test_no_refusal_advises_a_step_that_pays_wrongly(spring, ctl, claims, owner, token):
    spring.run("--vesting-start", "0s", "--vesting-end", "30d")
    ctl.save([(ANN, 1), (BEN, "2.5")])
    assert "escrow cap" not in spring.refusal("--top-up")
    ctl.save([*ROWS, (CAT, 1)])
    assert "--out" not in spring.refusal() + spring.refusal("--top-up", "--sealed")

    weekly = Operator(ctl, claims, owner)
    weekly.save(ROUND, [(ANN, token, 5), (BEN, token, 1)])
    weekly.run("--round", "one")
    weekly.save(ROUND, [(ANN, token, 6), (BEN, token, 1)])
    refusal = weekly.refusal("--round", "one")
    assert "pay only the difference" in refusal and "name of its own" not in refusal


def test_no_payment_leaves_unless_its_journal_can_be_locked_and_written(ctl, gateway, owner):
    lock = ctl.line("lock", "new", "--out", "key.pem")
    (ctl.folder / "state").write_text("a file, where the journals' folder should be")
    opening = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "9d", "--lock", lock]
    assert "set XDG_STATE_HOME" in ctl.refused(owner, *opening)
    assert not gateway.accepted


def test_a_payment_that_never_left_gives_way_to_a_rerun_with_other_times(ctl, chain, claims, gateway, owner):
    lock = ctl.line("lock", "new", "--out", "key.pem")
    opening = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--lock", lock, "--deadline"]
    gateway.fault = lambda request: HANG_UP if request.is_send else None
    ctl.refused(owner, *opening, "30d", "--timeout", "2s", status=3)
    gateway.fault = None
    assert ctl.send(owner, *opening, "700d")["deadline"] > chain.now() + 699 * DAY
    assert claims.view("getEscrowCount") == FIRST
