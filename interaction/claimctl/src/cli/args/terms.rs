//! The arguments that describe an escrow: its payment, deadline, locks and terms.

use claims_chain::{Contract, RateLimit, Terms, verifiers};
use claims_list::{Length, PerToken, When, for_token};
use claims_voucher::{
    About as _, Address, Amount, Denomination, Lock, Locks, Payment, Result, Seconds, Time, Token,
    invalid, require,
};
use clap::Args;

use super::schedule::ScheduleArgs;
use crate::cli::{args, console};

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
    pub fn is_zero(&self) -> bool {
        Amount::from_tokens(&self.amount, 0).is_ok_and(|amount| amount == Amount::ZERO)
    }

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
        require!(amount > Amount::ZERO, "the amount is zero");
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
    /// The locks. A verifier that is not known is taken only if its lock says so, as `verifier:…`.
    pub fn locks(&self, contract: &Contract) -> Result<Locks> {
        let mut locks = Locks::new(self.locks.clone(), self.threshold)?;
        verifiers::require_as_named(contract.gateway(), &locks)?;
        verifiers::identify(contract.gateway(), &mut locks)?
            .iter()
            .for_each(console::note);
        Ok(locks)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Terms")]
pub struct TermsArgs {
    /// Who may replace the locks, cap a recipient, extend or cancel [default: nobody]
    #[arg(long, value_name = "ADDRESS", value_parser = Address::parse_usable)]
    pub manager: Option<Address>,
    #[command(flatten)]
    pub schedule: ScheduleArgs,
    /// The most that is paid without delay in any window, in whole tokens
    #[arg(long, value_name = "AMOUNT", requires_all = ["window", "delay", "manager"])]
    pub rate_limit: Vec<PerToken>,
    /// The rate limit's window, as in 1d
    #[arg(long, value_name = "DURATION", requires = "rate_limit", value_parser = window)]
    window: Option<Seconds>,
    /// How long a harvest beyond the rate limit waits
    #[arg(long, value_name = "DURATION", requires = "rate_limit")]
    delay: Option<Seconds>,
}

/// A minute in place of a month would let a thief take 43,200 times as much.
fn window(text: &str) -> Result<Seconds> {
    let length: Length = text.parse()?;
    length
        .in_seconds()
        .ok_or_else(|| invalid!("months differ in length: write days, as in 30d"))
}

impl TermsArgs {
    /// The terms of one escrow. What is likely a slip is refused.
    pub fn terms(&self, now: Time, deadline: Time, unit: &Denomination) -> Result<Terms> {
        self.require_limits_of(&[&unit.token])?;
        let timing = self.schedule.given().timing(now)?;
        self.schedule.review(&[timing], now)?;
        let in_time = timing.require_time_to_claim(deadline, now, now);
        in_time.map_err(|cause| cause.hint("choose a later --deadline"))?;
        self.schedule
            .given()
            .step_note()
            .iter()
            .for_each(console::note);
        Ok(Terms {
            manager: self.manager,
            rate_limit: self.limit(unit)?,
            ..Terms::default()
        }
        .with_timing(timing))
    }

    pub fn limit(&self, unit: &Denomination) -> Result<Option<RateLimit>> {
        let given = for_token(&self.rate_limit, Some(&unit.token)).about("--rate-limit")?;
        let Some((given, (window, delay))) = given.zip(self.window.zip(self.delay)) else {
            return Ok(None);
        };
        let allowance = Amount::from_tokens(&given.amount, unit.known_decimals()?)?;
        Ok(Some(RateLimit {
            allowance,
            window,
            delay,
        }))
    }

    /// Refuses a rate limit that is for none of these tokens, or could be for several.
    pub fn require_limits_of(&self, tokens: &[&Token]) -> Result<()> {
        for limit in &self.rate_limit {
            match &limit.token {
                Some(token) if !tokens.contains(&token) => {
                    return Err(invalid!("--rate-limit names {token}, which is not paid"));
                }
                None if tokens.iter().any(|token| *token != tokens[0]) => {
                    return Err(invalid!("several tokens are paid").hint(format!(
                        "give each rate limit its token, as in --rate-limit {}={}",
                        tokens[0], limit.amount
                    )));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
