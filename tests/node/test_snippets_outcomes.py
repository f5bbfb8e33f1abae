"""A snippet's exit status is true, also through a gateway that behaves as public ones do."""

import os
import signal
import threading
from collections import Counter

import pytest
from snippet_shell import shell_on

from testkit import verifiers
from testkit.chain import ONE, Payment, call_data, number
from testkit.contract import Contract
from testkit.escrow import DAY, Escrow, manager
from testkit.faulty_gateway import HANG_UP
from testkit.signers import ed25519_lock
from testkit.tokens import issue_with_nonce, set_frozen
from testkit.upstream import Answer, refusal, success

LOCK = f"Ed25519:{ed25519_lock().key.hex()}"


@pytest.fixture(scope="module")
def claims(chain, owner, token):
    return Contract.running(chain, owner, token)


@pytest.fixture
def run(chain, claims, tmp_path):
    with shell_on(chain, tmp_path, CONTRACT=claims.address) as shell:
        yield shell


def opening(chain, amount=ONE, token="EGLD"):
    return "openEscrow", token, amount, chain.now() + DAY, 1, LOCK


def senders_copy(answer):
    """What the proxy gives when no node of the contract's shard answers."""
    answer.body["data"]["transaction"] |= {"status": "success", "logs": None, "smartContractResults": []}
    return answer


def with_receipts(gateway, change):
    """Every status is `unknown`, and `change` has each receipt."""

    def fault(request):
        if request.route.endswith("/process-status"):
            return Answer(200, {"data": {"status": "unknown"}, "error": ""})
        if request.is_receipt and (answer := gateway.forward(request)).status == 200:
            return change(answer)
        return None

    gateway.fault = fault


def test_a_gateway_that_fails_every_request_at_first_is_waited_for(chain, claims, owner, run):
    faults = [
        refusal(400, "too many requests"),
        refusal(400, "the node is not ready yet"),
        Answer(502, "<html>"),
        HANG_UP,
    ]
    seen = Counter()

    def fault(request):
        # mxpy's own requests come before anything is signed, and it gives up at once.
        if not request.route.startswith("/transaction"):
            return None
        seen[request.route] += 1
        count = seen[request.route]
        if request.is_send and count == 2:
            run.gateway.forward(request)
            return HANG_UP
        return faults[(len(seen) + count) % len(faults)] if count == 1 else None

    run.gateway.fault, recipient = fault, chain.wallet()
    result = run.attempt("addClaim", recipient.address, "Reward", 5, by=owner)
    [sent] = run.gateway.accepted
    assert (result.returncode, result.stderr) == (0, f"sending: hash {sent}\n")
    assert result.stdout == f"done: hash {sent}\n"
    assert claims.view("viewClaims", recipient.address) == 5


def test_the_senders_copy_of_a_receipt_proves_nothing(chain, claims, run):
    far, copies = chain.wallet(shard=0), iter(range(6))
    with_receipts(run.gateway, lambda it: it if next(copies, None) is None else senders_copy(it))
    assert f"escrow: {claims.view('getEscrowCount') + 1}" in run(*opening(chain), by=far)

    copies = iter(range(6))
    run.refuses("nothing is owed", "claim", by=far, GAS=6_000_000)

    with_receipts(run.gateway, senders_copy)
    for words in (opening(chain), ["claim"]):
        errors = run.refuses("no receipt proved", *words, by=far, GAS=12_000_000, TIMEOUT=1, status=3)
        assert f"Look up hash {list(run.gateway.accepted)[-1]}" in errors
        chain.blocks(3)


def test_the_hash_comes_before_the_sending_and_stopping_after_it_is_doubt(chain, run):
    asked, answer = threading.Event(), threading.Event()

    def fault(request):
        if request.is_send:
            asked.set()
            answer.wait(60)
            return HANG_UP

    run.gateway.fault = fault
    with run.start(*opening(chain), by=chain.wallet()) as process:
        announced = process.stderr.readline().split()[-1]
        assert asked.wait(60) and len(announced) == 64
        os.killpg(process.pid, signal.SIGINT)
        assert f"stopped. Look up hash {announced}" in process.stderr.read()
    answer.set()
    assert process.returncode == 3


def test_a_signal_to_the_script_alone_stops_it_before_it_sends(chain, run):
    asked, answer = threading.Event(), threading.Event()

    def fault(request):
        if request.is_trial:
            asked.set()
            answer.wait(60)

    run.gateway.fault = fault
    with run.start(*opening(chain), by=chain.wallet()) as process:
        assert asked.wait(60)
        process.terminate()
        answer.set()
        assert "sending" not in process.stderr.read()
    assert process.returncode != 0 and not run.gateway.accepted


def test_an_unforeseen_end_after_sending_is_doubt(chain, run):
    result = run.sourced(f"readonly result; {' '.join(map(str, opening(chain)))}", by=chain.wallet())
    assert (result.returncode, len(run.gateway.accepted)) == (3, 1), result


def test_a_refusal_to_send_is_final_unless_an_earlier_try_went_unanswered(chain, run):
    wallet, no = chain.wallet(), refusal(400, "transaction generation failed: insufficient funds")
    run.gateway.fault = lambda request: no if request.is_send else None
    run.refuses("the network refuses", *opening(chain), by=wallet)

    answers = iter([HANG_UP])
    run.gateway.fault = lambda request: next(answers, no) if request.is_send else None
    run.refuses("Look up hash", *opening(chain), by=wallet, TIMEOUT=1, status=3)


