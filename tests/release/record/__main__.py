"""Keeps what a release stores as fixtures, in a new folder named after its commit.

python -m release.record CHECKOUT [PART…]       after `make build` there

Name the `PARTS` that it stores otherwise than the release before it. The default is all of them.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from localnet import local_network
from testkit.chain import Chain

from .. import promises, sponsor
from ..releases import Release
from ..scene import Scene
from ..work import Work
from . import airdrops, scene, work
from .recorder import Recorder

# The sponsor's comes first, as it serves the first two escrows.
PARTS = {
    "sponsor": work.sponsor,
    "watch": work.watch,
    "campaign-watch": work.campaign_watch,
    "site": work.site,
    "verifiers": work.verifier_locks,
    "payments": work.payments,
    "links": work.links,
    "airdrops": airdrops.lone,
    "campaigns": airdrops.campaigns,
    "rounds": airdrops.rounds,
}


def main(checkout: Path, parts: list[str], scratch: Path) -> None:
    assert set(parts) <= PARTS.keys(), f"the parts are {', '.join(PARTS)}"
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

    with local_network() as url:
        chain = Chain(url)
        scene.record(chain, release, binary, folder())
        recorder = Recorder(chain, release, binary, folder())
        for name, record in PARTS.items():
            if name in parts:
                record(recorder)
        recorder.save()
    # The answers are recorded as the tests get them: on another network, with the state put back.
    with local_network() as url:
        chain, wasm = Chain(url), release / "claims.wasm"
        release.write("views.json", Scene(chain, release, wasm).views())
        if "sponsor" in parts:
            left = Work(chain, release, wasm, binary)
            with left.job("sponsor", folder()) as tool:
                release.write("sponsor-answers.json", sponsor.answers(left, tool))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]).resolve(), sys.argv[2:] or list(PARTS), Path(temporary))
