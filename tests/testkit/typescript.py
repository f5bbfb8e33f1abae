"""What the tests of the client and the page share: their set-up is in Python, and they run in Node.js."""

import json
import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from multiversx_sdk import Account

from . import ROOT
from .chain import Payment
from .contract import Contract
from .escrow import DAY, Escrow
from .signers import ed25519_lock, lock_arguments


def run_tests(file: Path, world: object = None, **environment: str) -> None:
    """Runs a file of `node:test` tests, which find `world` in the variable WORLD."""
    assert (ROOT / "interaction/page/dist/index.html").exists(), "run `npm run build` first"
    only = [f"--test-name-pattern={os.environ['JS_TESTS']}"] if "JS_TESTS" in os.environ else []
    command = ["node", "--test-reporter=spec", *only, str(file)]
    variables = {**os.environ, **environment, "WORLD": json.dumps(world)}
    subprocess.run(command, env=variables, timeout=1500, check=True)


def describe_wallets(wallets: Mapping[str, Account]) -> dict[str, dict[str, str]]:
    return {
        name: {"address": wallet.address.to_bech32(), "secret": wallet.secret_key.hex()}
        for name, wallet in wallets.items()
    }


def open_all(claims: Contract, wanted: Mapping[str, tuple[Payment, dict[str, Any]]]) -> dict[str, Escrow]:
    """Opens the owner's escrows in one block. Each may name its `locks`, `terms` and `deadline`."""
    chain, count, domain = claims.chain, claims.view("getEscrowCount"), claims.query("getDomain")[0]
    usual: dict[str, Any] = {"locks": [ed25519_lock()], "terms": [], "deadline": chain.now() + 30 * DAY}
    escrows, hashes = {}, []
    for ahead, (name, (pay, given)) in enumerate(wanted.items()):
        it = usual | given
        arguments = (it["deadline"], len(it["locks"]), lock_arguments(it["locks"]), it["terms"])
        hashes.append(claims.submit(claims.owner, "openEscrow", *arguments, pay=pay, ahead=ahead))
        escrows[name] = Escrow(claims, count + ahead + 1, pay.token, it["locks"], domain)
    chain.blocks(1)
    for sent in hashes:
        chain.receipt(sent).succeeds()
    return escrows
