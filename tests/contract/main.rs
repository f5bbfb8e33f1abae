//! Scenario tests of the contract, through its proxy. `docs/assurance.md` says what runs where.

mod abi;
mod bounces;
mod clock;
mod depositor;
mod funding;
mod harvest;
mod keys;
mod ledger_claim;
mod ledger_reserve;
mod manager;
mod pause;
mod proofs;
mod rate_limit;
mod raw_calls;
mod recording;
mod roles;
mod setup;
mod surplus;
mod terms;
mod upgrade;
mod vectors;
mod verifier;
