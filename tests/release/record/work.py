"""Records claimctl's folders, journals and state files, each from a run that was stopped at some step."""

import json
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import requests
from multiversx_sdk import Account, UserSecretKey, ValidatorPEM

from testkit import verifiers
from testkit.chain import ONE, Chain, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow, manager, rate_limit
from testkit.faulty_gateway import HANG_UP
from testkit.signers import bls_secret, ed25519_lock, lock_arguments, secret_of
from testkit.sponsor import published, wait_until
from testkit.tokens import issue
from testkit.upstream import Answer, Request

from ..releases import Release
from ..sponsor import health, settle, sponsoring
from ..state import endow, saved
from ..tool import PATIENCE, Tool
from ..work import IN_FLIGHT, arrive, deploy_neighbours
from .scene import YEAR_2100

CROWD = 150
LIST = "address,amount\n$ALICE,12\n$BOB,20\n"
LONGER_LIST = "address,amount\n$ALICE,16\n$BOB,20\n$DEPLOYER,4\n"
# A time from now, as a rerun must count it from the first run. It is 74 years.
AIRDROP = "airdrop list.csv --token $TOKEN --deadline 27000d --out spring $SITE"
GRANT = (
    "--starts-at 2020-01-01 --vesting-start 2020-01-01 --cliff 2090-01-01 --vesting-end 2095-01-01 "
    "--upfront 25% --step 30d --rate-limit 10 --window 1d --delay 6h"
)


