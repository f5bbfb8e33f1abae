//! A report as one HTML file, with no script and nothing to load.

use std::io;
use std::io::{BufWriter, Write};

use html_escape::encode_safe as escape;

use super::{Report, Row, RowState};
use crate::Amount;

/// The chart of harvests by size has this many bars.
const SIZE_GROUPS: usize = 5;

pub(super) fn write(report: &Report, title: &str, out: impl Write) -> io::Result<()> {
    let mut page = Html {
        report,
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
    report: &'a Report,
    out: BufWriter<W>,
}

impl<W: Write> Html<'_, W> {
    fn heading(&mut self, title: &str) -> io::Result<()> {
        let Report { contract, time, .. } = self.report;
        let (source, end) = match &self.report.escrow {
            None => ("The ledger".to_owned(), String::new()),
            Some(escrow) if escrow.cancelled => (
                format!("Escrow {}", escrow.id),
                " It is cancelled.".to_owned(),
            ),
            Some(escrow) => (
                format!("Escrow {}", escrow.id),
                format!(" Its deadline is {}.", escrow.deadline),
            ),
        };
        let (title, style) = (escape(title), include_str!("html.css"));
        writeln!(
            self.out,
            r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style></head><body><main>
<h1>{title}</h1>
<p>{source} of {contract}</p><p>As of {time}.{end}</p>"#
        )?;
        let over = self.report.rows_in(RowState::Excess).count();
        if over > 0 {
            let text = "Addresses that have had or queued more than was issued";
            writeln!(
                self.out,
                r#"<p class="warning">{text}: {}</p>"#,
                count(over)
            )?;
        }
        if !self.report.is_whole {
            let text = "The gateway did not show what addresses with no voucher were paid.";
            writeln!(self.out, r#"<p class="warning">{text}</p>"#)?;
        }
        Ok(())
    }

    fn totals(&mut self) -> io::Result<()> {
        let (totals, token) = (self.report.totals(), self.token());
        let amounts = [
            ("Total", Some(totals.total)),
            ("Harvested", Some(totals.harvested)),
            ("Remaining", Some(totals.remaining)),
            (
                "In the escrow",
                self.report.escrow.as_ref().map(|it| it.balance),
            ),
        ];
        writeln!(self.out, "<dl>")?;
        for (name, amount) in amounts {
            if let Some(amount) = amount.map(|amount| self.tokens(amount)) {
                writeln!(
                    self.out,
                    "<div><dt>{name}</dt><dd>{amount} <small>{token}</small></dd></div>"
                )?;
            }
        }
        writeln!(self.out, "</dl>")
    }

    fn charts(&mut self) -> io::Result<()> {
        let report = self.report;
        writeln!(self.out, "<section><h2>Recipients</h2>")?;
        for (state, rows) in self.states() {
            let colour = match state {
                RowState::Harvested => "good",
                RowState::Excess | RowState::NotReserved => "bad",
                RowState::Unharvested => "rest",
                _ => "wait",
            };
            let note = format!("{} of {}", count(rows), count(report.rows.len()));
            self.bar(
                &name(state),
                &note,
                rows as f64 / report.rows.len() as f64,
                colour,
            )?;
        }

        writeln!(self.out, "</section><section><h2>Tokens harvested</h2>")?;
        let mut rows: Vec<_> = (report.rows.iter())
            .filter(|row| row.total > Amount::ZERO)
            .collect();
        self.bar("All recipients", "", share_harvested(&rows), "good")?;
        rows.sort_by_key(|row| row.total);
        // Recipients with the same total belong to the same group.
        let (size, mut rest) = (rows.len().div_ceil(SIZE_GROUPS), &rows[..]);
        while let Some(last) = rest.get(size.min(rest.len()).wrapping_sub(1)) {
            let group;
            (group, rest) = rest.split_at(rest.partition_point(|row| row.total <= last.total));
            let (least, most) = (self.tokens(group[0].total), self.tokens(last.total));
            let label = match least == most {
                true => format!("Totals of {most}"),
                false => format!("Totals from {least} to {most}"),
            };
            if group.len() < rows.len() {
                self.bar(&label, "", share_harvested(group), "good")?;
            }
        }
        writeln!(self.out, "</section>")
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

    /// A browser lays out nothing of a closed group, so a long list opens quickly.
    fn recipients(&mut self) -> io::Result<()> {
        let report = self.report;
        let kind = if report.escrow.is_none() {
            "<th>Type"
        } else {
            ""
        };
        writeln!(
            self.out,
            "<section><h2>Who has harvested what, in {}</h2>",
            self.token()
        )?;
        for (state, rows) in self.states() {
            writeln!(
                self.out,
                r#"<details{}><summary>{} ({})</summary><div tabindex="0"><table>
<tr><th>Address{kind}<th>Total<th>Harvested<th>Remaining"#,
                if rows <= 20 { " open" } else { "" },
                name(state),
                count(rows)
            )?;
            for row in report.rows_in(state) {
                let kind = row
                    .claim_type
                    .map(|it| format!("<td>{it}"))
                    .unwrap_or_default();
                let [total, harvested, remaining] =
                    [row.total, row.harvested, row.remaining()].map(|it| self.tokens(it));
                writeln!(
                    self.out,
                    "<tr><td>{}{kind}<td>{total}<td>{harvested}<td>{remaining}",
                    row.address
                )?;
            }
            writeln!(self.out, "</table></div></details>")?;
        }
        writeln!(self.out, "</section>")
    }

    /// Each state that any row is in, with the number of its rows.
    fn states(&self) -> Vec<(RowState, usize)> {
        let counted =
            (RowState::ALL.iter()).map(|state| (*state, self.report.rows_in(*state).count()));
        counted.filter(|(_, rows)| *rows > 0).collect()
    }

    fn token(&self) -> String {
        let unit = &self.report.unit;
        let prefix = if unit.decimals.is_none() {
            "base units of "
        } else {
            ""
        };
        format!("{prefix}{}", escape(&unit.token.to_string()))
    }

    fn tokens(&self, amount: Amount) -> String {
        grouped(&amount.to_tokens(self.report.unit.decimals.unwrap_or(0)))
    }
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
