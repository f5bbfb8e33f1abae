//! A column of amounts, whose cells must agree on the decimal mark and on their unit, or of weights.

use std::rc::Rc;

use claims_voucher::{Amount, Result, Token, invalid, quote, require};
use rayon::slice::ParallelSliceMut as _;
use ruint::aliases::{U256, U512};

use crate::list::{Part, Row};
use crate::number::{self, DecimalMark, Number, Reading};
use crate::options::ListOptions;
use crate::record::{Cell, Kind, Separator};
use crate::tokens::Paid;
use crate::unit;

/// Room for a small fraction with all the digits of a float.
const WEIGHT_DECIMALS: u8 = 36;

/// The list's decimal mark, and the row that showed it unless the user gave it.
#[derive(Clone, Copy)]
struct KnownMark {
    mark: DecimalMark,
    shown_by: Option<u32>,
}

/// An amount such as `1,234`, which waits until the whole list has shown its decimal mark.
struct Waiting {
    row: u32,
    text: Box<str>,
    decimals: u8,
}

pub struct AmountReader<'a> {
    options: &'a ListOptions,
    are_weights: bool,
    are_base_units: bool,
    mark: Option<KnownMark>,
    waiting: Vec<Waiting>,
    /// The first weight's row, and its unit if it shows one.
    first_weight: Option<(u32, Option<Rc<str>>)>,
}

impl<'a> AmountReader<'a> {
    pub fn new(options: &'a ListOptions, are_weights: bool, are_base_units: bool) -> Self {
        Self {
            options,
            are_weights,
            are_base_units,
            mark: options.decimal_mark.map(|mark| KnownMark {
                mark,
                shown_by: None,
            }),
            waiting: Vec::new(),
            first_weight: None,
        }
    }

    fn amount(&self, number: &Number, decimals: u8) -> Result<Amount> {
        if self.are_weights {
            return number.amount(WEIGHT_DECIMALS);
        }
        number.amount(if self.are_base_units { 0 } else { decimals })
    }

    /// The cell's amount, or nothing if it must wait for [`Self::settle`].
    pub fn read(&mut self, cell: &Cell, row: u32, paid: &Paid) -> Result<Option<Amount>> {
        self.bare_number(cell, row, paid.token.as_ref())
            .and_then(|text| self.read_number(text, cell.kind, row, paid.decimals))
            .map_err(|error| number::explain(&cell.text, error))
    }

