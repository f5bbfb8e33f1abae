//! An amount that may name its token, as in `GEM-a1b2c3=1000`.

use std::fmt;
use std::str::FromStr;

use claims_voucher::{Error, Token, invalid, serde_as_text};

#[derive(Clone)]
pub struct PerToken {
    pub token: Option<Token>,
    /// In whole tokens, whose decimals are not known yet.
    pub amount: String,
}

impl FromStr for PerToken {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (token, amount) = text
            .split_once('=')
            .map_or((None, text), |(token, amount)| (Some(token), amount));
        Ok(Self {
            token: token.map(str::parse).transpose()?,
            amount: amount.to_owned(),
        })
    }
}

impl fmt::Display for PerToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.token {
            Some(token) => write!(f, "{token}={}", self.amount),
            None => f.write_str(&self.amount),
        }
    }
}

serde_as_text!(PerToken);

/// The one of `all` that is for the token, which any is if the token is not known.
pub fn for_token<'a>(
    all: &'a [PerToken],
    token: Option<&Token>,
) -> claims_voucher::Result<Option<&'a PerToken>> {
    let mut fitting = all.iter().filter(|it| {
        it.token
            .as_ref()
            .zip(token)
            .is_none_or(|(named, paid)| named == paid)
    });
    match (fitting.next(), fitting.next()) {
        (Some(one), Some(other)) => Err(invalid!(
            "{one} and {other} are both given, and only one can count"
        )),
        (only, _) => Ok(only),
    }
}
