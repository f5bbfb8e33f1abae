"""A release's storage and files, put back on a network and used."""

import json
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from multiversx_sdk import Address

from localnet.wallets import derived_wallet
from node.claimctl.faulty_gateway import FaultyGateway
from testkit.chain import EGLD, ONE, Chain, holding
from testkit.contract import Contract
from testkit.signers import ed25519_lock, secret_of
from testkit.tokens import SYSTEM_CONTRACT

OWNER, ALICE, BOB = (derived_wallet(f"release {name}", 1) for name in ("owner", "alice", "bob"))
CAROL = derived_wallet("release carol", 2)
# A contract's address in another shard, with no contract. What is sent there bounces.
ABSENT = Address(bytes(8) + b"\x05\x00" + b"\x07" * 21 + b"\x02")
LINK_ESCROW = 4
LIST = [(ALICE, "reward", "12"), (BOB, "airdrop", "20"), (CAROL, "reward", "30")]

# Each runs twice, for its text and its JSON.
ASKING = """
check list.csv --decimals 18
lock key --key signer.hex --scheme ed25519
lock key --key signer.hex --scheme ethereum-wallet
lock public $ALICE --scheme multiversx-wallet
lock hash --secret signer.hex --recipient $ALICE
merkle root list.csv --decimals 18
messages vouchers.jsonl --scheme ed25519
messages vouchers.jsonl --scheme multiversx-wallet
draft list.csv --escrow 1 --out draft.jsonl $NET
cosign draft.jsonl --key signer.hex --scheme ed25519 $NET
import draft.jsonl --lock $LOCK --proofs proofs.txt $NET
sign list.csv --escrow 1 --key signer.hex --scheme ed25519 --out again.jsonl $NET
merkle vouchers list.csv --escrow 3 --out tree.jsonl $NET
verify vouchers.jsonl --lock $LOCK
verify vouchers.jsonl $NET
verify grants.jsonl $NET
verify merkle.jsonl --address $BOB $NET
status $ALICE $NET
status $ABSENT $NET
escrow show 1 $NET
escrow show 2 $NET
escrow show 5 $NET
escrow show 9 $NET
solvency $NET
reserve list.csv --label june $SEND
"""
SENDING = """
harvest vouchers.jsonl $NET --pem alice.pem --yes
harvest vouchers.jsonl $NET --pem alice.pem --yes
harvest vouchers.jsonl --for $BOB $SEND --json
harvest merkle.jsonl --for $CAROL $SEND
claim $NET --pem alice.pem --yes
claim $NET --pem bob.pem --yes --json
link redeem link.txt --gateway $GATEWAY --pem bob.pem --yes
escrow release 2 $SEND
reserve list.csv --label july $SEND --json
escrow open --token EGLD --amount 2 --deadline 2099-01-01 --lock $LOCK --manager $OWNER $SEND
escrow fund 6 --amount 1 $SEND --json
escrow cap 6 --recipient $ALICE --amount 1 $SEND
escrow extend 6 --deadline 2099-06-01 $SEND
escrow set-locks 6 --lock $LOCK $SEND
escrow set-manager 6 --manager $OWNER $SEND
escrow cancel 6 $SEND --json
escrow refund 6 $SEND
link make --token EGLD --amount 0.5 --deadline 2099-01-01 --out gift.txt $SEND
"""


