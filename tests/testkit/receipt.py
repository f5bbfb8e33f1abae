"""What became of a transaction."""

import base64
from dataclasses import dataclass
from typing import Any

from multiversx_sdk import Address

# Written by the node under the name of the contract's function or of a transfer, not by the contract.
NODE_LOGS = {
    "ESDTTransfer",
    "ESDTNFTTransfer",
    "MultiESDTNFTTransfer",
    "transferValueOnly",
    "writeLog",
    "completedTxEvent",
    "signalError",
    "internalVMErrors",
    "SCDeploy",
    "SCUpgrade",
}


@dataclass
class Receipt:
    transaction: dict[str, Any]

    @property
    def logs(self) -> list[dict[str, Any]]:
        """The logs of the transaction and of its results."""
        sources = [self.transaction, *self.transaction.get("smartContractResults", [])]
        return [event for source in sources for event in (source.get("logs") or {}).get("events", [])]

    @property
    def error(self) -> str | None:
        """The first error in any shard. A `status` of `success` can hide one."""
        for log in self.logs:
            if log["identifier"] == "signalError":
                return topics(log)[1].decode(errors="replace")
        return None if self.transaction["status"] == "success" else str(self.transaction["status"])

    @property
    def fee(self) -> int:
        return int(self.transaction["fee"])

    @property
    def gas(self) -> int:
        return int(self.transaction["gasUsed"])

    def events(self, contract: Address) -> list[list[bytes]]:
        """The contract's own events, each as its name and then its topics."""
        own = [log for log in self.logs if log["address"] == contract.to_bech32()]
        return [topics(log) for log in own if log["identifier"] not in NODE_LOGS]

    def event_names(self, contract: Address) -> list[str]:
        return [event[0].decode() for event in self.events(contract)]

    def succeeds(self) -> "Receipt":
        if self.error is not None:
            raise AssertionError(f"the call failed: {self.error}")
        return self

    def fails(self, message: str) -> "Receipt":
        if self.error != message:
            raise AssertionError(f"expected the error {message!r}, got {self.error!r}")
        return self


def topics(log: dict[str, Any]) -> list[bytes]:
    return [base64.b64decode(topic or "") for topic in log["topics"] or []]
