//! From the cells of a row's schedule to the times of an escrow.

use std::collections::BTreeSet;

use claims_voucher::{
    About as _, Amount, PERCENT_DECIMALS, Result, Time, Timing, invalid, is_digits, quote, require,
};

use crate::context::Context;
use crate::date::{self, DateOrder};
use crate::heading::{Column, squeezed};
use crate::layout::{Layout, SCHEDULE};
use crate::number;
use crate::options::ListOptions;
use crate::record::{Cell, Kind, Record};
use crate::schedule::{Length, Schedule, When};

/// An upfront share of everything.
const ALL: u128 = 10_u128.pow(18);
/// 1 January 2015. A number that gives an earlier time is a length, or a spreadsheet's own count of days.
const EARLIEST: Time = Time(1_420_070_400);

/// What a cell says of a time.
#[derive(Clone, Copy, PartialEq)]
enum Said {
    /// The cell is empty, so the option counts.
    Nothing,
    /// The row has no such term.
    No,
    When(When),
}

impl Said {
    /// The row's own time, whose length counts from `origin`, or else that of the option.
    fn or(self, given: Option<Time>, origin: Time) -> Option<Time> {
        match self {
            Self::Nothing => given,
            Self::No => None,
            Self::When(when) => Some(when.from(origin)),
        }
    }

    fn is_a_length(self) -> bool {
        matches!(self, Self::When(When::In(_)))
    }

    fn is_some_time(self) -> bool {
        matches!(self, Self::When(when) if when != When::In(Length::default()))
    }
}

pub struct TimingReader<'a> {
    layout: &'a Layout,
    options: &'a ListOptions,
    context: &'a Context<'a>,
    order: Option<DateOrder>,
    notes: BTreeSet<String>,
}

impl<'a> TimingReader<'a> {
    /// `records` have every schedule of the list.
    pub fn new(
        layout: &'a Layout,
        options: &'a ListOptions,
        context: &'a Context,
        records: &[&Record],
    ) -> Result<Self> {
        let mut signs = Vec::from_iter(
            options
                .date_order
                .map(|order| (order, "--date-order".to_owned())),
        );
        let mut has_ambiguous_dates = false;
        for place in layout.places(&SCHEDULE) {
            signs.extend(
                order_in(&layout.headings[place].unit).map(|order| (order, layout.name(place))),
            );
            for record in records {
                let text = record.cell(place).map_or("", |cell| &cell.text);
                signs.extend(
                    date::order_of(text)
                        .map(|order| (order, format!("{} in row {}", quote(text), record.number))),
                );
                has_ambiguous_dates |= date::is_ambiguous(text);
            }
        }
        let mut notes = BTreeSet::new();
        if let Some((order, source)) = signs.first() {
            let first = |order: &DateOrder| ["day", "month"][*order as usize];
            if let Some((other, place)) = signs.iter().find(|(other, _)| other != order) {
                return Err(invalid!(
                    "{source} has the {} first, and {place} the {}",
                    first(order),
                    first(other)
                )
                .hint("write the dates as in 2027-01-31"));
            }
            if options.date_order.is_none() && has_ambiguous_dates {
                notes.insert(format!(
                    "dates have the {} first, as {source} shows",
                    first(order)
                ));
            }
        }
        Ok(Self {
            layout,
            options,
            context,
            order: signs.first().map(|(order, _)| *order),
            notes,
        })
    }

    /// What a reader might have understood otherwise.
    pub fn into_notes(self) -> BTreeSet<String> {
        self.notes
    }

