"""`inspect` says what a deployed contract is, and `upgrade` gives it this release's code."""

import base64

import pytest
from claimctl_runner import Claimctl, on_both_gateways
from custody import guard, mxpy_sign

from release.releases import FIRST, RELEASES, Release, code_hash
from testkit import OUTPUT
from testkit.chain import Payment, call_data
from testkit.contract import CLAIMS, DEPOSITOR, LEDGER, READABLE, UPGRADEABLE_READABLE, Contract
from testkit.escrow import Escrow
from testkit.safe import Safe

EARLIER = Release("0146d0a")
OLD = EARLIER / "claims.wasm"


@pytest.fixture
def claims(chain, owner, token):
    return Contract.running(chain, owner, token, OLD)


def code_of(contract):
    account = contract.chain.account(contract.address)
    return base64.b64decode(account["codeHash"]).hex(), base64.b64decode(account["codeMetadata"])


def hand_over(contract, to):
    data = call_data("ChangeOwnerAddress", [to.pubkey])
    contract.chain.send(contract.owner, contract.address, data, 10_000_000).succeeds()


def at(ctl, contract):
    return Claimctl(ctl.folder, [*ctl.network[:2], "--contract", contract.address.to_bech32()])


def changed(ctl, wasm):
    """A custom section changes the hash, and nothing else."""
    path = ctl.folder / "changed.wasm"
    path.write_bytes(wasm.read_bytes() + b"\0\2\1x")
    path.with_suffix(".abi.json").write_bytes(wasm.with_suffix(".abi.json").read_bytes())
    return path


def test_every_contract_of_every_release_is_known_with_its_faults(ctl, chain, owner):
    version = ctl.line("--version").split()[1]
    today = {code_hash(wasm) for wasm in OUTPUT.glob("*.wasm")}
    for name, folder in [(version, OUTPUT), *((it.name, it.folder) for it in RELEASES)]:
        for wasm in folder.glob("*.wasm"):
            release = version if code_hash(wasm) in today else name
            is_faulty = release in (FIRST, str(EARLIER)) and wasm.stem.startswith("claims")
            address = Contract.deploy(chain, owner, wasm, READABLE).address
            report = ctl.ask("inspect", address, status=int(is_faulty))
            assert (report["release"], report["build"]) == (release, wasm.stem)
            assert (report["code_hash"], bool(report["known_faults"])) == (code_hash(wasm), is_faulty)
            assert report["upgraded_by"] is None


def test_inspect_says_who_can_upgrade_and_what_to_do(ctl, claims, chain, owner):
    out, err = ctl.run("inspect", *ctl.network, status=1)
    assert "upgraded by:    its owner, a wallet" in out and "an NFT, SFT or Meta-ESDT" in out
    assert "its owner should run `claimctl upgrade`" in err
    safe = Safe(chain, 0)
    hand_over(claims, safe.address)
    assert "needs 2 of 3 signatures" in ctl.run("inspect", *ctl.network, status=1)[0]
    assert ctl.ask("inspect", status=1)["upgraded_by"] == safe.address.to_bech32()

    other = Contract.deploy(chain, owner, LEDGER)
    hand_over(other, claims.address)
    assert "its owner, another contract" in ctl.run("inspect", other.address, *ctl.network)[0]
    fixed = Contract.deploy(chain, owner, OLD, READABLE)
    out, err = ctl.run("inspect", fixed.address, *ctl.network, status=1)
    assert "upgraded by:    nobody" in out and "put nothing more in it" in err
    assert "is not a contract" in ctl.run("inspect", owner.address, *ctl.network, status=1)[1]


def test_unknown_code_is_never_called_free_of_faults(ctl, chain, owner):
    for wasm, says in [
        (OLD, "with their known faults"),
        (CLAIMS, "may be anything"),
        (DEPOSITOR, "anything"),
    ]:
        address = Contract.deploy(chain, owner, changed(ctl, wasm)).address
        report = ctl.ask("inspect", address, status=1)
        assert (report["release"], report["build"], report["known_faults"]) == (None, None, None)
        assert says in ctl.run("inspect", address, *ctl.network, status=1)[1]


