"""With no special option, a command does what was meant, or stops."""

import json
import subprocess
from datetime import UTC, datetime

import pytest
from airdrop_runner import ANN, BEN, CAT, ROWS, TOTAL, Campaign
from campaign_kit import Operator
from claimctl_runner import Claimctl
from oversight_kit import issue

from release.releases import Release
from testkit.chain import ONE, Payment
from testkit.contract import DEPOSITOR, PAYABLE, Contract
from testkit.escrow import DAY, Escrow, manager
from testkit.safe import Safe
from testkit.strangers import FIRST

ROUND = "address,token,amount"


def date(time):
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@pytest.fixture
def opening(ctl):
    lock = ctl.line("lock", "new", "--out", "key.pem")
    return ["escrow", "open", "--token", "EGLD", "--amount", 1, "--lock", lock]


def test_a_bare_m_is_refused_in_a_deadline_or_schedule_and_kept_in_a_timeout(spring, ctl, opening, owner):
    spring.terms = []
    link = ["link", "make", "--token", "EGLD", "--amount", 1, "--out", "gift.txt"]
    for command in (
        *(spring.command("--deadline", "2y", flag, "12m") for flag in ("--starts-at", "--cliff", "--step")),
        *(spring.command("--deadline", "2y", flag, "12M") for flag in ("--vesting-start", "--vesting-end")),
        spring.command("--deadline", "12m"),
        *(
            [*start, "--deadline", "12m", *ctl.sending(owner)]
            for start in (opening, link, ["escrow", "extend", 1])
        ),
    ):
        assert "write 12min or 12mo" in ctl.run(*command, status=2)[1]
    limit = ["--rate-limit", 5, "--delay", "30m", "--window", "1m"]
    assert "minutes or months" in spring.refusal("--deadline", "2y", *limit, status=2)

    spring.run("--deadline", "30d", "--starts-at", "12min", "--timeout", "3m")
    assert spring.escrow.deadline - spring.escrow.terms.starts_at == 30 * DAY - 12 * 60


def test_a_length_beside_another_vesting_start_is_refused_with_both_dates(spring, ctl, chain, opening, owner):
    spring.terms = ["--deadline", "3y"]
    start = chain.now() // DAY * DAY + 150 * DAY
    from_start = date(start + 180 * DAY)
    schedule = ["--vesting-start", date(start), "--vesting-end", date(start + 700 * DAY)]
    for refusal in (
        spring.refusal(*schedule, "--cliff", "180d"),
        ctl.refused(owner, *opening, *spring.terms, *schedule, "--cliff", "180d"),
    ):
        assert f"if it counts from now, and {from_start} if it counts from the vesting start" in refusal
    assert "--vesting-end 24mo is 20" in spring.refusal("--vesting-start", "5mo", "--vesting-end", "24mo")

    spring.run(*schedule, "--cliff", from_start)
    assert spring.escrow.terms.vesting.cliff == start + 180 * DAY


@pytest.mark.parametrize(
    ("schedule", "too_soon", "in_time"),
    [
        (["--vesting-start", "0s", "--vesting-end", "365d"], "371d", "372d"),
        (["--starts-at", "10d"], "263h", "11d"),
    ],
)
def test_a_deadline_leaves_time_to_claim_the_last_part(
    spring, ctl, opening, owner, schedule, too_soon, in_time
):
    spring.terms = schedule
    for refusal in (
        spring.refusal("--deadline", too_soon),
        ctl.refused(owner, *opening, *schedule, "--deadline", too_soon),
    ):
        assert "People need at least" in refusal and "choose a later --deadline" in refusal
    spring.run("--deadline", in_time)
    ctl.send(owner, *opening, *schedule, "--deadline", in_time)


def test_a_round_gets_the_length_that_it_names_or_is_refused(ctl, chain, claims, owner, token):
    weekly = Operator(ctl, claims, owner)
    weekly.terms = ["--deadline", "2h"]
    weekly.save(ROUND, [(ANN, token, 5)])
    weekly.run("--round", "one")
    chain.blocks(20)
    weekly.save(ROUND, [(ANN, token, 6)])
    assert "escrow extend --campaign launch" in weekly.refusal("--round", "two")

    before = chain.now()
    weekly.run("--round", "own-escrow", "--starts-at", "1min")
    assert weekly.escrows[1].deadline >= before + 7200
    ctl.send(owner, "escrow", "extend", "--campaign", "launch", "--deadline", "3d")
    weekly.terms = ["--deadline", "3d"]
    weekly.save(ROUND, [(ANN, token, 7)])
    weekly.run("--round", "two")
    assert sum(balance for _, balance in weekly.held) == 18 * ONE


