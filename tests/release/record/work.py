"""Records claimctl's sites, journals and state files, each from a run that was stopped at some step."""

import base64
import re
from itertools import count

import requests

from testkit import verifiers
from testkit.chain import ONE
from testkit.escrow import manager, rate_limit
from testkit.signers import ed25519_lock, lock_arguments, secret_of
from testkit.sponsor import published, wait_until
from testkit.upstream import Answer, Request

from ..sponsor import health, settle, sponsoring
from ..tool import PATIENCE
from .airdrops import BRAND, CAMPAIGN, LIST, LOGO, WEEK_2, begun
from .recorder import Recorder, at_send, stop

CROWD = 150


def sponsor(recorder: Recorder) -> None:
    with recorder.job("sponsor", "sponsor --escrow 1 2 --listen 127.0.0.1:0 $NET --pem owner.pem") as tool:
        wallet, address = tool.wallets["owner"], recorder.release.address
        plain = recorder.escrow(tool)
        limited = recorder.escrow(tool, terms=[manager(wallet.address), rate_limit(ONE, 3_000_000_000, 6)])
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
            recorder.chain.send(wallet, address("paid"), "", 0).succeeds()
            wait_until(lambda: health(url)["budgetLeft"] != budget)
            tool.gateway.fault = _losing_transactions
            ask("waiting", 30)


def watch(recorder: Recorder) -> None:
    with recorder.job("watch", "watch vouchers.jsonl $NET") as tool:
        wallet = tool.wallets["owner"]
        escrow = recorder.escrow(tool, terms=[manager(wallet.address)], locks=[ed25519_lock("stolen")])
        escrow.harvest_for(recorder.release.address("accepted"), 5 * ONE).succeeds()
        escrow.locks = [ed25519_lock()]
        recorder.claims.call(wallet, "setLocks", escrow.id, 1, lock_arguments(escrow.locks)).succeeds()
        tool.write("list.csv", LIST)
        tool.ask(
            f"sign list.csv --escrow {escrow.id} --key signer.hex --scheme ed25519 --out vouchers.jsonl $NET"
        )
        assert len(tool.ask("$JOB --accept")["accepted"]) == 2
        escrow.harvest_for(recorder.release.address("standing"), 7 * ONE).succeeds()
        assert len(tool.ask("$JOB --once", status=4)["alarms"]) == 1


def campaign_watch(recorder: Recorder) -> None:
    """It has accepted a cap in one escrow and a cancellation of the other, and awaits new locks."""
    paying = f"{CAMPAIGN} $SEND"
    with begun(recorder, "watch-campaign", "watch spring $NET", WEEK_2, paying) as tool:
        escrows = {it["token"]: it["escrow"] for it in tool.ask(paying)["escrows"]}
        capped = escrows.pop(recorder.token)
        (cancelled,) = escrows.values()
        tool.ask("$JOB --once")
        tool.ask(f"escrow cap {capped} --recipient $ALICE --amount 1 $SEND")
        tool.ask(f"escrow cancel {cancelled} $SEND")
        assert tool.ask("$JOB --accept")["accepted"]
        # In a folder, 0.1.0 takes a cap only at the second try.
        tool.ask("$JOB --accept")
        tool.ask("$JOB --announce $LOCK")


def site(recorder: Recorder) -> None:
    with recorder.job("site", "publish vouchers.jsonl --out site $NET") as tool:
        number = recorder.escrow(tool).id
        # Enough for the list to be split into files.
        crowd = "".join(f"{recorder.release.address(f'crowd {n}')},0.1\n" for n in range(CROWD))
        tool.write("list.csv", LIST + crowd)
        tool.ask(
            f"sign list.csv --escrow {number} --key signer.hex --scheme ed25519 --out vouchers.jsonl $NET"
        )
        (tool.folder / "logo.png").write_bytes(base64.b64decode(LOGO))
        tool.ask(f"$JOB $SITE {BRAND} --explorer https://explorer.test --web-wallet https://wallet.test")
        for name in ("list.csv", "vouchers.jsonl", "logo.png"):
            (tool.folder / name).unlink()


def verifier_locks(recorder: Recorder) -> None:
    with recorder.job("verifiers", "harvest vouchers.jsonl --for $ALICE $SEND") as tool:
        locks = {name: verifiers.signer_of(name).lock(it) for name, it in recorder.verifiers.items()}
        escrow = recorder.escrow(tool, locks=list(locks.values()), gas=400_000_000)
        tool.write("list.csv", "address,amount\n$ALICE,12\n")
        tool.ask(f"draft list.csv --escrow {escrow.id} --out vouchers.jsonl $NET")
        for name, lock in locks.items():
            tool.write(
                "proof.txt", lock.prove(escrow.statement(recorder.release.address("alice"), 12 * ONE)).hex()
            )
            text = f"{name}:{recorder.verifiers[name]}:{lock.key[32:].hex()}"
            tool.ask(f"import vouchers.jsonl --lock {text} --proofs proof.txt $NET")
        (tool.folder / "proof.txt").unlink()


def payments(recorder: Recorder) -> None:
    with recorder.job(
        "escrow-open", "escrow open --token $TOKEN --amount 5 --deadline 27000d --lock $LOCK $SEND"
    ) as tool:
        stop(tool, at_send(1))
    number = recorder.claims.view("getEscrowCount") + 1
    with recorder.job("escrow-fund", f"escrow fund {number} --amount 5 $SEND") as tool:
        recorder.escrow(tool)
        stop(tool, at_send(1))
    with recorder.job("send", "send signed-open.json $NET --yes") as tool:
        opening = "escrow open --token $TOKEN --amount 5 --deadline 27000d --lock $LOCK"
        tool.ask(f"{opening} $NET --sender $OWNER --unsigned open.json")
        tool.sign("open.json")
        stop(tool, at_send(1))


def links(recorder: Recorder) -> None:
    making = "link make --token $TOKEN --amount 5 --deadline 27000d --count 3 --page https://page.test/ --out fair.csv"
    with recorder.job("links", f"{making} $SEND") as tool:
        # This writes the secrets and sends nothing, so test secrets can take their place.
        tool.ask(f"{making} $NET --sender $OWNER --unsigned link.json")
        for path in tool.folder.glob("link-*.json"):
            path.unlink()
        secrets = (secret_of(f"link {n}").hex() for n in count(1))
        table = tool.folder / "fair.csv"
        table.write_bytes(re.sub(rb"[0-9a-f]{64}", lambda _: next(secrets).encode(), table.read_bytes()))
        stop(tool, at_send(2))
        wait_until(
            lambda: recorder.chain.account(tool.words["OWNER"])["nonce"], lambda: recorder.chain.blocks(1)
        )


def _losing_transactions(request: Request) -> Answer | None:
    taken = Answer(200, {"data": {"txHash": ""}, "error": "", "code": "successful"})
    return taken if request.is_send else None
