//! What the user can say about a list.

use std::collections::BTreeSet;
use std::str::FromStr;

use claims_voucher::{Address, Amount, ClaimType, Error, Result, Token, invalid, quote};

use super::number::DecimalMark;

/// The most rows in a list.
pub const MAX_ROWS: usize = 5_000_000;
/// The most bytes in a list's file, and in a workbook once unpacked.
pub const MAX_BYTES: u64 = 1 << 30;

/// How to read a list.
#[derive(Clone, Debug)]
pub struct Options {
    /// The token's decimals.
    pub decimals: u8,
    /// Add up the rows of a repeated recipient instead of refusing them.
    pub sum_repeats: bool,
    /// The decimal mark, for a list that does not show it.
    pub decimal_mark: Option<DecimalMark>,
    /// What each column holds, from the left, for a list whose header does not say.
    pub columns: Option<Vec<Column>>,
    /// The sheet to read, for a workbook with several lists.
    pub sheet: Option<String>,
    /// The claim type of a row that names none.
    pub claim_type: ClaimType,
    /// Pass over the claim types, so that an address may appear only once, as vouchers need.
    pub ignore_types: bool,
    /// The token being paid. A list that names another is refused.
    pub token: Option<Token>,
    /// The contract that pays. It can't be a recipient.
    pub contract: Option<Address>,
    /// Where the amounts come from.
    pub amounts: Amounts,
    /// Leave out the rows that get nothing instead of refusing them.
    pub skip_zero: bool,
    /// The amounts' unit, for a list that leaves it in doubt.
    pub unit: Option<Unit>,
    /// Take `5E-05` as exact. A spreadsheet also writes a number so when it has cut digits off.
    pub exact_exponents: bool,
    /// What to do with a workbook's hidden and struck-out rows, which are otherwise refused.
    pub hidden_rows: Option<HiddenRows>,
    /// Pay a burn address, which is otherwise refused.
    pub allow_burn: bool,
    /// Every row weighs one, whatever its other columns say, and an address has the sum of its rows.
    /// An NFT that several rows name counts once.
    pub count: bool,
    /// A repeated address is paid once.
    pub once: bool,
    /// These are left out, before any total is shared out.
    pub excluded: BTreeSet<Address>,
    /// So are all contracts.
    pub exclude_contracts: bool,
}

impl Options {
    /// Whether the rows have no amounts or weights of their own.
    pub(super) fn needs_no_amounts(&self) -> bool {
        self.count || matches!(self.amounts, Amounts::Each(_))
    }

    /// The defaults, for a token with so many decimals.
    pub fn new(decimals: u8) -> Self {
        Self {
            decimals,
            sum_repeats: false,
            decimal_mark: None,
            columns: None,
            sheet: None,
            claim_type: ClaimType::default(),
            ignore_types: false,
            token: None,
            contract: None,
            amounts: Amounts::Listed,
            skip_zero: false,
            unit: None,
            exact_exponents: false,
            hidden_rows: None,
            allow_burn: false,
            count: false,
            once: false,
            excluded: BTreeSet::new(),
            exclude_contracts: false,
        }
    }
}

/// Where a list's amounts come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amounts {
    /// Each row has its own.
    Listed,
    /// Every row gets this much.
    Each(Amount),
    /// The rows' numbers are weights, by which this total is shared out to the last base unit.
    Split(Amount),
}

/// What a column holds. It parses from its name, as `address` or `vesting-start`. Only a campaign reads
/// the token, the nonce and the schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    /// The recipient.
    Address,
    /// The amount, or the weight in a split.
    Amount,
    /// The claim type.
    Type,
    /// Anything else.
    Skip,
    /// What the row is paid in.
    Token,
    /// Which token of a collection that is.
    Nonce,
    /// The time before which nothing is paid.
    Unlock,
    /// When the amount begins to vest.
    VestingStart,
    /// The time before which only the upfront share is free.
    Cliff,
    /// When all has vested.
    VestingEnd,
    /// The share that is free at the vesting's start.
    Upfront,
    /// The time between unlocks.
    Step,
}

const COLUMNS: [(Column, &str); 12] = [
    (Column::Address, "address"),
    (Column::Amount, "amount"),
    (Column::Type, "type"),
    (Column::Skip, "skip"),
    (Column::Token, "token"),
    (Column::Nonce, "nonce"),
    (Column::Unlock, "unlock"),
    (Column::VestingStart, "vesting-start"),
    (Column::Cliff, "cliff"),
    (Column::VestingEnd, "vesting-end"),
    (Column::Upfront, "upfront"),
    (Column::Step, "step"),
];

impl Column {
    pub(super) fn name(self) -> &'static str {
        COLUMNS[self as usize].1
    }
}

impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let typed = text.trim().replace([' ', '_'], "-");
        let found = COLUMNS.iter().find(|(_, name)| *name == typed);
        found.map(|(column, _)| *column).ok_or_else(|| {
            invalid!(
                "{} is not a column: write one of {}",
                quote(text),
                COLUMNS.map(|(_, name)| name).join(", ")
            )
        })
    }
}

/// What a list's amounts count. It parses from `tokens` or `base-units`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Whole tokens.
    Tokens,
    /// The token's smallest part.
    BaseUnits,
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "tokens" => Ok(Self::Tokens),
            "base-units" => Ok(Self::BaseUnits),
            _ => Err(invalid!("the unit is tokens or base-units")),
        }
    }
}

/// What becomes of rows that a workbook hides or strikes out. It parses from `pay` or `skip`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HiddenRows {
    /// They are read as any other.
    Pay,
    /// They are left out.
    Skip,
}

impl FromStr for HiddenRows {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "pay" => Ok(Self::Pay),
            "skip" => Ok(Self::Skip),
            _ => Err(invalid!("write pay or skip")),
        }
    }
}
