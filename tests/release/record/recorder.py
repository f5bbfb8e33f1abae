"""A contract of the release, on which jobs are run and stopped, and their folders kept."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from testkit.chain import ONE, Chain, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow
from testkit.faulty_gateway import HANG_UP
from testkit.tokens import issue
from testkit.upstream import Answer, Request

from ..releases import Release
from ..state import endow, saved
from ..tool import PATIENCE, Tool
from ..work import IN_FLIGHT, deploy_neighbours, deploy_safe_of
from .scene import YEAR_2100


class Recorder:
    def __init__(self, chain: Chain, release: Release, binary: Path, scratch: Path) -> None:
        self.chain, self.release, self.binary, self.scratch = chain, release, binary, scratch
        self.jobs: dict[str, str] = {}
        keeper = release.wallet("keeper")
        endow(chain, [keeper], 1000 * ONE)
        self.safes, self.verifiers = deploy_neighbours(chain, release)
        self.claims = Contract.deploy(chain, keeper, release / "claims.wasm")
        self.token = issue(chain, keeper)
        self.claims.call(keeper, "unpause").succeeds()

    @contextmanager
    def job(self, name: str, command: str) -> Iterator[Tool]:
        """Keeps the folder as the block leaves it, without the wallets and the content of a page's code."""
        folder, self.jobs[name] = self.scratch / name, command
        folder.mkdir()
        endow(self.chain, [self.release.wallet(name)], 10 * ONE, self.token)
        if "$SAFE" in command:
            if name not in self.safes:
                self.safes[name] = deploy_safe_of(self.chain, self.release, name)
            self.chain.endow(self.safes[name].address, 10 * ONE, {self.token: 1000 * ONE})
        with Tool.serving(self.binary, folder, self.release, self.claims, self.token, name) as tool:
            given = list(folder.iterdir())
            tool.take_job(command, self.safes.get(name))
            yield tool
        for path in given:
            path.unlink()
        for path in folder.glob("**/assets/*"):
            if not path.name.startswith("logo-"):
                path.write_bytes(b"")
        shutil.copytree(folder, self.release / f"work/{name}")

    def escrow(self, tool: Tool, **options: object) -> Escrow:
        pay, funder = Payment(self.token, 100 * ONE), tool.wallets["owner"]
        return Escrow.open(self.claims, pay, deadline=YEAR_2100, funder=funder, **options)

    def save(self) -> None:
        accounts = [*(safe.address for safe in self.safes.values()), *map(self.release.address, self.jobs)]
        self.release.write("work/jobs.json", self.jobs)
        self.release.write("work/state.json", saved(self.claims, self.token, accounts))


def at_send(number: int) -> Callable[[Request], bool]:
    sends = count(1)
    return lambda request: request.is_send and next(sends) == number


def stop(tool: Tool, is_time: Callable[[Request], object], command: str = "$JOB") -> None:
    """Kills the command at a request, which the node never gets."""

    def fault(request: Request) -> Answer | None:
        if not is_time(request):
            return None
        process.kill()
        if request.is_send:
            (tool.folder / IN_FLIGHT).write_text(json.dumps(request.body, indent=1) + "\n")
        return HANG_UP

    tool.gateway.fault = fault
    with tool.running(command) as process:
        assert process.wait(PATIENCE) == -9
    tool.gateway.fault = None
