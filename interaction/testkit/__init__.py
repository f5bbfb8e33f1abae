"""What the node tests and the benchmarks drive a local network with."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OUTPUT = ROOT / "output"
MXPY = Path(sys.executable).with_name("mxpy")
