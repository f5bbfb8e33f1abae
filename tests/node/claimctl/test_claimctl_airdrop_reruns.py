"""`claimctl airdrop` says what it will do, and its folder remembers what it did."""

import json
import shutil

from airdrop_runner import ANN, BEN, CAT, ROWS, TOTAL, Campaign
from multiversx_sdk import Address
from oversight_kit import issue
from PIL import Image

from testkit.chain import EGLD, ONE, Payment, call_data, number
from testkit.escrow import Escrow
from testkit.site import files_of, settings_of
from testkit.tokens import SYSTEM_CONTRACT, SYSTEM_GAS, issue_with_nonce

BURN = Address.new_from_bech32("erd1deaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaqtv0gag")
CHOSEN = {
    "title": "Spring",
    "sponsor": "https://sponsor.test",
    "public-gateway": "https://public.test",
    "explorer": "https://explorer.test",
    "web-wallet": "https://wallet.test",
}
FLAGS = [word for name, value in CHOSEN.items() for word in (f"--{name}", value)]


def settings(campaign):
    found = json.loads((campaign.folder / "site/settings.json").read_text())
    return [found[it] for it in ("title", "sponsor", "gateway", "explorer", "webWallet")], found["vouchers"]


def test_a_rerun_a_top_up_and_publish_keep_what_they_do_not_name(spring, ctl, gateway, claims):
    spring.run(*FLAGS, "--scheme", "bls", "--starts-at", "1d", "--sealed")
    shutil.rmtree(spring.folder / "site")
    ctl.save([*ROWS, (CAT, 1)])
    spring.run("--top-up")
    chosen, vouchers = settings(spring)
    assert chosen == list(CHOSEN.values())

    ctl.ask("publish", "--out", "spring/site", "--title", "Summer")
    spring.run()
    assert settings(spring) == (["Summer", *chosen[1:]], vouchers)

    other = issue(ctl, Escrow.open(claims, Payment(EGLD, 5)), [(ANN, 5)])
    ctl.ask("publish", "spring/vouchers.jsonl", other, "--out", "spring/site")
    spring.run()
    assert len(ctl.ask("publish", "spring/vouchers.jsonl", "--out", "spring/site")["escrows"]) == 2
    assert len(ctl.ask("publish", other, "--out", "spring/site")["escrows"]) == 2
    spring.run()
    assert len(settings(spring)[1]["escrows"]) == 2
    other.unlink()
    assert "--unset more-vouchers" in spring.refusal()

    spring.run("--unset", ",".join([*CHOSEN, "more-vouchers"]))
    spring.run()
    assert settings(spring) == (["Claim your tokens", None, gateway.url, None, None], vouchers)
    assert "both given and named in --unset" in spring.refusal("--title", "A", "--unset", "title")


def test_a_brand_and_a_private_list_are_kept_also_on_another_machine(spring, ctl):
    named = {
        "description": "Thank you",
        "accent": "FE0",
        "site-url": "https://spring.test/claim/",
        "contact": "help@spring.test",
        "terms": "https://spring.test/legal#terms",
        "walletconnect": "project",
        "walletconnect-relay": "wss://relay.test",
        "vouchers-from": "https://api.spring.test/vouchers/",
        "logo": "logo.png",
    }
    Image.new("RGB", (40, 10)).save(ctl.folder / "logo.png", "JPEG")
    spring.run(*(word for name, value in named.items() for word in (f"--{name}", value)))
    site = spring.folder / "site"
    first, found = files_of(site), settings_of(site)
    assert first[found["logo"]["path"]] == (ctl.folder / "logo.png").read_bytes()
    expected = {
        "vouchers": None,
        "vouchersFrom": "https://api.spring.test/vouchers",
        "walletConnect": {"projectId": "project", "relay": "wss://relay.test"},
        "logo": {"path": found["logo"]["path"], "width": 40, "height": 10},
        "description": "Thank you",
        "accent": "#ffee00",
        "siteUrl": "https://spring.test/claim",
        "contact": "mailto:help@spring.test",
        "terms": "https://spring.test/legal#terms",
    }
    assert found == found | expected and found["logo"]["path"].endswith(".jpg")
    assert b"https://api.spring.test wss://relay.test;" in first["index.html"]
    assert not any(str(ANN).encode() in content for content in first.values())

    (ctl.folder / "logo.png").unlink()
    shutil.rmtree(site)
    ctl.save([*ROWS, (CAT, 1)])
    spring.run("--top-up")
    assert files_of(site) == first
    (spring.folder / "options.json").unlink()
    ctl.ask("publish", "--out", "spring/site")
    assert files_of(site) == first
    publish = ["publish", "spring/vouchers.jsonl", "--out", "spring/site", *ctl.network]
    assert "--unset vouchers-from" in ctl.run(*publish, status=1)[1]

    spring.run("--unset", ",".join(named))
    assert settings_of(site).keys() & expected.keys() == {"vouchers"} and spring.preview(CAT) == ONE
    assert not list(site.glob("assets/logo*"))


