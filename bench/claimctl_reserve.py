"""Reserves 20,000 recipients on a local network, checks every claim, and reports the cost."""

import base64
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.claimctl_lists import recipient, saved_list
from localnet import local_network
from testkit import CLAIMCTL
from testkit.chain import ONE, Chain
from testkit.contract import Contract
from testkit.receipt import Receipt
from testkit.tokens import issue

ROWS = 20_000


def reserve(chain: Chain, contract: Contract) -> tuple[list[Receipt], str]:
    """Makes blocks while claimctl runs. Returns its transactions, and the plan that it showed."""
    with tempfile.TemporaryDirectory() as folder:
        pem = Path(folder, "owner.pem")
        contract.owner.save_to_pem(pem)
        command = [str(CLAIMCTL), "reserve", str(saved_list(ROWS)), "--pem", str(pem), "--yes", "--json"]
        command += ["--gateway", chain.url, "--contract", contract.address.to_bech32()]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            while True:
                try:
                    report, plan = process.communicate(timeout=0.5)
                    break
                except subprocess.TimeoutExpired:
                    chain.blocks(1)
    if process.returncode:
        sys.exit(plan)
    return [chain.receipt(each) for each in json.loads(report)["hashes"]], plan


def headroom(receipt: Receipt) -> float:
    """The limit of execution gas, over what was used."""
    data_gas = 50_000 + 1_500 * len(base64.b64decode(receipt.transaction["data"]))
    return (int(receipt.transaction["gasLimit"]) - data_gas) / (receipt.gas - data_gas)


def main() -> None:
    with local_network() as url:
        chain = Chain(url)
        owner = chain.wallet()
        contract = Contract.deploy(chain, owner)
        contract.call(owner, "setClaimToken", issue(chain, owner).encode()).succeeds()
        contract.call(owner, "unpause").succeeds()
        receipts, plan = reserve(chain, contract)
        storage = chain.storage(contract.address)

    for address, cents in map(recipient, range(ROWS)):
        if int.from_bytes(storage.get(b"claim" + address.pubkey + b"\0", b"")) != cents * ONE // 100:
            sys.exit(f"{address.to_bech32()} has the wrong claim")
    fee, headrooms = sum(receipt.fee for receipt in receipts), [headroom(receipt) for receipt in receipts]
    print(plan, end="")
    print(f"{ROWS:,} recipients in {len(receipts)} transactions")
    print(f"fee: {fee / ONE:.4f} EGLD, {fee / ROWS / ONE:.7f} a recipient")
    print(f"execution gas limits: {min(headrooms):.2f} to {max(headrooms):.2f} times the use")


if __name__ == "__main__":
    main()
