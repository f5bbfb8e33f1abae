"""Tries the contract and claimctl on the network of a gateway, and says what held and what it spent."""

import argparse
import sys
import tempfile
from pathlib import Path

from multiversx_sdk import Account

from .gateway import Gateway, Refused
from .stage import Broken, Stage, egld
from .steps import NEEDED, STEPS, deploy

MAINNET = "1"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m rehearsal", description=__doc__)
    parser.add_argument("--gateway", required=True, metavar="URL")
    parser.add_argument("--pem", required=True, type=Path, help="the wallet that pays for everything")
    parser.add_argument("--yes", action="store_true", help="don't ask before spending")
    arguments = parser.parse_args()
    try:
        stage = prepared(arguments.gateway, arguments.pem.resolve(), arguments.yes)
    except Refused as refusal:
        print(f"error: {refusal}. Nothing was sent", file=sys.stderr)
        return 1
    try:
        return perform(stage)
    except Refused as refusal:
        print(f"error: {refusal}. The log in {stage.folder} shows how far it came", file=sys.stderr)
        return 1


def prepared(url: str, pem: Path, is_agreed: bool) -> Stage:
    print(f"The rehearsal needs {egld(NEEDED)} in the wallet, and spends about half of it.", flush=True)
    try:
        wallet = Account.new_from_pem(pem).address
    except (OSError, ValueError, IndexError):
        raise Refused(f"{pem} is not a wallet's PEM file that can be read") from None
    gateway = Gateway(url)
    if (chain := gateway.chain_id) == MAINNET:
        raise Refused(f"{gateway.host} serves mainnet, and a rehearsal is for devnet or testnet")
    if (held := gateway.funds(wallet)) < NEEDED:
        raise Refused(f"{wallet} holds only {egld(held)} on chain {chain}")
    print(f"{wallet} holds {egld(held)} on chain {chain}.", flush=True)
    if not is_agreed:
        print("Rehearse? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise Refused("the answer was not yes")
    return Stage(gateway, url, pem, wallet, Path(tempfile.mkdtemp(prefix="claims-rehearsal-")))


def perform(stage: Stage) -> int:
    print(f"Its keys, its files and a log of every command are in {stage.folder}\n", flush=True)
    first = last = stage.funds()
    failures = 0
    for step in STEPS:
        try:
            verdict = f"held    {step.name}: {step.run(stage)}"
        except (Broken, Refused) as cause:
            failures += 1
            verdict = f"FAILED  {step.name}: {cause}"
        before, last = last, stage.funds()
        change = f"spent {egld(before - last)}" if before >= last else f"got back {egld(last - before)}"
        print(f"{verdict} ({change})", flush=True)
        if failures and step.run is deploy:
            break
    print(
        f"\n{f'{failures} FAILED' if failures else 'Every step held'}. It spent {egld(first - last)} in all."
    )
    if failures and stage.contract:
        print(f"`claimctl solvency --contract {stage.contract}` shows what the contract still holds.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
