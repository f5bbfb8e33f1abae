"""`push`."""

import json
import re
from decimal import Decimal

import pytest
from multiversx_sdk import Transaction
from oversight_kit import FEW, STORAGE, closing, counting, harvest_many, issue, line, person, save

from testkit import verifiers
from testkit.chain import EGLD, ONE, Payment, call_data, number
from testkit.contract import DEPOSITOR, PAYABLE, Contract
from testkit.escrow import DAY, Escrow, manager, rate_limit
from testkit.receipt import topics
from testkit.safe import Safe
from testkit.signers import secret_of
from testkit.tokens import (
    ISSUE_COST,
    SYSTEM_CONTRACT,
    SYSTEM_GAS,
    give_transfer_role,
    issue_with_nonce,
    set_frozen,
)


def push(ctl, wallet, *options, status):
    return ctl.ask("push", "v.jsonl", *options, "--pem", ctl.pem(wallet), "--yes", status=status)


def test_everyone_is_paid_once_whoever_harvests_meanwhile_or_cannot_be_paid(
    ctl, gateway, claims, chain, owner, token
):
    escrow, sender = Escrow.open(claims, Payment(token, 10_000)), chain.wallet()
    near = [(person(f"near {n}"), 1 + n) for n in range(35)]
    far = [(person(f"far {n}", n % 2 * 2), 100 + n) for n in range(33)]
    frozen = [near[3][0], far[3][0]]
    for address in frozen:
        set_frozen(chain, owner, token, address, True)
    expired = line(escrow, person("late"), 5, expiry=1)
    save(ctl, [line(escrow, near[1][0], 1), *(line(escrow, *it) for it in near + far), expired])
    harvest_many(escrow, near[:1])

    question = ctl.run("push", "v.jsonl", *ctl.network, "--pem", ctl.pem(sender), typed="n\n", status=1)[1]
    assert "to 67 recipients, in 4 transactions" in question and not gateway.accepted
    quoted = Decimal(re.search(r"fee of about ([\d.]+)", question)[1]) * ONE

    # One harvests between the plan and the trial, and one between the trial and the transaction.
    racers = {"/transaction/cost": far[5], "/transaction/send": near[5]}

    def racing(request):
        if request.route in racers:
            escrow.harvest_for(*racers.pop(request.route)).succeeds()

    gateway.fault = racing
    report = push(ctl, sender, status=3)
    owed = [(address, total * (address not in frozen)) for address, total in near + far]
    assert [(address, chain.balance(address, token)) for address, _ in owed] == owed
    assert (report["recipients"], report["nothing_due"]) == (63, 3)
    assert int(report["paid"]) == sum(total for _, total in owed) - near[0][1] - near[5][1] - far[5][1]
    assert {it["address"] for it in report["unpaid"]} == {
        expired["address"],
        *(it.to_bech32() for it in frozen),
    }
    receipts = [chain.receipt(it) for it in report["hashes"]]
    failed = [it for it in receipts if it.error == "voucher is already harvested"]
    assert len(failed) == 1 and int(report["fee"]) == sum(it.fee for it in receipts)
    assert 0.7 < (int(report["fee"]) - failed[0].fee) / quoted < 1.1

    again = push(ctl, sender, status=1)
    assert (again["paid"], again["nothing_due"], len(again["unpaid"])) == ("0", 66, 3)
    # Payouts that bounced and were sent again add up to more than their vouchers, and are no theft.
    assert ctl.ask("watch", "v.jsonl", "--once")["unseen"] == []


def test_a_short_escrow_is_refused_and_a_rate_limit_queues(ctl, gateway, claims, owner):
    escrow = Escrow.open(claims, Payment(EGLD, 30), terms=[manager(owner.address), rate_limit(15, DAY, DAY)])
    issue(ctl, escrow, [(person(n), 8) for n in range(4)])
    assert "is 0.000000000000000002 EGLD" in ctl.refused(owner, "push", "v.jsonl") and not gateway.accepted

    issue(ctl, escrow, [(person(n), 8) for n in range(3)])
    for expected in [("8", 2, 0, 1), ("0", 0, 3, 0)]:
        report = ctl.send(owner, "push", "v.jsonl")
        assert tuple(report[it] for it in ("paid", "queued", "nothing_due", "transactions")) == expected


def test_a_paused_token_is_refused_before_any_fee_is_spent(ctl, gateway, claims, chain, owner):
    properties = [b"Halted", b"HALTED", number(100), number(0), b"canPause", b"true"]
    issued = chain.send(owner, SYSTEM_CONTRACT, call_data("issue", properties), SYSTEM_GAS, ISSUE_COST)
    token = next(topics(log)[0] for log in issued.succeeds().logs if log["identifier"] == "issue")
    issue(ctl, Escrow.open(claims, Payment(token.decode(), 100)), [(person(1), 8)])
    chain.send(owner, SYSTEM_CONTRACT, call_data("pause", [token]), SYSTEM_GAS).succeeds()
    assert "its issuer has paused it" in ctl.refused(owner, "push", "v.jsonl") and not gateway.accepted


