"""What the node tests and the benchmarks drive a local network with."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OUTPUT = ROOT / "output"
RECORDING = ROOT / "tests/fixtures/itheum-recording.json"
CLAIMCTL = Path(os.environ.get("CLAIMCTL", ROOT / "target/release/claimctl")).resolve()
MXPY = Path(sys.executable).with_name("mxpy")
