//! Where a list starts, what each of its columns is, and whether a row keeps to that.

use claims_voucher::{Error, Result, invalid, is_digits, quote, require, some_of};

use crate::context::Context;
use crate::heading::{Column, Heading, READ_HEADINGS, squeezed};
use crate::herotag;
use crate::options::{Amounts, ListOptions};
use crate::record::{Cell, HEAD_ROWS, Record, Separator};

/// The columns of a schedule.
pub const SCHEDULE: [Column; 8] = [
    Column::Unlock,
    Column::VestingStart,
    Column::Cliff,
    Column::VestingEnd,
    Column::Vesting,
    Column::VestingAfterCliff,
    Column::Upfront,
    Column::Step,
];

pub struct Layout {
    pub separator: Separator,
    /// How many of the head's records are titles.
    pub titles: usize,
    /// How many come before the first recipient: the titles, and any header.
    pub start: usize,
    /// One for each column. Only a column with no heading and no cells is of no kind.
    pub headings: Vec<Heading>,
    pub address: usize,
    /// The column of amounts or weights. If every row gets the same, that of what each row holds.
    pub amount: Option<usize>,
    /// Whether the user named the columns.
    is_given: bool,
    /// Whether some rows leave out their last cells, so that an amount which a comma has split would fit.
    is_ragged: bool,
}

impl Layout {
    /// `head` is the first records that are not empty.
    pub fn find(
        head: &[Record],
        separator: Separator,
        amounts: Amounts,
        options: &ListOptions,
        context: &Context,
    ) -> Result<Self> {
        require!(!head.is_empty(), "the list is empty");
        let header = find_header(head, separator)?;
        let titles =
            header.unwrap_or_else(|| head.iter().take_while(|record| is_title(record)).count());
        let start = titles + usize::from(header.is_some());
        let body = &head[start..];
        let first = body
            .iter()
            .find(|record| record.has_recipient())
            .or(body.first());
        let first = first.ok_or_else(|| no_recipient(head))?;
        let headings = match header {
            Some(place) => read_header(&head[place], context),
            None => headings_of_bare_row(first),
        };
        let mut layout = Self {
            separator,
            titles,
            start,
            is_given: !options.columns.is_empty(),
            is_ragged: body.iter().any(|record| record.width < headings.len()),
            headings,
            address: 0,
            amount: None,
        };
        // In text, a cell beyond the header has slipped, and its row will say so.
        if separator == Separator::Grid {
            let width = body
                .iter()
                .map(|record| record.cells.len())
                .fold(layout.headings.len(), usize::max);
            layout.headings.resize_with(width, Heading::default);
        }
        layout.take_options(options, context)?;
        layout.settle_unknown(body, context)?;
        layout.address = layout.choose_address(body)?;
        layout.amount = layout.choose_amount(amounts, options)?;
        layout.require_each_once_and_shown(first)?;
        if header.is_none() {
            require_no_herotag_above(&head[..start], first)?;
        }
        Ok(layout)
    }

    /// The place of the first column of that kind.
    pub fn place(&self, column: Column) -> Option<usize> {
        self.headings
            .iter()
            .position(|heading| heading.column == Some(column))
    }

