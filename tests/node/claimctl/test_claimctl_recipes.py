"""The recipes of docs/campaigns.md, run as they stand, but for their addresses, tokens and years."""

import os
import re
import subprocess
from datetime import UTC, datetime

import pytest
from campaign_kit import offered, totals
from multiversx_sdk import Address
from oversight_kit import person

from testkit import CLAIMCTL, ROOT, herotags
from testkit.chain import ONE
from testkit.site import harvest_arguments, vouchers_of
from testkit.strangers import STRANGERS
from testkit.tokens import issue, issue_nfts

PAGE = (ROOT / "docs/campaigns.md").read_text()
ANN, BEN, CAT, TEAM = (person(name) for name in ("Ann", "Ben", "Cat", "team"))
MARKET = Address(bytes(8) + b"\5\0" + b"\x77" * 21 + b"\1")
ADDRESSES = {"ann": ANN, "ben": BEN, "cat": CAT, "team": TEAM, "market": MARKET}


class Recipes:
    def __init__(self, ctl, claims, wallet, gem):
        self.folder, self.claims = ctl.folder, claims
        self.names = {f"erd1{name}…": it.to_bech32() for name, it in ADDRESSES.items()} | {"GEM-a1b2c3": gem}
        # The page's first year is always two years ahead.
        self.years = datetime.fromtimestamp(claims.chain.now(), UTC).year + 2 - 2028
        self.environment = ctl.environment | {
            "PATH": f"{CLAIMCTL.parent}{os.pathsep}{os.defpath}",
            "CLAIMS_GATEWAY": ctl.network[1],
            "CLAIMS_CONTRACT": ctl.network[3],
            "CLAIMS_PEM": str(ctl.pem(wallet)),
        }

    def section(self, title):
        text = PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]
        text = re.sub(r"\b20[23]\d\b", lambda year: str(int(year[0]) + self.years), text)
        for name, value in self.names.items():
            text = text.replace(name, value)
        return text

    def save(self, title):
        for name, content in re.findall(
            r"`(\S+)`:\n\n```\w+\n(.*?)```", self.section(title), flags=re.DOTALL
        ):
            (self.folder / name).write_text(content)

    def shell(self, script):
        """Answers every question with yes."""
        ran = subprocess.run(
            ["bash", "-ec", f'exec 2>&1\nclaimctl() {{ echo y | command claimctl "$@"; }}\n{script}'],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            check=False,
            timeout=240,
        )
        assert ran.returncode == 0, ran.stdout
        return ran.stdout

    def run(self, title):
        self.save(title)
        (script,) = re.findall(r"```sh\n(.*?)```", self.section(title), flags=re.DOTALL)
        return self.shell(script)

    def time(self, year, month, day):
        return int(datetime(year + self.years, month, day, tzinfo=UTC).timestamp())

    def totals(self, name, recipient):
        return totals(self.claims, self.folder / name, recipient)


@pytest.fixture(scope="module")
def gem(chain, owner):
    return issue(chain, owner, ticker="GEM")


@pytest.fixture
def recipes(ctl, claims, owner, gem):
    return Recipes(ctl, claims, owner, gem)


def words_of(output):
    """What stays the same on any network and in any year."""
    return re.sub(r"erd1\w+…?|GEM-\w+|Sending \S+|\d[\d.:TZ-]*[smhd]?", "…", output)


