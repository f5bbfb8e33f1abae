"""The snippets judge every receipt, error and trial run in `vectors/` rightly. No node is needed."""

import json
from types import SimpleNamespace

import pytest
import requests
from multiversx_sdk import Transaction

from snippets.call import NOBODY
from snippets.errors import Doubt, Failed, Refused
from snippets.gateway import Gateway, Rejected
from snippets.pricing import _trial
from snippets.receipt import Receipt
from snippets.sending import LEFT_OUT
from snippets.transactions import WITHOUT_EVENTS
from testkit import ROOT
from testkit.upstream import refusal, success

CONFIG = {"erd_min_gas_limit": 50_000, "erd_gas_per_data_byte": 1_500}


def each(file, key):
    vectors = json.loads((ROOT / "vectors" / file).read_text())[key]
    return pytest.mark.parametrize("vector", vectors, ids=lambda vector: vector["name"])


@pytest.fixture
def answering(monkeypatch):
    """Makes a gateway that gives these answers in order, each as its status and text."""

    def make(*answers):
        left = iter([(200, json.dumps(success({"config": CONFIG}).body)), *answers])

        def request(*_, **__):
            status, text = next(left)
            return SimpleNamespace(status_code=status, json=lambda: json.loads(text))

        monkeypatch.setattr(requests.Session, "request", request)
        return Gateway("http://127.0.0.1", 60)

    return make


@each("receipts.json", "receipts")
def test_a_receipt(vector):
    transaction, expect = vector["transaction"], vector["expect"]
    receipt, function = Receipt(transaction, vector["contract"]), transaction.get("function", "")
    has_events = function not in WITHOUT_EVENTS and not function.startswith("propose")
    assert (transaction["status"] == LEFT_OUT) == expect["leftOut"]

    if not (expect["ended"] or expect.get("arrived")):
        assert not receipt.proves_success(has_events)
    elif expect["refusal"]:
        with pytest.raises(Failed, match=f"^{expect['refusal']} \\(fee"):
            receipt.proves_success(has_events)
    elif expect["bounce"] and not expect["tookBack"]:
        with pytest.raises(Doubt, match=f"could not be paid: {expect['bounce']}$"):
            receipt.proves_success(has_events)
    # A release that pays nobody has still moved the queue on.
    elif expect["tookBack"] and expect["paid"] == "0" and function != "release":
        with pytest.raises(Failed, match="could not"):
            receipt.proves_success(has_events)
    else:
        assert receipt.proves_success(has_events)
        report = "\n".join(receipt.report(function))
        assert ("could not" in report, "in the queue" in report) == (expect["tookBack"], expect["queued"])


@each("refusals.json", "answers")
def test_an_error(answering, vector):
    """If it is asked again, the next refusal is sure only if the first try surely did nothing."""
    gateway = answering((vector["status"], vector["body"]), (400, json.dumps(refusal(400, "next").body)))
    with pytest.raises(Refused) as raised:
        gateway.request(vector["route"])
    error = raised.value
    if not isinstance(error, Rejected):
        assert vector["expect"] == "not a gateway"
    elif str(error) == "next":
        assert vector["expect"] == ("busy" if error.is_sure else "passing")
    else:
        assert (vector["expect"], error.is_sure) == ("refused", True)


@each("refusals.json", "trials")
def test_a_trial_run(answering, vector):
    gateway, expect = answering((200, json.dumps(success(vector["cost"]).body))), vector["expect"]
    arguments = (gateway, Transaction(NOBODY, NOBODY, 0, "D"), 10**8)
    if expect["outcome"] == "refused":
        with pytest.raises(Refused, match=expect["words"] and f"not sent: {expect['words']}$"):
            _trial(*arguments)
    else:
        assert (_trial(*arguments) is None) == (expect["outcome"] == "short of gas")
