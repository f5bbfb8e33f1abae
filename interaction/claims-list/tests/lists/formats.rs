//! Text with other separators, JSON, and how workbooks of every kind look to their authors.

use crate::{assert_has, outcome, read, read_with};

#[test]
fn spaces_and_signs_separate_too() {
    for text in [
        "@1 12\n@2 7.25\n",
        "address   amount\n  @1   12\n  @2  7,25  ",
        "@1=12\n@2 = 7.25",
        "@1: 12\n@2: 7.25",
        "@1 | 12\n@2 | 7.25",
    ] {
        assert_eq!(read(text), "12 7.25", "{text}");
    }
    let grouped = "@1 staff 1,700,000,000 2,500,000\n@2 staff 1,700,000,000 40,000";
    assert_has(read(grouped), "are not understood");
    assert_eq!(
        read_with(grouped, "--columns address,skip,skip,amount"),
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
            + r#"$1}, {"amount": "$2", "address": "@2", "notes": []}]"#,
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
    assert_eq!(read(text).matches("scientific notation").count(), 2);
    assert_eq!(
        read_with(text, "--exact-exponents"),
        "0.00005 0.00005 1500000000000000000"
    );
}

/// `fixtures/looks.py` writes the same sheets in each format, with a library for each.
fn in_every_workbook(sheet: &str, flags: &str, expected: &str) {
    for format in ["xlsx", "ods", "xls"] {
        let path = format!(
            "{}/tests/lists/fixtures/looks.{format}",
            env!("CARGO_MANIFEST_DIR")
        );
        let naming = if sheet.is_empty() { "" } else { "--sheet" };
        let flags = format!("{naming} {} {flags}", sheet.replace(' ', "+"));
        let result = outcome(&std::fs::read(path).unwrap(), &flags);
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
    in_every_workbook("plain", "", "12 7.25 0.1");
    in_every_workbook("long", "", "may have been rounded");
    in_every_workbook("", "", "choose one with --sheet");
}

#[test]
fn a_number_that_is_shown_in_another_unit_is_refused() {
    in_every_workbook("portions", "--unit tokens", "is shown as a percentage");
    in_every_workbook("portions", "--split 10", "5 3 2");
    in_every_workbook("money", "", "is shown in");
    in_every_workbook("money", "--unit tokens", "12 7.25 0.1");
    in_every_workbook("shortened", "", "is shown in \"thousands\"");
    in_every_workbook("ticker", "--token EGLD", "12 7.25 0.1");
    in_every_workbook("ticker", "--token PEAR-222222", "is shown in \"EGLD\"");
}

#[test]
fn what_a_workbook_hides_is_paid_only_on_request() {
    for sheet in ["hidden row", "struck out"] {
        in_every_workbook(sheet, "", "1 problem\n  row 3: it is hidden");
        in_every_workbook(sheet, "--hidden-rows skip", "12 0.1");
        in_every_workbook(sheet, "--hidden-rows pay", "12 7.25 0.1");
    }
    in_every_workbook(
        "hidden column",
        "",
        "column 2 would be read, but it is hidden",
    );
}

#[test]
fn cells_that_are_merged_count_in_each_of_their_rows_but_an_amount_does_not() {
    // Rows 2 and 3 share a date, so row 4 comes first.
    in_every_workbook("merged date", "", "0.1 12 7.25");
    in_every_workbook(
        "merged amount",
        "",
        "row 3: the amount \"12\" is one cell for several rows",
    );
}

#[test]
fn pages_of_json_are_joined_and_other_text_gets_its_true_cause() {
    let page = |holder, balance| format!(r#"[{{"address": "{holder}", "balance": "{balance}"}}]"#);
    assert_eq!(
        read_with(&(page("@1", 2) + &page("@2", 1) + "\n[]"), "--split 90"),
        "60 30"
    );
    assert_has(
        read("{'owner': '@1', 'nftsCount': 4}"),
        "as Python prints it",
    );
}
