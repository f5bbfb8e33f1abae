"""Starts the node on a free port, waits for it, and always stops it."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

from .install import installed_node
from .loopback import confine

START_SECONDS = 180

# From here on the gas limits, VM hooks and finality are mainnet's, and a shard is one block from another.
EPOCH = 9


@contextmanager
def local_network(
    block_milliseconds: int | None = None, port: int | None = None, gas_log: Path | None = None
) -> Iterator[str]:
    """Yields the gateway's URL. Blocks come only on request, unless `block_milliseconds` is given.

    Each block moves the chain's clock on by six seconds, however fast it is made. Into `gas_log`
    the node writes what each call spent on each VM hook.
    """
    program, home = _simulator()
    port = _free_port(port or 0)
    command = [
        str(program),
        *("--server-port", str(port)),
        *("--rounds-per-epoch", "1000000"),
        *("--log-level", "*:WARN,gasTrace:TRACE" if gas_log else "*:WARN"),
        *("--node-override-config", "config/nodeOverrideDefault.toml,config/nodeOverride.toml"),
        "--skip-configs-download",
        "--bypass-txs-signature=false",
    ]

    # Without this, a `kill` would end Python at once and leave the node running.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="claims-node-") as scratch:
        log = gas_log or Path(scratch) / "log"
        with log.open("w") as output:
            environment = {**os.environ, "TMPDIR": scratch, "GOGC": "300"}
            node = subprocess.Popen(command, cwd=home, env=environment, stdout=output, stderr=output)
        stopping = threading.Event()
        try:
            url = f"http://127.0.0.1:{port}"
            _await_gateway(url, node, log)
            try:
                confine(node.pid)
            except OSError as error:
                print(f"warning: the gateway listens on every interface ({error})", file=sys.stderr)
            route = f"{url}/simulator/force-epoch-change?targetEpoch={EPOCH}"
            requests.post(route, timeout=START_SECONDS).raise_for_status()
            if block_milliseconds:
                arguments = (url, block_milliseconds / 1000, stopping)
                threading.Thread(target=_make_blocks, args=arguments, daemon=True).start()
            yield url
        finally:
            stopping.set()
            node.kill()
            node.wait()


def _simulator() -> tuple[Path, Path]:
    """The program, and the folder that holds its `config`. The variable SIMULATOR names another."""
    if not (named := os.environ.get("SIMULATOR")):
        home = installed_node()
        return home / "bin/fsproxy", home
    program = Path(named).resolve()
    if not (program.is_file() and os.access(program, os.X_OK)):
        raise RuntimeError(f"SIMULATOR is {named}, which is not a program")
    for home in program.parents[:2]:
        if (home / "config/node").is_dir():
            return program, home
    raise RuntimeError(
        f"SIMULATOR is {named}, which has no config/node beside it: "
        "run it once in its own folder with --fetch-configs-and-close"
    )


def _make_blocks(url: str, seconds: float, stopping: threading.Event) -> None:
    """The simulator can do this itself, but then refuses to change the epoch."""
    while not stopping.wait(seconds):
        with suppress(requests.RequestException):
            requests.post(f"{url}/simulator/generate-blocks/1", timeout=START_SECONDS)


def _free_port(wanted: int) -> int:
    """Fails if the port is taken, rather than mistake another server for the node."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("127.0.0.1", wanted))
        return int(probe.getsockname()[1])


def _await_gateway(url: str, node: "subprocess.Popen[bytes]", log: Path) -> None:
    give_up = time.monotonic() + START_SECONDS
    while node.poll() is None and time.monotonic() < give_up:
        try:
            if requests.get(f"{url}/network/config", timeout=5).ok:
                return
        except requests.RequestException:
            pass
        time.sleep(0.2)
    print(log.read_text(), file=sys.stderr)
    raise RuntimeError("the local network did not start; its log is above")
