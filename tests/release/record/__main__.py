"""Keeps what a release stores and prints as fixtures, in a new folder named after its commit.

python -m release.record CHECKOUT       after `make build` there
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from localnet import local_network
from testkit.chain import Chain

from .. import client, promises, sponsor
from ..releases import Release
from ..scene import Scene
from ..work import Work
from . import scene, work
from .commands import STEPS


def main(checkout: Path, scratch: Path) -> None:
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=checkout, text=True)
    release, binary = Release(commit.strip()), checkout / "target/release/claimctl"

    def folder() -> Path:
        return Path(tempfile.mkdtemp(dir=scratch))

    # It fails if the folder exists, since what a release promised never changes.
    release.folder.mkdir()
    for wasm in (checkout / "output").glob("*.wasm"):
        abi = wasm.with_suffix(".abi.json")
        shutil.copyfile(wasm, release / wasm.name)
        release.write(abi.name, promises.interface(abi))
    release.write("code-hashes.json", release.code_hashes())
    release.write("flags.json", promises.flags(binary))
    client.copy_types(checkout / "interaction/client/dist", release / "client")
    release.write("client/exports.json", client.exports(checkout))

    with local_network() as url:
        chain = Chain(url)
        scene.record(chain, release, binary, folder())
        work.record(chain, release, binary, folder())
    # The answers are recorded as the tests get them: on another network, with the state put back.
    with local_network() as url:
        chain, wasm = Chain(url), release / "claims.wasm"
        stage = Scene(chain, release, wasm)
        release.write("views.json", stage.views())
        release.write("outputs.json", stage.play(binary, folder(), STEPS))
        left = Work(chain, release, wasm, binary)
        with left.job("sponsor", folder()) as tool:
            release.write("sponsor-answers.json", sponsor.answers(left, tool))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]).resolve(), Path(temporary))