def write_list(ctl, heading, *rows):
    (ctl.folder / "list.csv").write_text("\n".join([heading, *(",".join(map(str, it)) for it in rows)]))


def test_a_top_up_reads_the_list_with_the_options_of_the_first_run(spring, ctl):
    write_list(ctl, "address,balance", (ANN, 1), (BEN, 30), (BEN, 4))
    spring.run("--each", 1, "--sum")
    write_list(ctl, "address,balance", (ANN, 1), (BEN, 30), (BEN, 4), (CAT, 9))
    assert "keeps --each 1 --sum" in ctl.run(*spring.command("--top-up"))[1]
    assert spring.held == 4 * ONE
    spring.run("--top-up", "--each", 2)
    spring.run()
    assert spring.held == 8 * ONE
    assert "pass --sum" in spring.refusal("--unset", "list-options", "--each", 2)

    write_list(ctl, "address,amount", (ANN, 2), (BEN, 4), (CAT, 7))
    assert "--unset list-options" in spring.refusal("--top-up")
    spring.run("--top-up", "--unset", "list-options")
    spring.run()
    assert spring.held == 13 * ONE


def test_weights_are_never_topped_up_as_amounts_and_amounts_never_split(spring, ctl):
    write_list(ctl, "address,amount", (ANN, 40), (BEN, 10))
    spring.run("--split", 5)
    spring.run("--top-up")
    write_list(ctl, "address,amount", (ANN, 40), (BEN, 10), (CAT, 50))
    assert "keeps --split 5" in spring.refusal("--top-up")
    assert spring.held == 5 * ONE

    write_list(ctl, "address,amount", (ANN, 4), (BEN, 1), (CAT, 3))
    assert "--unset list-options" in spring.refusal("--top-up")
    spring.run("--top-up", "--unset", "list-options")
    spring.run()
    assert spring.held == 8 * ONE


def test_a_folder_of_a_release_keeps_what_its_site_shows(spring):
    spring.run(*FLAGS)
    (spring.folder / "options.json").unlink()
    spring.run()
    assert settings(spring)[0] == list(CHOSEN.values())


def test_a_payment_that_is_sent_again_keeps_its_terms_unless_they_are_unset(spring, ctl, chain):
    wallet = chain.wallet(tokens={spring.token: 100 * ONE})
    spring.custody = ["--sender", wallet.address, "--unsigned", "tx.json"]
    spring.run("--vesting-start", "0s", "--vesting-end", "9d", "--scheme", "merkle", *FLAGS)
    first = (ctl.folder / "tx.json").read_text()
    spring.run()
    assert (ctl.folder / "tx.json").read_text() == first
    assert "vesting" not in ctl.run(*spring.command("--resend", "--unset", "escrow-terms"))[1]

    spring.run("--resend", "--starts-at", "2d")
    spring.custody = ["--pem", ctl.pem(spring.wallet), "--yes"]
    spring.run("--resend")
    terms = spring.escrow.terms
    assert terms.starts_at and terms.manager == spring.wallet.address.pubkey
    assert settings(spring)[0] == list(CHOSEN.values())


