//! From a spreadsheet to paid recipients of the `claims` contract.
//!
//! Each module is one job. [`cli`] parses, asks and prints, and leaves the work to them.

#![forbid(unsafe_code)]

mod airdrop;
mod builds;
mod cli;
mod escrow_ids;
mod issued;
mod link;
mod push;
mod report;
mod reserve;
mod site;
mod sponsor;
mod upgrade;
mod verify;
mod watch;

fn main() -> std::process::ExitCode {
    cli::main()
}
