"""Compares the fees of `push` with those of a plain transfer to each recipient, on a local network."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from multiversx_sdk import Address

from bench.claimctl_lists import recipient, saved_list
from localnet import local_network
from testkit import CLAIMCTL
from testkit.chain import EGLD, ONE, Chain, Payment
from testkit.contract import Contract
from testkit.tokens import issue

ROWS = 192
TOKEN_TRANSFER_GAS = 300_000


def pushed(contract: Contract, token: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        contract.owner.save_to_pem(Path(folder, "owner.pem"))
        flags = ["--gateway", contract.chain.url, "--contract", contract.address.to_bech32()]
        flags += ["--pem", "owner.pem", "--yes", "--json"]

        def run(*words: str) -> Any:
            done = subprocess.run([CLAIMCTL, *words, *flags], cwd=folder, stdout=subprocess.PIPE, check=True)
            return json.loads(done.stdout)

        run("airdrop", str(saved_list(ROWS)), "--token", token, "--deadline", "90d", "--out", "drop")
        report = run("push", "drop/vouchers.jsonl")
    if report["recipients"] != ROWS:
        raise RuntimeError(f"not all were paid: {report}")
    return int(report["fee"])


def transferred(contract: Contract, token: str, to: Address, cents: int) -> int:
    gas = 0 if token == EGLD else TOKEN_TRANSFER_GAS
    return contract.chain.send(contract.owner, to, "", gas, Payment(token, cents * ONE // 100)).succeeds().fee


def main() -> None:
    print("| token | `push`, for each recipient | a plain transfer | ratio |\n|---|--:|--:|--:|")
    with local_network(block_milliseconds=250) as url:
        chain = Chain(url)
        owner = chain.wallet(egld=10**6 * ONE)
        token = issue(chain, owner)
        contract = Contract.running(chain, owner, token)
        for name, paid in (("a fungible token", token), ("EGLD", EGLD)):
            ours = pushed(contract, paid) / ROWS / ONE
            plain = sum(transferred(contract, paid, *recipient(n)) for n in range(10)) / 10 / ONE
            print(f"| {name} | {ours:.6f} EGLD | {plain:.6f} EGLD | {ours / plain:.1f} |", flush=True)


if __name__ == "__main__":
    main()
