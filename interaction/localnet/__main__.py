"""Runs a local network for as long as a command takes, or until interrupted."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path

from . import local_network
from .wallets import write_wallets


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m localnet", description=__doc__)
    parser.add_argument("--port", type=int, help="default: a free one")
    parser.add_argument("--wallets", type=Path, help="a folder for the PEM files of funded test wallets")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="runs with the gateway's URL in GATEWAY")
    arguments = parser.parse_args()
    try:
        with local_network(block_milliseconds=250, port=arguments.port) as url:
            if arguments.wallets:
                write_wallets(url, arguments.wallets)
            if arguments.command:
                return subprocess.call(arguments.command, env={**os.environ, "GATEWAY": url})
            print(f"The local network's gateway is {url}. Stop it with Ctrl-C.", flush=True)
            signal.pause()
    except KeyboardInterrupt:
        pass
    return 130


if __name__ == "__main__":
    sys.exit(main())
