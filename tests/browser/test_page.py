"""The claim page in Chromium. This sets the scene, and the tests are the `.mjs` files beside it."""

import hashlib
import subprocess
from dataclasses import replace

import pytest
from multiversx_sdk import Address

from browser.campaign import HERE, PAGE, campaign, network, serving
from testkit import CLAIMCTL, herotags, verifiers
from testkit.chain import EGLD, ONE, Payment, call_data
from testkit.contract import Contract
from testkit.escrow import DAY, manager, rate_limit, starts_at, vesting
from testkit.faulty_gateway import FaultyGateway
from testkit.signers import ed25519_lock, lock_arguments
from testkit.sponsor import Sponsor
from testkit.tokens import SYSTEM_CONTRACT, SYSTEM_GAS, give_transfer_role, issue, issue_nfts, set_frozen
from testkit.typescript import describe_wallets, open_all, run_tests

TITLE = 'Spring <img src=x onerror="alert(1)"> & {{connect}}'
SHARDS = {
    0: ["extension", "several", "mixed", "ledger", "portal", "app"],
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
        "racer",
        "outrun",
        "guardedLedger",
        "phone",
    ],
}
PENNILESS = {
    0: ["stranger", "demo", "linked", "poor", "added", "elder"],
    1: ["nobody", "done", "capped", "expired", "early", "cliff", "cancelled", "late", "short", "void"],
    2: ["frozen", "grantee", "reloader", "trickler", "signer"],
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
        "trickle": (fund, year | {"terms": [vesting(now - 100 * DAY, now + 200 * DAY)]}),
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
    dropped += ["app", "elder", "signer"]
    paid_in_egld = ["extension", "web", "webview", "ledger", "refuser", "poor", "several", "guarded"]
    paid_in_egld += ["portal", "app", "racer", "outrun", "guardedLedger"]
    # Enough for the list to be split into files.
    crowd = [(Address(hashlib.sha256(f"crowd {n}".encode()).digest()), ONE, 0) for n in range(600)]
    vouchers = {
        "drop": rows(1250 * ONE // 100, *dropped, "done", "capped", "frozen")
        + rows(ONE // 1000, "small")
        + [(address["expired"], ONE, now + 30), *crowd],
        "grant": rows(1000 * ONE, "grantee", "several"),
        "trickle": rows(900 * ONE, "trickler"),
        "egld": rows(3 * ONE, *paid_in_egld),
    } | {
        name: rows(5 * ONE, name)
        for name in ["early", "cliff", "cancelled", "late", "short", "void", "queued"]
    }

    folder = tmp_path_factory.mktemp("campaign")
    with campaign(claims, escrows, vouchers, ["drop", "grant", "trickle"], TITLE, folder, links=5) as urls:
        reserved = [(address[name], 1, 7 * ONE) for name in ["several", "mixed", "multisig", "portal", "app"]]
        calls = [
            ("addClaims", [reserved], replace(fund, amount=35 * ONE)),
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
        for name in ["guarded", "guardedLedger"]:
            guard(chain, people[name], address["guardian"])
        herotags.register(chain, "alice.elrond", address["unsponsored"])
        herotags.register(chain, "unclaimed.elrond", None)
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


def test_the_page_when_things_go_wrong(chain, claims, owner, token, chromium, tmp_path):
    people = {name: chain.wallet(0) for name in ["friend", "dropper", "device", "phone", "frozen"]}
    penniless = ["giftee", "returner", "unanswered", "unaware", "held", "twice", "stepper", "trickler"]
    people |= {name: chain.wallet(2, egld=0) for name in [*penniless, "first", "second", "modest"]}
    people["whale"] = chain.wallet(tokens={"HUGE-123456": 2**256})
    address = {name: wallet.address for name, wallet in people.items()}
    paused, restricted, iced = (issue(chain, owner, ticker=it) for it in ["PAUSED", "ROLED", "ICED"])
    (nft,) = issue_nfts(chain, owner, 1)

    now, fund = chain.now(), Payment(token, 10_000 * ONE)
    year = {"deadline": now + 400 * DAY}
    wanted = {
        "drop": (fund, {}),
        "egld": (Payment(EGLD, 10 * ONE), {}),
        "nft": (Payment(nft.rpartition("-")[0], 1, 1), {}),
        "later": (fund, year | {"terms": [vesting(now, now + 300 * DAY, cliff=now + 100 * DAY)]}),
        "sooner": (fund, year | {"terms": [vesting(now, now + 300 * DAY, cliff=now + 10 * DAY + 7_200)]}),
        "steps": (fund, year | {"terms": [vesting(now - 600, now + 59_400, step=60)]}),
        "trickle": (fund, year | {"terms": [vesting(now - 100 * DAY, now + 200 * DAY)]}),
    } | {it: (Payment(it, 9 * ONE), {}) for it in [paused, restricted, iced]}
    escrows = open_all(claims, wanted)
    dropped = ["dropper", "device", "phone", "frozen", "unanswered", "unaware", "first", "second"]
    vouchers = {
        "drop": [(address[name], 9 * ONE, 0) for name in dropped],
        "egld": [(address["modest"], ONE // 200, 0)],
        "nft": [(address["modest"], 1, 0)],
        "later": [(address["twice"], ONE, 0)],
        "sooner": [(address["twice"], ONE, 0)],
        "steps": [(address["stepper"], 1_000 * ONE, 0)],
        "trickle": [(address["trickler"], 900 * ONE, 0)],
    } | {it: [(address["held"], ONE, 0)] for it in [paused, restricted, iced]}
    claims.call(
        owner, "addClaims", [(address["returner"], 1, 7 * ONE)], pay=Payment(token, 7 * ONE)
    ).succeeds()
    chain.send(owner, SYSTEM_CONTRACT, call_data("pause", [paused.encode()]), SYSTEM_GAS).succeeds()
    give_transfer_role(chain, owner, restricted, owner.address)
    set_frozen(chain, owner, iced, claims.address, True)

    # Its budget lasts for one claim.
    thrifty = ["--daily-budget", "0.0012", "--min-payout", 5, "--escrow"]
    thrifty += [escrows[name].id for name in ["drop", "egld", "nft"]]
    with (
        campaign(claims, escrows, vouchers, ["drop", "trickle", paused], "Spring", tmp_path, links=4) as urls,
        Sponsor(tmp_path, claims, chain.wallet(), *thrifty) as sponsor,
    ):
        world = urls | {"token": token, "thriftySponsor": sponsor.url}
        world["people"] = describe_wallets(people | {"owner": owner})
        run_tests(HERE / "mishaps.test.mjs", world, CHROMIUM=chromium)


def test_the_page_holds_only_packages_whose_licence_fits(tmp_path):
    run_tests(HERE / "licences.test.mjs", {"folder": str(tmp_path)})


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


def airdrop(claims, folder, lines, *options):
    """Pays the list into `folder/prizes`."""
    (folder / "list.csv").write_text("\n".join(lines))
    claims.owner.save_to_pem(folder / "owner.pem")
    with FaultyGateway(claims.chain.url).serving() as gateway:
        command = [CLAIMCTL, "airdrop", "list.csv", "--deadline", "90d", "--out", "prizes", "--yes", *options]
        command += [*network(claims, gateway.url), "--public-gateway", claims.chain.url, "--pem", "owner.pem"]
        subprocess.run([*command, "--page", PAGE], cwd=folder, check=True)


def test_the_site_of_a_campaign(chain, claims, owner, token, chromium, tmp_path):
    # More vouchers than one call takes.
    winner, second, (*nfts, last) = chain.wallet(0), chain.wallet(2), issue_nfts(chain, owner, 35)
    rows = [f"{nft},1," for nft in nfts] + ["EGLD,2,", f"{token},10,", f"{token},5,1s", f"{token},7,30d"]
    lines = ["address,token,amount,unlock", *(f"{winner.address.to_bech32()},{row}" for row in rows)]
    airdrop(claims, tmp_path, [*lines, f"{second.address.to_bech32()},{last},1,"])
    with serving(tmp_path / "prizes/site") as page:
        people = describe_wallets({"winner": winner, "second": second})
        world = {"page": page, "gateway": chain.url, "people": people}
        world |= {"token": token, "collection": nfts[0].rpartition("-")[0], "nfts": len(nfts)}
        run_tests(HERE / "campaign.test.mjs", world, CHROMIUM=chromium)


def test_a_site_whose_back_end_signs_on_demand(chain, claims, token, chromium, tmp_path):
    people = {name: chain.wallet(0, egld=0) for name in ["player", "idler", "reserved"]}
    reserved = [(people["reserved"].address, 1, 7 * ONE)]
    claims.call(claims.owner, "addClaims", reserved, pay=Payment(token, 7 * ONE)).succeeds()
    lines = ["address,amount", f"{people['player'].address.to_bech32()},100"]
    airdrop(claims, tmp_path, lines, "--token", token, "--vouchers-from", "https://later.test")
    fund = Payment(token, 100 * ONE)
    wanted = {"early": (fund, {"terms": [starts_at(chain.now() + DAY)]}), "open": (fund, {})}
    escrows = {name: escrow.id for name, escrow in open_all(claims, wanted).items()}
    with (
        serving(tmp_path / "prizes/site") as page,
        Sponsor(
            tmp_path, claims, chain.wallet(), "--daily-budget", 1, "--campaign", tmp_path / "prizes"
        ) as sponsor,
    ):
        world = {"page": f"{page}/", "gateway": chain.url, "contract": claims.address.to_bech32()}
        world |= {
            "token": token,
            "people": describe_wallets(people | {"owner": claims.owner}),
            "escrows": escrows,
        }
        publish = [str(CLAIMCTL), "publish", *network(claims), "--sponsor", sponsor.url]
        run_tests(
            HERE / "backend.test.mjs",
            world | {"publish": publish, "folder": str(tmp_path)},
            CHROMIUM=chromium,
        )
