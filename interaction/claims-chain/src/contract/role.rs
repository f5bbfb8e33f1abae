//! Who may reserve claims.

use std::fmt;

/// What lets an address reserve claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Owner,
    Privileged,
    Depositor,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Owner => "owner",
            Self::Privileged => "privileged",
            Self::Depositor => "depositor",
        })
    }
}
