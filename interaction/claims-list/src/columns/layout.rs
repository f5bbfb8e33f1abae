//! Where a list starts, which column holds what, and whether a row keeps to that.

use claims_voucher::{Amount, ClaimType, Error, Result, Token, invalid, is_digits, quote, require};

use super::choose;
use super::choose::Head;
use super::terms::{Honoured, SCHEDULE};
use super::unread::is_schedule_title;
use super::words::{
    ADDRESS, HEROTAGS, HOLDING, LIST_TITLE, OTHER_PARTY, PAYOUT, REMARK, names_amount,
};
use crate::herotag;
use crate::options::{Amounts, Column, Options, Unit};
use crate::record::{Cell, HEAD_ROWS, Record, Separator};

#[derive(Debug)]
pub struct Layout {
    pub separator: Separator,
    pub address: usize,
    /// Nothing only if every row gets the same.
    pub amount: Option<usize>,
    pub claim_type: Option<usize>,
    /// A campaign's columns of tokens and schedules, each with its place.
    terms: Vec<(Column, usize)>,
    /// How many of the head's records are titles.
    pub titles: usize,
    /// How many of the head's records come before the first recipient: the titles and any header.
    pub start: usize,
    /// The header's cells, if there is one.
    pub headings: Vec<String>,
    /// How many columns the user named, if any.
    pub given: Option<usize>,
    /// How many cells the first recipient has.
    pub width: usize,
    /// The columns in which no row may have a second address, and a second amount.
    pub rivals: [Vec<usize>; 2],
    /// Whether a row under a header leaves out its last cells, so that a split amount would fit.
    pub is_ragged: bool,
    /// Whether every row weighs one, whatever numbers it has.
    is_counted: bool,
}

impl Layout {
    /// The column of addresses, even if the others can't be made out.
    pub fn address_column(
        head: &[Record],
        separator: Separator,
        options: &Options,
    ) -> Option<usize> {
        let counting = Options {
            count: true,
            ..options.clone()
        };
        Self::find(head, separator, &counting, Honoured::default())
            .ok()
            .map(|it| it.address)
    }

    /// Finds the layout in the first non-empty records.
    pub fn find(
        head: &[Record],
        separator: Separator,
        options: &Options,
        honoured: Honoured,
    ) -> Result<Self> {
        require!(!head.is_empty(), "the list is empty");
        let first = head
            .iter()
            .position(Record::has_address)
            .ok_or_else(|| no_recipient(head))?;
        // An address with no number, such as the sender's in a title, is above the header.
        let with_number = head
            .iter()
            .position(|record| record.has_address() && record.has_number());
        let sample = with_number.unwrap_or(first);
        let above = first.checked_sub(1).filter(|above| {
            let record = &head[*above];
            record.filled() > 1 && !record.has_number() && !may_be_recipient(record)
        });
        let header = (head[..sample].iter())
            .rposition(|record| is_header(record, &head[sample]))
            .or(above);
        // Without a header, a row that may be a mistyped recipient is no title: it gets checked.
        let is_title = |record: &&Record| {
            !may_be_recipient(record) && (record.filled() == 1 || !record.has_number())
        };
        let titles = header.unwrap_or_else(|| head.iter().take_while(is_title).count());
        let start = titles + usize::from(header.is_some());
        let (mut header, sample) = (header.map(|index| &head[index]), &head[sample]);

        // Spaces also part the words of a heading, and then no heading is sure to be above its column.
        let loose = header.take_if(|header| {
            separator == Separator::Space && header.cells.len() != sample.cells.len()
        });
        let mut top = Head {
            header,
            sample,
            body: &head[start..],
            separator,
            terms: Vec::new(),
        };
        top.terms = match &options.columns {
            Some(columns) => given_terms(columns, honoured)?,
            None => top.terms(honoured)?,
        };
        let (address, amount, claim_type) = match &options.columns {
            Some(columns) => given(columns, options)?,
            None => (top.address()?, top.amount(options)?, top.claim_type()?),
        };
        for column in amount
            .into_iter()
            .chain([address])
            .chain(top.terms.iter().map(|(_, column)| *column))
            .filter(|_| options.columns.is_none())
        {
            require!(
                !(sample
                    .cell(column)
                    .or(header.and_then(|it| it.cell(column))))
                .is_some_and(|cell| cell.is_hidden),
                invalid!("column {} would be read, but it is hidden", column + 1)
                    .hint("show it, or choose the columns with --columns")
            );
        }
        let is_inferred = header.is_some() && options.columns.is_none();
        let rivals = is_inferred.then(|| top.rivals(amount, options));
        let named = header
            .filter(|_| is_inferred)
            .map_or(0, |it| it.cells.len());
        let headings = match (header, loose) {
            (Some(header), _) => header.cells.iter().map(|cell| cell.text.clone()).collect(),
            // All its words are then held against the amount.
            (_, Some(loose)) => (0..sample.cells.len())
                .map(|column| {
                    if Some(column) == amount {
                        loose.joined()
                    } else {
                        String::new()
                    }
                })
                .collect(),
            _ => Vec::new(),
        };
        Ok(Self {
            separator,
            address,
            amount,
            claim_type,
            titles,
            start,
            headings,
            given: options.columns.as_ref().map(Vec::len),
            width: sample.cells.len(),
            rivals: rivals.unwrap_or_default(),
            is_counted: options.count,
            is_ragged: top.body.iter().any(|record| record.cells.len() < named),
            terms: top.terms,
        })
    }

