//! A report as one HTML file, with no script and nothing to load.

use std::io;
use std::io::{BufWriter, Write};

use askama::Template;
use claims_chain::Escrow;
use claims_voucher::{Amount, Denomination, Time, by_token};

use super::{Report, Reports, Row, RowState, Totals};
use crate::escrow_ids::in_ranges;

/// The chart of harvests by size has this many bars.
const SIZE_GROUPS: usize = 5;
/// Further decimals are in small print in the rows, and are left out above them.
const PLAIN_DECIMALS: usize = 4;
/// Every release's report starts so.
const START: &str = r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">"#;

pub(super) fn is_report(start: &str) -> bool {
    start.starts_with(START) && start.contains("<p>As of ")
}

pub(super) fn write(reports: Reports, title: &str, out: impl Write) -> io::Result<()> {
    let all = reports.rows().count();
    let state = |state: &RowState| {
        let rows = reports.count_in(*state);
        State {
            state: *state,
            rows,
            note: format!("{} of {}", count(rows), count(all)),
            percent: percent(rows as f64 / all as f64),
        }
    };
    let tokens = by_token(reports.all, |report| &report.unit, true).into_iter();
    let page = Page {
        reports,
        title,
        tokens: tokens
            .map(|(unit, reports)| OfToken { unit, reports })
            .collect(),
        states: RowState::ALL
            .iter()
            .map(state)
            .filter(|state| state.rows > 0)
            .collect(),
    };
    let mut out = BufWriter::new(out);
    page.write_into(&mut out)?;
    out.flush()
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    reports: Reports<'a>,
    title: &'a str,
    tokens: Vec<OfToken<'a>>,
    /// Those that any row is in.
    states: Vec<State>,
}

struct OfToken<'a> {
    unit: Denomination,
    reports: Vec<&'a Report>,
}

struct State {
    state: RowState,
    rows: usize,
    note: String,
    percent: f64,
}

/// The recipients whose totals are within a range, and how much they have harvested.
struct Size {
    least: Number,
    most: Number,
    percent: f64,
}

/// An amount in whole tokens, and apart from it any decimals beyond the plain ones.
#[derive(PartialEq)]
struct Number {
    plain: String,
    rest: String,
}

impl Page<'_> {
    fn escrows(&self) -> impl Iterator<Item = &Escrow> {
        self.reports.all.iter().flat_map(|report| &report.escrow)
    }

    fn as_of(&self) -> String {
        in_words(self.reports.all[0].time)
    }

    fn source(&self) -> String {
        match &Vec::from_iter(self.escrows().map(|escrow| escrow.id))[..] {
            [] => "The ledger".to_owned(),
            [id] => format!("Escrow {id}"),
            ids => format!("Escrows {}", in_ranges(ids.iter().copied())),
        }
    }

    /// When the escrows close, or that they have.
    fn end(&self) -> String {
        let (cancelled, others): (Vec<_>, Vec<_>) =
            self.escrows().partition(|escrow| escrow.cancelled);
        let deadline = others
            .iter()
            .map(|escrow| escrow.deadline)
            .min()
            .map(in_words);
        if self.escrows().count() == 1 {
            return deadline.map_or(" It is cancelled.".to_owned(), |time| {
                format!(" Its deadline is {time}.")
            });
        }
        let mut end = deadline
            .map(|time| format!(" The first deadline is {time}."))
            .unwrap_or_default();
        if !cancelled.is_empty() {
            end += &format!(
                " Cancelled: {}.",
                in_ranges(cancelled.iter().map(|escrow| escrow.id))
            );
        }
        end
    }
}

