"""What is installed on first use is safe beside another install, and after one that was killed."""

import os
import signal
import subprocess
import sys

from testkit import ROOT
from testkit.sponsor import wait_until

INSTALL_NODE = [sys.executable, "-c", "from localnet.install import installed_node; print(installed_node())"]
START_NODE = [sys.executable, "-m", "localnet", "true"]


def start(command, **settings):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "interaction")} | settings
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=environment, text=True, start_new_session=True, **pipes)


def kill(process):
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()


def test_the_node_is_installed_into_an_empty_cache_after_a_kill_and_by_several_at_once(tmp_path):
    killed = start(INSTALL_NODE, XDG_CACHE_HOME=str(tmp_path))
    wait_until(lambda: list(tmp_path.glob("claims/*.part-*/config")))
    kill(killed)

    rivals = [start(INSTALL_NODE, XDG_CACHE_HOME=str(tmp_path)) for _ in range(3)]
    (home,) = {it.communicate()[0].strip() for it in rivals}
    assert [it.returncode for it in rivals] == [0, 0, 0]
    assert not list(tmp_path.glob("claims/*.part-*"))

    # It runs, and so does any other simulator with its configuration beside it.
    nothing = str(tmp_path / "no cache")
    other = start(START_NODE, SIMULATOR=f"{home}/bin/fsproxy", XDG_CACHE_HOME=nothing)
    assert other.wait() == 0, other.communicate()
    assert not os.path.exists(nothing)
    assert "has no config/node beside it" in start(START_NODE, SIMULATOR="/bin/true").communicate()[1]


def test_any_other_install_runs_to_its_end_once_and_again_only_for_a_newer_source(tmp_path):
    folder, source, runs = tmp_path / "tool", tmp_path / "source", tmp_path / "runs"
    source.touch()

    def install(script):
        return start([ROOT / "scripts/install-once", folder, "--after", source, "sh", "-c", script])

    killed = install(f"touch {folder}/half && sleep 60")
    wait_until((folder / "half").exists)
    kill(killed)
    assert install("exit 7").wait() == 7

    whole = f"sleep 0.3 && touch {folder}/whole && echo run >>{runs}"
    assert [it.wait() for it in [install(whole) for _ in range(3)]] == [0, 0, 0]
    assert ({it.name for it in folder.iterdir()}, runs.read_text()) == ({"whole", "installed"}, "run\n")

    os.utime(folder / "installed", (1, 1))
    assert (install(whole).wait(), runs.read_text()) == (0, "run\nrun\n")
