//! Text with other separators, JSON, and how workbooks of every kind look to their authors.

use claims_list::{Amounts, Column, HiddenRows, Options, Unit};

use crate::{assert_has, outcome, read, read_with};

#[test]
fn spaces_and_signs_separate_too() {
    for text in [
        "@1 12\n@2 7.25\n",
        "address   amount\n  @1   12\n  @2  7,25  ",
        "wallet address  amount\n@1 12\n@2 7.25",
        "@1=12\n@2 = 7.25",
        "@1: 12\n@2: 7.25",
        "@1 | 12\n@2 | 7.25",
    ] {
        assert_eq!(read(text), "12 7.25", "{text}");
    }
    let grouped = "@1 staff 1,700,000,000 2,500,000\n@2 staff 1,700,000,000 40,000";
    assert_has(read(grouped), "could both be the amount");
    let columns = vec![Column::Address, Column::Skip, Column::Skip, Column::Amount];
    assert_eq!(
        read_with(grouped, |options| options.columns = Some(columns)),
        "2500000 40000"
    );
}

#[test]
fn a_space_inside_a_cell_is_never_taken_for_a_separator_in_silence() {
    for (text, cause) in [
        ("@1 1 500", "could both be the amount"),
        ("@1 12\n@2 1 500", "split the amount"),
        ("address amount note\n@1 1 500", "split the amount"),
        ("id address amount\n1 @1 5\n@2 7", "which is missing"),
        ("address amount (in thousands)\n@1 5", "thousands"),
    ] {
        assert_has(read(text), cause);
    }
}

#[test]
fn json_of_any_usual_shape_keeps_every_digit() {
    for text in [
        r#"[{"address": "@1", "amount": "#.to_owned()
            + r#"$1}, {"amount": "$2", "address": "@2", "tags": []}]"#,
        r#"{"recipients": [["@1", $1], ["@2", $2]]}"#.to_owned(),
        r#" { "@1": $1, "@2": "$2" }"#.to_owned(),
        r#"{"@1": {"amount": $1}, "@2": {"amount": $2}}"#.to_owned(),
        "{\"to\": \"@1\", \"value\": $1}\n{\"to\": \"@2\", \"value\": $2}\n".to_owned(),
    ] {
        let text = text
            .replace("$1", "9007199254740993.000000000000000001")
            .replace("$2", "7.125");
        assert_eq!(
            read(&text),
            "9007199254740993.000000000000000001 7.125",
            "{text}"
        );
    }
    assert_eq!(read(r#"[{"address": "@1", "amount": 1.500}]"#), "1.5");
    assert_eq!(read("[June]\n@1,5"), "5");
}

#[test]
fn json_that_could_mislead_is_refused() {
    for (text, cause) in [
        (r#"{"@1": 1, "@1": 2}"#, "repeats row 1"),
        (r#"[{"to": "@1", "amount": 1, "amount": 2}]"#, "twice"),
        (r#"{"unit": "wei", "list": [["@1", 1]]}"#, "fields beside"),
        (r#"{"@1": 1, "decimals": 18}"#, "row 2"),
        (r#"[{"to": "@1", "amount": 1}, "@2"]"#, "entry 2"),
        (
            r#"[{"to": "@1", "amount": 1}, {"to": "@2"}]"#,
            "row 2: the amount is missing",
        ),
        (
            r#"[{"to": "@1", "amount": {"hex": "0x10"}}]"#,
            "an array or an object",
        ),
        (
            r#"[{"to": "@1", "amount": 1.2345678901234568e+21}]"#,
            "--exact-exponents",
        ),
        (r#"[{"to": "@1", "amount": 1},"#, "broken at line 1"),
    ] {
        assert_has(read(text), cause);
    }
}

#[test]
fn exponents_are_exact_on_request() {
    let text = "@1,5e-05\n@2,5E-05\n@3,1.5e+18";
    assert_eq!(read(text).matches("--exact-exponents").count(), 2);
    assert_eq!(
        read_with(text, |options| options.exact_exponents = true),
        "0.00005 0.00005 1500000000000000000"
    );
}

/// `fixtures/looks.py` writes the same sheets in each format, with a library for each.
fn in_every_workbook(sheet: &str, adjust: impl Fn(&mut Options), expected: &str) {
    for format in ["xlsx", "ods", "xls"] {
        let path = format!(
            "{}/tests/lists/fixtures/looks.{format}",
            env!("CARGO_MANIFEST_DIR")
        );
        let mut options = Options::new(18);
        options.sheet = Some(sheet.to_owned());
        adjust(&mut options);
        let result = outcome(&std::fs::read(path).unwrap(), &options);
        let is_refusal = expected.contains(char::is_alphabetic);
        assert!(
            if is_refusal {
                result.contains(expected)
            } else {
                result == expected
            },
            "{format}, {sheet}: {result}"
        );
    }
}

#[test]
fn ods_and_xls_are_read_as_xlsx_is() {
    in_every_workbook("plain", |_| {}, "12 7.25 0.1");
    in_every_workbook("long", |_| {}, "may have been rounded");
    in_every_workbook(
        "plain",
        |options| options.sheet = None,
        "choose one with --sheet",
    );
}

#[test]
fn a_number_that_is_shown_in_another_unit_is_refused() {
    let in_tokens = |options: &mut Options| options.unit = Some(Unit::Tokens);
    in_every_workbook("portions", in_tokens, "is shown as a percentage");
    in_every_workbook(
        "portions",
        |options| options.amounts = Amounts::Split(10_u128.pow(19).into()),
        "5 3 2",
    );
    in_every_workbook("money", |_| {}, "is shown in");
    in_every_workbook("money", in_tokens, "12 7.25 0.1");
    in_every_workbook("shortened", |_| {}, "is shown in \"thousands\"");
    in_every_workbook(
        "ticker",
        |options| options.token = "EGLD".parse().ok(),
        "12 7.25 0.1",
    );
    in_every_workbook(
        "ticker",
        |options| options.token = "PEAR-222222".parse().ok(),
        "is shown in \"EGLD\"",
    );
}

#[test]
fn what_a_workbook_hides_is_paid_only_on_request() {
    for sheet in ["hidden row", "struck out"] {
        in_every_workbook(sheet, |_| {}, "1 problem\n  row 3: it is hidden");
        in_every_workbook(
            sheet,
            |options| options.hidden_rows = Some(HiddenRows::Skip),
            "12 0.1",
        );
        in_every_workbook(
            sheet,
            |options| options.hidden_rows = Some(HiddenRows::Pay),
            "12 7.25 0.1",
        );
    }
    in_every_workbook(
        "hidden column",
        |_| {},
        "column 2 would be read, but it is hidden",
    );
}
