//! What a list's columns mean. Whatever could change the worth of a number is honoured or refused.

mod choose;
mod others;

mod layout;
mod terms;
pub mod unit;
mod unread;
mod words;

pub(crate) use self::layout::Layout;
pub(crate) use self::others::{OtherColumns, nonce};
pub(crate) use self::terms::{Heading, Honoured, SCHEDULE};
pub(crate) use self::unit::Stated;
pub(crate) use self::unread::UnreadColumns;
pub(crate) use self::words::{ADDRESS, HEROTAGS, HOLDING};
