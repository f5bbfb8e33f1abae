"""Escrows, vouchers and links, from the command line to the tokens' arrival."""

import itertools
import json
import stat

import pytest
from claimctl_runner import SAMPLE
from multiversx_sdk.abi import ManagedDecimalValue

from localnet.wallets import derived_wallet
from testkit import signers
from testkit.chain import ONE, Payment
from testkit.escrow import Escrow
from testkit.escrow import vesting as vesting_term
from testkit.faulty_gateway import HANG_UP
from testkit.signers import Scheme
from testkit.strangers import FIRST
from testkit.tokens import issue_with_nonce, set_frozen
from testkit.voucher import Statement


@pytest.fixture
def key(ctl):
    return ctl.pem(derived_wallet("claimctl signer", 0))


@pytest.fixture
def open_escrow(ctl, owner, token, key):
    def open_with(*terms, locks=None, amount=100, deadline="1d"):
        locks = [it for lock in locks or [ctl.line("lock", "key", "--key", key)] for it in ("--lock", lock)]
        deposit = ["--token", token, "--amount", amount, "--deadline", deadline]
        return ctl.send(owner, "escrow", "open", *deposit, *locks, *terms)["escrow"]

    return open_with


@pytest.fixture
def sign(ctl, key):
    def sign_rows(escrow, rows, *options):
        list_file = ctl.save((wallet.address, amount) for wallet, amount in rows)
        return ctl.ask("sign", list_file, "--escrow", escrow, "--key", key, "--out", "v.jsonl", *options)

    return sign_rows


def reasons(ctl):
    (voucher,) = ctl.ask("verify", "v.jsonl", status=1)["vouchers"]
    return "\n".join(voucher["reasons"])


def test_a_spreadsheet_signed_offline_is_harvested_with_its_call_data(
    ctl, claims, chain, token, key, open_escrow
):
    escrow = open_escrow(amount=3000)
    domain = ctl.ask("escrow", "show", escrow)["domain"]
    ctl.run(
        "sign",
        SAMPLE,
        "--decimals",
        18,
        "--domain",
        domain,
        "--escrow",
        escrow,
        "--key",
        key,
        "--out",
        "v.jsonl",
    )
    voucher = json.loads((ctl.folder / "v.jsonl").read_text().splitlines()[1])

    bob = derived_wallet("bob", 1)
    chain.set_state(bob.address, balance=str(ONE))
    before = chain.balance(bob.address, token)
    chain.send(bob, claims.address, voucher["data"], 15_000_000).succeeds()
    assert chain.balance(bob.address, token) - before == int(voucher["total"]) == 2505 * ONE // 10
    report = ctl.ask("verify", "v.jsonl", status=1)
    assert [it["valid"] for it in report["vouchers"]] == [True, False, True, True, True]
    assert "has had 250.5" in report["vouchers"][1]["reasons"][0]


def test_harvests_for_oneself_for_another_and_to_another(ctl, chain, owner, token, open_escrow, sign):
    near, far, third, destination = chain.wallet(1), chain.wallet(0), chain.wallet(2), chain.wallet(0)
    escrow = open_escrow()
    sign(escrow, [(near, 1), (far, 2), (third, 3)])
    reports = [
        ctl.send(near, "harvest", "v.jsonl"),
        ctl.send(owner, "harvest", "v.jsonl", "--for", far.address),
        ctl.send(third, "harvest", "v.jsonl", "--to", destination.address),
    ]
    assert [int(report["paid"]) for report in reports] == [ONE, 2 * ONE, 3 * ONE]
    assert [chain.balance(it.address, token) for it in (near, far, destination)] == [ONE, 2 * ONE, 3 * ONE]
    for receipt in (chain.receipt(report["transaction"]) for report in reports):
        assert receipt.gas < receipt.transaction["gasLimit"] < 2 * receipt.gas
    assert "has no voucher for" in ctl.refused(owner, "harvest", "v.jsonl")

    sign(escrow, [(near, 5)])
    assert ctl.send(near, "harvest", "v.jsonl")["paid"] == str(4 * ONE)
    assert [it["harvested"] for it in ctl.ask("status", near.address)["escrows"]] == [str(5 * ONE)]


