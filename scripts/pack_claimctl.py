"""Builds claimctl for this machine, and leaves its archive in a folder. It needs only Rust and Python.

python3 scripts/pack_claimctl.py FOLDER
"""

import json
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
LICENCE_FILE = re.compile(r"LICEN[CS]E|COPYING|NOTICE", re.IGNORECASE)


def run(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True)


def notices(packages: list[dict[str, Any]]) -> str:
    """The licences of the crates that are linked in, most of which ask to go along with a binary."""
    tree = run("cargo", "tree", "--locked", "--package=claimctl", "--edges=normal", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    users: dict[str, list[str]] = {}
    for it in packages:
        if it["source"] and (it["name"], f"v{it['version']}") in linked:
            folder = Path(it["manifest_path"]).parent
            files = [file for file in sorted(folder.iterdir()) if LICENCE_FILE.match(file.name)]
            texts = [file.read_text("utf-8", "replace") for file in files if file.is_file()]
            for text in texts or ["Its package has no licence file.\n"]:
                users.setdefault(text, []).append(f"{it['name']} {it['version']} ({it['license']})")
    return "".join(f"==== {', '.join(names)}\n\n{text}\n" for text, names in users.items())


def without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return entry


def main(folder: Path) -> None:
    run("cargo", "build", "--locked", "--release", "--package=claimctl")
    host = run("rustc", "--print=host-tuple").strip()
    metadata = json.loads(
        run("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", host)
    )
    program = Path(metadata["target_directory"]) / "release/claimctl"
    version = run(str(program), "--version").split()[1]

    folder.mkdir(exist_ok=True)
    name = f"claimctl-{version}-{host}"
    with (
        tempfile.TemporaryDirectory() as work,
        tarfile.open(folder / f"{name}.tar.gz", "w:gz", dereference=True) as archive,
    ):
        third_parties = Path(work) / "THIRD-PARTY-LICENCES"
        third_parties.write_text(notices(metadata["packages"]), "utf-8")
        for file in (program, ROOT / "interaction/claimctl/README.md", ROOT / "LICENSE", third_parties):
            archive.add(file, f"{name}/{file.name}", filter=without_owner)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
