"""What a rehearsal tries. Each step checks the chain's balances, and says in words what held."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from multiversx_sdk import Address

from localnet.wallets import shard_of

from .stage import SHARDS, Broken, Stage, egld, tokens

NEEDED = 3 * 10**17
SHARE = 10**15
SHORT_MINUTES = 5

KEY_SCHEMES = [
    *("ed25519", "multiversx-wallet", "klever-wallet", "ethereum-wallet", "secp256r1"),
    *("secp256k1-sha256", "secp256k1-double-sha256", "secp256k1-keccak"),
]


@dataclass
class Step:
    name: str
    run: Callable[[Stage], str]


def deploy(stage: Stage) -> str:
    deployed = stage.send("deploy", "--token", "EGLD", "--new")
    stage.contract = str(deployed["contract"])
    return stage.contract


def open_short_escrow(stage: Stage) -> str:
    """It comes early, so that its deadline passes while the other steps run."""
    lock = stage.line("lock", "new", "--out", "short.pem")
    escrow = stage.escrows["refund"] = _open(stage, lock, f"{SHORT_MINUTES}min")
    _refused(stage, "is open until", "escrow", "refund", escrow)
    return f"escrow {escrow} holds {egld(SHARE)} for {SHORT_MINUTES} minutes, and is not refunded early"


def push(stage: Stage) -> str:
    rows = stage.save_list("airdrop.csv", stage.people, SHARE)
    # Nobody visits this site, and the gateway's own URL may hold a key.
    site = ["--public-gateway", "https://gateway.invalid"]
    stage.send("airdrop", rows, "--token", "EGLD", "--deadline", "1d", "--out", "airdrop", *site)
    stage.send("push", "airdrop/vouchers.jsonl")
    if stage.send("push", "airdrop/vouchers.jsonl")["transactions"]:
        raise Broken("a second push sent something")
    for person in stage.people:
        stage.expect_funds(person, SHARE)
    return f"one person in each shard got {egld(SHARE)}, and a second push paid nobody"


def oversee(stage: Stage) -> str:
    report = stage.ask("report", "airdrop/vouchers.jsonl", "--out", "report.csv")
    if int(report["harvested"]) != SHARE * len(stage.people):
        raise Broken(f"the report counts {egld(int(report['harvested']))} as harvested")
    unseen = stage.ask("watch", "airdrop/vouchers.jsonl", "--once")["unseen"]
    return "; ".join(["both agree with the push", *(f"`watch` could not see {it}" for it in unseen)])


def claim(stage: Stage) -> str:
    stage.send("reserve", stage.save_list("ledger.csv", stage.people, SHARE))
    for person in stage.people:
        before = stage.funds(person)
        fee = int(stage.send("claim", "--pem", f"{person}.pem")["fee"])
        stage.expect_funds(person, before + SHARE - fee)
    return f"each of them claimed {egld(SHARE)} from the ledger, from their own shard"


def harvest(scheme: str, stage: Stage) -> str:
    """For a person in another shard, so that the payout goes by promise."""
    person = next(it for it in stage.people if shard_of(it) != shard_of(stage.wallet))
    rows, vouchers = stage.save_list(f"{scheme}.csv", [person], SHARE), f"{scheme}.jsonl"
    lock, commands = _lock(stage, scheme, rows, vouchers, person)
    escrow, before = _open(stage, lock, "1d"), stage.funds(person)
    stage.run(*commands[0], rows, "--escrow", escrow, "--out", vouchers)
    for command in commands[1:]:
        stage.run(*command)
    stage.send("harvest", vouchers, "--for", person)
    stage.expect_funds(person, before + SHARE)
    _refused(stage, "voucher is already harvested", "harvest", vouchers, "--for", person)
    return "paid across shards, and only once"


def bounce(stage: Stage) -> str:
    shard = (shard_of(stage.wallet) + 1) % len(SHARDS)
    absent = Address(bytes(8) + b"\x05\x00" + secrets.token_bytes(21) + bytes([shard]))
    lock = stage.line("lock", "new", "--out", "bounce.pem")
    escrow = stage.escrows["cancel"] = _open(stage, lock, "1d", "--manager", stage.wallet)
    rows = stage.save_list("bounce.csv", [absent], SHARE)
    stage.run(
        "sign", rows, "--escrow", escrow, "--key", "bounce.pem", "--out", "bounce.jsonl", "--allow-contracts"
    )
    _refused(stage, "came back and is still owed", "harvest", "bounce.jsonl", "--for", absent)
    stage.expect("the escrow's balance", lambda: int(stage.ask("escrow", "show", escrow)["balance"]), SHARE)
    stage.run("verify", "bounce.jsonl")
    return "a payout to a contract that does not exist came back, and its voucher is good again"


def cancel(stage: Stage) -> str:
    return _repaid(stage, "cancel")


def refund(stage: Stage) -> str:
    give_up = time.monotonic() + 2 * SHORT_MINUTES * 60
    while stage.ask("escrow", "show", stage.escrow("refund"))["state"] == "open":
        if time.monotonic() > give_up:
            raise Broken("the escrow is still open, long after its deadline")
        time.sleep(3)
    return f"after its deadline, {_repaid(stage, 'refund')}"


def count(stage: Stage) -> str:
    stage.run("solvency")
    stage.expect_funds(Address.new_from_bech32(stage.contract), 0)
    return "the contract holds nothing, and owes nothing"


def _open(stage: Stage, lock: str, deadline: str, *terms: object) -> int:
    deposit = ["--token", "EGLD", "--amount", tokens(SHARE), "--deadline", deadline]
    return int(stage.send("escrow", "open", *deposit, "--lock", lock, *terms)["escrow"])


def _refused(stage: Stage, cause: str, *words: object) -> None:
    if cause not in (said := stage.run(*words, "--yes", status=1).stderr):
        raise Broken(f'`claimctl {words[0]}` should have said "{cause}", but said: {said.strip()}')


def _repaid(stage: Stage, command: str) -> str:
    escrow, before = stage.escrow(command), stage.funds()
    fee = int(stage.send("escrow", command, escrow)["fee"])
    stage.expect_funds(stage.wallet, before + SHARE - fee)
    return f"escrow {escrow} returned its {egld(SHARE)}"


def _lock(
    stage: Stage, scheme: str, rows: str, vouchers: str, person: Address
) -> tuple[str, list[list[str]]]:
    """A new lock, and the commands that make its voucher. The first of them lacks its list and its escrow."""
    key = f"{scheme}.key"
    if scheme == "merkle":
        return stage.line("merkle", "root", rows, "--decimals", 18), [["merkle", "vouchers"]]
    if scheme == "bls":
        return stage.line("lock", "new", "--scheme", "bls", "--out", key), [["sign", "--key", key]]
    if scheme == "bls-committee":
        members = [f"member{number}.key" for number in range(3)]
        for member in members:
            stage.run("lock", "new", "--scheme", "bls", "--out", member)
        cards = [stage.line("lock", "member", "--key", member) for member in members]
        signing = [["sign", "--key", members[0]], ["cosign", vouchers, "--key", members[2]]]
        return stage.line("lock", "committee", "--quorum", 2, *cards), signing
    stage.save(key, secrets.token_hex(32))
    if scheme == "hash-lock":
        lock = stage.line("lock", "hash", "--secret", key, "--recipient", person)
        return lock, [["draft"], ["import", vouchers, "--lock", lock, "--proofs", key]]
    secret = ["--key", key, "--scheme", scheme]
    return stage.line("lock", "key", *secret), [["sign", *secret]]


STEPS = [
    Step("deploy", deploy),
    Step("open an escrow", open_short_escrow),
    Step("airdrop and push", push),
    Step("report and watch", oversee),
    Step("reserve and claim", claim),
    *(
        Step(f"harvest by {scheme}", partial(harvest, scheme))
        for scheme in [*KEY_SCHEMES, "bls", "bls-committee", "merkle", "hash-lock"]
    ),
    Step("bounce", bounce),
    Step("cancel", cancel),
    Step("refund", refund),
    Step("solvency", count),
]
