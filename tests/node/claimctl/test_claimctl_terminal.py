"""On a terminal, claimctl asks about a column that it does not understand."""

import os
import pty
import subprocess

import pytest
from airdrop_runner import ANN

from testkit import CLAIMCTL


@pytest.mark.parametrize(("answer", "status"), [("y", 0), ("n", 1), ("", 1)])
def test_an_unknown_column_is_left_out_only_if_the_user_says_so(tmp_path, answer, status):
    (tmp_path / "list.csv").write_text(f"address,amount,tier\n{ANN},5,gold\n")
    keyboard, terminal = pty.openpty()
    os.write(keyboard, f"{answer}\n".encode())
    command = [CLAIMCTL, "check", "list.csv", "--decimals", "0"]
    ran = subprocess.run(
        command,
        cwd=tmp_path,
        stdin=terminal,
        stderr=terminal,
        stdout=subprocess.PIPE,
        timeout=60,
        check=False,
    )
    shown = os.read(keyboard, 1 << 16).decode()
    os.close(keyboard)
    os.close(terminal)
    assert 'column 3 ("tier") is not understood, and holds "gold"' in shown
    assert (ran.returncode, f"{ANN},5\n".encode() in ran.stdout) == (status, not status)


def test_a_script_is_not_asked_and_cannot_answer(offline):
    (offline.folder / "list.csv").write_text(f"address,amount,tier\n{ANN},5,gold\n")
    refusal = offline.run("check", "list.csv", "--decimals", 0, typed="y\n", status=1)[1]
    assert "--ignore" in refusal and "[y/N]" not in refusal
