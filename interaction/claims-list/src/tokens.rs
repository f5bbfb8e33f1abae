//! What each row is paid in.

use std::collections::HashMap;

use claims_voucher::{Error, MAX_DECIMALS, Result, Token, TokenId, invalid, quote, require};

use crate::context::{Context, TokenKind};
use crate::heading::Column;
use crate::layout::Layout;
use crate::limits::require_few_escrows;
use crate::record::Record;
use crate::unit::{Units, is_name_of};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Paid {
    /// Nothing, if only its decimals were stated.
    pub token: Option<Token>,
    pub decimals: u8,
    /// Whether the row names an NFT, and so needs no amount.
    pub is_nft: bool,
}

impl Paid {
    /// For a token that the options name, or if they name none, for one of the stated decimals.
    pub fn given(token: Option<&Token>, context: &Context) -> Result<Self> {
        let kind = token
            .map(|token| context.lookup.token(&token.id))
            .transpose()?;
        let paid = Self::of(token, kind.flatten(), context.decimals)?;
        Ok(Self {
            is_nft: false,
            ..paid
        })
    }

    fn of(token: Option<&Token>, kind: Option<TokenKind>, stated: Option<u8>) -> Result<Self> {
        let Some((token, kind)) = token.zip(kind) else {
            let decimals = stated.ok_or_else(|| unknown(token))?;
            require!(
                decimals <= MAX_DECIMALS,
                "a token has at most {MAX_DECIMALS} decimals"
            );
            return Ok(Self {
                token: token.cloned(),
                decimals,
                is_nft: false,
            });
        };
        let id = &token.id;
        if let Some(stated) = stated {
            require!(
                stated == kind.decimals,
                invalid!("{token} has {} decimals, not {stated}", kind.decimals)
                    .hint("leave out --decimals")
            );
        }
        require!(
            !kind.is_collection || token.nonce > 0,
            invalid!("{id} is a collection").hint(format!(
                "give the token's nonce, or its whole id, as in {id}-01"
            ))
        );
        require!(
            kind.is_collection || token.nonce == 0,
            "{id} is a fungible token, which has no nonce"
        );
        Ok(Self {
            token: Some(token.clone()),
            decimals: kind.decimals,
            is_nft: kind.is_nft,
        })
    }
}

fn unknown(token: Option<&Token>) -> Error {
    match token {
        Some(token) => invalid!("the network does not know the token {token}")
            .hint("check it, or pass --decimals"),
        None => invalid!("nothing says which token is paid")
            .hint("pass --token. A list of amounts can also have a column headed token"),
    }
}

/// Reads the columns of tokens, nonces and decimals in a list of amounts.
pub struct TokenReader<'a> {
    layout: &'a Layout,
    context: &'a Context<'a>,
    units: &'a Units,
    /// The token of every row, unless each names its own.
    given: Option<Paid>,
    kinds: HashMap<TokenId, Option<TokenKind>>,
    /// The first nonce that looks like hex, and the first that would be another number if it were.
    hex_nonce: Option<(String, u32)>,
    decimal_nonce: Option<(String, u32)>,
}

impl<'a> TokenReader<'a> {
    pub fn new(layout: &'a Layout, context: &'a Context, units: &'a Units) -> Result<Self> {
        let mut given = None;
        if context.token.is_some() || layout.place(Column::Token).is_none() {
            let paid = Paid::given(context.token.as_ref(), context)?;
            units.require_fit(paid.token.as_ref(), paid.decimals)?;
            given = Some(paid);
        }
        Ok(Self {
            layout,
            context,
            units,
            given,
            kinds: HashMap::new(),
            hex_nonce: None,
            decimal_nonce: None,
        })
    }

    /// Asks about the tokens of these records. A failure here is no row's fault.
    pub fn look_up(&mut self, records: &[Record]) -> Result<()> {
        for record in records.iter().filter(|_| self.given.is_none()) {
            if let Ok(Token { id, .. }) = self.named(record)
                && !self.kinds.contains_key(&id)
            {
                require_few_escrows(self.kinds.len() + 1)?;
                require!(
                    self.context.decimals.is_none() || self.kinds.is_empty(),
                    invalid!("--decimals is for one token, and the list has several")
                        .hint("pass a gateway in its place")
                );
                let kind = self.context.lookup.token(&id)?;
                self.kinds.insert(id, kind);
            }
        }
        Ok(())
    }

