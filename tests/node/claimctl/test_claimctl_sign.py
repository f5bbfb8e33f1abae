"""With a gateway, no command issues vouchers that would not pay as they read."""

import pytest
from oversight_kit import STORAGE, closing, harvest_many, person

from testkit import herotags
from testkit.chain import EGLD, ONE, Payment
from testkit.contract import DEPOSITOR, PAYABLE, Contract
from testkit.escrow import Escrow, manager
from testkit.safe import Safe
from testkit.signers import ed25519_lock, lock_arguments, secret_of

ANN, BEN = person("sign ann"), person("sign ben")
KEY = ["--key", "key", "--scheme", "ed25519"]


@pytest.fixture
def escrow(ctl, claims, owner):
    (ctl.folder / "key").write_text(secret_of("signer").hex())
    return Escrow.open(claims, Payment(EGLD, 100 * ONE), terms=[manager(owner.address)])


@pytest.fixture
def sign(ctl, escrow):
    """Returns what it said on standard error."""

    def run(rows, *options, status=0, out="v.jsonl", command=("sign", *KEY)):
        before = ctl.folder / out
        before = before.read_bytes() if before.exists() else None
        where = ["--escrow", escrow.id, "--out", out, *ctl.network]
        said = ctl.run(*command, ctl.save(rows), *where, *options, status=status)[1]
        file = ctl.folder / out
        assert not status or (file.read_bytes() if file.exists() else None) == before
        return said

    return run


def test_more_than_the_escrow_holds_is_refused_by_every_command_that_issues(ctl, escrow, sign):
    rows = [(ANN, 60), (BEN, 41)]
    for command in (("sign", *KEY), ("draft",), ("merkle", "vouchers")):
        said = sign(rows, status=1, command=command)
        assert "101 EGLD left to pay" in said and "first add 1 EGLD" in said
    sign(rows, "--allow-shortfall", command=["draft"])
    (ctl.folder / "proofs").write_text("00")
    importing = ["import", "v.jsonl", "--lock", f"ed25519:{escrow.locks[0].key.hex()}", "--proofs", "proofs"]
    for command in (["cosign", "v.jsonl", *KEY], importing):
        assert "101 EGLD left to pay" in ctl.run(*command, *ctl.network, status=1)[1]
    ctl.ask("cosign", "v.jsonl", *KEY, "--allow-shortfall")


@pytest.mark.parametrize("crowd", [0, 120])
def test_running_totals_need_no_option_and_one_that_is_too_low_is_refused(gateway, escrow, sign, crowd):
    others = [(person(f"sign {n}"), "0.05") for n in range(crowd)]
    sign([(ANN, 60), (BEN, 30), *others])
    harvest_many(escrow, [(ANN, 60 * ONE), (BEN, 10 * ONE)])
    for gateway.fault in (None, closing(*STORAGE)):
        # The list is far above what is left, but Ann has had all of hers.
        assert "warning" not in sign([(ANN, 60), (BEN, 34), *others])
        assert "left to pay" in sign([(ANN, 60), (BEN, 41), *others], status=1)
        said = sign([(ANN, 5), *others], status=1, out="elsewhere.jsonl")
        assert "has had 60 EGLD" in said and "--allow-lower" in said
    sign([(ANN, 5)], "--allow-lower", out="elsewhere.jsonl")


def test_the_vouchers_of_the_file_that_is_replaced_count_while_they_are_valid(
    ctl, claims, owner, escrow, sign
):
    sign([(ANN, 70)], command=["draft"])
    sign([(ANN, 60), (BEN, 30)])
    assert "has a voucher of 60 EGLD" in sign([(ANN, 6), (BEN, 30)], status=1)
    assert "that stay valid, have 101 EGLD left to pay" in sign([(BEN, 41)], status=1)

    claims.call(owner, "setCap", escrow.id, ANN, 6 * ONE).succeeds()
    sign([(ANN, 6), (BEN, 90)])
    sign([(ANN, 6), (BEN, 9)], "--allow-lower")
    claims.call(owner, "setLocks", escrow.id, 1, lock_arguments([ed25519_lock("spare")])).succeeds()
    (ctl.folder / "key").write_text(secret_of("spare").hex())
    sign([(BEN, 1)])


def test_vouchers_that_could_never_pay_are_refused(ctl, claims, owner, escrow, sign):
    assert "the expiry has passed" in sign([(ANN, 1)], "--expiry", "2020-01-01", status=1)
    root = ["merkle", "root", "list.csv", "--decimals", 18, "--expiry", "2020-01-01"]
    assert "the expiry has passed" in ctl.run(*root, status=1)[1]
    claims.call(owner, "cancelEscrow", escrow.id).succeeds()
    assert "has closed" in sign([(ANN, 1)], status=1)


def test_a_contract_gets_a_voucher_only_if_it_is_a_safe_or_allowed(chain, owner, sign):
    market, safe = Contract.deploy(chain, owner, DEPOSITOR, PAYABLE).address, Safe(chain, 2).address
    sign([(ANN, 1), (safe, 1)])
    for command in (("sign", *KEY), ("draft",), ("merkle", "vouchers")):
        error = sign([(ANN, 1), (safe, 1), (market, 1)], status=1, command=command).partition("error: ")[2]
        assert str(market) in error and str(safe) not in error and "--allow-contracts" in error
    sign([(ANN, 1), (safe, 1), (market, 1)], "--allow-contracts")


def test_a_list_is_read_as_an_airdrop_reads_it_and_must_have_the_escrows_schedule(ctl, chain, owner, escrow):
    signing = ["sign", "list.csv", *KEY, "--escrow", escrow.id, "--out", "v.jsonl", *ctl.network]
    herotags.register(chain, "signann.elrond", ANN)
    (ctl.folder / "list.csv").write_text("herotag,amount,unlock\nsignann,5,2090-01-01\n")
    assert "has schedules" in ctl.run(*signing, status=1)[1]
    assert "has schedules" in ctl.refused(owner, "reserve", "list.csv")
    (ctl.folder / "list.csv").write_text("herotag,token,amount,unlock\nsignann,EGLD,5,\n")
    ctl.run(*signing)
    assert str(ANN) in (ctl.folder / "v.jsonl").read_text()
