//! Vouchers, and the files that hold them.

mod faults;
pub mod file;
pub(crate) mod merkle;
mod single;

pub use single::Voucher;

pub(crate) use crate::lock::signed;
