//! `watch`.

mod alarm;
mod blind;

use std::path::PathBuf;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use clap::Args;

use self::alarm::Hook;
use self::blind::BlindAlert;
use crate::chain::Contract;
use crate::cli::advice::advise;
use crate::cli::args::NetworkArgs;
use crate::cli::console;
use crate::cli::console::Meter;
use crate::cli::output::Output;
use crate::oversight::Look;
use crate::voucher::IssuedVouchers;
use crate::watch::Watch;
use crate::{Error, Seconds};

const ALARM: u8 = 4;

#[derive(Args)]
#[command(
    after_help = "Example:\n  claimctl watch spring/vouchers.jsonl --on-alarm ./replace-locks.sh --gateway URL --contract erd1…"
)]
pub struct WatchEscrow {
    /// Every file of vouchers that was issued for the escrow; changes to them are taken in
    #[arg(required = true)]
    vouchers: Vec<PathBuf>,
    /// Judge all that has happened so far, and end
    #[arg(long)]
    once: bool,
    /// Take all that has happened so far as your own doing or as dealt with, and end
    #[arg(long, conflicts_with_all = ["once", "on_alarm", "on_blind"])]
    accept: bool,
    /// Run this through `sh` on an alarm, with the details in CLAIMS_ALARM… variables
    #[arg(long, value_name = "COMMAND")]
    on_alarm: Option<String>,
    /// Run this through `sh` each time the watch goes blind, with the cause in CLAIMS_BLIND
    #[arg(long, value_name = "COMMAND", conflicts_with = "once")]
    on_blind: Option<String>,
    /// It is blind after this long without a new block
    #[arg(long, value_name = "DURATION", default_value = "30s")]
    blind_after: Seconds,
    /// The pause between two looks
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 500)]
    interval: u64,
    /// Where it remembers what it has judged [default: a file beside the vouchers]
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl WatchEscrow {
    pub fn run(self, json: bool) -> Result<ExitCode> {
        let issued = IssuedVouchers::read(&self.vouchers, &Meter::default().progress())?;
        let id = issued.scope().escrow;
        let hook = |command| Hook::new(command, &self.network, id);
        let look = if self.once || self.accept {
            let contract = self.network.connect()?;
            let (mut watch, meter) = (self.start(&contract, &issued)?, Meter::default());
            match self.accept {
                true => watch.accept(&meter.progress())?,
                false => watch.catch_up(&meter.progress())?,
            }
        } else {
            self.follow(
                &issued,
                BlindAlert::new(self.blind_after, hook(&self.on_blind)),
            )?
        };

        let output = Output::default()
            .number("escrow", id)
            .number("block", look.block);
        let unseen: Vec<_> = look.unseen.iter().map(|it| advise(it)).collect();
        let output = output.lines("unseen", &unseen);
        if self.accept {
            alarm::list(output, "accepted", &look.alarms).print(json)?;
            return Ok(ExitCode::SUCCESS);
        }
        let Some(first) = look.alarms.first() else {
            look.unseen
                .iter()
                .for_each(|what| console::warn(format_args!("blind to {what}")));
            alarm::list(output, "alarms", &[]).print(json)?;
            let doubt = "it found nothing wrong, but could not see enough to rule it out: try another --gateway";
            return match look.is_conclusive {
                true => Ok(ExitCode::SUCCESS),
                false => Err(Error::Gateway(doubt.to_owned()).into()),
            };
        };
        console::tell(format_args!("ALARM: {}", first.message));
        let succeeded = hook(&self.on_alarm).run(alarm::variables(&look.alarms));
        let output = alarm::list(output, "alarms", &look.alarms);
        // Nothing may turn an alarm into another exit status.
        (output
            .optional("command_succeeded", succeeded, Output::flag)
            .print(json))
        .unwrap_or_else(console::warn);
        console::note(
            "once this is dealt with, or if it was your own doing, run `claimctl watch --accept` with the same files",
        );
        Ok(ExitCode::from(ALARM))
    }

    fn start<'a>(&self, contract: &'a Contract, issued: &IssuedVouchers) -> Result<Watch<'a>> {
        let beside = || Watch::state_beside(&self.vouchers[0], issued.scope());
        let state = self.state.clone().unwrap_or_else(beside);
        let (watch, basis) = Watch::start(contract, issued.clone(), state.clone())?;
        if let Some(basis) = basis {
            console::note(format_args!("made {}, {basis}", state.display()));
        }
        Ok(watch)
    }

    /// Returns only with an alarm, or for a cause that waiting can't mend.
    fn follow(&self, issued: &IssuedVouchers, alert: BlindAlert) -> Result<Look> {
        let pause = || thread::sleep(Duration::from_millis(self.interval));
        let outlast = |error: anyhow::Error| match error.downcast_ref() {
            Some(Error::Gateway(cause)) => {
                alert.lose(cause);
                pause();
                Ok(())
            }
            _ => Err(error),
        };
        let contract = loop {
            match self.network.connect() {
                Ok(contract) => break contract,
                Err(error) => outlast(error)?,
            }
        };
        let mut watch = loop {
            match self.start(&contract, issued) {
                Ok(watch) => break watch,
                Err(error) => outlast(error)?,
            }
        };
        loop {
            let meter = Meter::default();
            let look = watch.look(&|what, done, of| {
                alert.is_busy();
                meter.show(what, done, of);
            });
            drop(meter);
            match look {
                Ok(look) if !look.alarms.is_empty() => return Ok(look),
                Ok(look) => {
                    alert.see(&look);
                    if look.blocks_behind > 0 {
                        continue;
                    }
                }
                Err(error) => alert.lose(&error.to_string()),
            }
            pause();
        }
    }
}
