"""`claimctl airdrop` with several tokens, schedules and rounds."""

import itertools
import json
import re
import shutil
from datetime import UTC, datetime

import pytest
from campaign_kit import Operator
from claimctl_runner import on_both_gateways
from custody import mxpy_sign
from oversight_kit import closing, person

from testkit import herotags
from testkit.chain import ONE
from testkit.escrow import DAY
from testkit.safe import Safe
from testkit.strangers import FIRST
from testkit.tokens import issue, issue_nfts, issue_with_nonce

ANN, BEN, CAT = (person(name) for name in ("ann", "ben", "cat"))
HEADER = "address,token,amount,unlock"


@pytest.fixture(scope="module")
def usd(chain, owner):
    return issue(chain, owner, ticker="USD", decimals=6)


@pytest.fixture
def rows(token, usd):
    """Four escrows, of which two are equal tranches."""
    return [
        (ANN, token, 10, ""),
        (BEN, token, 2, ""),
        (ANN, usd, "1.5", ""),
        (BEN, "EGLD", 3, "30d"),
        (BEN, "EGLD", 3, "60d"),
    ]


@pytest.fixture
def held(token, usd):
    return sorted([(token, 12 * ONE), (usd, 1_500_000), ("EGLD", 3 * ONE), ("EGLD", 3 * ONE)])


@pytest.fixture
def launch(ctl, claims, owner, rows):
    operator = Operator(ctl, claims, owner)
    operator.save(HEADER, rows)
    return operator


def day(chain, days):
    return datetime.fromtimestamp(chain.now() + days * DAY, UTC).date().isoformat()


@on_both_gateways
def test_one_question_pays_every_token_and_a_rerun_with_no_options_pays_nothing(
    launch, ctl, held, token, usd
):
    launch.custody.remove("--yes")
    _, declined = ctl.run(*launch.command(), status=1, typed="n\n")
    assert not launch.folder.exists()
    assert declined.count("Send?") == 1
    assert f"In all, 4 payments:\n  6 EGLD\n  12 {token}\n  1.5 {usd}\n" in declined
    assert "in 30 days, claims open: 3 EGLD (100%) is free" in declined

    report = json.loads(ctl.run(*launch.command("--json"), typed="y\n")[0])
    assert (launch.held, report["recipients"], len(report["transactions"])) == (held, 2, 4)
    assert [(it["token"], it["total"]) for it in report["totals"]][1:] == [
        (token, str(12 * ONE)),
        (usd, "1500000"),
    ]
    assert launch.totals(ANN) == [(token, 10 * ONE), (usd, 1_500_000)]

    launch.terms = []
    assert (launch.run()["transactions"], launch.held) == ([], held)
    launch.harvest(ANN).succeeds()


def test_every_balance_is_checked_and_all_shortfalls_are_named(ctl, claims, chain, rows, token, usd):
    poor = Operator(ctl, claims, chain.wallet(egld=5 * ONE, tokens={token: 12 * ONE, usd: 1}))
    poor.save(HEADER, rows)
    error = poor.refusal()
    assert f"and needs 1.5 {usd}" in error
    assert "it holds 5 EGLD, and needs 6 EGLD" in error
    assert (poor.held, poor.folder.exists()) == ([], False)


def test_what_can_be_refused_is_refused_before_anything_is_paid(launch, chain, owner, token):
    nft = issue_nfts(chain, owner, 1)[0]
    herotags.register(chain, "nobody.elrond", None)
    for rows, cause in [
        ([(ANN, token, 1, f"{n + 1}h") for n in range(2001)], "2001 escrows"),
        ([(ANN, token, 1, ""), (BEN, token, 1, "3y")], "choose a later --deadline"),
        ([(ANN, nft, 1, ""), (BEN, nft, 1, "")], f"only one {nft}, and row 2 gets it"),
        ([(ANN, token, 1, ""), (BEN, "NONE-123456", 1, "")], "row 3: the network does not know"),
        ([("@nobody", token, 1, "")], 'nobody has the herotag "@nobody"'),
        ([("@al-ice", token, 1, "")], "is not a herotag"),
    ]:
        launch.save(HEADER, rows)
        assert cause in launch.refusal()
        assert (launch.held, launch.folder.exists()) == ([], False)


