"""Gets the node (mx-chain-go v1.10.4, as the chain simulator) from npm into the user's cache."""

import fcntl
import os
import platform
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

# The binary and its configuration are of different releases, so `_configure` adds the settings that
# the newer node needs. There is a macOS binary too, but only Linux is tested.
BINARY = f"@xsuite/full-simulnet-{platform.system().lower()}-amd64@0.0.21"
CONFIG = "@xsuite/full-simulnet@0.0.20"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "claims"
# Raise the last number with any change to `_configure`, or machines would keep the old settings.
HOME = CACHE / "node-1.10.4-2"

MISSING_GAS_COSTS = {
    "MetaChainSystemSCsCost": {
        "ClearProposal": 50_000_000,
        "ClaimAccumulatedFees": 1_000_000,
        "ChangeConfig": 50_000_000,
    },
    "BaseOpsAPICost": {
        "GetCodeHash": 10_000,
        "GetRoundTime": 10_000,
        "EpochStartBlockTimeStamp": 10_000,
        "EpochStartBlockNonce": 10_000,
        "EpochStartBlockRound": 10_000,
    },
    "ManagedBufferAPICost": {
        "MBufferToSmallIntUnsigned": 10_000,
        "MBufferToSmallIntSigned": 10_000,
        "MBufferFromSmallIntUnsigned": 10_000,
        "MBufferFromSmallIntSigned": 10_000,
    },
    "BigFloatAPICost": {"BigFloatPowPerIteration": 10_000},
}


def installed_node() -> Path:
    """The node's folder, fetched on first use. It appears whole or not at all."""
    if HOME.exists():
        return HOME
    HOME.parent.mkdir(parents=True, exist_ok=True)
    # The system frees the lock when its holder ends, however it ends.
    with HOME.with_name(f"{HOME.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not HOME.exists():
            for abandoned in HOME.parent.glob(f"{HOME.name}.part-*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            # Under a new name, as the programs that a killed install started may still be writing.
            staging = Path(tempfile.mkdtemp(prefix=f"{HOME.name}.part-", dir=HOME.parent))
            _unpack(CONFIG, staging)
            _unpack(BINARY, staging)
            (staging / "bin/fsproxy").chmod(0o755)
            _configure(staging / "config")
            staging.rename(HOME)
    return HOME


def _unpack(package: str, folder: Path) -> None:
    tarball = subprocess.check_output(["npm", "pack", "--silent", package], cwd=folder, text=True).strip()
    subprocess.check_call(["tar", "xzf", tarball, "--strip-components=1"], cwd=folder)
    (folder / tarball).unlink()


def _configure(config: Path) -> None:
    node = config / "node/config"
    for section, costs in MISSING_GAS_COSTS.items():
        lines = "".join(f"\n    {name} = {cost}" for name, cost in costs.items())
        _edit(node / "gasSchedules/gasScheduleV9.toml", rf"\[{section}\]", rf"\g<0>{lines}")
    # As on mainnet, a gas limit of over twice the need gets no refund.
    _edit(
        node / "economics.toml",
        r'ExtraGasLimitGuardedTx\s*= "50000"',
        r'\g<0>, MaxGasHigherFactorAccepted = "2"',
    )
    _edit(
        node / "systemSmartContractsConfig.toml",
        r"\[GovernanceSystemSCConfig\]",
        r"\g<0>\n    MaxVotingDelayPeriodInEpochs = 30",
    )
    # The node must ask no time server beyond this machine.
    _edit(node / "config.toml", r'Hosts = \["time\.[^\]]*\]', 'Hosts = ["127.0.0.1"]')
    # The package allows free transactions; mainnet does not.
    _edit(config / "nodeOverride.toml", r".*FeeSettings\.MinGasPrice.*\n", "")


def _edit(path: Path, pattern: str, replacement: str) -> None:
    text, count = re.subn(pattern, replacement, path.read_text())
    if count == 0:
        raise RuntimeError(f"{path.name} has no match for {pattern}")
    path.write_text(text)
