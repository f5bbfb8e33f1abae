//! The columns in which a campaign's row says what it is paid, and when.

use claims_voucher::{Result, Token};

use super::choose::Head;
use super::words::{NONCE, TOKEN, Vocabulary, words};
use crate::date::DateOrder;
use crate::options::Column;
use crate::record::Cell;
use crate::schedule::Length;

/// Those of a schedule, in the order in which it is read.
pub const SCHEDULE: [Column; 6] = [
    Column::Unlock,
    Column::VestingStart,
    Column::Cliff,
    Column::VestingEnd,
    Column::Upfront,
    Column::Step,
];

const OF_A_DATE: Vocabulary = Vocabulary("date time utc dd mm yy yyyy");
const FILLER: Vocabulary = Vocabulary("at on in period duration length");
const PERCENT: Vocabulary = Vocabulary("% percent percentage pct");

/// Which of these columns a reading honours.
#[derive(Clone, Copy, Default)]
pub struct Honoured {
    pub tokens: bool,
    pub schedules: bool,
}

/// What a heading says about its cells.
#[derive(Default)]
pub struct Heading {
    pub column: Option<Column>,
    /// What a bare number counts, as in `Cliff (months)`.
    pub unit: Option<Length>,
    pub is_percent: bool,
    /// As in `Unlock (dd/mm/yyyy)`.
    pub order: Option<DateOrder>,
    /// Whether it is `Vesting` alone, under which a date could be a start or an end.
    pub is_only_vesting: bool,
}

impl Heading {
    pub fn read(text: &str) -> Self {
        let mut all = words(text);
        all.iter_mut().for_each(|it| *it = it.to_lowercase());
        let place = |word: &str| all.iter().position(|it| it == word);
        let is_named = |it: &&String| {
            Length::of_unit(it).is_none()
                && ![OF_A_DATE, FILLER, PERCENT]
                    .iter()
                    .any(|known| known.has(it))
        };
        let name = String::from_iter(all.iter().filter(is_named).map(String::as_str));
        let units: Vec<_> = all.iter().filter_map(|it| Length::of_unit(it)).collect();
        let is_percent = PERCENT.occurs_in(text);
        let is_timed = !units.is_empty() || OF_A_DATE.occurs_in(text);
        let column = match &*name {
            "upfront" | "tge" | "tgeunlock" | "unlocktge" | "initialunlock" if !is_timed => {
                Some(Column::Upfront)
            }
            _ if is_percent || units.len() > 1 => None,
            "unlock" | "unlocks" => Some(Column::Unlock),
            "vestingstart" | "vestingstarts" => Some(Column::VestingStart),
            "cliff" | "cliffend" | "cliffends" | "vestingcliff" => Some(Column::Cliff),
            "vestingend" | "vestingends" | "vesting" => Some(Column::VestingEnd),
            "step" | "vestingstep" => Some(Column::Step),
            _ => None,
        };
        let day_and_month = place("dd")
            .zip(place("mm"))
            .filter(|_| place("yyyy") > place("dd") || place("yy") > place("dd"));
        Self {
            column,
            unit: units.first().copied().filter(|_| units.len() == 1),
            is_percent,
            order: day_and_month.map(|(day, month)| match day < month {
                true => DateOrder::DayFirst,
                false => DateOrder::MonthFirst,
            }),
            is_only_vesting: name == "vesting",
        }
    }
}

impl Head<'_> {
    /// The honoured columns that it has, each with its place.
    pub fn terms(&self, honoured: Honoured) -> Result<Vec<(Column, usize)>> {
        let mut terms = Vec::new();
        if honoured.tokens {
            let is_token = |cell: &Cell| cell.text.parse::<Token>().is_ok();
            let is_numbered = |it| !self.holds(it, 1, |cell| !cell.resembles_number());
            let is_headed = |it| self.heading(it).eq_ignore_ascii_case("token");
            let mut tokens = self.columns(is_headed);
            if tokens.is_empty() {
                let may_be = |it| {
                    self.header.is_none()
                        || TOKEN.names(self.heading(it))
                        || NFT.names(self.heading(it))
                };
                tokens = self.columns(|it| may_be(it) && self.holds(it, 1, is_token));
            }
            let token = self.at_most_one(&tokens, "token")?;
            let is_nonce = |it| {
                NONCE.names(self.heading(it))
                    || TOKEN.names(self.heading(it))
                        && Some(it) != token
                        && is_numbered(it)
                        && self.holds(it, 1, Cell::resembles_number)
            };
            let nonce = self.at_most_one(&self.columns(is_nonce), "nonce")?;
            terms.extend(token.map(|it| (Column::Token, it)));
            terms.extend(nonce.map(|it| (Column::Nonce, it)));
        }
        for kind in SCHEDULE.into_iter().filter(|_| honoured.schedules) {
            let found = self.columns(|it| Heading::read(self.heading(it)).column == Some(kind));
            terms.extend(self.at_most_one(&found, kind.name())?.map(|it| (kind, it)));
        }
        Ok(terms)
    }
}

/// Under one of these, a token's id is what the row is paid.
const NFT: Vocabulary = Vocabulary("nft nftid sft prize reward id item");
