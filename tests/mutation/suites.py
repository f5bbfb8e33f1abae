"""Builds and tests a copy of the last commit."""

import json
import os
import re
import shutil
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .switches import VARIABLE

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Crate:
    """Its tests come with the quicker first."""

    root: str
    make_target: str
    rust_tests: list[str]
    node_tests: list[list[str]]


CONTRACT = Crate(
    "src/lib.rs",
    "contract",
    ["contract", "scenarios", "verifiers", "model"],
    [
        ["tests/node/test_vectors.py"],
        ["tests/node/test_locks.py", "-k", "largest or short or form"],
        ["tests/node/test_hostile_verifier.py", "-k", "fixed"],
        ["tests/node/matrix/test_token_matrix.py"],
    ],
)
VERIFIERS = Crate("verifiers/src/lib.rs", "verifiers", ["verifiers"], [["tests/node/test_verifiers.py"]])


def crate_of(path: str) -> Crate:
    return VERIFIERS if path.startswith("verifiers/") else CONTRACT


# A mutant may loop, and allocate as it does.
SECONDS = 180
KILOBYTES = 8_000_000

# What `make tools` has installed serves the copy too.
SHARED = [".cache", "node_modules"]


class Copy:
    def __init__(self, folder: Path) -> None:
        """Keeps the folder's `target`, so that a second run need not build the dependencies."""
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        for entry in folder.iterdir():
            if entry.is_symlink() or entry.is_file():
                entry.unlink()
            elif entry.name != "target":
                shutil.rmtree(entry)
        archive = subprocess.check_output(["git", "archive", "HEAD"], cwd=ROOT)
        subprocess.run(["tar", "-xm"], input=archive, cwd=folder, check=True)
        for shared in SHARED:
            (folder / shared).symlink_to(ROOT / shared)
        self.environment = {**os.environ, "CARGO_TARGET_DIR": str(folder / "target"), "RUST_BACKTRACE": "0"}

    def sources(self) -> dict[str, bytes]:
        found = [*self.folder.glob("src/**/*.rs"), *self.folder.glob("verifiers/src/*.rs")]
        paths = sorted(path for path in found if path.name != "claims_proxy.rs")
        return {str(path.relative_to(self.folder)): path.read_bytes() for path in paths}

    @contextmanager
    def changed(self, files: dict[str, bytes]) -> Iterator[None]:
        originals = {path: (self.folder / path).read_bytes() for path in files}
        try:
            self._write(files)
            yield
        finally:
            self._write(originals)

    def compile_errors(self) -> list[dict[str, Any]]:
        result = self._run(["cargo", "check", "--locked", "--message-format=json"])
        messages = [json.loads(line).get("message") for line in result.stdout.splitlines()]
        errors = [message for message in messages if message and message["level"] == "error"]
        if result.returncode and not errors:
            raise RuntimeError(result.stderr)
        return errors

    def build_rust_test(self, name: str, quickly: bool) -> str | None:
        """The test's executable, unless the code doesn't compile."""
        command = ["cargo", "test", "--locked", "--no-run", "--message-format=json", "--test", name]
        if quickly:
            command += ["--config", "profile.test.package.harness.opt-level=0"]
        artifacts = (json.loads(line) for line in self._run(command).stdout.splitlines())
        return next((artifact["executable"] for artifact in artifacts if artifact.get("executable")), None)

    def passes(self, executable: str, mutant: int | None = None) -> bool:
        """Stops at the first failure."""
        environment = self.environment | ({} if mutant is None else {VARIABLE: str(mutant)})
        with subprocess.Popen(
            ["sh", "-c", f'ulimit -d {KILOBYTES}; exec "$0"', executable],
            cwd=self.folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as test:
            timer = threading.Timer(SECONDS, test.kill)
            timer.start()
            if any(line.endswith(b"FAILED\n") for line in test.stdout or []):
                test.kill()
            test.wait()
            if timer.finished.is_set():
                print(f"    the next mutant was stopped after {SECONDS} seconds", flush=True)
            timer.cancel()
        return test.returncode == 0

    def node_failure(self, crate: Crate, selections: Sequence[Sequence[str]]) -> str | None:
        """The id of the first node test that fails on the wasm of the code as it is."""
        self.make(crate.make_target)
        for selection in selections:
            result = self._run([".cache/venv/bin/pytest", "--exitfirst", "--quiet", "--tb=no", *selection])
            if result.returncode:
                failure = re.search(r"^(?:FAILED|ERROR) (.+?)(?: - .*)?$", result.stdout, re.MULTILINE)
                if not failure:
                    raise RuntimeError(result.stdout + result.stderr)
                return failure[1]
        return None

    def make(self, *arguments: str) -> None:
        result = self._run(["make", "--old-file=node_modules/installed", *arguments])
        if result.returncode:
            raise RuntimeError(result.stdout + result.stderr)

    def _run(self, command: Sequence[str]) -> "subprocess.CompletedProcess[str]":
        return subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True, check=False
        )

    def _write(self, files: dict[str, bytes]) -> None:
        for path, text in files.items():
            (self.folder / path).write_bytes(text)
