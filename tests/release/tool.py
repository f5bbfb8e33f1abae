"""One build of claimctl in one folder, run by lines such as `claim $NET --pem alice.pem`."""

import json
import os
import re
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, Transaction

from testkit.contract import Contract
from testkit.faulty_gateway import FaultyGateway
from testkit.signers import ed25519_lock, secret_of
from testkit.upstream import Answer, Request

from .releases import Release

PATIENCE = 120


class SameNetwork(FaultyGateway):
    """claimctl tells networks apart by the time of their start, so this gives all the same one."""

    def forward(self, request: Request) -> Answer:
        answer = super().forward(request)
        if request.route == "/network/config":
            answer.body["data"]["config"]["erd_start_time"] = 1_577_836_800
        return answer


class Tool:
    def __init__(self, binary: Path, folder: Path, gateway: SameNetwork, words: dict[str, object]) -> None:
        self.binary, self.folder, self.gateway, self.words = binary, folder, gateway, words
        self.wallets: dict[str, Account] = {}
        self.safe: Contract | None = None

    @classmethod
    @contextmanager
    def serving(
        cls, binary: Path, folder: Path, release: Release, claims: Contract, token: str, sender: str = "owner"
    ) -> Iterator["Tool"]:
        """`$SEND` sends from the wallet of that name, which is `owner.pem` in the folder."""
        with SameNetwork(claims.chain.url).serving() as gateway:
            net = f"--gateway {gateway.url} --contract {claims.address}"
            words = {
                "ABSENT": release.absent,
                "GATEWAY": gateway.url,
                "NET": net,
                "SEND": f"{net} --pem owner.pem --yes",
                "LOCK": f"ed25519:{ed25519_lock().key.hex()}",
                "TOKEN": token,
                # A site only names these, and nothing asks them.
                "SITE": "--public-gateway https://gateway.test --sponsor https://sponsor.test",
            }
            tool = cls(binary, folder, gateway, words)
            for name in ("owner", "alice", "bob", "carol", "deployer"):
                tool.wallets[name] = release.wallet(sender if name == "owner" else name)
                tool.wallets[name].save_to_pem(folder / f"{name}.pem")
                words[name.upper()] = tool.wallets[name].address
            (folder / "signer.hex").write_text(secret_of("signer").hex())
            yield tool

    def take_job(self, command: str, safe: Contract | None) -> None:
        """Gives `$JOB` and `$SAFE` their meaning."""
        self.safe = safe
        self.words["SAFE"] = safe and safe.address
        self.words["JOB"] = self.expand(command)

    def perform(self, action: int) -> None:
        """The owner is the safe's whole board."""
        self.safe.call(self.wallets["owner"], "performAction", action, gas=100_000_000).succeeds()

    def expand(self, text: str) -> str:
        return re.sub(r"\$(\w+)", lambda it: str(self.words[it[1]]), text)

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(self.expand(text))

    @contextmanager
    def running(self, command: str) -> Iterator["subprocess.Popen[str]"]:
        words = [self.binary, *shlex.split(self.expand(command))]
        environment = os.environ | {"XDG_STATE_HOME": str(self.folder / "state")}
        with subprocess.Popen(
            words, cwd=self.folder, env=environment, stdout=subprocess.PIPE, text=True
        ) as it:
            try:
                yield it
            finally:
                it.kill()

    def run(self, command: str) -> tuple[int, str]:
        """The exit status and standard output."""
        with self.running(command) as process:
            text, _ = process.communicate(timeout=PATIENCE)
        return process.returncode, text

    def ask(self, command: str, status: int = 0) -> Any:
        """The JSON report."""
        ended, text = self.run(f"{command} --json")
        assert ended == status, f"{command}: exit status {ended}\n{text}"
        return json.loads(text)

    def sign(self, name: str) -> str:
        """Signs a file of `--unsigned` as a wallet would, and returns the signed file's name."""
        transaction = Transaction.new_from_dictionary(
            json.loads((self.folder / name).read_text())["emittedTransaction"]
        )
        transaction.signature = self.wallets["owner"].sign_transaction(transaction)
        (self.folder / f"signed-{name}").write_text(
            json.dumps({"emittedTransaction": transaction.to_dictionary()})
        )
        return f"signed-{name}"
