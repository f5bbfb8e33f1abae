//! Nothing is left out of a list that could change who gets what, or when.

use claims_list::{Amounts, Column, Options};
use claims_voucher::{Amount, Token};

use crate::{assert_has, outcome, read, read_with};

const LEFT_OUT: &str = "may change who gets what, or when";
const BURN: &str = "erd1deaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaqtv0gag";

fn beside(heading: &str, cell: &str) -> String {
    read(&format!("address;amount;{heading}\n@1;5;\n@2;6;{cell}"))
}

fn paying(token: &str, text: &str) -> String {
    read_with(text, |it| {
        (it.decimals, it.token) = (0, token.parse::<Token>().ok())
    })
}

fn snapshot(amounts: fn(Amount) -> Amounts, text: &str) -> String {
    read_with(text, |it| {
        (it.decimals, it.amounts, it.sum_repeats) = (0, amounts(90.into()), true)
    })
}

#[test]
fn a_column_of_dates_lengths_tokens_units_or_numbers_is_refused() {
    for (heading, cell) in [
        ("vesting start", "2020-06-01"),
        ("Cliff (months)", "6"),
        ("TGE %", "10"),
        ("unlock", "next summer"),
        ("date", "2099-06-01"),
        ("date", "1/6/2099"),
        ("timestamp", "4083955200"),
        ("payday", "1 June 2020"),
        ("Sperrfrist", "12"),
        ("when", "Q3 2099"),
        ("plan", "six months"),
        ("plan", "1y6m"),
        ("tier", "2"),
        ("Initial %", "10%"),
        ("Holding period (months)", "12"),
        ("Pay date", "Jun-27"),
        ("Claimable from", "June 1"),
        ("Available", "Q3"),
        ("TGE %", "0%"),
        ("Pay?", "no"),
        ("Winner", "FALSE"),
        ("Opt out", "yes"),
        ("Withheld %", "10"),
        ("Status", "do not pay"),
        ("Status", "on hold"),
        ("Reward", "MEX"),
        ("NFT id", "7"),
    ] {
        let refusal = beside(heading, cell);
        assert_has(
            &refusal,
            &format!("row 3: column 3 ({heading:?}) says {cell:?}"),
        );
        assert_has(&refusal, "Only if it changes nobody's amount or dates");
    }
    assert_has(
        read("address,amount,dimension\n@1,5,tokens\n@2,4.2,percentage"),
        "row 3: column 3",
    );
    assert_has(
        read("Vesting: 12 months\naddress,amount\n@1,5"),
        "row 1: the title gives a schedule",
    );
    assert_has(read("@1,5,\n@2,6,2099-06-01"), LEFT_OUT);
    assert_has(
        read(r#"[{"address": "@1", "amount": 5, "plan": {"months": 6}}]"#),
        LEFT_OUT,
    );
}

#[test]
fn a_column_is_judged_to_its_last_row_and_can_be_skipped() {
    let text = format!(
        "address,amount,extra info\n{}@2,1,GEM-a1b2c3",
        "@1,1,\n".repeat(200)
    );
    assert_has(
        read_with(&text, |it| it.sum_repeats = true),
        "row 202: column 3",
    );
    let skipping =
        |it: &mut Options| it.columns = Some(vec![Column::Address, Column::Amount, Column::Skip]);
    assert_eq!(
        read_with("address,amount,cliff\n@1,5,2099-06-01", skipping),
        "5"
    );
}

#[test]
fn what_plainly_cannot_matter_is_left_out_unasked() {
    for (heading, cell) in [
        ("Name", "May Weeks"),
        ("Notes", "joined 6 months ago"),
        ("Phone number", "0040 721 000 000"),
        ("Discord ID", "80351110224678912"),
        ("Rank", "2"),
        ("No.", "2"),
        ("user_id", "1043"),
        ("Timestamp", "11/03/2024 14:22:05"),
        ("Submitted at", "2024-03-11T14:22:05Z"),
        ("Date", "11 March 2024"),
        ("created", "1710166925000"),
        ("points", "1200"),
        ("balance", "3.5"),
        ("Value (USD)", "12.40"),
        ("group", "advisors"),
        ("cliff", "none"),
        ("vesting months", "0"),
        ("Marcaj de timp", "11.03.2024 14:22:00"),
        ("Start Date (UTC)", "2024-03-11 14:22:05"),
        ("Role", "Front End Developer"),
        ("Feedback", "Have a nice day"),
        ("How did you find out?", "Weekly newsletter"),
        ("S.No", "2"),
        ("Leaderboard rank", "2"),
        ("Staff ID", "1043"),
        ("Points this week", "40"),
        ("Status", "not paid"),
        ("Winner", "yes"),
    ] {
        assert_eq!(beside(heading, cell), "5 6", "{heading}");
    }
    assert_eq!(read("Ann,@1,5\nRon,@2,6"), "5 6");
    let form = "ID,Start time,Completion time,Wallet,Amount\n1,3/11/24 9:15,3/11/24 9:17,@1,5";
    assert_eq!(read(form), "5");
    assert_eq!(
        snapshot(
            Amounts::Each,
            "address,nftsCount,LKMEX,delegated\n@1,4,70.5,3"
        ),
        "90"
    );
}

#[test]
fn an_id_beside_a_token_with_a_nonce_must_be_that_nonce() {
    let text = "receiver,amount,id\n@1,1,1\n@2,1,2";
    assert_has(paying("THING-a1b2c3-01", text), "row 3: column 3");
    assert_eq!(paying("GEM-a1b2c3", text), "1 1");
    assert_eq!(paying("", text), "1 1");
    assert_has(paying("", "receiver,amount,id\n@1,1,7\n@2,1,3"), LEFT_OUT);
}

#[test]
fn a_nonce_is_hex_only_with_a_letter_and_egld_is_one_token_by_both_ids() {
    let nonces = |token, a, b| paying(token, &format!("address,amount,nonce\n@1,1,{a}\n@2,2,{b}"));
    assert_eq!(nonces("THING-a1b2c3-0a", "0a", "0A"), "1 2");
    assert_eq!(nonces("THING-a1b2c3-0a", "10", "10"), "1 2");
    assert_has(
        nonces("THING-a1b2c3-10", "10", "10"),
        "whose nonce is 16 in decimal",
    );
    assert_has(
        nonces("THING-a1b2c3-0a", "0a", "10"),
        "mixes hex with what may be decimal",
    );
    assert_eq!(
        paying("EGLD", "address,token,amount\n@1,EGLD-000000,1\n@2,EGLD,2"),
        "1 2"
    );
}

#[test]
fn a_snapshot_counts_no_nft_twice_and_takes_no_stray_number_for_a_weight() {
    let nft = |nonce| format!("THING-a1b2c3-0{nonce}");
    let (a, b, c) = (nft(1), nft(2), nft(3));
    for holder in ["@1", "@3"] {
        let text = format!("identifier,owner\n{a},@1\n{b},@2\n{a},{holder}");
        assert_has(
            snapshot(Amounts::Each, &text),
            "row 4: \"THING-a1b2c3-01\" is also in row 2",
        );
    }
    let of_an_sft = format!("identifier,owner,balance\n{a},@1,1\n{a},@2,2");
    assert_eq!(snapshot(Amounts::Split, &of_an_sft), "30 60");
    let with_file_numbers = format!("@1,{a},9000\n@2,{b},400\n@2,{c},600");
    assert_has(
        snapshot(Amounts::Split, &with_file_numbers),
        "nothing says that column 3 is its weight",
    );
}

#[test]
fn a_herotag_is_no_title_and_a_creator_is_no_holder() {
    for first in ["@alice", "alice.elrond", "alice"] {
        assert_has(
            snapshot(Amounts::Each, &format!("{first}\n@1\n@2")),
            "looks like a herotag",
        );
    }
    assert_has(
        snapshot(Amounts::Each, "@alice,Alice\n@1,Bob"),
        "looks like a herotag",
    );
    assert_has(
        read("@1,5\n@alice,5"),
        "row 2: \"@alice\" looks like a herotag",
    );
    for title in ["winners", "June winners", "address"] {
        assert_eq!(snapshot(Amounts::Each, &format!("{title}\n@1")), "90");
    }
    assert_has(
        snapshot(Amounts::Each, "name,creator\nThing,@1"),
        "does not name recipients",
    );
    assert_eq!(read("creator,amount\n@1,5"), "5");
}

#[test]
fn a_burn_address_is_paid_only_when_asked() {
    let text = format!("@1,10\n{BURN},900");
    assert_has(read(&text), "--allow-burn");
    assert_eq!(read_with(&text, |it| it.allow_burn = true), "10 900");
}

#[test]
fn pages_of_json_are_joined_and_other_text_gets_its_true_cause() {
    let page = |holder, balance| format!(r#"[{{"address": "{holder}", "balance": "{balance}"}}]"#);
    assert_eq!(
        snapshot(Amounts::Split, &(page("@1", 2) + &page("@2", 1) + "\n[]")),
        "60 30"
    );
    assert_has(
        read("{'owner': '@1', 'nftsCount': 4}"),
        "as Python prints it",
    );
}

#[test]
fn a_value_has_the_limit_of_a_line() {
    let long = "some, words\\\"\\n".repeat(100_000);
    let json = format!(r#"[{{"note": "{long}"}}]"#);
    assert_has(
        outcome(json.as_bytes(), &Options::new(0)),
        "a value is over the limit of 1 MiB",
    );
    let quoted = format!("@1,5\n@2,6,\"{}", "a line\n".repeat(1_000_000));
    assert_has(read(&quoted), "from row 2 on, is over the limit of 1 MiB");
}
