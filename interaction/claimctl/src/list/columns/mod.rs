//! What a list's columns mean. Whatever could change the worth of a number is honoured or refused.

mod choose;
mod others;

mod layout;
pub mod unit;
mod unread;
mod words;

pub(crate) use self::layout::{HEROTAG, Layout, is_herotag};
pub(crate) use self::others::OtherColumns;
pub(crate) use self::unit::Stated;
pub(crate) use self::unread::UnreadColumns;
pub(crate) use self::words::HOLDING;
