"""Runs the built claimctl as an operator would."""

import itertools
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pytest
from multiversx_sdk import Account, Address

from testkit import CLAIMCTL, ROOT
from testkit.faulty_gateway import HANG_UP, KINDS, FaultyGateway
from testkit.upstream import Answer, Request

SAMPLE = ROOT / "interaction/samples/recipients.xlsx"

on_both_gateways = pytest.mark.parametrize("gateway", KINDS, indirect=True)
on_supernova = pytest.mark.parametrize("gateway", ["supernova"], indirect=True)


class Claimctl:
    """Works in `folder`, outside the checkout."""

    def __init__(self, folder: Path, network: list[str]) -> None:
        self.folder = folder
        self.network = network
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("CLAIMS_")}
        self.environment = {**inherited, "XDG_STATE_HOME": str(folder / "state")}

    def start(self, *arguments: object) -> "subprocess.Popen[str]":
        words = [it.to_bech32() if isinstance(it, Address) else str(it) for it in arguments]
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [CLAIMCTL, *words],
            cwd=self.folder,
            env=self.environment,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            text=True,
        )

    def run(self, *arguments: object, status: int = 0, typed: str = "") -> tuple[str, str]:
        """Standard output and standard error."""
        process = self.start(*arguments)
        try:
            out, err = process.communicate(typed, timeout=240)
        finally:
            process.kill()
        assert process.returncode == status, f"exit status {process.returncode}\n{out}{err}"
        return out, err

    def kill_at_send(self, gateway: FaultyGateway, number: int, *arguments: object, blocks: int = 0) -> None:
        """Kills a command once the node has its transaction of that number, and then makes some blocks."""
        sends = itertools.count(1)

        def fault(request: Request) -> Answer | None:
            if request.is_send and next(sends) == number:
                gateway.forward(request)
                process.kill()
                return HANG_UP
            return None

        gateway.fault = fault
        process = self.start(*arguments)
        process.communicate(timeout=120)
        assert process.returncode == -9
        gateway.fault = None
        if blocks:
            time.sleep(0.2)  # The pool takes a moment to admit it.
            gateway.blocks(blocks)

    def kill_at_change(
        self, gateway: FaultyGateway, step: int, state: Callable[[], object], *arguments: object
    ) -> bool:
        """Kills a command at its first request after `state` has changed `step` times.

        Returns False if it ended before that.
        """
        seen = []

        def fault(_: Request) -> Answer | None:
            if (now := state()) not in seen:
                seen.append(now)
            if len(seen) > step:
                process.kill()
                return HANG_UP
            return None

        gateway.fault = fault
        process = self.start(*arguments)
        _, error = process.communicate(timeout=240)
        gateway.fault = None
        assert process.returncode in (0, -9), error
        return process.returncode != 0

    def line(self, *arguments: object) -> str:
        return self.run(*arguments)[0].strip()

    def ask(self, *arguments: object, status: int = 0) -> Any:
        """The JSON report of a command that is given the network."""
        return json.loads(self.run(*arguments, *self.network, "--json", status=status)[0])

    def send(self, wallet: Account, *arguments: object) -> Any:
        return self.ask(*arguments, "--pem", self.pem(wallet), "--yes")

    def refused(self, wallet: Account, *arguments: object, status: int = 1) -> str:
        return self.run(*arguments, *self.sending(wallet), status=status)[1]

    def sending(self, wallet: Account) -> list[object]:
        return [*self.network, "--pem", self.pem(wallet), "--yes"]

    def pem(self, wallet: Account) -> Path:
        path = self.folder / f"{wallet.address.to_bech32()}.pem"
        wallet.save_to_pem(path)
        return path

    def save(self, rows: Iterable[tuple[Address, object]], name: str = "list.csv") -> Path:
        path = self.folder / name
        path.write_text("address,amount\n" + "".join(f"{to.to_bech32()},{amount}\n" for to, amount in rows))
        return path
