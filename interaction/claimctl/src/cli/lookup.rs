//! The answers to a list reader's questions, from the network and from the user.

use std::cell::RefCell;
use std::collections::HashMap;

use claims_chain::{Gateway, QUIETLY, ask_each};
use claims_list::{Lookup, TokenKind};
use claims_voucher::{Address, Result, TokenId, invalid};

use super::console;

pub struct Answers<'a> {
    gateway: Option<&'a Gateway>,
    /// A list may be read several times, and the user is asked about each column once.
    columns: RefCell<HashMap<String, bool>>,
}

impl<'a> Answers<'a> {
    pub fn new(gateway: Option<&'a Gateway>) -> Self {
        Self {
            gateway,
            columns: RefCell::default(),
        }
    }
}

impl Lookup for Answers<'_> {
    fn token(&self, id: &TokenId) -> Result<Option<TokenKind>> {
        if id.is_egld() {
            return Ok(Some(TokenKind {
                decimals: 18,
                is_collection: false,
                is_nft: false,
            }));
        }
        let Some(gateway) = self.gateway else {
            return Ok(None);
        };
        let properties = gateway.properties(&id.clone().into())?;
        let Some(decimals) = properties.decimals() else {
            return Ok(None);
        };
        let kind = properties.kind().unwrap_or_default();
        Ok(Some(TokenKind {
            decimals,
            is_collection: kind != "FungibleESDT",
            is_nft: kind.contains("NonFungible"),
        }))
    }

    fn herotags(&self, names: &[String]) -> Result<Vec<Option<Address>>> {
        let gateway = self.gateway.ok_or_else(|| {
            invalid!("the list has herotags, which only a network can look up")
                .hint("pass --gateway")
        })?;
        ask_each(names, "", QUIETLY, |name| gateway.resolve(name))
    }

    fn may_leave_out(&self, column: &str, example: &str) -> bool {
        let ask = || {
            let question = format!(
                "{column} is not understood, and holds {example}.\nDoes it change nobody's amount \
                 or dates, so that it can be left out?"
            );
            console::is_interactive() && console::ask(&question).unwrap_or(false)
        };
        *self
            .columns
            .borrow_mut()
            .entry(column.to_owned())
            .or_insert_with(ask)
    }
}
