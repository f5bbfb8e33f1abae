"""Treasuries that are no key file: a guarded wallet, and a multisig safe."""

import subprocess
from importlib.resources import files
from pathlib import Path

from claimctl_runner import Claimctl
from multiversx_sdk import Account, Address, AddressComputer

from testkit import MXPY
from testkit.chain import PAST_NONCE, Chain, call_data, number
from testkit.contract import DEPLOY_GAS, PAYABLE, Contract
from testkit.receipt import Receipt

MULTISIG = Path(str(files("multiversx_sdk") / "testutils/testdata/multisig-full.wasm"))
PAST_ACTIONS = 300


def guard(chain: Chain, wallet: Account, guardian: Account) -> None:
    """Plants the guardian, which would take epochs to become active, and turns it on."""
    entry = b"\x0a\x20" + guardian.address.pubkey + b"\x1a\x04test"
    chain.plant(wallet.address, {b"ELRONDguardians": bytes([0x0A, len(entry)]) + entry})
    chain.send(wallet, wallet.address, "GuardAccount", 500_000).succeeds()


def mxpy_sign(ctl: Claimctl, name: str, wallet: Account, guardian: Account | None = None) -> str:
    """Signs a file in claimctl's folder, and returns the name of the signed one."""
    command = [MXPY, "tx", "sign", "--infile", name, "--outfile", f"signed-{name}", "--pem", ctl.pem(wallet)]
    if guardian:
        command += ["--guardian-pem", ctl.pem(guardian)]
    environment = {**ctl.environment, "HOME": str(ctl.folder)}
    subprocess.run(list(map(str, command)), cwd=ctl.folder, env=environment, check=True, capture_output=True)
    return f"signed-{name}"


class Safe(Contract):
    """The multisig that the Python SDK ships, as 2 of 3, which has performed many actions."""

    def __init__(self, chain: Chain, shard: int, past: int = PAST_ACTIONS) -> None:
        self.past = past
        self.board = [chain.wallet(shard) for _ in range(3)]
        members = [member.address.pubkey for member in self.board]
        data = call_data(MULTISIG.read_bytes().hex(), [b"\x05\x00", PAYABLE, number(2), *members])
        chain.send(self.board[0], Address(bytes(32)), data, DEPLOY_GAS).succeeds()
        address = AddressComputer().compute_contract_address(self.board[0].address, PAST_NONCE)
        chain.plant(address, {b"action_data.len": number(past)})
        super().__init__(chain, address, self.board[0], MULTISIG)

    def perform(self, proposal: dict[str, int]) -> Receipt:
        """A second member signs and performs it, with the gas that claimctl named."""
        gas = proposal["gas_to_perform"]
        return self.call(self.board[1], "signAndPerform", proposal["action"], gas=gas).succeeds()

    def proposals_made(self) -> int:
        return int(self.view("getActionLastIndex")) - self.past

    def action(self, proposal: int) -> int:
        """The id of a test's first proposal, its second, and so on."""
        return self.past + proposal
