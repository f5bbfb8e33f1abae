//! The verifiers in the Rust VM, with RustCrypto's curves in place of the hooks that it lacks.
//! `tests/node/test_verifiers.py` runs the compiled ones with the real hooks.

mod eip712;
mod message;
mod passkey;
mod published;
mod schnorr;
mod setup;
mod sr25519;
