"""Has 1,000 people ask a sponsor at once: on the local node, with a kill midway, and through a slow
gateway, with and without a stranger who works against it."""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

from localnet import local_network
from testkit.chain import ONE, Chain, holding
from testkit.contract import Contract
from testkit.launch_day import launch
from testkit.sponsor import Sponsor
from testkit.sponsor_load import Crowd
from testkit.tokens import issue

PEOPLE = 1_000
BAD_REQUESTS = 10_000
# On the slow gateway: harvests a second without and with the stranger, and requests for each without.
LEAST_RATE = {False: 12, True: 6}
MOST_REQUESTS = 4


def cpu_seconds(sponsor: Sponsor) -> float:
    fields = Path(f"/proc/{sponsor.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def rate(what: str, count: int, seconds: float, cpu: float) -> None:
    print(f"{count:,} {what} in {seconds:.1f} s: {count / seconds:,.0f} a second, on {cpu:.1f} s of its CPU")


def height(chain: Chain) -> int:
    return int(chain.get("network/status/1")["status"]["erd_nonce"])


def launch_days(contract: Contract, token: str) -> None:
    """A recipient whose account has storage could be frozen, and takes one request more."""
    for has_stranger, hold_tokens in ((False, False), (False, True), (True, True)):
        crowd = Crowd.gather(contract, token, PEOPLE)
        if hold_tokens:
            other = holding("OTHER-123456", 1)
            states = [{"address": it.to_bech32(), "balance": "0", "pairs": other} for it in crowd.people]
            contract.chain.post("simulator/set-state", states)
        with tempfile.TemporaryDirectory() as folder:
            day = launch(crowd, Path(folder), has_stranger)
        rate, each = day.paid / day.seconds, day.requests / day.paid
        who = "who hold other tokens" if hold_tokens else "with new addresses"
        print(f"slow gateway, people {who}: {day.paid:,} paid in {day.seconds:.0f} s,", end=" ")
        print(f"{rate:.1f} a second, at {each:.2f} requests each")
        print(f"  the last was answered after {day.longest_wait:.0f} s", flush=True)
        if has_stranger:
            print(f"  a stranger paid {day.paid_by_stranger} just ahead, and asked {day.pestered:,} times")
        if day.asked_again or not day.is_well:
            sys.exit(f"{day.asked_again} had to ask again, or the sponsor ended up turning people away")
        if rate < LEAST_RATE[has_stranger] or (each > MOST_REQUESTS and not has_stranger):
            sys.exit("that is too slow, or too many requests")


def main() -> None:
    # Each person is a socket, here and in the sponsor.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with local_network() as url, tempfile.TemporaryDirectory() as folder:
        chain = Chain(url)
        owner = chain.wallet()
        token = issue(chain, owner)
        contract = Contract.running(chain, owner, token)

        def sponsor_of(crowd: Crowd) -> Sponsor:
            flags = ("--escrow", crowd.escrow.id, "--daily-budget", 1)
            return Sponsor(Path(folder), contract, chain.wallet(), *flags)

        crowd = Crowd.gather(contract, token, PEOPLE)
        with sponsor_of(crowd) as sponsor:
            funds, first_block = chain.balance(sponsor.wallet.address), height(chain)
            start = time.monotonic()
            crowd.ask(sponsor)
            rate("harvests checked and signed", PEOPLE, time.monotonic() - start, cpu_seconds(sponsor))
            sponsor.settle()
            blocks, fee = height(chain) - first_block, funds - chain.balance(sponsor.wallet.address)
            crowd.check_paid_once(sponsor)
            print(f"each paid once, within {blocks} blocks, for {fee / ONE:.3f} EGLD in all")

            cpu = cpu_seconds(sponsor)
            seconds = crowd.pester(sponsor, BAD_REQUESTS)
            rate("bad or repeated requests refused", BAD_REQUESTS, seconds, cpu_seconds(sponsor) - cpu)
            print("its nonce, balance and budget are as before")

        crowd = Crowd.gather(contract, token, PEOPLE)
        sponsor = sponsor_of(crowd)
        crowd.ask_across_a_kill(sponsor)
        crowd.check_paid_once(sponsor)
        print(f"killed midway and restarted: each of {PEOPLE:,} paid once, in as many transactions")
        launch_days(contract, token)


if __name__ == "__main__":
    main()
