import logging
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from multiversx_sdk_cli.errors import KnownError

from .arguments import encoded, locks_and_terms, public_key, whole
from .errors import Doubt
from .gateway import Gateway
from .output import decode


def connect() -> Gateway:
    return Gateway(os.environ["GATEWAY"], whole(os.environ["TIMEOUT"]))


def send(*words: str) -> str:
    """WALLET_FLAG... -- METHOD ARGUMENT..."""
    # Here, so that a view does not wait for mxpy to load.
    from .transactions import Transactions

    flags, (method, *arguments) = words[: words.index("--")], words[words.index("--") + 1 :]
    # mxpy says "Confirm the transaction on the device" through its log.
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    # Once a transaction is under way, being stopped is doubt like any other.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    return "\n".join(getattr(Transactions(connect, flags), method)(*arguments))


def run(command: str, *words: str) -> str:
    if command == "sum":
        return str(sum(map(whole, words)))
    if command == "public-key":
        return b"".join(map(public_key, words)).hex()
    if command == "locks-and-terms":
        return " ".join(f"0x{part.hex()}" for part in locks_and_terms(Path(words[0]), words[1:]))
    if command == "balance":
        return str(connect().balance(*words))
    if command == "query":
        abi, contract, view = words[:3]
        arguments = encoded(words[3:])
        return decode(Path(abi), view, connect().query(contract, view, arguments))
    return send(*words)


def finish(status: int, text: str) -> NoReturn:
    # A reader that has gone must not change the status.
    with suppress(OSError), open(2 if status else 1, "w", closefd=False) as stream:
        print(text, file=stream)
    sys.exit(status)


try:
    output = run(*sys.argv[1:])
except Doubt as doubt:
    finish(3, f"unknown: {doubt}")
except (Exception, KeyboardInterrupt) as error:  # noqa: BLE001 - mxpy and its SDK raise plain ones
    cause = error.get_pretty() if isinstance(error, KnownError) else str(error)
    finish(1, f"error: {cause or type(error).__name__}")
finish(0, output)
