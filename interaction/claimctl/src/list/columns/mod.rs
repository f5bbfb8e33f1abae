//! What a list's columns mean. Whatever could change the worth of a number is honoured or refused.

pub mod beside;
mod choose;
mod fit;
pub mod layout;
pub mod unit;
mod words;
