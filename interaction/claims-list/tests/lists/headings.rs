//! The one rule: a column is read, left out, or refused, by its whole heading.

use std::collections::BTreeSet;

use claims_list::{LEFT_OUT_HEADINGS, READ_HEADINGS};
use claims_voucher::Address;

use crate::line::reading;
use crate::{assert_has, fill, read, read_with};

const UNKNOWN: &str = "are not understood, and may change who gets what, or when";

fn beside(heading: &str, cell: &str, flags: &str) -> String {
    read_with(
        &format!("address;amount;{heading}\n@1;5;\n@2;6;{cell}"),
        flags,
    )
}

#[test]
fn the_docs_print_both_tables_and_no_heading_is_in_two_places() {
    let docs = include_str!("../../../../docs/lists.md");
    let mut seen = BTreeSet::new();
    for (_, names) in READ_HEADINGS.iter().chain(&LEFT_OUT_HEADINGS) {
        assert!(
            docs.contains(&format!("| {names} |")),
            "the docs lack: {names}"
        );
        for name in names.split(", ") {
            assert!(seen.insert(name.to_lowercase().replace(' ', "")), "{name}");
        }
    }
}

#[test]
fn ordinary_lists_need_no_option() {
    for text in [
        "Timestamp,Email Address,Your name,Your wallet address,Amount\n3/11/2024 14:22:05,a@b.example,Ann,@1,5",
        "ID,Start time,Completion time,Email,Name,Wallet,Amount\n1,3/11/24 9:15,3/11/24 9:17,a@b.example,Ann,@1,5",
        "#,Wallet,Reward,Start Date (UTC),Submit Date (UTC),Network ID\nk2j,@1,5,2024-03-11 14:22:05,2024-03-11 14:23:00,9f",
        "Rank,Player,Discord ID,Wallet Address,Score,Prize (EGLD)\n1,Ann,80351110224678912,@1,9000,5",
        "No.,First name,Last name,Team,E-mail,WALLET_ADDRESS,Token Amount,Notes\n1,May,Weeks,core,,@1,5,joined 6 months ago",
        ",address,balance,amount,Value (USD),,\n0,@1,3.5,5,12.40,,",
        "Recipient,Wallet,Total\nAnn,@1,5",
        r#"[{"walletAddress": "@1", "totalAmount": 5, "createdAt": 1710166925}]"#,
    ] {
        assert_eq!(read(text), "5", "{text}");
    }
}

