//! What an airdrop's escrow is to be, and the same in words.

use std::collections::BTreeMap;

use claims_chain::{RateLimit, Terms};
use claims_voucher::{Address, Denomination, PERCENT_DECIMALS, Scheme, Time, Vesting};

/// An airdrop, but for its list.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Who pays in, and when relative times such as `90d` count from.
    pub origin: Origin,
    /// The token.
    pub unit: Denomination,
    /// When harvests stop.
    pub deadline: Time,
    /// The escrow's terms.
    pub terms: Terms,
    /// [`Scheme::Merkle`], or that of the signer key to make.
    pub scheme: Scheme,
}

/// Who began an airdrop, and when. A rerun keeps both, so that the same arguments mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The escrow's funder.
    pub funder: Address,
    /// The chain's time at the first run.
    pub time: Time,
}

/// What an airdrop's first run settles.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Token,
    Deadline,
    Manager,
    Start,
    Vesting,
    RateLimit,
    Lock,
}

impl Choice {
    /// Its key in `airdrop.json`.
    pub(super) fn name(self) -> &'static str {
        [
            "token",
            "deadline",
            "manager",
            "start",
            "vesting",
            "rate limit",
            "lock",
        ][self as usize]
    }
}

impl Plan {
    /// Every choice, in words. `airdrop.json` stores this text and a rerun compares it, so no wording
    /// here may change.
    pub(super) fn choices(&self) -> Vec<(Choice, String)> {
        let terms = &self.terms;
        [
            (Choice::Token, Some(self.unit.token.to_string())),
            (Choice::Deadline, Some(self.deadline.to_string())),
            (Choice::Manager, terms.manager.map(|it| it.to_string())),
            (Choice::Start, terms.starts_at.map(|it| it.to_string())),
            (Choice::Vesting, terms.vesting.map(vesting)),
            (Choice::RateLimit, terms.rate_limit.map(|it| self.limit(it))),
            (Choice::Lock, Some(self.scheme.to_string())),
        ]
        .into_iter()
        .map(|(choice, value)| (choice, value.unwrap_or_else(|| NONE.to_owned())))
        .collect()
    }

    /// As the record has them.
    pub(super) fn stored_choices(&self) -> BTreeMap<String, String> {
        (self.choices().into_iter())
            .map(|(choice, value)| (choice.name().to_owned(), value))
            .collect()
    }

    /// A line for each of these choices that says something.
    pub(super) fn in_words(&self, is_wanted: impl Fn(Choice) -> bool) -> String {
        let is_shown = |(choice, value): &(Choice, String)| {
            is_wanted(*choice) && (value != NONE || *choice == Choice::Manager)
        };
        (self.choices().into_iter().filter(is_shown))
            .map(|(choice, value)| format!("\n  {:<11} {value}", format!("{}:", choice.name())))
            .collect()
    }

    /// Who could take the tokens against the terms.
    pub(super) fn powers(&self) -> &'static str {
        let (has_key, terms) = (self.scheme != Scheme::Merkle, &self.terms);
        match (has_key, terms.manager.is_some(), terms.vesting.is_some()) {
            (false, false, _) => {
                "Nobody can change the list or take the tokens back before the deadline."
            }
            (false, true, _) => {
                "The list is fixed, but the manager can cancel and take back what is left."
            }
            (true, true, false) => {
                "The manager can cancel it, and whoever has the signer key can take what is left."
            }
            (true, true, true) => {
                "The manager can cancel it, and whoever has the signer key can take what is left, \
                 vested or not . For a grant that its holders can rely on, pass --sealed, and no \
                 --scheme."
            }
            (true, false, _) => {
                "It is sealed, but whoever has the signer key can still take all that is left, \
                 vested or not, and a stolen key can't be replaced . Without --scheme there is no \
                 key."
            }
        }
    }

    fn limit(&self, limit: RateLimit) -> String {
        let (allowance, RateLimit { window, delay, .. }) = (self.unit.show(limit.allowance), limit);
        format!("{allowance} in {window}, and beyond that a wait of {delay}")
    }
}

pub(super) const NONE: &str = "none";

fn vesting(vesting: Vesting) -> String {
    let Vesting {
        start, cliff, end, ..
    } = vesting;
    let (upfront, step) = (vesting.upfront.to_tokens(PERCENT_DECIMALS), vesting.step);
    format!(
        "{upfront}% at {start}, the rest by {end} in steps of {step}, none of it before {cliff}"
    )
}
