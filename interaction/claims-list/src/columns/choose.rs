//! Which column is the address, and which the amount, when the user has not said.

use claims_voucher::{ClaimType, Error, Result, invalid, quote, require};

use super::unit::Stated;
use super::words::{
    ADDRESS, ADJUSTMENT, CLAIM_TYPE, DECIMALS, DONE, HEROTAGS, HOLDING, LABEL, NONCE, OTHER_PARTY,
    PAYOUT, TOKEN, WEIGHT, names_amount, words,
};
use crate::options::{Amounts, Column, Options};
use crate::record::{Cell, Record, Separator};

/// The top of a table.
pub struct Head<'a> {
    pub header: Option<&'a Record>,
    /// The first recipient.
    pub sample: &'a Record,
    /// The first rows below the header.
    pub body: &'a [Record],
    pub separator: Separator,
    /// The columns of a campaign's tokens and schedules, once they are known.
    pub terms: Vec<(Column, usize)>,
}

impl Head<'_> {
    pub fn heading(&self, column: usize) -> &str {
        let cell = self.header.and_then(|header| header.cell(column));
        cell.map_or("", |cell| &cell.text)
    }

    fn width(&self) -> usize {
        match self.header.map(|header| header.cells.len()) {
            // In text, cells beyond the header have slipped, and their row will say so.
            Some(named) if self.separator != Separator::Grid => named,
            named => named.unwrap_or(0).max(self.sample.cells.len()),
        }
    }

    pub fn columns(&self, test: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.width()).filter(|column| test(*column)).collect()
    }

    /// Whether a recipient with at least so many addresses has such a cell there. Without a header
    /// the first decides, and every other is held to it.
    pub fn holds(&self, column: usize, addresses: usize, test: fn(&Cell) -> bool) -> bool {
        let has = |record: &Record| record.cell(column).is_some_and(test);
        let counts = |record: &&Record| record.columns(Cell::resembles_address).len() >= addresses;
        has(self.sample) || self.header.is_some() && self.body.iter().filter(counts).any(has)
    }

    pub fn address(&self) -> Result<usize> {
        // "Recipient" may be a person's name beside "Wallet", so the cells decide.
        let mut found = self.columns(|column| self.holds(column, 2, Cell::resembles_address));
        let is_named = |column: usize| {
            let heading = self.heading(column);
            ADDRESS.names(heading)
                || HEROTAGS.names(heading) && self.holds(column, 1, Cell::resembles_address)
        };
        if found.len() > 1 || !self.columns(is_named).is_empty() {
            found.retain(|column| may_be_payee(self.heading(*column)));
        }
        let column = self.at_most_one(&found, "address")?;
        // A column named as the address that holds none does not hand the payment to another.
        column
            .filter(|column| is_named(*column) || self.columns(is_named).is_empty())
            .ok_or_else(|| self.missing("address"))
    }

    pub fn claim_type(&self) -> Result<Option<usize>> {
        let is_type =
            |cell: &Cell| !cell.resembles_number() && ClaimType::spelled(&cell.text).is_some();
        let found = match self.header {
            Some(_) => self.columns(|column| CLAIM_TYPE.names(self.heading(column))),
            None => self.sample.columns(is_type),
        };
        self.at_most_one(&found, "claim type")
    }

    /// The column of amounts or weights. Beside [`Amounts::Each`], that of what each row holds.
    pub fn amount(&self, options: &Options) -> Result<Option<usize>> {
        let numbers = self.columns(|column| self.may_be_amount(column));
        let named = |test: fn(&str) -> bool| -> Vec<usize> {
            let mut found = numbers.clone();
            found.retain(|column| test(self.heading(*column)));
            found
        };
        if options.count {
            return Ok(None);
        }
        if let Amounts::Each(_) = options.amounts {
            if let Some(column) = named(rivals_each).first() {
                return Err(invalid!(
                    "{} may hold amounts, and every row is to get the same",
                    self.name(*column)
                )
                .hint(
                    "leave out --each, or skip that column with --columns, which takes address or \
                     skip for each column",
                ));
            }
            return match named(is_held) {
                held if options.skip_zero => self.at_most_one(&held, "number that may be zero"),
                held => Ok(held.first().copied()),
            };
        }
        // A row that names an NFT needs no amount.
        if numbers.is_empty() && self.terms.iter().any(|(kind, _)| *kind == Column::Token) {
            return Ok(None);
        }
        require!(
            !numbers.is_empty(),
            invalid!("{}", self.missing("amount")).hint(
                "to give every address the same, pass --each AMOUNT, or --split TOTAL --count"
            )
        );
        if self.header.is_none() || options.amounts != Amounts::Listed {
            return self.at_most_one(&numbers, "amount");
        }
        // The plainer one column's name is, the less it takes to rule the others out.
        let rivals = if named(is_called_amount).len() == 1 {
            named(rivals_amount)
        } else if named(|heading| PAYOUT.occurs_in(heading)).len() == 1 {
            named(rivals_payout)
        } else {
            numbers.clone()
        };
        let column = self.at_most_one(&rivals, "amount")?.unwrap_or(numbers[0]);
        require!(
            names_amount(self.heading(column)),
            invalid!(
                "the header has no column named amount, and {} may hold the amounts or weights",
                self.name(column)
            )
            .hint(
                "if it holds the amounts, head it \"amount\"; for weights, pass --split TOTAL; to \
                 give every address the same, pass --each AMOUNT"
            )
        );
        Ok(Some(column))
    }

    /// Where an address, and where a number, in a row further down would have stopped the choice.
    pub fn rivals(&self, amount: Option<usize>, options: &Options) -> [Vec<usize>; 2] {
        let chosen = amount.map_or("", |column| self.heading(column));
        let is_rival: fn(&str) -> bool = match options.amounts {
            _ if options.count => |_| false,
            Amounts::Each(_) => rivals_each,
            Amounts::Listed if is_called_amount(chosen) => rivals_amount,
            Amounts::Listed if PAYOUT.occurs_in(chosen) => rivals_payout,
            _ => |_| true,
        };
        [
            self.columns(|column| may_be_payee(self.heading(column))),
            self.columns(|column| !self.is_ruled_out(column) && is_rival(self.heading(column))),
        ]
    }

    fn may_be_amount(&self, column: usize) -> bool {
        // An empty or broken column named amount is still the amount, and its rows will say so.
        is_called_amount(self.heading(column))
            || self.holds(column, 1, Cell::resembles_quantity) && !self.is_ruled_out(column)
    }

    fn is_ruled_out(&self, column: usize) -> bool {
        let heading = self.heading(column);
        let is_index = self.header.is_some() && column == 0 && heading.is_empty();
        let is_label = LABEL.occurs_in(heading) && !names_amount(heading) && !is_held(heading);
        let is_beside = [TOKEN, NONCE, DECIMALS, CLAIM_TYPE]
            .iter()
            .any(|known| known.names(heading));
        is_index || is_label || is_beside || self.terms.iter().any(|(_, it)| *it == column)
    }

    fn name(&self, column: usize) -> String {
        name(column, self.heading(column))
    }

    pub fn at_most_one(&self, columns: &[usize], what: &str) -> Result<Option<usize>> {
        let [first, .., last] = *columns else {
            return Ok(columns.first().copied());
        };
        let code = match what {
            "amount" => {
                ". If both are to be paid, give each part a row of its own. If one is a length of \
                 time, head it cliff or vesting, with its unit in brackets. If one changes \
                 nobody's amount or dates, delete it, or pass --columns with address, amount or \
                 skip for each column"
            }
            _ => ": delete one, or say which with --columns",
        };
        Err(invalid!(
            "{} and {} could both be the {what} {code}",
            self.name(first),
            self.name(last)
        ))
    }

    fn missing(&self, what: &str) -> Error {
        invalid!("row {}: no column holds the {what}", self.sample.number)
            .hint("separate the cells with commas, semicolons, tabs or spaces, or pass --columns")
    }
}

