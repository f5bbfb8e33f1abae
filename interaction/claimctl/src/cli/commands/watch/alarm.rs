//! Telling the operator, and the operator's commands, of alarms and warnings.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;
use std::{io, thread};

use crate::cli::args::NetworkArgs;
use crate::cli::console;
use crate::cli::output::Output;
use crate::watch::{Alarm, Warning};

/// A thief can make any number of alarms.
const LISTED: usize = 100;

type Variables = Vec<(&'static str, String)>;

/// A command of the operator's. Its line is run as it was written: details reach it only as variables.
pub struct Hook {
    line: Option<String>,
    variables: Variables,
}

impl Hook {
    /// `subject` is the variable that says what is watched.
    pub fn new(
        line: &Option<String>,
        network: &NetworkArgs,
        (name, subject): (&'static str, String),
    ) -> Self {
        let given = [
            ("CLAIMS_GATEWAY", network.gateway_url()),
            (
                "CLAIMS_CONTRACT",
                network
                    .contract()
                    .ok()
                    .flatten()
                    .map(|address| address.to_string()),
            ),
            (name, Some(subject)),
        ];
        let variables = given
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
            .collect();
        Self {
            line: line.clone(),
            variables,
        }
    }

    /// Whether it succeeded, if there is one.
    pub fn run(&self, details: Variables) -> Option<bool> {
        let status = Command::new("sh")
            .args(["-c", self.line.as_ref()?])
            .envs(self.variables.iter().cloned().chain(details))
            .stdin(Stdio::null())
            // Standard output is for the report.
            .stdout(io::stderr())
            .status();
        let failure = match status {
            Ok(status) if status.success() => return Some(true),
            Ok(status) => status.to_string(),
            Err(cause) => cause.to_string(),
        };
        console::warn(format_args!("your command failed: {failure}"));
        Some(false)
    }
}

/// Of the first alarm, but for the causes and the count. What does not apply is empty.
pub fn variables(alarms: &[Alarm]) -> Variables {
    let mut causes: Vec<_> = alarms.iter().map(|it| it.cause.to_string()).collect();
    causes.dedup();
    let mut variables = vec![
        ("CLAIMS_ALARM_CAUSES", causes.join(" ")),
        ("CLAIMS_ALARM_COUNT", alarms.len().to_string()),
    ];
    if let Some(alarm) = alarms.first() {
        let text = |value: Option<String>| value.unwrap_or_default();
        let excess = alarm.excess;
        variables.extend([
            ("CLAIMS_ESCROW", alarm.escrow.to_string()),
            ("CLAIMS_ALARM", alarm.cause.to_string()),
            ("CLAIMS_ALARM_MESSAGE", alarm.message.clone()),
            ("CLAIMS_ALARM_BLOCK", alarm.block.to_string()),
            ("CLAIMS_ALARM_TRANSACTION", text(alarm.transaction.clone())),
            (
                "CLAIMS_ALARM_RECIPIENT",
                text(excess.and_then(|it| Some(it.recipient?.to_string()))),
            ),
            (
                "CLAIMS_ALARM_AMOUNT",
                text(excess.map(|it| it.amount.to_string())),
            ),
            (
                "CLAIMS_ALARM_ALLOWED",
                text(excess.map(|it| it.allowed.to_string())),
            ),
        ]);
    }
    variables
}

pub fn list(output: Output, key: &str, alarms: &[Alarm]) -> Output {
    let section = |alarm: &Alarm| {
        let excess = alarm.excess;
        Output::default()
            .text("cause", alarm.cause)
            .text("message", &alarm.message)
            .json_only("escrow", alarm.escrow)
            .number("block", alarm.block)
            .optional("transaction", alarm.transaction.as_ref(), Output::text)
            .json_only(
                "recipient",
                excess.and_then(|it| Some(it.recipient?.to_string())),
            )
            .json_only("amount", excess.map(|it| it.amount.to_string()))
            .json_only("allowed", excess.map(|it| it.allowed.to_string()))
    };
    output
        .number("found", alarms.len())
        .sections(key, alarms.iter().take(LISTED).map(section).collect())
}

/// Tells of warnings on a thread of its own, so that a slow command for one can't hold up an alarm.
pub struct Warner(Sender<Vec<Warning>>, JoinHandle<()>);

impl Warner {
    pub fn new(hook: Hook) -> Self {
        let (sender, all) = mpsc::channel::<Vec<Warning>>();
        Self(
            sender,
            thread::spawn(move || all.iter().for_each(|it| warn(&it, &hook))),
        )
    }

    pub fn tell(&self, warnings: &[Warning]) {
        self.0.send(warnings.to_vec()).ok();
    }

    /// Returns once the command has run for these and all earlier ones.
    pub fn finish_with(self, warnings: &[Warning]) {
        self.tell(warnings);
        drop(self.0);
        self.1.join().ok();
    }
}

/// Shows the warnings, and runs the operator's command once for all of them.
fn warn(warnings: &[Warning], hook: &Hook) {
    let Some(first) = warnings.first() else {
        return;
    };
    for warning in warnings.iter().take(LISTED) {
        console::warn(&warning.message);
    }
    if warnings.len() > LISTED {
        console::warn(format_args!("and {} more", warnings.len() - LISTED));
    }
    let causes = BTreeSet::from_iter(warnings.iter().map(|it| it.cause));
    let mut variables = vec![
        ("CLAIMS_WARNING", first.cause.to_owned()),
        ("CLAIMS_WARNING_MESSAGE", first.message.clone()),
        ("CLAIMS_WARNING_CAUSES", Vec::from_iter(causes).join(" ")),
        ("CLAIMS_WARNING_COUNT", warnings.len().to_string()),
    ];
    variables.extend(first.escrow.map(|id| ("CLAIMS_ESCROW", id.to_string())));
    hook.run(variables);
}

pub fn list_warnings(output: Output, warnings: &[Warning]) -> Output {
    let section = |it: &Warning| {
        Output::default()
            .text("cause", it.cause)
            .text("message", &it.message)
    };
    output.sections(
        "warnings",
        warnings.iter().take(LISTED).map(section).collect(),
    )
}
