//! The command line. It parses, asks and prints; the library does the work.

#![forbid(unsafe_code)]

mod cli;

use std::process::ExitCode;

use clap::Parser as _;

/// The gateway gave no usable answer, so what was sent may still go through.
const NO_ANSWER: u8 = 3;

fn main() -> ExitCode {
    let error = match cli::Cli::parse().run() {
        Ok(status) => return status,
        Err(error) => error,
    };
    cli::console::tell(format_args!("error: {error:#}"));
    match error.downcast_ref() {
        Some(claimctl::Error::Gateway(_)) => ExitCode::from(NO_ANSWER),
        _ => ExitCode::FAILURE,
    }
}
