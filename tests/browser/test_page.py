"""The claim page in Chromium. This sets the scene, and the tests are the `.mjs` files beside it."""

import hashlib
import subprocess
from dataclasses import replace

import pytest
from multiversx_sdk import Address

from browser.campaign import HERE, campaign, network, serving
from testkit import CLAIMCTL, verifiers
from testkit.chain import EGLD, ONE, Payment
from testkit.contract import Contract
from testkit.escrow import DAY, manager, rate_limit, starts_at, vesting
from testkit.faulty_gateway import FaultyGateway
from testkit.signers import ed25519_lock, lock_arguments
from testkit.tokens import issue_nfts, set_frozen
from testkit.typescript import describe_wallets, open_all, run_tests

TITLE = 'Spring <img src=x onerror="alert(1)"> & {{connect}}'
SHARDS = {
    0: ["extension", "several", "mixed", "ledger"],
    1: [
        "web",
        "webview",
        "refuser",
        "small",
        "queued",
        "doubter",
        "helper",
        "guarded",
        "guardian",
        "unsponsored",
    ],
}
PENNILESS = {
    0: ["stranger", "demo", "linked", "poor"],
    1: ["nobody", "done", "capped", "expired", "early", "cliff", "cancelled", "late", "short", "void"],
    2: ["frozen", "grantee", "reloader"],
}
MULTISIG = Address(bytes(8) + b"\5\0" + b"\xf0" * 21 + b"\1")


def guard(chain, wallet, guardian):
    """A guardian that is set by a call becomes active only after some epochs, so this one is planted."""
    record = b"\x0a\x20" + guardian.pubkey + b"\x1a\x04page"
    chain.plant(wallet.address, {b"ELRONDguardians": b"\x0a" + bytes([len(record)]) + record})
    chain.send(wallet, wallet.address, "GuardAccount", 500_000).succeeds()


