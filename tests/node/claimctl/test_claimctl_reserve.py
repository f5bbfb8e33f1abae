"""`reserve` credits everyone once, whatever the gateway does and whenever it is stopped."""

import hashlib
import json
import time

import pytest
from claimctl_runner import SAMPLE, Claimctl
from multiversx_sdk import Address

from localnet.wallets import derived_wallet
from testkit.chain import EGLD, ONE
from testkit.contract import LEDGER, Contract
from testkit.faulty_gateway import HANG_UP
from testkit.upstream import Answer, Request, refusal

TYPES = ["reward", "airdrop", "allocation", "royalty"]


def address(number):
    return Address(hashlib.sha256(f"recipient {number}".encode()).digest())


def typed_list(ctl, count=8):
    """Each claim type makes a batch, so a short list takes four transactions."""
    rows = {(address(n).pubkey, n % 4): n + 1 for n in range(count)}
    lines = [f"{Address(to).to_bech32()},{TYPES[kind]},{amount}\n" for (to, kind), amount in rows.items()]
    (ctl.folder / "list.csv").write_text("address,type,amount\n" + "".join(lines))
    return {key: amount * ONE for key, amount in rows.items()}


def ledger(contract):
    """Every claim in storage, by address and type."""
    pairs = contract.chain.storage(contract.address).items()
    claims = ((key[5:], value) for key, value in pairs if key.startswith(b"claim") and len(key) == 38)
    return {(key[:32], key[32]): int.from_bytes(value) for key, value in claims if value}


def depositor(claims, token, shard, egld=10 * ONE, tokens=10**6 * ONE):
    wallet = claims.chain.wallet(shard, egld, {token: tokens})
    claims.call(claims.owner, "addDepositorAddress", wallet.address).succeeds()
    return wallet


def kill_at_send(ctl, gateway, wallet, number, blocks=0):
    ctl.kill_at_send(gateway, number, "reserve", "list.csv", *ctl.sending(wallet), blocks=blocks)


def test_the_sample_spreadsheet_is_reserved_shown_and_claimed(ctl, claims, chain, owner, token):
    report = ctl.send(owner, "reserve", SAMPLE)
    assert (report["recipients"], report["total"]) == (5, "2750873456789012345678")
    assert int(report["fee"]) == sum(chain.receipt(it).fee for it in report["hashes"])

    eve = derived_wallet("eve", 1)
    assert ctl.ask("status", eve.address)["ledger"]["royalty"] == "123456789012345678"
    assert f"0.123456789012345678 {token}" in ctl.line("status", eve.address, *ctl.network)
    chain.set_state(eve.address, balance=str(ONE))
    assert "nothing is owed" in ctl.refused(eve, "claim", "--type", "reward")
    assert ctl.send(eve, "claim")["paid"] == "123456789012345678"
    assert chain.balance(eve.address, token) == 123456789012345678


