"""A multisig safe, which makes a call once enough of its board have signed a proposal.

Today's safe takes a gas limit with each proposal, and has one for tokens. An older one lacks both, and
would accept a proposal in today's form and then fail to perform it.
"""

from concurrent.futures import ThreadPoolExecutor

from multiversx_sdk import Address

from .call import UPGRADEABLE, Call, number, shard_of
from .errors import Refused
from .gateway import Gateway, NoSuchView, ViewRefused

# A safe keeps each waiting action under this key and its id. Its views for them are often left out.
ACTION_KEY = b"action_data.item"
LAST_ID_KEY = b"action_data.len"
REQUESTS_AT_ONCE = 8


class Safe:
    def __init__(self, gateway: Gateway, address: Address) -> None:
        self.gateway = gateway
        self.address = address
        if not gateway.account(str(address)).get("codeHash") or not self._has("proposeAsyncCall"):
            raise Refused(f"{address} is not a multisig safe: check MULTISIG")
        self.is_older = not self._has("proposeTransferExecuteEsdt")

    def proposal(self, call: Call, gas: int | None) -> tuple[Call, bytes]:
        """The safe's own call that proposes `call`, and the action that it will store, after its kind."""
        # The protocol's own functions can be reached only asynchronously. All else is by
        # transfer-and-execute, in which the VM allows the promise that a payout may need.
        is_async = call.function == "ChangeOwnerAddress" or bool(call.token and self.is_older)
        if is_async:
            call = call.sent_by(self.address)
        function = "proposeAsyncCall" if is_async else "proposeTransferExecute"
        payment, stored_payment = number(call.egld), _nested(number(call.egld))
        if call.token:
            function += "Esdt"
            name, nonce = call.token.identifier.encode(), call.token.nonce.to_bytes(8)
            payment = _nested(name) + nonce + _nested(number(call.amount))
            stored_payment = (1).to_bytes(4) + payment

        # Within a shard the call gets what its performer gives. It can't be priced on trial, because
        # a safe may hold no EGLD for a fee.
        if gas is None and shard_of(self.address) != shard_of(call.contract):
            gas = min(30_000_000 + 150_000 * sum(map(len, call.arguments)), 480_000_000)
        limit = [] if self.is_older else [b"\1" + gas.to_bytes(8) if gas else b""]

        to, inner = call.contract.pubkey, call.function.encode()
        action = to + stored_payment + b"".join(it or b"\0" for it in limit) + _nested(inner)
        action += len(call.arguments).to_bytes(4) + b"".join(map(_nested, call.arguments))
        return Call(self.address, function, [to, payment, *limit, inner, *call.arguments]), action

    def upgrade_proposal(self, contract: Address, source: Address) -> tuple[Call, bytes]:
        """A safe can't carry code: it copies that of a contract in its own shard."""
        if shard_of(source) != shard_of(self.address) or not self.gateway.account(str(source)).get(
            "codeHash"
        ):
            raise Refused(f"{source} is not a contract in the safe's shard: make one with deploySource")
        call = Call(
            self.address, "proposeSCUpgradeFromSource", [contract.pubkey, b"", source.pubkey, UPGRADEABLE]
        )
        return call, contract.pubkey + bytes(4) + source.pubkey + UPGRADEABLE + bytes(4)

    def waiting(self, action: bytes) -> int | None:
        """The id under which this action already waits for signatures.

        Each id is asked for, as nothing would show that a listing of the safe's storage had left one out.
        """
        ids = range(1, int.from_bytes(self._stored(LAST_ID_KEY)) + 1)
        with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
            stored = list(pool.map(self._stored, (ACTION_KEY + it.to_bytes(4) for it in ids)))
        return next((it for it, value in zip(ids, stored, strict=True) if value[1:] == action), None)

    def _stored(self, key: bytes) -> bytes:
        return bytes.fromhex(self.gateway.request(f"address/{self.address}/key/{key.hex()}")["value"])

    def _has(self, function: str) -> bool:
        try:
            self.gateway.query(str(self.address), function)
        except NoSuchView:
            return False
        except ViewRefused:
            pass
        return True


def _nested(data: bytes) -> bytes:
    return len(data).to_bytes(4) + data
