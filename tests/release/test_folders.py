"""Today's claimctl finishes a release's airdrop with the command that began it, and pays in exactly once."""

import json
from dataclasses import dataclass

from testkit.chain import ONE
from testkit.site import files_of, settings_of

from . import promises
from .work import arrive, recorded


@dataclass
class End:
    """What each escrow holds once it is finished, and what Alice and Bob can then harvest."""

    escrows: list[int]
    alice: float
    bob: float


LIST = End([32], alice=12, bob=20)
LONGER_LIST = End([40], alice=16, bob=20)
GRANT = End([32], alice=3, bob=5)
TABLE = End([2, 8, 12, 20], alice=12, bob=5 + 2)
LONGER_TABLE = End([3, 7, 8, 16, 20], alice=16, bob=5 + 2)
TWO_WEEKS = End([2, 36], alice=16, bob=20 + 2)

# Whether the transaction in flight reaches the chain, how many are then left to send, and the end.
FOLDERS = {
    "airdrop-begun": (False, 1, LIST),
    "airdrop-lost": (False, 1, LIST),
    "airdrop-sent": (True, 0, LIST),
    "airdrop-forgotten": (False, 0, GRANT),
    "airdrop-funded": (False, 0, LIST),
    "airdrop-published": (False, 0, LIST),
    "airdrop-grant": (False, 0, GRANT),
    "airdrop-bls": (False, 0, LIST),
    "airdrop-merkle": (False, 0, LIST),
    "airdrop-sealed-lost": (False, 1, LIST),
    "airdrop-sealed": (False, 0, LIST),
    "airdrop-top-up-lost": (False, 1, LONGER_LIST),
    "airdrop-top-up-sent": (True, 0, LONGER_LIST),
    "campaign-lost": (False, 4, TABLE),
    "campaign-half-sent": (True, 3, TABLE),
    "campaign-published": (False, 0, TABLE),
    "campaign-signed": (False, 0, TABLE),
    "campaign-performed": (False, 0, TABLE),
    "campaign-grown": (False, 0, TABLE),
    "campaign-top-up-half-sent": (True, 2, LONGER_TABLE),
    "rounds-half-sent": (True, 1, TWO_WEEKS),
    "rounds-published": (False, 0, TWO_WEEKS),
    "rounds-grown-lost": (False, 2, TWO_WEEKS),
}
# A list and a command for a folder that is finished and harvested, and what its escrows then hold.
NEXT = {
    "airdrop-grant": ("address,amount\n$ALICE,12\n$BOB,25\n", "$JOB --top-up", [37 - 3 - 5]),
    "rounds-published": (
        "address,token,amount\n$ALICE,$TOKEN,1\n$BOB,EGLD,3\n",
        "airdrop list.csv --round week-3 --out spring $SEND",
        [1, 3],
    ),
}


def finish(work, tool, end, payments=0, command="$JOB"):
    """Runs the command, which must send that many transactions and keep the key and every voucher."""
    folder = tool.folder / "spring"
    key = files_of(folder).get("signer.pem")
    vouchers = vouchers_in(folder)
    nonce = work.chain.account(tool.words["OWNER"])["nonce"]
    assert tool.ask(command)["state"] == "published"
    assert work.chain.account(tool.words["OWNER"])["nonce"] - nonce == payments
    assert work.paid_in(tool.words["SAFE"] or tool.words["OWNER"]) == end.escrows
    assert files_of(folder).get("signer.pem") == key
    assert json.loads((folder / "airdrop.json").read_text())["version"] == 3
    assert list(folder.glob("rows/*.csv")) and not (folder / "rounds").exists()
    now = vouchers_in(folder)
    for whose, old in vouchers.items():
        assert promises.has_all_of(old, now[whose]) or int(now[whose]["total"]) > int(old["total"])
    assert [work.harvest(folder / "site", it) for it in ("alice", "bob")] == [end.alice, end.bob]


def vouchers_in(folder):
    lines = [line for file in folder.rglob("*.jsonl") for line in file.read_text().splitlines()]
    return {(it["escrow"], it["address"]): it for it in map(json.loads, lines)}


def with_a_question_and_a_date(work, tool):
    """A release left both columns out, and the list goes on only with the rows that it recorded."""
    recorded_rows = "address,amount,tier,unlock\n$ALICE,12,gold,2090-01-01\n$BOB,20,gold,2090-01-01\n"
    tool.write("list.csv", recorded_rows.replace(",20,", ",21,"))
    assert "--ignore" in tool.ask("$JOB --top-up", status=1)["error"]["hint"]
    tool.write("list.csv", recorded_rows)


