"""The TypeScript client. Its tests are the `.mjs` files beside this one."""

import json
import os
import re
import subprocess
import time
from pathlib import Path

from testkit import ROOT, signers
from testkit.chain import EGLD, ONE, Payment
from testkit.escrow import DAY, Escrow, manager, rate_limit, starts_at, vesting
from testkit.faulty_gateway import FaultyGateway
from testkit.tokens import issue_with_nonce, set_frozen
from testkit.typescript import describe_wallets, open_all, run_tests

HERE = Path(__file__).parent
CLIENT = ROOT / "interaction/client"
SCHEMES = ["Secp256k1Sha256", "Secp256k1DoubleSha256", "Secp256k1Keccak", "Secp256r1", "EthereumWallet"]


def test_the_client_passes_the_vectors_and_agrees_with_sdk_core():
    run_tests(HERE / "offline.test.mjs")


def test_the_client_reads_harvests_and_judges_on_the_node(chain, claims, owner, token):
    shards = {
        1: ["near", "nearEgld", "frozenNear", "batcher", "payer"],
        0: ["far", "farEgld", "mover", "twice", "collector"],
        2: ["frozen", "frozenOwn", "ledger"],
    }
    people = {name: chain.wallet(shard) for shard, names in shards.items() for name in names}
    people |= {"owner": owner, "stranger": chain.wallet(2, egld=0)}
    # A harvest costs about 0.00034 EGLD.
    people |= {"poor": chain.wallet(1, egld=36 * 10**13), "poorer": chain.wallet(1, egld=30 * 10**13)}
    for name in ["frozen", "frozenOwn", "frozenNear"]:
        set_frozen(chain, owner, token, people[name].address, True)
    rows = [(people["ledger"].address, 0, 10), (people["ledger"].address, 2, 20)]
    rows.append((people["frozen"].address, 0, 5))
    claims.call(owner, "addClaims", rows, pay=Payment(token, 35)).succeeds()

    nft, now, managed = issue_with_nonce(chain, owner, "SFT", 5), chain.now(), manager(owner.address)
    schedule = vesting(now - 1000, now + DAY, cliff=now - 500, upfront="0.25", step=7)
    keys = [signers.ecdsa_lock(signers.Scheme[name], name) for name in SCHEMES[:-1]]
    ethereum = signers.sec1(signers.ecdsa_secret(SCHEMES[-1], signers.ec.SECP256K1()), compressed=True)
    keys.append(signers.Lock(signers.Scheme.EthereumWallet, ethereum, bytes, "the client"))
    wanted = {
        "plain": (Payment(token, 1000), {}),
        "egld": (Payment(EGLD, 1000), {}),
        "nft": (Payment(nft, 2, 1), {}),
        "keys": (Payment(token, 1000), {"locks": keys}),
        "grant": (Payment(token, ONE), {"terms": [managed, starts_at(5), schedule]}),
        "limited": (Payment(token, 1000), {"terms": [managed, rate_limit(10, DAY, 30)]}),
    }
    world = {
        "gateway": chain.url,
        "contract": claims.address.to_bech32(),
        "token": token,
        "nft": nft,
        "schemes": SCHEMES,
        "people": describe_wallets(people),
        "escrows": {name: escrow.id for name, escrow in open_all(claims, wanted).items()},
    }
    run_tests(HERE / "node.test.mjs", world)


def test_the_client_follows_a_transaction_on_a_gateway_like_mainnets(chain, claims, token):
    shards = {"near": 1, "far": 0, "pushed": 2, "drained": 1, "overtaken": 1}
    world = {
        "contract": claims.address.to_bech32(),
        "token": token,
        "escrow": Escrow.open(claims, Payment(token, 100)).id,
        "people": describe_wallets({name: chain.wallet(shard) for name, shard in shards.items()}),
    }
    with FaultyGateway(chain.url, "supernova").serving() as gateway:
        gateway.upstream.leaves_out, gateway.blocks_per_wait = lambda: True, 1
        run_tests(HERE / "supernova.test.mjs", world | {"gateway": gateway.url})


def npm(folder, *arguments):
    return subprocess.run(
        ["npm", *arguments], cwd=folder, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def test_installed_from_its_package_the_readmes_example_harvests(chain, claims, token, tmp_path):
    # Its dependencies are packed from here too, so that installing needs no registry.
    dependencies = json.loads(npm(ROOT, "query", "#mx-claims-client > *"))
    packages = [CLIENT, *(it["path"] for it in dependencies)]
    packed = json.loads(npm(tmp_path, "pack", "--json", "--ignore-scripts", *packages))
    files = {it["path"] for it in packed[0]["files"] if not it["path"].startswith("dist/")}
    assert files == {"LICENSE", "README.md", "package.json", "examples/backend.mjs"}
    (tmp_path / "package.json").write_text("{}")
    npm(tmp_path, "install", "--offline", "--no-audit", *(f"./{it['filename']}" for it in packed))
    (tmp_path / "node_modules/@multiversx").symlink_to(ROOT / "node_modules/@multiversx")
    readme = (tmp_path / "node_modules/mx-claims-client/README.md").read_text()
    (tmp_path / "example.mjs").write_text(re.search(r"```js\n(.*?)```", readme, re.DOTALL)[1])

    escrow, wallet = Escrow.open(claims, Payment(token, 100 * ONE)), chain.wallet()
    wallet.save_to_pem(tmp_path / "wallet.pem")
    settings = {"GATEWAY": chain.url, "CONTRACT": claims.address.to_bech32(), "ESCROW": str(escrow.id)}
    settings["SIGNER_SECRET"] = signers.secret_of("signer").hex()
    command = ["node", "example.mjs"]
    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | settings, stdout=subprocess.PIPE, text=True
    ) as run:
        try:
            lines = [run.stdout.readline(), run.stdout.readline()]
            assert lines[1].startswith("sent ")
            while run.poll() is None:
                chain.blocks(1)
                time.sleep(0.5)
            lines += run.stdout.readlines()
        finally:
            run.kill()
    assert (lines[0], lines[2:]) == ("ready\n", ["paid 12.5 REWARD\n"])
    assert chain.balance(wallet.address, token) == 125 * ONE // 10