class Tool:
    """One build of claimctl, in a folder with the list, the keys and the wallets."""

    def __init__(self, binary: Path, folder: Path, gateway: str, contract: Address) -> None:
        self.binary, self.folder = binary, folder
        net = f"--gateway {gateway} --contract {contract}"
        wallets = {"OWNER": OWNER, "ALICE": ALICE, "BOB": BOB, "CAROL": CAROL}
        self.words = {name: str(wallet.address) for name, wallet in wallets.items()} | {
            "ABSENT": str(ABSENT),
            "GATEWAY": gateway,
            "NET": net,
            "SEND": f"{net} --pem owner.pem --yes",
            "LOCK": f"ed25519:{ed25519_lock().key.hex()}",
        }
        for name, wallet in wallets.items():
            wallet.save_to_pem(folder / f"{name.lower()}.pem")
        (folder / "signer.hex").write_text(secret_of("signer").hex())
        rows = "".join(f"{wallet.address},{kind},{amount}\n" for wallet, kind, amount in LIST)
        (folder / "list.csv").write_text(f"address,type,amount\n{rows}")

    @classmethod
    @contextmanager
    def serving(cls, binary: Path, chain: Chain, contract: Address, folder: Path) -> Iterator["Tool"]:
        with FaultyGateway(chain.url).serving() as gateway:
            yield cls(binary, folder, gateway.url, contract)

    def run(self, command: str) -> tuple[int, str]:
        words = shlex.split(re.sub(r"\$(\w+)", lambda it: self.words[it[1]], command))
        environment = os.environ | {"XDG_STATE_HOME": str(self.folder)}
        done = subprocess.run(
            [self.binary, *words],
            cwd=self.folder,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        return done.returncode, done.stdout


class Scene:
    """The contract at the address that it had, with the release's storage, upgraded to `wasm`."""

    def __init__(self, chain: Chain, fixtures: Path, wasm: Path) -> None:
        state = json.loads((fixtures / "state.json").read_text())
        self.chain, self.fixtures, self.token = chain, fixtures, state["token"]
        self.stored = {bytes.fromhex(key): bytes.fromhex(it) for key, it in state["storage"].items()}
        chain.plant(SYSTEM_CONTRACT, {self.token.encode(): bytes.fromhex(state["registry"])})
        chain.set_state(OWNER.address, balance=str(1000 * ONE), pairs=holding(self.token, 1000 * ONE))
        for wallet in (ALICE, BOB):
            chain.endow(wallet.address, ONE, {})
        self.claims = Contract.deploy(chain, OWNER, wasm)
        fresh = dict.fromkeys((key.hex() for key in chain.storage(self.claims.address)), "")
        chain.set_state(self.claims.address, balance=state["balance"], pairs=fresh | state["storage"])
        self.claims.upgrade(wasm).succeeds()
        self.claims.call(OWNER, "unpause").succeeds()

    def views(self) -> dict[str, list[str]]:
        """The raw answer of every view, by its call data."""
        people = [ALICE.address, BOB.address, CAROL.address, ABSENT]
        plain = "viewTokenIdentifier isPaused viewPrivilegedAddresses viewDepositorAddresses getPrivileged"
        calls: list[list[object]] = [
            [it] for it in f"{plain} getFormatVersion getDomain getEscrowCount".split()
        ]
        calls += [[view, 0, 100] for view in ("getDepositors", "getBatchKeys")]
        calls += [[view, it, 0] for view in ("getOwed", "getSurplus") for it in (self.token, EGLD)]
        calls += [[view, it] for view in ("viewClaims", "viewClaimWithDate") for it in people]
        calls += [[view, ALICE.address, 3] for view in ("viewClaim", "viewClaimModifyDate")]
        calls += [["previewHarvest", ABSENT, 5, 0, 0, []]]
        for escrow in range(1, 6):
            calls += [["getEscrow", escrow], ["getQueue", escrow, 0, 100]]
            calls += [
                [view, escrow, it] for view in ("getHarvested", "getSetAside", "getCap") for it in people
            ]
        return {
            self.claims.data(str(view), *rest): [part.hex() for part in self.claims.query(str(view), *rest)]
            for view, *rest in calls
        }

    def outputs(self, binary: Path, folder: Path) -> list[dict[str, object]]:
        """Each command's exit status and standard output, and then the files that they wrote."""
        for name in ("vouchers.jsonl", "grants.jsonl", "merkle.jsonl", "link.txt"):
            shutil.copyfile(self.fixtures / name, folder / name)
        vouchers = map(json.loads, (folder / "vouchers.jsonl").read_text().splitlines())
        (folder / "proofs.txt").write_text("".join(f"{it['proofs'][0]}\n" for it in vouchers))
        commands = [f"{line}{form}" for line in ASKING.strip().splitlines() for form in ("", " --json")]
        outputs: list[dict[str, object]] = []
        with Tool.serving(binary, self.chain, self.claims.address, folder) as tool:
            for command in commands + SENDING.strip().splitlines():
                status, text = tool.run(command)
                outputs.append({"command": command, "status": status, "lines": text.splitlines()})
        for name in ("draft.jsonl", "again.jsonl", "tree.jsonl"):
            outputs.append({"command": name, "status": 0, "lines": (folder / name).read_text().splitlines()})
        return outputs