@pytest.fixture(scope="module")
def world(chain, owner, token, tmp_path_factory):
    claims = Contract.running(chain, owner, token)
    people = {name: chain.wallet(shard) for shard, names in SHARDS.items() for name in names}
    people |= {name: chain.wallet(shard, egld=0) for shard, names in PENNILESS.items() for name in names}
    address = {name: wallet.address for name, wallet in people.items()} | {"multisig": MULTISIG}

    now, managed, fund = chain.now(), manager(owner.address), Payment(token, 10_000 * ONE)
    year = {"deadline": now + 400 * DAY}
    monthly = vesting(now - 100 * DAY, now + 200 * DAY, step=30 * DAY)
    wanted = {
        "drop": (fund, {"terms": [managed]}),
        "grant": (fund, year | {"terms": [monthly]}),
        "egld": (Payment(EGLD, 100 * ONE), {}),
        "early": (fund, {"terms": [starts_at(now + 3 * DAY + 3600)]}),
        "cliff": (fund, year | {"terms": [vesting(now, now + 300 * DAY, cliff=now + 100 * DAY)]}),
        "cancelled": (fund, {"terms": [managed]}),
        "late": (fund, {"deadline": now + 30}),
        "short": (Payment(token, ONE), {}),
        "void": (fund, {"terms": [managed]}),
        "queued": (fund, {"terms": [managed, rate_limit(ONE, DAY, 24)]}),
    }
    escrows = open_all(claims, wanted)

    def rows(total, *names):
        return [(address[name], total, 0) for name in names]

    dropped = ["stranger", "demo", "reloader", "doubter", "several", "mixed", "multisig", "unsponsored"]
    # Enough for the list to be split into files.
    crowd = [(Address(hashlib.sha256(f"crowd {n}".encode()).digest()), ONE, 0) for n in range(600)]
    vouchers = {
        "drop": rows(1250 * ONE // 100, *dropped, "done", "capped", "frozen")
        + rows(ONE // 1000, "small")
        + [(address["expired"], ONE, now + 30), *crowd],
        "grant": rows(1000 * ONE, "grantee", "several"),
        "egld": rows(
            3 * ONE, "extension", "web", "webview", "ledger", "refuser", "poor", "several", "guarded"
        ),
    } | {
        name: rows(5 * ONE, name)
        for name in ["early", "cliff", "cancelled", "late", "short", "void", "queued"]
    }

    folder = tmp_path_factory.mktemp("campaign")
    with campaign(claims, escrows, vouchers, ["drop", "grant"], TITLE, folder) as urls:
        reserved = [(address[name], 1, 7 * ONE) for name in ["several", "mixed", "multisig"]]
        calls = [
            ("addClaims", [reserved], replace(fund, amount=21 * ONE)),
            ("harvestFor", escrows["drop"].voucher(address["done"], 1250 * ONE // 100), None),
            ("harvestFor", escrows["queued"].voucher(address["frozen"], 5 * ONE), None),
            ("setCap", [escrows["drop"].id, address["capped"], 0], None),
            ("cancelEscrow", [escrows["cancelled"].id], None),
            ("setLocks", [escrows["void"].id, 1, lock_arguments([ed25519_lock("new")])], None),
        ]
        sent = [claims.submit(owner, it[0], *it[1], pay=it[2], ahead=n) for n, it in enumerate(calls)]
        chain.blocks(1)
        for transaction in sent:
            chain.receipt(transaction).succeeds()
        guard(chain, people["guarded"], address["guardian"])
        set_frozen(chain, owner, token, address["frozen"], True)
        chain.pass_time_to(now + 30)
        yield urls | {
            "title": TITLE,
            "token": token,
            "people": describe_wallets(people | {"owner": owner})
            | {"multisig": {"address": MULTISIG.to_bech32()}},
            "escrows": {name: escrow.id for name, escrow in escrows.items()},
            "verifiers": {
                it: verifiers.deploy(chain, owner, it).address.to_bech32() for it in ["eip712", "passkey"]
            },
        }


@pytest.fixture(scope="module")
def chromium():
    return subprocess.run(
        [HERE.parents[1] / "scripts/install-chromium"], check=True, stdout=subprocess.PIPE, text=True
    ).stdout.strip()


def test_the_page_and_the_client_in_a_browser(world, chromium):
    run_tests(HERE / "all.test.mjs", world, CHROMIUM=chromium)


def test_the_page_on_a_gateway_like_mainnets(chain, claims, token, chromium, tmp_path):
    people = {"sponsored": chain.wallet(2, egld=0), "payer": chain.wallet(0)}
    escrows = open_all(claims, {name: (Payment(token, 3 * ONE), {}) for name in people})
    vouchers = {name: [(wallet.address, 3 * ONE, 0)] for name, wallet in people.items()}
    with (
        FaultyGateway(chain.url, "supernova").serving() as gateway,
        campaign(claims, escrows, vouchers, ["sponsored"], "Spring", tmp_path, gateway.url) as urls,
    ):
        gateway.upstream.leaves_out = lambda: True
        world = urls | {"token": token, "people": describe_wallets(people)}
        run_tests(HERE / "supernova.test.mjs", world, CHROMIUM=chromium)


def test_the_site_of_a_campaign(chain, claims, owner, token, chromium, tmp_path):
    # More vouchers than one call takes.
    winner, nfts = chain.wallet(0), issue_nfts(chain, owner, 34)
    rows = [f"{nft},1," for nft in nfts] + ["EGLD,2,", f"{token},10,", f"{token},5,1s", f"{token},7,30d"]
    lines = ["address,token,amount,unlock", *(f"{winner.address.to_bech32()},{row}" for row in rows)]
    (tmp_path / "list.csv").write_text("\n".join(lines))
    owner.save_to_pem(tmp_path / "owner.pem")
    with FaultyGateway(chain.url).serving() as gateway:
        command = [CLAIMCTL, "airdrop", "list.csv", "--deadline", "90d", "--out", "prizes", "--yes"]
        command += [*network(claims, gateway.url), "--public-gateway", chain.url, "--pem", "owner.pem"]
        subprocess.run(command, cwd=tmp_path, check=True)
    with serving(tmp_path / "prizes/site") as page:
        world = {"page": page, "gateway": chain.url, "people": describe_wallets({"winner": winner})}
        world |= {"token": token, "collection": nfts[0].rpartition("-")[0], "nfts": len(nfts)}
        run_tests(HERE / "campaign.test.mjs", world, CHROMIUM=chromium)
