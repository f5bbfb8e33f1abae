//! The arguments that describe an escrow: its payment, deadline, locks and terms.

use std::str::FromStr;

use anyhow::{Context as _, Result, ensure};
use clap::Args;

use crate::airdrop::Choice;
use crate::chain::{Contract, PERCENT_DECIMALS, RateLimit, Terms, Vesting};
use crate::cli::{args, console};
use crate::{Address, Amount, Denomination, Lock, Locks, Payment, Seconds, Time, Token, verifiers};

/// A time, or a duration from the chain's present.
#[derive(Clone, Copy)]
pub enum When {
    At(Time),
    In(Seconds),
}

impl When {
    pub fn from(self, now: Time) -> Time {
        match self {
            Self::At(time) => time,
            Self::In(Seconds(seconds)) => Time(now.0.saturating_add(seconds)),
        }
    }
}

impl FromStr for When {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let duration = text.parse().map(Self::In);
        duration
            .or_else(|_| text.parse().map(Self::At))
            .map_err(|cause| format!("{cause}; or give a time from now, like 30d"))
    }
}

#[derive(Args)]
pub struct AmountArgs {
    /// In whole tokens, as in 1500 or 0.25
    #[arg(long)]
    amount: String,
    /// The token's decimals, if the network does not know them
    #[arg(long, value_name = "N", value_parser = args::decimals())]
    decimals: Option<u8>,
}

impl AmountArgs {
    pub fn of(&self, contract: &Contract, token: &Token) -> Result<(Amount, Denomination)> {
        let unit = contract
            .gateway()
            .denomination(token)?
            .stated(self.decimals)?;
        Ok((
            Amount::from_tokens(&self.amount, unit.known_decimals()?)?,
            unit,
        ))
    }

    pub fn payment(&self, contract: &Contract, token: &Token) -> Result<(Payment, Denomination)> {
        let (amount, unit) = self.of(contract, token)?;
        ensure!(amount > Amount::ZERO, "the amount is zero");
        Ok((
            Payment {
                token: token.clone(),
                amount,
            },
            unit,
        ))
    }
}

#[derive(Args)]
pub struct DepositArgs {
    /// EGLD, a token's id, or a collection's id and nonce as in THING-a1b2c3-01
    #[arg(long)]
    pub token: Token,
    #[command(flatten)]
    pub amount: AmountArgs,
    /// When harvests stop and the rest can be refunded: 2027-01-31, or from now, as in 90d
    #[arg(long, value_name = "TIME")]
    pub deadline: When,
}

#[derive(Args)]
pub struct LocksArgs {
    /// A lock, as `claimctl lock` prints it; repeat for each, in order
    #[arg(long = "lock", value_name = "SCHEME:KEY", required = true)]
    locks: Vec<Lock>,
    /// How many locks a voucher must open, if there are several
    #[arg(long, value_name = "M")]
    threshold: Option<u8>,
}

impl LocksArgs {
    /// The locks, with a warning for each verifier that is not known.
    pub fn locks(&self, contract: &Contract) -> Result<Locks> {
        let mut locks = Locks::new(self.locks.clone(), self.threshold)?;
        verifiers::identify(contract.gateway(), &mut locks)?
            .iter()
            .for_each(console::warn);
        Ok(locks)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Terms")]
pub struct TermsArgs {
    /// Who may replace the locks, cap a recipient, extend or cancel [default: nobody]
    #[arg(long, value_name = "ADDRESS")]
    manager: Option<Address>,
    /// No harvest before this time
    #[arg(long, value_name = "TIME")]
    starts_at: Option<When>,
    /// When a voucher's total begins to unlock
    #[arg(long, value_name = "TIME", requires = "vesting_end")]
    vesting_start: Option<When>,
    /// When all of it is unlocked
    #[arg(long, value_name = "TIME", requires = "vesting_start")]
    vesting_end: Option<When>,
    /// Only the upfront share unlocks before this [default: the start]
    #[arg(long, value_name = "TIME", requires = "vesting_start")]
    cliff: Option<When>,
    /// The share that unlocks at the start, as in 12.5%
    #[arg(long, value_name = "PERCENT", requires = "vesting_start", value_parser = percent)]
    upfront: Option<Amount>,
    /// The time between unlocks [default: 1s]
    #[arg(long, value_name = "DURATION", requires = "vesting_start")]
    step: Option<Seconds>,
    /// The most that is paid without delay in any window, in whole tokens
    #[arg(long, value_name = "AMOUNT", requires_all = ["window", "delay", "manager"])]
    rate_limit: Option<String>,
    /// The rate limit's window, as in 1d
    #[arg(long, value_name = "DURATION", requires = "rate_limit")]
    window: Option<Seconds>,
    /// How long a harvest beyond the rate limit waits
    #[arg(long, value_name = "DURATION", requires = "rate_limit")]
    delay: Option<Seconds>,
}

/// The sign is required, as 0.5 could mean a half or half a percent.
pub fn percent(text: &str) -> Result<Amount> {
    let number = text
        .strip_suffix('%')
        .context("write a percentage with its sign, like 12.5%")?;
    Ok(Amount::from_tokens(number, PERCENT_DECIMALS)?)
}

impl TermsArgs {
    pub fn terms(&self, now: Time, decimals: u8) -> Result<Terms> {
        let vesting = self.vesting_start.zip(self.vesting_end);
        let allowance = (self.rate_limit.as_ref()).map(|it| Amount::from_tokens(it, decimals));
        let limit = allowance.transpose()?.zip(self.window.zip(self.delay));
        Ok(Terms {
            manager: self.manager,
            starts_at: self.starts_at.map(|start| start.from(now)),
            vesting: vesting.map(|(start, end)| Vesting {
                upfront: self.upfront.unwrap_or_default(),
                start: start.from(now),
                cliff: self.cliff.unwrap_or(start).from(now),
                end: end.from(now),
                step: self.step.unwrap_or(Seconds(1)),
            }),
            rate_limit: limit.map(|(allowance, (window, delay))| RateLimit {
                allowance,
                window,
                delay,
            }),
        })
    }

    /// Which of an airdrop's choices these arguments leave unsaid.
    pub fn unnamed(&self) -> impl Iterator<Item = Choice> {
        let named = [
            (Choice::Manager, self.manager.is_some()),
            (Choice::Start, self.starts_at.is_some()),
            (Choice::Vesting, self.vesting_start.is_some()),
            (Choice::RateLimit, self.rate_limit.is_some()),
        ];
        named
            .into_iter()
            .filter(|(_, is_named)| !is_named)
            .map(|(choice, _)| choice)
    }

    /// Refuses or points out what is likely a slip, in terms that are yet to be paid for.
    pub fn review(&self, terms: &Terms, now: Time) -> Result<()> {
        let Some(Vesting { start, end, .. }) = terms.vesting else {
            return Ok(());
        };
        ensure!(
            start != Time(0),
            "--vesting-start 0 is the year 1970, so nearly all would be free at once: for now, write 0s"
        );
        for (flag, when) in [("--cliff", self.cliff), ("--vesting-end", self.vesting_end)] {
            if let Some(when @ When::In(length)) = when.filter(|_| start != now) {
                console::warn(format_args!(
                    "{flag} {length} counts from now, not from --vesting-start: it is {} after that start",
                    when.from(now).since(start).in_words()
                ));
            }
        }
        if start < end && end.since(start).0 < 86_400 {
            console::warn(format_args!(
                "vesting takes only {}. In a duration, m is minutes: write months as days, as in 180d",
                end.since(start).in_words()
            ));
        }
        Ok(())
    }
}
