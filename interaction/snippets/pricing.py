"""The gas limit of a transaction, from a trial run that the wallet can afford."""

import re
from fractions import Fraction

from multiversx_sdk import Transaction

from .errors import Refused
from .gateway import Gateway

ASYNC_CALL = 1
LEAST_FOR_A_PROMISE = 8_000_000

# Storage gets dearer as it grows, and a transfer needs more gas than it uses, but mainnet keeps the
# whole of a limit that is over twice the need.
MARGIN = Fraction(3, 2)
STEP = Fraction(5, 4)

# What a node puts before the contract's own words. An older one gives a number, and a newer one a kind.
NODES_PREFIX = re.compile(
    r"^([^:]*, code: \d+|user error|execution failed|function not found|wrong signature for function"
    r"|contract (not found|invalid)|account collision|out of funds|call stack overflow|upgrade failed): (?=.)"
)


def gas_limit(gateway: Gateway, transaction: Transaction, balance: int, given: int | None) -> int:
    """`given` is taken with no trial."""
    config = gateway.config
    data_gas = _data_gas(gateway, transaction)
    spare = balance - transaction.value - data_gas * transaction.gas_price
    affordable = int(spare / (transaction.gas_price * Fraction(config["erd_gas_price_modifier"])))
    too_poor = Refused(f"insufficient funds: {transaction.sender} has too little EGLD for this and its fee")
    if spare < 0 or (given and given - data_gas > affordable):
        raise too_poor
    if given:
        return given

    ceiling = int(config["erd_max_gas_per_transaction"]) - data_gas
    most = min(affordable, ceiling)
    used = _trial(gateway, transaction, most) if most > 0 else None
    if used is None:
        raise too_poor if affordable < ceiling else Refused("the call needs more gas than a transaction has")
    if used:
        return data_gas + min(int(used * MARGIN), most)
    enough = LEAST_FOR_A_PROMISE
    while enough < most and _trial(gateway, transaction, enough) is None:
        enough = int(enough * STEP)
    return data_gas + min(int(enough * STEP), most)


def most_cost(gateway: Gateway, transaction: Transaction) -> int:
    """Its value and the fee of its whole gas limit. A block takes it only if its sender has that much."""
    data_gas = _data_gas(gateway, transaction)
    execution = (transaction.gas_limit - data_gas) * Fraction(gateway.config["erd_gas_price_modifier"])
    return int(transaction.value + (data_gas + execution) * transaction.gas_price)


def _trial(gateway: Gateway, transaction: Transaction, execution: int) -> int | None:
    """The gas of its execution; 0 if it passes with no true figure, and None if it runs out."""
    data_gas = _data_gas(gateway, transaction)
    unsigned = "00" * 64
    body = transaction.to_dictionary() | {"gasLimit": data_gas + execution, "signature": unsigned}
    if transaction.guardian:
        body["guardianSignature"] = unsigned
    cost = gateway.request("transaction/cost", body)
    message = cost.get("returnMessage") or ""
    if not message:
        # The sum for a promise leaves out the gas that is held for its callback.
        results = (cost.get("smartContractResults") or {}).values()
        has_promise = any(result.get("callType") == ASYNC_CALL for result in results)
        return 0 if has_promise else max(int(cost["txGasUnits"]) - data_gas, 0)
    # Older nodes word the success of a promise as a complaint.
    if used := re.search(r"gas used = (\d+)", message):
        return int(used[1])
    if "async calls disabled" in message:
        return 0
    if "not enough gas" in message or "out of gas" in message:
        return None
    reason = NODES_PREFIX.sub("", message)
    raise Refused(f"the call would fail, so it was not sent: {reason}")


def _data_gas(gateway: Gateway, transaction: Transaction) -> int:
    config = gateway.config
    guarded = config["erd_extra_gas_limit_guarded_tx"] if transaction.guardian else 0
    return int(
        config["erd_min_gas_limit"] + guarded + config["erd_gas_per_data_byte"] * len(transaction.data)
    )
