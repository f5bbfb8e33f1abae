"""Every command that sends also works for a key that is elsewhere, and for a multisig safe."""

import json

import pytest
from claimctl_runner import Claimctl
from custody import guard, mxpy_sign
from multiversx_sdk import Address, Transaction

from testkit.chain import ONE, PAST_NONCE, Payment
from testkit.contract import CLAIMS, Contract
from testkit.escrow import DAY, Escrow, manager, rate_limit
from testkit.faulty_gateway import remembering
from testkit.safe import Safe
from testkit.strangers import FIRST, lived_in
from testkit.tokens import issue_with_nonce
from testkit.upstream import Answer, Request, refusal

LOCK = "merkle:" + "ab" * 32


@pytest.fixture
def claims(shared_claims):
    return shared_claims


def opening(token, amount=5):
    return ["escrow", "open", "--token", token, "--amount", amount, "--deadline", "90d", "--lock", LOCK]


def rows(ctl, count, name="list.csv"):
    return ctl.save(((Address(b"\1" * 28 + n.to_bytes(4)), f"1.{n:04}") for n in range(count)), name)


def sdk_sign(ctl, name, wallet, **changes):
    """As mxpy does it, without the second that mxpy takes to start."""
    fields = json.loads((ctl.folder / name).read_text())["emittedTransaction"]
    transaction = Transaction.new_from_dictionary(fields | changes)
    transaction.signature = wallet.sign_transaction(transaction)
    (ctl.folder / f"signed-{name}").write_text(
        json.dumps({"emittedTransaction": transaction.to_dictionary()})
    )
    return f"signed-{name}"


def test_a_guarded_wallet_opens_an_escrow_through_mxpy(ctl, claims, chain, gateway, token):
    wallet, guardian = chain.wallet(0, tokens={token: 5 * ONE}), chain.wallet()
    guard(chain, wallet, guardian)
    assert "is guarded" in ctl.refused(wallet, *opening(token))

    # It asks nothing: standard input is empty.
    report = ctl.ask(*opening(token), "--sender", wallet.address, "--unsigned", "tx.json")
    fields = json.loads((ctl.folder / "tx.json").read_text())["emittedTransaction"]
    assert report["unsigned"] == ["tx.json"]
    assert (fields["options"], fields["guardian"]) == (3, guardian.address.to_bech32())
    assert "is not signed" in ctl.run("send", "tx.json", *ctl.network, status=1)[1]
    half = sdk_sign(ctl, "tx.json", wallet)
    assert "guardian's signature" in ctl.run("send", half, *ctl.network, status=1)[1]

    signed = mxpy_sign(ctl, "tx.json", wallet, guardian)
    shown = ctl.run("send", signed, *ctl.network, typed="n\n", status=1)[1]
    assert f"lock 5 {token} until " in shown and f"behind 1 of [{LOCK}], sealed" in shown
    assert not gateway.accepted
    (sent,) = ctl.ask("send", signed, "--yes")["transactions"]
    escrow = claims.view("getEscrow", sent["escrow"]).escrow
    assert (escrow.funder, escrow.balance) == (wallet.address.pubkey, 5 * ONE)
    assert list(gateway.accepted) == [sent["transaction"]]
    again = ctl.run("send", signed, *ctl.network, "--yes", status=1)[1]
    assert "nonce is used" in again and sent["transaction"] in again


def test_send_refuses_what_cannot_run_or_is_not_meant(ctl, claims, chain, gateway, token):
    wallet = chain.wallet()
    ctl.ask(*opening("EGLD"), "--sender", wallet.address, "--unsigned", "tx.json")

    def refused(**changes):
        signed = sdk_sign(ctl, "tx.json", wallet, **changes)
        return ctl.run("send", signed, *ctl.network, "--yes", status=1)[1]

    assert 'is for chain "1"' in refused(chainID="1")
    assert "send the earlier ones too" in refused(nonce=PAST_NONCE + 1)
    assert "pass it as --contract" in refused(receiver=wallet.address.to_bech32())
    assert "nothing that claimctl would send" in refused(data="")
    assert "gas limit is too low" in refused(gasLimit=2_000_000)
    chain.send(wallet, wallet.address, "", 0)
    assert f"has the nonce {PAST_NONCE}, which is used" in refused()
    assert not gateway.accepted

    key = ctl.pem(wallet)
    command = [*opening("EGLD"), *ctl.network, "--sender", wallet.address, "--unsigned", key]
    assert "is not a transaction" in ctl.run(*command, status=1)[1]
    assert "PRIVATE KEY" in key.read_text()


def test_a_list_signed_elsewhere_is_sent_in_order_and_finished_after_a_kill(
    ctl, claims, gateway, owner, token
):
    lines = [f"{owner.address.to_bech32()},{kind},1\n" for kind in range(3)]
    (ctl.folder / "list.csv").write_text("address,type,amount\n" + "".join(lines))
    reserve = ["reserve", "list.csv", "--label", "cold", "--sender", owner.address, "--unsigned", "tx.json"]
    names = ctl.ask(*reserve)["unsigned"]
    assert names == ["tx-1.json", "tx-2.json", "tx-3.json"]

    send = ["send", *(sdk_sign(ctl, name, owner) for name in reversed(names)), "--yes"]
    ctl.kill_at_send(gateway, 2, *send, *ctl.network, blocks=1)
    sent = ctl.ask(*send)["transactions"]
    assert [it["does"] for it in sent] == [f"reserve 1 {token} for 1 recipient"] * 3
    assert claims.view("viewClaims", owner.address) == 3 * ONE
    assert ctl.ask(*reserve)["transactions"] == 0


