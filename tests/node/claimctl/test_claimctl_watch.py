"""`watch`."""

import re
import shlex
import threading
import time
from contextlib import contextmanager

import pytest
from claimctl_runner import on_supernova
from oversight_kit import BLOCKS, FEW, HISTORY, STORAGE, closing, counting, harvest_many, issue, person
from watch_runner import PATIENCE, Running

from testkit import CLAIMCTL
from testkit.chain import EGLD, ONE, Payment, call_data, holding, number
from testkit.contract import CLAIMS
from testkit.escrow import DAY, Escrow, manager, rate_limit, vesting
from testkit.faulty_gateway import HANG_UP
from testkit.signers import ed25519_lock, lock_arguments
from testkit.sponsor import wait_until
from testkit.supernova import LONGEST_DELAY
from testkit.tokens import ISSUE_COST, SYSTEM_CONTRACT, SYSTEM_GAS, give_transfer_role, set_frozen, token_id
from testkit.upstream import Answer, Request, refusal

ALICE, BOB, THIEF = map(person, ["alice", "bob", "thief"])
# Too many to be asked about one by one.
CROWD = [(person(n), 1) for n in range(FEW)]


@pytest.fixture
def open_escrow(ctl, gateway, claims, owner):
    gateway.blocks_per_wait = 0

    def opened(*terms, others=()):
        escrow = Escrow.open(claims, Payment(EGLD, 10 * ONE), terms=[manager(owner.address), *terms])
        issue(ctl, escrow, [(ALICE, ONE), (BOB, ONE), *others])
        return escrow

    return opened


def once(ctl, status):
    """Each alarm's cause, and for an excess whose it is and how large."""
    alarms = ctl.ask("watch", "v.jsonl", "--once", status=status)["alarms"]
    excess = lambda it: (it["cause"], it["recipient"], int(it["amount"]) - int(it["allowed"]))
    return {excess(it) if it["amount"] else it["cause"] for it in alarms}


def paid(recipient, excess):
    return ("paid", recipient and recipient.to_bech32(), excess)


def queued(recipient, excess):
    return ("queued", recipient.to_bech32(), excess)


def height(chain):
    return chain.get("network/status/1")["status"]["erd_nonce"]


@contextmanager
def watching(ctl, *options):
    process = ctl.start("watch", "v.jsonl", "--interval", 50, "--json", *options, *ctl.network)
    try:
        yield Running(ctl, process)
    finally:
        process.kill()
        process.wait()


def test_a_stolen_key_is_noticed_and_replaced_and_its_queued_theft_gets_nothing(
    ctl, gateway, claims, chain, owner, open_escrow
):
    delay = 60
    escrow, new_key = open_escrow(rate_limit(ONE, DAY, delay)), ed25519_lock("new signer").key
    replace = f'escrow set-locks "$CLAIMS_ESCROW" --lock ed25519:{new_key.hex()} --pem {ctl.pem(owner)} --yes'
    command = f"env > seen && {shlex.quote(str(CLAIMCTL))} {replace}"
    with watching(ctl, "--on-alarm", command) as watch:
        watch.says("Watching from block")
        asked = counting(gateway)
        harvest_many(escrow, [(ALICE, ONE), (BOB, ONE)])
        watch.has_judged(height(chain))
        assert "getHarvested" not in asked

        theft = claims.call(chain.wallet(), "harvestFor", *escrow.voucher(THIEF, 8 * ONE)).succeeds()
        gateway.blocks_per_wait = 1
        # No block is made until the command sends, so the alarm needs none after the theft's own.
        watch.says("ALARM")
        report = watch.report()

    assert report["block"] == theft.transaction["blockNonce"] and report["command_succeeded"]
    seen = dict(it.split("=", 1) for it in (ctl.folder / "seen").read_text().splitlines() if "CLAIMS_" in it)
    assert [
        seen[f"CLAIMS_ALARM{it}"] for it in ("", "_RECIPIENT", "_AMOUNT", "_ALLOWED", "_TRANSACTION")
    ] == [
        "queued",
        THIEF.to_bech32(),
        str(8 * ONE),
        "0",
        theft.transaction["hash"],
    ]
    assert claims.view("getEscrow", escrow.id).locks.locks[0].key == new_key
    chain.pass_time_to(theft.transaction["timestamp"] + delay)
    claims.call(owner, "release", escrow.id, 32).fails("no queued entry is due")
    assert (chain.balance(THIEF), escrow.state.balance) == (0, 9 * ONE)

    assert once(ctl, 4) == {queued(THIEF, 8 * ONE), "locks"}
    assert ctl.ask("watch", "v.jsonl", "--accept")["found"] == 2
    assert once(ctl, 0) == set()


