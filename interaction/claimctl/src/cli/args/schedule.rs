//! When tokens unlock.

use claims_list::{Length, Schedule, When};
use claims_voucher::{Amount, PERCENT_DECIMALS, Result, Time, Timing, Vesting, invalid, require};
use clap::builder::Resettable;
use clap::{Arg, Args};

#[derive(Args)]
#[command(next_help_heading = "Terms")]
pub struct ScheduleArgs {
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
    /// The time between unlocks, as in 1d or 1mo [default: 1s]
    #[arg(long, value_name = "DURATION", requires = "vesting_start")]
    step: Option<Length>,
}

/// For a list whose columns can have the rest of a schedule.
pub fn with_any_part_of_a_schedule(arg: Arg) -> Arg {
    if ["vesting_start", "vesting_end", "cliff", "upfront", "step"].contains(&arg.get_id().as_str())
    {
        arg.requires(Resettable::Reset)
    } else {
        arg
    }
}

/// The sign is required, as 0.5 could mean a half or half a percent.
pub fn percent(text: &str) -> Result<Amount> {
    let number = text
        .strip_suffix('%')
        .ok_or_else(|| invalid!("write a percentage with its sign, like 12.5%"))?;
    Amount::from_tokens(number, PERCENT_DECIMALS)
}

impl ScheduleArgs {
    pub fn given(&self) -> Schedule {
        Schedule {
            unlock: self.starts_at,
            start: self.vesting_start,
            cliff: self.cliff,
            end: self.vesting_end,
            upfront: self.upfront,
            step: self.step,
        }
    }

    /// Refuses what is likely a slip, in schedules that are yet to be paid for.
    pub fn review(&self, timings: &[Timing], now: Time) -> Result<()> {
        let vestings = || timings.iter().filter_map(|timing| timing.vesting);
        require!(
            vestings().all(|vesting| vesting.start != Time(0)),
            invalid!("--vesting-start 0 is the year 1970, so nearly all would be free at once")
                .hint("for now, write 0s")
        );
        for (flag, when, is_cliff) in [
            ("--cliff", self.cliff, true),
            ("--vesting-end", self.vesting_end, false),
        ] {
            let time_in = |vesting: &Vesting| if is_cliff { vesting.cliff } else { vesting.end };
            if let Some(When::In(length)) = when
                && let Some(vesting) = vestings()
                    .find(|vesting| vesting.start != now && time_in(vesting) == length.after(now))
            {
                return Err(invalid!(
                    "{flag} {length} is {} if it counts from now, and {} if it counts from the \
                     vesting start: write the date that you mean",
                    length.after(now),
                    length.after(vesting.start)
                ));
            }
        }
        Ok(())
    }
}
