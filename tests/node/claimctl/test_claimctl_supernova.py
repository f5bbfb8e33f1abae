"""claimctl and the sponsor, on a gateway that answers as mainnet's do."""

import json
import threading

import pytest
from airdrop_runner import ANN, TOTAL, Campaign
from claimctl_runner import Claimctl, on_supernova
from custody import guard, mxpy_sign

from testkit.chain import EGLD, ONE, SETTLING_BLOCKS, Payment
from testkit.escrow import Escrow
from testkit.safe import Safe
from testkit.sponsor import Sponsor, published, wait_until
from testkit.upstream import Answer, success

pytestmark = on_supernova

LOCK = "merkle:" + "ab" * 32
OPEN = ["escrow", "open", "--token", "EGLD", "--amount", 1, "--deadline", "1d", "--lock", LOCK]


@pytest.fixture
def claims(shared_claims):
    return shared_claims


@pytest.fixture
def node(gateway):
    """It leaves out no transaction, until a test says so."""
    gateway.upstream.leaves_out = lambda: False
    return gateway.upstream


def just_before_the_send(gateway, act):
    def fault(request):
        if request.is_send:
            gateway.fault = None
            act()

    gateway.fault = fault


@pytest.mark.parametrize("shard", [1, 0])
def test_what_a_block_leaves_out_goes_again_and_runs_once(ctl, claims, chain, gateway, node, shard):
    wallet, before = chain.wallet(shard), claims.view("getEscrowCount")
    node.leaves_out = lambda: True
    report = ctl.send(wallet, *OPEN)
    assert list(node.withheld) == list(gateway.accepted) == [report["transaction"]]
    assert report["escrow"] == claims.view("getEscrowCount") == before + 1