def test_the_summary_says_what_unlocks_when(spring, ctl, gateway):
    def shown(*terms):
        return ctl.run(*spring.command(*terms), typed="n\n", status=1)[1]

    spring.custody.remove("--yes")
    spring.terms = ["--deadline", "900d"]
    assert "the year 1970" in shown("--vesting-start", "0", "--vesting-end", "720d")

    in_minutes = shown(
        "--vesting-start", "0s", "--cliff", "6min", "--vesting-end", "24min", "--upfront", "20%"
    )
    assert f"Free today: 2.5 {spring.token} (20%)" in in_minutes
    assert f"in 6 minutes, the cliff of 6 minutes ends: 5 {spring.token} (40%) is free" in in_minutes
    assert "vesting ends, after 24 minutes" in in_minutes

    later = shown("--vesting-start", "0s", "--cliff", "180d", "--vesting-end", "720d", "--step", "30d")
    assert "Free today: 0 " in later and "after 720 days of unlocking in steps of 30 days" in later
    assert not spring.folder.exists() and not gateway.accepted


def test_new_decimals_are_named_and_never_taken_for_a_top_up(ctl, claims, chain, owner):
    collection = issue_with_nonce(chain, owner, "SFT", 10_000)
    things = Campaign(ctl, claims, EGLD, owner)
    ctl.save([(ANN, 3), (BEN, 2)])
    things.token = collection
    assert f"{collection} is a collection" in things.refusal()
    things.token = f"{collection}-01"
    things.run()

    change = call_data("changeSFTToMetaESDT", [collection.encode(), number(2)])
    chain.send(owner, SYSTEM_CONTRACT, change, SYSTEM_GAS).succeeds()
    assert things.run()["transactions"] == []
    ctl.save([(ANN, 3), (BEN, 2), (CAT, 1)])
    for more in ([], ["--top-up"], ["--top-up", "--unit", "tokens"]):
        refusal = things.refusal(*more)
        assert "had 0 decimals when this airdrop was paid, and has 2 now" in refusal
        assert "--top-up" not in refusal
    things.run("--top-up", "--unit", "base-units")
    things.run("--top-up")
    assert claims.held(collection, 1) == 6
    assert "had 0 decimals" in things.refusal("--top-up", "--unset", "list-options")


def test_a_rerun_takes_the_folders_rows_and_an_edited_list_is_read_anew(spring, ctl):
    write_list(ctl, "name,address,amount,tier", ("=ann", ANN, 10, 2), ("Ben", BEN, "2.5", 2))
    assert "--ignore" in spring.refusal()
    spring.run("--ignore", "tier")
    (rows,) = (spring.folder / "rows").iterdir()
    stored = f"part,address,amount_base_units,name\n0,{ANN},{10 * ONE},'=ann\n0,{BEN},{5 * ONE // 2},Ben\n"
    assert rows.read_text() == stored
    assert "were read from" not in ctl.run(*spring.command())[1]
    rows.unlink()
    assert "were read from" in ctl.run(*spring.command())[1] and rows.read_text() == stored

    write_list(ctl, "address,amount,tier", (ANN, 10, 2), (BEN, "2.5", 2), (CAT, 1, 2))
    assert "--ignore" in spring.refusal("--top-up", "--unset", "list-options")
    spring.run("--top-up")
    assert len(list((spring.folder / "rows").iterdir())) == 1 and not rows.exists()
    write_list(ctl, "address,amount,tier", (ANN, 10, 2), (BEN, "2.5", 2), (CAT, 1, 2), (BURN, 1, 2))
    assert "--allow-burn" in spring.refusal("--top-up")
    assert spring.escrow.balance == TOTAL + ONE