/// Whether the heading is `amount`, with at most a unit in brackets.
fn is_called_amount(heading: &str) -> bool {
    let name = words(heading.split(['(', '[']).next().unwrap_or_default());
    matches!(&name[..], [word] if word.eq_ignore_ascii_case("amount"))
}

pub fn is_held(heading: &str) -> bool {
    HOLDING.occurs_in(heading) || WEIGHT.occurs_in(heading)
}

fn may_be_payee(heading: &str) -> bool {
    !OTHER_PARTY.occurs_in(heading) && !TOKEN.names(heading)
}

fn rivals_each(heading: &str) -> bool {
    heading.is_empty() || names_amount(heading) && !is_held(heading)
}

fn rivals_payout(heading: &str) -> bool {
    PAYOUT.occurs_in(heading) || !WEIGHT.occurs_in(heading)
}

/// Whether numbers under this heading could be the payment, even beside a column named `amount`.
fn rivals_amount(heading: &str) -> bool {
    match Stated::by_label(heading) {
        _ if is_called_amount(heading) || ADJUSTMENT.occurs_in(heading) => true,
        // What was paid already is checked row by row.
        _ if DONE.occurs_in(heading) || is_held(heading) && !PAYOUT.occurs_in(heading) => false,
        Stated::Token(_) | Stated::BaseUnits | Stated::Wei => true,
        // "Value (USD)" only says what the amount is worth.
        Stated::Doubt(word) if Stated::by_word(&word) != Stated::Nothing => false,
        _ => names_amount(heading),
    }
}

/// A column as messages call it.
pub fn name(column: usize, heading: &str) -> String {
    match heading {
        "" => format!("column {}", column + 1),
        _ => format!("column {} ({})", column + 1, quote(heading)),
    }
}