def test_a_round_that_names_no_deadline_is_refused_in_the_campaigns_last_week(ctl, claims, owner, token):
    weekly = Operator(ctl, claims, owner)
    weekly.save(ROUND, [(ANN, token, 5)])
    weekly.terms = []
    weekly.run("--round", "one", "--deadline", "6d")
    path = weekly.folder / "airdrop.json"
    record = json.loads(path.read_text())
    path.write_text(json.dumps(record | {"began": record["began"] - 84 * DAY}))
    weekly.save(ROUND, [(ANN, token, 6)])
    refusal = weekly.refusal("--round", "thirteen")
    assert "at least 7 days" in refusal and "escrow extend" in refusal


def test_what_settles_a_doubt_about_one_rounds_file_does_not_carry_to_the_next(ctl, claims, owner, token):
    weekly = Operator(ctl, claims, owner)
    weekly.terms += ["--token", token]
    (ctl.folder / "team.txt").write_text(f"{CAT}\n")
    weekly.save("address,a,b", [(ANN, 7, 3 * ONE)])
    reading = ["--columns", "address,skip,amount", "--unit", "base-units", "--exclude", "team.txt"]
    weekly.run("--round", "one", *reading)
    assert weekly.run("--round", "one")["transactions"] == []

    weekly.save("address,amount,score", [(ANN, 10, 9000), (CAT, 1, 1)])
    weekly.run("--round", "two")
    assert (weekly.totals(ANN), weekly.totals(CAT)) == ([(token, 13 * ONE)], [])


def test_kept_columns_are_not_trusted_for_a_top_up_of_another_layout(ctl, claims, owner, token):
    launch = Operator(ctl, claims, owner)
    launch.save("address,a,b", [(ANN, 7, 3)])
    launch.run("--token", token, "--columns", "address,skip,amount")
    launch.save("address,amount,score", [(ANN, 10, 9000)])
    assert "was read with --columns address,skip,amount" in launch.refusal("--top-up")
    launch.run("--top-up", "--unset", "list-options", "--token", token)
    assert launch.held == [(token, 10 * ONE)]


def test_balances_in_base_units_are_refused_until_their_unit_is_named(spring, ctl, owner):
    (ctl.folder / "list.csv").write_text(f"address,balance\n{ANN},{25 * ONE}\n")
    for refusal in (spring.refusal(), ctl.refused(owner, "reserve", "list.csv")):
        assert "--unit base-units" in refusal
    spring.run("--unit", "base-units")
    assert spring.held == 25 * ONE


def test_a_seal_and_a_safe_have_no_key_unless_a_scheme_asks_for_one(ctl, chain, claims, token, owner):
    safe = Safe(chain, 1)
    chain.endow(safe.address, 100 * ONE, {token: 100 * ONE})
    sealed = Campaign(ctl, claims, token, owner, "sealed")
    proposed = Campaign(ctl, claims, token, safe.board[0], "proposed")
    sealed.terms += ["--sealed"]
    proposed.custody += ["--multisig", safe.address]
    for campaign in (sealed, proposed):
        assert "pass --scheme ed25519" in campaign.refusal("--round", "one")
    safe.perform(proposed.run()["proposals"][0])
    for campaign in (sealed, proposed):
        (lock,) = ctl.ask("escrow", "show", campaign.escrow_id())["locks"]
        assert lock.startswith("merkle:") and not (campaign.folder / "signer.pem").exists()

    keyed = Campaign(ctl, claims, "EGLD", safe.board[0], "keyed")
    keyed.custody = proposed.custody
    safe.perform(keyed.run("--scheme", "ed25519")["proposals"][0])
    assert keyed.run()["key"] == "keyed/signer.pem"


