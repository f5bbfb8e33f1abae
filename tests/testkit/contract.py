"""A deployed contract, called through its ABI as the MultiversX Python SDK encodes it."""

import base64
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, Address, AddressComputer
from multiversx_sdk.abi import Abi

from . import OUTPUT, ROOT
from .chain import Chain, Payment, call_data
from .receipt import Receipt

CLAIMS = OUTPUT / "claims.wasm"
LEDGER = OUTPUT / "claims-ledger.wasm"
DEPOSITOR = ROOT / "tests/depositor/output/depositor.wasm"

UPGRADEABLE_READABLE = b"\x05\x00"
PAYABLE = b"\x05\x02"
DEPLOY_GAS = 100_000_000
CALL_GAS = 40_000_000


class QueryRefused(Exception):
    pass


class Contract:
    def __init__(self, chain: Chain, address: Address, owner: Account, wasm: Path = CLAIMS) -> None:
        self.chain = chain
        self.address = address
        self.owner = owner
        self.abi = Abi.load(wasm.with_suffix(".abi.json"))

    @classmethod
    def deploy(
        cls, chain: Chain, owner: Account, wasm: Path = CLAIMS, metadata: bytes = UPGRADEABLE_READABLE
    ) -> "Contract":
        """Deploys to the owner's shard. The contract is not payable unless `metadata` says so."""
        address = AddressComputer().compute_contract_address(
            owner.address, chain.account(owner.address)["nonce"]
        )
        data = call_data(wasm.read_bytes().hex(), [b"\x05\x00", metadata])
        chain.send(owner, Address(bytes(32)), data, DEPLOY_GAS).succeeds()
        return cls(chain, address, owner, wasm)

    @classmethod
    def running(cls, chain: Chain, owner: Account, token: str, wasm: Path = CLAIMS) -> "Contract":
        """Deploys a build of the claims contract, sets its claim token and unpauses it."""
        contract = cls.deploy(chain, owner, wasm)
        contract.call(owner, "setClaimToken", token.encode()).succeeds()
        contract.call(owner, "unpause").succeeds()
        return contract

    def upgrade(self, wasm: Path = CLAIMS, metadata: bytes = UPGRADEABLE_READABLE) -> Receipt:
        data = call_data("upgradeContract", [wasm.read_bytes(), metadata])
        receipt = self.chain.send(self.owner, self.address, data, DEPLOY_GAS)
        if receipt.error is None:
            self.abi = Abi.load(wasm.with_suffix(".abi.json"))
        return receipt

    def data(self, function: str, *arguments: Any) -> str:
        return call_data(function, self.abi.encode_endpoint_input_parameters(function, list(arguments)))

    def submit(
        self,
        sender: Account,
        function: str,
        *arguments: Any,
        pay: Payment | None = None,
        gas: int = CALL_GAS,
        relayer: Account | None = None,
        ahead: int = 0,
    ) -> str:
        return self.chain.submit(
            sender, self.address, self.data(function, *arguments), gas, pay, relayer, ahead
        )

    def call(
        self, sender: Account, function: str, *arguments: Any, pay: Payment | None = None, gas: int = CALL_GAS
    ) -> Receipt:
        return self.chain.settle(self.submit(sender, function, *arguments, pay=pay, gas=gas))

    def query_body(self, function: str, *arguments: Any) -> dict[str, Any]:
        encoded = self.data(function, *arguments).split("@")[1:]
        return {"scAddress": self.address.to_bech32(), "funcName": function, "args": encoded}

    def query(self, function: str, *arguments: Any) -> list[bytes]:
        """A view's raw parts."""
        result = self.chain.post("vm-values/query", self.query_body(function, *arguments))["data"]
        if result["returnCode"] != "ok":
            raise QueryRefused(result["returnMessage"])
        return [base64.b64decode(part or "") for part in result["returnData"] or []]

    def view(self, function: str, *arguments: Any) -> Any:
        """A view's one value, decoded."""
        return self.abi.decode_endpoint_output_parameters(function, self.query(function, *arguments))[0]

    def owed(self, token: str, nonce: int = 0) -> int:
        return int(self.view("getOwed", token, nonce))

    def held(self, token: str, nonce: int = 0) -> int:
        return self.chain.balance(self.address, token, nonce)
