//! From the cells of a row's schedule to the times of an escrow.

use std::collections::BTreeSet;

use claims_voucher::{
    Amount, PERCENT_DECIMALS, Result, Seconds, Time, Timing, invalid, is_digits, quote, require,
};

use super::campaign::Context;
use super::columns::{Heading, Layout, SCHEDULE};
use super::number;
use super::options::Column;
use super::record::{Cell, Kind, Record};
use crate::date;
use crate::date::DateOrder;
use crate::schedule::{Length, Schedule, When};

/// An upfront share of everything.
const ALL: u128 = 10_u128.pow(18);
const NO_TIME: Length = Length::Exact(Seconds(0));

pub struct TimingReader<'a> {
    layout: &'a Layout,
    context: &'a Context<'a>,
    order: Option<DateOrder>,
    notes: BTreeSet<String>,
}

impl<'a> TimingReader<'a> {
    /// `records` have every schedule of the list.
    pub fn new<'r>(
        layout: &'a Layout,
        context: &'a Context,
        records: impl Iterator<Item = &'r Record> + Clone,
    ) -> Result<Self> {
        let columns = || SCHEDULE.into_iter().filter_map(|it| layout.term(it));
        let cells = records.flat_map(|record| {
            columns().filter_map(|it| Some((record.number, &record.cell(it)?.text)))
        });
        let headed = columns()
            .filter_map(|it| Some((Heading::read(layout.heading(it)).order?, layout.name(it))));
        let shown = (cells.clone()).filter_map(|(row, text)| {
            Some((
                date::order_of(text)?,
                format!("{} in row {row}", quote(text)),
            ))
        });
        let given = context
            .date_order
            .map(|it| (it, "the order that was given".to_owned()));
        let mut signs = given.into_iter().chain(headed).chain(shown);
        let (first, mut notes) = (signs.next(), BTreeSet::new());
        if let Some((order, source)) = &first {
            let part = |order: &DateOrder| ["day", "month"][*order as usize];
            if let Some((other, place)) = signs.find(|(other, _)| other != order) {
                return Err(invalid!(
                    "{source} has the {} first, and {place} the {}: write the dates as in \
                     2027-01-31",
                    part(order),
                    part(&other)
                ));
            }
            if context.date_order.is_none()
                && cells.into_iter().any(|(_, it)| date::is_ambiguous(it))
            {
                notes.insert(format!(
                    "dates have the {} first, as {source} shows",
                    part(order)
                ));
            }
        }
        Ok(Self {
            layout,
            context,
            order: first.map(|(order, _)| order),
            notes,
        })
    }

    /// What a reader might have understood otherwise.
    pub fn into_notes(self) -> BTreeSet<String> {
        self.notes
    }

    /// The row's terms, with those of the options in place of its empty cells.
    pub fn timing(&mut self, record: &Record) -> Result<Timing> {
        let Context {
            schedule: given,
            now,
            ..
        } = *self.context;
        if !self.layout.has_schedules() {
            self.notes.extend(given.step_note());
            return given.timing(now);
        }
        let upfront = self.read(record, Column::Upfront, percent)?;
        let own = [
            Column::Unlock,
            Column::VestingStart,
            Column::Cliff,
            Column::VestingEnd,
        ];
        let [unlock, start, cliff, end] = own.map(|it| self.time(record, it));
        let (unlock, start, cliff, end) = (unlock?, start?, cliff?, end?);
        let is_some_time =
            |it: Option<Option<When>>| it.flatten().is_some_and(|it| it != When::In(NO_TIME));
        let is_all_upfront = upfront.or(given.upfront) == Some(ALL.into());

        let or_given = |own: Option<Option<When>>, given: Option<When>| {
            own.unwrap_or(given).map(|it| it.from(now))
        };
        let mut starts_at = or_given(unlock, given.unlock);
        let Some(start) = or_given(start, given.start) else {
            // A start of "none" also switches off the options' vesting.
            let takes_an_end = given.end.is_some() && end.is_none() && start.is_none();
            let is_part_upfront = upfront.is_some_and(|it| it != Amount::ZERO) && !is_all_upfront;
            require!(
                !(is_some_time(cliff) || is_some_time(end) || takes_an_end || is_part_upfront),
                invalid!("it has a part of a vesting, and no vesting start")
                    .hint("fill in a column headed \"vesting start\", or pass --vesting-start")
            );
            return Ok(Timing {
                starts_at,
                vesting: None,
            });
        };
        let after_start = |own: Option<Option<When>>, given: Option<When>| match own {
            Some(own) => Some(own.map_or(start, |it| it.from(start))),
            None => given.map(|it| it.from(now)),
        };
        let cliff = after_start(cliff, given.cliff).unwrap_or(start);
        let end =
            (after_start(end, given.end).or(is_all_upfront.then_some(start))).ok_or_else(|| {
                invalid!(
                    "its vesting has a start and no end: for all at the start, write 0 as the end"
                )
            })?;
        require!(
            start <= cliff,
            "its cliff, {cliff}, is before its vesting start, {start}"
        );
        require!(
            cliff <= end,
            "its vesting ends at {end}, before its start or its cliff, {cliff}: a length counts \
             from the vesting start"
        );
        if start == end {
            require!(
                is_all_upfront || upfront.is_none_or(|it| it == Amount::ZERO),
                "only a part is free upfront, and the rest has no time to vest in"
            );
            starts_at = starts_at.max(Some(start));
            return Ok(Timing {
                starts_at,
                vesting: None,
            });
        }

        let schedule = Schedule {
            unlock: starts_at.map(When::At),
            start: Some(When::At(start)),
            cliff: Some(When::At(cliff)),
            end: Some(When::At(end)),
            upfront: upfront.or(given.upfront),
            step: self.read(record, Column::Step, step)?.unwrap_or(given.step),
        };
        let timing = schedule.timing(now)?;
        require!(
            timing
                .vesting
                .is_none_or(|it| (1..=end.since(start).0).contains(&it.step.0)),
            "its step does not fit into its vesting of {}",
            end.since(start).in_words()
        );
        self.notes.extend(schedule.step_note());
        Ok(timing)
    }

    /// Nothing for an empty cell, and `Some(None)` for one that says that the row has no such term.
    fn time(&mut self, record: &Record, kind: Column) -> Result<Option<Option<When>>> {
        let (order, may_count_from_now) = (self.order, self.context.cells_count_from_now);
        let counts_from_now = matches!(kind, Column::Unlock | Column::VestingStart);
        let when = self.read(record, kind, |cell, heading| {
            let when = match length(cell, heading)? {
                Some(length) => When::In(length),
                // A start of 0 could be now, or none.
                None if says_none(cell)
                    && !(kind == Column::VestingStart && number::is_zero(&cell.text)) =>
                {
                    return Ok(None);
                }
                None => When::At(day(cell, order)?),
            };
            require!(
                !heading.is_only_vesting || matches!(when, When::In(_)),
                "{} could be a start or an end: head the column \"vesting start\" or \"vesting \
                 end\"",
                quote(&cell.text)
            );
            require!(
                may_count_from_now || !counts_from_now || matches!(when, When::At(_)),
                "{} has no day to count from here: write a date",
                quote(&cell.text)
            );
            when.from(Time(0)).require_seconds()?;
            Ok(Some(when))
        })?;
        if let (Some(Some(When::In(_))), Some(column)) = (when, self.layout.term(kind)) {
            let name = self.layout.name(column);
            self.notes.extend(match kind {
                _ if counts_from_now => Some(format!(
                    "a length in {name} counts from the airdrop's first run"
                )),
                Column::VestingEnd => Some(format!(
                    "a length in {name} counts from the vesting start, and so includes any cliff"
                )),
                _ => None,
            });
        }
        Ok(when)
    }

    fn read<T>(
        &self,
        record: &Record,
        kind: Column,
        read: impl Fn(&Cell, &Heading) -> Result<T>,
    ) -> Result<Option<T>> {
        let column = self.layout.term(kind);
        let Some((column, cell)) = column.and_then(|it| Some((it, record.cell(it)?))) else {
            return Ok(None);
        };
        let name = self.layout.name(column);
        require!(cell.kind != Kind::Unusable, "{name} is {}", cell.text);
        let value = read(cell, &Heading::read(self.layout.heading(column)));
        value.map(Some).map_err(|cause| invalid!("{name}: {cause}"))
    }
}

