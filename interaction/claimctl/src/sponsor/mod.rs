//! Paying the fee of a harvest for its recipient.
