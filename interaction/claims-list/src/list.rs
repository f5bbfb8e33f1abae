//! A list once it has been read.

use std::collections::BTreeMap;
use std::io::{self, Write};

use claims_voucher::{
    Address, Amount, ClaimType, Denomination, Entitlement, PERCENT_DECIMALS, Result, Time, Timing,
    Token, invalid,
};

/// What one recipient gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    /// The row's number in the file, from 1.
    pub number: u32,
    pub address: Address,
    pub claim_type: ClaimType,
    /// More than zero.
    pub amount: Amount,
    /// Which token and schedule it has, while the file is being read.
    pub(crate) part: u16,
}

impl Row {
    pub fn new(number: u32, address: Address, amount: Amount) -> Self {
        Self {
            number,
            address,
            claim_type: ClaimType::default(),
            amount,
            part: 0,
        }
    }
}

/// Rows of one token and one schedule, with each address at most once for each claim type.
#[derive(Clone, Debug)]
pub struct List {
    rows: Vec<Row>,
    total: Amount,
}

impl List {
    pub fn new(rows: Vec<Row>) -> Result<Self> {
        let total = Amount::sum(rows.iter().map(|row| row.amount))?;
        Ok(Self { rows, total })
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn addresses(&self) -> Vec<Address> {
        self.rows.iter().map(|row| row.address).collect()
    }

    pub fn total(&self) -> Amount {
        self.total
    }

    /// What each row is owed, as vouchers that expire at `expiry` say it.
    pub fn entitlements(&self, expiry: Time) -> impl Iterator<Item = Entitlement> + Send + '_ {
        self.rows.iter().map(move |row| Entitlement {
            recipient: row.address,
            total: row.amount,
            expiry,
        })
    }
}

/// The rows that one escrow can pay, in the file's order.
#[derive(Clone, Debug)]
pub struct Part {
    /// Nothing, if only its decimals were stated.
    pub token: Option<Token>,
    pub decimals: u8,
    pub timing: Timing,
    pub list: List,
}

impl Part {
    pub fn unit(&self) -> Result<Denomination> {
        let token = self
            .token
            .clone()
            .ok_or_else(|| invalid!("the list's token is not known").hint("pass --token"))?;
        Ok(Denomination {
            token,
            decimals: Some(self.decimals),
        })
    }
}

/// The names that a list gives its recipients. They share one text, since there may be millions.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    /// By rising row: its number, and where its name ends.
    ends: Vec<(u32, u32)>,
}

impl Names {
    pub(crate) fn add(&mut self, row: u32, name: &str) {
        const LONGEST: usize = 100;
        self.text.extend(name.chars().take(LONGEST));
        self.ends.push((row, self.text.len() as u32));
    }

    /// Empty, if the row has none.
    pub fn of(&self, row: &Row) -> &str {
        let Ok(place) = self
            .ends
            .binary_search_by_key(&row.number, |(number, _)| *number)
        else {
            return "";
        };
        let start = place.checked_sub(1).map_or(0, |before| self.ends[before].1);
        &self.text[start as usize..self.ends[place].1 as usize]
    }
}

/// All that a file says.
#[derive(Debug, Default)]
pub struct Reading {
    /// At least one, by their schedules and then their tokens.
    pub parts: Vec<Part>,
    /// Where the amounts came from, and then what was skipped or added up. Show these to the user.
    pub notes: Vec<String>,
    pub names: Names,
    pub herotags: BTreeMap<String, Address>,
    /// Whether the file or the options give claim types.
    pub has_types: bool,
    /// Whether the rows, or `--each` and `--split`, name their tokens.
    pub has_tokens: bool,
    /// The places of the columns that are of a schedule, from 0.
    pub schedule_columns: Vec<usize>,
}

impl Reading {
    /// Writes a list that reads the same with no options but the token, and has no column that it doesn't need.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let is_timed = self
            .parts
            .iter()
            .any(|part| part.timing != Timing::default());
        let heading = |is_there, name| if is_there { name } else { "" };
        writeln!(
            out,
            "address{}{},amount_base_units{}",
            heading(self.has_types, ",type"),
            heading(self.has_tokens, ",token"),
            heading(
                is_timed,
                ",unlock,vesting start,cliff,vesting end,upfront,step"
            )
        )?;
        for part in &self.parts {
            let token = part.token.as_ref().filter(|_| self.has_tokens);
            let token = token.map(|token| format!(",{token}")).unwrap_or_default();
            let schedule = if is_timed {
                cells_of(part.timing)
            } else {
                String::new()
            };
            for row in part.list.rows() {
                write!(out, "{}", row.address)?;
                if self.has_types {
                    write!(out, ",{}", row.claim_type)?;
                }
                writeln!(out, "{token},{}{schedule}", row.amount)?;
            }
        }
        Ok(())
    }
}

fn cells_of(timing: Timing) -> String {
    let unlock = timing
        .starts_at
        .map(|time| time.to_string())
        .unwrap_or_default();
    let Some(vesting) = timing.vesting else {
        return format!(",{unlock},,,,,");
    };
    let upfront = vesting.upfront.to_tokens(PERCENT_DECIMALS);
    format!(
        ",{unlock},{},{},{},{upfront}%,{}s",
        vesting.start, vesting.cliff, vesting.end, vesting.step.0
    )
}
