//! An airdrop: from lists to funded escrows and their vouchers, in steps that can be repeated.
//!
//! The folder keeps each list's rows. They give a total for every token and schedule, which one escrow pays,
//! and a run pays in the difference from what that escrow has had:
//!
//! 1. [`settle`] learns what became of the payments of earlier runs.
//! 2. [`Listed::read`] reads this run's list.
//! 3. [`plan()`] finds what is left to pay, and [`Checks`] stops a payment that seems to have been made.
//! 4. [`Bill::save`] puts that in the folder, and [`Payments`] each payment before it leaves.
//! 5. [`issue()`] writes the vouchers.

mod arrival;
mod bill;
mod checks;
mod crossing;
mod deadline;
mod folder;
mod issue;
mod listed;
mod migrate;
mod options;
mod overview;
mod payees;
mod plan;
mod record;
mod rows;
mod stale;
mod summary;
mod terms;
mod totals;
mod twin;
mod vouchers;

pub use self::arrival::{Payments, give_up, paid_in_for, settle};
pub use self::bill::{Bill, Overrides, Wanted, recipients};
pub use self::checks::{Checks, race};
pub use self::folder::{Folder, airdrop_of_site};
pub use self::issue::{Issued, issue};
pub use self::listed::{ListRequest, Listed};
pub use self::options::FolderOptions;
pub use self::overview::Overview;
pub use self::plan::plan;
pub use self::record::Record;
pub use self::summary::summary;
pub use self::terms::NamedTerms;
pub use self::twin::{Likeness, Twins, open_twins, require_no_waiting_twin};