def test_the_nonce_of_a_node_that_lags_does_not_pass_one_payment_off_as_two(chain, run):
    wallet, words = chain.wallet(), opening(chain)
    before = {"data": chain.get(f"address/{wallet.address}"), "error": ""}
    run(*words, by=wallet, GAS=10_000_000)
    [sent] = run.gateway.accepted
    lagging = {f"/address/{wallet.address}": Answer(200, before)}
    run.gateway.fault = lambda request: lagging.get(request.route)
    run.refuses("lowerNonceInTx: true", *words, by=wallet, GAS=10_000_000)
    lagging["/transaction/simulate"] = success({"result": {"hash": sent}})
    run.refuses("has already run", *words, by=wallet, GAS=10_000_000, status=3)


def test_what_the_wallet_can_afford_is_sent_and_the_rest_is_refused_at_once(chain, run, token):
    wallet = chain.wallet(shard=0, egld=ONE)
    run.refuses("insufficient funds", *opening(chain, ONE), by=wallet)
    run.refuses("insufficient funds", *opening(chain, 1, token), by=wallet)
    assert not run.gateway.accepted
    assert "escrow: " in run(*opening(chain, 995 * ONE // 1000), by=wallet)


def test_a_payout_that_bounces_is_no_success(chain, claims, owner, run, token):
    frozen = chain.wallet(shard=2)
    transfer = call_data("ESDTTransfer", [token.encode(), number(1)])
    chain.send(owner, frozen.address, transfer, 500_000).succeeds()
    set_frozen(chain, owner, token, frozen.address, True)
    escrow = Escrow.open(claims, Payment(token, 100))
    _, *voucher, [proof] = escrow.voucher(frozen.address, 10)

    said = f"{frozen.address} could not take the tokens; the voucher is still good"
    run.refuses(said, "harvestFor", frozen.address, *voucher, proof.hex(), by=owner)
    assert escrow.harvested(frozen.address) == 0


def test_a_batch_names_whom_it_passed_over_and_fails_if_it_paid_nobody(chain, claims, owner, run, token):
    frozen, sound = chain.wallet(tokens={token: 1}), chain.wallet()
    set_frozen(chain, owner, token, frozen.address, True)
    escrow = Escrow.open(claims, Payment(token, 100))
    vouchers = [escrow.voucher(wallet.address, 10) for wallet in (frozen, sound)]
    words = [",".join(map(str, [*fields, proof.hex()])) for *fields, [proof] in vouchers]
    run.refuses(f"{frozen.address} could not take", "harvestMany", words[0], by=owner)
    assert f"note: {frozen.address} could not take" in run("harvestMany", *words, by=owner)
    assert [escrow.harvested(wallet.address) for wallet in (frozen, sound)] == [0, 10]


def test_a_cancellation_says_when_its_refund_must_wait(chain, claims, owner, run, token):
    escrow = Escrow.open(claims, Payment(token, 100), terms=[manager(owner.address)])
    claims.call(owner, "pause").succeeds()
    report = run("cancelEscrow", escrow.id, by=owner)
    claims.call(owner, "unpause").succeeds()
    assert "waits for `refund`" in report and escrow.state.balance == 100


def test_a_frozen_wallet_sends_nothing_that_would_count_as_paid(chain, claims, owner, run, token):
    frozen = chain.wallet(shard=2, tokens={token: 100})
    escrow = Escrow.open(claims, Payment(token, 100), terms=[manager(frozen.address)], funder=frozen)
    claims.call(owner, "addClaim", frozen.address, 0, pay=Payment(token, 5)).succeeds()
    set_frozen(chain, owner, token, frozen.address, True)
    _, *voucher, [proof] = escrow.voucher(frozen.address, 10)
    voucher.append(proof.hex())
    for snippet in (
        ["claim"],
        ["harvest", *voucher],
        ["harvestFor", frozen.address, *voucher],
        ["harvestTo", str(frozen.address).upper(), *voucher],
        ["harvestMany", ",".join(map(str, [frozen.address, *voucher]))],
        ["cancelEscrow", escrow.id],
    ):
        run.refuses("has frozen", *snippet, by=frozen)
    assert not run.gateway.accepted
    run("harvestTo", chain.wallet().address, *voucher, by=frozen)

    # A freeze that comes after the look-up leaves no callback, so the contract counts it as paid.
    run.gateway.fault = lambda request: success({"tokenData": {}}) if "/esdt/" in request.route else None
    run.refuses("could not be paid", "claim", by=frozen, status=3)


def test_an_nft_from_another_shard_is_followed_to_the_contract(chain, run):
    far = chain.wallet(shard=0)
    nft = f"{issue_with_nonce(chain, far, 'SFT', 3)}-01"
    run.refuses("deadline has passed", "openEscrow", nft, 1, 1, 1, LOCK, by=far, GAS=12_000_000)
    assert "escrow: " in run(*opening(chain, 1, nft), by=far, GAS=12_000_000)
    assert run("balance", far.address, nft) == "2"


def test_a_url_that_is_not_this_networks_gateway_is_named(chain, run):
    run.refuses("invalid chain ID", *opening(chain), by=chain.wallet(), NETWORK="mainnet")
    run.gateway.fault = lambda _: Answer(404, "<html>")
    run.refuses("no answer of a gateway: <html>", "balance", chain.wallet().address, "EGLD")
    run.refuses("the view gave no result", "isPaused")


def test_a_lock_that_needs_more_gas_than_usual_gets_it(chain, claims, owner, run):
    wallet = chain.wallet()
    lock = verifiers.signer_of("sr25519").lock(verifiers.deploy(chain, owner, "sr25519").address)
    escrow = Escrow.open(claims, Payment("EGLD-000000", 100), [lock])
    *voucher, [proof] = escrow.voucher(wallet.address, 10)[1:]
    result = run.attempt("harvest", *voucher, proof.hex(), by=wallet)
    assert result.returncode == 0 and "signed again" in result.stderr, result
    assert escrow.harvested(wallet.address) == 10