impl OfToken<'_> {
    fn name(&self) -> String {
        token_name(&self.unit)
    }

    fn totals(&self) -> Vec<(&str, Number)> {
        let totals = Totals::of(&self.reports);
        let mut amounts = vec![
            ("Total", totals.total),
            ("Harvested", totals.harvested),
            ("Remaining", totals.remaining),
        ];
        let balances = self
            .reports
            .iter()
            .flat_map(|report| &report.escrow)
            .map(|escrow| escrow.balance);
        let holder = if self.reports.len() == 1 {
            "In the escrow"
        } else {
            "In the escrows"
        };
        amounts.extend(
            balances
                .reduce(Amount::saturating_add)
                .map(|balance| (holder, balance)),
        );
        amounts
            .into_iter()
            .map(|(name, amount)| (name, Number::of(amount, &self.unit)))
            .collect()
    }

    fn rows(&self) -> Vec<&Row> {
        self.reports
            .iter()
            .flat_map(|report| &report.rows)
            .filter(|row| row.total > Amount::ZERO)
            .collect()
    }

    fn percent(&self) -> f64 {
        percent_harvested(&self.rows())
    }

    /// None, if they would all be in one.
    fn sizes(&self) -> Vec<Size> {
        let mut rows = self.rows();
        rows.sort_by_key(|row| row.total);
        let least_rows = rows.len().div_ceil(SIZE_GROUPS);
        let mut sizes = Vec::new();
        let mut rest = &rows[..];
        while let Some(last) = rest.iter().take(least_rows).next_back() {
            // Recipients with the same total belong to the same group.
            let group = &rest[..rest.partition_point(|row| row.total <= last.total)];
            rest = &rest[group.len()..];
            if group.len() < rows.len() {
                sizes.push(Size {
                    least: Number::of(group[0].total, &self.unit),
                    most: Number::of(last.total, &self.unit),
                    percent: percent_harvested(group),
                });
            }
        }
        sizes
    }
}

impl State {
    fn name(&self) -> String {
        let mut name = self.state.to_string();
        name[..1].make_ascii_uppercase();
        name
    }

    fn colour(&self) -> &str {
        match self.state {
            RowState::Harvested => "good",
            RowState::Excess | RowState::NotReserved => "bad",
            RowState::Unharvested => "rest",
            _ => "wait",
        }
    }
}

impl Number {
    fn of(amount: Amount, unit: &Denomination) -> Self {
        let mut plain = grouped(&amount.to_tokens(unit.decimals.unwrap_or(0)));
        let end = plain
            .find('.')
            .map_or(plain.len(), |point| point + 1 + PLAIN_DECIMALS);
        let rest = plain.split_off(end.min(plain.len()));
        Self { plain, rest }
    }

    /// Whether it is shown without its rest where room is short. One that would read as nothing stays exact.
    fn is_cut(&self) -> bool {
        !self.rest.is_empty() && !self.plain.trim_matches(['0', '.']).is_empty()
    }
}

fn numbers(row: &Row, unit: &Denomination) -> [Number; 3] {
    [row.total, row.harvested, row.remaining()].map(|amount| Number::of(amount, unit))
}

fn token_name(unit: &Denomination) -> String {
    let prefix = if unit.decimals.is_none() {
        "base units of "
    } else {
        ""
    };
    format!("{prefix}{}", unit.token)
}

fn in_words(time: Time) -> String {
    time.to_string().replace('T', " ").replace('Z', " UTC")
}

fn percent_harvested(rows: &[&Row]) -> f64 {
    let sum = |part: fn(&Row) -> Amount| rows.iter().map(|row| f64::from(part(row).0)).sum::<f64>();
    percent(sum(|row| row.harvested.min(row.total)) / sum(|row| row.total).max(1.0))
}

/// Rounded down, so that 100% means all.
fn percent(share: f64) -> f64 {
    (share * 1000.0).floor() / 10.0
}

fn count(number: usize) -> String {
    grouped(&number.to_string())
}

/// `1234567.8` as `1,234,567.8`.
fn grouped(number: &str) -> String {
    let mut text = number.to_owned();
    let whole = number.find('.').unwrap_or(number.len());
    for place in (1..whole).rev().skip(2).step_by(3) {
        text.insert(place, ',');
    }
    text
}

#[test]
fn only_whole_digits_are_grouped() {
    let plain = ["0", "999", "1000", "123456.78912", "1234567"];
    assert_eq!(
        plain.map(grouped),
        ["0", "999", "1,000", "123,456.78912", "1,234,567"]
    );
}