def test_one_base_unit_too_many_is_an_alarm_paid_or_queued(ctl, gateway, open_escrow):
    escrow = open_escrow(rate_limit(ONE + 2, DAY, DAY))
    harvest_many(escrow, [(ALICE, ONE), (BOB, ONE)])
    assert once(ctl, 0) == set()
    harvest_many(escrow, [(ALICE, ONE + 1), (THIEF, 1), (BOB, ONE + 1)])
    expected = {paid(ALICE, 1), paid(THIEF, 1), queued(BOB, 1)}
    for gateway.fault in (None, closing(*STORAGE), closing(*BLOCKS)):
        assert once(ctl, 4) >= expected
    gateway.fault = closing(*STORAGE, *BLOCKS)
    assert once(ctl, 4) == expected - {paid(THIEF, 1)} | {paid(None, 1)}

    gateway.fault = None
    ctl.ask("watch", "v.jsonl", "--accept")
    assert once(ctl, 4) == {queued(BOB, 1)}
    issue(ctl, escrow, [(BOB, ONE + 1)], "more.jsonl")
    assert ctl.ask("watch", "v.jsonl", "more.jsonl", "--once")["alarms"] == []


def test_a_first_look_sees_the_past_or_says_that_it_cannot(ctl, gateway, claims, owner, open_escrow):
    escrow = open_escrow()
    escrow.harvest_for(THIEF, 1).succeeds()
    claims.call(owner, "setManager", escrow.id, THIEF).succeeds()
    for gateway.fault, status, alarms in [
        (None, 4, {paid(THIEF, 1), "manager"}),
        (closing(*STORAGE), 4, {paid(THIEF, 1), "manager"}),
        (closing(*BLOCKS, *HISTORY), 4, {paid(THIEF, 1)}),
        (closing(*STORAGE, *HISTORY), 3, set()),
    ]:
        assert once(ctl, status) == alarms
        (state,) = ctl.folder.glob("watch-*.json")
        state.unlink()

    state.write_text("{}")
    assert "is damaged" in ctl.run("watch", "v.jsonl", "--once", *ctl.network, status=1)[1]


