"""The demo and its rehearsal, through a gateway that answers as mainnet's do."""

import os
import re
import subprocess
from decimal import Decimal

import pytest

from localnet.wallets import write_wallets
from rehearsal.steps import NEEDED, STEPS
from testkit import ROOT, signers
from testkit.chain import ONE
from testkit.faulty_gateway import FaultyGateway
from testkit.upstream import Answer, refusal


@pytest.fixture
def gateway(chain):
    with FaultyGateway(chain.url, "supernova").serving() as gateway:
        yield gateway


def without_the_simulator(request):
    return Answer(404, "404 page not found") if request.route.startswith("/simulator") else None


@pytest.fixture
def rehearse(gateway, tmp_path):
    def rehearse(wallet, *flags, typed=""):
        wallet.save_to_pem(tmp_path / "wallet.pem")
        command = [ROOT / "interaction/demo.sh", "rehearse", "--gateway", gateway.url, "--pem", "wallet.pem"]
        settings = os.environ | {"TMPDIR": str(tmp_path), "CLAIMS_CONTRACT": "another"}
        return subprocess.run(
            [*command, *flags],
            check=False,
            cwd=tmp_path,
            env=settings,
            input=typed,
            capture_output=True,
            text=True,
            timeout=900,
        )

    return rehearse


def test_the_demo_runs_to_its_end(chain, gateway, tmp_path):
    write_wallets(chain.url, tmp_path)
    chromium = subprocess.check_output([ROOT / "scripts/install-chromium"], text=True).strip()
    settings = os.environ | {"GATEWAY": gateway.url, "WALLETS": str(tmp_path), "CHROMIUM": chromium}
    with gateway.making_blocks(0.25):
        subprocess.run([ROOT / "interaction/demo.sh"], env=settings, timeout=900, check=True)
    assert gateway.upstream.withheld


def test_a_rehearsal_holds_with_just_the_egld_that_it_asks_for(chain, gateway, rehearse):
    wallet = chain.wallet(shard=0, egld=NEEDED)
    gateway.fault = without_the_simulator
    done = rehearse(wallet, typed="y\n")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.startswith("The rehearsal needs 0.3 EGLD")
    assert len(re.findall(r"^held ", done.stdout, re.MULTILINE)) == len(STEPS)
    assert len([step for step in STEPS if step.name.startswith("harvest by")]) == len(signers.BUILT_IN)
    spent = Decimal(re.search(r"It spent ([\d.]+) EGLD in all", done.stdout)[1]) * ONE
    assert spent == NEEDED - chain.balance(wallet.address)
    assert NEEDED * 0.4 < spent < NEEDED * 0.6


def test_a_rehearsal_sends_nothing_on_mainnet_or_unasked_or_with_too_little(chain, gateway, rehearse):
    def as_mainnet(request):
        answer = gateway.forward(request)
        if request.route == "/network/config":
            answer.body["data"]["config"]["erd_chain_id"] = "1"
        return answer

    for gateway.fault, egld, flags, cause in [
        (as_mainnet, ONE, ["--yes"], "serves mainnet"),
        (None, NEEDED - 1, ["--yes"], "holds only 0.299999999999999999 EGLD"),
        (None, ONE, [], "the answer was not yes"),
    ]:
        done = rehearse(chain.wallet(egld=egld), *flags)
        assert (done.returncode, cause in done.stderr) == (1, True), done.stderr
    assert not gateway.accepted


def test_a_rehearsal_says_which_step_failed(chain, gateway, rehearse):
    gateway.fault = lambda request: refusal(400, "no deployments here") if request.is_send else None
    done = rehearse(chain.wallet(), "--yes")
    assert done.returncode == 1
    assert re.search(r"^FAILED  deploy: .*no deployments here", done.stdout, re.MULTILINE)
    assert "1 FAILED. It spent 0 EGLD in all." in done.stdout
