//! The gateway, the contract and the wallet, from the environment.
//!
//! clap counts a variable as an argument that was given, so a variable would conflict with the flags
//! for working offline or signing elsewhere. It is therefore left out where a line has those.

use std::env;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

const NETWORK: [(&str, &str); 2] = [
    ("gateway", "CLAIMS_GATEWAY"),
    ("contract", "CLAIMS_CONTRACT"),
];
const WALLET: (&str, &str) = ("pem", "CLAIMS_PEM");
/// Flags that say what a gateway would, besides those that conflict with one.
const OFFLINE: [&str; 2] = ["domain", "position"];

pub fn apply(command: Command) -> Command {
    let mut variables = Vec::new();
    if !is_offline(&command) {
        variables.extend(NETWORK);
    }
    let typed = command.clone().ignore_errors(true).try_get_matches();
    if !typed.is_ok_and(|typed| has(leaf(&command, &typed).1, &["sender", "unsigned"])) {
        variables.push(WALLET);
    }
    // A script's unset variable is often an empty one.
    variables.retain(|(_, name)| env::var_os(name).is_none_or(|value| !value.is_empty()));
    with_variables(command, &variables)
}

/// Whether the line is whole as it stands, and asks to do without a gateway.
fn is_offline(command: &Command) -> bool {
    let mut command = command.clone();
    let Ok(matches) = command.try_get_matches_from_mut(env::args_os()) else {
        return false;
    };
    let (command, matches) = leaf(&command, &matches);
    let excludes_gateway = |arg: &clap::Arg| {
        let mut conflicts = command.get_arg_conflicts_with(arg).into_iter();
        has(matches, &[arg.get_id().as_str()]) && conflicts.any(|it| it.get_id() == "gateway")
    };
    has(matches, &OFFLINE) || command.get_arguments().any(excludes_gateway)
}

fn leaf<'a>(command: &'a Command, matches: &'a ArgMatches) -> (&'a Command, &'a ArgMatches) {
    let inner = (matches.subcommand())
        .and_then(|(name, matches)| Some(leaf(command.find_subcommand(name)?, matches)));
    inner.unwrap_or((command, matches))
}

fn has(matches: &ArgMatches, ids: &[&str]) -> bool {
    let mut given = matches.ids().map(clap::Id::as_str);
    given.any(|id| ids.contains(&id) && matches.value_source(id) == Some(ValueSource::CommandLine))
}

fn with_variables(command: Command, variables: &[(&str, &'static str)]) -> Command {
    command
        .mut_args(
            |arg| match variables.iter().find(|(id, _)| arg.get_id() == id) {
                // A gateway's URL may hold an API key.
                Some((_, name)) => arg.env(name).hide_env_values(true),
                None => arg,
            },
        )
        .mut_subcommands(|inner| with_variables(inner, variables))
}
