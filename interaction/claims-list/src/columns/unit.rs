//! What a list says that its amounts count, and whether that is the token being paid.

use claims_voucher::{Result, Token, invalid, is_digits, quote, require};

use super::words::{
    ADDRESS, ADJUSTMENT, ANNOUNCER, BASE_UNITS, CURRENCY, HOLDING, NEUTRAL, OTHER_UNIT, PAYOUT,
    QUANTITY, WEIGHT, names_amount, words,
};
use crate::options::{Amounts, Options, Unit};
use crate::record::CURRENCY_SIGNS;

/// The decimals at which a wei is a base unit.
const WEI_DECIMALS: u8 = 18;

/// What a piece of text says about the unit. Of several things, the later here counts for more.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stated {
    Nothing,
    /// A token's id or ticker.
    Token(String),
    BaseUnits,
    Wei,
    /// Another unit, or a word that may be one.
    Doubt(String),
}

/// Something that the list says, and where.
pub struct Statement {
    pub stated: Stated,
    pub place: String,
}

impl Stated {
    /// Text that is there to name a unit, so that every word of it must be understood.
    pub fn all_by_label(text: &str) -> Vec<Self> {
        let (mut stated, rest) = without_token_ids(text);
        let words = words(&rest);
        let is_base = words.iter().any(|word| BASE_UNITS.has(word));
        let is_neutral = |word: &str| {
            let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
            let number = &word[stem.len()..];
            [NEUTRAL, PAYOUT, QUANTITY, HOLDING, ADJUSTMENT]
                .iter()
                .any(|known| known.has(stem))
                && (number.len() < 2 || is_year(number))
                || is_year(word)
                || is_base && word.to_lowercase().starts_with("unit")
        };
        // "Round 12" is a name, and "Amount (12)" may be decimals.
        let is_ordinal = |index: usize| {
            index > 0
                && NEUTRAL.has(&words[index - 1])
                && words[index - 1].len() > 3
                && is_digits(&words[index])
                && words[index].len() < 3
        };
        for (index, word) in words.iter().enumerate() {
            stated.push(match Self::by_word(word) {
                // A dollar sign before a ticker is only a way to write the ticker.
                _ if word == "$"
                    && words.get(index + 1).is_some_and(|next| {
                        is_ticker(next) && rest.contains(&format!("${next}"))
                    }) =>
                {
                    Self::Nothing
                }
                // A rate is no total.
                _ if is_per(word) && !words.get(index + 1).is_some_and(|it| ADDRESS.has(it)) => {
                    Self::Doubt(word.clone())
                }
                Self::Nothing if is_neutral(word) || is_ordinal(index) => Self::Nothing,
                Self::Nothing if is_ticker(word) => Self::Token(word.clone()),
                Self::Nothing => Self::Doubt(word.clone()),
                known => known,
            });
        }
        stated
    }

    /// The weightiest thing that such text says.
    pub fn by_label(text: &str) -> Self {
        Self::all_by_label(text)
            .into_iter()
            .max()
            .unwrap_or(Self::Nothing)
    }

    /// The amounts' heading. One that the user chose may be any name, such as `Score`.
    pub fn by_heading(text: &str) -> Vec<Self> {
        if names_amount(text) {
            return Self::all_by_label(text);
        }
        let (name, brackets) = text.split_at(text.find(['(', '[']).unwrap_or(text.len()));
        let mut stated = Self::all_by_label(name);
        stated.retain(|stated| match stated {
            Self::Doubt(word) => is_per(word) || Self::by_word(word) != Self::Nothing,
            Self::Token(word) => !WEIGHT.has(word),
            _ => true,
        });
        stated.extend(Self::all_by_label(brackets));
        stated
    }

    /// Free text, in which only the words that are known as units count, and a ticker after "in".
    pub fn by_title(text: &str) -> Vec<Self> {
        let (mut stated, rest) = without_token_ids(text);
        let words = words(&rest.replace(['(', '['], " in "));
        let at = |index: usize| words.get(index).map_or("", String::as_str);
        let announces = |index| ANNOUNCER.has(at(index));
        for (index, word) in words.iter().enumerate() {
            let (before, after) = (index.wrapping_sub(1), index + 1);
            // "Top 10%", "1 million to share" and "Prepared by Ron" name no unit.
            let is_prose = is_digits(at(before))
                || is_digits(at(after))
                || WEIGHT.has(word)
                || word.len() <= 3 && !is_ticker(word);
            let is_alone = words.len() == 1 && !word.eq_ignore_ascii_case("raw");
            let is_announced = is_alone || announces(before) || announces(index.wrapping_sub(2));
            stated.push(match Self::by_word(word) {
                Self::Nothing
                    if announces(before)
                        && is_ticker(word)
                        && rest.contains(char::is_lowercase) =>
                {
                    Self::by_label(word)
                }
                Self::Doubt(_) if is_prose && !is_announced => Self::Nothing,
                // A title is not sure to be about this column, so it is never simply obeyed.
                Self::BaseUnits | Self::Wei => Self::Doubt(word.clone()),
                known => known,
            });
        }
        stated
    }

