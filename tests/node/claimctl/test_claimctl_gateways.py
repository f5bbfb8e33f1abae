"""Exit 0 is proof of success and 1 proof that nothing moved, whatever a public gateway does."""

import collections
import ssl
import subprocess

import pytest
from claimctl_runner import Claimctl, on_both_gateways

from testkit.chain import ONE, Payment
from testkit.faulty_gateway import (
    HANG_UP,
    FaultyGateway,
    api_service,
    nodes_are_busy,
    one_node_is_behind,
    remembering,
    shard_is_silent,
    short_rounds,
)
from testkit.tokens import give_transfer_role, issue, set_frozen
from testkit.upstream import refusal, success

LOCK = "merkle:" + "ab" * 32
OPEN = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "1d", "--lock", LOCK]


@pytest.fixture
def claims(shared_claims):
    return shared_claims


@pytest.fixture(scope="module")
def frozen(chain, owner, token):
    wallet = chain.wallet(2)
    set_frozen(chain, owner, token, wallet.address, True)
    return wallet


@pytest.fixture
def voucher_for(ctl, owner, token):
    def open_and_sign(wallet):
        key = ctl.pem(owner)
        deposit = ["--token", token, "--amount", 1, "--deadline", "1d"]
        lock = ctl.line("lock", "key", "--key", key)
        opened = ctl.send(owner, "escrow", "open", *deposit, "--lock", lock, "--again")
        rows = ctl.save([(wallet.address, 1)])
        (ctl.folder / "v.jsonl").unlink(missing_ok=True)
        ctl.ask("sign", rows, "--escrow", opened["escrow"], "--key", key, "--out", "v.jsonl")
        return ["harvest", "v.jsonl", "--for", wallet.address]

    return open_and_sign


def owe(claims, token, wallet):
    claims.call(claims.owner, "addClaim", wallet.address, 0, pay=Payment(token, ONE)).succeeds()


@pytest.mark.parametrize("status", ["success", "unknown"])
def test_an_escrow_is_reported_once_the_contracts_shard_answers(ctl, claims, chain, gateway, status):
    gateway.fault = shard_is_silent(gateway, 1, receipts=2, status=status)
    assert ctl.send(chain.wallet(0), *OPEN)["escrow"] == claims.view("getEscrowCount")


def test_a_claim_that_failed_is_no_success_for_the_senders_shards_copy(ctl, claims, chain, gateway, token):
    wallet = chain.wallet(0)
    owe(claims, token, wallet)
    silence = shard_is_silent(gateway, 1, receipts=2, status="success")

    def claim_is_removed_after_the_trial(request):
        if request.is_send and not gateway.accepted:
            claims.call(claims.owner, "removeClaim", wallet.address, 0, ONE).succeeds()
        return silence(request)

    gateway.fault = claim_is_removed_after_the_trial
    error = ctl.refused(wallet, "claim")
    (sent,) = gateway.accepted
    assert f"transaction {sent} failed: {chain.receipt(sent).error}" in error
    assert chain.balance(wallet.address, token) == 0


def test_a_bounce_is_seen_although_the_payees_shard_is_silent_at_first(
    ctl, gateway, owner, frozen, voucher_for
):
    harvest = voucher_for(frozen)
    gateway.fault = shard_is_silent(gateway, 2, receipts=3, status="success")
    assert "came back and is still owed" in ctl.refused(owner, *harvest)


def test_a_claim_that_bounces_into_the_surplus_is_not_called_harmless(ctl, gateway, claims, token, frozen):
    owe(claims, token, frozen)
    # As if the freeze had come just after it was looked up.
    unfrozen = success({"tokenData": {"balance": "0"}})
    gateway.fault = lambda request: unfrozen if "/esdt/" in request.route else None
    assert "sweepSurplus" in ctl.refused(frozen, "claim", status=3)
    assert claims.view("getSurplus", token, 0) == ONE