@pytest.mark.parametrize("shard", [1, 0])
def test_full_batches_arrive_exactly_with_a_fair_estimate_and_gas_limit(ctl, claims, chain, token, shard):
    """From shard 0, the local network would lose one of two full batches that were sent together."""
    wallet = depositor(claims, token, shard, tokens=10**7 * ONE)
    rows = [(address(n), f"{n + 1}.{n:018}") for n in range(1501)]
    ctl.save(rows)
    out, err = ctl.run("reserve", "list.csv", *ctl.sending(wallet), "--json")
    report = json.loads(out)

    assert ledger(claims) == {(to.pubkey, 0): int(amount.replace(".", "")) for to, amount in rows}
    assert report["transactions"] == 4
    estimate = float(err.split("a fee of about ")[1].split()[0])
    assert estimate == pytest.approx(int(report["fee"]) / ONE, rel=0.02)
    for receipt in map(chain.receipt, report["hashes"]):
        data_gas = 50_000 + 1_500 * (len(receipt.transaction["data"].rstrip("=")) * 3 // 4)
        assert receipt.transaction["gasLimit"] - data_gas < 2 * (receipt.gas - data_gas)


def test_it_shows_the_plan_and_asks(ctl, claims, gateway, owner, token):
    ctl.save([(address(1), 5), (address(2), 5)])
    command = ["reserve", "list.csv", *ctl.network, "--pem", ctl.pem(owner)]
    for typed in ("", "n\n"):
        _, err = ctl.run(*command, typed=typed, status=1)
        assert f"Reserve 10 {token} for 2 recipients in 1 transaction" in err
        assert "a fee of about 0.000" in err
    assert not gateway.accepted
    ctl.run(*command, typed="y\n")
    assert list(ledger(claims).values()) == [5 * ONE] * 2


def test_only_a_new_label_pays_a_list_again(ctl, claims, owner, token):
    rows = [(address(1), "1.5"), (address(2), "7")]
    ctl.send(owner, "reserve", ctl.save(rows))

    # Sorted and spelled another way, and from another wallet, it is still the same list.
    again = ctl.save([(address(2), "7.00"), (address(1), '"1.50"')], "again.csv")
    assert ctl.send(depositor(claims, token, 1), "reserve", again)["transactions"] == 0
    assert ctl.send(owner, "reserve", again, "--label", "june")["transactions"] == 1
    assert ctl.send(owner, "reserve", again, "--label", "june")["transactions"] == 0
    assert sorted(ledger(claims).values()) == [3 * ONE, 14 * ONE]

    other = ctl.save([(address(3), 1)], "other.csv")
    assert "a different list was reserved" in ctl.refused(owner, "reserve", other, "--label", "june")
    assert "the label is empty" in ctl.refused(owner, "reserve", other, "--label", "")
    assert len(ledger(claims)) == 2


def test_a_list_with_no_label_is_never_paid_on_top_of_an_earlier_one(ctl, claims, chain, owner, token):
    ctl.send(owner, "reserve", ctl.save([(address(1), 5)]), "--label", "june")
    assert "reserved before, under a label" in ctl.refused(owner, "reserve", "list.csv")

    rows = [(address(2), 1), (address(3), 2)]
    ctl.send(owner, "reserve", ctl.save(rows))
    before = ledger(claims)
    ctl.save([*rows, (address(4), 3)])
    other = depositor(claims, token, 1)
    assert "reserved in full with no label" in ctl.refused(other, "reserve", "list.csv")
    unsigned = ["--sender", other.address, "--unsigned", "tx.json", *ctl.network]
    assert "reserved in full with no label" in ctl.run("reserve", "list.csv", *unsigned, status=1)[1]
    assert ledger(claims) == before
    assert (
        ctl.send(other, "reserve", ctl.save([(address(4), 3)]), "--label", "forgotten")["transactions"] == 1
    )


def test_role_balances_and_list_are_checked_before_anything_is_sent(
    ctl, claims, chain, gateway, owner, token
):
    typed_list(ctl)
    assert "addDepositorAddress" in ctl.refused(chain.wallet(tokens={token: 99 * ONE}), "reserve", "list.csv")
    poor = depositor(claims, token, 1, tokens=35 * ONE)
    assert f"it holds 35 {token}, and needs 36 {token}" in ctl.refused(poor, "reserve", "list.csv")
    # Enough for the first batch's fee, but not for all four.
    assert "EGLD for fees" in ctl.refused(depositor(claims, token, 1, egld=10**15), "reserve", "list.csv")
    assert "has 18 decimals, not 6" in ctl.refused(owner, "reserve", "list.csv", "--decimals", 6)
    bad = ctl.save([(address(1), 1), (address(2), -1)], "bad.csv")
    assert "row 3" in ctl.refused(owner, "reserve", bad)
    assert not gateway.accepted


@pytest.mark.parametrize(("shard", "send", "blocks"), [(1, 1, 0), (1, 3, 0), (0, 1, 1), (0, 3, 1), (0, 4, 0)])
def test_a_killed_run_is_finished_from_another_folder(
    ctl, claims, chain, gateway, token, tmp_path_factory, shard, send, blocks
):
    expected = typed_list(ctl)
    # With no token to spare, a batch that is on its way must not be counted as still to pay.
    wallet = depositor(claims, token, shard, tokens=sum(expected.values()))
    kill_at_send(ctl, gateway, wallet, send, blocks)

    elsewhere = Claimctl(tmp_path_factory.mktemp("elsewhere"), ctl.network)
    elsewhere.send(wallet, "reserve", ctl.folder / "list.csv")
    assert ledger(claims) == expected
    assert chain.sent_by(wallet) == 4, "no fee is wasted"


def test_a_rerun_waits_while_batches_keep_arriving_from_another_shard(ctl, claims, gateway, token):
    expected = typed_list(ctl)
    wallet = depositor(claims, token, 0, tokens=sum(expected.values()))
    kill_at_send(ctl, gateway, wallet, 4, blocks=8)

    def one_batch_arrives_at_a_time(request):
        if request.body and request.body.get("funcName") == "getBatchKeys":
            request.body["args"][1] = "01"

    gateway.fault = one_batch_arrives_at_a_time
    assert ctl.send(wallet, "reserve", "list.csv")["transactions"] == 0
    assert ledger(claims) == expected


@pytest.mark.parametrize(("shard", "send", "blocks"), [(1, 2, 1), (0, 1, 1)])
def test_an_edited_half_sent_list_is_refused(ctl, claims, gateway, token, shard, send, blocks):
    """From shard 0, the first batch has left the wallet and not reached the contract."""
    wallet = depositor(claims, token, shard)
    typed_list(ctl)
    kill_at_send(ctl, gateway, wallet, send, blocks)

    typed_list(ctl, count=9)
    assert "the list was edited" in ctl.refused(wallet, "reserve", "list.csv")
    assert len(gateway.accepted) == send
    expected = typed_list(ctl)
    ctl.send(wallet, "reserve", "list.csv")
    assert ledger(claims) == expected


def test_an_edited_list_and_a_first_batch_in_the_pool_are_never_both_paid(ctl, claims, gateway, token):
    wallet = depositor(claims, token, 1)
    typed_list(ctl)
    kill_at_send(ctl, gateway, wallet, 1)

    def old_batch_runs_first(request):
        if request.is_send:
            gateway.blocks(1)

    gateway.fault = old_batch_runs_first
    typed_list(ctl, count=9)
    assert "the list was edited" in ctl.refused(wallet, "reserve", "list.csv")
    assert sorted(ledger(claims).values()) == [ONE, 5 * ONE]


def accepts_then_times_out(gateway, request, number):
    if request.is_send and number < 2:
        gateway.forward(request)
        gateway.blocks(1)
        time.sleep(0 if number else 5.2)
        return Answer(504, "<html>Gateway Time-out</html>")


def limits_the_rate(gateway, request, number):
    if number == 1:
        return Answer(429, "Too Many Requests", {"Retry-After": "1"} if request.is_send else {})


def breaks_down(gateway, request, number):
    faults = [HANG_UP, Answer(200, '{"data": {"tr'), refusal(400, "sending request error"), Answer(502, "")]
    if number % 2 == 0 and number < 8:
        return faults[number // 2]


def drops_transactions(gateway, request, number):
    if request.is_send and number in (0, 2, 5):
        return Answer(200, {"data": {"txHash": "ab" * 32}, "error": "", "code": "successful"})


def has_a_nonce_window_of_one(gateway, request, number):
    if request.is_send:
        account = gateway.forward(Request(f"/address/{request.body['sender']}", None))
        if request.body["nonce"] > account.body["data"]["account"]["nonce"]:
            return refusal(400, "invalid transaction lowerNonceInTx: false, veryHighNonceInTx: true")


@pytest.mark.parametrize(
    "fault",
    [accepts_then_times_out, limits_the_rate, breaks_down, drops_transactions, has_a_nonce_window_of_one],
)
def test_a_faulty_gateway_changes_nothing(ctl, claims, chain, gateway, token, fault):
    """A fault gets the number of earlier requests to the same route."""
    expected, wallet = typed_list(ctl), depositor(claims, token, 1)
    routes, answers = [], []

    def counted(request):
        routes.append(request.route)
        answers.append(fault(gateway, request, routes.count(request.route) - 1))
        return answers[-1]

    gateway.fault = counted
    report = ctl.send(wallet, "reserve", "list.csv", "--timeout", "20s")
    assert any(answers)
    assert ledger(claims) == expected
    assert report["transactions"] == chain.sent_by(wallet) == 4


def test_a_success_that_hides_an_error_is_reported_and_can_be_made_good(ctl, claims, chain, gateway, token):
    expected, wallet = typed_list(ctl), depositor(claims, token, 0)

    def role_is_lost_after_the_checks(request):
        if request.is_send and len(gateway.accepted) == 1:
            claims.call(claims.owner, "removeDepositorAddress", wallet.address).succeeds()

    gateway.fault = role_is_lost_after_the_checks
    error = ctl.refused(wallet, "reserve", "list.csv", status=3)
    failed = list(gateway.accepted)[1]
    assert chain.receipt(failed).transaction["status"] == "success"
    assert f"transaction {failed} failed: caller lacks the role" in error
    assert "1 of 4 batches" in error

    claims.call(claims.owner, "addDepositorAddress", wallet.address).succeeds()
    assert ctl.send(wallet, "reserve", "list.csv")["transactions"] == 3
    assert ledger(claims) == expected


def test_a_gateway_that_goes_silent_ends_the_run_with_its_own_status(ctl, claims, gateway, owner):
    expected = typed_list(ctl)
    gateway.fault = lambda _: Answer(503, "") if len(gateway.accepted) == 2 else None
    error = ctl.refused(owner, "reserve", "list.csv", "--timeout", "4s", status=3)
    assert "503" in error and "The same command sends the rest" in error

    gateway.fault = None
    ctl.send(owner, "reserve", "list.csv")
    assert ledger(claims) == expected


def test_two_wallets_that_send_one_list_at_once_credit_it_once(ctl, claims, gateway, token):
    expected = typed_list(ctl)
    first, second = depositor(claims, token, 1), depositor(claims, token, 1)

    def the_other_overtakes(request):
        if request.is_send and len(gateway.accepted) == 1:
            gateway.fault = None
            ctl.send(second, "reserve", "list.csv")

    gateway.fault = the_other_overtakes
    ctl.send(first, "reserve", "list.csv")
    assert len(gateway.accepted) == 7
    assert ledger(claims) == expected
    assert claims.held(token) == sum(expected.values())


def test_egld_in_the_ledger_build_with_more_than_a_page_of_earlier_keys(tmp_path, chain, gateway, owner):
    contract = Contract.deploy(chain, owner, LEDGER)
    contract.call(owner, "setClaimToken", EGLD.encode()).succeeds()
    keys = {b"batchKey" + index.to_bytes(8): b"another tool's %d" % index for index in range(150)}
    chain.plant(contract.address, {**keys, b"batchCount": bytes([150])})
    ctl = Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", contract.address.to_bech32()])
    ctl.save([(address(1), "0.5")])

    assert "the contract is paused" in ctl.run("reserve", "list.csv", *ctl.sending(owner))[1]
    assert ctl.send(owner, "reserve", "list.csv")["transactions"] == 0
    (entry,) = ctl.ask("solvency")["tokens"]
    assert (entry["token"], entry["holds"], entry["owes"]) == ("EGLD", str(ONE // 2), str(ONE // 2))
    assert "has no view getEscrow" in ctl.run("escrow", "show", 1, *ctl.network, status=1)[1]


def test_a_wrong_contract_is_named(offline, gateway, owner):
    network = ["--gateway", gateway.url, "--contract", owner.address]
    assert "is not a contract on chain" in offline.run("solvency", *network, status=1)[1]
