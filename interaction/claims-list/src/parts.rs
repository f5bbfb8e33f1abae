//! Sorting rows by their tokens and schedules. Those that agree on both make one part, which one escrow pays.

use std::collections::{BTreeMap, HashMap};

use claims_voucher::{Amount, Problem, Result, Timing, invalid};

use crate::context::Context;
use crate::layout::{Layout, SCHEDULE};
use crate::limits::require_few_escrows;
use crate::list::{List, Part, Row};
use crate::options::ListOptions;
use crate::record::Record;
use crate::timing::TimingReader;
use crate::tokens::Paid;

/// One schedule can be spelled in several ways, so more spellings than escrows are read.
const SPELLINGS_PER_ESCROW: usize = 10;

/// A schedule can be read only at the end, since a later date may show how an earlier one is meant. Until
/// then a row has the number of its spelling: its token, and the cells of its schedule.
pub struct Spellings<'a> {
    layout: &'a Layout,
    schedule_columns: Vec<usize>,
    numbers: HashMap<(Paid, String), u16>,
    /// By their numbers, each with its first row's schedule.
    all: Vec<(Paid, Record)>,
}

/// The token and the schedule of each part, by its number.
pub struct Parts(Vec<(Timing, Paid)>);

impl<'a> Spellings<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            schedule_columns: layout.places(&SCHEDULE),
            numbers: HashMap::new(),
            all: Vec::new(),
        }
    }

    pub fn number_of(&mut self, record: &Record, paid: Paid) -> Result<u16> {
        let mut text = String::new();
        for cell in self
            .schedule_columns
            .iter()
            .map(|place| record.cell(*place))
        {
            if let Some(cell) = cell {
                text.extend([&cell.text, "\0", cell.unit.as_deref().unwrap_or_default()]);
                text.push(cell.kind as u8 as char);
            }
            text.push('\n');
        }
        let spelling = (paid, text);
        if let Some(number) = self.numbers.get(&spelling) {
            return Ok(*number);
        }
        require_few_escrows(self.all.len() / SPELLINGS_PER_ESCROW + 1)?;
        let number = self.all.len() as u16;
        self.all
            .push((spelling.0.clone(), record.only(&self.schedule_columns)));
        self.numbers.insert(spelling, number);
        Ok(number)
    }

    /// Gives each row the number of its part. A row with a bad schedule becomes a problem.
    pub fn settle(
        &self,
        options: &ListOptions,
        context: &Context,
        rows: &mut Vec<Row>,
        problems: &mut Vec<Problem>,
        notes: &mut Vec<String>,
    ) -> Result<Parts> {
        let records = Vec::from_iter(self.all.iter().map(|(_, record)| record));
        let mut reader = TimingReader::new(self.layout, options, context, &records)?;
        let mut keys = Vec::new();
        for (paid, record) in &self.all {
            keys.push(reader.timing(record).map(|timing| (timing, paid.clone())));
        }
        notes.extend(reader.into_notes());

        let mut parts = Vec::from_iter(keys.iter().flatten().cloned());
        parts.sort();
        parts.dedup();
        require_few_escrows(parts.len())?;
        let numbers = Vec::from_iter(keys.iter().map(|key| {
            key.as_ref()
                .map(|key| parts.partition_point(|part| part < key) as u16)
        }));
        rows.retain_mut(|row| match numbers[usize::from(row.part)] {
            Ok(number) => {
                row.part = number;
                true
            }
            Err(error) => {
                problems.push(error.clone().in_row(row.number));
                false
            }
        });

        let is_free = |row: &&Row| parts[usize::from(row.part)].0 == Timing::default();
        let free = rows.iter().filter(is_free).count();
        if let Some(first) = rows.iter().find(is_free).filter(|_| free < rows.len()) {
            notes.push(format!(
                "rows with no schedule, which are free at once: {free}, from row {} on",
                first.number
            ));
        }
        Ok(Parts(parts))
    }
}

impl Parts {
    /// Names each row that gives away an NFT of which the list has given the only one.
    pub fn nfts_given_twice(&self, rows: &[Row]) -> Vec<Problem> {
        let mut first_rows = BTreeMap::new();
        let mut problems = Vec::new();
        for row in rows {
            let (
                _,
                Paid {
                    token: Some(token),
                    is_nft: true,
                    ..
                },
            ) = &self.0[usize::from(row.part)]
            else {
                continue;
            };
            let first = *first_rows.entry(token).or_insert(row.number);
            if first != row.number {
                problems.push(
                    invalid!("there is only one {token}, and row {first} gets it")
                        .in_row(row.number),
                );
            } else if row.amount > Amount::from(1) {
                problems.push(invalid!("there is only one {token}").in_row(row.number));
            }
        }
        problems
    }

    pub fn deal(&self, mut rows: Vec<Row>) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        rows.sort_unstable_by_key(|row| (row.part, row.number));
        // From the end, so that a million rows are never held twice.
        while let Some(number) = rows.last().map(|row| row.part) {
            let own = match rows.partition_point(|row| row.part < number) {
                0 => std::mem::take(&mut rows),
                start => rows.split_off(start),
            };
            rows.shrink_to_fit();
            let (timing, paid) = &self.0[usize::from(number)];
            parts.push(Part {
                token: paid.token.clone(),
                decimals: paid.decimals,
                timing: *timing,
                list: List::new(own)?,
            });
        }
        parts.reverse();
        Ok(parts)
    }
}