def test_doubt_is_status_3_with_the_hash_and_the_rerun_pays_nothing(ctl, claims, chain, gateway):
    wallet, before = chain.wallet(0), claims.view("getEscrowCount")
    gateway.fault = shard_is_silent(gateway, 1, receipts=None, status="unknown")
    error = ctl.refused(wallet, *OPEN, "--timeout", "2s", status=3)
    (sent,) = gateway.accepted
    assert f"look up transaction {sent}" in error

    gateway.fault = None
    report = ctl.send(wallet, *OPEN)
    assert (report["transaction"], report["escrow"]) == (sent, before + 1)
    assert report["deadline"] == claims.view("getEscrow", before + 1).escrow.deadline
    # That run ended well, so the next is a new order, which the chain shows to be the same.
    assert f"your escrow {before + 1} is open" in ctl.refused(wallet, *OPEN)
    assert ctl.send(wallet, *OPEN, "--again")["escrow"] == before + 2


@pytest.mark.parametrize(("shard", "blocks"), [(1, 0), (1, 1), (0, 1)])
def test_a_killed_top_up_is_paid_once(ctl, claims, chain, gateway, shard, blocks):
    """It is left in the pool, in a block, or between two shards."""
    wallet = chain.wallet(shard)
    escrow = ctl.send(wallet, *OPEN)["escrow"]
    fund = ["escrow", "fund", escrow, "--amount", 2]
    ctl.kill_at_send(gateway, 1, *fund, *ctl.sending(wallet), blocks=blocks)
    ctl.send(wallet, *fund)
    assert claims.view("getEscrow", escrow).escrow.balance == 3 * ONE
    assert chain.sent_by(wallet) == 2


def test_a_killed_opening_that_lands_during_the_rerun_is_the_only_one(ctl, claims, chain, gateway):
    wallet, before = chain.wallet(), claims.view("getEscrowCount")
    ctl.kill_at_send(gateway, 1, *OPEN, *ctl.sending(wallet))
    (first,) = gateway.accepted
    gateway.blocks_per_wait = 0
    gateway.fault = lambda request: gateway.blocks(1) if request.is_send else None
    assert ctl.send(wallet, *OPEN[:7], "2d", *OPEN[8:])["transaction"] == first
    assert claims.view("getEscrowCount") == before + 1


def test_busy_nodes_are_asked_again(ctl, claims, chain, gateway):
    seen = collections.Counter()

    def fault(request):
        seen[request.route] += 1
        return nodes_are_busy(request, seen[request.route] - 1)

    gateway.fault = fault
    assert ctl.send(chain.wallet(), *OPEN)["escrow"] == claims.view("getEscrowCount")
    assert min(seen["/transaction/send"], seen["/transaction/cost"]) == 2


def test_a_node_that_is_behind_changes_nothing(ctl, claims, chain, gateway):
    wallet, old = chain.wallet(), {}
    gateway.fault = remembering(gateway, old)
    ctl.run(*OPEN, *ctl.network, "--pem", ctl.pem(wallet), typed="n\n", status=1)
    chain.send(wallet, wallet.address, "", 0)
    gateway.fault = one_node_is_behind(old)
    assert ctl.send(wallet, *OPEN)["escrow"] == claims.view("getEscrowCount")


@pytest.mark.parametrize(("route", "status"), [("/transaction/cost", 500), ("/transaction/send", 400)])
def test_a_final_refusal_is_not_tried_again(ctl, chain, gateway, route, status):
    asked = []

    def fault(request):
        if request.route == route:
            asked.append(request)
            return refusal(status, "insufficient funds")

    gateway.fault = fault
    assert "insufficient funds" in ctl.refused(chain.wallet(), *OPEN)
    assert len(asked) == 1
    assert not list(ctl.folder.glob("state/claims/sent/*"))


def test_a_refusal_after_a_lost_answer_is_doubt(ctl, chain, gateway):
    answers = [HANG_UP]
    refused = refusal(400, "insufficient funds")
    gateway.fault = lambda request: (answers.pop() if answers else refused) if request.is_send else None
    assert "look up transaction" in ctl.refused(chain.wallet(), *OPEN, "--timeout", "1s", status=3)


