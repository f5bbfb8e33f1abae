//! Which column is paid, to whom, and whether a row is due.

use claims_list::{Column, List, Options};
use claims_voucher::Address;

use crate::{assert_has, fill, read, read_with};

#[test]
fn a_second_column_that_could_be_the_amount_is_refused_with_advice_that_works() {
    for header in [
        "Balance,Tokens to send",
        "Balance,Due",
        "Value,Ce primește",
        "Amount,Payout",
        "Amount,Vested",
        "Amount,Bonus",
        "Amount,Net",
        "Amount,EGLD",
        "Total,Remaining",
        "Allocation,Multiplier",
    ] {
        let text = format!("Address,{header}\n@1,90000,9\n@2,20000,2");
        assert_has(read(&text), "could both be the amount");
        assert_has(read(&text), "give each part a row of its own");
        assert!(
            !read(&text).contains(",amount"),
            "the advice names no column as the amount"
        );
        let columns = vec![Column::Address, Column::Skip, Column::Amount];
        assert_eq!(
            read_with(&text, |options| options.columns = Some(columns)),
            "9 2"
        );
    }
    assert_has(
        read("address,total,payout\n@1,5,\n@2,7,1"),
        "could both be the amount",
    );
    assert_has(read("@1;5 EGLD;3"), "could both be the amount");
    for header in [
        "Balance,Amount",
        "Value (USD),Amount",
        "Rank,Value",
        "Points,Reward",
    ] {
        assert_eq!(
            read(&format!("Address,{header}\n@1,90000,9")),
            "9",
            "{header}"
        );
    }
}

#[test]
fn the_column_that_was_read_is_always_named() {
    let origin = |text| {
        let list = List::from_bytes(fill(text).as_bytes(), &Options::new(18));
        list.unwrap().origin().to_owned()
    };
    assert_eq!(
        origin("@1,5"),
        "the amounts were read from column 2, as whole tokens"
    );
    assert_eq!(
        origin("to,group,value (wei)\n@1,June,5"),
        r#"the amounts were read from column 3 ("value (wei)"), as base units; not used: column 2 ("group")"#
    );
}

#[test]
fn a_row_that_says_it_was_paid_or_is_excluded_is_refused() {
    for (heading, due, not_due) in [
        ("claimed", "0", "3"),
        ("Already paid", "", "x"),
        ("isSybil", "false", "TRUE"),
        ("eligible", "yes", "no"),
        ("status", "not sent", "Sent"),
        ("status", "approved", "not approved"),
    ] {
        let text = format!("address;amount;{heading}\n@1;5;{due}\n@2;7;{not_due}");
        assert_has(read(&text), "1 problem\n  row 3: column 3");
        let columns = vec![Column::Address, Column::Amount, Column::Skip];
        assert_eq!(
            read_with(&text, |options| options.columns = Some(columns)),
            "5 7"
        );
    }
}

#[test]
fn a_second_column_that_could_be_the_payee_is_refused() {
    assert_has(
        read("holder,pay out at,amount\n@1,,5\n@2,@3,7"),
        "could both be the address",
    );
    assert_has(
        read("from,to,amount\n@1,alice,5"),
        "no column holds the address",
    );
    let list = List::from_bytes(
        fill("from,to,amount\n@1,@2,5").as_bytes(),
        &Options::new(18),
    );
    assert_eq!(list.unwrap().rows()[0].address, Address([2; 32]));
}

#[test]
fn an_address_that_cannot_be_paid_is_refused() {
    let mut bouncing = Address([0; 32]);
    bouncing.0[24] = 1;
    let token_issuer = "erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u";
    for address in [token_issuer.parse().unwrap(), bouncing, Address([0xff; 32])] {
        assert_has(read(&format!("@1,4\n{address},3")), "can't be paid");
    }
    let mut contract = Address([7; 32]);
    contract.0[..10].copy_from_slice(&[0, 0, 0, 0, 0, 0, 0, 0, 5, 0]);
    let text = format!("{contract},3");
    assert_eq!(read(&text), "3");
    assert_has(
        read_with(&text, |options| options.contract = Some(contract)),
        "the contract itself",
    );
}

#[test]
fn a_correction_far_below_the_first_rows_is_refused() {
    let rows = (10..160).map(|n| format!("{};1;\n", Address([n; 32])));
    let rows: String = rows.collect();
    let ending = |heading, cell| read(&format!("address;amount;{heading}\n{rows}@1;5;{cell}"));
    assert_has(ending("corrected amount", "7"), "could be its amount too");
    assert_has(ending("new wallet", "@2"), "could be its address too");
    for (heading, cell) in [("note", "7"), ("referrer", "@2"), ("balance", "7")] {
        assert!(ending(heading, cell).ends_with("1 5"), "{heading}");
    }
}

#[test]
fn a_grouped_amount_does_not_pass_for_two_cells_where_a_last_one_may_be_left_out() {
    for text in [
        "address,amount,note\n@1,1,500\n@2,2,000",
        "address,amount,team\n@1,20\n@2,1,500.25",
    ] {
        assert_has(read(text), "a comma may have split the amount");
    }
    assert_eq!(read("address,amount,rank\n@1,20,7\n@2,1,500"), "20 1");
}
