"""Records a contract with something of every kind in it, and the files that go with it."""

import shutil
from pathlib import Path

from testkit.chain import EGLD, ONE, SETTLING_BLOCKS, Chain, Payment
from testkit.contract import Contract
from testkit.escrow import Escrow, manager, rate_limit, starts_at, vesting
from testkit.signers import Lock, Scheme, ed25519_lock, secret_of
from testkit.tokens import issue
from testkit.voucher import Statement

from ..releases import Release
from ..scene import FILES, LIST
from ..state import saved
from ..tool import Tool

YEAR_2020, YEAR_2090, YEAR_2095, YEAR_2100 = 1_577_836_800, 3_786_912_000, 3_944_678_400, 4_102_444_800


def record(chain: Chain, release: Release, binary: Path, folder: Path) -> None:
    owner, alice, bob, carol = map(release.wallet, ("owner", "alice", "bob", "carol"))
    chain.endow(owner.address, 10**24, {})
    chain.endow(alice.address, ONE, {})
    claims = Contract.deploy(chain, owner, release / "claims.wasm")
    token = issue(chain, owner)
    claims.call(owner, "setClaimToken", token.encode()).succeeds()
    claims.call(owner, "unpause").succeeds()
    claims.call(owner, "addPrivilegedAddress", bob.address).succeeds()
    claims.call(owner, "addDepositorAddress", carol.address).succeeds()
    claims.call(owner, "addClaim", alice.address, 3, pay=Payment(token, 7 * ONE)).succeeds()

    with Tool.serving(binary, folder, release, claims, token) as tool:
        tool.write("list.csv", LIST)
        tool.run("reserve list.csv --label june $SEND")
        root = tool.run("merkle root list.csv --decimals 18")[1].strip().partition(":")[2]
        pay, managed = Payment(token, 1000 * ONE), manager(owner.address)
        grant = vesting(YEAR_2020, YEAR_2095, cliff=YEAR_2090, upfront="0.25", step=86_400)
        every_term = [managed, starts_at(YEAR_2020), grant, rate_limit(5 * ONE, 3_000_000_000, 6)]
        plain = Escrow.open(claims, pay, terms=[managed], deadline=YEAR_2100)
        limited = Escrow.open(claims, pay, terms=every_term, deadline=YEAR_2100)
        Escrow.open(
            claims, pay, [Lock(Scheme.Merkle, bytes.fromhex(root), _no_proof, "")], deadline=YEAR_2100
        )
        link = Escrow.open(claims, Payment(EGLD, ONE // 2), [ed25519_lock("link")], deadline=YEAR_2100)
        closed = Escrow.open(claims, pay, terms=[managed], deadline=YEAR_2100)
        tool.run("sign list.csv --escrow 1 --key signer.hex --scheme ed25519 --out vouchers.jsonl $NET")
        tool.run(
            "sign list.csv --escrow 2 --key signer.hex --scheme ed25519 --out grants.jsonl --expiry 2099-01-01 $NET"
        )
        tool.run("merkle vouchers list.csv --escrow 3 --out merkle.jsonl $NET")
    address = claims.address.to_bech32()
    (folder / "link.txt").write_text(f"mx-claims:link/1/{address}/{link.id}#{secret_of('link').hex()}\n")

    plain.harvest(alice, 2 * ONE).succeeds()
    claims.call(owner, "setCap", plain.id, bob.address, 15 * ONE).succeeds()
    limited.harvest(alice, 12 * ONE).succeeds()
    for recipient, total in ((bob, 20 * ONE), (carol, 30 * ONE)):
        limited.harvest_for(recipient.address, total).succeeds()
    claims.submit(owner, "harvestFor", *closed.voucher(release.absent, 60 * ONE))
    claims.submit(owner, "cancelEscrow", closed.id, ahead=1)
    chain.blocks(SETTLING_BLOCKS)
    claims.call(owner, "pause").succeeds()
    claims.call(owner, "unpause").succeeds()
    assert claims.view("getSetAside", closed.id, release.absent) == 60 * ONE
    assert claims.view("getEscrow", limited.id).queue_length == 2

    chain.set_state(claims.address, balance=str(claims.held(EGLD) + ONE // 10))  # A surplus.
    release.write("state.json", saved(claims, token))
    for name in FILES:
        shutil.copyfile(folder / name, release / name)


def _no_proof(_: Statement) -> bytes:
    return b""
