"""After each paying call, what all accounts hold is what was made, and the payee's gain is what the books say.

`make matrix` runs every cell, and `make test` a sample.
"""

import itertools
import os
import random

import pytest

from testkit.contract import Contract

from .cells import AWAY, HOME
from .token_cells import State, Token, TokenCell, every_token_cell
from .token_trial import TokenTrial, run_waves, settle
from .trial import AMPLE_GAS

# Their gas limits together fit one block, beyond which the simulator loses calls from other shards.
TRIALS_AT_ONCE, SWEEPS_AT_ONCE, LIMITS_AT_ONCE = 16, 4, 8
# Only the NFT of many URIs needs the last few.
GAS_LIMITS = [*range(4_000_000, 20_000_000, 200_000), *range(22_500_000, AMPLE_GAS + 1, 2_500_000)]
SWEPT_STATES = (State.Sound, State.PayeeFrozen, State.Limited)

# The calls that go on after a payout has failed.
GOING_ON = ("harvestMany", "release", "cancelEscrow")
ALWAYS = [
    *(TokenCell(it, Token.Sft, State.Limited, shard, False) for it in GOING_ON for shard in (HOME, AWAY)),
    *(TokenCell(it, Token.Meta, State.Limited, AWAY, True) for it in GOING_ON),
    *(TokenCell("release", Token.Sft, it, AWAY, False) for it in State),
    *(
        TokenCell(it, Token.OlderNft, State.PayeeFrozen, HOME, own)
        for it in GOING_ON
        for own in (False, True)
    ),
    TokenCell("cancelEscrow", Token.Fungible, State.Paused, AWAY, False),
]
ALWAYS_SWEPT = [
    *(TokenCell(it, Token.LargeNft, State.Sound, HOME, False) for it in GOING_ON),
    TokenCell("release", Token.LargeNft, State.Sound, AWAY, False),
    *(TokenCell("release", Token.NftOfUris, State.Sound, shard, False) for shard in (HOME, AWAY)),
]


def in_batches(always, cells, sample, size):
    cells = cells if os.environ.get("MATRIX") == "all" else always + random.Random(1).sample(cells, sample)
    batches = [cells[first : first + size] for first in range(0, len(cells), size)]
    return pytest.mark.parametrize("cells", batches, ids=[str(n) for n in range(len(batches))])


@pytest.fixture(scope="module")
def set_up(chain, owner):
    claims = Contract.deploy(chain, owner)
    claims.call(owner, "unpause").succeeds()
    storage = {key: value for key, value in chain.storage(claims.address).items() if value}

    def set_up(cells):
        trials = [TokenTrial(chain, cell, storage) for cell in cells]
        chain.post("simulator/set-state", [account for trial in trials for account in trial.accounts()])
        run_waves(chain, (trial.set_up() for trial in trials))
        return trials

    return set_up


def assert_no_faults(trials):
    faults = [f"{trial.cell}: {fault}" for trial in trials for fault in trial.faults()]
    assert not faults, "\n".join(faults)


@in_batches(ALWAYS, every_token_cell(), sample=21, size=TRIALS_AT_ONCE)
def test_with_ample_gas(chain, set_up, cells):
    trials = set_up(cells)
    settle(chain, [sent for trial in trials for sent in trial.submit([AMPLE_GAS])])
    assert_no_faults(trials)


@in_batches(ALWAYS_SWEPT, [it for it in every_token_cell() if it.state in SWEPT_STATES], 2, SWEEPS_AT_ONCE)
def test_with_more_and_more_gas_until_it_is_accepted(chain, set_up, cells):
    trials = left = set_up(cells)
    limits = iter(GAS_LIMITS)
    while left and (round := list(itertools.islice(limits, LIMITS_AT_ONCE))):
        settle(chain, [sent for trial in left for sent in trial.submit(round)])
        left = [trial for trial in left if not trial.was_accepted]
    assert_no_faults(trials)