def test_payees_that_a_transfer_role_shuts_out_are_found_and_the_rest_are_paid(ctl, claims, chain, owner):
    token = issue_with_nonce(chain, owner, "SFT", 40)
    escrow = Escrow.open(claims, Payment(token, 40, 1))
    people = [person(f"limited {n}", 1 + n % 2) for n in range(36)]
    allowed = people[4:6]
    for address in allowed:
        give_transfer_role(chain, owner, token, address)
    issue(ctl, escrow, [(it, 1) for it in people])
    report = push(ctl, owner, status=3)
    assert (report["recipients"], len(report["unpaid"]), report["transactions"]) == (2, 34, 2)
    assert sum("a transfer role" in it["reason"] for it in report["unpaid"]) == 17
    assert [chain.balance(it, token, 1) for it in allowed] == [1, 1]
    assert claims.held(token, 1) == escrow.state.balance == 38


def test_a_wallet_with_no_key_gets_the_transactions_to_sign(ctl, gateway, claims, chain):
    escrow, sender = Escrow.open(claims, Payment(EGLD, 30)), chain.wallet()
    issue(ctl, escrow, [(person("unsigned"), 8)])
    ctl.ask("push", "v.jsonl", "--sender", sender.address, "--unsigned", "push.json")
    assert not gateway.accepted

    file = json.loads((ctl.folder / "push.json").read_text())
    transaction = Transaction.new_from_dictionary(file["emittedTransaction"])
    transaction.signature = sender.sign_transaction(transaction)
    sent = chain.post("transaction/send", transaction.to_dictionary())["txHash"]
    chain._await_pool(sent)
    chain.settle(sent).succeeds()
    assert escrow.harvested(person("unsigned")) == 8


def test_a_safe_proposes_once_and_leaves_out_whom_it_cannot_pay(ctl, claims, chain):
    escrow, safe = Escrow.open(claims, Payment(EGLD, 30)), Safe(chain, 1)
    not_payable = verifiers.deploy(chain, chain.wallet(), "schnorr").address
    issue(ctl, escrow, [(person("by safe"), 8), (not_payable, 2), (person("far", 0), 3)])
    command = ["push", "v.jsonl", "--multisig", safe.address, "--allow-contracts"]
    out, err = ctl.run(*command, *ctl.sending(safe.board[0]), "--json", status=3)
    assert "Pay 0.000000000000000008 EGLD" in err and "Leave out 2 recipients" in err
    (proposal,) = json.loads(out)["proposals"]
    again = push(ctl, safe.board[0], *command[2:], status=1)
    assert [it["action"] for it in again["proposals"]] == [proposal["action"]] and len(again["unpaid"]) == 2
    safe.perform(proposal)
    assert (chain.balance(person("by safe")), escrow.state.balance) == (8, 22)


def test_a_dear_lock_is_checked_here_and_gets_smaller_batches(ctl, gateway, claims, chain, owner):
    verifier = verifiers.deploy(chain, owner, "sr25519").address
    escrow = Escrow.open(
        claims, Payment(EGLD, (FEW + 1) * ONE), [verifiers.signer_of("sr25519").lock(verifier)]
    )
    (ctl.folder / "key").write_text(secret_of("sr25519").hex())
    rows = ctl.save((person(f"dear {n}"), 1) for n in range(FEW + 1))
    ctl.ask("sign", rows, "--escrow", escrow.id, "--key", "key", "--scheme", "sr25519", "--out", "v.jsonl")
    asked = counting(gateway)
    report = ctl.send(owner, "push", "v.jsonl")
    assert (report["recipients"], escrow.state.balance) == (FEW + 1, 0)
    assert report["transactions"] > (FEW + 1) / 32 + 1
    assert asked["previewHarvest"] == 1


def test_what_was_set_aside_is_reported_and_pushed_although_the_escrow_is_empty(
    ctl, claims, chain, owner, token
):
    escrow = Escrow.open(claims, Payment(token, 8), terms=[manager(owner.address), rate_limit(0, DAY, 1)])
    blocked = person("set aside")
    issue(ctl, escrow, [(blocked, 8)])
    escrow.harvest_for(blocked, 8).succeeds()
    set_frozen(chain, owner, token, blocked, True)
    claims.call(owner, "release", escrow.id, 1).succeeds()
    assert ctl.ask("report", "v.jsonl", "--out", "r.csv")["recipients"]["set_aside"] == 1

    set_frozen(chain, owner, token, blocked, False)
    assert ctl.send(owner, "push", "v.jsonl")["paid"] == "8"
    assert chain.balance(blocked, token) == 8


