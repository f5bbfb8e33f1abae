//! Escrows: any token behind m of n locks until a deadline.
//!
//! A voucher enters in `harvest`, passes the locks and the terms, comes to an amount in `due`, may
//! wait in `queue`, and is paid from `books`.

pub mod books;
pub mod due;
pub mod funding;
pub mod harvest;
pub mod manager;
pub mod queue;
pub mod views;

/// The most payouts in one `harvestMany` or `release`. One to another shard sets aside about
/// 10,000,000 of the 600,000,000 gas that a transaction may have.
pub const MAX_PAYOUTS: usize = 32;
