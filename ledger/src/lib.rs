//! The `claims` contract under another name. `sc-config.toml` leaves its escrows out of this build.
//!
//! It is a crate of its own because sc-meta names a wasm crate `wasm/` only if it is the only one.

#![no_std]

pub use claims::*;