def test_git_can_stage_only_the_site(spring, ctl):
    def staged():
        for command in (["init", "--quiet"], ["add", "-A"]):
            subprocess.run(["git", *command], cwd=ctl.folder, check=True)
        names = subprocess.check_output(["git", "ls-files", "spring"], cwd=ctl.folder, text=True).split()
        return {name.split("/")[1] for name in names}

    spring.run("--round", "one")
    ctl.ask("report", "spring", "--out", "spring/report.csv")
    assert staged() == {"site"}
    # An older folder has no such rules, or its owner's.
    (spring.folder / ".gitignore").write_text("*.log")
    spring.run("--round", "one")
    assert staged() == {"site"} and (spring.folder / ".gitignore").read_text().startswith("*.log\n")


def test_a_contract_on_the_list_is_refused_unless_it_is_a_safe_or_allowed(spring, ctl, chain, owner):
    market, safe = Contract.deploy(chain, owner, DEPOSITOR, PAYABLE).address, Safe(chain, 2).address
    ctl.save([*ROWS, (safe, 1), (market, 1)])
    error = spring.refusal().partition("error: ")[2]
    assert str(market) in error and str(safe) not in error and "--allow-contracts" in error

    ctl.save([*ROWS, (safe, 1)])
    spring.run()
    ctl.save([*ROWS, (safe, 1), (market, 1)])
    assert "--allow-contracts" in spring.refusal("--top-up")
    spring.run("--top-up", "--allow-contracts")
    ctl.save([*ROWS, (safe, 1), (market, 1), (CAT, 1)])
    spring.run("--top-up")
    assert spring.held == TOTAL + 3 * ONE


def test_a_round_that_a_cap_would_swallow_stops(ctl, claims, owner, token):
    weekly = Operator(ctl, claims, owner)
    weekly.save(ROUND, [(ANN, token, 50), (BEN, token, 1)])
    weekly.run("--round", "one")
    ctl.send(owner, "escrow", "cap", FIRST, "--recipient", ANN, "--amount", 5)
    weekly.save(ROUND, [(ANN, token, 3), (BEN, token, 2)])
    assert f"{ANN} is capped at 5 {token}, and would be owed 53 {token}" in weekly.refusal("--round", "two")
    weekly.save(ROUND, [(BEN, token, 2)])
    weekly.run("--round", "two")
    assert weekly.held == [(token, 53 * ONE)]


def on_release(tmp_path, chain, gateway, owner, token, wasm):
    contract = Contract.running(chain, owner, token, wasm)
    return contract, Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", contract.address])


@pytest.mark.parametrize("release", ["436837f", "0146d0a"])
def test_nothing_is_paid_into_code_with_a_known_fault_but_the_ways_out_stay_open(
    tmp_path, chain, gateway, owner, token, release
):
    claims, ctl = on_release(tmp_path, chain, gateway, owner, token, Release(release) / "claims.wasm")
    escrow = Escrow.open(claims, Payment(token, TOTAL), terms=[manager(owner.address)])
    spring = Campaign(ctl, claims, token, owner)
    link = ["link", "make", "--token", token, "--amount", 1, "--deadline", "9d", "--out", "gift.txt"]
    fund = ["escrow", "fund", escrow.id, "--amount", 1]
    refusals = [ctl.refused(owner, *command) for command in (link, fund, ["reserve", "list.csv"])]
    for refusal in (spring.refusal(), *refusals):
        assert f"release {release}, which has known faults" in refusal and "claimctl upgrade" in refusal
    assert not gateway.accepted and not (tmp_path / "gift.txt").exists()

    ctl.send(owner, "push", issue(ctl, escrow, [(ANN, ONE)]))
    ctl.send(owner, "escrow", "cancel", escrow.id)
    ctl.send(owner, "upgrade")
    spring.run()
    assert claims.held(token) == TOTAL


def test_a_fault_that_cannot_touch_the_payment_stops_nothing(tmp_path, chain, gateway, owner, token):
    claims, ctl = on_release(
        tmp_path, chain, gateway, owner, token, Release("0146d0a") / "claims-ledger.wasm"
    )
    ctl.save(ROWS)
    claims.call(owner, "pause").succeeds()
    assert "can't be unpaused" in ctl.refused(owner, "reserve", "list.csv")
    claims.call(owner, "unpause").succeeds()
    ctl.send(owner, "reserve", "list.csv")
    assert claims.owed(token) == TOTAL