def test_a_safe_owns_the_contract_unpauses_it_reserves_and_manages_an_escrow(
    tmp_path, chain, gateway, owner, token
):
    safe, claims = Safe(chain, 1), lived_in(Contract.deploy(chain, owner, CLAIMS))
    ctl = Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", claims.address])
    safe.call(owner, "deposit", pay=Payment(token, 2000 * ONE)).succeeds()
    ctl.send(owner, "owner", "set-token", token)
    ctl.send(owner, "owner", "transfer", safe.address)
    assert "the contract's owner is" in ctl.refused(owner, "owner", "unpause")

    def propose(*command):
        return ctl.send(safe.board[0], *command, "--multisig", safe.address)["proposals"]

    (unpause,) = propose("owner", "unpause")
    assert (unpause["does"], unpause["data"]) == ("unpause the contract", "unpause")
    assert claims.view("isPaused")
    safe.perform(unpause)
    assert not claims.view("isPaused")

    reserve = ["reserve", rows(ctl, 1200), "--label", "june"]
    batches = propose(*reserve)
    safe.perform(batches[0])
    assert [it["action"] for it in propose(*reserve)] == [it["action"] for it in batches[1:]]
    for batch in batches[1:]:
        safe.perform(batch)
    assert claims.owed(token) == sum(ONE + n * 10**14 for n in range(1200))
    assert ctl.send(safe.board[0], *reserve, "--multisig", safe.address)["transactions"] == 0

    # Blocks have passed by the rerun, so its 90 days end at another time.
    managed = [*opening(token), "--manager", safe.address]
    (opened,) = propose(*managed)
    assert [it["action"] for it in propose(*managed)] == [opened["action"]]
    assert safe.proposals_made() == 5
    safe.perform(opened)
    held = safe.held(token)
    fund = ["escrow", "fund", FIRST, "--amount", 2]
    safe.perform(*propose(*fund))
    rerun = [*fund, "--multisig", safe.address, "--timeout", "1s"]
    assert "pass --again" in ctl.refused(safe.board[0], *rerun)
    safe.perform(*propose(*fund, "--again"))
    assert claims.view("getEscrow", FIRST).escrow.balance == 9 * ONE
    safe.perform(*propose("escrow", "cap", FIRST, "--recipient", owner.address, "--amount", 0))
    assert claims.query("getCap", FIRST, owner.address) == [b"\1\0\0\0\0"]
    safe.perform(*propose("escrow", "cancel", FIRST))
    assert safe.held(token) == held + 5 * ONE

    safe.perform(*propose("owner", "transfer", owner.address))
    assert chain.account(claims.address)["ownerAddress"] == owner.address.to_bech32()
    claims.call(owner, "addClaim", safe.address, 0, pay=Payment(token, ONE)).succeeds()
    safe.perform(*propose("claim"))
    assert safe.held(token) == held + 6 * ONE


@pytest.fixture(scope="module")
def far_safe(shared_claims, chain, owner, token):
    safe = Safe(chain, 2)
    safe.call(owner, "deposit", pay=Payment(token, 1000 * ONE)).succeeds()
    shared_claims.call(owner, "addDepositorAddress", safe.address).succeeds()
    return safe


def test_a_safe_in_another_shard_reserves_through_a_member_whose_key_is_elsewhere(
    ctl, claims, token, far_safe
):
    member, before = far_safe.board[0], claims.owed(token)
    through = ["--label", "far", "--multisig", far_safe.address]
    ctl.ask("reserve", rows(ctl, 500), *through, "--sender", member.address, "--unsigned", "tx.json")
    (proposal,) = ctl.ask("send", sdk_sign(ctl, "tx.json", member), "--yes")["transactions"]
    assert proposal["does"] == f"reserve 512.475 {token} for 500 recipients"
    assert "the list was edited" in ctl.refused(member, "reserve", rows(ctl, 3, "edited.csv"), *through)
    far_safe.perform(proposal)
    assert claims.owed(token) - before == 512_475 * ONE // 1000


def test_a_safe_in_another_shard_opens_an_escrow_of_an_nft_and_gets_it_back(ctl, claims, chain, far_safe):
    member, through = far_safe.board[0], ["--multisig", far_safe.address]
    collection = issue_with_nonce(chain, member, "SFT", 10)
    far_safe.call(member, "deposit", pay=Payment(collection, 5, 1)).succeeds()
    managed = [*opening(f"{collection}-01"), "--manager", far_safe.address]
    far_safe.perform(*ctl.send(member, *managed, *through)["proposals"])
    assert claims.held(collection, 1) == 5
    cancel = ["escrow", "cancel", claims.view("getEscrowCount")]
    far_safe.perform(*ctl.send(member, *cancel, *through)["proposals"])
    assert far_safe.held(collection, 1) == 5


