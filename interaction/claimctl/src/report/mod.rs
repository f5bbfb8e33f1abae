//! Who has harvested what.

mod format;
mod html;
mod table;

use std::fmt;

use claims_chain::{Books, Claim, Contract, Escrow, Progress, Standing, read_claims};
use claims_list::List;
use claims_voucher::{Address, Amount, ClaimType, Denomination, Result, Time};

pub use self::format::Format;
use crate::issued::IssuedVouchers;

/// Where every recipient of a voucher file or a ledger list stands.
#[derive(Clone, Debug)]
pub struct Report {
    /// One for each recipient; in the ledger, one for each recipient and claim type.
    pub rows: Vec<Row>,
    /// The token.
    pub unit: Denomination,
    /// The contract.
    pub contract: Address,
    /// The escrow, or nothing for the ledger.
    pub escrow: Option<Escrow>,
    /// The chain's time when it was read.
    pub time: Time,
    /// False if the gateway would not show what addresses with no voucher were paid.
    pub is_whole: bool,
}

/// Where one recipient stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    /// The recipient.
    pub address: Address,
    /// In the ledger, the kind of claim.
    pub claim_type: Option<ClaimType>,
    /// In a word.
    pub state: RowState,
    /// What its voucher or its row of the list says.
    pub total: Amount,
    /// What it has had, with anything set aside.
    pub harvested: Amount,
    /// The most that its entries in the queue can still pay.
    pub queued: Amount,
    /// What it could not take, and still can.
    pub set_aside: Amount,
}

/// Where a recipient stands. It prints as a few words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowState {
    /// It has had, or has queued, more than was issued.
    Excess,
    /// It has had its total.
    Harvested,
    /// It has had some.
    Partly,
    /// A harvest waits out the rate limit.
    Queued,
    /// A payout came back, and is kept for it.
    SetAside,
    /// It has had nothing.
    Unharvested,
    /// The ledger never had a claim of this type for it.
    NotReserved,
}

/// The sums of rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    /// What was issued or listed.
    pub total: Amount,
    /// What was harvested, any excess included.
    pub harvested: Amount,
    /// What is still to harvest.
    pub remaining: Amount,
    /// What was harvested beyond a total.
    pub excess: Amount,
}

impl Row {
    fn of_escrow(address: Address, total: Amount, standing: Standing) -> Self {
        let Standing {
            harvested,
            set_aside,
            ..
        } = standing;
        let queued = standing.queued.saturating_sub(harvested);
        let state = if harvested.max(standing.queued) > total {
            RowState::Excess
        } else if set_aside > Amount::ZERO {
            RowState::SetAside
        } else if queued > Amount::ZERO {
            RowState::Queued
        } else {
            RowState::of(harvested, total)
        };
        Self {
            address,
            claim_type: None,
            state,
            total,
            harvested,
            queued,
            set_aside,
        }
    }

    /// The ledger keeps only what is owed, and a date that stays once a claim was there.
    fn of_ledger(address: Address, total: Amount, claim: Claim) -> Self {
        let (harvested, state) = if claim.amount == Amount::ZERO && claim.changed == Time::NEVER {
            (Amount::ZERO, RowState::NotReserved)
        } else {
            let harvested = total.saturating_sub(claim.amount);
            (harvested, RowState::of(harvested, total))
        };
        Self {
            address,
            claim_type: Some(claim.claim_type),
            state,
            total,
            harvested,
            queued: Amount::ZERO,
            set_aside: Amount::ZERO,
        }
    }

    /// What is still to harvest.
    pub fn remaining(&self) -> Amount {
        self.total.saturating_sub(self.harvested)
    }
}

