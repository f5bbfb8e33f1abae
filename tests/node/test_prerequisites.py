import os
import shutil
import subprocess

from testkit import ROOT


def test_a_missing_or_old_tool_is_named_before_anything_compiles(tmp_path):
    for name, script in {"node": "echo v18.20.1", "cc": "exit 127"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    settings = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "HOME": os.environ["HOME"]}
    made = subprocess.run(
        [shutil.which("make"), "build"], cwd=ROOT, env=settings, capture_output=True, text=True, check=False
    )
    assert made.returncode != 0
    assert "cargo" not in made.stdout
    assert [line for line in made.stderr.splitlines() if line.startswith("missing")] == [
        "missing: a C compiler (cc)",
        "missing: Node.js 20.19 or later (node)",
    ]
