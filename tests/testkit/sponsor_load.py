"""A sponsor under load. The tests and the benchmark make the same checks, at their own sizes."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import cycle, islice

from multiversx_sdk import Address

from .chain import ONE, Payment, number
from .contract import Contract
from .escrow import Escrow
from .sponsor import Sponsor, Voucher, codes, published, wait_until
from .voucher import sha256

EACH = 2 * ONE


@dataclass
class Crowd:
    """People with no EGLD in all three shards, and an escrow that holds exactly what they are owed."""

    escrow: Escrow
    people: list[Address]
    vouchers: list[Voucher]

    @classmethod
    def gather(cls, contract: Contract, token: str, count: int) -> "Crowd":
        escrow = Escrow.open(contract, Payment(token, count * EACH))
        seed = contract.address.pubkey + number(escrow.id)
        people = [Address(sha256(seed + number(n))) for n in range(count)]
        return cls(escrow, people, [published(escrow, person, EACH) for person in people])

    def ask(self, sponsor: Sponsor) -> list[str]:
        """All ask at once, and each must be given a transaction."""
        answers = sponsor.ask_all(self.vouchers)
        expect(codes(answers), {"ok": len(self.people)}, "the answers")
        return [answer.body["hash"] for answer in answers]

    def ask_across_a_kill(self, sponsor: Sponsor) -> None:
        """Kills it when some calls have run, some are in the pool, and some people are still asking."""
        chain, first = sponsor.chain, sponsor.nonce()
        early = len(self.people) * 3 // 4
        with ThreadPoolExecutor(2) as background, sponsor:
            asking = background.submit(sponsor.ask_all, self.vouchers[:early])
            wait_until(lambda: sponsor.health()["underWay"] >= len(self.people) // 4)
            wait_until(lambda: sponsor.nonce() > first, lambda: chain.blocks(1))
            # These begin as it is killed. Had they asked with the others, it might have answered all.
            late = background.submit(sponsor.ask_all, self.vouchers[early:])
        before = asking.result() + late.result()
        expect(set(codes(before)), {"ok", "down"}, "the answers before the kill")

        with sponsor:
            after = sponsor.ask_all(self.vouchers)
            sponsor.settle()
        for old, new in zip(before, after, strict=True):
            if old.code == "ok":
                chain.receipt(old.body["hash"]).succeeds()
                expect(new.code == "too-soon" or new.body == old.body, True, f"{new} after {old}")

    def check_paid_once(self, sponsor: Sponsor) -> None:
        """With a transaction for each and no more, none can have failed."""
        balances = {sponsor.chain.balance(person, self.escrow.token) for person in self.people}
        expect(balances, {EACH}, "the recipients' balances")
        expect(sponsor.nonce(), len(self.people), "the sponsor's transactions")

    def pester(self, sponsor: Sponsor, count: int) -> float:
        """Sends bad and repeated requests once all are paid. Returns the seconds that they took."""
        escrow, paid = self.escrow, self.vouchers[0]
        stranger = published(escrow, Address(sha256(b"stranger")), EACH)
        kinds: list[tuple[Voucher | bytes, str]] = [
            (paid, "too-soon"),
            (stranger, "would-fail"),
            (published(escrow, Address(sha256(b"late")), EACH, expiry=1), "would-fail"),
            ({**stranger, "total": str(EACH + 1)}, "bad-proof"),
            ({**stranger, "proofs": []}, "bad-proof"),
            ({**stranger, "escrow": str(escrow.id + 1)}, "not-served"),
            (published(escrow, escrow.contract.address, EACH), "unpayable"),
            ({**stranger, "address": "erd1mistyped"}, "bad-request"),
            (b"[" * 1_000, "bad-request"),
            ({**stranger, "proofs": ["00" * 20_000]}, "too-large"),
        ]
        bodies, expected = zip(*islice(cycle(kinds), count), strict=True)
        account, health = sponsor.chain.account(sponsor.wallet.address), sponsor.health()
        start = time.monotonic()
        answers = sponsor.ask_all(bodies, at_once=50)
        seconds = time.monotonic() - start
        sponsor.chain.blocks(2)
        wrong = {(code, it.code) for code, it in zip(expected, answers, strict=True) if it.code != code}
        expect(wrong, set(), "the codes that differ from those expected")
        expect(sponsor.chain.account(sponsor.wallet.address), account, "the sponsor's nonce and balance")
        expect(sponsor.health(), health, "the sponsor's health and budget")
        return seconds


def expect(found: object, wanted: object, what: str) -> None:
    if found != wanted:
        raise AssertionError(f"{what}: expected {wanted}, found {found}")
