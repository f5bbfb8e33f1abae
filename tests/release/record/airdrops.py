"""Records airdrops' folders of every shape, each finished or stopped at some step."""

import base64
import json
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from multiversx_sdk import Account, UserSecretKey, ValidatorPEM

from testkit import herotags
from testkit.signers import bls_secret, secret_of

from ..tool import Tool
from ..work import arrive
from .recorder import Recorder, at_send, stop

# A time from now, as a rerun must count it from the first run. It is 74 years.
CAMPAIGN = "airdrop list.csv --deadline 27000d --out spring $SITE"
AIRDROP = "airdrop list.csv --token $TOKEN --deadline 27000d --out spring $SITE"
UNSIGNED = "$NET --sender $OWNER --unsigned pay.json"
PROPOSING = "--multisig $SAFE $SEND"
VESTING = "--vesting-start 2020-01-01 --cliff 2090-01-01 --vesting-end 2095-01-01 --upfront 25%"
GRANT = f"--starts-at 2020-01-01 {VESTING} --step 30d --rate-limit 10 --window 1d --delay 6h"
# The folder has these three as `90m`, `45m` and `30m`.
MINUTES = f"{VESTING} --step 90min --rate-limit $TOKEN=10 --window 2700s --delay 1800s"
BRAND = "--title Spring --description Thanks --logo logo.png --accent #0a7d55 --site-url https://page.test"

LIST = "address,amount\n$ALICE,12\n$BOB,20\n"
LONGER_LIST = "address,amount\n$ALICE,16\n$BOB,20\n$DEPLOYER,4\n"
TABLE = """\
address,token,amount,unlock,vesting start,cliff,vesting end,upfront
$ALICE,$TOKEN,12,,,,,
$ALICE,$TOKEN,8,2090-01-01,,,,
$BOB,$TOKEN,20,,2020-01-01,2090-01-01,2095-01-01,25%
$BOB,EGLD,2,,,,,
"""
LONGER_TABLE = TABLE.replace(",12,", ",16,") + "$DEPLOYER,EGLD,1,,,,,\n$BOB,$TOKEN,7,2091-01-01,,,,\n"
WEEK_1 = "address,token,amount\n$ALICE,$TOKEN,12\n$BOB,$TOKEN,20\n"
WEEK_2 = "address,token,amount\n$ALICE,$TOKEN,4\n$BOB,EGLD,2\n"
# A black pixel.
LOGO = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="


@contextmanager
def begun(recorder: Recorder, name: str, command: str, rows: str, first: str = "$JOB") -> Iterator[Tool]:
    """`first` was stopped before it sent anything, when a test key can take the place of its own."""
    with recorder.job(name, command) as tool:
        tool.write("list.csv", rows)
        if "logo.png" in command:
            (tool.folder / "logo.png").write_bytes(base64.b64decode(LOGO))
        stop(tool, lambda request: request.is_trial, first)
        key = tool.folder / "spring/signer.pem"
        if "bls" in command:
            secret = bls_secret(name)
            ValidatorPEM(secret.generate_public_key().hex(), secret).save(key)
        elif key.exists():
            Account(UserSecretKey(secret_of(name))).save_to_pem(key)
        yield tool


def lone(recorder: Recorder) -> None:
    """One list in one escrow."""

    def airdrop(step: str, flags: str) -> AbstractContextManager[Tool]:
        return begun(recorder, f"airdrop-{step}", f"{AIRDROP} {flags}", LIST)

    with airdrop("begun", "$SEND"):
        pass
    for step, flags in (("lost", "$SEND"), ("sent", "$SEND"), ("sealed-lost", "--sealed $SEND")):
        with airdrop(step, flags) as tool:
            stop(tool, at_send(1))
    # It ran on this network, so no later gateway knows the transaction.
    with airdrop("forgotten", f"{GRANT} $SEND") as tool:
        stop(tool, at_send(1))
        arrive(recorder.chain, tool.folder)
    with airdrop("funded", "$SEND") as tool:
        stop(tool, lambda _: json.loads((tool.folder / "spring/airdrop.json").read_text())["funded"])
    for step, flags in (
        ("grant", f"{GRANT} $SEND"),
        ("bls", "--scheme bls $SEND"),
        ("sealed", "--sealed $SEND"),
        ("unsigned", UNSIGNED),
        ("proposed", PROPOSING),
    ):
        with airdrop(step, flags) as tool:
            tool.ask("$JOB")
    with airdrop("top-up-sent", "--top-up $SEND") as tool:
        tool.ask("$JOB")
        tool.write("list.csv", LONGER_LIST)
        stop(tool, at_send(1))


def campaigns(recorder: Recorder) -> None:
    """Several tokens and schedules."""

    def campaign(step: str, flags: str, rows: str = TABLE) -> AbstractContextManager[Tool]:
        return begun(recorder, f"campaign-{step}", f"{CAMPAIGN} {flags}", rows)

    for step, flags in (("lost", "--sealed $SEND"), ("half-sent", "--sealed --scheme merkle $SEND")):
        with campaign(step, flags) as tool:
            stop(tool, at_send(1))
    for step, flags in (("published", "$SEND"), ("unsigned", UNSIGNED), ("proposed", PROPOSING)):
        with campaign(step, flags) as tool:
            tool.ask("$JOB")
    with campaign("signed", UNSIGNED) as tool:
        files = tool.ask("$JOB")["unsigned"]
        tool.ask(f"send {' '.join(map(tool.sign, files))} $NET --yes")
        tool.ask("$JOB")
    with campaign("performed", PROPOSING) as tool:
        for proposal in tool.ask("$JOB")["proposals"]:
            tool.perform(proposal["action"])
        tool.ask("$JOB")
    with campaign("top-up-half-sent", "--top-up $SEND") as tool:
        tool.ask("$JOB")
        tool.write("list.csv", LONGER_TABLE)
        stop(tool, at_send(1))
    # A lone escrow, which others have joined.
    with campaign("grown", "--top-up $SEND", "address,token,amount\n$ALICE,$TOKEN,10\n") as tool:
        tool.ask("$JOB")
        tool.write("list.csv", TABLE)
        tool.ask("$JOB")
    herotags.register(recorder.chain, "alicethen.elrond", recorder.release.address("alice"))
    shares = f"--split $TOKEN=32 --split EGLD=4 --columns address,skip,amount {MINUTES} {BRAND} $SEND"
    with campaign("options", shares, "@alicethen,7,3\n$BOB,7,5\n") as tool:
        stop(tool, at_send(1))


def rounds(recorder: Recorder) -> None:
    """`week-1` is paid, and the job is `week-2`."""

    @contextmanager
    def second_round(step: str, first: str = "--round week-1") -> Iterator[Tool]:
        first = f"{CAMPAIGN} {first} $SEND"
        with begun(recorder, f"rounds-{step}", f"{CAMPAIGN} --round week-2 $SEND", WEEK_1, first) as tool:
            tool.ask(first)
            tool.write("list.csv", WEEK_2)
            yield tool

    with second_round("half-sent") as tool:
        stop(tool, at_send(1))
    with second_round("published") as tool:
        tool.ask("$JOB")
    # What the folder paid before it had rounds is its first.
    with second_round("grown-lost", first="") as tool:
        stop(tool, at_send(1))
    first = f"{CAMPAIGN} --round week-1 {PROPOSING}"
    with begun(recorder, "rounds-proposed", first.replace("week-1", "week-2"), WEEK_1, first) as tool:
        tool.perform(tool.ask(first)["proposals"][0]["action"])
        tool.ask(first)
        tool.write("list.csv", WEEK_2)
        tool.ask("$JOB")
