//! The XML inside a workbook's archive.

use std::io;
use std::io::{BufReader, Read, Seek};

use claims_voucher::{Result, require};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use crate::limits::{MAX_BYTES, MAX_ROW_BYTES, require_size};
use crate::record::unreadable;

const MAX_SETTINGS_BYTES: u64 = 32 << 20;

/// Unpacks everything once, because a small archive can unpack to anything and can lie about it.
pub fn open<R: Read + Seek>(source: R) -> Result<ZipArchive<R>> {
    let mut archive = ZipArchive::new(source).map_err(unreadable)?;
    let mut total = 0_u64;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        require_size(total.saturating_add(entry.size()))?;
        let name = entry.name().map_err(unreadable)?.to_lowercase();
        let mut sink = TextLimit {
            is_xml: name.ends_with(".xml"),
            run: 0,
        };
        let size = io::copy(&mut entry.take(MAX_BYTES + 1), &mut sink).map_err(unreadable)?;
        let is_read_whole = ["styles", "theme", "workbook", ".rels", "manifest"]
            .iter()
            .any(|part| name.contains(part));
        require!(
            size <= MAX_SETTINGS_BYTES || !is_read_whole,
            "the workbook's styles and settings are over the limit of 32 MiB"
        );
        total += size;
        require_size(total)?;
    }
    Ok(archive)
}

/// Takes anything but XML in which one tag or one text is too long.
struct TextLimit {
    is_xml: bool,
    /// The bytes since the last tag began.
    run: usize,
}

impl io::Write for TextLimit {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let after_tag = bytes.iter().rev().position(|byte| *byte == b'<');
        self.run = after_tag.unwrap_or(self.run + bytes.len());
        if self.is_xml && self.run > MAX_ROW_BYTES {
            return Err(io::Error::other("a cell is over the limit of 1 MiB"));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A piece of XML. Names come without their namespace.
pub enum Piece<'a> {
    Start(&'a str, Attributes<'a>),
    Text(&'a str),
    End(&'a str),
}

pub struct Attributes<'a>(&'a BytesStart<'a>);

impl Attributes<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        let mut all = self.0.attributes();
        let found = (all.with_checks(false).map_while(|attribute| attribute.ok()))
            .find(|attribute| attribute.key.local_name().as_ref() == name)?;
        Some(
            found
                .normalized_value(XmlVersion::Implicit1_0)
                .ok()?
                .into_owned(),
        )
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }
}

/// Shows `visit` every piece of the archive's entry at `index`.
pub fn walk(
    archive: &mut ZipArchive<impl Read + Seek>,
    index: usize,
    mut visit: impl FnMut(Piece) -> Result<()>,
) -> Result<()> {
    let entry = archive.by_index(index).map_err(unreadable)?;
    let mut reader = Reader::from_reader(BufReader::new(entry));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer).map_err(unreadable)? {
            Event::Start(tag) => visit(Piece::Start(tag.local_name().as_ref(), Attributes(&tag)))?,
            Event::Text(text) => visit(Piece::Text(&text))?,
            Event::End(tag) => visit(Piece::End(tag.local_name().as_ref()))?,
            Event::Eof => return Ok(()),
            _ => {}
        }
        buffer.clear();
    }
}

/// The indices of the entries whose names, in lower case and with forward slashes, pass `test`.
pub fn entries(
    archive: &mut ZipArchive<impl Read + Seek>,
    test: impl Fn(&str) -> bool,
) -> Vec<usize> {
    (0..archive.len())
        .filter(|index| {
            let name = archive.name_for_index(*index).and_then(|name| name.ok());
            name.is_some_and(|name| test(&name.to_lowercase().replace('\\', "/")))
        })
        .collect()
}
