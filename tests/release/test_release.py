"""What was written against a release keeps working, and what was stored with it opens whole."""

import copy
import json
from pathlib import Path

import pytest

from testkit import CLAIMCTL, OUTPUT
from testkit.chain import EGLD, ONE
from testkit.contract import CLAIMS, DEPOSITOR, PAYABLE, code_state

from . import promises
from .scene import ABSENT, ALICE, BOB, CAROL, OWNER, Scene

FIXTURES = Path(__file__).with_name("436837f")


def released(name):
    return json.loads((FIXTURES / name).read_text())


@pytest.fixture(scope="module")
def scene(chain):
    return Scene(chain, FIXTURES, CLAIMS)


@pytest.mark.parametrize("build", ["claims.abi.json", "claims-ledger.abi.json"])
def test_every_endpoint_event_and_type_is_still_there(build):
    assert not list(promises.interface_breaks(released(build), promises.interface(OUTPUT / build)))


def test_every_command_and_flag_is_still_there():
    now = promises.flags(CLAIMCTL)
    old = released("flags.json")
    assert not [
        (command, it) for command, flags in old.items() for it in flags if it not in now.get(command, [])
    ]


def test_the_upgrade_keeps_every_stored_value_and_every_view(chain, scene):
    stored = chain.storage(scene.claims.address)
    assert {key for key, value in scene.stored.items() if stored.get(key) != value} == {b"pauseClock"}
    assert scene.views() == released("views.json")
    views = {it["name"] for it in released("claims.abi.json")["endpoints"] if it["mutability"] == "readonly"}
    assert views == {call.partition("@")[0] for call in released("views.json")}


def test_the_released_files_pay_and_each_command_prints_what_it_did(chain, scene, tmp_path):
    pairs = zip(released("outputs.json"), scene.outputs(CLAIMCTL, tmp_path), strict=True)
    broken = [
        (old, new)
        for old, new in pairs
        if old["status"] != new["status"] or not promises.kept(old["lines"], new["lines"])
    ]
    assert not broken, json.dumps(broken, indent=1)

    # The voucher less what she had and two claims; the cap, a claim and the queue; the Merkle list and the queue.
    held = [chain.balance(it.address, scene.token) / ONE for it in (ALICE, BOB, CAROL)]
    assert held == [10 + 7 + 12, 15 + 20 + 5, 30 + 7.5]
    assert chain.balance(BOB.address) > ONE * 1.49

    chain.set_state(ABSENT, **code_state(DEPOSITOR, OWNER.address, PAYABLE))
    scene.claims.call(OWNER, "harvestFor", ABSENT, 5, 0, 0, []).succeeds()
    assert chain.balance(ABSENT, scene.token) == 60 * ONE
    for token in (scene.token, EGLD):
        assert scene.claims.owed(token) == scene.claims.held(token)


def test_a_broken_promise_is_noticed():
    old = released("claims.abi.json")
    new = copy.deepcopy(old)
    new["endpoints"][3]["inputs"].append({"name": "more", "type": "u8"})
    new["types"]["Scheme"]["variants"].reverse()
    del new["events"][0]
    assert len(list(promises.interface_breaks(old, new))) == 3

    text, document = ["paid:  1 EGLD", "fee:   2"], ['{"paid": "1", "fee": "2"}']
    assert promises.kept(text, ["paid:  1 EGLD", "new:   x", "fee:   3"])
    assert promises.kept(document, ['{"paid": "1", "fee": "3", "new": 1}'])
    for old, new in ((text, text[1:]), (document, ['{"paid": 1, "fee": "2"}']), (["ab"], ["ab", "cd"])):
        assert not promises.kept(old, new)
