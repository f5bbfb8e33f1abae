//! An airdrop: from a list to funded escrows and their vouchers, in steps that can be repeated.
//!
//! A list has a part for each token and schedule, and each part has an escrow. [`Campaign::next`] says
//! what is left to pay. The caller approves that, tells [`Campaign::expect`] of each payment before it
//! leaves, and sends it. So whenever a run stops, the folder knows of every payment that can reach the
//! chain, and the next run follows those and makes no second one.

mod arrival;
mod bill;
mod campaign;
mod deadline;
mod folder;
mod options;
mod overview;
mod payees;
mod plan;
mod record;
mod rounds;

mod sorted_list;
mod stale;
mod summary;
mod twin;
mod vouchers;

pub use self::arrival::paid_in_for;
pub use self::bill::{Bill, Item, Next, Order, Wanted};
pub use self::campaign::{Campaign, Choices, Issued, Progress};
pub use self::folder::airdrop_of_site;
pub use self::options::FolderOptions;
pub use self::overview::Overview;
pub use self::plan::{Choice, Origin, Plan};
pub use self::record::Route;
pub use self::rounds::Round;
pub use self::stale::require_still_due;
pub use self::summary::recipients;
pub use self::twin::{Likeness, Twins, is_twin, open_twins};
