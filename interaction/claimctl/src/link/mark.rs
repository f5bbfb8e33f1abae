//! How the chain shows that an escrow is a link.

use crate::Time;
use crate::chain::Terms;

/// A link's terms: it starts in the first second of 1970, which holds nobody up. Without them it would
/// look just like a sealed airdrop, and a sponsor could not know to pay for one harvest only.
pub(crate) fn link_terms() -> Terms {
    Terms {
        starts_at: Some(Time(1)),
        ..Terms::default()
    }
}
