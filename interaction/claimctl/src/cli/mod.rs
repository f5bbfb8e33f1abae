//! The command line. It parses, asks and prints; the rest of the crate does the work.

mod args;
mod commands;
mod console;
mod delivery;
mod lookup;
mod output;

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;

use claims_chain::Session;
use claims_voucher::ErrorKind;

use self::commands::Cli;
use self::output::Output;

/// There is no proof that nothing moved: something did, or what was sent may still go through.
const DOUBT: u8 = 3;
const ALARM: u8 = 4;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let cli = Cli::of_process();
    let mut session = Session::new(journals());
    let outcome = cli.command.run(&mut session, cli.json);
    let mut output = outcome.unwrap_or_else(|error| Output::default().failing_with(Some(error)));
    if let Some(error) = &mut output.failure
        && session.last_success().is_some()
    {
        error.kind = ErrorKind::InDoubt;
    }
    let printed = output.print(cli.json);
    let failure = output.failure.or(printed.err());
    failure.iter().for_each(console::show_error);
    // Nothing may turn an alarm into another exit status.
    if output.is_alarm {
        return ExitCode::from(ALARM);
    }
    let Some(error) = failure else {
        session.finish().iter().for_each(console::warn);
        return ExitCode::SUCCESS;
    };
    if let Some(hash) = session.last_success() {
        console::note(format_args!("transaction {hash} ran before this"));
        return ExitCode::from(DOUBT);
    }
    match error.kind {
        ErrorKind::InDoubt => ExitCode::from(DOUBT),
        _ => ExitCode::FAILURE,
    }
}

/// Where payments are written down until their result has been given.
fn journals() -> PathBuf {
    let state = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let state = (state.map(PathBuf::from)).or_else(|| Some(env::home_dir()?.join(".local/state")));
    state.unwrap_or_default().join("claims/sent")
}