    pub fn heading(&self, column: usize) -> &str {
        self.headings.get(column).map_or("", String::as_str)
    }

    /// A column as messages call it.
    pub fn name(&self, column: usize) -> String {
        choose::name(column, self.heading(column))
    }

    pub fn is_read(&self, column: usize) -> bool {
        [Some(self.address), self.amount, self.claim_type].contains(&Some(column))
            || self.terms.iter().any(|(_, it)| *it == column)
    }

    /// The place of one of a campaign's columns.
    pub fn term(&self, kind: Column) -> Option<usize> {
        let found = self.terms.iter().find(|(it, _)| *it == kind);
        found.map(|(_, column)| *column)
    }

    pub fn has_schedules(&self) -> bool {
        self.terms.iter().any(|(kind, _)| SCHEDULE.contains(kind))
    }

    /// What may be wrong with the layout itself, each with its row. `head` is what it was found in.
    pub fn doubts(&self, head: &[Record]) -> Vec<(u32, String)> {
        // In a bare column of addresses, one lower-case word is a herotag unless it is a known title.
        let is_bare_name = |text: &str| {
            self.headings.is_empty()
                && self.width == 1
                && (3..=25).contains(&text.len())
                && text
                    .bytes()
                    .all(|it| it.is_ascii_lowercase() || it.is_ascii_digit())
                && !LIST_TITLE.has(text)
                && !PAYOUT.has(text)
        };
        // Above a real header there are only titles.
        let has_header = [ADDRESS, HEROTAGS]
            .iter()
            .any(|it| it.names(self.heading(self.address)));
        let skipped = head[..self.start].iter().filter(|_| !has_header);
        let mut doubts: Vec<_> = skipped
            .filter_map(|record| Some((record.number, &record.cell(self.address)?.text)))
            .filter(|(_, text)| herotag::resembles(text) || is_bare_name(text))
            .map(|(row, text)| {
                let name = quote(text);
                (
                    row,
                    format!(
                        "{name} looks like a herotag: if it is one, write its erd1 address, and \
                         if it is a title, delete it"
                    ),
                )
            })
            .collect();

        let header = usize::from(!self.headings.is_empty());
        for title in &head[..self.start.saturating_sub(header)] {
            if !self.has_schedules() && is_schedule_title(&title.joined()) {
                let cause = "the title gives a schedule, which would be left out: delete it, and \
                             give that as options";
                doubts.push((title.number, cause.to_owned()));
            }
        }

        // `creator,amount` pays royalties, but an export of NFTs with no owners pays nobody.
        let is_payout = self.amount.is_some_and(|it| {
            names_amount(self.heading(it)) && !HOLDING.occurs_in(self.heading(it))
        });
        if self.given.is_none() && !is_payout && OTHER_PARTY.occurs_in(self.heading(self.address)) {
            let name = self.name(self.address);
            let cause = format!(
                "the only addresses are in {name}, which does not name recipients: export the \
                 owners too, or if these are to be paid, head that column \"address\""
            );
            doubts.push((head[self.start].number, cause));
        }
        doubts
    }

