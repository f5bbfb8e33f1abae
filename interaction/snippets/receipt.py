"""What one receipt proves.

A gateway's nodes differ, and a receipt may be one shard's copy, with `success` as its status and none
of the contract's logs. So only what is in a receipt counts, and never what is missing from it.
"""

import base64
from decimal import Decimal
from typing import Any

from multiversx_sdk import Address

from .call import shard_of
from .errors import Doubt, Failed

Item = dict[str, Any]

OK = "@6f6b"
PROMISE, CALLBACK = 1, 2
ERROR_LOGS = ("signalError", "internalVMErrors")
# The node writes these under the address of whoever pays, or is told of the end.
TRANSFERS = ("ESDTTransfer", "ESDTNFTTransfer", "MultiESDTNFTTransfer")
NODE_LOGS = (*ERROR_LOGS, *TRANSFERS, "transferValueOnly", "writeLog", "completedTxEvent")

NOTES = {
    b"harvestQueued": "a harvest is beyond the allowance, and waits in the queue",
    b"harvestBounced": "a payee could not take the tokens; the voucher is still good",
    b"harvestSetAside": "a payee could not take the tokens; they are set aside",
    b"refundBounced": "the refund could not be delivered; it is back in the escrow",
}
PAYING = (b"claimCollected", b"escrowHarvested", b"setAsideHarvested", b"escrowRefunded")
# Each takes one payout back. So does `claimAdded`, but only in a receipt that collects a claim.
UNDOING = (b"harvestBounced", b"harvestSetAside", b"refundBounced", b"claimAdded")


class Receipt:
    def __init__(self, transaction: Item, contract: str) -> None:
        self.transaction = transaction
        self.contract = contract
        self.results: list[Item] = transaction.get("smartContractResults") or []
        self.logs = _logs(transaction, *self.results)
        # The contract's own, and those of a deployment, a new token or a change of owner.
        self.events = [
            _topics(log) or [b""]
            for log in self.logs
            if log["identifier"] == "issue"
            or (log["address"] == contract and log["identifier"] not in NODE_LOGS)
        ]
        self.names = [event[0] for event in self.events]

    @property
    def cost(self) -> str:
        fee = Decimal(self.transaction.get("fee") or 0).scaleb(-18).normalize()
        gas = f"{self.transaction.get('gasUsed', 0)} of {self.transaction['gasLimit']}"
        return f"fee {fee:f} EGLD, gas {gas}, hash {self.transaction['hash']}"

    @property
    def returned(self) -> list[bytes] | None:
        """What the call returned, if the receipt shows that it did. With no gas to refund, a log has it."""
        answers = [it.get("data") or "" for it in self.results if it["sender"] == self.contract]
        written = (log for log in _logs(self.transaction) if log["identifier"] == "writeLog")
        answers += [base64.b64decode(log.get("data") or "").decode(errors="replace") for log in written]
        parts = next((answer.split("@")[2:] for answer in answers if answer.startswith(OK)), None)
        return None if parts is None else list(map(bytes.fromhex, parts))

    def proves_success(self, has_events: bool) -> bool:
        """False while it proves nothing. Raises if it proves anything else."""
        if not self.events:
            if failure := self._failure():
                raise Failed(f"{failure} ({self.cost})")
            return not has_events and self.returned is not None

        payouts = [result for result in self.results if self._leaves_the_shard(result)]
        bounced = [self._has_bounced(payout) for payout in payouts]
        if None in bounced or self._payees_abroad() - {it["receiver"] for it in payouts}:
            return False
        if lost := next((it for it in payouts if it.get("callType") != PROMISE and _error(it)), None):
            raise Doubt(f"the call went through, but {lost['receiver']} could not be paid: {_error(lost)}")
        if sum(map(bool, bounced)) > sum(map(_takes_back, self.results)):
            return False
        undone = [name for name in self.names if name in UNDOING]
        if len(undone) == sum(name in PAYING for name in self.names) == len(self.names) / 2:
            raise Failed(f"{NOTES.get(undone[0], 'a payee could not take its claim')} ({self.cost})")
        return True

    def report(self, function: str) -> list[str]:
        lines = [f"done: {self.cost}"]
        if any(log["identifier"] == "SCDeploy" for log in self.logs):
            lines.append(f"deployed: {self.contract}")
        if function.startswith("propose"):
            lines.append(f"proposal: {int.from_bytes(b''.join(self.returned or []))}")
            lines.append("note: nothing moves until the board performs it")
        lines += [f"token: {_topics(log)[0].decode()}" for log in self.logs if log["identifier"] == "issue"]
        lines += [f"escrow: {int.from_bytes(it[1])}" for it in self.events if it[0] == b"escrowOpened"]
        return lines + [f"note: {NOTES[name]}" for name in self.names if name in NOTES]

    def _failure(self) -> str | None:
        """Of the call itself, which with an NFT from another shard runs in a result. Not of a payout."""
        own = self.transaction
        forwarded = (
            it for it in self.results if it["prevTxHash"] == own["hash"] and it["sender"] == own["sender"]
        )
        if error := _error(own, *forwarded):
            return error
        if own["status"] in ("invalid", "fail"):
            return str((own.get("receipt") or {}).get("data") or own["status"])
        return None

    def _leaves_the_shard(self, result: Item) -> bool:
        """Whether it is a payout of the contract's, which another shard has to run."""
        is_payout = result["sender"] == self.contract and (result.get("data") or "").startswith(TRANSFERS)
        sender, receiver = (Address.new_from_bech32(result[side]) for side in ("sender", "receiver"))
        return is_payout and shard_of(sender) != shard_of(receiver)

    def _payees_abroad(self) -> set[str]:
        """Those in other shards whom the call's own logs say that the contract has paid."""
        own = (log for log in _logs(self.transaction) if log["address"] == self.contract)
        payees = (Address(_topics(log)[-1]) for log in own if log["identifier"] in TRANSFERS)
        return {str(it) for it in payees if shard_of(it) != shard_of(Address.new_from_bech32(self.contract))}

    def _has_bounced(self, payout: Item) -> bool | None:
        """None until the payee's shard has run it."""
        return bool(_error(payout)) if _logs(payout) else None


def _logs(*sources: Item) -> list[Item]:
    return [log for source in sources for log in (source.get("logs") or {}).get("events") or []]


def _topics(log: Item) -> list[bytes]:
    return [base64.b64decode(topic or "") for topic in log.get("topics") or []]


def _takes_back(result: Item) -> bool:
    """Whether it is a callback that has put a bounced payout back in the books."""
    names = (name for log in _logs(result) for name in _topics(log)[:1])
    return result.get("callType") == CALLBACK and any(name in UNDOING for name in names)


def _error(*sources: Item) -> str | None:
    errors = (_topics(log) for log in _logs(*sources) if log["identifier"] == "signalError")
    return next((b"".join(topics[1:2]).decode(errors="replace") or "failed" for topics in errors), None)
