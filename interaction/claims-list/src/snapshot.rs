//! A snapshot of holders. Under `--each` or `--split`, a row's token is what it holds, and not what it gets.

use std::collections::BTreeSet;

use claims_voucher::{Address, Problem, Result, Token, invalid, quote, require};

use crate::heading::Column;
use crate::layout::Layout;
use crate::options::ListOptions;
use crate::record::Record;
use crate::tokens::parse_nonce;

#[derive(Default)]
pub struct Snapshot {
    /// Each NFT that a row names, its holder, and that row.
    nfts: Vec<(String, Address, u32)>,
    /// The first row's token or collection, and that row.
    first_token: Option<(String, u32)>,
}

impl Snapshot {
    pub fn note_nft(&mut self, layout: &Layout, record: &Record, holder: Address) {
        let token = layout
            .cell(record, Column::Token)
            .map_or("", |cell| &cell.text);
        let whole_id = token.parse::<Token>().ok().filter(|token| token.nonce > 0);
        // An account has a nonce too, which comes with no token.
        let nonce = layout
            .cell(record, Column::Nonce)
            .and_then(|cell| parse_nonce(&cell.text));
        let nonce =
            nonce.filter(|nonce| *nonce > 0 && (!token.is_empty() || layout.amount.is_none()));
        let nft = whole_id
            .map(|id| id.to_string())
            .or(nonce.map(|nonce| format!("{token} {nonce}")));
        self.nfts
            .extend(nft.map(|nft| (nft, holder, record.number)));
    }

    /// Weights can be compared only if they count one token, or the tokens of one collection.
    pub fn require_one_token(&mut self, layout: &Layout, record: &Record) -> Result<()> {
        let Some(cell) = layout.cell(record, Column::Token) else {
            return Ok(());
        };
        let own = cell
            .text
            .parse::<Token>()
            .map_or(cell.text.to_uppercase(), |token| token.id.to_string());
        let (first, row) = self
            .first_token
            .get_or_insert_with(|| (own.clone(), record.number));
        require!(
            own == *first,
            invalid!(
                "it holds {}, and row {row} holds {}, so their weights are not of one token",
                quote(&own),
                quote(first)
            )
            .hint("make a list for each token. If every row weighs the same, pass --count")
        );
        Ok(())
    }

    pub fn has_nfts(&self) -> bool {
        !self.nfts.is_empty()
    }

    /// The rows that repeat a holder's NFT and are not to count, as when two pages of an export overlap.
    /// Any other repeat is a problem.
    pub fn repeats(
        &mut self,
        layout: &Layout,
        options: &ListOptions,
        problems: &mut Vec<Problem>,
    ) -> BTreeSet<u32> {
        // Many can hold one SFT, and then the list says how many each has.
        let has_one_holder = !options.once && layout.amount.is_none();
        let mut repeats = BTreeSet::new();
        self.nfts.sort_unstable();
        for pair in self.nfts.windows(2) {
            let (nft, holder, row) = &pair[0];
            let (next_nft, next_holder, next_row) = &pair[1];
            if nft != next_nft {
                continue;
            }
            if holder == next_holder && (options.count || options.once) {
                repeats.insert(*next_row);
            } else if holder == next_holder || has_one_holder {
                let error = invalid!(
                    "{} is also in row {}, and would count twice",
                    quote(nft),
                    row.min(next_row)
                );
                let error = error.hint(
                    "delete the row that is out of date. If many can hold that token, leave its \
                     column out with --ignore",
                );
                problems.push(error.in_row(*row.max(next_row)));
            }
        }
        repeats
    }
}
