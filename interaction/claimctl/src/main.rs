//! From a spreadsheet to paid recipients of the `claims` contract.
//!
//! Each module is one job. [`cli`] parses, asks and prints, and leaves the work to them.

#![forbid(unsafe_code)]

mod airdrop;
mod builds;
mod cli;
mod cover;
mod escrow_ids;
mod issued;
mod link;
mod proposal;
mod push;
mod report;
mod reserve;
mod site;
mod sponsor;
mod unclaimed;
mod upgrade;
mod verify;
mod watch;

fn main() -> std::process::ExitCode {
    cli::main()
}
