//! A tally's rows, and their sums.

use std::fmt;

use crate::{
    Address, Amount, ClaimType, Denomination, Time,
    chain::{Claim, Escrow, Position},
};

/// Where every recipient of a voucher file or a ledger list stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tally {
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
#[non_exhaustive]
pub struct Row {
    /// The recipient.
    pub address: Address,
    /// In the ledger, the kind of claim.
    pub claim_type: Option<ClaimType>,
    /// In a word.
    pub state: State,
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
#[non_exhaustive]
pub enum State {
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
#[non_exhaustive]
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
    pub(super) fn of_escrow(address: Address, total: Amount, position: Position) -> Self {
        let Position {
            harvested,
            set_aside,
            ..
        } = position;
        let queued = position.queued.saturating_sub(harvested);
        let state = if harvested.max(position.queued) > total {
            State::Excess
        } else if set_aside > Amount::ZERO {
            State::SetAside
        } else if queued > Amount::ZERO {
            State::Queued
        } else {
            State::of(harvested, total)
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
    pub(super) fn of_ledger(address: Address, total: Amount, claim: Claim) -> Self {
        let (harvested, state) = if claim.amount == Amount::ZERO && claim.changed == Time::NEVER {
            (Amount::ZERO, State::NotReserved)
        } else {
            let harvested = total.saturating_sub(claim.amount);
            (harvested, State::of(harvested, total))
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

impl Tally {
    /// The sums of all rows.
    pub fn totals(&self) -> Totals {
        let sum = |part: fn(&Row) -> Amount| {
            (self.rows.iter()).fold(Amount::ZERO, |sum, row| {
                Amount(sum.0.saturating_add(part(row).0))
            })
        };
        Totals {
            total: sum(|row| row.total),
            harvested: sum(|row| row.harvested),
            remaining: sum(Row::remaining),
            excess: sum(|row| row.harvested.saturating_sub(row.total)),
        }
    }

    /// The rows in one state.
    pub fn rows_in(&self, state: State) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.state == state)
    }
}

impl State {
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

impl fmt::Display for State {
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