def test_a_refusal_is_doubt_while_an_earlier_run_may_still_go_through(ctl, chain, gateway):
    wallet = chain.wallet()
    ctl.kill_at_send(gateway, 1, *OPEN, *ctl.sending(wallet))
    (first,) = gateway.accepted
    gateway.blocks_per_wait = 0
    gateway.fault = lambda request: refusal(403, "blocked") if request.is_send else None
    assert f"look up transaction {first}" in ctl.refused(wallet, *OPEN, "--timeout", "3s", status=3)
    chain.settle(first).succeeds()


@pytest.mark.parametrize("amount", ["0.995", "0.99964"])
def test_a_wallet_can_spend_all_but_the_fee(ctl, chain, amount):
    """The second leaves less than the usual margin of gas would cost."""
    wallet = chain.wallet(egld=ONE)
    make = ["link", "make", "--token", "EGLD", "--deadline", "1d", "--out", "link", "--amount"]
    assert "is too low" in ctl.refused(wallet, *make, "0.9999")
    ctl.send(wallet, *make, amount)
    assert chain.balance(wallet.address) < ONE // 200


@on_both_gateways
def test_a_promise_gets_the_gas_that_it_needs(ctl, chain, token, voucher_for):
    """The local node gives no figure to a wallet that can't pay for ten times the need."""
    payer, payee = chain.wallet(egld=ONE // 1000), chain.wallet(0)
    harvest = voucher_for(payee)
    receipt = chain.receipt(ctl.send(payer, *harvest)["transaction"])
    assert chain.balance(payee.address, token) == ONE
    assert receipt.transaction["gasLimit"] < 35_000_000


def test_a_time_in_milliseconds_is_read_as_such(ctl, chain, gateway, owner):
    gateway.fault = short_rounds(gateway, rounds_per_look=0)
    report = ctl.send(owner, *OPEN, "--again")
    assert 86_400 - 60 < report["deadline"] - chain.now() <= 86_400
    assert ctl.ask("escrow", "show", report["escrow"])["state"] == "open"


def test_a_crossing_batch_is_waited_for_through_short_rounds(ctl, claims, chain, gateway, token):
    wallet = chain.wallet(0, tokens={token: ONE})
    claims.call(claims.owner, "addDepositorAddress", wallet.address).succeeds()
    reserve = ["reserve", ctl.save([(wallet.address, 1)]), "--label", "short rounds"]
    ctl.kill_at_send(gateway, 1, *reserve, *ctl.sending(wallet), blocks=1)
    gateway.blocks_per_wait = 0
    gateway.fault = short_rounds(gateway, rounds_per_look=9)
    assert ctl.send(wallet, *reserve)["transactions"] == 0
    assert claims.view("viewClaims", wallet.address) == ONE


def test_the_api_service_is_told_from_a_gateway(ctl, gateway):
    gateway.fault = api_service(gateway, "D")
    error = ctl.run("solvency", *ctl.network, status=1)[1]
    assert "is the API service" in error and "https://devnet-gateway.multiversx.com" in error


def test_a_key_in_the_url_goes_with_every_request_and_into_no_message(tmp_path, claims, gateway, owner):
    def needs_key(request):
        route, found, _ = request.route.partition("key=s3cret")
        request.route = route.removeprefix("/v1")[:-1]
        return None if found else refusal(401, "")

    gateway.fault = needs_key
    ctl = Claimctl(tmp_path, ["--gateway", f"{gateway.url}/v1/?key=s3cret", "--contract", claims.address])
    assert ctl.send(owner, *OPEN, "--again")["escrow"] == claims.view("getEscrowCount")
    gateway.fault = lambda _: refusal(401, "")
    assert "s3cret" not in ctl.refused(owner, *OPEN, status=3)


def test_the_systems_certificates_are_trusted(tmp_path, chain, claims):
    def certificate(name, *options):
        new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
        files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run([*new.split(), *files, *options], cwd=tmp_path, check=True, capture_output=True)

    certificate("root")
    certificate("other")
    leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    certificate("host", "-CA", "root.pem", "-CAkey", "root.key", *leaf)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "host.pem", tmp_path / "host.key")
    with FaultyGateway(chain.url).serving(tls) as gateway:
        ctl = Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", claims.address])
        ctl.environment |= {"SSL_CERT_FILE": "/dev/null", "SSL_CERT_DIR": str(tmp_path / "none")}
        assert "No CA certificates" in ctl.run("solvency", *ctl.network, status=3)[1]
        ctl.environment["SSL_CERT_FILE"] = str(tmp_path / "other.pem")
        assert "UnknownIssuer" in ctl.run("solvency", *ctl.network, status=3)[1]
        ctl.environment["SSL_CERT_FILE"] = str(tmp_path / "root.pem")
        assert ctl.ask("solvency")["tokens"]