def test_what_would_queue_or_is_beyond_the_balance_counts_as_due(ctl, gateway, claims, owner):
    escrow = Escrow.open(claims, Payment(EGLD, 100), terms=[manager(owner.address), rate_limit(10, DAY, DAY)])
    claims.call(owner, "setCap", escrow.id, person(2), 1).succeeds()
    for totals, short in (([60, 60, 60], 21), ([150, 6], 56)):
        issue(ctl, escrow, [(person(n), total) for n, total in enumerate(totals)])
        for gateway.fault in (None, closing(*STORAGE)):
            assert f"is 0.0000000000000000{short} EGLD" in ctl.refused(owner, "push", "v.jsonl")
    assert not gateway.accepted


def test_those_who_queued_or_were_paid_neither_stop_it_nor_count_as_unpaid(ctl, claims, chain, owner):
    escrow = Escrow.open(claims, Payment(EGLD, 300), terms=[manager(owner.address), rate_limit(40, 30, 30)])
    issue(ctl, escrow, [(person(n), 30) for n in range(3)])
    assert ctl.send(owner, "push", "v.jsonl")["queued"] == 2
    chain.pass_time_to(chain.now() + 60)
    issue(ctl, escrow, [(person(n), 30) for n in range(4)])
    report = ctl.send(owner, "push", "v.jsonl")
    assert (report["paid"], report["nothing_due"]) == ("30", 3)

    claims.call(owner, "cancelEscrow", escrow.id).succeeds()
    report = push(ctl, owner, status=1)
    assert [it["address"] for it in report["unpaid"]] == [person(n).to_bech32() for n in (1, 2)]


def test_it_stops_at_the_bound_that_it_showed_when_a_stranger_keeps_harvesting_ahead(
    ctl, gateway, claims, chain, token
):
    escrow, sender = Escrow.open(claims, Payment(token, 100)), chain.wallet()
    people = [(person(f"raced {n}"), 1) for n in range(30)]
    issue(ctl, escrow, people)
    funds, racers = chain.balance(sender.address), iter(people)

    def racing(request):
        if request.is_send:
            escrow.harvest_for(*next(racers)).succeeds()

    gateway.fault = racing
    said = ctl.refused(sender, "push", "v.jsonl")
    bound = Decimal(re.search(r"at most ([\d.]+) EGLD", said)[1]) * ONE
    assert "above the bound" in said and bound / 2 < funds - chain.balance(sender.address) <= bound
    gateway.fault = None
    assert ctl.send(sender, "push", "v.jsonl")["recipients"] == len(list(racers))


def test_a_contract_that_is_no_safe_is_paid_only_on_request(ctl, claims, chain, owner):
    # The safe is in another shard, from where a contract's receipt of a payout brings no callback.
    escrow, safe = Escrow.open(claims, Payment(EGLD, 30)), Safe(chain, 2)
    pool = Contract.deploy(chain, owner, DEPOSITOR, PAYABLE)
    issue(ctl, escrow, [(pool.address, 2), (safe.address, 8), (person("beside a pool"), 1)])
    report = push(ctl, owner, status=3)
    (unpaid,) = report["unpaid"]
    assert unpaid["address"] == str(pool.address) and "--allow-contracts" in unpaid["reason"]
    assert (report["paid"], escrow.harvested(pool.address), escrow.harvested(safe.address)) == ("9", 0, 8)
    assert push(ctl, owner, "--allow-contracts", status=0)["paid"] == "2"
    assert push(ctl, owner, status=0)["nothing_due"] == 3


@pytest.mark.parametrize("crowd", [0, 20])
def test_a_capped_recipient_is_named_with_the_cap_by_push_and_by_verify(ctl, claims, owner, crowd):
    escrow = Escrow.open(claims, Payment(EGLD, 100), terms=[manager(owner.address)])
    cut, above = person("cut"), person("capped above its total")
    for address, cap in ((cut, 4), (above, 50)):
        claims.call(owner, "setCap", escrow.id, address, cap).succeeds()
    issue(ctl, escrow, [(cut, 10), (above, 7), *((person(f"uncapped {n}"), 1) for n in range(crowd))])
    first, second, *_ = ctl.ask("verify", "v.jsonl")["vouchers"]
    assert (first["pays"], first["cap"]) == ("4", "4") and "cap" not in second
    for paid, nothing_due in ((11 + crowd, 0), (0, 1 + crowd)):
        report = push(ctl, owner, status=0)
        assert (int(report["paid"]), report["nothing_due"]) == (paid, nothing_due)
        assert [(it["address"], it["cap"], it["total"]) for it in report["capped"]] == [(str(cut), "4", "10")]