    /// What a word says if it is known as a unit.
    pub fn by_word(word: &str) -> Self {
        let lower = word.to_lowercase();
        let is_factor =
            lower.starts_with("x100") || lower.strip_prefix("1e").is_some_and(is_digits);
        match &*lower {
            "egld" => Self::Token("EGLD".to_owned()),
            "wei" => Self::Wei,
            _ if BASE_UNITS.has(word) => Self::BaseUnits,
            _ if OTHER_UNIT.has(word)
                || CURRENCY.has(word)
                || is_factor
                || word.starts_with(|c| CURRENCY_SIGNS.contains(c)) =>
            {
                Self::Doubt(word.to_owned())
            }
            _ => Self::Nothing,
        }
    }
}

fn is_per(word: &str) -> bool {
    word.eq_ignore_ascii_case("per")
}

fn is_year(word: &str) -> bool {
    word.parse()
        .is_ok_and(|year: u16| (2015..2100).contains(&year))
}

pub fn is_ticker(word: &str) -> bool {
    (3..=10).contains(&word.len())
        && word.starts_with(|c: char| c.is_ascii_uppercase())
        && word
            .bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
}

/// The token ids in `text`, and the rest of it.
fn without_token_ids(text: &str) -> (Vec<Stated>, String) {
    let ids = (text.split(|c: char| !c.is_alphanumeric() && c != '-'))
        .filter(|piece| piece.contains('-') && piece.parse::<Token>().is_ok());
    let rest = (ids.clone()).fold(text.to_owned(), |rest, id| rest.replacen(id, " ", 1));
    (ids.map(|id| Stated::Token(id.to_owned())).collect(), rest)
}

/// Whether `name` is the ticker, the collection or the whole id of `token`, if that is known.
pub fn may_be(name: &str, token: Option<&Token>) -> bool {
    token.is_none_or(|token| {
        let id = token.id.as_str();
        let names = [id, id.split('-').next().unwrap_or(id), &token.to_string()];
        names.iter().any(|known| known.eq_ignore_ascii_case(name))
    })
}

/// The unit of the amounts: the one that the list states, or else the user's, or else whole tokens.
pub fn decide(statements: &[Statement], options: &Options) -> Result<Unit> {
    if options.amounts != Amounts::Listed {
        return Ok(Unit::Tokens);
    }
    let token = options.token.as_ref();
    let is_base = |statement: &&Statement| {
        statement.stated == Stated::BaseUnits
            || statement.stated == Stated::Wei && options.decimals == WEI_DECIMALS
    };
    let base = statements.iter().find(is_base);
    if let Some((Statement { place, .. }, Unit::Tokens)) = base.zip(options.unit) {
        return Err(
            invalid!("{place} says that the amounts are base units").hint("leave out --unit")
        );
    }
    if let Some(unit) = options.unit {
        return Ok(unit);
    }
    for Statement { stated, place } in statements {
        match stated {
            Stated::Token(name) => require!(
                may_be(name, token),
                invalid!(
                    "{place} names {}, but {} is being paid",
                    quote(name),
                    token.map(Token::to_string).unwrap_or_default()
                )
                .hint(
                    "if the amounts are in that token, pass --unit tokens. If they are weights, \
                     pass --split TOTAL"
                )
            ),
            Stated::Wei => require!(
                options.decimals == WEI_DECIMALS,
                invalid!(
                    "{place} says \"wei\", but the token has {} decimals, not {WEI_DECIMALS}",
                    options.decimals
                )
                .hint(
                    "if they are whole tokens or base units, pass --unit tokens or --unit \
                     base-units. If they are weights, pass --split TOTAL. Otherwise convert them"
                )
            ),
            Stated::Doubt(word) if token.is_some() && may_be(word, token) => {}
            Stated::Doubt(word) => require!(
                base.is_some()
                    && matches!(
                        &*word.to_lowercase(),
                        "decimals" | "raw" | "wei" | "baseunits"
                    ),
                invalid!(
                    "{place} says {}, which may change what the amounts mean",
                    quote(word)
                )
                .hint(
                    "if they are whole tokens or base units, pass --unit tokens or --unit \
                     base-units. If they are weights, pass --split TOTAL. Otherwise convert them"
                )
            ),
            Stated::Nothing | Stated::BaseUnits => {}
        }
    }
    Ok(base.map_or(Unit::Tokens, |_| Unit::BaseUnits))
}
