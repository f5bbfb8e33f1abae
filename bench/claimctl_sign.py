"""Times `claimctl sign` from a CSV file to vouchers on disk, against bare signing with the Python SDK.

Fails if a million rows miss the speed or the memory target, or if either grows faster than the list.
It also times BLS vouchers, which have no target. Run it on an idle machine.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from multiversx_sdk import UserSecretKey, ValidatorSecretKey

from bench.claimctl_lists import recipient, saved_list
from localnet.wallets import derived_wallet
from testkit import CLAIMCTL
from testkit.chain import ONE
from testkit.signers import bls_secret
from testkit.voucher import Statement

SIZES = (100_000, 300_000, 1_000_000)
REPEATS = 3
SDK_SIGNATURES = 30_000
BLS_ROWS = 30_000
SDK_BLS_SIGNATURES = 3_000
LEAST_RATIO = 2.5
MOST_MEGABYTES = 300
# What a row may cost in the longest list, relative to the shortest.
MOST_GROWTH = 1.25

DOMAIN = bytes(range(32))
SIGNER = derived_wallet("benchmark signer", 0).secret_key
BLS_SIGNER = bls_secret("benchmark signer")
Secret = UserSecretKey | ValidatorSecretKey

# A child's peak memory starts from its parent's, so a small parent starts it.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


def message(number: int) -> bytes:
    address, cents = recipient(number)
    return Statement(DOMAIN, 1, "", address, cents * ONE // 100).message


def sdk_rate(secret: Secret, count: int) -> float:
    """Signatures a second, of messages that are built beforehand and with nothing written."""
    messages = [message(number) for number in range(count)]
    start = time.perf_counter()
    for each in messages:
        secret.sign(each)
    return count / (time.perf_counter() - start)


def sign(secret: Secret, rows: int) -> tuple[float, float, float]:
    """Seconds on the clock, megabytes at the peak, and seconds on all cores together."""
    with tempfile.TemporaryDirectory() as folder:
        key, out = Path(folder, "key"), Path(folder, "vouchers.jsonl")
        key.write_text(secret.hex())
        scheme = "bls" if secret is BLS_SIGNER else "ed25519"
        command = [CLAIMCTL, "sign", saved_list(rows), "--decimals", 18, "--domain", DOMAIN.hex()]
        command += ["--escrow", 1, "--key", key, "--scheme", scheme, "--out", out]
        start = time.perf_counter()
        output = subprocess.check_output([sys.executable, "-S", "-c", LAUNCHER, *map(str, command)])
        seconds = time.perf_counter() - start
        require_sdk_proofs(secret, out, rows)
    cpu_seconds, peak = output.split()[-2:]
    return seconds, int(peak) / 1e6, float(cpu_seconds)


def require_sdk_proofs(secret: Secret, vouchers: Path, rows: int) -> None:
    count = 0
    with vouchers.open() as lines:
        for count, line in enumerate(lines, 1):
            if count % 1_000 == 0:
                expected = secret.sign(message(count - 1)).hex()
                if json.loads(line)["proofs"] != [expected]:
                    sys.exit(f"voucher {count} differs from the SDK's")
    if count != rows:
        sys.exit(f"{count} vouchers for {rows} rows")


def print_bls() -> None:
    seconds, megabytes, cpu_seconds = min(sign(BLS_SIGNER, BLS_ROWS) for _ in range(REPEATS))
    rate = max(sdk_rate(BLS_SIGNER, SDK_BLS_SIGNATURES) for _ in range(REPEATS))
    print(
        f"\nBLS: {BLS_ROWS:,} rows in {seconds:.1f} seconds ({cpu_seconds:.1f} CPU seconds, {megabytes:.0f} MB),"
        f" {BLS_ROWS / seconds:,.0f} a second. Python SDK: {rate:,.0f} a second"
    )


def main() -> None:
    rates, runs = [], []
    for _ in range(REPEATS):
        runs.append([sign(SIGNER, rows) for rows in SIZES])
        rates.append(sdk_rate(SIGNER, SDK_SIGNATURES))
    seconds = [min(run[index][0] for run in runs) for index in range(len(SIZES))]
    megabytes = [max(run[index][1] for run in runs) for index in range(len(SIZES))]
    cpu_seconds = [min(run[index][2] for run in runs) for index in range(len(SIZES))]
    ratios = [rows / taken / max(rates) for rows, taken in zip(SIZES, seconds, strict=True)]

    print(f"Python SDK: {max(rates):,.0f} signatures a second\n")
    print("| rows | seconds | CPU seconds | against the SDK | peak MB |\n|---|---|---|---|---|")
    for rows, taken, cpu, ratio, peak in zip(SIZES, seconds, cpu_seconds, ratios, megabytes, strict=True):
        print(f"| {rows:,} | {taken:.1f} | {cpu:.1f} | {ratio:.1f}× | {peak:.0f} |")

    print_bls()

    most = MOST_GROWTH * SIZES[-1] / SIZES[0]
    if ratios[-1] < LEAST_RATIO or megabytes[-1] > MOST_MEGABYTES:
        sys.exit(f"missed the target of {LEAST_RATIO}× in {MOST_MEGABYTES} MB")
    if seconds[-1] > most * seconds[0] or megabytes[-1] > most * megabytes[0]:
        sys.exit("time or memory grows faster than the list")


if __name__ == "__main__":
    main()
