"""The operator's guide, run as a new user would: with two files from the build, outside the checkout."""

import os
import re
import shutil
import subprocess
from decimal import Decimal

from multiversx_sdk import Address, AddressComputer

from testkit import CLAIMCTL, ROOT
from testkit.chain import ONE
from testkit.contract import CLAIMS
from testkit.tokens import issue

TOKEN = r"REWARD-[0-9a-f]{6}"
CONTRACT = r"erd1qqqqqqqqqqqqq\w+"
# What differs between two networks, or between two builds.
VARYING = [
    CONTRACT,
    TOKEN,
    r"\b[0-9a-f]{64}\b",
    r"\d{4}-\d\d-\d\dT[\d:]+Z",
    r"[\d.]+ EGLD",
    r"(?<=From )erd1\w+",
    r"manager:? +erd1\w+",
    r"\b(files:|block:) +\d+",
    r"watch-\w+",
]


def examples(page):
    """Each command of the page's console blocks, with the output that the page gives for it."""
    blocks = re.findall(r"^```console\n(.*?)^```", (ROOT / page).read_text(), flags=re.DOTALL | re.MULTILINE)
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), flags=re.MULTILINE)


def steady(output):
    return re.sub("|".join(VARYING), "…", output)


def test_the_guides_commands_print_what_it_shows_and_pay_everyone(tmp_path, chain, gateway):
    operator = chain.wallet()
    token = issue(chain, operator)
    operator.save_to_pem(tmp_path / "owner.pem")
    for file in (CLAIMCTL, CLAIMS, ROOT / "interaction/samples/recipients.csv"):
        shutil.copy(file, tmp_path)
    contract = AddressComputer().compute_contract_address(operator.address, 1).to_bech32()
    environment = {"PATH": f"{tmp_path}{os.pathsep}{os.defpath}", "HOME": str(tmp_path)}
    environment |= {"CLAIMS_GATEWAY": gateway.url, "CLAIMS_PEM": "owner.pem"}

    for command, shown in examples("docs/claimctl.md") + examples("docs/hosting.md"):
        command = re.sub(TOKEN, token, re.sub(CONTRACT, contract, command))
        if command.startswith("export "):
            environment.update([command.removeprefix("export ").split("=")])
            continue
        script = ["bash", "-c", f"{command} 2>&1"]
        ran = subprocess.run(
            script,
            cwd=tmp_path,
            env=environment,
            input="y\n",
            capture_output=True,
            text=True,
            check=False,
            timeout=240,
        )
        printed = ran.stdout.replace("[y/N] ", "[y/N] y\n")
        assert steady(printed) == steady(shown), command
        assert ran.returncode == (1 if "error: " in shown else 0), command

    for row in (ROOT / "interaction/samples/recipients.csv").read_text().splitlines()[1:]:
        _, address, _, amount = row.split(",")
        assert chain.balance(Address.new_from_bech32(address), token) == Decimal(amount) * ONE