    /// The cell's digits, if the unit that it shows allows them to be taken as they are.
    fn bare_number<'c>(
        &mut self,
        cell: &'c Cell,
        row: u32,
        token: Option<&Token>,
    ) -> Result<&'c str> {
        require!(
            !cell.is_merged,
            invalid!("is one cell for several rows, so it may be for each or for all")
                .hint("give each row an amount of its own")
        );
        if self.are_weights {
            // A typed 50% is 50 here and a workbook's is 0.5, so those two must not mix either.
            let (text, unit) = match cell.text.strip_suffix('%') {
                Some(text) => (text.trim_end(), Some("typed %".into())),
                None => (cell.text.as_str(), cell.unit.clone()),
            };
            if !number::is_zero(text) {
                let (first, usual) = self.first_weight.get_or_insert((row, unit.clone()));
                require!(*usual == unit, "is not in the same unit as row {first}");
            }
            return Ok(text);
        }
        if let Some(shown) = &cell.unit {
            require!(
                !shown.contains('%'),
                invalid!("is shown as a percentage")
                    .hint("pass --split TOTAL to share a total out, or format it as a number")
            );
            require!(
                unit::is_whole_tokens(shown, token) || self.options.unit.is_some(),
                invalid!("is shown in {}", quote(shown))
                    .hint("format it as a plain number, or say what it counts with --unit")
            );
        }
        Ok(&cell.text)
    }

    fn read_number(
        &mut self,
        text: &str,
        kind: Kind,
        row: u32,
        decimals: u8,
    ) -> Result<Option<Amount>> {
        let number = match kind {
            Kind::Float | Kind::Json => number::read_stored(text)?,
            _ => match number::read(text)? {
                Reading::Certain(number) => number,
                Reading::Under(mark, number) => self.require_mark(mark, row).map(|()| number)?,
                Reading::Ambiguous => {
                    let text = text.into();
                    self.waiting.push(Waiting {
                        row,
                        text,
                        decimals,
                    });
                    return Ok(None);
                }
            },
        };
        // A weight is mostly a formula's result, and its sixteenth digit is nobody's intent.
        if kind == Kind::Float && !self.are_weights {
            number.require_unrounded_float()?;
        }
        if !self.options.exact_exponents {
            number.require_unrounded_exponent(text)?;
        }
        self.amount(&number, decimals).map(Some)
    }

    fn require_mark(&mut self, mark: DecimalMark, row: u32) -> Result<()> {
        let shown_by = Some(row);
        let known = *self.mark.get_or_insert(KnownMark { mark, shown_by });
        match known.shown_by {
            _ if known.mark == mark => Ok(()),
            Some(row) => Err(invalid!(
                "does not fit the decimal {} of row {row}",
                known.mark
            )),
            None => Err(invalid!("does not fit a decimal {}", known.mark)),
        }
    }

    /// The mark for the amounts that wait, with a note unless the user gave it.
    fn settled_mark(&self, separator: Separator, notes: &mut Vec<String>) -> Option<DecimalMark> {
        let first = self.waiting.first()?;
        // In JSON and where commas separate the cells, 1.125 is how every program writes a fraction.
        // 1.500 is not: only a spreadsheet's formatting keeps those zeros, and they may be thousands.
        let are_plain = (self.waiting.iter())
            .all(|waiting| waiting.text.contains('.') && !waiting.text.ends_with('0'));
        let (mark, reason) = match (self.mark, separator) {
            (Some(known), _) => match known.shown_by {
                None => return Some(known.mark),
                Some(row) => (known.mark, format!("as row {row} shows")),
            },
            (None, Separator::Comma) if are_plain => {
                (DecimalMark::Point, "as commas separate the cells".into())
            }
            (None, Separator::Json) if are_plain => (DecimalMark::Point, "as in all JSON".into()),
            (None, _) => return None,
        };
        let text = quote(&first.text);
        let row = first.row;
        notes.push(format!(
            "the decimal mark is a {mark}, {reason}; it decides amounts like {text} in row {row}"
        ));
        Some(mark)
    }

    /// The amounts that waited, by their row.
    pub fn settle(
        &self,
        separator: Separator,
        notes: &mut Vec<String>,
    ) -> Vec<(u32, Result<Amount>)> {
        let mark = self.settled_mark(separator, notes);
        let amount = |text: &str, decimals| {
            mark.and_then(|mark| number::parse(text, mark))
                .ok_or_else(|| {
                    invalid!("is ambiguous, as its separator could mark decimals or thousands")
                        .hint("pass --decimal-mark")
                })
                .and_then(|number| self.amount(&number, decimals))
                .map_err(|error| number::explain(text, error))
        };
        self.waiting
            .iter()
            .map(|waiting| (waiting.row, amount(&waiting.text, waiting.decimals)))
            .collect()
    }
}

/// Replaces each row's weight, which is above zero, by its share of `total`.
///
/// The largest remainders get the odd base units. Among equals the address decides, so that a list
/// that was sorted anew is still the same payment, and a rerun knows it.
pub fn share_out(total: Amount, rows: &mut [Row]) -> Result<()> {
    let weights = U512::from(Amount::sum(rows.iter().map(|row| row.amount))?.0);
    let mut remainders = Vec::with_capacity(rows.len());
    let mut left = total.0;
    for (index, row) in rows.iter_mut().enumerate() {
        let (share, remainder) = (U512::from(total.0) * U512::from(row.amount.0)).div_rem(weights);
        row.amount = Amount(share.to());
        left -= row.amount.0;
        remainders.push((remainder.to::<U256>(), index));
    }
    remainders.par_sort_unstable_by_key(|(remainder, index)| {
        let row = &rows[*index];
        (
            std::cmp::Reverse(*remainder),
            row.address,
            row.claim_type,
            row.part,
        )
    });
    for (_, index) in remainders.into_iter().take(left.saturating_to()) {
        rows[index].amount.0 += U256::ONE;
    }
    Ok(())
}

/// Refuses amounts that look like balances as the API gives them, and were taken for whole tokens.
pub fn require_no_base_units(part: &Part) -> Result<()> {
    // With fewer decimals, a true amount can be as large.
    const LEAST_DECIMALS: u8 = 12;
    let token = U256::from(10).pow(U256::from(part.decimals));
    let rows = part.list.rows();
    // Read as base units, some row would have at least one whole token.
    let are_large =
        part.decimals >= LEAST_DECIMALS && rows.iter().any(|row| row.amount.0 >= token * token);
    require!(
        !(are_large && rows.iter().all(|row| (row.amount.0 % token).is_zero())),
        unit::in_doubt(invalid!(
            "the amounts are large whole numbers, as balances in base units are, and nothing says \
             what they count"
        ))
    );
    Ok(())
}
