"""The check of fees against the snapshot can fail, and the snapshot leaves nothing out."""

import copy
import json

from bench.fees import SNAPSHOT, regressions
from testkit import OUTPUT


def test_one_more_gas_is_a_regression_and_so_is_one_more_byte():
    old = json.loads(SNAPSHOT.read_text())
    new = copy.deepcopy(old)
    assert not list(regressions(old, new))
    new["figures"]["targets"]["harvest"]["gas"] += 1
    assert len(list(regressions(old, new))) == 1
    new["figures"]["sizes"]["claims.wasm"]["bytes"] += 1
    assert len(list(regressions(old, new))) == 2


def test_every_endpoint_that_writes_is_measured():
    measured = {name.split("`")[1] for name in json.loads(SNAPSHOT.read_text())["figures"]["endpoints"]}
    endpoints = json.loads((OUTPUT / "claims.abi.json").read_text())["endpoints"]
    assert measured == {endpoint["name"] for endpoint in endpoints if endpoint["mutability"] == "mutable"}
