"""An operator who runs a campaign of several escrows, and what its site and the chain say of it."""

import json

from multiversx_sdk import Address

from testkit.chain import EGLD
from testkit.site import harvest_arguments, vouchers_of


def token_of(escrow):
    """As a list names it."""
    token = escrow.token
    return "EGLD" if token == EGLD else f"{token}-{escrow.nonce:02x}" if escrow.nonce else token


def offered(claims, folder, recipient):
    """The site's vouchers for the address, each as its token, its total and its escrow."""
    entries = vouchers_of(folder / "site", recipient)
    escrows = [claims.view("getEscrow", int(it["escrow"])).escrow for it in entries]
    return [(token_of(escrow), int(it["total"]), escrow) for it, escrow in zip(entries, escrows, strict=True)]


def totals(claims, folder, recipient):
    return sorted((token, total) for token, total, _ in offered(claims, folder, recipient))


class Operator:
    """One folder and one list, whose escrows are all those that open from now on."""

    def __init__(self, ctl, claims, wallet, name="launch"):
        self.ctl, self.claims, self.wallet = ctl, claims, wallet
        self.folder = ctl.folder / name
        self.custody = ["--pem", ctl.pem(wallet), "--yes"]
        self.terms = ["--deadline", "2y"]
        self.escrows_before = claims.view("getEscrowCount")

    def save(self, header, rows):
        lines = [
            ",".join(it.to_bech32() if isinstance(it, Address) else str(it) for it in row) for row in rows
        ]
        (self.ctl.folder / "list.csv").write_text("\n".join([header, *lines]) + "\n")

    def command(self, *more):
        start = ["airdrop", "list.csv", "--out", self.folder.name]
        return [*start, *self.terms, *self.ctl.network, *self.custody, *more]

    def run(self, *more):
        return json.loads(self.ctl.run(*self.command(*more), "--json")[0])

    def says(self, *more, status=0):
        return self.ctl.run(*self.command(*more), status=status)[1]

    def refusal(self, *more, status=1):
        return self.says(*more, status=status)

    @property
    def escrows(self):
        ids = range(self.escrows_before + 1, self.claims.view("getEscrowCount") + 1)
        return [self.claims.view("getEscrow", it).escrow for it in ids]

    @property
    def held(self):
        return sorted((token_of(it), it.balance) for it in self.escrows)

    def totals(self, recipient):
        return totals(self.claims, self.folder, recipient)

    def harvest(self, recipient):
        vouchers = [harvest_arguments(it) for it in vouchers_of(self.folder / "site", recipient)]
        return self.claims.call(self.claims.owner, "harvestMany", vouchers, gas=100_000_000)
