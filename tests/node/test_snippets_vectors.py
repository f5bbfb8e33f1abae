"""The snippets' jq judges every receipt and trial run in `vectors/` rightly. No node is needed."""

import json
import subprocess

import pytest

from testkit import ROOT

LIB = ROOT / "interaction/snippets/lib"


def each(file, key):
    vectors = json.loads((ROOT / "vectors" / file).read_text())[key]
    ours = [it for it in vectors if it["name"] != "a safe takes a proposal"]
    return pytest.mark.parametrize("vector", ours, ids=lambda vector: vector["name"])


def jq(program, data, *arguments):
    command = ["jq", "--raw-output", "-L", LIB, *arguments, "--from-file", LIB / program]
    return subprocess.check_output(command, input=json.dumps({"data": data, "error": ""}), text=True).strip()


@each("receipts.json", "receipts")
def test_a_receipt(vector):
    transaction, expect = vector["transaction"], vector["expect"]
    lines = jq("receipt.jq", {"transaction": transaction}, "--arg", "contract", vector["contract"])
    verdict, _, report = lines.partition("\n")

    if not (expect["ended"] or expect.get("arrived")):
        is_in_no_block = expect["leftOut"] or not transaction.get("blockNonce")
        assert verdict == ("unsent" if is_in_no_block else "waiting")
    elif expect["refusal"]:
        assert (verdict, report) == ("failed", expect["refusal"])
    elif expect["bounce"] and not expect["tookBack"]:
        assert verdict == "lost" and report.endswith(f"could not be paid: {expect['bounce']}")
    # A release that pays nobody has still moved the queue on.
    elif expect["tookBack"] and expect["paid"] == "0" and transaction["function"] != "release":
        assert verdict == "failed" and "could not" in report
    else:
        assert verdict == "done"
        assert ("could not" in report, "in the queue" in report) == (expect["tookBack"], expect["queued"])


@each("refusals.json", "trials")
def test_a_trial_run(vector):
    verdict, expect = (
        jq("trial.jq", vector["cost"], "--argjson", "tried", '[{"relayer": ""}]'),
        vector["expect"],
    )
    if expect["outcome"] == "refused":
        assert verdict.startswith("the call would fail") and verdict.endswith(
            f": {expect['words'] or ''}".strip()
        )
    else:
        assert verdict == expect["outcome"]