    /// Says what was read, and what was not.
    pub fn origin(&self, unit: Unit, options: &Options) -> String {
        let column = self
            .amount
            .map(|column| self.name(column))
            .unwrap_or_default();
        let tokens = |amount: Amount| amount.to_tokens(options.decimals);
        let read = match (options.amounts, unit) {
            (Amounts::Each(each), _) if options.once => {
                format!("every address gets {}", tokens(each))
            }
            (Amounts::Each(each), _) => format!("every row gets {}", tokens(each)),
            (Amounts::Split(total), _) if options.count && options.once => {
                format!("{} was split equally among the addresses", tokens(total))
            }
            (Amounts::Split(total), _) if options.count => format!(
                "{} was split by each address's number of rows",
                tokens(total)
            ),
            _ if self.amount.is_none() => "every row gets the NFT that it names".to_owned(),
            (Amounts::Split(total), _) => {
                format!("{} was split by the weights in {column}", tokens(total))
            }
            (_, Unit::Tokens) => format!("the amounts were read from {column}, as whole tokens"),
            (_, Unit::BaseUnits) => format!("the amounts were read from {column}, as base units"),
        };
        let unread: Vec<_> = (0..self.headings.len())
            .filter(|column| !self.is_read(*column) && !self.heading(*column).is_empty())
            .map(|column| self.name(column))
            .collect();
        match &unread[..] {
            [] => read,
            _ => format!("{read}; not used: {}", unread.join(", ")),
        }
    }

    /// Refuses a record whose cells may have slipped into other columns.
    pub fn require_fit(&self, record: &Record) -> Result<()> {
        let is_text = !matches!(self.separator, Separator::Grid | Separator::Json);
        let swallowed = |cell: &Cell| {
            (cell.text.split('\n').skip(1)).any(|line| line.to_lowercase().contains("erd1"))
        };
        require!(
            !is_text || !record.cells.iter().any(swallowed),
            "a quotation mark is left open, and takes in the rows below"
        );
        let width = self.given.unwrap_or(self.headings.len());
        if let Some(amount) = self.amount {
            self.require_whole_amount(record, amount, width)?;
        }
        if width == 0 && self.is_counted {
            require!(
                record
                    .columns(Cell::resembles_address)
                    .iter()
                    .all(|it| *it == self.address),
                invalid!("its columns differ from the first recipient's")
                    .hint("name the columns address and amount in a header, or pass --columns")
            );
        } else if width == 0 {
            let matters = |cell: &Cell| {
                cell.resembles_address()
                    || cell.resembles_quantity()
                    || ClaimType::spelled(&cell.text).is_some()
            };
            let strays = record.cells.iter().skip(self.width);
            require!(
                record
                    .columns(matters)
                    .into_iter()
                    .all(|column| self.is_read(column))
                    && !strays
                        .into_iter()
                        .any(|cell| cell.text.parse::<Token>().is_ok()),
                invalid!("its columns differ from the first recipient's")
                    .hint("name the columns address and amount in a header, or pass --columns")
            );
        } else if is_text {
            require!(
                record.cells.iter().skip(width).all(Cell::is_empty),
                invalid!("it has {} cells for {width} columns", record.cells.len())
                    .hint("put quotes around any cell that holds the separator")
            );
            require!(
                self.separator != Separator::Space || record.cells.len() == width,
                "it has {} cells for {width} columns, and spaces don't show which is missing",
                record.cells.len()
            );
        }
        self.require_no_rival(record)
    }

    /// The columns were chosen by the first rows, in which a correction may be empty.
    fn require_no_rival(&self, record: &Record) -> Result<()> {
        let tests = [Cell::resembles_address, Cell::resembles_quantity];
        for ((columns, test), what) in self.rivals.iter().zip(tests).zip(["address", "amount"]) {
            for &column in columns {
                require!(
                    self.is_read(column) || !record.cell(column).is_some_and(test),
                    invalid!("{} could be its {what} too", self.name(column))
                        .hint("delete one, or say which with --columns")
                );
            }
        }
        Ok(())
    }

