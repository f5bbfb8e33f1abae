//! Headings, titles and columns that change what a number means.

use crate::{assert_has, read, read_with};

fn paying(token: &str, text: &str) -> String {
    read_with(text, &format!("--token {token}"))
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
        "Reward (in atomic units)",
        "amount (smallest unit)",
    ] {
        assert_eq!(read(&headed(heading)), "0.000000000002", "{heading}");
    }
    assert_has(
        read_with(&headed("amount (wei)"), "--decimals 6"),
        "has 6 decimals, not 18",
    );
    assert_has(
        read_with(&headed("amount (wei)"), "--unit tokens"),
        "leave out --unit",
    );
}

#[test]
fn a_heading_with_any_other_unit_is_refused_until_the_user_names_one() {
    for heading in [
        "amount (gwei)",
        "Amount %",
        "Amount ($)",
        "AMOUNT (USD)",
        "Amount (k)",
        "Amount ('000)",
        "Amount (x1000)",
        "amount (1e18)",
        "Amount (18)",
        "Amount [millions]",
        "Allocation (bps)",
        "Reward (per month)",
        "Betrag (Tsd.)",
        "amount (万)",
    ] {
        let text = headed(heading);
        assert_has(read(&text), "may change what the amounts mean");
        assert_has(read_with(&text, "--columns address,amount"), "--unit");
        assert_eq!(read_with(&text, "--unit tokens"), "2000000");
        assert_eq!(read_with(&text, "--unit base-units"), "0.000000000002");
    }
}

#[test]
fn a_column_that_the_user_chose_still_has_its_unit() {
    let chosen = |heading: &str| read_with(&headed(heading), "--columns address,amount");
    assert_eq!(chosen("Score"), "2000000");
    for heading in [
        "USD",
        "amount_usd",
        "Value (USD)",
        "amount €",
        "%",
        "Score (k)",
        "wei",
        "Reward, in atomic units",
        "payable in base units",
    ] {
        assert_has(chosen(heading), "--unit");
    }
    assert_eq!(
        read_with(&headed("x"), "--columns address,amount+(wei)"),
        "0.000000000002"
    );
}

#[test]
fn a_heading_may_name_the_token_being_paid_and_no_other() {
    for heading in [
        "Amount (PEAR)",
        "amount_pear",
        "PEAR amount",
        "Amount ($PEAR)",
        "Amount (in PEAR-222222)",
    ] {
        assert_eq!(
            paying("PEAR-222222", &headed(heading)),
            "2000000",
            "{heading}"
        );
        assert_has(paying("APPLE-111111", &headed(heading)), "column 2");
    }
    assert_has(
        paying("PEAR-333333", &headed("Amount (PEAR-222222)")),
        "--unit",
    );
    for heading in [
        "Amount (eGLD)",
        "Amount EGLD",
        "Amount (tokens)",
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
fn a_column_of_tokens_or_nonces_must_name_the_token_that_is_paid() {
    let apples = "token,address,amount\nAPPLE-111111,@1,5\napple,@2,7";
    assert_eq!(paying("APPLE-111111", apples), "5 7");
    assert_has(
        read_with(apples, "--token PEAR-222222 --unit tokens"),
        "PEAR-222222 is being paid",
    );
    assert_has(
        paying("APPLE-111111", "address,amount,currency\n@1,5,APPLE\n@2,7,"),
        "the token is missing",
    );
    assert_eq!(
        paying("EGLD", "address,token,amount\n@1,EGLD-000000,1\n@2,EGLD,2"),
        "1 2"
    );
    assert_has(
        read("token,address,amount\nAPPLE-111111,@1,5\nEGLD,@2,7"),
        "--decimals is for one token",
    );
    assert_has(
        read_with("address,type,amount\n@1,EGLD,5", "--vouchers"),
        "is not a claim type",
    );

    let nonces = |token, a, b| paying(token, &format!("address,amount,nonce\n@1,1,{a}\n@2,2,{b}"));
    assert_eq!(nonces("THING-a1b2c3-0a", "0a", "0A"), "1 2");
    assert_eq!(nonces("THING-a1b2c3-0a", "10", "10"), "1 2");
    assert_has(
        nonces("THING-a1b2c3-10", "10", "10"),
        "has the nonce 16 in decimal",
    );
    assert_has(nonces("THING-a1b2c3-0a", "0a", "10"), "may be hex too");
    assert_has(read("address,amount,nonce\n@1,5,1\n@2,7,2"), "--token");
}

#[test]
fn a_column_of_decimals_and_large_whole_numbers_leave_the_unit_in_doubt() {
    let export = "address,amount,decimals\n@1,5,18";
    assert_has(read(export), "--unit");
    assert_eq!(
        read_with(export, "--unit base-units"),
        "0.000000000000000005"
    );
    assert_has(
        read_with("address,amount,decimals\n@1,5,6", "--unit base-units"),
        "says \"6\" decimals",
    );
    assert_has(read("@1,25000000000000000000"), "large whole numbers");
    assert_eq!(
        read_with("@1,25000000000000000000", "--unit base-units"),
        "25"
    );
}