def test_nothing_is_proposed_that_would_fail_or_that_a_killed_run_proposed(
    ctl, chain, gateway, token, far_safe
):
    member, through = far_safe.board[0], ["--multisig", far_safe.address]
    past_its_window = ["--manager", member.address, "--rate-limit", 1, "--window", "1h", "--delay", "2h"]
    assert "only board members" in ctl.refused(chain.wallet(2), *opening(token), *through)
    assert "is too low" in ctl.refused(member, *opening(token, 10**6), *through)
    assert "it was not sent" in ctl.refused(member, *opening(token), *past_its_window, *through)
    assert "lacks the role" in ctl.refused(member, "owner", "pause", *through)
    assert "is not a multisig" in ctl.refused(member, *opening(token), "--multisig", member.address)
    assert not gateway.accepted

    before = far_safe.proposals_made()
    ctl.kill_at_send(gateway, 1, *opening(token), *through, *ctl.sending(member), blocks=1)
    (proposal,) = ctl.send(member, *opening(token), *through)["proposals"]
    assert (proposal["action"], far_safe.proposals_made()) == (far_safe.action(before + 1), before + 1)


def test_an_older_safe_gets_no_gas_argument_and_tokens_by_an_asynchronous_call(
    ctl, claims, gateway, token, far_safe
):
    def as_an_older_safe(request):
        if request.body and request.body.get("funcName") == "proposeTransferExecuteEsdt":
            output = {"returnCode": "function not found", "returnMessage": ""}
            return Answer(200, {"data": {"data": output}, "error": ""})
        if request.is_trial:
            return Answer(200, {"data": {"txGasUnits": 9_000_000, "returnMessage": ""}, "error": ""})

    gateway.fault = as_an_older_safe
    through = ["--multisig", far_safe.address, "--sender", far_safe.board[0].address, "--unsigned", "tx.json"]
    ctl.ask(*opening(token, 1), *through)
    fields = json.loads((ctl.folder / "tx.json").read_text())["emittedTransaction"]
    function, *arguments = Transaction.new_from_dictionary(fields).data.decode().split("@")
    transfer = [b"ESDTTransfer", token.encode(), ONE.to_bytes(8), b"openEscrow"]
    assert function == "proposeAsyncCall"
    assert list(map(bytes.fromhex, arguments[:6])) == [claims.address.pubkey, b"", *transfer]


def test_send_is_in_doubt_at_a_refusal_while_a_killed_runs_copy_may_land(ctl, chain, gateway):
    wallet = chain.wallet()
    ctl.ask(*opening("EGLD"), "--sender", wallet.address, "--unsigned", "tx.json")
    send = ["send", sdk_sign(ctl, "tx.json", wallet), "--yes", *ctl.network]
    ctl.kill_at_send(gateway, 1, *send)
    (first,) = gateway.accepted
    gateway.fault = lambda it: refusal(400, "not here") if it.is_send or it.is_receipt else None
    assert first in ctl.run(*send, "--timeout", "1s", status=3)[1]
    chain.settle(first).succeeds()


def test_a_payment_proposed_again_is_not_doubled_by_a_kill(ctl, gateway, token, far_safe):
    command = [*opening(token, 3), "--multisig", far_safe.address, "--again"]
    member, before = far_safe.board[0], far_safe.proposals_made()
    gateway.fault = remembering(gateway, old := {})
    ctl.run(*command, *ctl.network, "--pem", ctl.pem(member), typed="n\n", status=1)
    ctl.kill_at_send(gateway, 1, *command, *ctl.sending(member), blocks=1)
    gateway.fault = lambda it: old.get(repr(it)) if "/key/" in it.route else None
    (proposal,) = ctl.send(member, *command)["proposals"]
    assert (proposal["action"], far_safe.proposals_made()) == (far_safe.action(before + 1), before + 1)


def test_a_safe_in_another_shard_proposes_a_release_once_with_gas_for_its_queue(
    ctl, claims, chain, gateway, owner, token, far_safe
):
    escrow = Escrow.open(claims, Payment(token, 8), terms=[manager(owner.address), rate_limit(0, DAY, 1)])
    payees = [chain.wallet(0).address for _ in range(8)]
    claims.call(owner, "harvestMany", [escrow.voucher(it, 1) for it in payees], gas=200_000_000).succeeds()
    chain.blocks(1)
    release = ["escrow", "release", escrow.id, "--multisig", far_safe.address]
    pending = Request("/vm-values/query", far_safe.query_body("getPendingActionFullInfo", None))
    stale, before = [gateway.forward(pending)], far_safe.proposals_made()
    ctl.kill_at_send(gateway, 1, *release, *ctl.sending(far_safe.board[0]), blocks=1)
    gateway.fault = lambda it: stale.pop() if stale and it == pending else None
    far_safe.perform(*ctl.send(far_safe.board[0], *release)["proposals"])
    assert not stale and far_safe.proposals_made() == before + 1
    assert [chain.balance(it, token) for it in payees] == [1] * 8