@on_both_gateways
@pytest.mark.parametrize("shard", [1, 2])
def test_an_owner_in_any_shard_upgrades_once_and_a_voucher_stays_good(ctl, claims, chain, token, shard):
    escrow, owner, recipient = Escrow.open(claims, Payment(token, 100)), chain.wallet(shard), chain.wallet()
    voucher = escrow.voucher(recipient.address, 70)
    hand_over(claims, owner.address)
    err = ctl.run("upgrade", *ctl.sending(owner))[1]
    assert f"now has claims of release {EARLIER}, which has known faults" in err
    assert "claimctl owner unpause" in err
    assert code_of(claims) == (code_hash(CLAIMS), UPGRADEABLE_READABLE)
    assert ctl.ask("inspect")["known_faults"] == []

    assert "has this code already" in ctl.run("upgrade", *ctl.sending(owner))[1]
    assert chain.sent_by(owner) == 1
    ctl.send(owner, "owner", "unpause")
    claims.call(recipient, "harvestFor", *voucher).succeeds()
    assert chain.balance(recipient.address, token) == 70


def test_an_upgrade_that_was_killed_between_shards_is_not_paid_for_again(ctl, claims, chain, gateway):
    owner = chain.wallet(2)
    hand_over(claims, owner.address)
    ctl.kill_at_send(gateway, 1, "upgrade", *ctl.sending(owner), blocks=1)
    assert (chain.sent_by(owner), code_of(claims)[0]) == (1, code_hash(OLD))
    assert "has this code already" in ctl.run("upgrade", *ctl.sending(owner))[1]
    assert (chain.sent_by(owner), code_of(claims)[0]) == (1, code_hash(CLAIMS))


def test_the_ledger_keeps_its_build_unless_told_and_an_upgrade_can_be_the_last(ctl, chain, owner, token):
    contract = Contract.running(chain, owner, token, EARLIER / "claims-ledger.wasm")
    ctl = at(ctl, contract)
    assert ctl.send(owner, "upgrade")["code_hash"] == code_hash(LEDGER)
    ctl.send(owner, "upgrade", "claims")
    assert "nobody can upgrade it again" in ctl.run("upgrade", "--not-upgradeable", *ctl.sending(owner))[1]
    assert code_of(contract) == (code_hash(CLAIMS), READABLE)
    assert "has this code already" in ctl.run("upgrade", *ctl.sending(owner))[1]
    assert "is not upgradeable" in ctl.refused(owner, "upgrade", "ledger")


def test_an_upgrade_that_would_do_harm_is_not_sent(ctl, claims, chain, gateway, owner, token):
    Escrow.open(claims, Payment(token, 100))
    assert "the contract's owner is" in ctl.refused(chain.wallet(), "upgrade")
    assert "escrows still hold funds" in ctl.refused(owner, "upgrade", "ledger")
    assert "a verifier can't take" in ctl.refused(owner, "upgrade", "schnorr")
    assert "has known faults" in ctl.refused(owner, "upgrade", Release(FIRST) / "claims.wasm")
    for unrelated in (DEPOSITOR, OUTPUT / "verifier-schnorr.wasm"):
        other = at(ctl, Contract.deploy(chain, owner, unrelated))
        assert "is not a claims contract" in other.refused(owner, "upgrade", "claims")
    unknown = Contract.deploy(chain, owner, changed(ctl, CLAIMS))
    assert "name the build" in at(ctl, unknown).refused(owner, "upgrade")
    assert not gateway.accepted

    unknown.call(owner, "unpause").succeeds()
    other = at(ctl, unknown)
    assert "first run `claimctl owner pause`" in other.refused(owner, "upgrade", "claims")
    other.send(owner, "owner", "pause")
    other.send(owner, "upgrade", "claims")
    assert code_of(unknown)[0] == code_hash(CLAIMS)


def test_a_guarded_owner_signs_the_upgrade_elsewhere(ctl, claims, chain):
    owner, guardian = chain.wallet(0), chain.wallet()
    hand_over(claims, owner.address)
    guard(chain, owner, guardian)
    (file,) = ctl.ask("upgrade", "--sender", owner.address, "--unsigned", "tx.json")["unsigned"]
    assert code_of(claims)[0] == code_hash(OLD)
    (sent,) = ctl.ask("send", mxpy_sign(ctl, file, owner, guardian), "--yes")["transactions"]
    assert sent["does"].startswith("upgrade the contract to claims of release")
    assert code_of(claims)[0] == code_hash(CLAIMS)