def test_a_payout_that_bounces_is_a_failure(ctl, chain, owner, token, open_escrow, sign):
    frozen = chain.wallet(0)
    set_frozen(chain, owner, token, frozen.address, True)
    sign(open_escrow(), [(frozen, 1)])
    assert "frozen" in ctl.refused(owner, "harvest", "v.jsonl", "--for", frozen.address)


def test_signing_with_a_gateway_refuses_a_short_escrow_and_a_stranger(ctl, owner, token, key, open_escrow):
    command = ["sign", SAMPLE, "--escrow", open_escrow(), "--out", "v.jsonl", *ctl.network]
    assert "has no lock" in ctl.run(*command, "--key", ctl.pem(owner), "--allow-shortfall", status=1)[1]
    assert "domain is" in ctl.run(*command, "--key", key, "--domain", "00" * 32, status=1)[1]
    assert not (ctl.folder / "v.jsonl").exists()
    assert f"holds 100 {token}" in ctl.run(*command, "--key", key, status=1)[1]
    ctl.send(owner, "escrow", "fund", FIRST, "--amount", 2700)
    assert "warning" not in ctl.run(*command, "--key", key)[1]


def test_a_merkle_list_with_a_cosigner(ctl, chain, owner, token, key, open_escrow):
    wallets = [chain.wallet() for _ in range(3)]
    ctl.save((wallet.address, number) for number, wallet in enumerate(wallets, 1))
    attester = ctl.line("lock", "key", "--key", key, "--scheme", "multiversx-wallet")
    root = ctl.line("merkle", "root", "list.csv", "--decimals", 18)
    escrow = open_escrow("--threshold", 2, locks=[attester, root])

    assert ctl.ask("merkle", "vouchers", "list.csv", "--escrow", escrow, "--out", "v.jsonl")["position"] == 2
    assert "1 of the 2 proofs" in ctl.refused(wallets[0], "harvest", "v.jsonl")
    ctl.ask("cosign", "v.jsonl", "--key", key)
    assert ctl.ask("verify", "v.jsonl")["verified"] == 3
    ctl.send(wallets[2], "harvest", "v.jsonl")
    assert chain.balance(wallets[2].address, token) == 3 * ONE


def test_proofs_of_every_scheme_are_imported_and_open_their_locks(ctl, claims, chain, token, open_escrow):
    wallet = chain.wallet()
    ctl.save([(wallet.address, 7)])
    domain = claims.query("getDomain")[0]
    for escrow, schemes in enumerate([signers.BUILT_IN[:6], signers.BUILT_IN[6:]], FIRST):
        statement = Statement(domain, escrow, token, wallet.address, 7 * ONE, 0)
        locks = [signers.lock_of(scheme, statement) for scheme in schemes]
        if escrow == FIRST:
            locks[4] = signers.ecdsa_lock(Scheme.Secp256r1, "r1", "DER, high s", compressed=False)
        names = [f"{lock.scheme.name}:{lock.key.hex()}" for lock in locks]
        open_escrow("--threshold", 6, locks=names)
        (ctl.folder / "v.jsonl").unlink(missing_ok=True)
        ctl.ask("draft", "list.csv", "--escrow", escrow, "--out", "v.jsonl")
        assert ctl.line("messages", "v.jsonl", "--scheme", "bls") == statement.message.hex()
        assert ctl.line("messages", "v.jsonl", "--scheme", "ethereum-wallet") == statement.text
        for lock, name in zip(locks, names, strict=True):
            (ctl.folder / "proof").write_bytes(lock.prove(statement))
            ctl.ask("import", "v.jsonl", "--lock", name, "--proofs", "proof")
        ctl.send(wallet, "harvest", "v.jsonl")
    assert chain.balance(wallet.address, token) == 14 * ONE


