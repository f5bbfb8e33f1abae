//! xlsx files, and damaged workbooks.

use std::io::{Cursor, Write as _};

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use crate::line::reading;
use crate::{assert_has, fill, outcome, workbook};

fn sheet(rows: u32) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.write_row(0, 0, ["Address", "Amount"]).unwrap();
    sheet
        .write_column(1, 0, (1..=rows).map(|row| fill(&format!("@{row}"))))
        .unwrap();
    sheet
}

fn save(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets
        .into_iter()
        .for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

#[test]
fn the_sample_workbook_and_its_twin_agree() {
    let rows = |name: &str| {
        let path = format!("{}/../samples/{name}", env!("CARGO_MANIFEST_DIR"));
        let list = reading(&std::fs::read(path).unwrap(), "")
            .unwrap()
            .parts
            .remove(0)
            .list;
        list.rows()
            .iter()
            .map(|row| (row.address, row.claim_type, row.amount))
            .collect::<Vec<_>>()
    };
    assert_eq!(rows("recipients.xlsx").len(), 5);
    assert_eq!(rows("recipients.xlsx"), rows("recipients.csv"));
}

#[test]
fn numbers_are_read_as_they_were_typed() {
    let mut sheet = sheet(5);
    sheet
        .write_column(1, 1, [0.1, 1.234, 1e-7, 99_999_999_999_999.0])
        .unwrap();
    sheet.write(5, 1, "0.123456789012345678").unwrap();
    assert_eq!(
        outcome(&save([sheet]), ""),
        "0.1 1.234 0.0000001 99999999999999 0.123456789012345678"
    );
}

#[test]
fn rounded_numbers_and_dates_are_refused() {
    let mut sheet = sheet(5);
    sheet
        .write_column(
            1,
            1,
            [0.123_456_789_012_346, 1.234_567_890_123_46e17, 0.1 + 0.2],
        )
        .unwrap();
    let date = ExcelDateTime::from_ymd(2027, 1, 5).unwrap();
    sheet
        .write_with_format(4, 1, date, &Format::new().set_num_format("d.m"))
        .unwrap();
    sheet.write(5, 1, true).unwrap();
    let error = outcome(&save([sheet]), "");
    assert_eq!(error.matches("may have been rounded").count(), 3, "{error}");
    assert_has(&error, "row 5: the amount is a date");
    assert_has(&error, "row 6: the amount is a truth value");
}

#[test]
fn a_number_with_more_digits_than_a_float_is_not_rounded_in_silence() {
    let header = r#"<row><c t="str"><v>to</v></c><c t="str"><v>amount</v></c></row>"#;
    let read = |number: &str| {
        let sheet = fill(&format!(
            r#"<sheetData>{header}<row><c t="str"><v>@1</v></c><c><v>{number}</v></c></row></sheetData>"#
        ));
        outcome(&workbook::of_parts(sheet.as_bytes(), b"", b""), "")
    };
    assert_has(
        read("1000.000000000000000001"),
        "row 2: the amount is a number that a spreadsheet rounds",
    );
    // This is how Excel spells 1.1.
    assert_eq!(read("1.1000000000000001"), "1.1");
    assert_eq!(read("1000.000000000000000000"), "1000");
}

#[test]
fn two_sheets_with_addresses_need_a_choice() {
    let with_amount = |amount: u32| {
        let mut sheet = sheet(1);
        sheet.write(1, 1, amount).unwrap();
        sheet
    };
    assert_eq!(outcome(&save([Worksheet::new(), with_amount(1)]), ""), "1");
    let both = save([with_amount(1), with_amount(2)]);
    assert_has(outcome(&both, ""), "--sheet");
    assert_eq!(outcome(&both, "--sheet Sheet2"), "2");
}

#[test]
fn a_damaged_workbook_is_refused() {
    let whole = save([sheet(1)]);
    assert_has(outcome(&whole[..whole.len() / 2], ""), "cannot be read");
    assert_has(outcome(b"\xd0\xcf\x11\xe0", ""), "old .xls");
    let uncalculated = fill(
        r#"<sheetData><row><c t="str"><v>@1</v></c><c><v>1</v></c></row><row><c t="str"><v>@2</v></c><c><f>B1</f></c></row></sheetData>"#,
    );
    assert_has(
        outcome(&workbook::of_parts(uncalculated.as_bytes(), b"", b""), ""),
        "never calculated",
    );
}

#[test]
fn an_xls_file_whose_text_is_cut_short_is_refused() {
    // A table of one string, which announces a length for its extra data and ends before it.
    let strings = b"\xfc\0\x0b\0\x01\0\0\0\x01\0\0\0\x01\0\x04";
    let mut file =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook")
        .unwrap()
        .write_all(strings)
        .unwrap();
    assert_has(
        outcome(file.into_inner().get_ref(), ""),
        "the workbook is damaged",
    );
}
