//! A report as one HTML file, with no script and nothing to load.

use std::io;
use std::io::{BufWriter, Write};

use claims_voucher::{Amount, Denomination, Time, by_token};
use html_escape::encode_safe as escape;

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
    let mut page = Html {
        reports,
        tokens: by_token(reports.all, |it| &it.unit, true),
        out: BufWriter::new(out),
    };
    page.heading(title)?;
    page.totals()?;
    page.charts()?;
    page.recipients()?;
    writeln!(page.out, "</main></body></html>")?;
    page.out.flush()
}

struct Html<'a, W: Write> {
    reports: Reports<'a>,
    tokens: Vec<(Denomination, Vec<&'a Report>)>,
    out: BufWriter<W>,
}

impl<W: Write> Html<'_, W> {
    fn heading(&mut self, title: &str) -> io::Result<()> {
        let Report {
            contract,
            time,
            escrow,
            ..
        } = &self.reports.all[0];
        let escrows = || self.reports.all.iter().flat_map(|it| &it.escrow);
        let (source, end) = match escrow {
            Some(_) if self.reports.all.len() > 1 => {
                let first = escrows()
                    .filter(|it| !it.cancelled)
                    .map(|it| it.deadline)
                    .min();
                let mut end = first
                    .map(|it| format!(" The first deadline is {}.", in_words(it)))
                    .unwrap_or_default();
                if escrows().any(|it| it.cancelled) {
                    end += &format!(
                        " Cancelled: {}.",
                        in_ranges(escrows().filter(|it| it.cancelled).map(|it| it.id))
                    );
                }
                (
                    format!("Escrows {}", in_ranges(escrows().map(|it| it.id))),
                    end,
                )
            }
            None => ("The ledger".to_owned(), String::new()),
            Some(escrow) if escrow.cancelled => (
                format!("Escrow {}", escrow.id),
                " It is cancelled.".to_owned(),
            ),
            Some(escrow) => (
                format!("Escrow {}", escrow.id),
                format!(" Its deadline is {}.", in_words(escrow.deadline)),
            ),
        };
        let time = in_words(*time);
        let (title, style) = (escape(title), include_str!("html.css"));
        writeln!(
            self.out,
            r#"{START}
<title>{title}</title>
<style>
{style}</style></head><body><main>
<h1>{title}</h1>
<p>{source} of {contract}</p><p>As of {time}.{end}</p>"#
        )?;
        let over = self.reports.count_in(RowState::Excess);
        if over > 0 {
            let text = "Addresses that have had or queued more than was issued";
            writeln!(
                self.out,
                r#"<p class="warning">{text}: {}</p>"#,
                count(over)
            )?;
        }
        if !self.reports.is_whole() {
            let text = "The gateway did not show what addresses with no voucher were paid.";
            writeln!(self.out, r#"<p class="warning">{text}</p>"#)?;
        }
        Ok(())
    }

    fn totals(&mut self) -> io::Result<()> {
        for (unit, same) in &self.tokens {
            let balances = same.iter().flat_map(|it| &it.escrow).map(|it| it.balance);
            let (totals, token) = (Totals::of(same), token(unit));
            let amounts = [
                ("Total", Some(totals.total)),
                ("Harvested", Some(totals.harvested)),
                ("Remaining", Some(totals.remaining)),
                (
                    if same.len() == 1 {
                        "In the escrow"
                    } else {
                        "In the escrows"
                    },
                    balances.reduce(Amount::saturating_add),
                ),
            ];
            writeln!(self.out, "<dl>")?;
            for (name, amount) in amounts {
                if let Some(amount) = amount.map(|amount| short_tokens(amount, unit)) {
                    writeln!(
                        self.out,
                        "<div><dt>{name}</dt><dd>{amount} <small>{token}</small></dd></div>"
                    )?;
                }
            }
            writeln!(self.out, "</dl>")?;
        }
        Ok(())
    }

    fn charts(&mut self) -> io::Result<()> {
        let all = self.reports.rows().count();
        let counted = if self.reports.all.len() == 1 {
            "Recipients"
        } else {
            "Vouchers"
        };
        writeln!(self.out, "<section><h2>{counted}</h2>")?;
        for (state, rows) in self.states() {
            let colour = match state {
                RowState::Harvested => "good",
                RowState::Excess | RowState::NotReserved => "bad",
                RowState::Unharvested => "rest",
                _ => "wait",
            };
            let note = format!("{} of {}", count(rows), count(all));
            self.bar(&name(state), &note, rows as f64 / all as f64, colour)?;
        }

        writeln!(self.out, "</section><section><h2>Tokens harvested</h2>")?;
        let tokens_and_rows = Vec::from_iter(self.tokens.iter().map(|(unit, same)| {
            let rows = same
                .iter()
                .flat_map(|it| &it.rows)
                .filter(|row| row.total > Amount::ZERO);
            (unit.clone(), Vec::from_iter(rows))
        }));
        match <[_; 1]>::try_from(tokens_and_rows) {
            Ok([(unit, rows)]) => self.bars_by_size(rows, &unit)?,
            Err(several) => {
                for (unit, rows) in several {
                    self.bar(&token(&unit), "", share_harvested(&rows), "good")?;
                }
            }
        }
        writeln!(self.out, "</section>")
    }

    fn bars_by_size(&mut self, mut rows: Vec<&Row>, unit: &Denomination) -> io::Result<()> {
        self.bar("All recipients", "", share_harvested(&rows), "good")?;
        rows.sort_by_key(|row| row.total);
        // Recipients with the same total belong to the same group.
        let (size, mut rest) = (rows.len().div_ceil(SIZE_GROUPS), &rows[..]);
        while let Some(last) = rest.get(size.min(rest.len()).wrapping_sub(1)) {
            let group;
            (group, rest) = rest.split_at(rest.partition_point(|row| row.total <= last.total));
            let (least, most) = (
                short_tokens(group[0].total, unit),
                short_tokens(last.total, unit),
            );
            let label = match least == most {
                true => format!("Totals of {most}"),
                false => format!("Totals from {least} to {most}"),
            };
            if group.len() < rows.len() {
                self.bar(&label, "", share_harvested(group), "good")?;
            }
        }
        Ok(())
    }

    fn bar(&mut self, label: &str, note: &str, share: f64, colour: &str) -> io::Result<()> {
        // Rounded down, so that 100% means all.
        let percent = (share * 1000.0).floor() / 10.0;
        let note = if note.is_empty() {
            String::new()
        } else {
            format!("{note} · ")
        };
        writeln!(
            self.out,
            r#"<div class="bar"><span>{label}</span><span>{note}{percent}%</span>
<svg aria-hidden="true"><rect class="{colour}" width="{percent}%" height="100%"/></svg></div>"#
        )
    }

    /// A browser lays out nothing of a closed group, so a long list opens quickly. The style hides each
    /// table, as one inside its `details` would be hidden on paper too.
    fn recipients(&mut self) -> io::Result<()> {
        let (reports, is_one) = (self.reports, self.reports.all.len() == 1);
        let (kind, of_token) = match (is_one, reports.is_ledger()) {
            (false, _) => ("<th>Escrow<th>Token", String::new()),
            (_, is_ledger) => (
                if is_ledger { "<th>Type" } else { "" },
                format!(", in {}", token(&reports.all[0].unit)),
            ),
        };
        writeln!(
            self.out,
            "<section><h2>Who has harvested what{of_token}</h2>"
        )?;
        for (state, rows) in self.states() {
            writeln!(
                self.out,
                r#"<details{}><summary>{} ({})</summary></details><table>
<thead><tr><th>Address{kind}<th>Total<th>Harvested<th>Remaining<tbody>"#,
                if rows <= 20 { " open" } else { "" },
                name(state),
                count(rows)
            )?;
            for (Report { unit, escrow, .. }, row) in
                reports.rows().filter(|(_, row)| row.state == state)
            {
                let kind = match escrow.as_ref().filter(|_| !is_one) {
                    Some(escrow) => format!(
                        "<td class=escrow>{}<td class=token>{}",
                        escrow.id,
                        token(unit)
                    ),
                    None => row
                        .claim_type
                        .map(|it| format!("<td class=type>{it}"))
                        .unwrap_or_default(),
                };
                let [total, harvested, remaining] =
                    [row.total, row.harvested, row.remaining()].map(|it| exact_tokens(it, unit));
                writeln!(
                    self.out,
                    "<tr><td>{}{kind}<td>{total}<td>{harvested}<td>{remaining}",
                    row.address
                )?;
            }
            writeln!(self.out, "</table>")?;
        }
        writeln!(self.out, "</section>")
    }

    /// Each state that any row is in, with the number of its rows.
    fn states(&self) -> Vec<(RowState, usize)> {
        let counted = (RowState::ALL.iter()).map(|state| (*state, self.reports.count_in(*state)));
        counted.filter(|(_, rows)| *rows > 0).collect()
    }
}

