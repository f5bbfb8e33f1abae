"""Signs a call, sends it, and follows it until a receipt proves what became of it."""

import sys
from contextlib import redirect_stdout, suppress

from multiversx_sdk import AddressComputer, Transaction, TransactionComputer

from .call import NOBODY, Call
from .errors import Doubt, Failed
from .gateway import Gateway, Rejected
from .pricing import gas_limit
from .receipt import Receipt
from .stall import Stall
from .wallet import Wallet

# One node's pool can hold a transaction that never reached the others.
LOOKS_BETWEEN_OFFERS = 10
# A block had it and did not run it. No fee was taken, and the same bytes may run later.
LEFT_OUT = "not-executable-in-block"


class Sender:
    def __init__(self, gateway: Gateway, wallet: Wallet) -> None:
        self.gateway = gateway
        self.wallet = wallet

    def send(self, call: Call, gas: int | None, has_events: bool = True) -> list[str]:
        """Returns its report, only on proof of success. `has_events` unless only its answer can show that."""
        transaction = self._signed(call, gas)
        contract = call.contract
        if contract == NOBODY:
            contract = AddressComputer().compute_contract_address(transaction.sender, transaction.nonce)
        name = TransactionComputer().compute_transaction_hash(transaction).hex()

        # With the nonce of a node that lags, the same call again would pass for a second one.
        known = self._receipt(name, str(contract))
        if known and known.transaction["status"] not in ("pending", LEFT_OUT):
            raise Doubt(f"this very transaction has already run, and was not sent again: hash {name}")
        print(f"sending: hash {name}", file=sys.stderr, flush=True)
        try:
            return self._followed(transaction, name, str(contract), has_events).report(call.function)
        except Failed:
            raise
        except BaseException as cause:
            raise Doubt(f"{str(cause) or 'stopped'}. Look up hash {name} before you try again") from cause

    def _signed(self, call: Call, gas: int | None) -> Transaction:
        account, carried = self.gateway.account(str(self.wallet.address)), call.sent_by(self.wallet.address)
        transaction = Transaction(
            sender=self.wallet.address,
            receiver=carried.contract,
            gas_limit=0,
            chain_id=self.gateway.config["erd_chain_id"],
            nonce=account["nonce"],
            value=carried.egld,
            gas_price=self.gateway.config["erd_min_gas_price"],
            data=carried.data,
        )
        self.wallet.mark(transaction)
        transaction.gas_limit = gas_limit(self.gateway, transaction, int(account["balance"]), gas)
        # Standard output is for results, and may be captured.
        with redirect_stdout(sys.stderr):
            self.wallet.sign(transaction)
        return transaction

    def _followed(self, transaction: Transaction, name: str, contract: str, has_events: bool) -> Receipt:
        try:
            self.gateway.request("transaction/send", transaction.to_dictionary())
        except Rejected as rejection:
            # A used nonce may be this transaction's own, taken by a node that the proxy gave up on.
            if rejection.is_sure and "nonce" not in str(rejection).lower():
                raise Failed(f"the network refuses the transaction: {rejection}") from None
        proven, stall = None, Stall(self.gateway, transaction)
        for look in self.gateway.tries():
            is_finished = self._is_finished(name)
            receipt = self._receipt(name, contract)
            if receipt and receipt.proves_success(has_events):
                # The fee is final only once unused gas is back.
                proven = receipt
                if is_finished:
                    break
                continue
            is_left_out = receipt is not None and receipt.transaction["status"] == LEFT_OUT
            if is_left_out or not (receipt and receipt.transaction.get("blockNonce")):
                stall.examine(is_left_out)
                if is_left_out or look % LOOKS_BETWEEN_OFFERS == 0:
                    with suppress(Rejected):
                        self.gateway.request("transaction/send", transaction.to_dictionary())
        if proven is None:
            raise Doubt(stall.obstacle or "no receipt proved the outcome within TIMEOUT")
        return proven

    def _is_finished(self, name: str) -> bool:
        with suppress(Rejected):
            return bool(self.gateway.request(f"transaction/{name}/process-status")["status"] != "pending")
        return True

    def _receipt(self, name: str, contract: str) -> Receipt | None:
        with suppress(Rejected):
            return Receipt(
                self.gateway.request(f"transaction/{name}?withResults=true")["transaction"], contract
            )
        return None