def killed_at(step, operator, gateway, *more):
    def state():
        # A file that is being written has a name of its own, and may be gone at any moment.
        files = {it: it.stat().st_mtime_ns for it in operator.folder.glob("[!.]*")}
        nonce = operator.claims.chain.sent_by(operator.wallet)
        return files, len(gateway.accepted), nonce, operator.held

    return operator.ctl.kill_at_change(gateway, step, state, *operator.command(*more))


def test_killed_at_each_step_of_two_rounds_it_pays_in_once(ctl, claims, chain, gateway, token, usd):
    # From another shard, there is a moment at which neither shard has the tokens.
    gateway.blocks_per_wait = 1
    wallet = chain.wallet(shard=0, tokens={token: 1000 * ONE, usd: 10**9})
    rounds = [
        ("one", [(ANN, token, 5, ""), (ANN, usd, 1, "")], [(token, 5 * ONE), (usd, 10**6)]),
        (
            "two",
            [(BEN, token, 2, ""), (BEN, usd, 2, "7d")],
            [(token, 7 * ONE), (usd, 10**6), (usd, 2 * 10**6)],
        ),
    ]
    for step in itertools.count(1):
        operator, kills = Operator(ctl, claims, wallet, f"step-{step}"), []
        # Each step pays the same lists on purpose.
        operator.terms += ["--again"]
        for name, rows, held in rounds:
            operator.save(HEADER, rows)
            kills.append(killed_at(step, operator, gateway, "--round", name))
            operator.run("--round", name)
            assert operator.held == held, step
        assert operator.totals(BEN) == [(token, 2 * ONE), (usd, 2 * 10**6)]
        if not any(kills):
            break
    assert step > 7
    assert chain.sent_by(wallet) == len(gateway.accepted) == 4 * step


def test_a_kill_between_waves_leaves_the_rest_to_a_rerun(launch, ctl, chain, owner, gateway):
    nfts = issue_nfts(chain, owner, 70)
    launch.save("address,token", [(person(n), nft) for n, nft in enumerate(nfts)])
    ctl.kill_at_send(gateway, 20, *launch.command(), blocks=2)
    assert len(launch.escrows) == 20
    said = launch.says()
    assert f"Open 20 escrows with 20 {nfts[0].rpartition('-')[0]} for 20 recipients" in said
    assert launch.held == sorted((nft, 1) for nft in nfts)
    assert len(gateway.accepted) == 70


def test_a_payment_that_fails_on_the_chain_is_the_only_one_made_again(
    ctl, claims, chain, gateway, rows, held, token, usd
):
    wallet = chain.wallet(tokens={token: 12 * ONE, usd: 10**7})
    operator = Operator(ctl, claims, wallet)
    operator.save(HEADER, rows)

    def spend(request):
        if request.is_send and gateway.fault:
            gateway.fault = None
            chain.endow(wallet.address, 1000 * ONE, {usd: 1})

    gateway.fault = spend
    assert "it will not pay twice" in operator.refusal(status=3)
    assert (len(operator.escrows), (operator.folder / "site").exists()) == (3, False)
    assert "has no vouchers yet for 4" in ctl.run("push", "launch", *ctl.sending(wallet), status=1)[1]
    chain.endow(wallet.address, 1000 * ONE, {usd: 10**7})
    assert len(operator.run()["transactions"]) == 1
    assert operator.held == held


def test_a_top_up_raises_adds_and_opens_but_drops_nothing(launch, ctl, owner, rows, token, usd):
    launch.run()
    launch.harvest(ANN).succeeds()
    grown = [(ANN, token, 15, ""), *rows[1:], (CAT, usd, 2, ""), (CAT, usd, 1, "90d")]
    launch.save(HEADER, grown)
    error = launch.refusal()
    assert re.search(rf"5 {token} more in escrow \d+, with 0 added and 1 raised", error)
    assert f"a new escrow with 1 {usd}. Nothing was sent\nhint: pass --top-up" in error
    ctl.send(owner, "escrow", "extend", "--campaign", "launch", "--deadline", "3y")
    assert len(launch.run("--top-up")["transactions"]) == 3
    assert len({it.deadline for it in launch.escrows}) == 1
    assert launch.totals(CAT) == [(usd, 10**6), (usd, 2 * 10**6)]

    moved = [*grown[:-1], (CAT, usd, 1, "91d")]
    launch.save(HEADER, moved)
    assert f"the list has no row for escrow {FIRST + 4}" in launch.refusal("--top-up")
    ctl.send(owner, "escrow", "cancel", FIRST + 4)
    assert len(launch.run("--top-up")["transactions"]) == 1
    launch.save(HEADER, [(ANN, token, 14, ""), *moved[1:]])
    assert "less than their vouchers" in launch.refusal("--top-up")