    /// The row's terms, with those of the options in place of its empty cells.
    pub fn timing(&mut self, record: &Record) -> Result<Timing> {
        let given = self.context.schedule;
        let now = self.context.now;
        if self.layout.places(&SCHEDULE).is_empty() {
            self.notes.extend(given.step_note());
            return given.timing(now);
        }
        let option = |when: Option<When>| when.map(|when| when.from(now));
        let own_upfront = self.read(record, Column::Upfront, percent)?;
        let upfront = own_upfront.or(given.upfront).unwrap_or_default();
        let is_all_upfront = upfront == ALL.into();
        let has_part_upfront =
            own_upfront.is_some_and(|share| share > Amount::ZERO) && !is_all_upfront;
        let starts_at = self
            .time(record, Column::Unlock)?
            .or(option(given.unlock), now);
        let own_start = self.time(record, Column::VestingStart)?;
        let own_cliff = self.time(record, Column::Cliff)?;
        let end_column = self.end_column();
        let own_end = self.time(record, end_column)?;

        let Some(mut start) = own_start.or(option(given.start), now) else {
            // A start of "none" also switches off the options' vesting.
            let takes_an_end =
                given.end.is_some() && own_end == Said::Nothing && own_start == Said::Nothing;
            require!(
                !(own_cliff.is_some_time()
                    || own_end.is_some_time()
                    || takes_an_end
                    || has_part_upfront),
                invalid!("it has a part of a vesting, and no vesting start")
                    .hint("fill in a column headed \"vesting start\", or pass --vesting-start")
            );
            return Ok(Timing {
                starts_at,
                vesting: None,
            });
        };
        let cliff = own_cliff.or(option(given.cliff), start).unwrap_or(start);
        require!(
            start <= cliff,
            "its cliff, {cliff}, is before its vesting start, {start}"
        );
        if cliff > start && end_column == Column::VestingAfterCliff {
            require!(
                upfront == Amount::ZERO,
                invalid!("one escrow can't free a share upfront and begin to vest at the cliff")
                    .hint(
                        "give the upfront share a row of its own, with 100% upfront, and the rest \
                         a row with none"
                    )
            );
            start = cliff;
        }
        require!(
            cliff == start || !own_end.is_a_length() || self.options.vesting_from.is_some(),
            invalid!("its vesting may count from the start, or from the end of its cliff").hint(
                "if the vesting includes the cliff, which then frees what has accrued, pass \
                 --vesting-from start. If it begins when the cliff ends, head that column \
                 \"vesting after cliff\""
            )
        );
        let end = match own_end.or(option(given.end), start) {
            Some(end) => end,
            None if own_end == Said::No || is_all_upfront => start,
            None => {
                return Err(invalid!("its vesting has a start and no end")
                    .hint("for all at the start, write 0 as the end"));
            }
        };
        require!(
            cliff <= end,
            "its vesting ends at {end}, before its start or its cliff, {cliff}"
        );
        if start == end {
            require!(
                !has_part_upfront,
                "only a part is free upfront, and the rest has no time to vest in"
            );
            return Ok(Timing {
                starts_at: starts_at.max(Some(start)),
                vesting: None,
            });
        }

        let schedule = Schedule {
            unlock: starts_at.map(When::At),
            start: Some(When::At(start)),
            cliff: Some(When::At(cliff)),
            end: Some(When::At(end)),
            upfront: Some(upfront),
            step: self.read(record, Column::Step, step)?.unwrap_or(given.step),
        };
        let timing = schedule.timing(now)?;
        let length = end.since(start);
        require!(
            timing
                .vesting
                .is_none_or(|vesting| (1..=length.0).contains(&vesting.step.0)),
            "its step does not fit into its vesting of {}",
            length.in_words()
        );
        self.notes.extend(schedule.step_note());
        Ok(timing)
    }

    fn end_column(&self) -> Column {
        let mut lengths = [Column::Vesting, Column::VestingAfterCliff].into_iter();
        lengths
            .find(|column| self.layout.place(*column).is_some())
            .unwrap_or(Column::VestingEnd)
    }

    fn time(&mut self, record: &Record, column: Column) -> Result<Said> {
        let counts_from_now = matches!(column, Column::Unlock | Column::VestingStart);
        let said = self.read(record, column, |cell, unit| {
            let shown = quote(&cell.text);
            if let Some(length) = length(cell, unit)? {
                require!(
                    self.context.cells_count_from_now || !counts_from_now,
                    invalid!("{shown} has no day to count from here").hint("write a date")
                );
                length.after(Time(0)).require_seconds()?;
                return Ok(Said::When(When::In(length)));
            }
            // A start of 0 could be now, or none.
            if says_no(cell) && !(column == Column::VestingStart && number::is_zero(&cell.text)) {
                return Ok(Said::No);
            }
            let time = day(cell, self.order)?;
            require!(
                column != Column::Vesting,
                invalid!("{shown} could be a start or an end")
                    .hint("head the column \"vesting start\" or \"vesting end\"")
            );
            Ok(Said::When(When::At(time)))
        })?;
        let said = said.unwrap_or(Said::Nothing);
        if let Some(place) = self
            .layout
            .place(column)
            .filter(|_| counts_from_now && said.is_a_length())
        {
            self.notes.insert(format!(
                "a length in {} counts from the list's first run",
                self.layout.name(place)
            ));
        }
        Ok(said)
    }