    pub fn read(&mut self, record: &Record) -> Result<Paid> {
        let nonce = self.nonce(record)?;
        let paid = match &self.given {
            Some(given) => self.require_named(record, given).map(|()| given.clone())?,
            None => {
                let mut token = self.named(record)?;
                if token.nonce == 0 {
                    token.nonce = nonce.unwrap_or(0);
                }
                let paid = Paid::of(Some(&token), self.kinds[&token.id], self.context.decimals)?;
                self.units.require_fit(Some(&token), paid.decimals)?;
                paid
            }
        };
        if let Some(nonce) = nonce {
            let token = paid.token.as_ref().ok_or_else(|| unknown(None))?;
            require!(
                token.nonce == nonce,
                invalid!(
                    "{token} has the nonce {} in decimal, and the row says {nonce}",
                    token.nonce
                )
                .hint(OTHER_TOKEN)
            );
        }
        if let Some(cell) = self.layout.cell(record, Column::Decimals) {
            require!(
                cell.text.trim_end_matches(".0").parse() == Ok(paid.decimals),
                invalid!(
                    "it says {} decimals, and the token has {}",
                    quote(&cell.text),
                    paid.decimals
                )
                .hint(OTHER_TOKEN)
            );
        }
        Ok(paid)
    }

    fn text<'r>(&self, record: &'r Record) -> Result<&'r str> {
        let cell = self.layout.cell(record, Column::Token);
        Ok(&cell.ok_or_else(|| invalid!("the token is missing"))?.text)
    }

    fn named(&self, record: &Record) -> Result<Token> {
        let text = self.text(record)?;
        if text.eq_ignore_ascii_case("EGLD") {
            return Ok(TokenId::egld().into());
        }
        text.parse()
    }

    fn require_named(&self, record: &Record, given: &Paid) -> Result<()> {
        let Some(token) = given
            .token
            .as_ref()
            .filter(|_| self.layout.place(Column::Token).is_some())
        else {
            return Ok(());
        };
        let text = self.text(record)?;
        require!(
            is_name_of(text, token),
            invalid!("its token is {}, and {token} is being paid", quote(text)).hint(OTHER_TOKEN)
        );
        Ok(())
    }

    /// Digits alone are decimal. Beside `0a` or `01`, though, `10` may be sixteen, and so another NFT.
    fn nonce(&mut self, record: &Record) -> Result<Option<u64>> {
        let Some(text) = self
            .layout
            .cell(record, Column::Nonce)
            .map(|cell| &cell.text)
            .filter(|text| *text != "-")
        else {
            return Ok(None);
        };
        let value = parse_nonce(text).ok_or_else(|| invalid!("{} is not a nonce", quote(text)))?;
        let has_letter = text.contains(|sign: char| sign.is_ascii_alphabetic());
        let looks_like_hex = has_letter || value > 0 && text.starts_with('0');
        let differs_in_hex = !has_letter && value > 9;
        if looks_like_hex {
            self.hex_nonce
                .get_or_insert_with(|| (quote(text), record.number));
        }
        if differs_in_hex {
            self.decimal_nonce
                .get_or_insert_with(|| (quote(text), record.number));
        }
        if let (Some((hex, hex_row)), Some((other, other_row))) =
            (&self.hex_nonce, &self.decimal_nonce)
            && (looks_like_hex || differs_in_hex)
        {
            return Err(invalid!(
                "the nonce {hex} of row {hex_row} looks like hex, so {other} of row {other_row} \
                 may be hex too"
            )
            .hint("write every nonce in decimal with no leading zero, or give whole ids"));
        }
        Ok(Some(value))
    }
}

const OTHER_TOKEN: &str = "pay the token that the list is for. `claimctl airdrop` with no --token \
                           pays each row in its own";

/// Digits alone are decimal. With a letter it is hex, as in an NFT's id.
pub fn parse_nonce(text: &str) -> Option<u64> {
    let decimal = text.strip_suffix(".0").unwrap_or(text).parse();
    decimal
        .or_else(|_| u64::from_str_radix(text.strip_prefix("0x").unwrap_or(text), 16))
        .ok()
}
