//! The command line. It parses, asks and prints; the library does the work.

#![forbid(unsafe_code)]

mod cli;
mod environment;

use std::process::ExitCode;

use clap::{CommandFactory as _, FromArgMatches as _};
use cli::{
    Cli,
    args::{HandedOver, sent},
    console,
};

/// There is no proof that nothing moved: something did, or what was sent may still go through.
const DOUBT: u8 = 3;

fn main() -> ExitCode {
    let matches = environment::apply(Cli::command()).get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let ran = cli.run().or_else(|error| {
        let HandedOver(report) = error.downcast()?;
        let printed = report.print(matches.get_flag("json"));
        printed.map(|()| ExitCode::SUCCESS)
    });
    let error = match ran {
        Ok(status) => {
            sent::close_journals();
            return status;
        }
        Err(error) => error,
    };
    console::tell(format_args!("error: {error:#}"));
    match (sent::last_success(), error.downcast_ref()) {
        (Some(hash), _) => {
            console::note(format_args!("transaction {hash} ran before this"));
            ExitCode::from(DOUBT)
        }
        (None, Some(claimctl::Error::Gateway(_))) => ExitCode::from(DOUBT),
        (None, _) => ExitCode::FAILURE,
    }
}
