//! What a network would say of a campaign's tokens and herotags. The fuzzer uses this too.

use claims_list::{Lookup, TokenKind};
use claims_voucher::{Address, Result, Time, TokenId};

/// 1 January 2027.
pub const NOW: Time = Time(1_798_761_600);

/// `USD` has 6 decimals, `ART` and `SFT` are collections, `NONE` does not exist, and all else has 18.
/// `name1` to `name9` are the herotags of the addresses of those bytes.
pub struct Network;

impl Lookup for Network {
    fn token(&self, id: &TokenId) -> Result<TokenKind> {
        let (decimals, is_collection, is_nft) = match id.as_str().split('-').next() {
            Some("NONE") => return Err(claims_voucher::invalid!("there is no {id}")),
            Some("USD") => (6, false, false),
            Some("ART") => (0, true, true),
            Some("SFT") => (0, true, false),
            _ => (18, false, false),
        };
        Ok(TokenKind {
            decimals,
            is_collection,
            is_nft,
        })
    }

    fn herotags(&self, names: &[String]) -> Result<Vec<Option<Address>>> {
        let owner = |name: &String| (1..=9).find(|it| *name == format!("name{it}.elrond"));
        Ok(names
            .iter()
            .map(|it| owner(it).map(|byte| Address([byte; 32])))
            .collect())
    }
}
