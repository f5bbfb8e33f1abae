//! Lists of recipients, as people save them.
//!
//! `format` turns a file into records of cells. `layout` finds the header, and `heading` says what each
//! column is. `rows` then reads every record, with `amounts`, `tokens` and `timing` for its cells, and `parts`
//! sorts the rows by their tokens and schedules. Nothing here guesses what a column means.

#![forbid(unsafe_code)]

mod amounts;
mod context;
mod date;
mod excluded;
mod format;
mod heading;
mod herotag;
mod layout;
mod limits;
mod list;
mod number;
mod options;
mod parts;
mod per_token;
mod read;
mod record;
mod rows;
mod schedule;
mod snapshot;
mod source;
mod timing;
mod tokens;
mod unit;

pub use context::{Context, Lookup, TokenKind};
pub use date::DateOrder;
pub use heading::{LEFT_OUT_HEADINGS, READ_HEADINGS};
pub use limits::{MAX_BYTES, require_few_escrows};
pub use list::{List, Names, Part, Reading, Row};
pub use number::DecimalMark;
pub use options::{HiddenRows, IF_REFUSED, ListOptions, Unit, VestingFrom};
pub use per_token::{PerToken, for_token};
pub use read::read;
pub use schedule::{Length, Schedule, When};
pub use source::Source;
