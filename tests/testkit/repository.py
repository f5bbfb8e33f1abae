"""The project as someone else fetches it."""

import subprocess
from pathlib import Path

from . import ROOT


def repository_in(folder: Path) -> str:
    """The URL of a repository with what a commit would hold now, so nothing that is ignored."""
    repository = folder / "repository"
    git = ["git", "--git-dir", str(repository), "-c", "user.name=test", "-c", "user.email=test@test"]
    subprocess.run([*git, "init", "--quiet", "--bare"], check=True)
    for command in (["add", "--all"], ["commit", "--quiet", "--no-gpg-sign", "--message", "All"]):
        subprocess.run([*git, "--work-tree", str(ROOT), *command], cwd=ROOT, check=True)
    return repository.as_uri()