def test_a_token_launch_gives_each_of_three_groups_its_own_vesting(recipes, claims, gem):
    recipes.save("A token launch")
    sheet = recipes.folder / "investors.csv"
    header, *groups = (row.split(",") for row in sheet.read_text().splitlines())
    others = [
        [*groups[n % 3][:2], person(n).to_bech32(), str(1000 + n), *groups[n % 3][4:]] for n in range(223)
    ]
    sheet.write_text("".join(",".join(row) + "\n" for row in [header, *groups, *others]))

    block = re.search(
        r"```console\n\$ ((?:.*\\\n)*.*)\n((?:(?!```).*\n)*)", recipes.section("A token launch")
    )
    printed = recipes.shell(block[1]).replace("[y/N] ", "[y/N] y\n")
    assert words_of(printed) == words_of(block[2]), printed
    assert claims.view("getEscrowCount") == STRANGERS + 3
    assert claims.held(gem) == sum(int(row[3]) for row in groups + others) * ONE

    start, time = recipes.time(2028, 3, 1), recipes.time
    schedules = {
        "seed": (time(2029, 3, 1), time(2031, 3, 1), 36, 5),
        "private": (time(2028, 9, 1), time(2030, 3, 1), 24, 10),
        "public": (start, time(2028, 9, 1), 6, 25),
    }
    for _, group, address, amount, *_ in groups + others:
        ((_, total, escrow),) = offered(claims, recipes.folder / "launch", Address.new_from_bech32(address))
        (cliff, end, steps, upfront), vesting = schedules[group], escrow.terms.vesting
        assert (total, escrow.terms.manager) == (int(amount) * ONE, None)
        assert (vesting.start, vesting.cliff, vesting.end, vesting.step) == (
            start,
            cliff,
            end,
            (end - start) // steps,
        )
        assert vesting.upfront * 100 == upfront


def test_irregular_tranches_open_on_their_days(recipes, claims):
    recipes.run("Irregular tranches")

    def tranches(recipient):
        found = offered(claims, recipes.folder / "tranches", recipient)
        return [(escrow.terms.starts_at, total // ONE) for _, total, escrow in found]

    time = recipes.time
    assert tranches(ANN) == [(time(2028, 3, 15), 1000), (time(2028, 9, 1), 2500), (time(2029, 1, 10), 500)]
    assert tranches(BEN) == [(time(2028, 3, 15), 700)]
    assert claims.view("getEscrowCount") == STRANGERS + 3


def test_nft_holders_are_paid_by_the_pot_the_nft_or_the_holder(recipes, gem):
    recipes.run("NFT holders")
    assert recipes.totals("pot", ANN) == [("EGLD", 2 * ONE), (gem, 300 * ONE)]
    assert recipes.totals("pot", BEN) == [("EGLD", 4 * ONE), (gem, 600 * ONE)]
    assert [recipes.totals("per-nft", it) for it in (ANN, BEN)] == [[(gem, 10 * ONE)], [(gem, 20 * ONE)]]
    assert [recipes.totals("per-holder", it) for it in (ANN, BEN)] == [[(gem, 10 * ONE)]] * 2
    for name in ("pot", "per-nft", "per-holder"):
        assert recipes.totals(name, TEAM) == recipes.totals(name, MARKET) == []


def test_each_winner_gets_their_own_nft_also_by_herotag(recipes, chain, owner):
    collection = issue_nfts(chain, owner, 3)[0].rpartition("-")[0]
    recipes.names["ART-d4e5f6"] = collection
    bob, carol = person("bob", shard=0), person("carol", shard=2)
    herotags.register(chain, "bob.elrond", bob)
    herotags.register(chain, "carol.elrond", carol)

    printed = recipes.run("Prizes")
    assert printed.index(f"bob.elrond: {bob.to_bech32()}") < printed.index("Send?")
    chain.blocks(6)
    for nonce, winner in enumerate([ANN, bob, carol], 1):
        assert chain.balance(winner, collection, nonce) == 1


def test_weekly_rewards_add_up_and_one_command_replaces_their_key(recipes, claims, gem):
    recipes.run("Weekly rewards")
    assert recipes.totals("rewards", ANN) == [("EGLD", ONE // 2), (gem, 100 * ONE)]
    assert recipes.totals("rewards", BEN) == [(gem, 100 * ONE)]
    assert recipes.totals("rewards", CAT) == [("EGLD", ONE // 4)]
    assert (claims.view("getEscrowCount"), claims.held(gem)) == (STRANGERS + 2, 200 * ONE)

    def harvests():
        return [harvest_arguments(it) for it in vouchers_of(recipes.folder / "rewards/site", ANN)]

    old = harvests()
    recipes.run("After the launch")
    assert claims.held(gem) == 200 * ONE
    for stale, new in zip(old, harvests(), strict=True):
        assert claims.call(claims.owner, "harvestFor", *stale).error
        claims.call(claims.owner, "harvestFor", *new).succeeds()
