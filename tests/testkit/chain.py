"""Wallets, transactions, blocks and state on a local network."""

import re
import time
from dataclasses import dataclass
from typing import Any

import requests
from multiversx_sdk import Account, Address, Transaction

from localnet.wallets import derived_wallet, shard_of

from .receipt import Receipt

EGLD = "EGLD-000000"
ONE = 10**18
ROUND_SECONDS = 6
MAX_GAS = 600_000_000

# Enough for a call to cross to another shard, its promise to cross too, and the callback to return.
SETTLING_BLOCKS = 5

# Planting takes a block, however many accounts it sets.
WALLETS_AT_ONCE = 20
USUAL_BALANCE = 1000 * ONE

# A wallet has a past: it has sent this many transactions, and holds tokens that are none of a test's business.
PAST_NONCE = 5_000
OTHER_TOKENS = {"OLD-0a1b2c": 7 * ONE, "DUST-3d4e5f": 1}


@dataclass(frozen=True)
class Payment:
    token: str
    amount: int
    nonce: int = 0


def number(value: int) -> bytes:
    """A number as an argument: big-endian, and empty for zero."""
    return value.to_bytes((value.bit_length() + 7) // 8, "big")


def call_data(function: str, arguments: list[bytes]) -> str:
    return "@".join([function, *(argument.hex() for argument in arguments)])


def holding(token: str, amount: int, frozen: bool = False) -> dict[str, str]:
    """The storage, in hex, with which an account holds a fungible token."""
    value = b"\0" + (number(amount) or b"\0")
    properties = b"\x1a\x02\x01\x00" if frozen else b""
    return {f"ELRONDesdt{token}".encode().hex(): (bytes([0x12, len(value)]) + value + properties).hex()}


def _with_balances(egld: int, tokens: dict[str, int]) -> dict[str, object]:
    pairs = {key: value for it in tokens.items() for key, value in holding(*it).items()}
    return {"balance": str(egld), "pairs": pairs}


def _with_a_past(egld: int, tokens: dict[str, int]) -> dict[str, object]:
    return _with_balances(egld, OTHER_TOKENS | tokens) | {"nonce": PAST_NONCE}


class Chain:
    def __init__(self, url: str) -> None:
        self.url = url
        self.http = requests.Session()
        self.chain_id = self.get("network/config")["config"]["erd_chain_id"]
        self.wallets_made = 0
        self.spare_wallets: dict[int, list[Account]] = {}
        # No token balance can be read until the system account exists.
        self.set_state(Address(b"\xff" * 32), balance="0")

    def get(self, route: str) -> Any:
        return self._data(self.http.get(f"{self.url}/{route}", timeout=600))

    def post(self, route: str, body: object = None) -> Any:
        return self._data(self.http.post(f"{self.url}/{route}", json=body, timeout=600))

    def blocks(self, count: int) -> None:
        self.post(f"simulator/generate-blocks/{count}")

    def now(self) -> int:
        """The time of the last block. The next is `ROUND_SECONDS` later."""
        return int(self.get("network/status/1")["status"]["erd_block_timestamp"])

    def pass_time_to(self, moment: int) -> None:
        """Makes blocks until the last one is at or after `moment`."""
        missing = -(-(moment - self.now()) // ROUND_SECONDS)
        if missing > 0:
            self.blocks(missing)

    def set_state(self, address: Address, **fields: object) -> None:
        self.post("simulator/set-state", [{"address": address.to_bech32(), **fields}])

    def plant(self, address: Address, storage: dict[bytes, bytes]) -> None:
        self.set_state(address, pairs={key.hex(): value.hex() for key, value in storage.items()})

    def storage(self, address: Address) -> dict[bytes, bytes]:
        pairs = self.get(f"address/{address.to_bech32()}/keys")["pairs"]
        return {bytes.fromhex(key): bytes.fromhex(value) for key, value in pairs.items()}

    def wallet(
        self, shard: int = 1, egld: int = USUAL_BALANCE, tokens: dict[str, int] | None = None
    ) -> Account:
        """Another wallet, with planted balances and a past. With no balance, the chain has never seen it."""
        if egld == USUAL_BALANCE and not tokens:
            return self._spare_wallet(shard)
        wallet = self._new_wallet(shard)
        if egld or tokens:
            self.set_state(wallet.address, **_with_a_past(egld, tokens or {}))
        return wallet

    def endow(self, address: Address, egld: int, tokens: dict[str, int]) -> None:
        """Sets the EGLD balance, and those of fungible tokens that need never have been issued."""
        self.set_state(address, **_with_balances(egld, tokens))

    def sent_by(self, wallet: Account) -> int:
        """How many transactions a wallet has sent since it was made."""
        return int(self.account(wallet.address)["nonce"]) - PAST_NONCE

    def account(self, address: Address) -> Any:
        return self.get(f"address/{address.to_bech32()}")["account"]

    def balance(self, address: Address, token: str = EGLD, nonce: int = 0) -> int:
        if token == EGLD:
            return int(self.account(address)["balance"])
        route = f"nft/{token}/nonce/{nonce}" if nonce else f"esdt/{token}"
        return int(self.get(f"address/{address.to_bech32()}/{route}")["tokenData"]["balance"])

    def submit(
        self,
        sender: Account,
        receiver: Address,
        data: str,
        gas: int,
        pay: Payment | None = None,
        relayer: Account | None = None,
        ahead: int = 0,
    ) -> str:
        """Sends a transaction and makes no block. `gas` is for execution; call data's is added.

        `ahead` is how many of the sender's transactions are still waiting for a block.
        """
        transaction = self._transaction(sender, receiver, data, gas, pay, relayer, ahead)
        sent = str(self.post("transaction/send", transaction.to_dictionary())["txHash"])
        self._await_pool(sent)
        return sent

    def gas_for(self, sender: Account, receiver: Address, data: str, pay: Payment | None = None) -> int:
        """The gas that a call's execution takes on trial. The node words a promise's as a complaint."""
        transaction = self._transaction(sender, receiver, data, MAX_GAS, pay)
        cost = self.post("transaction/cost", transaction.to_dictionary())
        if not (message := cost["returnMessage"]):
            return int(cost["txGasUnits"]) - 50_000 - 1_500 * len(transaction.data)
        if used := re.search(r"gas used = (\d+)", message):
            return int(used[1])
        # It gives that figure only up to a tenth of the limit.
        if "async calls disabled" in message:
            return MAX_GAS
        raise RuntimeError(f"the trial failed: {message}")

    def settle(self, transaction_hash: str) -> Receipt:
        """Makes blocks until the transaction and all that it caused are done: one, within a shard."""
        self.blocks(1)
        receipt = self.receipt(transaction_hash)
        transaction = receipt.transaction
        results = transaction.get("smartContractResults", [])
        parties = [Address.new_from_bech32(item["receiver"]) for item in [transaction, *results]]
        crosses = any(shard_of(it) != transaction["sourceShard"] for it in parties if any(it.pubkey))
        if transaction["status"] == "pending" or crosses:
            self.blocks(SETTLING_BLOCKS)
            receipt = self.receipt(transaction_hash)
        return receipt

    def send(
        self, sender: Account, receiver: Address, data: str, gas: int, pay: Payment | None = None
    ) -> Receipt:
        return self.settle(self.submit(sender, receiver, data, gas, pay))

    def receipt(self, transaction_hash: str) -> Receipt:
        return Receipt(self.get(f"transaction/{transaction_hash}?withResults=true")["transaction"])

    def _transaction(
        self,
        sender: Account,
        receiver: Address,
        data: str,
        gas: int,
        pay: Payment | None,
        relayer: Account | None = None,
        ahead: int = 0,
    ) -> Transaction:
        value = 0
        if pay and pay.token == EGLD:
            value = pay.amount
        elif pay:
            function, *arguments = data.split("@")
            call = [function.encode(), *map(bytes.fromhex, arguments)] if data else []
            if pay.nonce:
                transfer = [pay.token.encode(), number(pay.nonce), number(pay.amount), receiver.pubkey]
                data, receiver = call_data("ESDTNFTTransfer", transfer + call), sender.address
            else:
                data = call_data("ESDTTransfer", [pay.token.encode(), number(pay.amount), *call])
        transaction = Transaction(
            sender=sender.address,
            receiver=receiver,
            gas_limit=min(gas + 50_000 * (2 if relayer else 1) + 1_500 * len(data), MAX_GAS),
            chain_id=self.chain_id,
            nonce=self.account(sender.address)["nonce"] + ahead,
            value=value,
            data=data.encode(),
            relayer=relayer.address if relayer else None,
        )
        transaction.signature = sender.sign_transaction(transaction)
        if relayer:
            transaction.relayer_signature = relayer.sign_transaction(transaction)
        return transaction

    def _new_wallet(self, shard: int) -> Account:
        self.wallets_made += 1
        return derived_wallet(f"wallet {self.wallets_made}", shard)

    def _spare_wallet(self, shard: int) -> Account:
        spare = self.spare_wallets.setdefault(shard, [])
        if not spare:
            spare += [self._new_wallet(shard) for _ in range(WALLETS_AT_ONCE)]
            state = [{"address": it.address.to_bech32(), **_with_a_past(USUAL_BALANCE, {})} for it in spare]
            self.post("simulator/set-state", state)
        return spare.pop(0)

    def _await_pool(self, transaction_hash: str) -> None:
        """A transaction just sent is unknown for a moment, and would miss the next block."""
        for _ in range(2_000):
            if self.http.get(f"{self.url}/transaction/{transaction_hash}", timeout=60).ok:
                return
            time.sleep(0.005)
        raise RuntimeError(f"transaction {transaction_hash} never reached the pool")

    @staticmethod
    def _data(response: requests.Response) -> Any:
        body = response.json()
        if body.get("error"):
            raise RuntimeError(f"{response.url}: {body['error']}")
        return body["data"]
