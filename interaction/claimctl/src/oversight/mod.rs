//! Comparing what an escrow has paid with the vouchers that were issued.
