"""`claimctl airdrop`, with a wallet's key."""

import itertools
import json
import shutil
import stat

from airdrop_runner import ANN, BEN, CAT, ROWS, TOTAL, Campaign

from localnet.wallets import derived_wallet
from testkit.chain import ONE, Payment
from testkit.escrow import DAY, Escrow
from testkit.faulty_gateway import HANG_UP
from testkit.signers import Lock, Scheme
from testkit.site import files_of
from testkit.strangers import FIRST


def test_one_question_funds_signs_and_publishes_and_a_no_leaves_nothing(spring, ctl, owner, gateway):
    spring.custody.remove("--yes")
    ctl.run(*spring.command(), typed="n\n", status=1)
    assert not spring.folder.exists() and not gateway.accepted

    out, shown = ctl.run(*spring.command("--json"), typed="y\n")

    assert shown.count("[y/N]") == 1 and f"12.5 {spring.token} for 2 recipients" in shown
    report = json.loads(out)
    assert [it["total"] for it in report["totals"]] == [str(TOTAL)]
    assert (report["tried"], report["key"]) == (2, "spring/signer.pem")
    assert (spring.opened, spring.held, spring.escrow.terms.manager) == (1, TOTAL, owner.address.pubkey)
    assert [spring.preview(it) for it in (ANN, BEN)] == [10 * ONE, 5 * ONE // 2]
    key = spring.folder / "signer.pem"
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    secret = key.read_bytes().splitlines()[1]
    assert not any(secret in content for content in files_of(spring.folder / "site").values())

    before = files_of(spring.folder)
    ctl.save(reversed(ROWS))
    assert spring.run()["transactions"] == []
    ctl.save(ROWS)
    spring.run()
    assert files_of(spring.folder) == before and len(gateway.accepted) == 1

    assert "another manager" in spring.refusal("--sealed")
    record = spring.folder / "airdrop.json"
    record.write_text(record.read_text().replace('"funded"', '"lost"'))
    assert "is damaged" in spring.refusal()
    record.unlink()
    assert "may have been paid in already" in spring.refusal()


def test_it_takes_every_term_and_a_rate_limit_needs_no_named_manager(spring, owner):
    spring.terms += ["--starts-at", "1d", "--rate-limit", "5", "--window", "1d", "--delay", "6h"]
    spring.terms += ["--vesting-start", "0s", "--cliff", "2d", "--vesting-end", "80d"]
    _, shown = spring.ctl.run(*spring.command("--upfront", "10%", "--step", "1d"))

    assert "vested or not" in shown
    terms, start = spring.escrow.terms, spring.escrow.deadline - 89 * DAY
    assert (terms.manager, terms.starts_at) == (owner.address.pubkey, start)
    assert (terms.vesting.start, terms.vesting.cliff, terms.vesting.step) == (start - DAY, start + DAY, DAY)
    assert (terms.rate_limit.allowance, terms.rate_limit.delay) == (5 * ONE, DAY // 4)
    assert "gives them another token or schedule" in spring.refusal("--upfront", "20%", "--step", "1d")


def test_a_sealed_merkle_airdrop_has_no_manager_no_key_and_no_top_up(spring, ctl):
    spring.terms += ["--sealed", "--scheme", "merkle"]
    assert spring.run()["key"] is None
    assert spring.escrow.terms.manager is None and not (spring.folder / "signer.pem").exists()
    assert spring.preview(ANN) == 10 * ONE
    ctl.save([*ROWS, (CAT, 1)])
    assert "a Merkle lock fixes its list" in spring.refusal("--top-up")


def test_a_bls_signer_pays(spring, ctl):
    (lock,) = ctl.ask("escrow", "show", spring.escrow_id("--scheme", "bls"))["locks"]
    assert lock.startswith("bls:") and spring.preview(ANN) == 10 * ONE


def test_after_the_locks_are_replaced_it_signs_with_the_new_key_only(spring, ctl, owner):
    escrow, spare = spring.escrow_id(), ctl.pem(derived_wallet("spare key", 0))
    ctl.send(owner, "escrow", "set-locks", escrow, "--lock", ctl.line("lock", "key", "--key", spare))
    assert "were replaced" in spring.refusal()
    spare.replace(spring.folder / "signer.pem")
    spring.run()
    assert spring.preview(ANN) == 10 * ONE


def test_a_top_up_pays_exactly_the_difference_also_after_harvests(spring, ctl, gateway):
    spring.run()
    spring.harvest(ANN)
    before = files_of(spring.folder)
    shutil.copytree(spring.folder, ctl.folder / "backup")

    ctl.save([(ANN, 9), (BEN, 50)])
    assert "less than their vouchers" in spring.refusal("--top-up")
    ctl.save([(ANN, 11), (BEN, "2.5"), (CAT, 4)])
    error = spring.refusal()
    assert (
        f"5 {spring.token} more in escrow {FIRST}, with 1 added and 1 raised" in error and "--top-up" in error
    )
    assert files_of(spring.folder) == before

    spring.run("--top-up")
    spring.run("--top-up")
    # A copy of the folder from before the top-up learns of it from the chain.
    shutil.rmtree(spring.folder)
    (ctl.folder / "backup").rename(spring.folder)
    for other in ([*ROWS, (CAT, 1)], [*ROWS, (CAT, 6)]):
        ctl.save(other)
        assert "use its newest copy" in spring.refusal("--top-up")
    ctl.save([(ANN, 11), (BEN, "2.5"), (CAT, 4)])
    spring.run("--top-up")
    assert len(gateway.accepted) == 2 and spring.held == TOTAL - 10 * ONE + 5 * ONE

    # An equal payment is not taken for a repeat of the last.
    ctl.save([(ANN, 11), (BEN, "2.5"), (CAT, 9)])
    spring.run("--top-up")
    assert sum(map(spring.preview, (ANN, BEN, CAT))) == spring.escrow.balance == TOTAL


def test_a_payment_whose_nonce_went_elsewhere_is_made_anew_and_no_strangers_escrow_is_taken_for_it(
    spring, gateway, chain, owner
):
    gateway.fault = lambda request: HANG_UP if request.is_send else None
    spring.refusal("--timeout", "2s", status=3)
    lock = json.loads((spring.folder / "airdrop.json").read_text())["escrows"][0]["payment"]["lock"]
    copy = Lock(Scheme.Ed25519, bytes.fromhex(lock.partition(":")[2]), lambda _: b"", "nobody")
    stranger = chain.wallet(tokens={spring.token: TOTAL})
    decoy = Escrow.open(
        spring.claims, Payment(spring.token, TOTAL), [copy], funder=stranger, deadline=chain.now() + 99 * DAY
    )
    chain.send(owner, ANN, "", 0).succeeds()

    gateway.fault = None
    assert spring.escrow_id() == decoy.id + 1
    assert len(gateway.accepted) == 1 and spring.preview(ANN) == 10 * ONE


def killed_at(step, campaign, gateway, *more):
    def state():
        record, chain = campaign.folder / "airdrop.json", campaign.claims.chain
        files = {it.name: it.stat().st_mtime_ns for it in campaign.folder.glob("*")}
        on_chain = len(gateway.accepted), chain.sent_by(campaign.wallet), campaign.held
        return files, record.exists() and record.read_text(), on_chain

    return campaign.ctl.kill_at_change(gateway, step, state, *campaign.command(*more))


def test_killed_at_each_step_and_run_again_it_pays_in_once(ctl, claims, token, chain, gateway):
    # From another shard, there is a moment at which neither shard has the tokens.
    gateway.blocks_per_wait = 1
    wallet = chain.wallet(shard=0, tokens={token: 1000 * ONE})
    for step in itertools.count(1):
        campaign = Campaign(ctl, claims, token, wallet, f"step-{step}")
        # Each step pays the same list on purpose, and so does its rerun unless the first run has paid.
        campaign.terms += ["--again"]
        balance, kills = chain.balance(wallet.address, token), []
        for rows, total in ((ROWS, TOTAL), ([*ROWS, (CAT, 1)], TOTAL + ONE)):
            ctl.save(rows)
            kills.append(killed_at(step, campaign, gateway, "--top-up"))
            campaign.run("--top-up")
            assert (campaign.opened, campaign.held) == (1, total), step
            assert chain.balance(wallet.address, token) == balance - total
            assert sum(campaign.preview(recipient) for recipient, _ in rows) == total
        if not any(kills):
            break
    # The key, the record, the sending, each shard, the receipt and the vouchers.
    assert step > 7
    assert chain.sent_by(wallet) == len(gateway.accepted) == 2 * step
