//! Workbooks with any XML inside. The fuzzer uses this too.

use std::io::{Cursor, Write as _};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const ROOT: &str = r#"<Relationships><Relationship Id="r1" Target="xl/workbook.xml"
    Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#;
const SHEETS: &str = r#"<sheets><sheet name="List" sheetId="1" r:id="r1"/></sheets>"#;
const RELATIONSHIPS: &str = r#"<Relationships><Relationship Id="r1" Target="worksheets/sheet1.xml"
    Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#;

/// A workbook of one sheet. Empty shared strings and styles are left out.
pub fn of_parts(sheet: &[u8], strings: &[u8], styles: &[u8]) -> Vec<u8> {
    of_epoch(false, sheet, strings, styles)
}

/// As [`of_parts`], with dates that count from 1904 or from 1900.
pub fn of_epoch(is_1904: bool, sheet: &[u8], strings: &[u8], styles: &[u8]) -> Vec<u8> {
    let workbook = format!(r#"<workbook><workbookPr date1904="{is_1904}"/>{SHEETS}</workbook>"#);
    let parts = [
        ("_rels/.rels", ROOT.as_bytes()),
        ("xl/workbook.xml", workbook.as_bytes()),
        ("xl/_rels/workbook.xml.rels", RELATIONSHIPS.as_bytes()),
        ("xl/worksheets/sheet1.xml", sheet),
        ("xl/sharedStrings.xml", strings),
        ("xl/styles.xml", styles),
    ];
    archive(parts)
}

pub fn archive<'a>(parts: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, content) in parts.into_iter().filter(|(_, content)| !content.is_empty()) {
        archive.start_file(name, stored).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
