//! What an airdrop's escrow is to be, and the same in words.

use crate::chain::{PERCENT_DECIMALS, RateLimit, Terms, Vesting};
use crate::{Address, Denomination, Scheme, Time};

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

impl Plan {
    /// Every choice, by name. `airdrop.json` stores this text and a rerun compares it, so no wording
    /// here may change.
    pub(super) fn choices(&self) -> Vec<(&'static str, String)> {
        let terms = &self.terms;
        [
            ("token", Some(self.unit.token.to_string())),
            ("deadline", Some(self.deadline.to_string())),
            ("manager", terms.manager.map(|it| it.to_string())),
            ("start", terms.starts_at.map(|it| it.to_string())),
            ("vesting", terms.vesting.map(vesting)),
            ("rate limit", terms.rate_limit.map(|it| self.limit(it))),
            ("lock", Some(self.scheme.to_string())),
        ]
        .into_iter()
        .map(|(name, value)| (name, value.unwrap_or_else(|| NONE.to_owned())))
        .collect()
    }

    /// The terms, a line each, and who could take the tokens against them.
    pub(super) fn describe(&self) -> String {
        let is_shown = |(name, value): &(&str, String)| {
            *name != "token" && (value != NONE || *name == "manager")
        };
        let lines = (self.choices().into_iter().filter(is_shown))
            .map(|(name, value)| format!("  {:<11} {value}\n", format!("{name}:")));
        lines.chain([self.powers().to_owned()]).collect()
    }

    fn powers(&self) -> &'static str {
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
                 vested or not [code: revocable-grant]."
            }
            (true, false, _) => {
                "It is sealed, but whoever has the signer key can still take all that is left, vested or \
                 not, and a stolen key can't be replaced [code: keyless-lock]."
            }
        }
    }

    fn limit(&self, limit: RateLimit) -> String {
        let (allowance, RateLimit { window, delay, .. }) = (self.unit.show(limit.allowance), limit);
        format!("{allowance} in {window}, and beyond that a wait of {delay}")
    }
}

const NONE: &str = "none";

fn vesting(vesting: Vesting) -> String {
    let Vesting {
        start, cliff, end, ..
    } = vesting;
    let (upfront, step) = (vesting.upfront.to_tokens(PERCENT_DECIMALS), vesting.step);
    format!(
        "{upfront}% at {start}, the rest by {end} in steps of {step}, none of it before {cliff}"
    )
}