class Recorder:
    def __init__(self, chain: Chain, release: Release, binary: Path, scratch: Path) -> None:
        self.chain, self.release, self.binary, self.scratch = chain, release, binary, scratch
        self.jobs: dict[str, str] = {}
        keeper = release.wallet("keeper")
        endow(chain, [keeper], 1000 * ONE)
        self.safe, self.verifiers = deploy_neighbours(chain, release)
        self.claims = Contract.deploy(chain, keeper, release / "claims.wasm")
        self.token = issue(chain, keeper)
        self.claims.call(keeper, "unpause").succeeds()
        chain.endow(self.safe.address, 0, {self.token: 1000 * ONE})

    @contextmanager
    def job(self, name: str, command: str) -> Iterator[Tool]:
        """Keeps the folder as the block leaves it, without the wallets and the content of a page's assets."""
        folder, self.jobs[name] = self.scratch / name, command
        folder.mkdir()
        endow(self.chain, [self.release.wallet(name)], 10 * ONE, self.token)
        with Tool.serving(self.binary, folder, self.release, self.claims, self.token, name) as tool:
            given = list(folder.iterdir())
            tool.words["SAFE"] = self.safe.address
            tool.words["JOB"] = tool.expand(command)
            yield tool
        for path in given:
            path.unlink()
        for path in folder.glob("**/assets/*"):
            path.write_bytes(b"")
        shutil.copytree(folder, self.release / f"work/{name}")

    def escrow(self, tool: Tool, **options: object) -> Escrow:
        pay, funder = Payment(self.token, 100 * ONE), tool.wallets["owner"]
        return Escrow.open(self.claims, pay, deadline=YEAR_2100, funder=funder, **options)

    def sponsor(self) -> None:
        with self.job("sponsor", "sponsor --escrow 1 2 --listen 127.0.0.1:0 $NET --pem owner.pem") as tool:
            wallet, address = tool.wallets["owner"], self.release.address
            plain = self.escrow(tool)
            limited = self.escrow(tool, terms=[manager(wallet.address), rate_limit(ONE, 3_000_000_000, 6)])
            limited.harvest_for(address("paid"), ONE).succeeds()

            def ask(name: str, total: int) -> None:
                voucher = published(plain, address(name), total * ONE)
                requests.post(f"{url}/harvest", json=voucher, timeout=PATIENCE).raise_for_status()

            with sponsoring(tool, "$JOB --daily-budget 1") as report:
                url = report["url"]
                ask("paid", 10)
                settle(tool, url)
                tool.gateway.fault = _losing_transactions
                ask("raced", 10)
                plain.harvest_for(address("raced"), 10 * ONE).succeeds()
                tool.gateway.fault = None
                settle(tool, url)
                budget = health(url)["budgetLeft"]
                self.chain.send(wallet, address("paid"), "", 0).succeeds()
                wait_until(lambda: health(url)["budgetLeft"] != budget)
                tool.gateway.fault = _losing_transactions
                ask("waiting", 30)

    def watch(self) -> None:
        with self.job("watch", "watch vouchers.jsonl $NET") as tool:
            wallet = tool.wallets["owner"]
            escrow = self.escrow(tool, terms=[manager(wallet.address)], locks=[ed25519_lock("stolen")])
            escrow.harvest_for(self.release.address("accepted"), 5 * ONE).succeeds()
            escrow.locks = [ed25519_lock()]
            self.claims.call(wallet, "setLocks", escrow.id, 1, lock_arguments(escrow.locks)).succeeds()
            tool.write("list.csv", LIST)
            tool.ask(
                f"sign list.csv --escrow {escrow.id} --key signer.hex --scheme ed25519 --out vouchers.jsonl $NET"
            )
            assert len(tool.ask("$JOB --accept")["accepted"]) == 2
            escrow.harvest_for(self.release.address("standing"), 7 * ONE).succeeds()
            assert len(tool.ask("$JOB --once", status=4)["alarms"]) == 1

    def site(self) -> None:
        with self.job("site", "publish vouchers.jsonl --out site --title Spring $NET") as tool:
            number = self.escrow(tool).id
            # Enough for the list to be split into files.
            crowd = "".join(f"{self.release.address(f'crowd {n}')},0.1\n" for n in range(CROWD))
            tool.write("list.csv", LIST + crowd)
            tool.ask(
                f"sign list.csv --escrow {number} --key signer.hex --scheme ed25519 --out vouchers.jsonl $NET"
            )
            tool.ask("$JOB $SITE --explorer https://explorer.test --web-wallet https://wallet.test")
            for name in ("list.csv", "vouchers.jsonl"):
                (tool.folder / name).unlink()

    def verifier_locks(self) -> None:
        with self.job("verifiers", "harvest vouchers.jsonl --for $ALICE $SEND") as tool:
            locks = {name: verifiers.signer_of(name).lock(it) for name, it in self.verifiers.items()}
            escrow = self.escrow(tool, locks=list(locks.values()), gas=400_000_000)
            tool.write("list.csv", "address,amount\n$ALICE,12\n")
            tool.ask(f"draft list.csv --escrow {escrow.id} --out vouchers.jsonl $NET")
            for name, lock in locks.items():
                tool.write(
                    "proof.txt", lock.prove(escrow.statement(self.release.address("alice"), 12 * ONE)).hex()
                )
                text = f"{name}:{self.verifiers[name]}:{lock.key[32:].hex()}"
                tool.ask(f"import vouchers.jsonl --lock {text} --proofs proof.txt $NET")
            (tool.folder / "proof.txt").unlink()

    def payments(self) -> None:
        with self.job(
            "escrow-open", "escrow open --token $TOKEN --amount 5 --deadline 27000d --lock $LOCK $SEND"
        ) as tool:
            _stop(tool, _at_send(1))
        number = self.claims.view("getEscrowCount") + 1
        with self.job("escrow-fund", f"escrow fund {number} --amount 5 $SEND") as tool:
            self.escrow(tool)
            _stop(tool, _at_send(1))
        with self.job("send", "send signed-open.json $NET --yes") as tool:
            opening = "escrow open --token $TOKEN --amount 5 --deadline 27000d --lock $LOCK"
            tool.ask(f"{opening} $NET --sender $OWNER --unsigned open.json")
            tool.sign("open.json")
            _stop(tool, _at_send(1))

    def links(self) -> None:
        making = "link make --token $TOKEN --amount 5 --deadline 27000d --count 3 --page https://page.test/ --out fair.csv"
        with self.job("links", f"{making} $SEND") as tool:
            # This writes the secrets and sends nothing, so test secrets can take their place.
            tool.ask(f"{making} $NET --sender $OWNER --unsigned link.json")
            for path in tool.folder.glob("link-*.json"):
                path.unlink()
            secrets = (secret_of(f"link {n}").hex() for n in count(1))
            table = tool.folder / "fair.csv"
            table.write_bytes(re.sub(rb"[0-9a-f]{64}", lambda _: next(secrets).encode(), table.read_bytes()))
            _stop(tool, _at_send(2))
            wait_until(lambda: self.chain.account(tool.words["OWNER"])["nonce"], lambda: self.chain.blocks(1))

    @contextmanager
    def airdrop(self, step: str, flags: str = "$SEND") -> Iterator[Tool]:
        """Stopped before it has sent anything, when a test key can take the place of its own."""
        with self.job(f"airdrop-{step}", f"{AIRDROP} {flags}") as tool:
            tool.write("list.csv", LIST)
            _stop(tool, lambda request: request.is_trial)
            key = tool.folder / "spring/signer.pem"
            if "bls" in flags:
                secret = bls_secret(step)
                ValidatorPEM(secret.generate_public_key().hex(), secret).save(key)
            elif key.exists():
                Account(UserSecretKey(secret_of(step))).save_to_pem(key)
            yield tool

    def airdrops(self) -> None:
        with self.airdrop("begun"):
            pass
        for step in ("lost", "sent"):
            with self.airdrop(step) as tool:
                _stop(tool, _at_send(1))
        # It ran on this network, so no later gateway knows the transaction.
        with self.airdrop("forgotten", f"{GRANT} $SEND") as tool:
            _stop(tool, _at_send(1))
            arrive(self.chain, tool.folder)
        with self.airdrop("funded") as tool:
            _stop(tool, lambda _: json.loads((tool.folder / "spring/airdrop.json").read_text())["funded"])
        for step, flags in (
            ("published", "$SEND"),
            ("grant", f"{GRANT} $SEND"),
            ("bls", "--scheme bls $SEND"),
            ("merkle", "--scheme merkle --sealed $SEND"),
            ("unsigned", "$NET --sender $OWNER --unsigned pay.json"),
            ("proposed", "--multisig $SAFE $SEND"),
        ):
            with self.airdrop(step, flags) as tool:
                tool.ask("$JOB")
        for step in ("top-up-lost", "top-up-sent"):
            with self.airdrop(step, "--top-up $SEND") as tool:
                tool.ask("$JOB")
                tool.write("list.csv", LONGER_LIST)
                _stop(tool, _at_send(1))


