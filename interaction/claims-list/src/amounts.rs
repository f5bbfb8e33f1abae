//! A column of amounts, whose cells must agree on the decimal mark and on their unit, or of weights.

use std::rc::Rc;

use claims_voucher::{
    Amount, Denomination, Error, ErrorKind, Result, Token, invalid, quote, require,
};
use rayon::slice::ParallelSliceMut as _;
use ruint::aliases::{U256, U512};

use super::columns::{Stated, unit};
use super::number::{DecimalMark, Number, Reading};
use super::options::{Amounts, Options, Unit};
use super::record::{Cell, Kind, Separator};
use super::{Row, number};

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
    options: &'a Options,
    unit: Unit,
    mark: Option<KnownMark>,
    waiting: Vec<Waiting>,
    /// The first weight's row, and its unit if it shows one.
    first_weight: Option<(u32, Option<Rc<str>>)>,
}

impl<'a> AmountReader<'a> {
    pub fn new(unit: Unit, options: &'a Options) -> Self {
        Self {
            options,
            unit,
            mark: options.decimal_mark.map(|mark| KnownMark {
                mark,
                shown_by: None,
            }),
            waiting: Vec::new(),
            first_weight: None,
        }
    }

    fn are_weights(&self) -> bool {
        self.options.amounts != Amounts::Listed
    }

    fn amount(&self, number: &Number, decimals: u8) -> Result<Amount> {
        number.amount(match self.unit {
            _ if self.are_weights() => WEIGHT_DECIMALS,
            Unit::BaseUnits => 0,
            Unit::Tokens => decimals,
        })
    }

    /// The cell's amount, or nothing if it must wait for [`Self::settle`]. `paid` is the row's token,
    /// if the options don't give it.
    pub fn read(
        &mut self,
        cell: &Cell,
        row: u32,
        paid: Option<&Denomination>,
    ) -> Result<Option<Amount>> {
        let token = paid.map(|it| &it.token).or(self.options.token.as_ref());
        let decimals = paid
            .and_then(|it| it.decimals)
            .unwrap_or(self.options.decimals);
        self.bare_number(cell, row, token)
            .and_then(|text| self.read_number(text, cell.kind, row, decimals))
            .map_err(|predicate| {
                Error::new(ErrorKind::Invalid, number::explain(&cell.text, predicate))
            })
    }

    /// The cell's digits, if the unit that it shows allows them to be taken as they are.
    fn bare_number<'c>(
        &mut self,
        cell: &'c Cell,
        row: u32,
        token: Option<&Token>,
    ) -> Result<&'c str> {
        if self.are_weights() {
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
            let is_token = match Stated::by_label(shown) {
                Stated::Nothing => true,
                Stated::Token(name) => unit::may_be(&name, token),
                _ => false,
            };
            require!(
                is_token || self.options.unit.is_some(),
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
        if kind == Kind::Float && !self.are_weights() {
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
        let (text, row) = (quote(&first.text), first.row);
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
                .map_err(|predicate| {
                    Error::new(ErrorKind::Invalid, number::explain(text, predicate))
                })
        };
        (self.waiting.iter())
            .map(|it| (it.row, amount(&it.text, it.decimals)))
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
