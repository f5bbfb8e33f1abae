//! What a list's columns mean. Whatever could change the worth of a number is honoured or refused.

mod choose;
mod others;

mod layout;
pub mod unit;
mod words;

pub(crate) use self::layout::Layout;
pub(crate) use self::others::OtherColumns;
pub(crate) use self::unit::Stated;
