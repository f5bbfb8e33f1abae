"""A release's contract keeps its ABI and its storage, and its vouchers and links still pay."""

import copy

import pytest

from testkit import CLAIMCTL, OUTPUT
from testkit.chain import EGLD, ONE
from testkit.contract import CLAIMS, DEPOSITOR, PAYABLE, code_state

from . import promises
from .releases import RELEASES
from .scene import Scene


@pytest.fixture(scope="module", params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def scene(chain, release):
    return Scene(chain, release, CLAIMS)


def test_the_wasm_files_are_those_that_were_released(release):
    assert release.code_hashes() == release.read("code-hashes.json")


def test_every_endpoint_event_and_type_is_still_there(release):
    builds = [it.replace(".wasm", ".abi.json") for it in release.read("code-hashes.json")]
    assert not [
        (build, broken)
        for build in builds
        for broken in promises.interface_breaks(release.read(build), promises.interface(OUTPUT / build))
    ]


def test_the_upgrade_keeps_every_stored_value_and_every_view(chain, release, scene):
    stored = chain.storage(scene.claims.address)
    assert not promises.storage_breaks(scene.stored, stored)
    old = release.read("views.json")
    assert scene.views() == old | {"getFormatVersion": [stored[b"version"].hex()]}
    endpoints = release.read("claims.abi.json")["endpoints"]
    views = {it["name"] for it in endpoints if it["mutability"] == "readonly"}
    assert views == {call.partition("@")[0] for call in old}


def test_the_released_files_pay_and_the_reserved_list_is_known(chain, release, scene, tmp_path):
    with scene.tool(CLAIMCTL, tmp_path) as tool:
        assert tool.ask("verify vouchers.jsonl --lock $LOCK")["verified"] == 3
        assert tool.ask("reserve list.csv --label june $SEND")["transactions"] == 0
        tool.ask("harvest vouchers.jsonl $NET --pem alice.pem --yes")
        tool.ask("harvest vouchers.jsonl --for $BOB $SEND")
        tool.ask("harvest merkle.jsonl --for $CAROL $SEND")
        tool.ask("claim $NET --pem alice.pem --yes")
        tool.ask("claim $NET --pem bob.pem --yes")
        tool.ask("link redeem link.txt --gateway $GATEWAY --pem bob.pem --yes")
        tool.ask("escrow release 2 $SEND")
        assert tool.ask("verify grants.jsonl --lock $LOCK")["verified"] == 3

    # The voucher less what she had and two claims; the cap, a claim and the queue; the Merkle list and the queue.
    held = [chain.balance(release.address(it), scene.token) / ONE for it in ("alice", "bob", "carol")]
    assert held == [10 + 7 + 12, 15 + 20 + 5, 30 + 7.5]
    assert chain.balance(release.address("bob")) > ONE * 1.49

    owner = release.wallet("owner")
    chain.set_state(release.absent, **code_state(DEPOSITOR, owner.address, PAYABLE))
    scene.claims.call(owner, "harvestFor", release.absent, 5, 0, 0, []).succeeds()
    assert chain.balance(release.absent, scene.token) == 60 * ONE
    assert scene.claims.owed(scene.token) == scene.claims.held(scene.token)
    assert scene.claims.owed(EGLD) == 0


def test_a_broken_interface_is_noticed(release):
    old = release.read("claims.abi.json")
    new = copy.deepcopy(old)
    new["endpoints"][3]["inputs"].append({"name": "more", "type": "u8"})
    new["types"]["Scheme"]["variants"].reverse()
    del new["events"][0]
    assert len(list(promises.interface_breaks(old, new))) == 3


def test_a_change_of_storage_is_noticed_unless_the_version_rises():
    old = {b"version": b"\2", b"pauseClock": b"\6", b"domain": b"a"}
    assert not promises.storage_breaks(old, old | {b"version": b"\3", b"pauseClock": b"\x0c"})
    for key, value in ((b"version", b"\1"), (b"domain", b"b"), (b"domain", b""), (b"new", b"c")):
        assert promises.storage_breaks(old, old | {key: value}) == {key}
