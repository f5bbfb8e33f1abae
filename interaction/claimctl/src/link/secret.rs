//! What a link consists of.

use std::fmt;

use claims_voucher::Address;
use zeroize::Zeroizing;

/// `mx-claims:link/1/CONTRACT/ESCROW#SECRET`, or as a URL `PAGE#link/1/CONTRACT/ESCROW/SECRET`.
/// Whoever has it can take what the escrow holds, so it is read and written only as a file, and
/// debug output leaves the secret out.
pub struct Link {
    /// The contract.
    pub contract: Address,
    /// The escrow's id, or 0 until it is open.
    pub escrow: u64,
    pub(super) secret: Zeroizing<[u8; 32]>,
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Link({}, {})", self.contract, self.escrow)
    }
}
