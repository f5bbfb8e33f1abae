//! The contract's ABI: its views, calls, events, storage and rules.

mod block;
mod books;
mod call;
pub mod codec;
mod describe;
mod due;
mod escrow;
mod event;
mod history;
mod role;
mod search;
mod shared;
mod storage;
mod views;

pub use self::block::Block;
pub use self::books::{Books, FEW_ADDRESSES, read_claims, read_usage};
pub use self::call::{CHANGE_OWNER, Call, UNREADABLE, UPGRADE, UPGRADE_FROM, egld_payment};
pub use self::codec::unexpected;
pub use self::describe::schedule_in_words;
pub use self::due::{Forecast, allowance_left, due, share, unlocked};
pub use self::escrow::{Escrow, QueueEntry, RateLimit, Terms};
pub use self::event::Event;
pub use self::history::Origin;
pub use self::role::Role;
pub use self::search::Found;
pub use self::storage::Storage;
pub use self::views::{Claim, Contract, Preview, Standing};