def record(chain: Chain, release: Release, binary: Path, scratch: Path) -> None:
    it = Recorder(chain, release, binary, scratch)
    for part in (it.sponsor, it.watch, it.site, it.verifier_locks, it.payments, it.links, it.airdrops):
        part()
    release.write("work/jobs.json", it.jobs)
    release.write(
        "work/state.json", saved(it.claims, it.token, [it.safe.address, *map(release.address, it.jobs)])
    )


def _at_send(number: int) -> Callable[[Request], bool]:
    sends = count(1)
    return lambda request: request.is_send and next(sends) == number


def _stop(tool: Tool, is_time: Callable[[Request], object]) -> None:
    """Kills the job at a request, which the node never gets."""

    def fault(request: Request) -> Answer | None:
        if not is_time(request):
            return None
        process.kill()
        if request.is_send:
            (tool.folder / IN_FLIGHT).write_text(json.dumps(request.body, indent=1) + "\n")
        return HANG_UP

    tool.gateway.fault = fault
    with tool.running("$JOB") as process:
        assert process.wait(PATIENCE) == -9
    tool.gateway.fault = None


def _losing_transactions(request: Request) -> Answer | None:
    taken = Answer(200, {"data": {"txHash": ""}, "error": "", "code": "successful"})
    return taken if request.is_send else None
