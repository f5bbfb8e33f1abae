"""The operator's guide, run as a new user would: with claimctl alone, outside the checkout."""

import os
import re
import shutil
import subprocess
from decimal import Decimal

from multiversx_sdk import Address, AddressComputer

from release.releases import Release
from testkit import CLAIMCTL, ROOT
from testkit.chain import ONE, PAST_NONCE
from testkit.contract import Contract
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
    r"(manager|owner):? +erd1\w+",
    r"\b(files:|block:) +\d+",
    r"watch-\w+",
]


def examples(page):
    """Each command of the page's console blocks, with the output that the page gives for it."""
    blocks = re.findall(r"^```console\n(.*?)^```", (ROOT / page).read_text(), flags=re.DOTALL | re.MULTILINE)
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), flags=re.MULTILINE)


def steady(output):
    return re.sub("|".join(VARYING), "…", output)


def run_examples(pages, folder, gateway, operator, token, contract, **settings):
    operator.save_to_pem(folder / "owner.pem")
    shutil.copy(CLAIMCTL, folder)
    environment = {"PATH": f"{folder}{os.pathsep}{os.defpath}", "HOME": str(folder), **settings}
    environment |= {"CLAIMS_GATEWAY": gateway.url, "CLAIMS_PEM": "owner.pem"}

    for command, shown in (example for page in pages for example in examples(page)):
        command = re.sub(TOKEN, token, re.sub(CONTRACT, contract, command))
        if command.startswith("export "):
            environment.update([command.removeprefix("export ").split("=")])
            continue
        script = ["bash", "-c", f"{command} 2>&1"]
        ran = subprocess.run(
            script,
            cwd=folder,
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


def test_the_upgrade_prints_what_its_page_shows(tmp_path, chain, gateway, owner, token):
    contract = Contract.running(chain, owner, token, Release("0146d0a") / "claims.wasm")
    address = contract.address.to_bech32()
    run_examples(["docs/upgrading.md"], tmp_path, gateway, owner, token, address, CLAIMS_CONTRACT=address)
    assert contract.view("getFormatVersion") == 2


def test_the_guides_commands_print_what_it_shows_and_pay_everyone(tmp_path, chain, gateway):
    operator = chain.wallet()
    token = issue(chain, operator)
    shutil.copy(ROOT / "interaction/samples/recipients.csv", tmp_path)
    contract = AddressComputer().compute_contract_address(operator.address, PAST_NONCE + 1).to_bech32()
    run_examples(["docs/claimctl.md", "docs/hosting.md"], tmp_path, gateway, operator, token, contract)

    for row in (ROOT / "interaction/samples/recipients.csv").read_text().splitlines()[1:]:
        _, address, _, amount = row.split(",")
        assert chain.balance(Address.new_from_bech32(address), token) == Decimal(amount) * ONE