def test_verify_says_why_a_voucher_would_fail(ctl, claims, chain, owner, token, key, open_escrow, sign):
    wallet = chain.wallet()
    escrow = open_escrow("--manager", owner.address)
    by_hand = [
        "sign",
        ctl.save([(wallet.address, 1)]),
        "--decimals",
        18,
        "--escrow",
        escrow,
        "--out",
        "v.jsonl",
    ]
    domain = claims.query("getDomain")[0].hex()

    ctl.run(*by_hand, "--key", key, "--domain", "11" * 32)
    assert "another contract or network" in reasons(ctl)
    (ctl.folder / "v.jsonl").unlink()
    ctl.run(*by_hand, "--key", ctl.pem(owner), "--domain", domain)
    assert "not this key's signature" in reasons(ctl)
    ctl.run(*by_hand, "--key", key, "--domain", domain, "--scheme", "multiversx-wallet", "--token", token)
    assert "as multiversx-wallet over the voucher's text; the lock needs ed25519" in reasons(ctl)
    expiry = claims.chain.now() + 120
    sign(escrow, [(wallet, 1)], "--expiry", expiry)
    claims.chain.pass_time_to(expiry)
    assert reasons(ctl).startswith("voucher has expired: it was valid until 20")
    sign(escrow, [(wallet, 101)], "--allow-shortfall")
    assert f"escrow holds too little: it holds 100 {token}" in reasons(ctl)

    sign(escrow, [(wallet, 1)], "--allow-lower")
    ctl.send(owner, "escrow", "cap", escrow, "--recipient", wallet.address, "--amount", 0)
    assert f"the manager set it to 0 {token}" in reasons(ctl)
    assert ctl.ask("status", wallet.address)["escrows"][0]["cap"] == "0"
    assert ctl.send(owner, "escrow", "cancel", escrow)["paid"] == str(100 * ONE)
    assert reasons(ctl) == "escrow is cancelled: its manager closed it for good"
    claims.call(owner, "pause").succeeds()
    assert reasons(ctl) == "contract is paused: its owner must unpause it"


def test_terms_are_set_shown_and_explained(ctl, claims, chain, owner, open_escrow, sign):
    wallet = chain.wallet()
    vesting = ["--vesting-start", "2100-01-01", "--cliff", "2100-02-01", "--vesting-end", "2101-01-01"]
    escrow = open_escrow(*vesting, "--upfront", "12.5%", "--step", "30d", deadline="2102-01-01")
    stored = claims.view("getEscrow", escrow).escrow.terms.vesting
    times = [stored.start, stored.cliff, stored.end, stored.step]
    assert times == [4102444800, 4105123200, 4133980800, 2592000]
    assert float(stored.upfront) == 0.125
    shown = ctl.line("escrow", "show", escrow, *ctl.network)
    assert all(it in shown for it in ("12.5%", "2100-02-01T00:00:00Z", "30d", "2102-01-01T00:00:00Z"))
    sign(escrow, [(wallet, 1)])
    assert "vests from 2100-01-01T00:00:00Z" in reasons(ctl)

    escrow = open_escrow("--starts-at", "2100-01-01", deadline="2102-01-01")
    assert ctl.ask("escrow", "show", escrow)["state"] == "not started"
    (ctl.folder / "v.jsonl").unlink()
    sign(escrow, [(wallet, 1)])
    assert reasons(ctl) == "escrow has not started: it starts at 2100-01-01T00:00:00Z"


def test_an_upfront_share_with_fewer_decimals_is_shown_right(ctl, claims, chain, token):
    term = vesting_term(chain.now(), chain.now() + 100)
    term["0"]["upfront"] = ManagedDecimalValue("0.25", scale=2, is_variable=True)
    escrow = Escrow.open(claims, Payment(token, 1), terms=[term])
    assert ctl.ask("escrow", "show", escrow.id)["vesting"]["upfront"] == "25%"


