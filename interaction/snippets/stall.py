"""Why a transaction that was sent has not run."""

import time
from decimal import Decimal

from multiversx_sdk import Transaction

from .call import shard_of
from .errors import Doubt, Failed
from .gateway import Gateway
from .pricing import most_cost

# One node's answer may be a block old, so an obstacle must be seen this many times in a row.
LOOKS = 10
# Seconds by which one node's receipts may lag behind another's.
LATEST_RECEIPT = 20


class Stall:
    def __init__(self, gateway: Gateway, transaction: Transaction) -> None:
        self.gateway, self.transaction = gateway, transaction
        self.obstacle: str | None = None
        self.looks = 0
        # The block by which its nonce was used, and when that block's receipts could first be read.
        self.used_in: int | None = None
        self.recorded_at: float | None = None

    def examine(self, is_left_out: bool) -> None:
        """Raises once it is clear that waiting won't help. Call it after each receipt that shows no run."""
        if self.recorded_at and time.monotonic() > self.recorded_at + LATEST_RECEIPT:
            if is_left_out:
                raise Failed("it did not run: another transaction of this wallet took its nonce")
            self.obstacle = "another transaction of this wallet seems to have taken its nonce"
            return
        sender = self.transaction.sender
        answer = self.gateway.request(f"address/{sender}")
        if answer["account"]["nonce"] > self.transaction.nonce:
            # A nonce rises before the receipt exists, so it may be this transaction's own.
            self.obstacle, self.used_in = None, self.used_in or answer["blockInfo"]["nonce"]
            recorded = self.gateway.request(f"network/status/{shard_of(sender)}")["status"]["erd_nonce"]
            if recorded >= self.used_in and not self.recorded_at:
                self.recorded_at = time.monotonic()
            return
        cause = self._lack_of_funds(int(answer["account"]["balance"]))
        if not cause and is_left_out:
            cause = self._change_of_guardian()
        self.obstacle = cause and f"it can't run as things stand: {cause}"
        self.looks = self.looks + 1 if cause else 0
        if self.looks == LOOKS:
            raise Doubt(self.obstacle)

    def _lack_of_funds(self, balance: int) -> str | None:
        need = most_cost(self.gateway, self.transaction)
        holds, needs = (f"{Decimal(it).scaleb(-18).normalize():f} EGLD" for it in (balance, need))
        return f"the wallet holds {holds}, and it needs {needs} with its fee" if balance < need else None

    def _change_of_guardian(self) -> str | None:
        data = self.gateway.request(f"address/{self.transaction.sender}/guardian-data")["guardianData"]
        guardian = data["activeGuardian"]["address"] if data.get("guarded") else None
        named = self.transaction.guardian and str(self.transaction.guardian)
        return None if guardian == named else "the wallet's guardian has changed since it was signed"