#[test]
fn any_other_column_is_refused_whatever_it_holds_until_the_user_says_what_it_is() {
    for (heading, cell) in [
        ("Sperrfrist", "12"),
        ("tier", "gold"),
        ("groupId", "10"),
        ("timezone", "Asia/Tokyo"),
        ("unlock duration", "126144000"),
        ("Status", "on hold"),
        ("claimed", ""),
        ("corrected amount", "7"),
        ("new wallet", "@3"),
        ("Bonus (name)", "7"),
        ("Pay?", "no"),
    ] {
        let refusal = beside(heading, cell, "");
        assert_has(&refusal, UNKNOWN);
        assert_has(&refusal, &format!("column 3 ({heading:?})"));
        let ignoring = format!("--ignore {}", heading.to_uppercase().replace(' ', "+"));
        for flags in [
            &ignoring,
            "--ignore 3",
            "--columns address,amount,skip",
            "--agree",
        ] {
            assert_eq!(beside(heading, cell, flags), "5 6", "{heading} {flags}");
        }
    }
    assert_has(
        beside("tier", "2", "--ignore teir"),
        "the list has no such column",
    );
    assert_has(read("Ann,@1,5"), UNKNOWN);
    assert_has(read("name,creator\nThing,@1"), UNKNOWN);
    assert_has(
        read(r#"[{"address": "@1", "amount": 5, "plan": {"months": 6}}]"#),
        UNKNOWN,
    );
}

#[test]
fn advice_never_guesses_which_column_is_the_amount() {
    let parts = read("wallet,free_amount,locked_amount\n@1,100,300");
    let totals = read("wallet,Amount,Payout\n@1,100,300");
    for refusal in [parts, totals] {
        assert_has(&refusal, "give each part a row of its own");
        assert!(!refusal.contains(",amount"), "{refusal}");
    }
    assert_eq!(
        read_with(
            "wallet,Amount,Payout\n@1,100,300",
            "--columns address,skip,amount"
        ),
        "300"
    );
    assert_has(read("@1;5 EGLD;3"), "could both be the amount");
}

#[test]
fn a_share_a_count_or_a_balance_is_never_passed_over_or_taken_for_a_payout() {
    let tranches = "wallet,Total allocation,Unlock date,Percentage\n@1,1000,2028-01-01,25%\n@1,1000,2028-07-01,75%";
    assert_has(
        read(tranches),
        "column 4 (\"Percentage\") may change what each row gets",
    );
    let counts = "Address,Count\n@1,7\n@2,1";
    assert_has(read_with(counts, "--count --each 10"), "pass --split TOTAL");
    assert_eq!(read_with(counts, "--split 80"), "70 10");
    let balances = "address,balance\n@1,2500000";
    assert_has(
        read_with(balances, "--decimals 6"),
        "is what each row holds",
    );
    assert_eq!(read_with(balances, "--decimals 6 --unit base-units"), "2.5");
    assert_has(read("address,score\n@1,1"), "no column holds the amount");
}

#[test]
fn a_forms_timestamp_is_in_the_past() {
    for cell in ["2099-06-01", "1/6/2099", "4083955200", "1 June 2099 10:15"] {
        assert_has(beside("Date", cell, ""), "which is in the future");
    }
    assert_eq!(
        beside("Timestamp", "2024/03/11 2:22:05 PM GMT+1", ""),
        "5 6"
    );
}

#[test]
fn a_cell_far_below_the_first_rows_is_held_to_the_header() {
    let rows = String::from_iter((10..160).map(|n| format!("{};1;\n", Address([n; 32]))));
    let ending = |heading, cell| read(&format!("address;amount;{heading}\n{rows}@1;5;{cell}"));
    assert_has(ending("", "7"), "row 152: it has 3 cells for 2 columns");
    assert_has(ending(";note", "7"), "row 152: column 3 has no heading");
    assert_has(ending("recipient", "@2"), "could be its address too");
    assert!(ending("note", "7").ends_with("1 5"));
    assert_has(
        read("holder,wallet,amount\n@1,,5\n@2,@3,7"),
        "could both be the address",
    );
}

#[test]
fn the_column_that_was_read_is_named_and_names_are_kept() {
    let text = fill("to,group,first name,surname,value (wei)\n@1,June,Ann,Lee,5\n@2,June,,,6");
    let list = reading(text.as_bytes(), "").unwrap();
    assert_has(
        &list.notes[0],
        r#"read from column 5 ("value (wei)"), as base units; not used: column 2 ("group")"#,
    );
    let names = list.parts[0]
        .list
        .rows()
        .iter()
        .map(|row| list.names.of(row));
    assert_eq!(Vec::from_iter(names), ["Ann Lee", ""]);
}

#[test]
fn a_title_is_skipped_unless_it_is_a_schedule_or_may_be_a_recipient() {
    assert_has(
        read("Vesting: 12 months\naddress,amount\n@1,5"),
        "row 1: the title gives a schedule",
    );
    assert_has(
        read_with("alice\n@1\n@2", "--each 9"),
        "looks like a herotag",
    );
    assert_has(
        read_with("@alice\n@1\n@2", "--each 9"),
        "row 1: nobody has the herotag",
    );
    for title in ["winners", "June winners", "address"] {
        assert_eq!(read_with(&format!("{title}\n@1"), "--each 9"), "9");
    }
    assert_eq!(read("Paid from,@9\nWinners\nwallet,amount\n@1,5"), "5");
}

#[test]
fn an_address_that_cannot_be_paid_is_refused() {
    let mut bouncing = Address([0; 32]);
    bouncing.0[24] = 1;
    let token_issuer = "erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u";
    for address in [token_issuer.parse().unwrap(), bouncing, Address([0xff; 32])] {
        assert_has(read(&format!("@1,4\n{address},3")), "can't be paid");
    }
    assert_has(read_with("@1,3", "--contract @1"), "the contract itself");
    let burning = "@1,10\nerd1deaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaqtv0gag,900";
    assert_has(read(burning), "--allow-burn");
    assert_eq!(read_with(burning, "--allow-burn"), "10 900");
}

#[test]
fn a_grouped_amount_does_not_pass_for_two_cells_where_a_last_one_may_be_left_out() {
    for text in [
        "address,amount,note\n@1,1,500\n@2,2,000",
        "address,amount,team\n@1,20\n@2,1,500.25",
    ] {
        assert_has(read(text), "a comma may have split the amount");
    }
    assert_has(
        read_with("@1,1,500", "--ignore 3"),
        "a comma may have split the amount",
    );
    assert_eq!(
        read("address,amount,rank\n@1,20,7\n@2,1,500\n@3,4,"),
        "20 1 4"
    );
}
