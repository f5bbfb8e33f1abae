//! Every message that a verifier refuses a call with. A wrong ECDSA signature, and a point that is
//! not on an ECDSA curve, fail inside the VM, with its own message.

pub use claims::errors::{BAD_KEY, BAD_PROOF, WEAK_KEY, WRONG_PROOF};

pub const BAD_MESSAGE: &str = "message is not a voucher's";
pub const TOTAL_TOO_LARGE: &str = "total is above 32 bytes";
pub const WRONG_TYPE: &str = "client data is not of type webauthn.get";
pub const NO_CHALLENGE: &str = "client data lacks the challenge";
pub const USER_NOT_VERIFIED: &str = "user was not present and verified";
