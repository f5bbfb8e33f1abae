"""What each call costs on the node."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from multiversx_sdk import Account

from localnet.wallets import derived_wallet
from testkit import signers, verifiers
from testkit.chain import ONE, Chain, Payment, call_data
from testkit.contract import CLAIMS, LEDGER, Contract
from testkit.crowd import plant_claims, plant_harvests
from testkit.escrow import DAY, Escrow, manager, rate_limit, vesting
from testkit.receipt import Receipt
from testkit.signers import Scheme, ed25519_lock, lock_arguments
from testkit.voucher import Statement, sha256

# Planted and not issued: an issued token's id is random, and with it the depth of its storage keys.
TOKEN = "REWARD-a1b2c3"
AMOUNT = 100 * ONE
CROWDS = (1_000, 10_000, 100_000)
LEDGER_CROWDS = (*CROWDS, 1_000_000)
BATCH = 500
FEE_UNIT = 10**9


@dataclass(frozen=True)
class Cost:
    fee: int
    gas: int


Costs = Iterator[tuple[str, Cost]]


class Bench:
    """A new contract in shard 1, whose owner and recipient are in `shard`."""

    def __init__(self, chain: Chain, shard: int = 1, wasm: Path = CLAIMS) -> None:
        self.chain = chain
        self.shard = shard
        self.owner, self.recipient = self.wallet("owner"), self.wallet("recipient")
        deployer = self.wallet("owner", shard=1)
        self.contract = Contract.running(chain, deployer, TOKEN, wasm)
        if shard != 1:
            handover = call_data("ChangeOwnerAddress", [self.owner.address.pubkey])
            chain.send(deployer, self.contract.address, handover, 6_000_000).succeeds()
            self.contract.owner = self.owner

    def wallet(self, name: str, shard: int | None = None) -> Account:
        wallet = derived_wallet(f"bench {name}", self.shard if shard is None else shard)
        self.chain.endow(wallet.address, 10**24, {TOKEN: 10**27})
        return wallet

    def cost(self, receipt: Receipt) -> Cost:
        if self.shard != 1:
            # Unused gas comes back last.
            self.chain.blocks(2)
            receipt = self.chain.receipt(receipt.transaction["hash"])
        if receipt.succeeds().gas == receipt.transaction["gasLimit"]:
            raise RuntimeError(f"{receipt.transaction['function']} was charged its whole gas limit")
        return Cost(receipt.fee // FEE_UNIT, receipt.gas)

    def call(self, function: str, *arguments: Any, by: Account | None = None, pay: int = 0) -> Cost:
        """With half more gas than it needs, as the node keeps the whole of a limit that is over twice that."""
        sender, payment = by or self.owner, Payment(TOKEN, pay) if pay else None
        need = self.chain.gas_for(
            sender, self.contract.address, self.contract.data(function, *arguments), payment
        )
        return self.cost(self.contract.call(sender, function, *arguments, pay=payment, gas=need * 3 // 2))

    def add_claim(self, claim_type: int = 0) -> Cost:
        return self.call("addClaim", self.recipient.address, claim_type, pay=AMOUNT)

    def claim(self, function: str = "claim") -> Cost:
        return self.call(function, None, by=self.recipient)

    def add_packed(self, count: int, width: int = 0) -> Cost:
        """Reserves for people who are new to the contract, under a key as long as claimctl's."""
        key = sha256(f"{count} {width}".encode()) + bytes(12)
        multiples = [row + 1 if width else 0 for row in range(count)]
        rows = b"".join(
            sha256(key + row.to_bytes(2)) + multiples[row].to_bytes(width) for row in range(count)
        )
        total = AMOUNT * (sum(multiples) or count)
        return self.call("addClaimsPacked", key, 0, AMOUNT, width, rows, pay=total)

    def escrow(self, lock: signers.Lock | None = None, **options: Any) -> Escrow:
        locks = [lock or ed25519_lock()]
        return Escrow.open(self.contract, Payment(TOKEN, 1000 * AMOUNT), locks, gas=80_000_000, **options)

    def harvest(self, escrow: Escrow, total: int = AMOUNT) -> Cost:
        return self.call("harvest", *escrow.voucher(self.recipient.address, total)[1:], by=self.recipient)

    def statement(self) -> Statement:
        return Statement(b"", 0, TOKEN, self.recipient.address, AMOUNT)