def test_a_manager_runs_a_rate_limited_escrow(ctl, chain, gateway, owner, token, open_escrow, sign):
    wallet, heir = chain.wallet(0), chain.wallet()
    escrow = open_escrow("--manager", owner.address, "--rate-limit", 5, "--window", "1h", "--delay", "1m")
    sign(escrow, [(wallet, 6)])
    assert ctl.send(owner, "harvest", "v.jsonl", "--for", wallet.address)["queued"]
    shown = ctl.ask("escrow", "show", escrow)
    assert shown["rate_limit"] == {"allowance": str(5 * ONE), "window": 3600, "delay": 60}
    chain.pass_time_to(shown["queue"][0]["due"])
    assert ctl.send(owner, "escrow", "release", escrow)["paid"] == str(6 * ONE)
    assert chain.balance(wallet.address, token) == 6 * ONE

    lock = f"multiversx-wallet:{heir.address.to_bech32()}"
    ctl.send(owner, "escrow", "set-locks", escrow, "--lock", lock)
    ctl.send(owner, "escrow", "extend", escrow, "--deadline", "2100-01-01")
    ctl.send(owner, "escrow", "set-manager", escrow, "--manager", heir.address)
    shown = ctl.ask("escrow", "show", escrow)
    assert (shown["locks"], shown["deadline"], shown["manager"]) == (
        [lock],
        4102444800,
        heir.address.to_bech32(),
    )
    sent = len(gateway.accepted)
    assert "it was not sent: caller lacks the role" in ctl.refused(owner, "escrow", "cancel", escrow)
    assert len(gateway.accepted) == sent


def test_a_refund_waits_for_the_deadline(ctl, chain, owner, token, open_escrow, sign):
    wallet = chain.wallet()
    escrow = open_escrow(deadline="3min")
    assert "is open until" in ctl.refused(owner, "escrow", "refund", escrow)
    sign(escrow, [(wallet, 1)])
    chain.pass_time_to(ctl.ask("escrow", "show", escrow)["deadline"])
    assert "the escrow closed at" in reasons(ctl)
    ctl.send(owner, "escrow", "refund", escrow, "--to", wallet.address)
    assert chain.balance(wallet.address, token) == 100 * ONE


def test_a_link_pays_once_and_its_secret_stays_in_its_file(ctl, chain):
    giver, first, second = chain.wallet(0), chain.wallet(2, egld=0), chain.wallet()
    make = ["link", "make", "--token", "EGLD", "--amount", "2.5", "--deadline", "1d", "--out", "link"]
    printed = ctl.run(*make, *ctl.sending(giver))
    path = ctl.folder / "link"
    link = path.read_text().strip()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert "may hold another link" in ctl.refused(giver, *make)

    printed += ctl.run(
        "link", "redeem", "/dev/stdin", "--to", first.address, *ctl.sending(second), typed=link
    )
    assert chain.balance(first.address) == 25 * ONE // 10
    assert "already redeemed" in ctl.refused(second, "link", "redeem", path)
    printed += (ctl.refused(second, "link", "redeem", link),)
    assert link.split("#")[1] not in "".join(printed)


def test_a_link_whose_making_was_cut_short_still_pays(ctl, chain, gateway, owner):
    token, wallet = issue_with_nonce(chain, owner, "SFT", 10), chain.wallet()
    gateway.fault = lambda _: HANG_UP if gateway.accepted else None
    make = ["link", "make", "--token", f"{token}-01", "--amount", 3, "--deadline", "1d", "--out", "link"]
    error = ctl.refused(owner, *make, "--timeout", "1s", status=3)
    assert f"look up transaction {next(iter(gateway.accepted))}" in error
    gateway.fault = None
    chain.blocks(1)

    assert "pass --escrow" in ctl.refused(wallet, "link", "redeem", "link")
    ctl.send(wallet, "link", "redeem", "link", "--escrow", FIRST)
    assert chain.balance(wallet.address, token, 1) == 3


def test_an_escrow_is_opened_once_when_the_gateway_loses_its_answer(claims, gateway, open_escrow):
    sends = itertools.count()

    def fault(request):
        if request.is_send and next(sends) == 0:
            claims.chain.settle(gateway.forward(request).body["data"]["txHash"])
            return HANG_UP

    gateway.fault = fault
    assert open_escrow() == claims.view("getEscrowCount") == FIRST


def test_solvency_shows_a_surplus_and_fails_on_a_shortfall(ctl, claims, chain, token, open_escrow):
    open_escrow()
    chain.endow(claims.address, 0, {token: 101 * ONE})
    assert ctl.ask("solvency")["tokens"][0]["surplus"] == str(ONE)
    chain.endow(claims.address, 0, {token: 99 * ONE})
    assert f"the contract is short of 1 {token}" in ctl.run("solvency", *ctl.network, status=1)[1]
