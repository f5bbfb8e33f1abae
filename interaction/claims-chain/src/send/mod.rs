//! From calls to their proven end, with a key, through a safe, or in files that are signed elsewhere.

mod deploy;
mod fees;
mod follow;
mod frozen;
mod journal;
pub mod outbox;
mod repeat;
mod safe;
mod sender;
mod session;
mod signed;
pub mod transaction_file;
mod wallet;

pub use self::deploy::{Code, Deployment, Setup, address_of};
pub use self::fees::Fees;
pub use self::follow::{follow_all, send_all, send_one};
pub use self::frozen::require_unfrozen;
pub use self::outbox::{Intent, Nonces, Outbox};
pub use self::repeat::{Job, Spent, repeat};
pub use self::safe::{Proposal, Safe};
pub use self::sender::{Sender, WINDOW, node_is_behind};
pub use self::session::{Delivery, Session};
pub use self::signed::{Purpose, Signed};
pub use self::wallet::{Prepared, Wallet};