impl Report {
    /// The rows in one state.
    pub fn rows_in(&self, state: RowState) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.state == state)
    }

    /// The vouchers' recipients in their order, and then whoever else has drawn on the escrow.
    pub fn of_vouchers(
        contract: &Contract,
        issued: &IssuedVouchers,
        progress: Progress,
    ) -> Result<Self> {
        let escrow = contract.escrow_of(issued.scope())?;
        let books = Books::read(contract, &escrow, issued.recipients(), progress)?;
        let has_drawn =
            |standing: &Standing| standing.harvested.max(standing.queued) > Amount::ZERO;
        let mut strangers: Vec<_> = (books.standings.iter())
            .filter(|(address, standing)| issued.total(**address).is_none() && has_drawn(standing))
            .map(|(address, _)| *address)
            .collect();
        strangers.sort();
        let rows = (issued.recipients().iter().chain(&strangers)).map(|&address| {
            Row::of_escrow(
                address,
                issued.total(address).unwrap_or_default(),
                books.of(address),
            )
        });
        Ok(Self {
            rows: rows.collect(),
            unit: contract.gateway().denomination(&escrow.token)?,
            contract: contract.address(),
            time: contract.now()?,
            is_whole: books.is_whole,
            escrow: Some(escrow),
        })
    }

    /// The rows of a list that was reserved in the ledger, whose token is `unit`.
    pub fn of_ledger(
        contract: &Contract,
        list: &List,
        unit: Denomination,
        progress: Progress,
    ) -> Result<Self> {
        let wanted: Vec<_> = (list.rows().iter())
            .map(|row| (row.address, row.claim_type))
            .collect();
        let claims = read_claims(contract, &wanted, progress)?;
        let rows = (list.rows().iter().zip(claims))
            .map(|(row, claim)| Row::of_ledger(row.address, row.amount, claim));
        Ok(Self {
            rows: rows.collect(),
            unit,
            contract: contract.address(),
            time: contract.now()?,
            is_whole: true,
            escrow: None,
        })
    }
}

/// What one file shows: at least one report, and all of one contract.
#[derive(Clone, Copy)]
pub struct Reports<'a> {
    pub all: &'a [Report],
    /// Then each row names its escrow and its token.
    pub is_campaign: bool,
}

impl<'a> Reports<'a> {
    fn rows(self) -> impl Iterator<Item = (&'a Report, &'a Row)> {
        self.all
            .iter()
            .flat_map(|report| report.rows.iter().map(move |row| (report, row)))
    }

    pub fn count_in(self, state: RowState) -> usize {
        self.all
            .iter()
            .map(|report| report.rows_in(state).count())
            .sum()
    }

    pub fn is_whole(self) -> bool {
        self.all.iter().all(|report| report.is_whole)
    }

    fn is_ledger(self) -> bool {
        self.all[0].escrow.is_none()
    }
}

impl Totals {
    /// The sums of reports that have one token.
    pub fn of(reports: &[&Report]) -> Self {
        let sum = |part: fn(&Row) -> Amount| {
            (reports.iter().flat_map(|report| &report.rows))
                .fold(Amount::ZERO, |sum, row| sum.saturating_add(part(row)))
        };
        Self {
            total: sum(|row| row.total),
            harvested: sum(|row| row.harvested),
            remaining: sum(Row::remaining),
            excess: sum(|row| row.harvested.saturating_sub(row.total)),
        }
    }
}

impl RowState {
    /// Every state.
    pub const ALL: &[Self] = &[
        Self::Excess,
        Self::Harvested,
        Self::Partly,
        Self::Queued,
        Self::SetAside,
        Self::Unharvested,
        Self::NotReserved,
    ];

    fn of(harvested: Amount, total: Amount) -> Self {
        match harvested {
            Amount::ZERO => Self::Unharvested,
            _ if harvested < total => Self::Partly,
            _ => Self::Harvested,
        }
    }
}

impl fmt::Display for RowState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Excess => "excess",
            Self::Harvested => "harvested",
            Self::Partly => "partly harvested",
            Self::Queued => "queued",
            Self::SetAside => "set aside",
            Self::Unharvested => "not harvested",
            Self::NotReserved => "not reserved",
        })
    }
}
