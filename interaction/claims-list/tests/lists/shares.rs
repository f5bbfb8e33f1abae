//! `--each`, `--split` and `--skip-zero`.

use claims_voucher::Address;

use crate::line::reading;
use crate::{assert_has, read, read_with};

fn shared(flags: &str, text: &str) -> String {
    read_with(text, &format!("--decimals 0 {flags}"))
}

fn each(text: &str) -> String {
    shared("--each 3", text)
}

fn split(total: u128, text: &str) -> String {
    shared(&format!("--split {total}"), text)
}

#[test]
fn addresses_alone_are_read_with_each() {
    for text in [
        "@1\n@2\n",
        "Wallet\n@1\n@2",
        "Winners\n\nwallet,name\n@1,Ann\n@2,Bo",
        r#"["@1", "@2"]"#,
        "id,address\n1,@1\n2,@2",
    ] {
        assert_has(read(text), "--each");
        assert_eq!(each(text), "3 3", "{text}");
    }
    let mistyped = Address([9; 32]).to_string().replacen('e', "", 1);
    assert_has(each(&format!("{mistyped}\n@1")), "row 1: ");
    assert_has(
        each(&format!("wallet,name\n{mistyped},Ann\n@1,Bo")),
        "row 2: ",
    );
    assert_has(each("@1\n@2,@3"), "row 2: ");
    assert_has(each("@1\n@1"), "repeats row 1");
    assert_has(shared("--each 0", "@1"), "more than zero");
}

#[test]
fn each_overrides_no_amounts_unasked() {
    for text in ["@1,5", "address,amount\n@1,5"] {
        assert_has(each(text), "may hold amounts");
        assert_eq!(shared("--each 1 --columns address,skip", text), "1");
    }
    let holders = "address,balance\n@1,5\n@2,0";
    assert_has(each(holders), "--skip-zero");
    assert_eq!(shared("--each 3 --skip-zero", holders), "3");
}

#[test]
fn weights_come_in_any_one_unit() {
    assert_has(read("Address,Count\n@1,4\n@2,1"), "--split");
    assert_has(read("address,amount\n@1,80%"), "--split");
    for text in [
        "Address,Count\n@1,4\n@2,1",
        "@1;80%\n@2;20 %",
        "rank,wallet,Value (USD)\n1,@1,0.0000000000000000000004\n2,@2,1e-22",
        "address,identifier,balance\n@1,THING-a1b2c3-01,4\n@2,THING-a1b2c3-02,1",
    ] {
        assert_eq!(split(10, text), "8 2", "{text}");
    }
    assert_has(split(10, "@1;80%\n@2;0.2"), "not in the same unit as row 1");
    assert_has(
        split(10, "address,token,balance\n@1,EGLD,4\n@2,PEAR-222222,1"),
        "one token",
    );
}

#[test]
fn the_largest_remainders_get_the_odd_units_whatever_the_order() {
    assert_eq!(split(10, "@1,1\n@2,2\n@3,4"), "1 3 6");
    assert_eq!(split(10, "@1,1\n@2,1\n@3,1"), "4 3 3");
    assert_eq!(split(10, "@3,1\n@2,1\n@1,1"), "3 3 4");
}

#[test]
fn a_split_is_exact_and_each_share_within_one_unit() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let weights: Vec<_> = (0..random.u8(1..20))
            .map(|_| random.u128(1..1 << 40))
            .collect();
        let rows = weights
            .iter()
            .zip(1..)
            .map(|(weight, n)| format!("{},{weight}\n", Address([n; 32])));
        let (total, sum) = (random.u128(1 << 50..1 << 80), weights.iter().sum::<u128>());
        let flags = format!("--decimals 0 --split {total}");
        let list = reading(rows.collect::<String>().as_bytes(), &flags)
            .unwrap()
            .parts
            .remove(0)
            .list;
        assert_eq!(
            (list.total(), list.rows().len()),
            (total.into(), weights.len())
        );
        for (row, weight) in list.rows().iter().zip(weights) {
            let least = total * weight / sum;
            assert!([least.into(), (least + 1).into()].contains(&row.amount));
        }
    }
}

#[test]
fn rows_that_get_nothing_are_skipped_on_request() {
    let text = "@1,4\n@2,0\n@1,0.00";
    assert_has(read(text), "--skip-zero");
    assert_eq!(shared("--skip-zero", text), "4");
    assert_has(shared("--skip-zero", "@1,0"), "every row");
    assert_has(shared("--skip-zero", "@1,4\n@2,"), "amount is missing");

    let dust = "@1,1000\n@2,1";
    assert_has(
        split(10, dust),
        "row 2: its share is less than one base unit",
    );
    assert_eq!(shared("--split 10 --skip-zero", dust), "10");
}

#[test]
fn a_holding_of_zero_is_skipped_whatever_its_unit() {
    let text = "address;balance\n@1;0 EGLD\n@2;$0.00\n@3;0%\n@4;0.5 EGLD";
    assert_eq!(shared("--each 3 --skip-zero", text), "3");
}

#[test]
fn a_snapshots_rows_are_counted_and_no_nft_counts_twice() {
    let snapshot = "owner,identifier,rank\n@1,THING-a1b2c3-01,9000\n@2,THING-a1b2c3-02,400\n@2,THING-a1b2c3-03,600";
    assert_eq!(shared("--count --split 90", snapshot), "30 60");
    assert_eq!(shared("--count --each 5", snapshot), "5 10");
    assert_eq!(shared("--once --each 5", snapshot), "5 5");
    assert_eq!(shared("--count --once --split 90", snapshot), "45 45");
    assert_has(
        shared("--split 90", snapshot),
        "no column holds the weights",
    );

    let overlapping = format!("{snapshot}\n@2,THING-a1b2c3-03,600");
    let resold = format!("{snapshot}\n@3,THING-a1b2c3-03,600");
    assert_eq!(shared("--count --split 90", &overlapping), "30 60");
    for (flags, text) in [
        ("--count --split 90", &resold),
        ("--sum --each 5", &resold),
        ("--sum --each 5", &overlapping),
    ] {
        assert_has(
            shared(flags, text),
            "row 5: \"THING-a1b2c3-03\" is also in row 4",
        );
    }
    let of_an_sft = "identifier,owner,balance\nTHING-a1b2c3-01,@1,1\nTHING-a1b2c3-01,@2,2";
    assert_eq!(split(90, of_an_sft), "30 60");
    assert_has(shared("--once", "@1,5\n@1,6"), "only one is to count");
}
