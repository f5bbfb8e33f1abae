//! Every record below the header becomes a row or a problem, unless the user asked for its kind to be
//! skipped. Then it is counted.

use std::collections::{BTreeMap, BTreeSet};

use claims_voucher::{Address, Amount, ClaimType, Error, Problem, Result, invalid, quote, require};
use rayon::slice::ParallelSliceMut as _;

use crate::amounts::{AmountReader, require_no_base_units, share_out};
use crate::context::Context;
use crate::heading::Column;
use crate::layout::Layout;
use crate::list::{Names, Reading, Row};
use crate::options::{Amounts, HiddenRows, ListOptions};
use crate::parts::Spellings;
use crate::record::{Cell, Kind, Record};
use crate::snapshot::Snapshot;
use crate::tokens::{Paid, TokenReader};
use crate::unit::Units;
use crate::{date, herotag, number};

/// One reading of a list.
pub struct Job<'a> {
    pub options: &'a ListOptions,
    pub context: &'a Context<'a>,
    pub excluded: &'a BTreeSet<Address>,
    /// The token that `--each` or `--split` pays in this reading.
    pub share: Option<(Paid, Amounts)>,
}

impl Job<'_> {
    pub fn amounts(&self) -> Amounts {
        self.share
            .as_ref()
            .map_or(Amounts::Listed, |(_, amounts)| *amounts)
    }
}

pub struct RowReader<'a> {
    job: &'a Job<'a>,
    layout: &'a Layout,
    units: &'a Units,
    /// Nothing under `--each` or `--split`.
    tokens: Option<TokenReader<'a>>,
    amounts: AmountReader<'a>,
    snapshot: Snapshot,
    spellings: Spellings<'a>,
    herotags: BTreeMap<String, Option<Address>>,
    name_columns: Vec<usize>,
    timestamp_columns: Vec<usize>,
    names: Names,
    rows: Vec<Row>,
    problems: Vec<Problem>,
    notes: Vec<String>,
    zeros: usize,
    hidden: usize,
    excluded: usize,
    garbled_names: usize,
}

impl<'a> RowReader<'a> {
    pub fn new(
        job: &'a Job,
        layout: &'a Layout,
        units: &'a Units,
        notes: Vec<String>,
    ) -> Result<Self> {
        let tokens = job
            .share
            .is_none()
            .then(|| TokenReader::new(layout, job.context, units));
        let mut name_columns = layout.places(&[Column::Name, Column::Address]);
        name_columns.retain(|place| *place != layout.address);
        Ok(Self {
            job,
            layout,
            units,
            tokens: tokens.transpose()?,
            amounts: AmountReader::new(job.options, job.share.is_some(), units.are_base_units),
            snapshot: Snapshot::default(),
            spellings: Spellings::new(layout),
            herotags: BTreeMap::new(),
            name_columns,
            timestamp_columns: layout.places(&[Column::Timestamp]),
            names: Names::default(),
            rows: Vec::new(),
            problems: Vec::new(),
            notes,
            zeros: 0,
            hidden: 0,
            excluded: 0,
            garbled_names: 0,
        })
    }

    /// It fails only for a cause that is no row's fault.
    pub fn add(&mut self, records: &[Record]) -> Result<()> {
        let names = records
            .iter()
            .filter_map(|record| herotag::in_full(&self.herotag_of(record)?.text).ok());
        let new = BTreeSet::from_iter(names.filter(|name| !self.herotags.contains_key(name)));
        if !new.is_empty() {
            let new = Vec::from_iter(new);
            let found = self.job.context.lookup.herotags(&new)?;
            self.herotags.extend(new.into_iter().zip(found));
        }
        if let Some(tokens) = &mut self.tokens {
            tokens.look_up(records)?;
        }
        for record in records {
            if let Some((mut row, paid)) = self.row_of(record) {
                row.part = self.spellings.number_of(record, paid)?;
                self.rows.push(row);
                self.keep_name(record);
            }
        }
        Ok(())
    }

