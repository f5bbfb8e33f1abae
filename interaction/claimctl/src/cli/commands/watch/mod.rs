//! `watch`.

mod alarm;
mod blind;
mod campaign;

use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use claims_chain::Contract;
use claims_voucher::{
    About as _, Address, ErrorKind, Locks, Result, Seconds, in_doubt, invalid, require,
};
use clap::Args;

use self::alarm::{Hook, Warner};
use self::blind::BlindAlert;
use crate::cli::args::NetworkArgs;
use crate::cli::console;
use crate::cli::console::Meter;
use crate::cli::output::Output;
use crate::issued::IssuedVouchers;
use crate::watch::{Change, Look, Watch};

#[derive(Args)]
#[command(
    after_help = "Example:\n  claimctl watch spring --on-alarm ./replace-locks.sh --gateway URL \
                  --contract erd1…"
)]
pub struct WatchEscrow {
    /// An airdrop's folder or a file of vouchers, and every other file that was issued; changes are taken in
    #[arg(required = true)]
    vouchers: Vec<PathBuf>,
    /// Judge all that has happened so far, and end
    #[arg(long)]
    once: bool,
    /// Take all that has happened so far as your own doing or as dealt with, and end
    #[arg(long, conflicts_with_all = ["once", "on_alarm", "on_warning", "on_blind"])]
    accept: bool,
    /// Say that you are about to set this lock, manager or code hash, so that it is no alarm, and end; repeat for each
    #[arg(long, value_name = "WHAT", conflicts_with_all = ["once", "accept", "on_alarm", "on_warning", "on_blind"])]
    announce: Vec<String>,
    /// How many of the announced locks a voucher will have to open, if there are several
    #[arg(long, value_name = "M", requires = "announce")]
    threshold: Option<u8>,
    /// Run this through `sh` on an alarm, with the details in CLAIMS_ALARM… variables
    #[arg(long, value_name = "COMMAND")]
    on_alarm: Option<String>,
    /// Run this through `sh` when money is withheld, as by a cap or a pause, with the details in CLAIMS_WARNING… variables
    #[arg(long, value_name = "COMMAND")]
    on_warning: Option<String>,
    /// Run this through `sh` each time the watch goes blind, with the cause in CLAIMS_BLIND
    #[arg(long, value_name = "COMMAND", conflicts_with = "once")]
    on_blind: Option<String>,
    /// It is blind after this long without a new block
    #[arg(long, value_name = "DURATION", default_value = "30s")]
    blind_after: Seconds,
    /// The pause between two looks
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 500)]
    interval: u64,
    /// Where it remembers what it has judged: a file, or for a folder another folder [default: beside the vouchers]
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl WatchEscrow {
    pub fn run(self) -> Result<Output> {
        let issued = (!self.vouchers[0].is_dir())
            .then(|| IssuedVouchers::read(&self.vouchers, &Meter::default().progress()))
            .transpose()?;
        let subject = match &issued {
            Some(issued) => ("CLAIMS_ESCROW", issued.scope().escrow.to_string()),
            None => ("CLAIMS_CAMPAIGN", self.vouchers[0].display().to_string()),
        };
        let hook = |command| Hook::new(command, &self.network, subject.clone());
        let naming = |ids: Vec<u64>| match &issued {
            Some(issued) => Output::default().number("escrow", issued.scope().escrow),
            None => Output::default().escrows(ids),
        };
        if !self.announce.is_empty() {
            let output = naming(self.announce(issued.as_ref())?);
            return Ok(output.lines("announced", &self.announce));
        }
        let warner = Warner::new(hook(&self.on_warning));
        let alert = || BlindAlert::new(self.blind_after, hook(&self.on_blind));
        let (look, ids) = match (&issued, self.once || self.accept) {
            (Some(issued), true) => (self.catch_up(issued)?, Vec::new()),
            (Some(issued), false) => (self.follow(issued, alert(), &warner)?, Vec::new()),
            (None, true) => self.catch_up_campaign()?,
            (None, false) => self.follow_campaign(alert(), &warner)?,
        };

        let output = naming(ids).number("block", look.block);

        let output = alarm::list_warnings(output.lines("unseen", &look.unseen), &look.warnings);
        if self.accept {
            return Ok(alarm::list(output, "accepted", &look.alarms));
        }
        let Some(first) = look.alarms.first() else {
            warner.finish_with(&look.warnings);
            look.unseen
                .iter()
                .for_each(|what| console::warn(format_args!("blind to {what}")));
            let doubt =
                in_doubt!("it found nothing wrong, but could not see enough to rule it out")
                    .hint("try another --gateway");
            let output = alarm::list(output, "alarms", &[]);
            return Ok(output.failing_with((!look.is_conclusive).then_some(doubt)));
        };
        console::tell(format_args!("ALARM: {}", first.message));
        let succeeded = hook(&self.on_alarm).run(alarm::variables(&look.alarms));
        let output = alarm::list(output, "alarms", &look.alarms);
        warner.finish_with(&look.warnings);
        console::note(
            "once this is dealt with, or if it was your own doing, run `claimctl watch --accept` \
             with the same files",
        );
        Ok(output
            .optional("command_succeeded", succeeded, Output::flag)
            .alarming())
    }

    /// Returns a campaign's escrows.
    fn announce(&self, issued: Option<&IssuedVouchers>) -> Result<Vec<u64>> {
        let changes = self.changes()?;
        let Some(issued) = issued else {
            let contract = self.network.connect()?.sharing();
            let watch = self.campaign(&contract)?;
            watch.announce(&changes)?;
            return Ok(watch.ids());
        };
        let state = self.state_file(issued);
        require!(
            state.exists(),
            invalid!(
                "there is no {}, so no watch would learn of this",
                state.display()
            )
            .hint("give the files and the --state of the one that runs")
        );
        self.start(&self.network.connect()?, issued)?
            .announce(changes)?;
        Ok(Vec::new())
    }

    fn catch_up(&self, issued: &IssuedVouchers) -> Result<Look> {
        let contract = self.network.connect()?;
        let mut watch = self.start(&contract, issued)?;
        let meter = Meter::default();
        Ok(if self.accept {
            watch.accept(&meter.progress())?
        } else {
            watch.catch_up(&meter.progress())?
        })
    }

    fn changes(&self) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        let mut locks = Vec::new();
        for text in &self.announce {
            match hex::decode(text) {
                Ok(hash) if hash.len() == 32 => changes.push(Change::Code(hex::encode(hash))),
                _ if Address::resembles(text) => changes.push(Change::Manager(text.parse()?)),
                _ => locks.push(
                    text.parse()
                        .about("--announce takes a lock, an address or a code hash")?,
                ),
            }
        }
        if !locks.is_empty() {
            changes.push(Change::Locks(Locks::new(locks, self.threshold)?));
        }
        Ok(changes)
    }

    fn state_file(&self, issued: &IssuedVouchers) -> PathBuf {
        let beside = || Watch::state_beside(&self.vouchers[0], issued.scope());
        self.state.clone().unwrap_or_else(beside)
    }

    fn start<'a>(&self, contract: &'a Contract, issued: &IssuedVouchers) -> Result<Watch<'a>> {
        let state = self.state_file(issued);
        let (watch, basis) = Watch::start(contract, issued.clone(), state.clone())?;
        if let Some(basis) = basis {
            console::note(format_args!("made {}, {basis}", state.display()));
        }
        Ok(watch)
    }

    /// Returns only with an alarm, or for a cause that waiting can't mend.
    fn follow(&self, issued: &IssuedVouchers, alert: BlindAlert, warner: &Warner) -> Result<Look> {
        let pause = Duration::from_millis(self.interval);
        let contract = outlasting(&alert, pause, || self.network.connect())?;
        let mut watch = outlasting(&alert, pause, || self.start(&contract, issued))?;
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
                    warner.tell(&look.warnings);
                    if look.blocks_behind > 0 {
                        continue;
                    }
                }
                Err(error) => alert.lose(&error.to_string()),
            }
            thread::sleep(pause);
        }
    }
}

/// Tries until the gateway answers.
fn outlasting<T>(
    alert: &BlindAlert,
    pause: Duration,
    attempt: impl Fn() -> Result<T>,
) -> Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind == ErrorKind::InDoubt => alert.lose(&error.to_string()),
            result => return result,
        }
        thread::sleep(pause);
    }
}
