//! From calls to their proven end, with a key, through a safe, or in files that are signed elsewhere.

mod deploy;
mod fees;
mod follow;
mod frozen;
mod journal;
mod safe;
mod sender;
mod session;
mod signed;
pub mod transaction_file;
mod wallet;

pub(crate) use self::deploy::address_of;
pub use self::deploy::{Code, Deployment, Setup};
pub(crate) use self::fees::Fees;
pub(crate) use self::follow::{follow_all, send_all, send_one};
pub(crate) use self::frozen::require_unfrozen;
pub use self::journal::Journal;
pub use self::safe::Proposal;
pub(crate) use self::safe::Safe;
pub use self::sender::Sender;
pub(crate) use self::sender::node_is_behind;
pub(crate) use self::session::{Delivery, Session};
pub use self::signed::{Purpose, Signed};
pub(crate) use self::wallet::WINDOW;
pub use self::wallet::{Prepared, Wallet};