    pub fn cell<'r>(&self, record: &'r Record, column: Column) -> Option<&'r Cell> {
        record.cell(self.place(column)?)
    }

    pub fn places(&self, kinds: &[Column]) -> Vec<usize> {
        let is_wanted = |place: &usize| {
            self.headings[*place]
                .column
                .is_some_and(|kind| kinds.contains(&kind))
        };
        (0..self.headings.len()).filter(is_wanted).collect()
    }

    /// A column as messages call it.
    pub fn name(&self, place: usize) -> String {
        match self.headings.get(place).map_or("", |heading| &heading.text) {
            "" => format!("column {}", place + 1),
            text => format!("column {} ({})", place + 1, quote(text)),
        }
    }

    /// The columns that have a heading, and play no part in any amount or date.
    pub fn unused(&self) -> Vec<String> {
        let mut places = self.places(&[
            Column::Name,
            Column::Score,
            Column::Balance,
            Column::Timestamp,
            Column::Skip,
        ]);
        places
            .retain(|place| Some(*place) != self.amount && !self.headings[*place].text.is_empty());
        places.into_iter().map(|place| self.name(place)).collect()
    }

    fn take_options(&mut self, options: &ListOptions, context: &Context) -> Result<()> {
        let width = self.headings.len().max(options.columns.len());
        self.headings.resize_with(width, Heading::default);
        for (heading, given) in self.headings.iter_mut().zip(&options.columns) {
            let given = Heading::read(given, context.token.as_ref());
            heading.column = given.column;
            if !given.unit.is_empty() {
                heading.unit = given.unit;
            }
        }
        if self.is_given {
            // A column that the user has not named is never read.
            for heading in &mut self.headings[options.columns.len()..] {
                heading.column.take_if(|kind| is_read(*kind));
            }
        }
        for name in &options.ignore {
            let mut places =
                Vec::from_iter((0..width).filter(|place| self.headings[*place].is_called(name)));
            if places.is_empty() {
                places.extend((0..width).find(|place| (place + 1).to_string() == *name));
            }
            require!(
                !places.is_empty(),
                "--ignore names {}, and the list has no such column",
                quote(name)
            );
            for place in places {
                self.headings[place].column = Some(Column::Skip);
            }
        }
        Ok(())
    }

    /// The one rule: a column that is in neither table is left out only if the user says so.
    fn settle_unknown(&mut self, body: &[Record], context: &Context) -> Result<()> {
        let mut unknown = Vec::new();
        for place in 0..self.headings.len() {
            let heading = &self.headings[place];
            let example = body.iter().find_map(|record| record.cell(place));
            if heading.column.is_some() || heading.text.is_empty() && example.is_none() {
                continue;
            }
            let example = example.map_or("", |cell| &cell.text);
            // Someone who has said no has more to do anyway.
            if unknown.is_empty()
                && context
                    .lookup
                    .may_leave_out(&self.name(place), &quote(example))
            {
                self.headings[place].column = Some(Column::Skip);
            } else {
                unknown.push(format!("{}, as in {}", self.name(place), quote(example)));
            }
        }
        require!(
            unknown.is_empty(),
            invalid!(
                "these columns are not understood, and may change who gets what, or when:{}",
                some_of(unknown.iter())
            )
            .hint(format!(
                "if a column is one of these, say which with --columns: {}. If it holds another \
                 part of the payment, give each part a row of its own. Work anything else, such \
                 as a share or a time zone, into the amounts or the times. {IGNORE_IF_HARMLESS}",
                Heading::usual_names()
            ))
        );
        Ok(())
    }

    /// "Recipient" may head people's names, beside "Wallet". Only one such column may hold addresses.
    fn choose_address(&self, body: &[Record]) -> Result<usize> {
        let headed = self.places(&[Column::Address]);
        let holding = |test: fn(&Cell) -> bool| {
            let holds = |place: &usize| {
                body.iter()
                    .any(|record| record.cell(*place).is_some_and(test))
            };
            Vec::from_iter(headed.iter().copied().filter(holds))
        };
        let candidates = [
            holding(Cell::resembles_address),
            holding(Cell::resembles_herotag),
            self.places(&[Column::Herotag]),
            headed.clone(),
        ];
        let candidates = candidates
            .into_iter()
            .find(|places| !places.is_empty())
            .unwrap_or_default();
        self.at_most_one(&candidates, "address")?.ok_or_else(|| {
            invalid!("no column holds the address").hint(
                "head it \"address\", or pass --columns. Cells must be separated by commas, \
                 semicolons, tabs or spaces",
            )
        })
    }

    fn choose_amount(&self, amounts: Amounts, options: &ListOptions) -> Result<Option<usize>> {
        let listed = self.places(&[Column::Amount]);
        let weights = self.places(&[Column::Weight]);
        let scores = self.places(&[Column::Score, Column::Balance]);
        if matches!(amounts, Amounts::Split(_)) && !options.count {
            let weight = self.at_most_one(&[listed, weights, scores].concat(), "weight")?;
            require!(
                weight.is_some(),
                invalid!("no column holds the weights")
                    .hint("head it \"weight\". If every row weighs the same, pass --count")
            );
            return Ok(weight);
        }
        if let Some(place) = weights.first() {
            return Err(invalid!(
                "{} may change what each row gets, and is read only as the weights of a split",
                self.name(*place)
            )
            .hint(format!(
                "to share a total out by it, pass --split TOTAL, and neither --each nor --count. \
                 To pay a part of an amount, work that out in the list. {IGNORE_IF_HARMLESS}"
            )));
        }
        if amounts != Amounts::Listed {
            if let Some(place) = listed.first() {
                return Err(invalid!(
                    "{} may hold amounts, and every row is to get the same",
                    self.name(*place)
                )
                .hint(format!(
                    "to pay those amounts, leave out --each, --split and --count. \
                     {IGNORE_IF_HARMLESS}"
                )));
            }
            if options.skip_zero && !options.count {
                return self.at_most_one(&scores, "number that may be zero");
            }
            return Ok(scores.first().copied().filter(|_| !options.count));
        }
        if let Some(amount) = self.at_most_one(&listed, "amount")? {
            return Ok(Some(amount));
        }
        match self.at_most_one(&self.places(&[Column::Balance]), "amount")? {
            Some(balance) if options.unit.is_some() => Ok(Some(balance)),
            Some(balance) => Err(invalid!(
                "{} is what each row holds, and nothing says what it gets",
                self.name(balance)
            )
            .hint(
                "to share a total out by it, pass --split TOTAL. To pay just those numbers, say \
                 what they count with --unit tokens or --unit base-units",
            )),
            // A row that names an NFT needs no amount.
            None if self.place(Column::Token).is_some() => Ok(None),
            None => Err(invalid!("no column holds the amount").hint(
                "head it \"amount\". To give every address the same, pass --each AMOUNT, and to \
                 share a total out, --split TOTAL",
            )),
        }
    }

    fn require_each_once_and_shown(&self, first: &Record) -> Result<()> {
        for (kind, names) in READ_HEADINGS
            .into_iter()
            .filter(|(kind, _)| *kind != Column::Address)
        {
            self.at_most_one(
                &self.places(&[kind]),
                names.split(", ").next().unwrap_or(names),
            )?;
        }
        self.at_most_one(
            &self.places(&[
                Column::VestingEnd,
                Column::Vesting,
                Column::VestingAfterCliff,
            ]),
            "vesting's end",
        )?;
        for (place, heading) in self.headings.iter().enumerate() {
            let counts = heading.column.is_some_and(is_read) || Some(place) == self.amount;
            let is_hidden = first.cell(place).is_some_and(|cell| cell.is_hidden);
            require!(
                !(counts && is_hidden) || self.is_given,
                invalid!("column {} would be read, but it is hidden", place + 1)
                    .hint("show it, or choose the columns with --columns")
            );
        }
        Ok(())
    }

    fn at_most_one(&self, places: &[usize], what: &str) -> Result<Option<usize>> {
        let [first, .., last] = *places else {
            return Ok(places.first().copied());
        };
        Err(invalid!(
            "{} and {} could both be the {what}",
            self.name(first),
            self.name(last)
        )
        .hint(format!(
            "if both are to be paid, give each part a row of its own. If one is something else, \
             say what with --columns. {IGNORE_IF_HARMLESS}"
        )))
    }

    /// Refuses a record whose cells may have slipped into other columns, or say what no column does.
    pub fn require_fit(&self, record: &Record) -> Result<()> {
        let is_text = !matches!(self.separator, Separator::Grid | Separator::Json);
        let has_swallowed_rows = |cell: &Cell| {
            let mut later_lines = cell.text.split(['\n', '\r']).skip(1);
            later_lines.any(|line| line.to_lowercase().contains("erd1"))
        };
        require!(
            !is_text || !record.cells.iter().any(has_swallowed_rows),
            "a quotation mark is left open, and takes in the rows below"
        );
        self.require_whole_amount(record)?;
        let width = self.headings.len();
        require!(
            self.separator != Separator::Space || record.cells.len() >= width,
            "it has {} cells for {width} columns, and spaces don't show which is missing",
            record.cells.len()
        );
        for (place, cell) in record
            .cells
            .iter()
            .enumerate()
            .filter(|(_, cell)| !cell.is_empty())
        {
            match self.headings.get(place).and_then(|heading| heading.column) {
                None if is_text && place >= width => {
                    return Err(invalid!(
                        "it has {} cells for {width} columns",
                        record.cells.len()
                    )
                    .hint(
                        "put quotes around any cell that holds the separator, or name every \
                         column with --columns",
                    ));
                }
                None => {
                    return Err(invalid!(
                        "{} has no heading, and says {}",
                        self.name(place),
                        quote(&cell.text)
                    )
                    .hint("give the column a heading, or name every column with --columns"));
                }
                Some(Column::Address) if place != self.address && cell.resembles_address() => {
                    return Err(invalid!("{} could be its address too", self.name(place))
                        .hint("delete one of the two"));
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    fn require_whole_amount(&self, record: &Record) -> Result<()> {
        let Some(amount) = self.amount else {
            return Ok(());
        };
        let text = |place: usize| record.cell(place).map_or("", |cell| &cell.text);
        let next = self
            .headings
            .get(amount + 1)
            .filter(|_| record.cells.len() <= self.headings.len());
        if self.is_given && next.is_some() {
            return Ok(());
        }
        let is_split_after = are_groups(text(amount), text(amount + 1));
        if self.separator == Separator::Space {
            let is_split_before = amount > 0 && are_groups(text(amount - 1), text(amount));
            require!(
                !is_split_before && !is_split_after,
                invalid!("a space may have split the amount in two")
                    .hint("take it out, or pass --columns")
            );
        }
        if self.separator == Separator::Comma && is_digits(&text(amount + 1).replace('.', "")) {
            let is_headed = next.is_some_and(|next| !next.text.is_empty());
            let is_for_words =
                next.is_some_and(|next| next.column == Some(Column::Name) || next.is_a_note());
            require!(
                is_headed && !(is_split_after && (self.is_ragged || is_for_words)),
                invalid!("a comma may have split the amount in two")
                    .hint("put it in quotes, or pass --columns")
            );
        }
        Ok(())
    }
}

const IGNORE_IF_HARMLESS: &str = "Only if a column changes nobody's amount or dates, leave it out \
                                  with --ignore HEADING, or by its number";

fn is_read(kind: Column) -> bool {
    READ_HEADINGS.iter().any(|(read, _)| *read == kind)
}

/// The place of the header: the row above the recipients that has the most known headings.
fn find_header(head: &[Record], separator: Separator) -> Result<Option<usize>> {
    // The names of JSON's fields come first, if it has any.
    if separator == Separator::Json {
        return Ok((head[0].number == 0).then_some(0));
    }
    // An address with no number may be the sender's, in a title.
    let with_number = head
        .iter()
        .position(|record| record.has_recipient() && record.has_number());
    let first = head.iter().position(Record::has_recipient);
    let known_headings = |place: &usize| {
        let kinds = Vec::from_iter(
            head[*place]
                .cells
                .iter()
                .filter_map(|cell| Heading::read(&cell.text, None).column),
        );
        let names_recipients = kinds.contains(&Column::Address) || kinds.contains(&Column::Herotag);
        if names_recipients { kinds.len() } else { 0 }
    };
    let above = 0..with_number.or(first).unwrap_or(head.len());
    let candidates =
        above.filter(|place| !head[*place].may_be_recipient() && !head[*place].has_number());
    if let Some(header) = candidates
        .max_by_key(known_headings)
        .filter(|place| known_headings(place) > 0)
    {
        return Ok(Some(header));
    }
    let first = first.ok_or_else(|| no_recipient(head))?;
    let has_headings =
        |record: &Record| record.filled() > 1 && !record.has_number() && !record.may_be_recipient();
    Ok(first
        .checked_sub(1)
        .filter(|place| has_headings(&head[*place])))
}

fn read_header(header: &Record, context: &Context) -> Vec<Heading> {
    let read = |cell: &Cell| Heading::read(&cell.text, context.token.as_ref());
    let mut headings = Vec::from_iter(header.cells.iter().map(read));
    // A table's index has no heading, as pandas saves it.
    if let Some(index) = headings.first_mut().filter(|first| first.text.is_empty()) {
        index.column = Some(Column::Skip);
    }
    // Microsoft Forms and Typeform also say when the filling in began.
    if headings
        .iter()
        .any(|heading| heading.is_called("completion time") || heading.is_called("submit date"))
    {
        for heading in headings
            .iter_mut()
            .filter(|heading| heading.is_called("start time") || heading.is_called("start date"))
        {
            heading.column = Some(Column::Timestamp);
        }
    }
    headings
}

/// A list of only addresses and amounts needs no header.
fn headings_of_bare_row(first: &Record) -> Vec<Heading> {
    let has_address = first.has_address();
    let heading = |cell: &Cell| {
        let is_recipient = cell.resembles_address() || !has_address && cell.resembles_herotag();
        let amount = cell.resembles_quantity().then_some(Column::Amount);
        Heading {
            column: is_recipient.then_some(Column::Address).or(amount),
            ..Heading::default()
        }
    };
    first.cells.iter().map(heading).collect()
}

/// Without a header, a row that may be a mistyped recipient is no title, and so gets checked.
fn is_title(record: &Record) -> bool {
    !record.may_be_recipient() && (record.filled() == 1 || !record.has_number())
}

/// Above a bare column of addresses, one lower-case word may be a herotag that lacks its `@`.
fn require_no_herotag_above(titles: &[Record], first: &Record) -> Result<()> {
    for title in titles.iter().filter(|_| first.filled() == 1) {
        let text = title.joined();
        require!(
            squeezed(&text) != text || herotag::in_full(&text).is_err(),
            invalid!(
                "row {}: {} looks like a herotag",
                title.number,
                quote(&text)
            )
            .hint("if it is one, write it with an @. If it is a title, delete it")
        );
    }
    Ok(())
}

/// As `1` and `500` in `1,500`.
fn are_groups(left: &str, right: &str) -> bool {
    let group = right.split(['.', ',']).next().unwrap_or_default();
    is_digits(left) && left.len() <= 3 && is_digits(group) && group.len() == 3
}

fn no_recipient(head: &[Record]) -> Error {
    let Some(record) = head.iter().find(|record| record.joined().contains("erd1")) else {
        return invalid!(
            "the list has no recipient: no address (erd1…) is in its first {HEAD_ROWS} rows"
        );
    };
    let row = record.number;
    if record.joined().contains("'erd1") {
        return invalid!(
            "row {row} has its address in single quotes, as Python prints it, and that is neither \
             JSON nor CSV"
        )
        .hint("write the list with json.dump or the csv module");
    }
    invalid!("row {row} has an address inside other text")
        .hint("give each address a cell of its own")
}