    /// Keeps a good value, and files the problem with a bad one.
    fn keep<T>(&mut self, row: u32, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| self.problems.push(error.in_row(row)))
            .ok()
    }

    fn row_of(&mut self, record: &Record) -> Option<(Row, Paid)> {
        let number = record.number;
        let options = self.job.options;
        if record.is_hidden {
            self.hidden += 1;
            match options.hidden_rows {
                Some(HiddenRows::Skip) => return None,
                Some(HiddenRows::Pay) => {}
                None => self.problems.push(
                    invalid!("it is hidden, filtered out or struck out")
                        .hint("pass --hidden-rows pay or skip")
                        .in_row(number),
                ),
            }
        }
        self.keep(number, self.layout.require_fit(record))?;
        let address = self.keep(number, self.address(record));
        // An excluded holder's NFT counts too: if another row has it, the snapshot does not say whose it is.
        if let Some(holder) = address.filter(|_| self.job.share.is_some()) {
            self.snapshot.note_nft(self.layout, record, holder);
        }
        if address.is_some_and(|address| self.is_excluded(address)) {
            self.excluded += 1;
            return None;
        }
        let claim_type = self.keep(number, self.claim_type(record));
        self.keep(number, self.require_past_timestamps(record));
        let paid = self.paid(record);
        let paid = self.keep(number, paid)?;
        let amount = self.amount(record, &paid);
        if options.skip_zero && amount == Ok(Some(Amount::ZERO)) {
            self.zeros += 1;
            return None;
        }
        // A row with a bad amount is kept too, so that this run also finds its repeats.
        let amount = self.keep(number, amount).flatten().unwrap_or_default();
        let address = self.keep(number, self.require_payable(address?))?;
        let row = Row {
            number,
            address,
            claim_type: claim_type?,
            amount,
            part: 0,
        };
        Some((row, paid))
    }

    /// The cell that names the row's recipient by a herotag, if one does.
    fn herotag_of<'r>(&self, record: &'r Record) -> Option<&'r Cell> {
        let named = self.layout.place(Column::Herotag);
        match record.cell(self.layout.address) {
            Some(cell) if cell.resembles_address() => None,
            Some(cell) => {
                (cell.resembles_herotag() || named == Some(self.layout.address)).then_some(cell)
            }
            None => record.cell(named?),
        }
    }

    fn address(&self, record: &Record) -> Result<Address> {
        let is_total = |cell: &Cell| {
            ["total", "sum"]
                .iter()
                .any(|word| cell.text.eq_ignore_ascii_case(word))
        };
        let own = record.cell(self.layout.address);
        let is_named = own.is_some_and(|cell| !is_total(cell))
            || own.is_none() && self.herotag_of(record).is_some();
        require!(
            is_named || !record.cells.iter().any(is_total),
            invalid!("it looks like a row of totals").hint("delete it")
        );
        let Some(name) = self.herotag_of(record) else {
            return usable(own, "address")?.text.parse();
        };
        let found = self
            .herotags
            .get(&herotag::in_full(&name.text)?)
            .copied()
            .flatten();
        found.ok_or_else(|| invalid!("nobody has the herotag {}", quote(&name.text)))
    }

    fn is_excluded(&self, address: Address) -> bool {
        self.job.excluded.contains(&address)
            || self.job.options.exclude_contracts && address.is_contract()
    }

    fn require_payable(&self, address: Address) -> Result<Address> {
        address.require_payable()?;
        require!(
            Some(address) != self.job.context.contract,
            "{address} is the contract itself, which can't pay itself"
        );
        require!(
            !address.is_for_burning() || self.job.options.allow_burn,
            invalid!("{address} is a burn address, and nobody could ever have its tokens")
                .hint("delete the row, or pass --allow-burn")
        );
        Ok(address)
    }

    fn claim_type(&self, record: &Record) -> Result<ClaimType> {
        let own = self
            .layout
            .cell(record, Column::Type)
            .map(|cell| cell.text.parse())
            .transpose();
        let own = own.map_err(|error: Error| {
            error.hint(
                "if the column of types changes nobody's amount or dates, leave it out with \
                 --ignore",
            )
        })?;
        Ok(self
            .job
            .context
            .claim_type
            .map_or_else(ClaimType::default, |usual| own.unwrap_or(usual)))
    }

    /// A date to come is no form's, and may be the day to pay on.
    fn require_past_timestamps(&self, record: &Record) -> Result<()> {
        for place in &self.timestamp_columns {
            let text = record.cell(*place).map_or("", |cell| &cell.text);
            require!(
                !date::is_to_come(text),
                invalid!(
                    "{} says {}, which is in the future",
                    self.layout.name(*place),
                    quote(text)
                )
                .hint(
                    "if nothing is to be paid before then, head that column \"unlock\". If it \
                     changes nothing, leave it out with --ignore"
                )
            );
        }
        Ok(())
    }

    fn paid(&mut self, record: &Record) -> Result<Paid> {
        match (&mut self.tokens, &self.job.share) {
            (Some(tokens), _) => tokens.read(record),
            (None, Some((paid, amounts))) => {
                if matches!(amounts, Amounts::Split(_)) && !self.job.options.count {
                    self.snapshot.require_one_token(self.layout, record)?;
                }
                Ok(paid.clone())
            }
            (None, None) => unreachable!("a list of amounts has a reader of tokens"),
        }
    }

    /// The amount or the weight, or nothing for one that must wait for the list's decimal mark.
    fn amount(&mut self, record: &Record, paid: &Paid) -> Result<Option<Amount>> {
        let cell = self.layout.amount.and_then(|place| record.cell(place));
        let amount = match self.job.amounts() {
            // The cell is what the row holds, and all that matters is whether it does.
            Amounts::Each(_)
                if self.layout.amount.is_some() && usable(cell, "holding")?.is_zero() =>
            {
                Some(Amount::ZERO)
            }
            Amounts::Each(each) => Some(each),
            _ if self.job.options.count || paid.is_nft && cell.is_none() => Some(Amount::from(1)),
            _ => self
                .amounts
                .read(usable(cell, "amount")?, record.number, paid)?,
        };
        if let Some(cell) =
            cell.filter(|_| amount == Some(Amount::ZERO) && !self.job.options.skip_zero)
        {
            return Err(number::explain(
                &cell.text,
                invalid!("is zero").hint(SKIP_ZERO),
            ));
        }
        Ok(amount)
    }

    fn keep_name(&mut self, record: &Record) {
        let cells = self
            .name_columns
            .iter()
            .filter_map(|place| record.cell(*place));
        let name = Vec::from_iter(cells.map(|cell| &*cell.text)).join(" ");
        if !name.is_empty() {
            self.names.add(record.number, &name);
            self.garbled_names += usize::from(name.contains(char::REPLACEMENT_CHARACTER));
        }
    }

    pub fn finish(mut self) -> Result<Reading> {
        let options = self.job.options;
        self.drop_repeated_nfts();
        for (number, amount) in self.amounts.settle(self.layout.separator, &mut self.notes) {
            let place = self.rows.binary_search_by_key(&number, |row| row.number);
            if let Some((amount, place)) = self.keep(number, amount).zip(place.ok()) {
                self.rows[place].amount = amount;
            }
        }
        let parts = self.spellings.settle(
            options,
            self.job.context,
            &mut self.rows,
            &mut self.problems,
            &mut self.notes,
        )?;
        self.settle_repeats()?;
        self.problems.extend(parts.nfts_given_twice(&self.rows));
        if let Amounts::Split(total) = self.job.amounts()
            && self.problems.is_empty()
        {
            self.settle_shares(total)?;
        }
        require!(self.problems.is_empty(), Error::of_rows(self.problems));
        require!(!self.rows.is_empty(), "every row of the list was skipped");

        self.count("rows skipped because they get nothing", self.zeros);
        self.count(
            "names that are garbled, because the file is not in UTF-8",
            self.garbled_names,
        );
        if options.exclude_contracts || !options.exclude.is_empty() {
            self.notes
                .push(format!("rows that were excluded: {}", self.excluded));
        }
        match options.hidden_rows {
            Some(HiddenRows::Skip) => self.count("hidden rows skipped", self.hidden),
            _ => self.count("hidden rows read", self.hidden),
        }
        self.notes.insert(0, self.origin());
        let parts = parts.deal(self.rows)?;
        if self.job.share.is_none() && options.unit.is_none() && !self.units.are_base_units {
            parts.iter().try_for_each(require_no_base_units)?;
        }
        let usual_type = self.job.context.claim_type;
        Ok(Reading {
            parts,
            notes: self.notes,
            names: self.names,
            herotags: self
                .herotags
                .into_iter()
                .filter_map(|(name, address)| Some((name, address?)))
                .collect(),
            has_types: usual_type.is_some_and(|usual| {
                usual != ClaimType::default() || self.layout.place(Column::Type).is_some()
            }),
            ..Reading::default()
        })
    }

    fn drop_repeated_nfts(&mut self) {
        let options = self.job.options;
        let repeats = self
            .snapshot
            .repeats(self.layout, options, &mut self.problems);
        let before = self.rows.len();
        self.rows.retain(|row| !repeats.contains(&row.number));
        self.count(
            "rows that repeat a holder's NFT, and were not counted",
            before - self.rows.len(),
        );
        if options.count && !options.once && !self.snapshot.has_nfts() {
            self.notes.push(
                "no column has the NFTs' ids, so one that is listed twice would count twice"
                    .to_owned(),
            );
        }
    }

    /// Refuses each repeat, drops it, or adds it to the recipient's first row.
    fn settle_repeats(&mut self) -> Result<()> {
        let options = self.job.options;
        let recipient = |row: &Row| (row.address, row.claim_type, row.part);
        self.rows
            .par_sort_unstable_by_key(|row| (recipient(row), row.number));
        for same in self.rows.chunk_by_mut(|a, b| recipient(a) == recipient(b)) {
            let Row {
                address,
                number: first,
                amount,
                ..
            } = same[0];
            if options.once {
                for row in same.iter().filter(|row| row.amount != amount) {
                    let error = invalid!(
                        "{address} has another number in row {first}, and only one is to count"
                    );
                    self.problems
                        .push(error.hint("delete one").in_row(row.number));
                }
            } else if options.sum || options.count {
                same[0].amount = Amount::sum(same.iter().map(|row| row.amount))?;
            } else {
                for row in &same[1..] {
                    let error = invalid!("{address} repeats row {first}");
                    self.problems.push(
                        error
                            .hint("remove one, or pass --sum to add them up, or --once to pay one")
                            .in_row(row.number),
                    );
                }
            }
        }
        let before = self.rows.len();
        self.rows.dedup_by_key(|row| recipient(row));
        self.rows.par_sort_unstable_by_key(|row| row.number);
        let what = if options.once {
            "repeated rows left out"
        } else {
            "repeated rows added to their recipient's first row"
        };
        self.count(what, before - self.rows.len());
        Ok(())
    }

    fn settle_shares(&mut self, total: Amount) -> Result<()> {
        share_out(total, &mut self.rows)?;
        for row in self.rows.extract_if(.., |row| row.amount == Amount::ZERO) {
            self.zeros += 1;
            if !self.job.options.skip_zero {
                self.problems.push(
                    invalid!("its share is less than one base unit")
                        .hint(SKIP_ZERO)
                        .in_row(row.number),
                );
            }
        }
        Ok(())
    }

    fn count(&mut self, what: &str, rows: usize) {
        if rows > 0 {
            self.notes.push(format!("{what}: {rows}"));
        }
    }

    /// Says what was read, and what was not.
    fn origin(&self) -> String {
        let options = self.job.options;
        let column = self.layout.amount.map(|place| self.layout.name(place));
        let tokens = |amount: Amount| {
            amount.to_tokens(self.job.share.as_ref().map_or(0, |(paid, _)| paid.decimals))
        };
        let read = match (self.job.amounts(), column) {
            (Amounts::Each(each), _) if options.once => {
                format!("every address gets {}", tokens(each))
            }
            (Amounts::Each(each), _) => format!("every row gets {}", tokens(each)),
            (Amounts::Split(total), Some(column)) => {
                format!("{} was split by the weights in {column}", tokens(total))
            }
            (Amounts::Split(total), None) if options.once => {
                format!("{} was split equally among the addresses", tokens(total))
            }
            (Amounts::Split(total), None) => format!(
                "{} was split by each address's number of rows",
                tokens(total)
            ),
            (Amounts::Listed, Some(column)) if self.units.are_base_units => {
                format!("the amounts were read from {column}, as base units")
            }
            (Amounts::Listed, Some(column)) => {
                format!("the amounts were read from {column}, as whole tokens")
            }
            (Amounts::Listed, None) => "every row gets the NFT that it names".to_owned(),
        };
        match &self.layout.unused()[..] {
            [] => read,
            unused => format!("{read}; not used: {}", unused.join(", ")),
        }
    }
}

const SKIP_ZERO: &str = "delete the row, or pass --skip-zero";

fn usable<'a>(cell: Option<&'a Cell>, what: &str) -> Result<&'a Cell> {
    let cell = cell.ok_or_else(|| invalid!("the {what} is missing"))?;
    require!(cell.kind != Kind::Date, "the {what} is a date");
    require!(cell.kind != Kind::Unusable, "the {what} is {}", cell.text);
    Ok(cell)
}
