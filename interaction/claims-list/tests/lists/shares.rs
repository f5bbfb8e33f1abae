//! `--each`, `--split` and `--skip-zero`.

use claims_list::{Amounts, Column, List, Options};
use claims_voucher::{Address, Amount};

use crate::{assert_has, read, read_with};

fn shared(amounts: Amounts, skip_zero: bool, text: &str) -> String {
    read_with(text, |options| {
        (options.decimals, options.amounts, options.skip_zero) = (0, amounts, skip_zero)
    })
}

fn each(text: &str) -> String {
    shared(Amounts::Each(3.into()), false, text)
}

fn split(total: u128, text: &str) -> String {
    shared(Amounts::Split(total.into()), false, text)
}

#[test]
fn addresses_alone_are_read_with_each() {
    for text in [
        "@1\n@2\n",
        "Wallet\n@1\n@2",
        "Winners\n\n@1,Ann\n@2,Bo",
        r#"["@1", "@2"]"#,
        "id,address\n1,@1\n2,@2",
    ] {
        assert_has(read(text), "--each");
        assert_eq!(each(text), "3 3", "{text}");
    }
    let mistyped = Address([9; 32]).to_string().replacen('e', "", 1);
    assert_has(each(&format!("{mistyped}\n@1")), "row 1: ");
    assert_has(each(&format!("{mistyped},Ann\n@1,Bo")), "row 1: ");
    assert_has(each("@1\n@2,@3"), "row 2: ");
    assert_has(each("@1\n@1"), "repeats row 1");
    assert_has(
        shared(Amounts::Each(Amount::ZERO), false, "@1"),
        "more than zero",
    );
}

#[test]
fn each_overrides_no_amounts_unasked() {
    for text in ["@1,5", "address,amount\n@1,5"] {
        assert_has(each(text), "skip that column with --columns");
        let chosen = |options: &mut Options| {
            options.amounts = Amounts::Each(10_u128.pow(18).into());
            options.columns = Some(vec![Column::Address, Column::Skip]);
        };
        assert_eq!(read_with(text, chosen), "1");
    }
    let holders = "address,balance\n@1,5\n@2,0";
    assert_has(each(holders), "--skip-zero");
    assert_eq!(shared(Amounts::Each(3.into()), true, holders), "3");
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
        let mut options = Options::new(18);
        options.amounts = Amounts::Split(total.into());
        let list = List::from_bytes(rows.collect::<String>().as_bytes(), &options).unwrap();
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
    assert_eq!(shared(Amounts::Listed, true, text), "4");
    assert_has(shared(Amounts::Listed, true, "@1,0"), "every row");
    assert_has(
        shared(Amounts::Listed, true, "@1,4\n@2,"),
        "amount is missing",
    );

    let dust = "@1,1000\n@2,1";
    assert_has(
        split(10, dust),
        "row 2: its share is less than one base unit",
    );
    assert_eq!(shared(Amounts::Split(10.into()), true, dust), "10");
}

#[test]
fn a_holding_of_zero_is_skipped_whatever_its_unit() {
    let text = "address;balance\n@1;0 EGLD\n@2;$0.00\n@3;0%\n@4;0.5 EGLD";
    assert_eq!(shared(Amounts::Each(3.into()), true, text), "3");
}
