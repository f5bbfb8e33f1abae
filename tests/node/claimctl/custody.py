"""Wallets that sign elsewhere: with mxpy, and with a guardian."""

import subprocess

from claimctl_runner import Claimctl
from multiversx_sdk import Account

from testkit import MXPY
from testkit.chain import Chain


def guard(chain: Chain, wallet: Account, guardian: Account) -> None:
    """Plants the guardian, which would take epochs to become active, and turns it on."""
    entry = b"\x0a\x20" + guardian.address.pubkey + b"\x1a\x04test"
    chain.plant(wallet.address, {b"ELRONDguardians": bytes([0x0A, len(entry)]) + entry})
    chain.send(wallet, wallet.address, "GuardAccount", 500_000).succeeds()


def mxpy_sign(ctl: Claimctl, name: str, wallet: Account, guardian: Account | None = None) -> str:
    """Signs a file in claimctl's folder, and returns the name of the signed one."""
    command = [MXPY, "tx", "sign", "--infile", name, "--outfile", f"signed-{name}", "--pem", ctl.pem(wallet)]
    if guardian:
        command += ["--guardian-pem", ctl.pem(guardian)]
    environment = {**ctl.environment, "HOME": str(ctl.folder)}
    subprocess.run(list(map(str, command)), cwd=ctl.folder, env=environment, check=True, capture_output=True)
    return f"signed-{name}"
