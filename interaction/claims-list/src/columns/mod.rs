//! What a list's columns mean. Whatever could change the worth of a number is honoured or refused.

mod choose;
mod others;

mod layout;
mod terms;
pub mod unit;
mod unread;
mod words;

pub use self::layout::Layout;
pub use self::others::{OtherColumns, nonce};
pub use self::terms::{Heading, Honoured, SCHEDULE};
pub use self::unit::Stated;
pub use self::unread::UnreadColumns;
pub use self::words::{ADDRESS, HEROTAGS, HOLDING};
