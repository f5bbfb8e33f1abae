//! From a list to a funded escrow with its vouchers, in steps that can be run again.