    /// Nothing, for an empty cell. `read` also gets the unit of the cell's heading.
    fn read<T>(
        &self,
        record: &Record,
        column: Column,
        read: impl Fn(&Cell, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some((place, cell)) = self
            .layout
            .place(column)
            .zip(self.layout.cell(record, column))
        else {
            return Ok(None);
        };
        let name = self.layout.name(place);
        let unit = &self.layout.headings[place].unit;
        require!(cell.kind != Kind::Unusable, "{name} is {}", cell.text);
        let is_known = match column {
            Column::Upfront => is_percent(unit),
            _ => Length::of_unit(unit).is_some() || is_of_dates(unit),
        };
        require!(
            is_known || unit.is_empty(),
            invalid!("{name} is in {}, which is not understood", quote(unit)).hint(
                "head lengths with days, weeks, months or years, and a share with %. Write a time \
                 zone into each time, as in 2027-01-31T09:00:00+02:00"
            )
        );
        read(cell, unit).map(Some).about(name)
    }
}

/// As in `Unlock (dd/mm/yyyy)`.
fn order_in(unit: &str) -> Option<DateOrder> {
    match squeezed(unit).replace('/', "").get(..6)? {
        "ddmmyy" => Some(DateOrder::Dmy),
        "mmddyy" => Some(DateOrder::Mdy),
        _ => None,
    }
}

fn is_of_dates(unit: &str) -> bool {
    let unit = squeezed(unit).replace('/', "");
    [
        "utc", "date", "yyyymmdd", "ddmmyyyy", "ddmmyy", "mmddyyyy", "mmddyy",
    ]
    .contains(&&*unit)
}

fn is_percent(unit: &str) -> bool {
    ["%", "pct", "percent", "percentage"].contains(&&*squeezed(unit))
}

fn says_no(cell: &Cell) -> bool {
    ["-", "–", "—", "no", "none", "n/a", "false"].contains(&&*cell.text.to_lowercase())
        || number::is_zero(&cell.text)
}

/// Nothing, if the cell is not written as a length.
fn length(cell: &Cell, heading_unit: &str) -> Result<Option<Length>> {
    let text = &*cell.text;
    Length::require_no_bare_m(text)?;
    let is_number = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b".,".contains(&byte))
        && text.matches(['.', ',']).count() < 2;
    // A workbook can show 6 as "6 months".
    let Some(unit) =
        Length::of_unit(cell.unit.as_deref().unwrap_or(heading_unit)).filter(|_| is_number)
    else {
        return Ok(text.parse().ok());
    };
    let length = unit
        .times(text)
        .ok_or_else(|| invalid!("{} is not a whole number of months or seconds", quote(text)))?;
    Ok(Some(length))
}

fn day(cell: &Cell, order: Option<DateOrder>) -> Result<Time> {
    let text = &*cell.text;
    let neither = || {
        invalid!(
            "{} is neither a date from 2015 on nor a length",
            quote(text)
        )
        .hint("write 2027-01-31 or 6mo, or give the heading a unit, as in \"Cliff (months)\"")
    };
    require!(!is_digits(text) || text.len() > 9, neither());
    require!(
        order.is_some() || !date::is_ambiguous(text),
        invalid!("{} could have the day first or the month", quote(text))
            .hint("pass --date-order dmy or mdy")
    );
    let time =
        date::read(text, order).map_err(|error| invalid!("{error}; or a length, like 6mo"))?;
    require!(time >= EARLIEST, neither());
    Ok(time)
}

/// Nothing, for a cell that says that there are no steps.
fn step(cell: &Cell, unit: &str) -> Result<Option<Length>> {
    let word = cell.text.to_lowercase();
    let named = match &*word {
        _ if says_no(cell) => return Ok(None),
        "linear" | "continuous" => return Ok(None),
        "daily" => Length::of_unit("day"),
        "annually" => Length::of_unit("year"),
        word => word.strip_suffix("ly").and_then(Length::of_unit),
    };
    match named.or(length(cell, unit)?) {
        None => Err(invalid!(
            "{} is not a step: write 30d, 1mo or monthly",
            quote(&cell.text)
        )),
        step => Ok(step),
    }
}

fn percent(cell: &Cell, unit: &str) -> Result<Amount> {
    if says_no(cell) {
        return Ok(Amount::ZERO);
    }
    let shown = quote(&cell.text);
    let typed = cell.text.strip_suffix('%');
    let digits = typed.unwrap_or(&cell.text).trim_end().replace(',', ".");
    // A workbook holds 0.1 where it shows 10%.
    let is_share = cell.unit.as_deref() == Some("%");
    let decimals = PERCENT_DECIMALS + if is_share { 2 } else { 0 };
    let share = Amount::from_tokens(&digits, decimals)
        .map_err(|_| invalid!("{shown} is not a percentage: write it like 12.5%"))?;
    // Even under a heading with %, a 0.1 or a 1 may be a share that has lost its format.
    let is_certain =
        typed.is_some() || is_share || is_percent(unit) && share > Amount::from(ALL / 100);
    require!(
        is_certain || share == Amount::ZERO,
        invalid!("{shown} could be a share or a percentage")
            .hint("write it with its sign, like 12.5%")
    );
    require!(share <= ALL.into(), "{shown} is more than 100%");
    Ok(share)
}