@pytest.mark.parametrize("left", [0, ONE // 2], ids=["left out", "never selected"])
def test_a_wallet_that_was_emptied_is_the_cause_and_the_rerun_pays_once(
    ctl, claims, chain, gateway, node, left
):
    wallet, before = chain.wallet(), claims.view("getEscrowCount")

    def empty():
        chain.endow(wallet.address, left, {})

    if left:
        just_before_the_send(gateway, empty)
    else:
        node.leaves_out = lambda: empty() or True
    error = ctl.refused(wallet, *OPEN, status=3)
    assert f"can't run: {wallet.address} holds {left / ONE:g} EGLD, and it needs 1.000" in error

    node.leaves_out = lambda: False
    chain.endow(wallet.address, 10 * ONE, {})
    assert ctl.send(wallet, *OPEN)["escrow"] == before + 1
    chain.blocks(2)
    assert (claims.view("getEscrowCount"), chain.sent_by(wallet)) == (before + 1, 1)


def test_a_guardian_that_came_in_between_is_the_cause(ctl, chain, gateway, node):
    wallet, guardian = chain.wallet(), chain.wallet()
    guarded = chain.wallet()
    guard(chain, guarded, guardian)
    node.leaves_out = lambda: True

    # Turning a guardian on would take the nonce, so the answer is another account's.
    def fault(request):
        if request.route.endswith("/guardian-data") and gateway.accepted:
            request.route = f"/address/{guarded.address}/guardian-data"
        if request.is_send and gateway.accepted:
            return Answer(200, {"data": {}, "error": ""})

    gateway.fault = fault
    assert f"the guardian of {wallet.address} has changed" in ctl.refused(wallet, *OPEN, status=3)


def test_a_receipt_is_waited_for_until_its_block_is_recorded(ctl, claims, chain, gateway, node):
    node.records_stop_at = node.executed()
    threading.Timer(25, setattr, (node, "records_stop_at", None)).start()
    assert ctl.send(chain.wallet(), *OPEN)["escrow"] == claims.view("getEscrowCount")


def test_one_that_waits_in_another_shards_pool_is_not_taken_for_overtaken(ctl, claims, chain, gateway, node):
    is_over = threading.Event()

    def waiting_there(request):
        if request.is_receipt and gateway.accepted and not is_over.is_set():
            gateway.blocks(2)
            return success({"transaction": {"hash": "", "status": "pending"}})

    gateway.fault = waiting_there
    threading.Timer(35, is_over.set).start()
    assert ctl.send(chain.wallet(0), *OPEN)["escrow"] == claims.view("getEscrowCount")


def test_an_airdrop_that_was_killed_before_its_receipt_pays_once(ctl, claims, chain, gateway, node, token):
    campaign = Campaign(ctl, claims, token, chain.wallet(0, tokens={token: 100 * ONE}))
    ctl.kill_at_send(gateway, 1, *campaign.command(), blocks=1)
    assert campaign.run()["state"] == "published"
    chain.blocks(SETTLING_BLOCKS)
    assert (campaign.opened, campaign.held, campaign.preview(ANN)) == (1, TOTAL, 10 * ONE)


def test_a_file_that_another_machine_has_just_sent_is_not_called_lost(ctl, chain, gateway, node, tmp_path):
    wallet = chain.wallet()
    ctl.ask(*OPEN, "--sender", wallet.address, "--unsigned", "tx.json")
    signed = ctl.folder / mxpy_sign(ctl, "tx.json", wallet)
    ctl.kill_at_send(gateway, 1, "send", signed, *ctl.network, "--yes", blocks=1)
    (tmp_path / "other").mkdir()
    other = Claimctl(tmp_path / "other", ctl.network)
    assert "this was sent before" in other.run("send", signed, *ctl.network, "--yes", status=1)[1]


def test_a_waiting_proposal_is_seen_whatever_a_listing_leaves_out(ctl, chain, node, tmp_path):
    safe = Safe(chain, 1)
    chain.endow(safe.address, 10 * ONE, {})
    node.drops_marker = lambda: True
    for member in safe.board:
        (proposal,) = ctl.send(member, *OPEN, "--multisig", safe.address)["proposals"]
        assert (proposal["action"], safe.proposals_made()) == (safe.action(1), 1)


def test_links_and_batches_are_each_paid_once(ctl, claims, chain, gateway, owner, token):
    before = claims.view("getEscrowCount")
    links = ["--token", "EGLD", "--amount", 1, "--deadline", "1d", "--count", 6, "--out", "links.csv"]
    ctl.send(chain.wallet(0), "link", "make", *links)
    assert claims.view("getEscrowCount") == before + 6

    people = [chain.wallet().address for _ in range(4)]
    kinds = zip(people, ("reward", "airdrop", "allocation", "royalty"), strict=True)
    (ctl.folder / "list.csv").write_text("address,type,amount\n" + "".join(f"{a},{k},1\n" for a, k in kinds))
    assert ctl.send(owner, "reserve", "list.csv")["transactions"] == 4
    assert [claims.view("viewClaims", it) for it in people] == [ONE] * 4
    assert len(gateway.upstream.withheld) == 2


def test_a_refusal_is_in_the_contracts_own_words(ctl, owner):
    assert ctl.refused(owner, "owner", "unpause").endswith("so it was not sent: contract is not paused\n")


def test_the_sponsor_pays_each_once_and_passes_on_the_contracts_own_words(chain, claims, gateway, tmp_path):
    escrow = Escrow.open(claims, Payment(EGLD, 20 * ONE))
    people = [chain.wallet(n % 3, egld=0).address for n in range(9)]
    flags = ("--escrow", escrow.id, "--daily-budget", 1)
    with Sponsor(tmp_path, claims, chain.wallet(), *flags, gateway=gateway.url) as sponsor:
        with gateway.making_blocks(0.25):
            for person in people:
                wait_until(lambda person=person: sponsor.ask(published(escrow, person, ONE)).code != "busy")
            wait_until(lambda: sponsor.health()["underWay"] == 0)
        assert [chain.balance(it) for it in people] == [ONE] * 9
        assert (sponsor.nonce(), sponsor.log.read_text().count(": paid")) == (9, 9)
        assert gateway.upstream.withheld

    # It is harvested between the preview and the trial, which a sponsor runs for its first call.
    with Sponsor(tmp_path, claims, chain.wallet(), *flags, gateway=gateway.url) as sponsor:
        late = chain.wallet().address

        def racing(request):
            if request.is_trial:
                gateway.fault = None
                escrow.harvest_for(late, ONE).succeeds()

        gateway.fault = racing
        answer = sponsor.ask(published(escrow, late, ONE))
        assert json.dumps(answer.body) == '{"error": "would-fail", "message": "voucher is already harvested"}'
