"""A command replaces only an earlier file of its own kind, and pays only under its journal's lock."""

import zipfile

import pytest
from claimctl_runner import SAMPLE
from oversight_kit import issue, person

from testkit import ROOT, signers
from testkit.chain import EGLD, ONE, Payment
from testkit.escrow import Escrow

ANN = person("ann")
LINKS = ROOT / "tests/release/0146d0a/work/links/fair.csv"


@pytest.fixture
def claims(shared_claims):
    return shared_claims


@pytest.fixture
def escrow(claims):
    return Escrow.open(claims, Payment(EGLD, 10 * ONE))


def leaves_alone(ctl, name, content, *command):
    (ctl.folder / name).write_bytes(content)
    _, error = ctl.run(*command, name, *ctl.network, status=1)
    assert (ctl.folder / name).read_bytes() == content
    return error


def test_a_report_replaces_only_a_report(ctl, escrow):
    issue(ctl, escrow, [(ANN, ONE)])
    for name in ("report.csv", "report.xlsx", "report.html"):
        (ctl.folder / name).touch()
        ctl.ask("report", "v.jsonl", "--out", name)
        ctl.ask("report", "v.jsonl", "--out", name)
    assert zipfile.is_zipfile(ctl.folder / "report.xlsx")

    with_notes = (ctl.folder / "report.csv").read_bytes().replace(b"\n", b",note\n")
    for name, content in [
        ("list.csv", ctl.save([(ANN, 1)]).read_bytes()),
        ("links.csv", LINKS.read_bytes()),
        ("notes.csv", with_notes),
        ("list.xlsx", SAMPLE.read_bytes()),
        ("index.html", b"<!doctype html><title>My home page</title>"),
    ]:
        assert "exists and is not a report" in leaves_alone(ctl, name, content, "report", "v.jsonl", "--out")


def test_vouchers_replace_only_vouchers_of_the_same_escrow(ctl, claims, escrow, owner):
    ctl.save([(ANN, 1)])
    (ctl.folder / "key").write_text(signers.secret_of("signer").hex())
    own = issue(ctl, escrow, [(ANN, ONE)]).read_bytes()
    (ctl.folder / "proofs").write_text(escrow.voucher(ANN, ONE)[-1][0].hex())
    other = issue(ctl, Escrow.open(claims, Payment(EGLD, ONE)), [(ANN, ONE)], "other.jsonl").read_bytes()
    root = ctl.line("merkle", "root", "list.csv", "--decimals", 18).partition(":")[2]
    merkle = signers.Lock(signers.Scheme.Merkle, bytes.fromhex(root), lambda _: b"", "claimctl")
    listed = Escrow.open(claims, Payment(EGLD, ONE), [merkle])
    precious = [ctl.pem(owner).read_bytes(), LINKS.read_bytes(), other, own + other]
    precious.append(own.replace(escrow.domain.hex().encode(), b"ab" * 32))

    lock = f"ed25519:{escrow.locks[0].key.hex()}"
    for number, command in enumerate(
        [
            ["sign", "list.csv", "--escrow", escrow.id, "--key", "key", "--scheme", "ed25519"],
            ["draft", "list.csv", "--escrow", escrow.id],
            ["merkle", "vouchers", "list.csv", "--escrow", listed.id],
            ["cosign", "v.jsonl", "--key", "key", "--scheme", "ed25519"],
            ["import", "v.jsonl", "--proofs", "proofs", "--lock", lock],
        ]
    ):
        for content in precious:
            error = leaves_alone(ctl, "precious", content, *command, "--out")
            assert "it was left alone" in error or "keep a file to one escrow" in error
        ctl.ask(*command, "--out", f"{number}.jsonl")
        ctl.ask(*command, "--out", f"{number}.jsonl")


def test_no_other_command_writes_over_a_key_a_list_or_links(ctl, escrow, owner):
    issue(ctl, escrow, [(ANN, ONE)])
    key = ctl.pem(owner)
    for content in (key.read_bytes(), ctl.save([(ANN, 1)]).read_bytes(), LINKS.read_bytes(), b"{}\n"):
        for command in [
            ["watch", "v.jsonl", "--once", "--state"],
            ["escrow", "fund", escrow.id, "--amount", 1, "--sender", owner.address, "--unsigned"],
            [
                "sponsor",
                "--listen",
                "127.0.0.1:0",
                "--escrow",
                escrow.id,
                "--daily-budget",
                1,
                "--pem",
                key,
                "--journal",
            ],
            ["link", "make", "--token", "EGLD", "--amount", 1, "--deadline", "1d", "--pem", key, "--out"],
        ]:
            assert "precious" in leaves_alone(ctl, "precious", content, *command)


def test_a_payment_whose_journal_cannot_be_locked_is_not_sent(ctl, gateway, escrow, owner):
    (ctl.folder / "state").write_text("a file, where a folder should be")
    error = ctl.refused(owner, "escrow", "fund", escrow.id, "--amount", 1)
    assert "XDG_STATE_HOME" in error and not gateway.accepted
