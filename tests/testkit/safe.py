"""A multisig safe with a past."""

from importlib.resources import files
from pathlib import Path

from multiversx_sdk import Address, AddressComputer

from testkit.chain import PAST_NONCE, Chain, call_data, number
from testkit.contract import DEPLOY_GAS, PAYABLE, Contract
from testkit.receipt import Receipt

MULTISIG = Path(str(files("multiversx_sdk") / "testutils/testdata/multisig-full.wasm"))
PAST_ACTIONS = 300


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
