//! Herotags in a list: how they are written, and in which column they stand for recipients.

use claims_voucher::{Result, quote, require};

use super::columns::{ADDRESS, HEROTAGS, Layout};
use super::options::{Column, Options};
use super::record::{Cell, Kind, Record, Separator};

/// Follows a herotag in a message.
pub const NOT_LOOKED_UP: &str =
    "looks like a herotag, which only an airdrop looks up: write its erd1 address";

/// Whether the text is written as a herotag, valid or not.
pub fn resembles(text: &str) -> bool {
    let is_ending = |it: &str| it.eq_ignore_ascii_case("elrond") || it.eq_ignore_ascii_case("x");
    let name = text
        .rsplit_once('.')
        .filter(|(_, ending)| is_ending(ending));
    let name = name.map(|(name, _)| name).or(text.strip_prefix('@'));
    name.is_some_and(|name| !name.is_empty() && !name.contains(char::is_whitespace))
}

/// The name as the chain has it, which has no capitals. No other character is dropped or changed, as
/// that could make it another person's.
pub fn in_full(text: &str) -> Result<String> {
    let bare = text.strip_prefix('@').unwrap_or(text).to_ascii_lowercase();
    let (name, suffix) = bare.split_once('.').unwrap_or((&bare, "elrond"));
    require!(
        (3..=25).contains(&name.len())
            && (name.bytes()).all(|it| it.is_ascii_lowercase() || it.is_ascii_digit())
            && ["elrond", "x"].contains(&suffix),
        "{} is not a herotag, which has 3 to 25 letters and digits",
        quote(text)
    );
    Ok(format!("{name}.{suffix}"))
}

/// Where a list's herotags are recipients. Elsewhere `@alice` is more likely a name on Twitter.
#[derive(Clone, Copy)]
pub struct Herotags {
    /// The recipients' column.
    column: usize,
    /// One headed "herotag", whose names need no `@`, and count in a row that has no address.
    named: Option<usize>,
    /// The number of the header's row, if there is one.
    header: Option<u32>,
}

impl Herotags {
    /// `head` is the first non-empty records.
    pub fn find(head: &[Record], separator: Separator, options: &Options) -> Option<Self> {
        let is_heading = |it: &Cell| ADDRESS.names(&it.text) || HEROTAGS.names(&it.text);
        let is_herotag = |it: &Cell| resembles(&it.text);
        let is_header =
            |it: &&Record| (it.cells.iter()).any(|cell| is_heading(cell) && !is_herotag(cell));
        let header = (head.iter().take_while(|it| !it.has_address())).find(is_header);
        let only = |columns: Vec<usize>| columns.first().copied().filter(|_| columns.len() == 1);
        let named = header.and_then(|it| only(it.columns(|cell| HEROTAGS.names(&cell.text))));
        let has_names = |column: &usize| {
            head.iter()
                .any(|it| it.cell(*column).is_some_and(is_herotag))
        };
        let column = match (&options.columns, header) {
            (Some(columns), _) => columns.iter().position(|it| *it == Column::Address),
            _ if head.iter().any(Record::has_address) => {
                Layout::address_column(head, separator, options)
            }
            (None, Some(header)) => {
                let mut columns = header.columns(|cell| ADDRESS.names(&cell.text));
                columns.retain(has_names);
                only(columns).or(named)
            }
            // Under any other heading, the names may be of any kind.
            (None, None) => only(head.first()?.columns(is_herotag)),
        };
        Some(Self {
            column: column?,
            named: named.filter(|it| options.columns.is_none() || column == Some(*it)),
            header: header.map(|it| it.number),
        })
    }

    /// Makes a row's herotag count as its address.
    pub fn mark(&self, record: &mut Record) {
        let own = record.cell(self.column);
        let is_named = |cell: &&Cell| cell.kind == Kind::Text && !cell.resembles_address();
        let name = match own {
            _ if Some(record.number) <= self.header => None,
            Some(cell) if resembles(&cell.text) => own,
            Some(_) if self.named != Some(self.column) => None,
            _ => self.named.and_then(|it| record.cell(it)).filter(is_named),
        };
        if let Some(mut cell) = name.cloned() {
            cell.kind = Kind::Herotag;
            let width = record.cells.len().max(self.column + 1);
            record.cells.resize(width, Cell::default());
            record.cells[self.column] = cell;
        }
    }
}

#[test]
fn capitals_are_lowered_and_nothing_else_is_changed() {
    assert_eq!(in_full("@Alice").unwrap(), "alice.elrond");
    assert_eq!(in_full("ALICE.X").unwrap(), "alice.x");
    assert!(resembles("Alice.ELROND"));
    // The Kelvin sign has a lower case, which is `k`.
    assert!(in_full("@\u{212a}im").is_err());
}