def test_vesting_that_hash_locks_alone_can_open_is_refused(ctl, gateway, owner):
    hashes = [["--lock", f"hash-lock:{digit * 64}{owner.address.to_hex()}"] for digit in "12"]
    vesting = ["--vesting-start", "0s", "--vesting-end", "1h", "--manager", owner.address]
    mixed = [*OPEN, *hashes[0], *vesting, "--threshold"]
    assert "skip the vesting" in ctl.refused(owner, *mixed, 1)
    escrow = ctl.send(owner, *mixed, 2)["escrow"]
    replace = ["escrow", "set-locks", escrow, *hashes[0], *hashes[1], "--threshold", 2]
    assert "skip the vesting" in ctl.refused(owner, *replace)
    assert len(gateway.accepted) == 1


def test_a_second_run_is_kept_out_while_the_first_pays(ctl, claims, chain, gateway):
    wallet, before, errors = chain.wallet(), claims.view("getEscrowCount"), []

    def overlapping(request):
        if request.is_send:
            gateway.fault = None
            errors.append(ctl.refused(wallet, *OPEN))

    gateway.fault = overlapping
    assert ctl.send(wallet, *OPEN)["escrow"] == claims.view("getEscrowCount") == before + 1
    assert "another claimctl is running" in errors[0]


def test_a_second_payment_is_not_taken_for_the_first_on_a_node_that_is_behind(ctl, claims, chain, gateway):
    wallet, old = chain.wallet(), {}
    escrow = ctl.send(wallet, *OPEN)["escrow"]
    fund = ["escrow", "fund", escrow, "--amount", 2]
    gateway.fault = remembering(gateway, old)
    ctl.run(*fund, *ctl.network, "--pem", ctl.pem(wallet), typed="n\n", status=1)
    gateway.fault = None
    ctl.send(wallet, *fund)

    def is_behind_until_asked_for_a_receipt(request):
        if request.is_receipt:
            old.clear()
        return old.get(repr(request))

    gateway.fault = is_behind_until_asked_for_a_receipt
    ctl.send(wallet, *fund)
    assert claims.view("getEscrow", escrow).escrow.balance == 5 * ONE


def test_a_refund_that_a_funder_in_this_shard_cannot_take_is_told(ctl, chain, owner, token):
    funder = chain.wallet(tokens={token: ONE})
    opening = ["escrow", "open", "--token", token, *OPEN[4:], "--manager", funder.address]
    escrow = ctl.send(funder, *opening)["escrow"]
    set_frozen(chain, owner, token, funder.address, True)
    assert "still owed" in ctl.refused(funder, "escrow", "cancel", escrow, status=3)


def test_a_cancellation_that_could_not_refund_says_so(ctl, chain, owner):
    token = issue(chain, owner)
    opening = ["escrow", "open", "--token", token, *OPEN[4:], "--manager", owner.address]
    escrow = ctl.send(owner, *opening)["escrow"]
    give_transfer_role(chain, owner, token, chain.wallet().address)
    assert f"escrow refund {escrow}" in ctl.refused(owner, "escrow", "cancel", escrow, status=3)
