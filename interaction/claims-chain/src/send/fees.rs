//! What a job is expected to cost, and the most that it may.

use claims_voucher::{Amount, Denomination, Result, refused};

use crate::gateway::Transaction;

/// In base units of EGLD. A command shows both before it asks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fees {
    pub expected: Amount,
    pub most: Amount,
}

impl Fees {
    /// For transactions that are signed already, and so can't cost more than their gas limits.
    pub fn of(transactions: &[Transaction]) -> Self {
        transactions.iter().fold(Self::default(), |sum, it| Self {
            expected: sum.expected.saturating_add(it.fee()),
            most: sum.most.saturating_add(it.most_fee()),
        })
    }

    /// For a job that signs as it goes. The bound lets each transaction fail once and go again.
    pub fn with_retries(self) -> Self {
        Self {
            most: self.most.saturating_add(self.most),
            ..self
        }
    }

    /// How many of the `next` transactions the bound still covers after `spent`, even if all fail.
    /// It is an error if it covers none.
    pub fn covers(self, spent: Amount, next: &[Transaction]) -> Result<usize> {
        let fits =
            |count: &usize| spent.saturating_add(Self::of(&next[..*count]).most) <= self.most;
        let count = (1..=next.len()).take_while(fits).count();
        if count == 0 && !next.is_empty() {
            let egld = Denomination::egld();
            return Err(refused!(
                "it has spent {} in fees, and the next transaction could take that above the \
                 bound of {}",
                egld.show(spent),
                egld.show(self.most)
            ));
        }
        Ok(count)
    }
}