def targets(chain: Chain) -> Costs:
    """Each in a contract that has done nothing else, as the peers were measured."""
    bench = Bench(chain)
    yield "harvest", bench.harvest(bench.escrow())
    yield "packed", Bench(chain).add_packed(200)
    yield "packed, ledger", Bench(chain, wasm=LEDGER).add_packed(200)
    for wasm in (LEDGER, CLAIMS):
        bench = Bench(chain, wasm=wasm)
        bench.add_claim()
        yield wasm.name, bench.claim()


def ledger_endpoints(bench: Bench) -> Costs:
    recipient = bench.recipient.address
    yield "`pause`", bench.call("pause")
    yield "`unpause`", bench.call("unpause")
    for role in ("Privileged", "Depositor"):
        for function in (f"add{role}Address", f"remove{role}Address"):
            yield f"`{function}`", bench.call(function, recipient)
    for function in ("claim", "harvestClaim"):
        added = bench.add_claim()
        yield f"`{function}`", bench.claim(function)
    yield "`addClaim`", added
    bench.add_claim()
    yield "`removeClaim`", bench.call("removeClaim", recipient, 0, AMOUNT)
    rows = [[sha256(bytes([row])), 0, AMOUNT] for row in range(200)]
    yield "`addClaims`, 200 rows", bench.call("addClaims", rows, pay=200 * AMOUNT)
    yield "`removeClaims`, 200 rows", bench.call("removeClaims", rows)
    yield f"`addClaimsPacked`, {BATCH} equal rows", bench.add_packed(BATCH)
    yield f"`addClaimsPacked`, {BATCH} rows of width 2", bench.add_packed(BATCH, width=2)
    bench.chain.endow(bench.contract.address, 0, {"OTHER-d4e5f6": AMOUNT})
    yield "`sweepSurplus`", bench.call("sweepSurplus", "OTHER-d4e5f6", 0, recipient)
    bench.chain.plant(bench.contract.address, {b"tokenIdentifier": b""})
    yield "`setClaimToken`", bench.call("setClaimToken", TOKEN.encode())


def escrow_endpoints(bench: Bench) -> Costs:
    chain, recipient, other = bench.chain, bench.recipient.address, bench.wallet("other").address
    opening: tuple[object, ...] = (chain.now() + DAY, 1, lock_arguments([ed25519_lock()]), [])
    yield "`openEscrow`", bench.call("openEscrow", *opening, pay=AMOUNT)
    escrow = bench.escrow()
    yield "`fundEscrow`", bench.call("fundEscrow", escrow.id, pay=AMOUNT)
    yield "`harvest`", bench.harvest(escrow)
    yield "`harvestFor`", bench.call("harvestFor", *escrow.voucher(other, AMOUNT))
    voucher = escrow.voucher(recipient, 2 * AMOUNT)[1:]
    yield "`harvestTo`", bench.call("harvestTo", other, *voucher, by=bench.recipient)
    crowd = [derived_wallet(f"bench {number}", bench.shard).address for number in range(32)]
    vouchers = [escrow.voucher(address, AMOUNT) for address in crowd]
    yield "`harvestMany`, 32 vouchers", bench.call("harvestMany", vouchers)

    # In steps of a day, so that the amount doesn't depend on the second.
    start = chain.now() - DAY
    terms = [
        manager(bench.owner.address),
        vesting(start, start + 2 * DAY, step=DAY),
        rate_limit(AMOUNT, DAY, 6),
    ]
    escrow = bench.escrow(terms=terms, deadline=start + 3 * DAY)
    yield "`harvest`, managed, vesting and rate-limited", bench.harvest(escrow)
    yield "`harvest` that joins the queue", bench.harvest(escrow, 10 * AMOUNT)
    chain.blocks(1)
    yield "`release`, 1 entry", bench.call("release", escrow.id, 1)
    yield "`setLocks`", bench.call("setLocks", escrow.id, 1, lock_arguments([ed25519_lock("next")]))
    yield "`setCap`", bench.call("setCap", escrow.id, recipient, AMOUNT)
    yield "`extendDeadline`", bench.call("extendDeadline", escrow.id, start + 4 * DAY)
    yield "`setManager`", bench.call("setManager", escrow.id, recipient)
    yield "`cancelEscrow`", bench.call("cancelEscrow", escrow.id, by=bench.recipient)

    deadline = chain.now() + 90
    first, second = (bench.escrow(deadline=deadline) for _ in range(2))
    chain.pass_time_to(deadline)
    yield "`refund`", bench.call("refund", first.id)
    yield "`refundTo`", bench.call("refundTo", other, second.id)