def test_a_folder_of_one_escrow_grows_into_a_campaign_and_into_rounds(spring, ctl, claims, owner, token, usd):
    spring.run()
    operator = Operator(ctl, claims, owner, "spring")
    operator.terms = []
    assert "which would be paid again" in operator.refusal("--round", "two", "--token", token)
    old = (ctl.folder / "list.csv").read_text().splitlines()[1].split(",")[0]
    operator.save("address,token,amount", [(old, token, 1), (CAT, usd, 4)])
    report = operator.run("--round", "two")
    assert [it["vouchers"] for it in report["escrows"]] == [
        "spring/vouchers.jsonl",
        f"spring/vouchers/{FIRST + 1}.jsonl",
    ]
    assert [it["total"] for it in report["totals"]] == [str(27 * ONE // 2), "4000000"]
    assert "pass --round" in operator.refusal("--top-up")


def test_a_rounds_name_is_paid_once(launch, ctl, token, usd):
    first, second = [(ANN, token, 5), (ANN, usd, 1)], [(ANN, token, 2), (BEN, token, 1)]
    for name, rows in [("one", first), ("two", second)]:
        launch.save("address,token,amount", rows)
        launch.run("--round", name)
    launch.harvest(ANN).succeeds()
    assert "a name is paid once" in launch.refusal("--round", "one")
    launch.save("address,token,amount", reversed(first))
    assert launch.run("--round", "one")["transactions"] == []
    shutil.copytree(launch.folder, ctl.folder / "copy")
    launch.run("--round", "three", "--again")
    assert launch.totals(ANN) == [(token, 12 * ONE), (usd, 2 * 10**6)]
    assert launch.held == [(token, 6 * ONE), (usd, 10**6)]

    # A copy that lacks a round can't take its tokens for another's.
    launch.folder = ctl.folder / "copy"
    assert "use its newest copy" in launch.refusal("--round", "other", "--again")
    launch.folder = ctl.folder / "launch"
    for file in (launch.folder / "rows").iterdir():
        file.write_text(file.read_text().replace(f",{2 * ONE},", f",{3 * ONE},"))
    assert 'what the round "two" paid is unknown' in launch.refusal("--round", "four", "--again")


def test_each_round_has_its_own_amounts_and_its_own_time(launch, chain, token):
    launch.save("address", [(ANN,), (BEN,)])
    options = ["--token", token, "--starts-at", "7d"]
    launch.run("--round", "one", "--count", "--split", 10, *options)
    assert "pass --split again" in launch.refusal("--round", "two", *options)
    launch.run("--round", "two", "--each", 1, *options)
    first, second = launch.escrows
    assert (first.balance, second.balance) == (10 * ONE, 2 * ONE)
    assert first.terms.starts_at < second.terms.starts_at <= chain.now() + 7 * DAY
    launch.terms = []
    assert launch.run("--round", "one")["transactions"] == launch.run("--round", "two")["transactions"] == []
    launch.run("--round", "one")
    launch.run("--round", "three", "--each", 1, "--token", token, "--again")
    assert [it.balance for it in launch.escrows] == [10 * ONE, 4 * ONE]


def test_a_list_with_lengths_is_not_paid_again_for_getting_a_rounds_name(launch):
    launch.run()
    assert "which would be paid again" in launch.refusal("--round", "one")


def test_an_older_copy_of_the_folder_opens_nothing_twice(launch, ctl, token):
    launch.run("--round", "one")
    shutil.copytree(launch.folder, ctl.folder / "copy")
    launch.save(HEADER, [(CAT, token, 1, "7d")])
    launch.run("--round", "two")
    launch.folder = ctl.folder / "copy"
    assert f"escrow {FIRST + 4} has this folder's lock" in launch.refusal("--round", "two")


def test_rounds_go_on_after_an_escrow_was_refilled_by_hand(launch, ctl, owner, token):
    launch.save("address,token,amount", [(ANN, token, 5)])
    launch.run("--round", "one")
    ctl.send(owner, "escrow", "fund", FIRST, "--amount", 9)
    launch.terms += ["--again"]
    assert "pass --accept-surplus" in launch.refusal("--round", "two")
    launch.run("--round", "two", "--accept-surplus")
    launch.custody = ["--sender", owner.address, "--unsigned", "pay.json"]
    # The surplus does not pass for a payment that is yet to be signed.
    assert launch.run("--round", "three")["unsigned"] == launch.run("--round", "three")["unsigned"]
    assert (launch.held, launch.totals(ANN)) == ([(token, 19 * ONE)], [(token, 10 * ONE)])


def test_a_cancelled_escrow_leaves_the_list_and_sets_no_terms(launch, ctl, owner, token):
    later = (BEN, token, 2, "30d")
    launch.save(HEADER, [(ANN, token, 10, ""), (CAT, token, 1, ""), later])
    launch.run()
    launch.harvest(ANN).succeeds()
    ctl.send(owner, "escrow", "cancel", FIRST)
    ctl.send(owner, "escrow", "extend", "--campaign", "launch", "--deadline", "3y")
    ctl.send(owner, "escrow", "set-manager", "--campaign", "launch", "--manager", BEN)
    launch.save(HEADER, [(ANN, token, 10, "1d"), later])
    launch.run("--top-up", "--again")
    _, kept, new = launch.escrows
    assert (new.deadline, new.terms.manager) == (kept.deadline, BEN.pubkey)
    assert (ctl.send(owner, "push", "launch")["unpaid"], ctl.ask("verify", "launch")["failing"]) == ([], 0)
    assert ctl.ask("report", "launch", "--out", "report.csv")["escrows"] == [FIRST, FIRST + 1, FIRST + 2]


def test_a_herotag_stays_whose_it_was_when_it_was_paid(launch, chain, token):
    herotags.register(chain, "dora.elrond", CAT)
    launch.save("herotag,token,amount", [("dora", token, 1)])
    assert f"dora.elrond: {CAT.to_bech32()}" in launch.says()
    herotags.register(chain, "dora.elrond", BEN)
    launch.save("herotag,token,amount", [("dora", token, 3)])
    launch.run("--top-up")
    assert (launch.totals(CAT), launch.totals(BEN)) == ([(token, 3 * ONE)], [])


def test_sfts_and_meta_esdts_by_their_nonce_with_a_limit_for_one_token(launch, chain, owner, token):
    sft, meta = issue_with_nonce(chain, owner, "SFT", 9), issue_with_nonce(chain, owner, "META", 9 * ONE)
    launch.save("address,token,nonce,amount", [(ANN, sft, 1, 4), (ANN, meta, 1, "0.5"), (ANN, token, "", 7)])
    limit = ["--window", "1d", "--delay", "1h", "--rate-limit"]
    assert "give each rate limit its token" in launch.refusal(*limit, 5)
    launch.run(*limit, f"{token}=5")
    assert launch.totals(ANN) == sorted([(f"{sft}-01", 4), (f"{meta}-01", ONE // 2), (token, 7 * ONE)])
    assert [it.terms.rate_limit and it.terms.rate_limit.allowance for it in launch.escrows] == [
        5 * ONE,
        None,
        None,
    ]


@pytest.mark.parametrize("lists_storage", [True, False])
def test_files_that_are_signed_elsewhere_may_arrive_in_steps(
    launch, ctl, owner, gateway, held, lists_storage
):
    gateway.fault = None if lists_storage else closing("/keys", "/iterate-keys")
    launch.custody = ["--sender", owner.address, "--unsigned", "pay.json"]

    def send(names):
        ctl.run("send", *(mxpy_sign(ctl, name, owner) for name in names), *ctl.network, "--yes")

    names = launch.run()["unsigned"]
    kept = [(ctl.folder / name).read_text() for name in names]
    assert len(names) == 4
    send(names[:1])
    again = launch.run()["unsigned"]
    nonces = [json.loads(it)["emittedTransaction"]["nonce"] for it in kept[1:]]
    bodies = [json.loads((ctl.folder / name).read_text())["emittedTransaction"] for name in again]
    assert [it["nonce"] for it in bodies] == nonces
    assert [it["data"] for it in bodies] == [json.loads(it)["emittedTransaction"]["data"] for it in kept[1:]]
    send(again)
    assert (launch.run()["state"], launch.held) == ("published", held)


@pytest.mark.parametrize("shard", [1, 0])
def test_a_safe_gets_each_proposal_once_and_its_members_check_them(ctl, claims, chain, owner, token, shard):
    safe = Safe(chain, shard)
    chain.endow(safe.address, 100 * ONE, {token: 100 * ONE})
    operator, other = Operator(ctl, claims, safe.board[0]), Operator(ctl, claims, safe.board[2], "other")
    rows = [(ANN, token, 5, day(chain, 30)), (ANN, token, 5, day(chain, 60)), (BEN, "EGLD", 1, "")]
    operator.save(HEADER, rows)
    for it in (operator, other):
        it.custody += ["--multisig", safe.address]

    proposals = operator.run("--scheme", "merkle")["proposals"]
    assert (len(proposals), operator.run()["state"]) == (3, "proposed")
    assert "waits in the safe already" in other.refusal("--scheme", "ed25519")
    checked = ctl.ask("proposals", "list.csv", "--multisig", safe.address)["proposals"]
    assert [it["because"] for it in checked] == ["its Merkle root is this list's, row for row"] * 3
    operator.save(HEADER, [(ANN, token, 5, day(chain, 31)), *rows[1:]])
    checked = ctl.ask("proposals", "list.csv", "--multisig", safe.address, status=1)["proposals"]
    assert [it["fits_list"] for it in checked] == [True, False, True]
    assert "was handed over" in operator.refusal()

    operator.save(HEADER, rows)
    safe.perform(proposals[1])
    safe.call(safe.board[0], "unsign", proposals[2]["action"]).succeeds()
    safe.call(safe.board[0], "discardAction", proposals[2]["action"]).succeeds()
    assert operator.run()["state"] == "proposed"
    (again,) = operator.run("--resend")["proposals"]
    assert (again["action"], safe.proposals_made()) == (safe.action(4), 4)
    for proposal in (proposals[0], again):
        safe.perform(proposal)
    assert operator.run()["state"] == "published"
    assert operator.held == [("EGLD", ONE), (token, 5 * ONE), (token, 5 * ONE)]


def test_a_safe_pays_rounds_that_its_members_check_by_that_rounds_list(ctl, claims, chain, token):
    safe = Safe(chain, 1)
    chain.endow(safe.address, 100 * ONE, {token: 100 * ONE})
    operator = Operator(ctl, claims, safe.board[0])
    operator.custody += ["--multisig", safe.address, "--scheme", "ed25519"]
    for name, amount in [("one", 5), ("two", 2)]:
        operator.save("address,token,amount", [(ANN, token, amount), (BEN, "EGLD", amount)])
        proposals = operator.run("--round", name)["proposals"]
        assert "is not paid in full yet" in operator.refusal("--round", "next")
        checked = ctl.ask("proposals", "list.csv", "--multisig", safe.address, "--round", name)["proposals"]
        assert [it["fits_list"] for it in checked] == [True, True]
        for proposal in proposals:
            safe.perform(proposal)
        operator.run("--round", name)
    assert operator.held == [("EGLD", 7 * ONE), (token, 7 * ONE)]


def test_a_discarded_proposal_is_the_only_one_made_again_although_lengths_count_from_now(
    ctl, claims, chain, token
):
    safe = Safe(chain, 1)
    chain.endow(safe.address, 100 * ONE, {token: 100 * ONE})
    operator = Operator(ctl, claims, safe.board[0])
    operator.custody += ["--multisig", safe.address]
    operator.save(HEADER, [(ANN, token, 5, "7d"), (ANN, token, 5, "14d")])
    operator.run()
    safe.call(safe.board[0], "unsign", safe.action(1)).succeeds()
    safe.call(safe.board[0], "discardAction", safe.action(1)).succeeds()
    assert [it["action"] for it in operator.run("--resend")["proposals"]] == [safe.action(3)]
    assert operator.run("--resend") == {"state": "proposed"}


def test_check_prints_a_campaign_as_a_list_that_pays_the_same(launch, ctl, held):
    out, notes = ctl.run("check", "list.csv", *ctl.network)
    assert "4 escrows, total 6 EGLD" in notes
    (ctl.folder / "list.csv").write_text(out)
    launch.run()
    assert launch.held == held


def test_a_round_with_a_date_of_its_own_leaves_the_earlier_escrows_alone(launch, ctl, owner, gateway, token):
    def pay(week):
        launch.save(HEADER, [(ANN, token, week, f"{week}d")])
        asked = []
        gateway.fault = lambda request: asked.append(request) if "vm-values" in request.route else None
        assert len(launch.run("--round", week)["escrows"]) == 1
        return len(asked)

    def written():
        return {it: it.stat().st_mtime_ns for it in launch.folder.rglob("*.jsonl")}

    views = [pay(week) for week in range(1, 10)]
    before = written()
    assert pay(10) <= views[2] and before.items() < written().items()
    assert launch.totals(ANN) == [(token, week * ONE) for week in range(1, 11)]

    # A new key, or a lost file, is the one reason to write an earlier round's vouchers again.
    (launch.folder / "vouchers.jsonl").unlink()
    assert launch.run("--round", 10)["tried"] == 2
    lock = ctl.line("lock", "new", "--out", "new.pem")
    ctl.send(owner, "escrow", "set-locks", "--campaign", "launch", "--lock", lock)
    launch.save(HEADER, [(ANN, token, 11, "11d")])
    assert "were replaced" in launch.refusal("--round", 11)
    (ctl.folder / "new.pem").replace(launch.folder / "signer.pem")
    launch.run("--round", 11)
    assert (ctl.ask("verify", "launch")["failing"], len(launch.totals(ANN))) == (0, 11)


def test_the_summary_of_many_schedules_fits_a_screen(launch, ctl, token):
    launch.custody.remove("--yes")
    launch.save(HEADER, [(ANN, token, 1, f"{days}d") for days in range(1, 61)])
    shown = ctl.run(*launch.command(), typed="n\n", status=1)[1]
    assert "And 50 more, with other tokens or schedules, which unlock between" in shown
    assert f"In all, 60 payments:\n  60 {token}\n" in shown and shown.count("\n") < 60


def test_an_unfinished_round_takes_another_list_only_as_a_top_up(launch, owner, token):
    launch.save(HEADER, [(ANN, token, 5, "")])
    launch.run("--round", "one")
    with_key, launch.custody = launch.custody, ["--sender", owner.address, "--unsigned", "pay.json"]
    launch.save(HEADER, [(ANN, token, 700, ""), (BEN, token, 1, "9d")])
    launch.run("--round", "two")

    launch.custody = with_key
    launch.save(HEADER, [(ANN, token, 7, "")])
    assert "was handed over" in launch.refusal("--round", "two", "--top-up")
    assert "pass --top-up" in launch.refusal("--round", "two", "--resend")
    launch.save(HEADER, [(ANN, token, 5, "")])
    assert 'the round "one" had the very same rows' in launch.refusal("--round", "two", "--top-up")
    launch.save(HEADER, [(ANN, token, 7, "")])
    launch.run("--round", "two", "--top-up")
    assert launch.held == launch.totals(ANN) == [(token, 12 * ONE)] and launch.totals(BEN) == []


def test_a_round_that_has_arrived_in_part_does_not_lose_the_rest_unasked(launch, ctl, owner, token):
    launch.custody = ["--sender", owner.address, "--unsigned", "pay.json", "--round", "one"]
    launch.save(HEADER, [(ANN, token, 5, ""), (BEN, token, 1, "9d")])
    ctl.ask("send", mxpy_sign(ctl, launch.run()["unsigned"][0], owner), "--yes")
    launch.save(HEADER, [(ANN, token, 5, "")])
    assert "pass --top-up" in launch.refusal("--resend")


def test_files_that_were_given_up_and_can_still_run_exclude_their_successors(
    launch, ctl, chain, owner, token
):
    def by_nonce(*more):
        files = [json.loads((ctl.folder / it).read_text()) for it in launch.run(*more)["unsigned"]]
        return {it["emittedTransaction"]["nonce"]: it["emittedTransaction"]["data"] for it in files}

    launch.custody = ["--sender", owner.address, "--unsigned", "pay.json"]
    launch.terms = ["--deadline", day(chain, 900)]
    launch.save(HEADER, [(ANN, token, n, day(chain, n + 1)) for n in (1, 2, 3)])
    first = by_nonce()
    chain.send(owner, ANN, "", 0).succeeds()
    taken = min(first)
    first[taken + 3] = first.pop(taken)
    assert by_nonce("--resend") == first


def test_resend_gives_up_no_proposal_that_waits_although_the_run_names_no_safe(ctl, claims, chain, token):
    safe = Safe(chain, 1)
    for address in (safe.address, safe.board[0].address):
        chain.endow(address, 100 * ONE, {token: 100 * ONE})
    operator = Operator(ctl, claims, safe.board[0])
    operator.save(HEADER, [(ANN, token, 5, "")])
    operator.run("--multisig", safe.address)
    assert (operator.run("--resend"), operator.held) == ({"state": "proposed"}, [])
