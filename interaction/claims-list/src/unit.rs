//! What a list says that its amounts count. That is honoured or refused, and never dropped.

use claims_voucher::{Error, Result, Token, invalid, quote, require};

use crate::heading::{Column, squeezed};
use crate::layout::Layout;
use crate::options::Unit;
use crate::record::{CURRENCY_SIGNS, Record};

/// The decimals at which a wei is a base unit.
const WEI_DECIMALS: u8 = 18;
const WHOLE_TOKENS: [&str; 4] = ["", "token", "tokens", "wholetokens"];
const BASE_UNITS: [&str; 7] = [
    "baseunit",
    "baseunits",
    "atomic",
    "atomicunits",
    "smallestunit",
    "smallestunits",
    "wei",
];
/// In a title, or in a heading of the user's choice, one of these may say that the amounts are no whole tokens.
const OTHER_UNITS: &str = "usd eur gbp chf dollars euros cents thousands millions billions gwei \
                           wei atomic smallest baseunits";

pub struct Units {
    pub are_base_units: bool,
    /// Each other thing that the list says, and where. It must be the token that is paid.
    stated: Vec<(String, String)>,
    /// Whether the user has said what the amounts count.
    is_given: bool,
}

impl Units {
    /// For weights, or if every row gets the same.
    pub fn none() -> Self {
        Self {
            are_base_units: false,
            stated: Vec::new(),
            is_given: true,
        }
    }

    pub fn find(
        layout: &Layout,
        titles: &[Record],
        sheet: Option<&str>,
        given: Option<Unit>,
    ) -> Result<Self> {
        let Some(amount) = layout.amount else {
            return Ok(Self::none());
        };
        let heading = &layout.headings[amount];
        let says_base_units = BASE_UNITS.contains(&&*squeezed(&heading.unit));
        require!(
            !says_base_units || given != Some(Unit::Tokens),
            invalid!(
                "{} says that the amounts are base units",
                layout.name(amount)
            )
            .hint("leave out --unit")
        );
        let mut stated = vec![(layout.name(amount), heading.unit.clone())];
        let mut texts =
            Vec::from_iter(sheet.map(|name| ("the sheet's name".to_owned(), name.to_owned())));
        texts.extend(
            titles
                .iter()
                .map(|title| (format!("row {}", title.number), title.joined())),
        );
        if heading.unit.is_empty() {
            texts.push((layout.name(amount), heading.text.clone()));
        }
        for (place, text) in texts {
            stated.extend(
                units_in(&text)
                    .into_iter()
                    .map(|unit| (place.clone(), unit)),
            );
        }
        // An export that gives the decimals has mostly not applied them.
        if let Some(place) = layout.place(Column::Decimals).filter(|_| !says_base_units) {
            stated.push((layout.name(place), "decimals".to_owned()));
        }
        Ok(Self {
            are_base_units: says_base_units || given == Some(Unit::BaseUnits),
            stated,
            is_given: given.is_some(),
        })
    }

    /// Fails if the list says that its amounts count something else than this token.
    pub fn require_fit(&self, token: Option<&Token>, decimals: u8) -> Result<()> {
        for (place, unit) in self.stated.iter().filter(|_| !self.is_given) {
            let squeezed = squeezed(unit);
            require!(
                squeezed != "wei" || decimals == WEI_DECIMALS,
                in_doubt(invalid!(
                    "{place} says \"wei\", but the token has {decimals} decimals, not \
                     {WEI_DECIMALS}"
                ))
            );
            require!(
                self.are_base_units && BASE_UNITS.contains(&&*squeezed)
                    || is_whole_tokens(unit, token),
                in_doubt(invalid!(
                    "{place} says {}, which may change what the amounts mean",
                    quote(unit)
                ))
            );
        }
        Ok(())
    }
}

/// The error, with the ways to say what the amounts count.
pub fn in_doubt(error: Error) -> Error {
    error.hint(
        "if they are whole tokens or base units of the token that is paid, pass --unit tokens or \
         --unit base-units. If they are weights, pass --split TOTAL. Otherwise convert them",
    )
}

/// Whether amounts in that unit are whole tokens of `token`. If that is not known, any ticker may be its own.
pub fn is_whole_tokens(unit: &str, token: Option<&Token>) -> bool {
    let name = unit
        .strip_prefix('$')
        .filter(|ticker| !ticker.is_empty())
        .unwrap_or(unit);
    let is_any_token = is_ticker(name) && !is_other_unit(name)
        || name.parse::<Token>().is_ok()
        || name.eq_ignore_ascii_case("egld");
    WHOLE_TOKENS.contains(&&*squeezed(name))
        || token.map_or(is_any_token, |token| is_name_of(name, token))
}

/// Whether `name` is the token's ticker, its collection or its whole id.
pub fn is_name_of(name: &str, token: &Token) -> bool {
    let id = token.id.as_str();
    let ticker = id.split('-').next().unwrap_or(id);
    [id, ticker, &token.to_string()]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(name))
}

/// The units and tokens that free text names. "Top 10%" and "1 million to share" name none.
fn units_in(text: &str) -> Vec<String> {
    let mut units = Vec::new();
    for piece in text.split(|sign: char| !sign.is_alphanumeric() && sign != '-') {
        units.extend(piece.parse::<Token>().is_ok().then(|| piece.to_owned()));
    }
    let words = words(&text.replace(['(', '['], " in "));
    let has_lower_case = text.contains(char::is_lowercase);
    for (place, word) in words.iter().enumerate() {
        let before = place.checked_sub(1).map_or("", |before| &words[before]);
        let is_announced = before.eq_ignore_ascii_case("in") && is_ticker(word) && has_lower_case;
        if is_other_unit(word) || is_announced {
            units.push(word.clone());
        } else if before.eq_ignore_ascii_case("base") && word.to_lowercase().starts_with("unit") {
            units.push("base units".to_owned());
        }
    }
    let is_sign = |piece: &&str| {
        piece
            .chars()
            .all(|sign| sign == '%' || CURRENCY_SIGNS.contains(sign))
    };
    let pieces = text
        .split([' ', '(', ')', '[', ']'])
        .filter(|piece| !piece.is_empty());
    units.extend(pieces.filter(is_sign).map(str::to_owned));
    units
}

/// `amountUSD` and `amount_usd` both have two.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for sign in text.chars() {
        if previous.is_lowercase() && sign.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if sign.is_alphanumeric() { sign } else { ' ' });
        previous = sign;
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

fn is_other_unit(word: &str) -> bool {
    OTHER_UNITS
        .split(' ')
        .any(|unit| unit.eq_ignore_ascii_case(word))
}

fn is_ticker(word: &str) -> bool {
    (3..=10).contains(&word.len())
        && word.starts_with(|sign: char| sign.is_ascii_uppercase())
        && word
            .bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
}
