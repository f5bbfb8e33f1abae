//! How a sheet looks to its author, which calamine's values don't tell.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

/// Enough digits to spell any float.
const FLOAT_DIGITS: usize = 17;

/// Rows and columns count from 0.
#[derive(Default)]
pub struct Looks {
    pub hidden_rows: Spans,
    pub hidden_columns: Spans,
    /// By row and column, the cells whose look matters.
    pub cells: BTreeMap<(u32, u32), Look>,
    /// The bits of each float that the workbook spells with more digits than it has. A program can
    /// write such a number, and the reader would round it unannounced.
    pub overlong: HashSet<u64>,
    /// By their top left cells, the last rows of cells that are merged downwards.
    pub merged: HashMap<(u32, u32), u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Look {
    /// What is shown beside the number.
    pub unit: Option<Rc<str>>,
    pub is_struck_out: bool,
}

/// Ranges, by their start.
#[derive(Default)]
pub struct Spans(BTreeMap<u32, u32>);

impl Spans {
    pub fn add(&mut self, span: Range<u32>) {
        self.0.insert(span.start, span.end);
    }

    pub fn contains(&self, index: u32) -> bool {
        (self.0.range(..=index).next_back()).is_some_and(|(_, end)| index < *end)
    }
}

impl Looks {
    pub fn add_cell(&mut self, position: (u32, u32), look: Option<&Look>) {
        if let Some(look) = look.filter(|look| **look != Look::default()) {
            self.cells.insert(position, look.clone());
        }
    }

    pub fn add_merge(&mut self, top_left: (u32, u32), last_row: u32) {
        if last_row > top_left.0 {
            self.merged.insert(top_left, last_row);
        }
    }

    /// How many things it holds in memory.
    pub fn size(&self) -> u64 {
        let spans = self.hidden_rows.0.len() + self.hidden_columns.0.len();
        (spans + self.cells.len() + self.overlong.len() + self.merged.len()) as u64
    }

    /// Takes note of a number as the workbook spells it.
    pub fn add_number(&mut self, text: &str) {
        if text.len() <= FLOAT_DIGITS {
            return;
        }
        let digits = text.trim().split(['e', 'E']).next().unwrap_or_default();
        if digits.replace('.', "").trim_matches('0').len() > FLOAT_DIGITS {
            self.overlong.extend(text.trim().parse().map(f64::to_bits));
        }
    }
}

/// The unit that one of Excel's number formats shows, given its code or else its built-in id.
pub fn unit_of_format(code: Option<&str>, id: u32) -> Option<Rc<str>> {
    match (code, id) {
        (None | Some("" | "General"), 5..=8 | 42 | 44) => Some("$".into()),
        (None, 9 | 10) => Some("%".into()),
        _ => unit_of_code(code?),
    }
}

/// `0.0%` shows `%`, `[$€-407] 0` shows `€`, `0 "EGLD"` shows `EGLD`, and `0,` shows thousands.
fn unit_of_code(code: &str) -> Option<Rc<str>> {
    let mut unit = String::new();
    let mut previous = ' ';
    let code = code.replace("General", "0").replace("GENERAL", "0");
    let mut signs = code.chars().peekable();
    while let Some(sign) = signs.next() {
        let mut until = |end| signs.by_ref().take_while(|c| *c != end).collect::<String>();
        match sign {
            // The other sections are for negative numbers, zero and text.
            ';' => break,
            '"' => unit += &until('"'),
            '[' => unit.extend(
                until(']')
                    .strip_prefix('$')
                    .and_then(|code| code.split('-').next()),
            ),
            '\\' => unit.extend(signs.next()),
            '_' | '*' => _ = signs.next(),
            ',' if "0#?".contains(previous)
                && !signs.peek().is_some_and(|next| "0#?".contains(*next)) =>
            {
                unit += " thousands ";
            }
            _ if "0#?.,Ee+-/()@".contains(sign) => {}
            _ => unit.push(sign),
        }
        previous = sign;
    }
    (!unit.trim().is_empty()).then(|| unit.trim().into())
}