fn says_none(cell: &Cell) -> bool {
    ["-", "–", "—", "no", "none", "n/a", "false"].contains(&&*cell.text.to_lowercase())
        || number::is_zero(&cell.text)
}

/// Nothing, if the cell is not written as a length.
fn length(cell: &Cell, heading: &Heading) -> Result<Option<Length>> {
    let (text, shown) = (&*cell.text, quote(&cell.text));
    require!(
        !text
            .strip_suffix(['m', 'M'])
            .is_some_and(|it| number::resembles(it.trim_end())),
        "{shown} could be minutes or months: write mo for months, and min for minutes"
    );
    // A workbook can show 6 as "6 months".
    let unit = cell.unit.as_deref().map_or(heading.unit, Length::of_unit);
    let is_number = text
        .bytes()
        .all(|it| it.is_ascii_digit() || b".,".contains(&it))
        && text.matches(['.', ',']).count() < 2;
    let length = match unit.filter(|_| is_number) {
        Some(unit) => Some(
            unit.times(text)
                .ok_or_else(|| invalid!("{shown} is not a whole number of months or seconds"))?,
        ),
        None => text.parse().ok(),
    };
    Ok(length.map(|it| if it == Length::Months(0) { NO_TIME } else { it }))
}

fn day(cell: &Cell, order: Option<DateOrder>) -> Result<Time> {
    let (text, shown) = (&*cell.text, quote(&cell.text));
    require!(
        !(is_digits(text) && text.len() < 9),
        "{shown} is neither a date nor a length: write 2027-01-31 or 6mo, or give the heading a \
         unit, as in \"Cliff (months)\""
    );
    require!(
        order.is_some() || !date::is_ambiguous(text),
        invalid!("{shown} could have the day first or the month")
            .hint("pass --date-order dmy or mdy")
    );
    date::read(text, order).map_err(|cause| invalid!("{cause}; or a length, like 6mo"))
}