fn token(unit: &Denomination) -> String {
    let prefix = if unit.decimals.is_none() {
        "base units of "
    } else {
        ""
    };
    format!("{prefix}{}", escape(&unit.token.to_string()))
}

/// The amount in whole tokens, and apart from it any decimals beyond the plain ones.
fn split_tokens(amount: Amount, unit: &Denomination) -> (String, String) {
    let mut plain = grouped(&amount.to_tokens(unit.decimals.unwrap_or(0)));
    let end = plain
        .find('.')
        .map_or(plain.len(), |point| point + 1 + PLAIN_DECIMALS);
    let rest = plain.split_off(end.min(plain.len()));
    (plain, rest)
}

fn exact_tokens(amount: Amount, unit: &Denomination) -> String {
    let (plain, rest) = split_tokens(amount, unit);
    if rest.is_empty() {
        return plain;
    }
    format!("{plain}<small>{rest}</small>")
}

/// An amount that would read as nothing stays exact.
fn short_tokens(amount: Amount, unit: &Denomination) -> String {
    let (plain, rest) = split_tokens(amount, unit);
    if rest.is_empty() || plain.trim_matches(['0', '.']).is_empty() {
        return exact_tokens(amount, unit);
    }
    format!(r#"<span title="{plain}{rest}">{plain}…</span>"#)
}

fn in_words(time: Time) -> String {
    time.to_string().replace('T', " ").replace('Z', " UTC")
}

fn share_harvested(rows: &[&Row]) -> f64 {
    let sum = |part: fn(&Row) -> Amount| rows.iter().map(|row| f64::from(part(row).0)).sum::<f64>();
    sum(|row| row.harvested.min(row.total)) / sum(|row| row.total).max(1.0)
}

fn name(state: RowState) -> String {
    let mut name = state.to_string();
    name[..1].make_ascii_uppercase();
    name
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
