//! Names that a release made public, and that have moved since. They stay for ever.

use crate::chain::{Gateway, Purpose, Receipt, Safe, Transaction, send_one};
use crate::{Address, Result};

/// An airdrop: from a list to a funded escrow and its vouchers, in steps that can be repeated.
pub mod campaign {
    pub use crate::airdrop::{Airdrop, Due, Issued, Origin, Plan, Route, Step};
}

/// Reading files that hold a secret.
pub mod file {
    pub use crate::store::{read_password, read_secret};
}

/// After the launch: who has harvested what, paying those who have not, and watching for theft.
pub mod oversight {
    pub use crate::push::{Push, Pushed, Unpaid};
    pub use crate::report::{Format, Report as Tally, Row, RowState as State, Totals};
    pub use crate::voucher::IssuedVouchers as Issued;
    pub use crate::watch::{Alarm, Cause, Excess, Look, Watch};
}

impl Gateway {
    /// Sends a transaction, and waits until it has succeeded in every shard. An
    /// [`Error::Refused`](crate::Error::Refused) proves that nothing moved, and any other error names the hash.
    pub fn send(&self, transaction: &Transaction) -> Result<Receipt> {
        send_one(self, transaction)
    }

    /// Refuses an address that is no multisig safe.
    pub fn require_safe(&self, address: Address) -> Result<()> {
        Safe::at(self, address).map(drop)
    }
}

impl Transaction {
    /// What it does. Anything but a deployment, a call or a proposal of one is refused.
    pub fn purpose(&self, gateway: &Gateway) -> Result<Purpose> {
        Purpose::of(self, gateway)
    }
}