def test_what_is_taken_before_it_vests_is_an_alarm_even_once_it_has_vested(ctl, gateway, chain, open_escrow):
    start = chain.now()
    escrow = open_escrow(vesting(start, start + 600))
    with watching(ctl) as watch:
        watch.says("Watching from block")
        for _ in range(2):
            harvest_many(escrow, [(ALICE, ONE), (BOB, ONE)])
        watch.has_judged(height(chain))

    # The least total that vests one base unit more than Alice's does in the next block.
    elapsed = chain.now() + 6 - start
    total = -(-(ONE * elapsed // 600 + 1) * 600 // elapsed)
    harvest_many(escrow, [(ALICE, total), (BOB, ONE)])
    harvest_many(escrow, [(ALICE, ONE)])
    assert escrow.harvested(ALICE) == ONE * (elapsed + 6) // 600
    assert once(ctl, 4) == {paid(ALICE, 1)}

    def in_milliseconds_and_with_repeats(request):
        if not request.route.startswith("/block/"):
            return None
        answer = gateway.forward(request)
        block = answer.body["data"]["block"]
        block["timestamp"] *= 1000
        block["miniBlocks"] += [it | {"processingType": "Processed"} for it in block["miniBlocks"]]
        return answer

    gateway.fault = in_milliseconds_and_with_repeats
    assert once(ctl, 4) == {paid(ALICE, 1)}


def test_a_total_too_large_to_hold_is_an_alarm(ctl, gateway, claims, owner, open_escrow):
    escrow = open_escrow(rate_limit(0, DAY, DAY))
    claims.call(owner, "setCap", escrow.id, ALICE, 2 * ONE).succeeds()
    escrow.harvest_for(ALICE, 2**300).succeeds()
    for gateway.fault in (None, closing(*STORAGE, *BLOCKS)):
        assert once(ctl, 4) == {queued(ALICE, 2**256 - 1 - ONE)}


def test_changes_that_were_undone_while_it_was_stopped_are_found(
    ctl, claims, chain, owner, open_escrow, tmp_path
):
    escrow, deputy = open_escrow(), chain.wallet()
    assert once(ctl, 0) == set()
    for lock in (ed25519_lock("other"), *escrow.locks):
        claims.call(owner, "setLocks", escrow.id, 1, lock_arguments([lock])).succeeds()
    claims.call(owner, "setManager", escrow.id, deputy.address).succeeds()
    claims.call(deputy, "setManager", escrow.id, owner.address).succeeds()
    other = tmp_path / "other.wasm"
    other.write_bytes(CLAIMS.read_bytes().replace(b"no surplus", b"no SURPLUS"))
    other.with_suffix(".abi.json").symlink_to(CLAIMS.with_suffix(".abi.json"))
    claims.upgrade(other).succeeds()
    claims.upgrade(CLAIMS).succeeds()
    assert once(ctl, 4) == once(ctl, 4) == {"locks", "manager", "code"}

    ctl.ask("watch", "v.jsonl", "--accept")
    assert once(ctl, 0) == set()
    claims.call(owner, "cancelEscrow", escrow.id).succeeds()
    assert once(ctl, 4) == {"cancelled"}
    other.write_bytes(
        CLAIMS.read_bytes()
        .replace(b"getEscrowCount", b"getEscrowOther")
        .replace(b"\x09getEscrow", b"\x09getNothin")
    )
    claims.upgrade(other).succeeds()
    assert once(ctl, 4) == {"code"}


def test_it_says_when_it_is_blind_and_then_finds_what_happened_meanwhile(
    ctl, gateway, claims, chain, open_escrow
):
    escrow = open_escrow()
    stale = gateway.forward(Request("/vm-values/query", claims.query_body("getEscrow", escrow.id)))
    gateway.fault = lambda _: refusal(502, "down")
    options = ("--timeout", "1s", "--blind-after", "2s", "--on-blind", 'echo "told: $CLAIMS_BLIND"')
    with watching(ctl, *options, "--on-alarm", "exit 7") as watch:
        watch.says("told: ")
        gateway.fault = None
        watch.says("Watching again")
        assert "no new block for 2s" in watch.says("the watch is blind")

        carol = person("carol")
        issue(ctl, escrow, [(ALICE, ONE), (BOB, ONE), (carol, 5)])
        escrow.harvest_for(carol, 5).succeeds()
        watch.says("Watching again")
        gateway.fault = lambda it: stale if (it.body or {}).get("funcName") == "getEscrow" else None
        watch.says("the watch is blind")

        gateway.fault = lambda _: HANG_UP
        escrow.harvest_for(carol, 6).succeeds()
        gateway.fault = None
        watch.says(f"ALARM: {carol.to_bech32()} was paid")
        report = watch.report()
    assert (report["found"], report["command_succeeded"]) == (1, False)


def test_without_blocks_it_says_so_and_still_finds_a_theft(ctl, gateway, open_escrow):
    escrow = open_escrow()
    gateway.fault = closing(*BLOCKS)
    with watching(ctl) as watch:
        watch.says("the watch is blind: it cannot see some blocks")
        escrow.harvest_for(THIEF, 1).succeeds()
        assert watch.report()["alarms"][0]["recipient"] == THIEF.to_bech32()


def theft_during_an_outage(ctl, gateway, chain, escrow):
    """The first alarm, and what was asked for it, on a gateway that lists no storage."""
    gateway.fault = closing(*STORAGE)
    with watching(ctl) as watch:
        watch.says("Watching from block")
        gateway.fault = lambda _: refusal(502, "down")
        escrow.harvest_for(THIEF, 1).succeeds()
        chain.blocks(205)
        asked = counting(gateway, closing(*STORAGE))
        return watch.report()["alarms"][0], asked


def test_far_behind_it_reads_blocks_rather_than_ask_for_each_recipient(ctl, gateway, chain, open_escrow):
    """Asking could leave it as far behind again."""
    alarm, asked = theft_during_an_outage(ctl, gateway, chain, open_escrow(others=CROWD))
    assert (alarm["recipient"], asked["getHarvested"]) == (THIEF.to_bech32(), 0)


def test_far_behind_with_few_recipients_a_theft_shows_as_a_gap(ctl, gateway, chain, open_escrow):
    alarm, _ = theft_during_an_outage(ctl, gateway, chain, open_escrow())
    assert alarm["cause"] == "paid"


def test_an_outage_is_told_although_something_was_unseen_before(ctl, gateway, open_escrow):
    open_escrow(others=CROWD)
    gateway.fault = closing(*STORAGE, *HISTORY)
    with watching(ctl, "--timeout", "1s", "--blind-after", "1h") as watch:
        watch.says("it cannot see")
        gateway.fault = lambda _: refusal(502, "down")
        assert "cannot see" not in watch.says("the watch is blind")


@on_supernova
@pytest.mark.parametrize("closed", [(), STORAGE], ids=["with a listing", "with none"])
def test_it_reads_only_what_is_recorded_and_is_not_blind_to_the_rest(
    ctl, gateway, chain, open_escrow, closed
):
    escrow, node = open_escrow(), gateway.upstream
    chain.blocks(LONGEST_DELAY + 1)
    asked = counting(gateway, closing(*closed))
    with watching(ctl) as watch:
        watch.says("Watching from block")
        asked.clear()
        for recipient in (ALICE, BOB):
            escrow.harvest_for(recipient, ONE).succeeds()
            time.sleep(0.3)
        chain.blocks(LONGEST_DELAY)
        watch.has_judged(node.recorded())
        assert "getHarvested" not in asked and not any("/keys" in route for route in asked)

        node.records_stop_at = node.executed()
        theft = escrow.harvest_for(ALICE, ONE + 1).succeeds().transaction
        chain.blocks(LONGEST_DELAY)
        time.sleep(0.3)
        # The theft's block is the last to be recorded, so the books stay ahead of the records.
        node.records_stop_at = theft["blockNonce"]
        (alarm,) = watch.report()["alarms"]
        assert not [line for line in watch.lines.queue if "blind" in line]
    assert (alarm["transaction"], alarm["block"]) == (theft["hash"], theft["blockNonce"])


@on_supernova
def test_a_block_without_its_results_is_not_taken_for_an_empty_one(
    ctl, gateway, claims, chain, owner, open_escrow
):
    escrow, deputy = open_escrow(), chain.wallet()
    gateway.blocks_per_wait = 2
    assert once(ctl, 0) == set()
    changed = claims.call(owner, "setManager", escrow.id, deputy.address).succeeds().transaction["blockNonce"]
    claims.call(deputy, "setManager", escrow.id, owner.address).succeeds()

    def one_node_lags(request):
        if f"/by-nonce/{changed}?" not in request.route:
            return None
        answer = gateway.forward(request)
        for part in (answer.body["data"] or {"block": {}})["block"].get("miniBlocks", []):
            part["transactions"] = [it | {"status": "pending", "logs": None} for it in part["transactions"]]
        return answer

    chain.blocks(LONGEST_DELAY + 2)
    gateway.fault = one_node_lags
    (unseen,) = ctl.ask("watch", "v.jsonl", "--once")["unseen"]
    assert f"block {changed} came without its results" in unseen
    gateway.fault = None
    assert once(ctl, 4) == {"manager"}


def test_new_blocks_are_followed_while_the_books_are_being_read(ctl, gateway, open_escrow):
    escrow, is_asked, may_answer = open_escrow(others=CROWD), threading.Event(), threading.Event()

    def slow_listing(request):
        if request.route.endswith("/keys"):
            is_asked.set()
            may_answer.wait(PATIENCE)

    gateway.fault = slow_listing
    with watching(ctl) as watch:
        assert is_asked.wait(PATIENCE)
        escrow.harvest_for(ALICE, ONE).succeeds()
        escrow.harvest_for(ALICE, ONE + 1).succeeds()
        assert watch.report()["alarms"][0]["recipient"] == ALICE.to_bech32()
    may_answer.set()


def test_one_look_reads_the_newest_blocks_first_and_stops_at_its_timeout(ctl, gateway, chain, open_escrow):
    open_escrow()
    assert once(ctl, 0) == set()
    first = height(chain)
    chain.blocks(150)
    asked = counting(gateway, lambda request: time.sleep(0.2 * request.route.startswith("/block/")))
    (unseen,) = ctl.ask("watch", "v.jsonl", "--once", "--timeout", "1s")["unseen"]
    assert f"some blocks after {first}: --timeout ran out" in unseen
    read = sorted(int(re.search(r"nonce/(\d+)", it)[1]) for it in asked if it.startswith("/block/"))
    assert read == list(range(read[0], first + 151)) and read[0] > first + 1
    gateway.fault = None
    assert ctl.ask("watch", "v.jsonl", "--once")["unseen"] == []


def warnings(ctl):
    return {it["cause"] for it in ctl.ask("watch", "v.jsonl", "--once")["warnings"]}


def test_withheld_money_is_a_warning_and_a_cancellation_an_alarm(ctl, gateway, claims, owner, open_escrow):
    escrow, noted = open_escrow(), ctl.folder / "noted"
    hooks = [
        "--on-warning",
        'echo "$CLAIMS_WARNING" >> noted',
        "--on-alarm",
        'echo "! $CLAIMS_ALARM" >> noted',
    ]
    with watching(ctl, *hooks) as watch:
        watch.says("Watching from block")
        claims.call(owner, "setCap", escrow.id, THIEF, 0).succeeds()
        claims.call(owner, "setCap", escrow.id, ALICE, 0).succeeds()
        assert str(ALICE) in watch.says("the manager capped")
        claims.call(owner, "pause").succeeds()
        watch.says("the contract is paused")
        claims.call(owner, "unpause").succeeds()
        claims.call(owner, "extendDeadline", escrow.id, escrow.state.deadline + DAY).succeeds()
        watch.says("moved the deadline")
        wait_until(lambda: "extended" in noted.read_text())

    for gateway.fault in (closing(*STORAGE), closing(*BLOCKS), None):
        next(ctl.folder.glob("watch-*.json")).unlink()
        assert "capped" in warnings(ctl) & warnings(ctl)
    ctl.ask("watch", "v.jsonl", "--accept")
    assert warnings(ctl) == set()

    with watching(ctl, *hooks) as watch:
        watch.says("Watching from block")
        claims.call(owner, "cancelEscrow", escrow.id).succeeds()
        assert [it["cause"] for it in watch.report()["alarms"]] == ["cancelled"]
    assert noted.read_text().splitlines() == ["capped", "paused", "extended", "! cancelled"]
    gateway.fault = closing(*STORAGE, *BLOCKS)
    assert "cancelled" in once(ctl, 4)
    gateway.fault = None
    ctl.ask("watch", "v.jsonl", "--accept")
    assert once(ctl, 0) == set()


def test_a_refund_is_an_alarm_only_if_it_goes_to_another_than_the_funder(ctl, gateway, claims, chain, owner):
    gateway.blocks_per_wait = 0
    honest, stolen = (Escrow.open(claims, Payment(EGLD, ONE), deadline=chain.now() + 30) for _ in range(2))
    chain.blocks(6)
    issue(ctl, honest, [(ALICE, ONE)])
    assert warnings(ctl) == {"closed"}
    claims.call(owner, "refund", honest.id).succeeds()
    assert warnings(ctl) == {"refunded"}
    claims.call(owner, "refundTo", THIEF, stolen.id).succeeds()
    issue(ctl, stolen, [(ALICE, ONE)])
    assert once(ctl, 4) == {"refunded"}


def test_it_sees_what_the_tokens_issuer_does(ctl, gateway, claims, chain, owner):
    def as_issuer(function, *arguments):
        data = call_data(function, [token.encode(), *arguments])
        chain.send(owner, SYSTEM_CONTRACT, data, SYSTEM_GAS).succeeds()

    powers = [word for it in (b"canFreeze", b"canWipe", b"canPause") for word in (it, b"true")]
    data = call_data("issue", [b"Held", b"HELD", number(100), number(0), *powers])
    token = token_id(chain.send(owner, SYSTEM_CONTRACT, data, SYSTEM_GAS, ISSUE_COST))
    gateway.blocks_per_wait = 0
    issue(ctl, Escrow.open(claims, Payment(token, 10)), [(ALICE, 10)])
    assert warnings(ctl) == set()
    give_transfer_role(chain, owner, token, BOB)
    set_frozen(chain, owner, token, claims.address, True)
    as_issuer("pause")
    assert warnings(ctl) == {"transfer-role", "frozen", "token-paused"}
    as_issuer("unPause")
    as_issuer("wipe", claims.address.pubkey)
    assert once(ctl, 4) == {"wiped"}
    ctl.ask("watch", "v.jsonl", "--accept")
    assert once(ctl, 0) == set()
    chain.plant(claims.address, {bytes.fromhex(k): bytes.fromhex(v) for k, v in holding(token, 10).items()})
    assert once(ctl, 0) == set()
    set_frozen(chain, owner, token, claims.address, True)
    as_issuer("wipe", claims.address.pubkey)
    assert once(ctl, 4) == {"wiped"}


def test_trouble_in_the_issuers_shard_holds_up_no_alarm(ctl, gateway, claims, token):
    gateway.blocks_per_wait, escrow = 0, Escrow.open(claims, Payment(token, 10))
    issue(ctl, escrow, [(ALICE, 1)])
    failed = []

    def fault(request):
        if request.route == "/vm-values/query" and request.body["scAddress"] == str(SYSTEM_CONTRACT):
            failed.append(request)
            return Answer(502, "Bad Gateway")
        return None

    with watching(ctl, "--timeout", "1h") as watch:
        watch.says("Watching from block")
        gateway.fault = fault
        wait_until(lambda: failed, lambda: (claims.chain.blocks(1), time.sleep(0.5)))
        escrow.harvest_for(THIEF, 1).succeeds()
        assert [it["cause"] for it in watch.report()["alarms"]] == ["paid"]


def test_a_warning_beside_an_alarm_runs_its_own_command(ctl, claims, owner, open_escrow):
    escrow = open_escrow()
    claims.call(owner, "setCap", escrow.id, ALICE, 0).succeeds()
    escrow.harvest_for(THIEF, 1).succeeds()
    ctl.ask("watch", "v.jsonl", "--once", "--on-warning", 'echo "$CLAIMS_WARNING" > noted', status=4)
    assert (ctl.folder / "noted").read_text() == "capped\n"


def test_an_announced_change_is_no_alarm_once(ctl, claims, chain, owner, open_escrow):
    escrow, planned, heir = open_escrow(), ed25519_lock("planned"), chain.wallet()

    def set_locks(by):
        claims.call(by, "setLocks", escrow.id, 1, lock_arguments([planned])).succeeds()

    with watching(ctl) as watch:
        watch.says("Watching from block")
        ctl.ask("watch", "v.jsonl", "--announce", f"ed25519:{planned.key.hex()}", "--announce", heir.address)
        set_locks(owner)
        claims.call(owner, "setManager", escrow.id, heir.address).succeeds()
        watch.has_judged(height(chain))
    assert once(ctl, 0) == set()
    set_locks(heir)
    assert once(ctl, 4) == {"locks"}

    # The way back is accepted, and the announcement does not let the same change pass again.
    claims.call(heir, "setManager", escrow.id, owner.address).succeeds()
    ctl.ask("watch", "v.jsonl", "--accept")
    claims.call(owner, "setManager", escrow.id, heir.address).succeeds()
    assert once(ctl, 4) == {"manager"}


def test_announcements_need_a_watch_and_may_follow_each_other_between_two_runs(
    ctl, claims, owner, open_escrow
):
    escrow, locks = open_escrow(), [ed25519_lock("first"), ed25519_lock("second")]
    announce = lambda lock: ["watch", "v.jsonl", "--announce", f"ed25519:{lock.key.hex()}", *ctl.network]
    assert "no watch would learn of this" in ctl.run(*announce(locks[0]), status=1)[1]
    assert once(ctl, 0) == set()
    for lock in locks:
        ctl.run(*announce(lock))
        claims.call(owner, "setLocks", escrow.id, 1, lock_arguments([lock])).succeeds()
    assert once(ctl, 0) == set()


def test_one_bad_answer_for_a_block_starts_no_view_for_each_recipient(ctl, gateway, open_escrow):
    escrow, no_listing = open_escrow(), closing(*STORAGE)
    gateway.fault = no_listing
    with watching(ctl) as watch:
        watch.says("Watching from block")
        failures = [Answer(502, "Bad Gateway")]
        is_failing = lambda request: "/block/" in request.route and failures
        asked = counting(gateway, lambda it: failures.pop() if is_failing(it) else no_listing(it))
        harvest_many(escrow, [(THIEF, ONE)])
        assert [it["recipient"] for it in watch.report()["alarms"]] == [str(THIEF)]
    assert not failures and "getHarvested" not in asked