@pytest.mark.parametrize("shard", [1, 2])
def test_a_safe_upgrades_by_one_proposal_whoever_runs_the_command(ctl, claims, chain, gateway, shard):
    safe = Safe(chain, shard)
    hand_over(claims, safe.address)
    upgrade = ["upgrade", "--multisig", safe.address]
    assert "only board members and proposers" in ctl.refused(chain.wallet(shard), *upgrade)
    assert not gateway.accepted

    ctl.kill_at_send(gateway, 1, *upgrade, *ctl.sending(safe.board[2]), blocks=1)
    (proposal,) = ctl.send(safe.board[2], *upgrade)["proposals"]
    assert chain.sent_by(safe.board[2]) == 2
    assert ctl.send(safe.board[1], *upgrade)["proposals"][0]["action"] == proposal["action"]
    assert (safe.proposals_made(), chain.sent_by(safe.board[1])) == (1, 0)
    (seen,) = ctl.ask("proposals", "--multisig", safe.address)["proposals"]
    assert f"(code hash {code_hash(CLAIMS)}), copied from" in seen["does"]

    safe.perform(proposal)
    assert code_of(claims) == (code_hash(CLAIMS), UPGRADEABLE_READABLE)
    assert "has this code already" in ctl.run(*upgrade, *ctl.sending(safe.board[0]))[1]
    safe.perform(ctl.send(safe.board[0], "owner", "unpause", "--multisig", safe.address)["proposals"][0])
    assert not claims.view("isPaused")


def test_a_member_whose_key_is_elsewhere_signs_for_the_copy_and_then_for_the_proposal(ctl, claims, chain):
    safe = Safe(chain, 1)
    hand_over(claims, safe.address)
    member = safe.board[0]
    upgrade = ["upgrade", "--not-upgradeable", "--multisig", safe.address, "--sender", member.address]
    for name in ("copy.json", "proposal.json"):
        (file,) = ctl.ask(*upgrade, "--unsigned", name)["unsigned"]
        (sent,) = ctl.ask("send", mxpy_sign(ctl, file, member), "--yes")["transactions"]
    assert sent["does"].endswith("so that nobody can upgrade it again")
    safe.perform(sent)
    assert code_of(claims) == (code_hash(CLAIMS), READABLE)


def test_a_member_in_another_shard_names_a_copy_and_one_that_can_change_is_pointed_out(ctl, claims, chain):
    safe, member = Safe(chain, 1), chain.wallet(0)
    hand_over(claims, safe.address)
    safe.call(safe.board[0], "proposeAddProposer", member.address).succeeds()
    safe.perform({"action": safe.action(1), "gas_to_perform": 20_000_000})
    upgrade = ["upgrade", "--multisig", safe.address]
    assert "run `claimctl deploy claims --copy`" in ctl.refused(member, *upgrade)

    changeable = Contract.deploy(chain, chain.wallet(1), CLAIMS).address
    for unfit in (changeable, Contract.deploy(chain, member, CLAIMS, READABLE).address):
        assert "no copy that the safe can use" in ctl.refused(member, *upgrade, "--source", unfit)
    arguments = [claims.address.pubkey, b"", changeable.pubkey, b"\5\2"]
    data = call_data("proposeSCUpgradeFromSource", arguments)
    chain.send(safe.board[2], safe.address, data, 20_000_000).succeeds()
    (seen,) = ctl.ask("proposals", "--multisig", safe.address)["proposals"]
    assert "which can be any, with the unusual metadata 0502" in seen["does"]

    helper = chain.wallet(1)
    copy = ctl.send(helper, "deploy", "claims", "--copy")["contract"]
    assert chain.sent_by(helper) == 1
    assert ctl.send(helper, "deploy")["contract"] != copy
    assert f"action {safe.action(2)} waits in the safe" in ctl.refused(member, *upgrade, "--source", copy)
    (proposal,) = ctl.send(member, *upgrade, "--source", copy, "--again")["proposals"]
    safe.call(safe.board[0], "sign", proposal["action"]).succeeds()
    safe.perform(proposal)
    assert code_of(claims)[0] == code_hash(CLAIMS)
