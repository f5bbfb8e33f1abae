"""Remakes docs/images/page.png from a campaign on a local network: `python -m browser.screenshots`.

Given a folder, it also leaves each screen there, with several brands, in light and dark, narrow and wide.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from localnet import local_network
from testkit import ROOT
from testkit.chain import EGLD, ONE, Chain, Payment, call_data
from testkit.contract import Contract
from testkit.escrow import DAY, vesting
from testkit.tokens import SYSTEM_CONTRACT, SYSTEM_GAS, issue, issue_nfts
from testkit.typescript import describe_wallets, open_all

from .campaign import HERE, Row, campaign


def main() -> None:
    with local_network() as url, tempfile.TemporaryDirectory() as folder:
        chain = Chain(url)
        owner = chain.wallet()
        token = issue(chain, owner)
        claims = Contract.running(chain, owner, token)
        people = {
            name: chain.wallet(egld=0)
            for name in ["grantee", "several", "nobody", "collector", "winner", "held", "late"]
        }
        now, fund = chain.now(), Payment(token, 100_000 * ONE)
        monthly = vesting(now - 160 * DAY, now + 200 * DAY, cliff=now - 70 * DAY, step=30 * DAY)
        linear = vesting(now - 60 * DAY, now + 300 * DAY, cliff=now + 30 * DAY, upfront="0.1")
        collection = issue_nfts(chain, owner, 6)[0].rpartition("-")[0]
        paused = issue(chain, owner, ticker="GEM")
        escrows = open_all(
            claims,
            {f"nft{nonce}": (Payment(collection, 1, nonce), {}) for nonce in range(2, 7)}
            | {
                "monthly": (fund, {"deadline": now + 365 * DAY, "terms": [monthly]}),
                "linear": (fund, {"deadline": now + 365 * DAY, "terms": [linear]}),
                "egld": (Payment(EGLD, 9 * ONE), {}),
                "held": (Payment(paused, 9 * ONE), {}),
                "late": (fund, {"deadline": chain.now() + 30}),
            },
        )
        vouchers: dict[str, list[Row]] = {
            "monthly": [(people["grantee"].address, 3000 * ONE, 0)],
            "linear": [(people["several"].address, 10**24 // 81, 0)],
            "egld": [(people["several"].address, 3 * ONE // 2, 0)],
        }
        vouchers |= {name: [(people[name].address, 9 * ONE, 0)] for name in ["held", "late"]}
        chain.send(owner, SYSTEM_CONTRACT, call_data("pause", [paused.encode()]), SYSTEM_GAS).succeeds()
        chain.pass_time_to(chain.now() + 30)
        vouchers |= {
            f"nft{it}": [(people["collector" if it > 2 else "winner"].address, 1, 0)] for it in range(2, 7)
        }
        with campaign(claims, escrows, vouchers, ["monthly", "nft2"], "Spring rewards", Path(folder)) as urls:
            world = urls | {"people": describe_wallets(people)}
            command = [
                "node",
                str(HERE / "screenshots.mjs"),
                str(ROOT / "docs/images/page.png"),
                *sys.argv[1:],
            ]
            subprocess.run(command, env=os.environ | {"WORLD": json.dumps(world)}, check=True)


if __name__ == "__main__":
    main()
