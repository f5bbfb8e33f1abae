"""The docs' examples, run as they stand."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from cryptography.hazmat.primitives import serialization
from multiversx_sdk import Address, Message, MessageComputer

from localnet import local_network
from localnet.wallets import SHARDS, derived_wallet, write_wallets
from testkit import CLAIMCTL, OUTPUT, ROOT, signers
from testkit.chain import ONE, Chain, Payment, number
from testkit.contract import CLAIMS, Contract
from testkit.docs import code_of
from testkit.escrow import Escrow
from testkit.faulty_gateway import FaultyGateway
from testkit.tokens import issue
from testkit.upstream import Answer

QUORUM_SIGN = f"""#!{sys.executable}
from types import SimpleNamespace
from testkit.signers import committee_lock
print(committee_lock("validator", 5, 7).prove(SimpleNamespace(message=bytes.fromhex(input()))).hex())
"""


@pytest.mark.parametrize("language", ["js", "python", "bash"])
def test_a_signing_example_gives_a_proof_that_pays(chain, claims, token, tmp_path, language):
    lock, command = {
        "js": (signers.ethers_lock("key"), ["node", "--input-type=module", "--eval"]),
        "python": (signers.ed25519_lock("key"), [sys.executable, "-c"]),
        "bash": (signers.ecdsa_lock(signers.Scheme.Secp256k1Sha256, "key"), ["bash", "-ec"]),
    }[language]
    escrow, recipient = Escrow.open(claims, Payment(token, 100 * ONE), [lock]), chain.wallet()
    settings = {"DOMAIN": escrow.domain.hex(), "ESCROW": str(escrow.id), "TOKEN": token}
    settings |= {
        "RECIPIENT": str(recipient.address),
        "TOTAL": str(100 * ONE),
        "KEY": signers.secret_of("key").hex(),
    }
    if language == "bash":
        secret = signers.ec.derive_private_key(int(settings["KEY"], 16), signers.ec.SECP256K1())
        pem = tmp_path / "key.pem"
        pem.write_bytes(
            secret.private_bytes(
                serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
            )
        )
        settings |= {
            "RECIPIENT": recipient.address.to_hex(),
            "TOTAL": number(100 * ONE).hex(),
            "KEY": str(pem),
        }

    command.append(code_of("docs/locks.md", language))
    proof = subprocess.check_output(command, cwd=ROOT, env=os.environ | settings, text=True)
    claims.call(recipient, "harvest", escrow.id, 100 * ONE, 0, [bytes.fromhex(proof)]).succeeds()
    assert chain.balance(recipient.address, token) == 100 * ONE


def test_the_events_example_reads_a_payout_and_its_bounce(chain, claims, token):
    escrow = Escrow.open(claims, Payment(token, 100))
    absent = Address(bytes(8) + b"\x05\x00" + b"\x09" * 21 + b"\x02")
    sent = escrow.harvest_for(absent, 60).transaction["hash"]
    settings = {"GATEWAY": chain.url, "CONTRACT": str(claims.address), "HASH": sent}
    command = [sys.executable, "-c", code_of("docs/events.md", "python")]
    output = subprocess.check_output(command, cwd=ROOT, env=os.environ | settings, text=True)
    fields = {"id": escrow.id, "recipient": absent.pubkey, "amount": 60}
    paid = fields | {"destination": absent.pubkey}
    assert output.splitlines() == [f"escrowHarvested {paid}", f"harvestBounced {fields}"]


def test_every_recipe_pays(tmp_path):
    shutil.copy(ROOT / "interaction/samples/recipients.csv", tmp_path / "list.csv")
    (tmp_path / "committee.hex").write_text(signers.committee_lock("validator", 5, 7).key.hex())
    (tmp_path / "quorum-sign").write_text(QUORUM_SIGN)
    (tmp_path / "quorum-sign").chmod(0o755)
    owner, bob = (derived_wallet(name, SHARDS[name]) for name in ("owner", "bob"))

    with local_network(block_milliseconds=250) as url:
        write_wallets(url, tmp_path)
        chain = Chain(url)
        token = issue(chain, owner)
        contract = Contract.running(chain, owner, token)
        settings = {"GATEWAY": url, "CONTRACT": str(contract.address), "TOKEN": token}
        settings["PATH"] = os.pathsep.join([str(CLAIMCTL.parent), str(tmp_path), os.environ["PATH"]])
        settings["PYTHONPATH"] = os.pathsep.join([str(ROOT / "interaction"), str(ROOT / "tests")])
        script = ["bash", "-euo", "pipefail", "-c", code_of("docs/recipes.md", "sh")]
        subprocess.run(script, cwd=tmp_path, env=os.environ | settings, check=True)
        paid = [contract.view("getHarvested", escrow, bob.address) for escrow in range(1, 9)]

    listed = 2505 * ONE // 10
    assert paid == [listed, listed // 10, 5 * ONE, 40 * ONE, listed, listed, 40 * ONE, 40 * ONE]


def test_the_request_for_the_explorers_badge_carries_the_source_and_the_owners_signature(
    chain, claims, owner, tmp_path
):
    (command,) = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/releases.md").read_text(), flags=re.DOTALL)
    (source,) = OUTPUT.glob("claims-[0-9]*.source.json")
    shutil.copy(source, tmp_path)
    owner.save_to_pem(tmp_path / "owner.pem")
    requests = []

    def service(request):
        requests.append(request.body)
        return Answer(200, {"status": "success"})

    with FaultyGateway(chain.url).serving() as stand_in:
        stand_in.fault = service
        settings = {"SERVICE": stand_in.url, "CLAIMS_CONTRACT": str(claims.address)}
        settings["PATH"] = os.pathsep.join([str(ROOT / "scripts"), os.environ["PATH"]])
        subprocess.run(
            ["bash", "-ec", command], cwd=tmp_path, env=os.environ | settings, input=b"y\n", check=True
        )

    (request,) = requests
    assert request["payload"]["sourceCode"] == json.loads(source.read_text())
    assert (OUTPUT / f"{request['payload']['contractVariant']}.wasm") == CLAIMS
    digest = hashlib.sha256(json.dumps(request["payload"], separators=(",", ":")).encode()).hexdigest()
    signed = MessageComputer().compute_bytes_for_signing(Message(f"{claims.address}{digest}".encode()))
    assert owner.verify(signed, bytes.fromhex(request["signature"]))


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), flags=re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings], (
                    page.name
                )
