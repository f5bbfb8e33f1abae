"""After each paying call, what was owed has been paid or is still owed.

The Rust VM can't show these: it has no async contexts, no gas, and no second shard. `make matrix` runs
every cell, and `make test` a sample.
"""

import os
import random

import pytest

from testkit.chain import EGLD, SETTLING_BLOCKS

from .cells import AWAY, HOME, Caller, Cell, Kind, Way, every_cell
from .trial import AMPLE_GAS, TOKEN, Template, Trial

# Their gas limits together fit one block, beyond which the simulator loses calls from other shards.
TRIALS_AT_ONCE = 24
TOO_LITTLE_GAS = 2_000_000
GAS_PRECISION = 10_000

# Which of two callbacks comes first varies, so these are tried several times.
BREAKING_CALLBACKS = [
    Cell(endpoint, Caller(HOME, Way.SyncBeforeAsync), Kind.Frozen, AWAY)
    for endpoint in ("refund", "harvestFor", "harvestMany")
] * 3
ODD_ADDRESSES = [Cell(it, Caller(HOME), Kind.Count, AWAY) for it in ("harvestFor", "refundTo", "release")]


def chosen(least_gas, count):
    cells = [cell for cell in every_cell() if cell.caller.least_gas == least_gas]
    if os.environ.get("MATRIX") != "all":
        cells = random.Random(1).sample(cells, count)
    return cells


def in_batches(cells):
    batches = [cells[first : first + TRIALS_AT_ONCE] for first in range(0, len(cells), TRIALS_AT_ONCE)]
    return pytest.mark.parametrize("cells", batches, ids=[str(n) for n in range(len(batches))])


@pytest.fixture(scope="module")
def run(chain):
    templates = {token: Template(chain, token) for token in (TOKEN, EGLD)}

    def run(cells, gas_limits):
        trials = [Trial(chain, templates, *it) for it in zip(cells, gas_limits, strict=True)]
        chain.post("simulator/set-state", [account for trial in trials for account in trial.accounts()])
        for trial in trials:
            trial.submit()
        # An errand may come first, there and back.
        chain.blocks(SETTLING_BLOCKS + 2)
        outcomes = [trial.judge() for trial in trials]
        faults = [
            f"{it.cell}, gas {it.gas}: {to.faults}"
            for it, to in zip(trials, outcomes, strict=True)
            if to.faults
        ]
        assert not faults, "\n".join(faults)
        return outcomes

    return run


def assert_sound_payees_were_paid(cells, outcomes):
    unpaid = [str(cell) for cell, it in zip(cells, outcomes, strict=True) if cell.must_pay and not it.paid]
    assert not unpaid, "\n".join(unpaid)


@in_batches(BREAKING_CALLBACKS + ODD_ADDRESSES + chosen(least_gas=False, count=84))
def test_with_ample_gas(run, cells):
    assert_sound_payees_were_paid(cells, run(cells, [AMPLE_GAS] * len(cells)))


@in_batches(chosen(least_gas=True, count=8))
def test_with_the_least_gas_that_is_accepted(run, cells):
    """Every trial on the way to that limit is judged too."""
    outcomes = run(cells, [AMPLE_GAS] * len(cells))
    assert_sound_payees_were_paid(cells, outcomes)
    accepted = [cell for cell, it in zip(cells, outcomes, strict=True) if it.accepted]
    lows, step = [TOO_LITTLE_GAS] * len(accepted), AMPLE_GAS - TOO_LITTLE_GAS
    while accepted and step > GAS_PRECISION:
        step //= 2
        outcomes = run(accepted, [low + step for low in lows])
        lows = [low if it.accepted else low + step for low, it in zip(lows, outcomes, strict=True)]
