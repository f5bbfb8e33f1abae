//! Headings, titles and columns that change what a number means.

use claims_list::{Column, Options, Unit};

use crate::{assert_has, read, read_with};

fn paying(token: &str, text: &str) -> String {
    read_with(text, |options| options.token = token.parse().ok())
}

fn headed(heading: &str) -> String {
    format!("address;{heading}\n@1;2000000")
}

#[test]
fn a_heading_that_names_base_units_is_honoured() {
    for heading in [
        "amount (wei)",
        "amountWei",
        "AMOUNT_WEI",
        "Value [base units]",
        "total_base_units",
        "Reward, in atomic units",
        "amount (smallest unit)",
    ] {
        assert_eq!(read(&headed(heading)), "0.000000000002", "{heading}");
    }
    assert_has(
        read_with(&headed("amount (wei)"), |options| options.decimals = 6),
        "has 6 decimals, not 18",
    );
    assert_has(
        read_with(&headed("amount (wei)"), |options| {
            options.unit = Some(Unit::Tokens)
        }),
        "leave out --unit",
    );
}

#[test]
fn a_heading_with_any_other_unit_is_refused_until_the_user_names_one() {
    for heading in [
        "amount (gwei)",
        "Amount %",
        "Amount ($)",
        "amount €",
        "amount_usd",
        "AMOUNT (USD)",
        "amountusd",
        "Amount (k)",
        "Amount ('000)",
        "Amount (x1000)",
        "amount (1e18)",
        "Amount (10^6)",
        "Amount (18)",
        "Amount [millions]",
        "Allocation (bps)",
        "amount (shares)",
        "raw amount",
        "Amount (18 decimals)",
        "Reward per month",
        "Reward per epoch",
        "Amount per token",
        "Amount paid",
        "Betrag (Tsd.)",
        "amount (万)",
    ] {
        let text = headed(heading);
        assert_has(read(&text), "may change what the amounts mean");
        let chosen =
            |options: &mut Options| options.columns = Some(vec![Column::Address, Column::Amount]);
        assert_has(read_with(&text, chosen), "--unit");
        assert_eq!(
            read_with(&text, |options| options.unit = Some(Unit::Tokens)),
            "2000000"
        );
        assert_eq!(
            read_with(&text, |options| options.unit = Some(Unit::BaseUnits)),
            "0.000000000002"
        );
    }
}

#[test]
fn a_column_that_the_user_chose_still_has_its_unit() {
    let chosen = |heading: &str| {
        read_with(&headed(heading), |options| {
            options.columns = Some(vec![Column::Address, Column::Amount])
        })
    };
    assert_eq!(chosen("Score"), "2000000");
    assert_eq!(chosen("wei"), "0.000000000002");
    for heading in ["USD", "Share", "%", "Score (k)"] {
        assert_has(chosen(heading), "--unit");
    }
}

#[test]
fn a_heading_may_name_the_token_being_paid_and_no_other() {
    for heading in [
        "Amount (PEAR)",
        "amount_pear",
        "Amount ($PEAR)",
        "Amount in PEAR-222222",
    ] {
        assert_eq!(
            paying("PEAR-222222", &headed(heading)),
            "2000000",
            "{heading}"
        );
        assert_has(paying("APPLE-111111", &headed(heading)), "--unit");
    }
    assert_has(
        paying("PEAR-333333", &headed("Amount (PEAR-222222)")),
        "is being paid",
    );
    for heading in [
        "Amount (eGLD)",
        "Amount (tokens)",
        "Amount (June 2027)",
        "Round 12 reward",
        "Tokens to send",
    ] {
        assert_eq!(paying("EGLD", &headed(heading)), "2000000", "{heading}");
    }
}

#[test]
fn a_title_that_names_a_unit_is_refused_and_any_other_is_skipped() {
    let titled = |title: &str| paying("PEAR-222222", &format!("{title}\naddress;amount\n@1;5"));
    for title in [
        "All amounts in thousands",
        "Payouts (USD)",
        "USD payouts for June",
        "Unit;wei",
        "Who;%",
        "Amounts are base units",
        "Rewards in USDC",
        "Token: APPLE-111111",
        "Figures in US dollars",
    ] {
        assert_has(titled(title), "row 1 ");
    }
    for title in [
        "Top 10% of holders",
        "1 million to share",
        "Prepared by Ron",
        "Rewards in PEAR",
        "Total;1,000",
    ] {
        assert_eq!(titled(title), "5", "{title}");
    }
}

#[test]
fn a_list_pays_one_token_and_it_is_the_one_being_paid() {
    for text in [
        "token,address,amount\nAPPLE-111111,@1,5\nPEAR-222222,@2,700",
        "address,amount,what\n@1,5,APPLE-111111\n@2,700,EGLD",
        "address,amount,currency\n@1,5,APPLE\n@2,700,",
        "@1,5,APPLE\n@2,700,PEAR",
        "@1 5 APPLE\n@2 700 PEAR",
        "address,amount,Pay in coin\n@1,5,APPLE\n@2,700,PEAR",
        "address,amount,nonce\n@1,5,1\n@2,700,2",
        "address,token id,amount\n@1,1,5\n@2,2,700",
    ] {
        assert_has(read(text), "a list of one token");
    }
    let by_type = "address,type,amount\n@1,EGLD,5\n@2,PEAR,7";
    assert_has(
        read_with(by_type, |options| options.ignore_types = true),
        "a list of one token",
    );
    let apples = "token,address,amount\nAPPLE-111111,@1,5\nAPPLE-111111,@2,7";
    assert_eq!(paying("APPLE-111111", apples), "5 7");
    let insisting = |options: &mut Options| {
        options.token = "PEAR-222222".parse().ok();
        options.columns = Some(vec![Column::Skip, Column::Address, Column::Amount]);
        options.unit = Some(Unit::Tokens);
    };
    assert_has(
        read_with(apples, insisting),
        "PEAR-222222 with 18 decimals is being paid",
    );

    let things = "address,collection,nonce,amount\n@1,THING-a1b2c3,15,1";
    assert_eq!(paying("THING-a1b2c3-0f", things), "1");
    assert_has(
        paying("THING-a1b2c3-15", things),
        "column 3 (\"nonce\") says \"15\"",
    );
}

#[test]
fn a_column_of_units_or_decimals_is_honoured_or_refused() {
    assert_eq!(
        read("address,amount,unit\n@1,5,wei"),
        "0.000000000000000005"
    );
    assert_eq!(read("@1 5 wei"), "0.000000000000000005");
    for text in [
        "address,amount,currency\n@1,5,USD",
        "@1;5;%",
        "@1 5 k",
        "address,amount,,All in thousands\n@1,5",
        "address,amount,decimals\n@1,5,18",
    ] {
        assert_has(read(text), "--unit");
    }
    let in_base_units = |text| read_with(text, |options| options.unit = Some(Unit::BaseUnits));
    assert_eq!(
        in_base_units("address,amount,decimals\n@1,5,18"),
        "0.000000000000000005"
    );
    assert_has(
        in_base_units("address,amount,decimals\n@1,5,6"),
        "says \"6\"",
    );
}

#[test]
fn an_amount_per_recipient_is_no_rate() {
    assert_eq!(read(&headed("Amount per wallet")), "2000000");
}