def endpoints(chain: Chain, shard: int) -> Costs:
    yield from ledger_endpoints(Bench(chain, shard))
    yield from escrow_endpoints(Bench(chain, shard))


def locks(chain: Chain, shard: int) -> Costs:
    """Each in a new contract, so that only the lock differs."""
    for scheme in signers.BUILT_IN:
        bench = Bench(chain, shard)
        name = {Scheme.BlsCommittee: ", 5 of 7", Scheme.Merkle: ", 17 levels"}.get(scheme, "")
        yield (
            f"`{scheme.name}`{name}",
            bench.harvest(bench.escrow(signers.lock_of(scheme, bench.statement()))),
        )


def verifier_locks(chain: Chain, shard: int) -> Costs:
    """As `locks`. A verifier's gas follows the bits of the proof, so what is signed is kept the same."""
    for name in verifiers.NAMES:
        bench = Bench(chain, shard)
        chain.plant(bench.contract.address, {b"domain": sha256(b"domain")})
        verifier = verifiers.deploy(chain, bench.wallet("owner", shard=1), name).address
        escrow = bench.escrow(verifiers.signer_of(name).lock(verifier))
        yield f"`Verifier`, {name}", bench.harvest(escrow)


def crowded_escrow(chain: Chain, gas_log: Path) -> Costs:
    """With more and more recipients planted in storage. Names end with their count."""
    bench = Bench(chain)
    escrow = bench.escrow()
    for planted, crowd in pairwise((0, 0, *CROWDS)):
        plant_harvests(bench.contract, escrow.id, range(planted, crowd))
        bench.recipient = bench.wallet(f"one of {crowd}")
        yield f"harvest {crowd}", bench.harvest(escrow)
        reads = int(re.findall(r"mBufferStorageLoad \S*totalGasUsed\S* = (\d+)", gas_log.read_text())[-1])
        yield f"harvest's reads {crowd}", Cost(reads // 100, reads)
        if crowd:
            tree = signers.merkle_lock(bench.statement(), depth=(crowd - 1).bit_length())
            yield f"merkle {crowd}", bench.harvest(bench.escrow(tree))


def crowded_ledger(chain: Chain, wasm: Path) -> Costs:
    """As `crowded_escrow`, for the calls that Itheum's clients make."""
    bench = Bench(chain, wasm=wasm)
    depositor, recipient = bench.wallet("depositor"), bench.recipient.address
    bench.call("addDepositorAddress", depositor.address)
    for planted, crowd in pairwise((0, 0, *LEDGER_CROWDS)):
        plant_claims(bench.contract, range(planted, crowd), seen_by=[depositor.address, recipient])
        yield f"addClaim {crowd}", bench.call("addClaim", recipient, 0, by=depositor, pay=AMOUNT)
        yield f"claim {crowd}", bench.claim()
        for claim_type in range(4):
            bench.add_claim(claim_type)
        yield f"removeClaim {crowd}", bench.call("removeClaim", recipient, 0, ONE)
        yield f"claim of four {crowd}", bench.claim()