/// Nothing, for a cell that says that there are no steps.
fn step(cell: &Cell, heading: &Heading) -> Result<Option<Length>> {
    Ok(match &*cell.text.to_lowercase() {
        _ if says_none(cell) => None,
        "linear" | "continuous" => None,
        "daily" => Length::of_unit("day"),
        "annually" => Length::of_unit("year"),
        word => match word.strip_suffix("ly").and_then(Length::of_unit) {
            Some(step) => Some(step),
            None => Some(length(cell, heading)?.ok_or_else(|| {
                invalid!(
                    "{} is not a step: write 30d, 1mo or monthly",
                    quote(&cell.text)
                )
            })?),
        },
    })
}

fn percent(cell: &Cell, heading: &Heading) -> Result<Amount> {
    let (typed, shown) = (cell.text.strip_suffix('%'), quote(&cell.text));
    let digits = typed.unwrap_or(&cell.text).trim_end().replace(',', ".");
    // A workbook holds 0.1 where it shows 10%.
    let is_share = cell.unit.as_deref() == Some("%");
    let decimals = PERCENT_DECIMALS + if is_share { 2 } else { 0 };
    let share = match says_none(cell) {
        true => Amount::ZERO,
        false => Amount::from_tokens(&digits, decimals)
            .map_err(|_| invalid!("{shown} is not a percentage: write it like 12.5%"))?,
    };
    // Even under a heading with %, a 0.1 or a 1 may be a share that has lost its format.
    let is_certain =
        typed.is_some() || is_share || heading.is_percent && share > Amount::from(ALL / 100);
    require!(
        is_certain || share == Amount::ZERO,
        "{shown} could be a share or a percentage: write it with its sign, like 12.5%"
    );
    require!(share <= ALL.into(), "{shown} is more than 100%");
    Ok(share)
}