def with_a_round_too_soon(work, tool):
    tool.write("week.csv", "address,token,amount\n$BOB,EGLD,1\n")
    refusal = tool.ask("airdrop week.csv --round week --out spring $SEND", status=1)["error"]
    assert "run that list again" in refusal["hint"]


def with_the_first_form_of_options(work, tool):
    kept = {"version": 1, "decimals": 18, "site": {}, "list": {"token": work.token, "split": "32"}}
    (tool.folder / "spring/options.json").write_text(json.dumps(kept))
    tool.write("list.csv", "address,weight\n$ALICE,3\n$BOB,5\n")


def with_a_migration_that_stopped(work, tool):
    folder = tool.folder / "spring"
    tool.ask("publish --out spring/site $NET")
    record = (folder / "airdrop.json").read_text()
    last = max((folder / "rounds").iterdir())
    rows = last.read_text()
    last.write_text(rows.replace(",2000", ",3000"))
    assert "is gone or was changed" in tool.ask("$JOB", status=1)["error"]["cause"]
    assert (folder / "airdrop.json").read_text() == record and list(folder.glob("rows/*.csv"))
    last.write_text(rows)


# What befalls a folder before it is finished. A job's wallet pays only once on a network.
BEFORE = {
    "airdrop-sent": with_a_question_and_a_date,
    "airdrop-funded": with_a_round_too_soon,
    "airdrop-bls": with_the_first_form_of_options,
    "rounds-grown-lost": with_a_migration_that_stopped,
}


@recorded(*FOLDERS)
def test_a_folder_is_finished_from_any_step_and_paid_in_once(work, tool, name):
    arrives, payments, end = FOLDERS[name]
    if arrives:
        arrive(work.chain, tool.folder)
    if name in BEFORE:
        BEFORE[name](work, tool)
    finish(work, tool, end, payments)
    if name in NEXT:
        rows, command, escrows = NEXT[name]
        tool.write("list.csv", rows)
        tool.ask(command)
        assert work.paid_in(tool.words["OWNER"]) == escrows


@recorded("airdrop-unsigned", "campaign-unsigned")
def test_a_folder_goes_on_once_its_unsigned_payments_are_signed_and_sent(work, tool, name):
    files = [path.name for path in tool.folder.glob("pay*.json")]
    tool.ask(f"send {' '.join(map(tool.sign, files))} $NET --yes")
    finish(work, tool, LIST if name == "airdrop-unsigned" else TABLE)


@recorded("airdrop-proposed", "campaign-proposed", "rounds-proposed")
def test_a_folder_waits_for_each_of_its_proposals_and_goes_on_once_all_are_performed(work, tool, name):
    actions, end = {
        "airdrop-proposed": ([1], LIST),
        "campaign-proposed": ([1, 2, 3, 4], TABLE),
        "rounds-proposed": ([2, 3], TWO_WEEKS),
    }[name]
    for action in actions:
        assert tool.ask("$JOB")["state"] == "proposed"
        tool.perform(action)
    finish(work, tool, end)
    assert work.chain.storage(tool.safe.address)[b"action_data.len"] == bytes(actions[-1:])


@recorded("campaign-options")
def test_a_folder_keeps_its_herotags_and_the_options_of_its_list_its_terms_and_its_site(work, tool):
    arrive(work.chain, tool.folder)
    # This network has no such herotag. A quarter of each share is free.
    finish(work, tool, End([4, 32], alice=(12 + 1.5) / 4, bob=(20 + 2.5) / 4), payments=1)
    (tool.folder / "logo.png").unlink()
    finish(work, tool, End([3, 24], alice=0, bob=0), command="airdrop list.csv --out spring $SEND")
    escrows = work.escrows_of(tool.words["OWNER"]).values()
    assert [it.terms.vesting.step for it in escrows] == [90 * 60] * 2
    (limit,) = [it.terms.rate_limit for it in escrows if it.terms.rate_limit]
    assert (limit.allowance, limit.window, limit.delay) == (10 * ONE, 45 * 60, 30 * 60)
    settings = settings_of(tool.folder / "spring/site")
    assert (settings["title"], settings["sponsor"]) == ("Spring", "https://sponsor.test")
    assert (tool.folder / "spring/site" / settings["logo"]["path"]).read_bytes().startswith(b"\x89PNG")


@recorded("airdrop-grant")
def test_a_record_that_is_read_otherwise_is_noticed(tool):
    record = tool.folder / "spring/airdrop.json"
    record.write_text(record.read_text().replace("25%", "26%"))
    assert tool.run("$JOB")[0] == 1
