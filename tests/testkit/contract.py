"""A deployed contract, called through its ABI as the MultiversX Python SDK encodes it."""

import base64
from functools import cache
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
READABLE = b"\x04\x00"
PAYABLE = b"\x05\x02"
DEPLOY_GAS = 100_000_000
CALL_GAS = 40_000_000


class QueryRefused(Exception):
    pass


def code_state(wasm: Path, owner: Address, metadata: bytes) -> dict[str, str]:
    """What makes an account a contract, for `set_state`."""
    return {
        "code": wasm.read_bytes().hex(),
        "codeMetadata": base64.b64encode(metadata).decode(),
        "ownerAddress": owner.to_bech32(),
    }


@cache
def _abi(wasm: Path) -> Abi:
    return Abi.load(wasm.with_suffix(".abi.json"))


def _deployment(chain: Chain, owner: Account, wasm: Path, metadata: bytes) -> tuple[Address, str]:
    nonce = chain.account(owner.address)["nonce"]
    address = AddressComputer().compute_contract_address(owner.address, nonce)
    return address, call_data(wasm.read_bytes().hex(), [b"\x05\x00", metadata])


class Contract:
    def __init__(self, chain: Chain, address: Address, owner: Account, wasm: Path = CLAIMS) -> None:
        self.chain = chain
        self.address = address
        self.owner = owner
        self.abi = _abi(wasm)

    @classmethod
    def deploy(
        cls, chain: Chain, owner: Account, wasm: Path = CLAIMS, metadata: bytes = UPGRADEABLE_READABLE
    ) -> "Contract":
        """Deploys to the owner's shard. The contract is not payable unless `metadata` says so."""
        address, data = _deployment(chain, owner, wasm, metadata)
        chain.send(owner, Address(bytes(32)), data, DEPLOY_GAS).succeeds()
        return cls(chain, address, owner, wasm)

    @classmethod
    def running(cls, chain: Chain, owner: Account, token: str, wasm: Path = CLAIMS) -> "Contract":
        """Deploys a build of the claims contract, sets its claim token and unpauses it."""
        address, data = _deployment(chain, owner, wasm, UPGRADEABLE_READABLE)
        contract = cls(chain, address, owner, wasm)
        sent = [
            chain.submit(owner, Address(bytes(32)), data, DEPLOY_GAS),
            contract.submit(owner, "setClaimToken", token.encode(), ahead=1),
            contract.submit(owner, "unpause", ahead=2),
        ]
        chain.settle(sent[-1])
        for transaction in sent:
            chain.receipt(transaction).succeeds()
        return contract

    @classmethod
    def planted(cls, chain: Chain, address: Address, owner: Account, wasm: Path) -> "Contract":
        """At an address of the caller's choice, with no `init`. It can't be upgraded."""
        chain.set_state(address, **code_state(wasm, owner.address, READABLE))
        return cls(chain, address, owner, wasm)

    def upgrade(self, wasm: Path = CLAIMS, metadata: bytes = UPGRADEABLE_READABLE) -> Receipt:
        data = call_data("upgradeContract", [wasm.read_bytes(), metadata])
        receipt = self.chain.send(self.owner, self.address, data, DEPLOY_GAS)
        if receipt.error is None:
            self.abi = _abi(wasm)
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
