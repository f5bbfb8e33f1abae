//! Files that are small, and would be huge once read.

use std::io::{Cursor, Write as _};

use claims_list::{MAX_BYTES, Source};

use crate::{assert_has, fill, outcome, read, workbook};

#[test]
fn text_beyond_the_limits_is_refused() {
    assert_has(read(&"x".repeat(3 << 20)), "over the limit of 1 MiB");
    let quoted = format!("@1,5\n@2,6,\"{}", "a line\n".repeat(1_000_000));
    assert_has(read(&quoted), "from row 2 on is over the limit of 1 MiB");
    assert_has(
        read(&format!("{}x\n", ",".repeat(1_000_000))),
        "row 1 is over the limit of 1000 columns",
    );
    assert_eq!(read(&format!("@1,5{}\n", ",".repeat(16_384))), "5");
    assert_has(
        read(&format!("@1,1{0}\n@2,1{0}", "0".repeat(59))),
        "total is too large",
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_BYTES + 1).unwrap();
    assert_has(
        Source::open(file.path()).err().unwrap(),
        "over the limit of 1 GiB",
    );
}

#[test]
fn json_beyond_the_limits_is_refused() {
    assert_has(
        read(&format!(r#"[{{"note": "{}"}}]"#, "words ".repeat(200_000))),
        "row 1 is over the limit of 1 MiB",
    );
    assert_has(
        read(&format!("[[{}0]]", "0,".repeat(2_000))),
        "over the limit of 1000 columns",
    );
    assert_has(
        read(&format!(r#"["",{}0]"#, "0,".repeat(5_000_000))),
        "over the limit of 5000000 rows",
    );
}

#[test]
fn an_xlsx_file_whose_cells_share_a_long_text_is_refused() {
    let strings = format!("<sst><si><t>{}</t></si></sst>", "x".repeat(1_000_000));
    let cell = r#"<c t="s"><v>0</v></c>"#;
    let recipient = fill(r#"<c t="str"><v>@1</v></c><c><v>5</v></c>"#);
    let sheet = |rows: String| {
        let sheet = format!("<sheetData>{rows}</sheetData>");
        outcome(
            &workbook::of_parts(sheet.as_bytes(), strings.as_bytes(), b""),
            "--ignore 3",
        )
    };
    assert_has(
        sheet(format!("<row>{}</row>", cell.repeat(6_000))),
        "row 1 is over the limit of 1 MiB",
    );
    assert_has(
        sheet(format!("<row>{recipient}{cell}</row>").repeat(6_000)),
        "over the limit of 1 GiB",
    );
}

#[test]
fn an_xlsx_file_with_too_many_shared_texts_is_refused() {
    let strings = format!("<sst>{}</sst>", "<si/>".repeat(10_000_001));
    assert_has(
        outcome(
            &workbook::of_parts(b"<sheetData/>", strings.as_bytes(), b""),
            "",
        ),
        "over the limit of 10000000 cells",
    );
}

#[test]
fn an_ods_file_that_repeats_a_long_text_is_refused() {
    let long = "x".repeat(1_000_000);
    for cell in [
        format!(r#"<table:table-cell office:value-type="string" table:number-columns-repeated="6000"><text:p>{long}</text:p></table:table-cell>"#),
        format!(r#"<table:table-cell office:string-value="{long}" table:number-columns-repeated="6000"/>"#),
        r#"<table:table-cell office:value-type="string"><text:p><text:s text:c="2000000000"/></text:p></table:table-cell>"#.to_owned(),
    ] {
        let content = format!("<table:table><table:table-row>{cell}</table:table-row></table:table>");
        assert_has(outcome(&workbook::archive([("content.xml", content.as_bytes())]), ""), "512 MiB of text");
    }
}

#[test]
fn an_xls_file_whose_cells_share_a_long_text_is_refused() {
    let record = |kind: u16, data: &[u8]| {
        [
            &kind.to_le_bytes(),
            &(data.len() as u16).to_le_bytes(),
            data,
        ]
        .concat()
    };
    // A short text, and then one of 60,000 characters over two records.
    let first = [
        &[0; 8][..],
        b"\x01\0\0a",
        &60_000_u16.to_le_bytes(),
        &[0; 30_001],
    ]
    .concat();
    let strings = [
        record(0xfc, &first),
        record(0x3c, &[0; 30_001]),
        record(0x0a, &[]),
    ]
    .concat();
    let start = 8 + strings.len() as u32;
    let cells = record(0xfd, &[0, 0, 0, 0, 0, 0, 1, 0, 0, 0]).repeat(10_000);
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    let stream = [record(0x85, &start.to_le_bytes()), strings, cells].concat();
    file.create_stream("Workbook")
        .unwrap()
        .write_all(&stream)
        .unwrap();
    assert_has(outcome(file.into_inner().get_ref(), ""), "512 MiB of text");
}
