//! An amount that may name its token, as in `GEM-a1b2c3=1000`.

use std::fmt;
use std::str::FromStr;

use claims_voucher::{Error, Result, Token, invalid, serde_as_text};

#[derive(Clone, Debug, PartialEq)]
pub struct PerToken {
    pub token: Option<Token>,
    /// In whole tokens, whose decimals are not known yet.
    pub amount: String,
}

impl FromStr for PerToken {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((token, amount)) = text.split_once('=') else {
            return Ok(Self {
                token: None,
                amount: text.to_owned(),
            });
        };
        Ok(Self {
            token: Some(token.parse()?),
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

/// The one of `all` that names this token, or no token.
pub fn for_token<'a>(all: &'a [PerToken], token: Option<&Token>) -> Result<Option<&'a PerToken>> {
    let mut fitting = all
        .iter()
        .filter(|given| given.token.is_none() || given.token.as_ref() == token);
    match (fitting.next(), fitting.next()) {
        (Some(one), Some(other)) => Err(invalid!(
            "{one} and {other} are both given, and only one can count"
        )),
        (only, _) => Ok(only),
    }
}
