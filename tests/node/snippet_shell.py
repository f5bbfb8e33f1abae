"""Runs snippets as a user does, through a gateway that makes a block whenever one waits."""

import os
import subprocess
from contextlib import contextmanager

from testkit import ROOT
from testkit.faulty_gateway import FaultyGateway

SCRIPT = ROOT / "interaction/snippets.sh"


class Shell:
    def __init__(self, folder, gateway=None, **settings):
        self.folder = folder
        self.gateway = gateway
        self.settings = {"PATH": os.environ["PATH"], "HOME": str(folder), "TIMEOUT": 60, **settings}
        if gateway:
            self.settings["GATEWAY"] = gateway.url
        self.succeeded = set()

    def pem(self, wallet):
        path = self.folder / f"{wallet.address}.pem"
        wallet.save_to_pem(path)
        return path

    def start(self, *words, by=None, program=(SCRIPT,), **settings):
        if by:
            settings["PEM"] = self.pem(by)
        environment = {name: str(value) for name, value in (self.settings | settings).items()}
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        # Tests that run in the background would pass on that they ignore Ctrl-C.
        command = ["env", "--default-signal=INT", *program, *map(str, words)]
        # With no terminal, a prompt reads standard input.
        return subprocess.Popen(command, env=environment, text=True, start_new_session=True, **pipes)

    def attempt(self, *words, typing="", **options):
        process = self.start(*words, **options)
        output = process.communicate(typing)
        return subprocess.CompletedProcess(words, process.returncode, *output)

    def __call__(self, *words, **options):
        result = self.attempt(*words, **options)
        assert result.returncode == 0, result.stderr
        self.succeeded.add(words[0])
        return result.stdout.strip()

    def sourced(self, script, **options):
        """Runs the script in a bash that has sourced the snippets."""
        return self.attempt(program=("bash", "-c", f'source "$0"\n{script}', SCRIPT), **options)

    def refuses(self, cause, *words, status=1, **options):
        result = self.attempt(*words, **options)
        assert result.returncode == status and cause in result.stderr, result
        assert not result.stdout
        return result.stderr


@contextmanager
def shell_on(chain, folder, kind=None, **settings):
    with FaultyGateway(chain.url, kind).serving() as gateway:
        gateway.blocks_per_wait = 3
        yield Shell(folder, gateway, **settings)
