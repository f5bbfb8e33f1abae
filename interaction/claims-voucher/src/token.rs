//! Tokens, and payments in them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use multiversx_sc_codec as codec;
use multiversx_sc_codec::derive::{NestedDecode, NestedEncode};

use crate::{Amount, Error, Result, invalid, quote, serde_as_text};

const EGLD: &str = "EGLD-000000";
/// The most tokens of one collection that a text shows one by one.
const NONCES_SHOWN: usize = 5;

/// The id of a token or a collection, without a nonce. `EGLD` parses as `EGLD-000000`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TokenId(String);

impl TokenId {
    /// The id of EGLD.
    pub fn egld() -> Self {
        Self(EGLD.to_owned())
    }

    /// Whether this is EGLD.
    pub fn is_egld(&self) -> bool {
        self.0 == EGLD
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for TokenId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_ticker = |part: &str| {
            (3..=10).contains(&part.len())
                && part
                    .bytes()
                    .all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9'))
        };
        let is_suffix = |part: &str| {
            part.len() == 6
                && part
                    .bytes()
                    .all(|byte| matches!(byte, b'a'..=b'f' | b'0'..=b'9'))
        };
        match text.split_once('-') {
            None if text == "EGLD" => Ok(Self::egld()),
            Some((ticker, suffix)) if is_ticker(ticker) && is_suffix(suffix) => {
                Ok(Self(text.to_owned()))
            }
            _ => Err(invalid!(
                "{} is not a token id: write it like REWARD-a1b2c3, or EGLD",
                quote(text)
            )),
        }
    }
}

impl fmt::Display for TokenId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

serde_as_text!(TokenId);

/// What a balance is kept in: EGLD, a fungible token, or one nonce of a collection. It parses from
/// and prints as `REWARD-a1b2c3`, or `THING-a1b2c3-0f` with the nonce in hex, as explorers show it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, NestedEncode, NestedDecode)]
pub struct Token {
    /// The token or the collection.
    pub id: TokenId,
    /// 0, unless the token is of a collection.
    pub nonce: u64,
}

impl From<TokenId> for Token {
    fn from(id: TokenId) -> Self {
        Self { id, nonce: 0 }
    }
}

impl FromStr for Token {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let with_nonce = text.rsplit_once('-').and_then(|(id, nonce)| {
            let id = id.parse().ok().filter(|id: &TokenId| !id.is_egld())?;
            Some(Self {
                id,
                nonce: u64::from_str_radix(nonce, 16).ok()?,
            })
        });
        with_nonce.map_or_else(|| text.parse::<TokenId>().map(Self::from), Ok)
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.nonce {
            _ if self.id.is_egld() => f.write_str("EGLD"),
            0 => self.id.fmt(f),
            nonce => write!(
                f,
                "{}-{}",
                self.id,
                hex::encode(Amount::from(u128::from(nonce)).to_bytes())
            ),
        }
    }
}

serde_as_text!(Token);

/// An amount of a token.
#[derive(Clone, Debug, PartialEq, Eq, NestedEncode, NestedDecode)]
pub struct Payment {
    /// What is paid.
    pub token: Token,
    /// How much of it.
    pub amount: Amount,
}

/// A token and its decimals, to show and read amounts in whole tokens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Denomination {
    /// The token.
    pub token: Token,
    /// Nothing if the network does not know the token.
    pub decimals: Option<u8>,
}

impl Denomination {
    /// That of EGLD.
    pub fn egld() -> Self {
        Self {
            token: TokenId::egld().into(),
            decimals: Some(18),
        }
    }

    /// The amount with its unit, as `1.5 REWARD-a1b2c3`.
    pub fn show(&self, amount: Amount) -> String {
        match self.decimals {
            _ if amount == Amount::MAX => format!("at least {amount} base units of {}", self.token),
            Some(decimals) => format!("{} {}", amount.to_tokens(decimals), self.token),
            None => format!("{amount} base units of {}", self.token),
        }
    }

    /// Takes any decimals that the user `stated`. They must agree with the network's.
    pub fn stated(self, stated: Option<u8>) -> Result<Self> {
        match self.decimals.zip(stated) {
            Some((known, stated)) if known != stated => Err(invalid!(
                "{} has {known} decimals, not {stated}",
                self.token
            )
            .hint("leave out --decimals")),
            _ => Ok(Self {
                decimals: self.decimals.or(stated),
                ..self
            }),
        }
    }

    /// The decimals, without which no amount can be read.
    pub fn known_decimals(&self) -> Result<u8> {
        self.decimals.ok_or_else(|| {
            invalid!("the network does not know the token {}", self.token)
                .hint("check it, or pass --decimals")
        })
    }
}

/// Sorts items by their token. For a text it `folds` a collection of which there are many into one unit
/// with no nonce.
pub fn by_token<'a, T>(
    items: impl IntoIterator<Item = &'a T> + Clone,
    unit_of: impl Fn(&T) -> &Denomination,
    folds: bool,
) -> Vec<(Denomination, Vec<&'a T>)> {
    let mut nonces = BTreeMap::<_, BTreeSet<_>>::new();
    for Denomination { token, .. } in items.clone().into_iter().map(&unit_of) {
        nonces.entry(&token.id).or_default().insert(token.nonce);
    }
    let mut groups = BTreeMap::new();
    for item in items {
        let mut unit = unit_of(item).clone();
        if folds && nonces[&unit.token.id].len() > NONCES_SHOWN {
            unit.token.nonce = 0;
        }
        let (_, group) = groups
            .entry(unit.token.clone())
            .or_insert((unit, Vec::new()));
        group.push(item);
    }
    groups.into_values().collect()
}

/// The sum in each token, with a large collection as one.
pub fn totals_in_words(amounts: &[(&Denomination, Amount)]) -> Result<Vec<String>> {
    let groups = by_token(amounts, |it| it.0, true);
    (groups.iter())
        .map(|(unit, same)| Ok(unit.show(Amount::sum(same.iter().map(|it| it.1))?)))
        .collect()
}