    fn require_whole_amount(&self, record: &Record, amount: usize, width: usize) -> Result<()> {
        let text = |column: usize| record.cell(column).map_or("", |cell| &cell.text);
        match self.separator {
            Separator::Comma => {
                let next = amount + 1;
                let is_named = self
                    .given
                    .map_or(!self.heading(next).is_empty(), |given| next < given);
                let may_have_slipped = self.given.is_none()
                    && are_groups(text(amount), text(next))
                    && (self.is_ragged || REMARK.names(self.heading(next)));
                require!(
                    (record.cells.len() <= width && is_named && !may_have_slipped)
                        || !is_digits(&text(next).replace('.', "")),
                    invalid!("a comma may have split the amount in two").hint(
                        "put it in quotes, name the columns address and amount in a header, or \
                         pass --columns"
                    )
                );
            }
            Separator::Space if self.given.is_none() => {
                let before = amount.checked_sub(1).map_or("", text);
                require!(
                    !are_groups(before, text(amount))
                        && !are_groups(text(amount), text(amount + 1)),
                    invalid!("a space may have split the amount in two")
                        .hint("take it out, or pass --columns")
                );
            }
            _ => {}
        }
        Ok(())
    }
}

/// The columns of a campaign that the user named.
fn given_terms(columns: &[Column], honoured: Honoured) -> Result<Vec<(Column, usize)>> {
    let mut terms = Vec::new();
    for (place, kind) in columns.iter().copied().enumerate() {
        let is_of_a_token = matches!(kind, Column::Token | Column::Nonce);
        if is_of_a_token && honoured.tokens || SCHEDULE.contains(&kind) {
            let name = kind.name();
            require!(
                is_of_a_token || honoured.schedules,
                "only a new airdrop reads a schedule, such as the column {name}"
            );
            require!(
                !columns[..place].contains(&kind),
                "the columns have {name} twice"
            );
            terms.push((kind, place));
        }
    }
    Ok(terms)
}

fn given(columns: &[Column], options: &Options) -> Result<(usize, Option<usize>, Option<usize>)> {
    let find = |wanted| -> Vec<_> {
        (0..columns.len())
            .filter(|index| columns[*index] == wanted)
            .collect()
    };
    let addresses = find(Column::Address);
    let numbers = find(Column::Amount);
    let types = find(Column::Type);
    let is_each = options.needs_no_amounts();
    let may_be_nfts =
        numbers.is_empty() && options.token.is_none() && columns.contains(&Column::Token);
    require!(
        addresses.len() == 1
            && (numbers.len() == usize::from(!is_each) || may_be_nfts)
            && types.len() <= 1,
        "the columns must have one address, {} and at most one type",
        if is_each {
            "no amount, as every row gets the same,"
        } else {
            "one amount"
        }
    );
    Ok((
        addresses[0],
        numbers.first().copied(),
        types.first().copied(),
    ))
}

/// Whether the row has an address, or a word that is about as long.
fn may_be_recipient(record: &Record) -> bool {
    let is_long =
        |cell: &Cell| cell.text.len() >= 40 && cell.text.chars().all(char::is_alphanumeric);
    record.has_address() || record.cells.iter().any(is_long)
}

fn is_header(record: &Record, sample: &Record) -> bool {
    let has = |test: fn(&str) -> bool| record.cells.iter().any(|cell| test(&cell.text));
    // "Total, 1500" above the table is a title.
    !may_be_recipient(record)
        && record.filled() > usize::from(sample.filled() > 1)
        && (has(|text| ADDRESS.names(text) || HEROTAGS.names(text))
            || record.filled() > 1 && has(names_amount) && !record.has_number())
}

fn are_groups(left: &str, right: &str) -> bool {
    let group = right.split(['.', ',']).next().unwrap_or_default();
    is_digits(left) && left.len() <= 3 && is_digits(group) && group.len() == 3
}

fn no_recipient(head: &[Record]) -> Error {
    match head.iter().find(|record| record.joined().contains("erd1")) {
        Some(record) if record.joined().contains("'erd1") => invalid!(
            "row {} has its address in single quotes, as Python prints it, and that is neither \
             JSON nor CSV: write the list with json.dump or the csv module",
            record.number
        ),
        Some(record) => invalid!("row {} has an address inside other text", record.number)
            .hint("give each address a cell of its own"),
        None if head
            .iter()
            .flat_map(|it| &it.cells)
            .any(|it| herotag::resembles(&it.text)) =>
        {
            invalid!(
                "the list has no address (erd1…) in its first {HEAD_ROWS} rows. Only an airdrop \
                 looks up herotags, in a column headed \"address\" or \"herotag\""
            )
        }
        None => invalid!(
            "the list has no recipient: no address (erd1…) is in its first {HEAD_ROWS} rows"
        ),
    }
}
