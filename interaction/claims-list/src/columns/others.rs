//! Columns that are not paid, but say what the amounts are, or whether a row is due at all.

use std::collections::BTreeSet;

use claims_voucher::{Address, ClaimType, Denomination, Result, Token, invalid, quote, require};

use super::choose::is_held;
use super::layout::Layout;
use super::unit;
use super::unit::{Stated, Statement};
use super::words::{
    ALLOWED, CLOSED, DECIMALS, DONE, NO, NONCE, STATUS, TOKEN, TOKEN_WORD, names_amount, words,
};
use crate::number;
use crate::options::{Amounts, Column, Options};
use crate::record::{Cell, Record};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The token, or another unit.
    Token,
    Nonce,
    Decimals,
    /// Says that the row was paid already, or is excluded.
    Done,
    /// Says that the row is to be paid.
    Allowed,
    /// Says either, in words.
    Status,
}

impl Role {
    /// The role of a column that is not read, given its first `cells`.
    fn of(layout: &Layout, column: usize, cells: &[&Cell]) -> Option<Self> {
        let heading = layout.heading(column);
        let all =
            |test: &dyn Fn(&Cell) -> bool| !cells.is_empty() && cells.iter().all(|cell| test(cell));
        let follows_amount =
            heading.is_empty() && layout.amount.is_some_and(|amount| amount + 1 == column);
        // Elsewhere, "M" or "BOB" is more likely about a person.
        let is_unit = |Cell { text, .. }: &Cell| match Stated::by_word(text) {
            Stated::Nothing => {
                follows_amount && unit::is_ticker(text) && ClaimType::spelled(text).is_none()
            }
            _ => follows_amount || text.len() > 1 && words(text).len() == 1,
        };
        let has_token = cells.iter().any(|cell| cell.text.parse::<Token>().is_ok());
        Some(match heading {
            _ if NONCE.names(heading) => Self::Nonce,
            _ if TOKEN.names(heading) && all(&Cell::resembles_number) => Self::Nonce,
            _ if DECIMALS.names(heading) => Self::Decimals,
            _ if TOKEN.names(heading) || has_token || all(&is_unit) => Self::Token,
            _ if TOKEN_WORD.occurs_in(heading) && all(&|cell| unit::is_ticker(&cell.text)) => {
                Self::Token
            }
            // A user who names the columns has said that these are to be skipped.
            _ if layout.given.is_some() => return None,
            _ if DONE.occurs_in(heading) => Self::Done,
            _ if ALLOWED.occurs_in(heading) => Self::Allowed,
            _ if STATUS.occurs_in(heading) => Self::Status,
            _ => return None,
        })
    }
}

pub struct OtherColumns<'a> {
    layout: &'a Layout,
    options: &'a Options,
    /// The first recipient, with which all others must agree.
    first: &'a Record,
    columns: Vec<(usize, Role)>,
    /// Columns with nothing below their heading, which may be a remark on the amounts.
    remarks: Vec<usize>,
    /// In a snapshot of NFTs: the one that each row holds, its holder and its row.
    nfts: Vec<(String, Address, u32)>,
}

impl<'a> OtherColumns<'a> {
    pub fn find(layout: &'a Layout, body: &'a [Record], options: &'a Options) -> Result<Self> {
        let recipients = || body.iter().filter(|record| record.has_address());
        let width = recipients()
            .map(|record| record.cells.len())
            .max()
            .unwrap_or(0);
        // Vouchers pass over the claim types, so whatever else that column holds is looked at here.
        let is_unread = |column: &usize| {
            !layout.is_read(*column) || options.ignore_types && layout.claim_type == Some(*column)
        };
        let (mut columns, mut remarks) = (Vec::new(), Vec::new());
        for column in (0..width.max(layout.headings.len())).filter(is_unread) {
            let cells: Vec<_> = recipients()
                .filter_map(|record| record.cell(column))
                .collect();
            match Role::of(layout, column, &cells) {
                Some(role) if options.count && !matches!(role, Role::Token | Role::Nonce) => {}
                Some(role) => columns.push((column, role)),
                None if cells.is_empty() => remarks.push(column),
                None => {}
            }
        }
        let first = recipients().next().or(body.first());
        Ok(Self {
            layout,
            options,
            first: first.ok_or_else(|| invalid!("the list has no recipient"))?,
            columns,
            remarks,
            nfts: Vec::new(),
        })
    }

    /// Whether each row names its own token, which the columns here are then held to, row by row.
    fn is_by_row(&self) -> bool {
        self.layout.term(Column::Token).is_some()
    }

    /// All that the list says about the unit of its amounts. It fails on a column that is about
    /// another token than the one being paid, which no option overrides.
    pub fn statements(&self, titles: &[Record], sheet: Option<&str>) -> Result<Vec<Statement>> {
        let (Some(amount), Amounts::Listed) = (self.layout.amount, self.options.amounts) else {
            return Ok(Vec::new());
        };
        let mut statements = Vec::new();
        let mut add = |all: Vec<Stated>, place: String| {
            statements.extend(all.into_iter().map(|stated| Statement {
                stated,
                place: place.clone(),
            }));
        };
        add(
            Stated::by_heading(self.layout.heading(amount)),
            self.layout.name(amount),
        );
        for title in titles {
            // A cell may head a column alone, and "Unit" may stand beside "USDC".
            for text in title
                .cells
                .iter()
                .map(|cell| &cell.text)
                .chain([&title.joined()])
            {
                add(Stated::by_title(text), format!("row {}", title.number));
            }
        }
        add(
            Stated::by_title(sheet.unwrap_or_default()),
            "the sheet's name".to_owned(),
        );

        for &column in &self.remarks {
            add(
                Stated::by_title(self.layout.heading(column)),
                self.layout.name(column),
            );
        }

        let token = self.options.token.as_ref();
        for &(column, role) in &self.columns {
            let (place, text) = (self.layout.name(column), text(self.first, column));

            let agrees = match role {
                _ if text.is_empty() => true,
                Role::Token => {
                    let known = words(text).iter().map(|word| Stated::by_word(word)).max();
                    match known.filter(|_| text.parse::<Token>().is_err()) {
                        Some(Stated::BaseUnits | Stated::Wei | Stated::Doubt(_)) => {
                            add(Stated::all_by_label(text), place.clone());
                            true
                        }
                        _ => {
                            unit::may_be(text, token)
                                || ["token", "tokens"].contains(&&*text.to_lowercase())
                        }
                    }
                }
                Role::Nonce => {
                    if let Some(token) = token.filter(|it| nonce(text) != Some(it.nonce)) {
                        return Err(invalid!(
                            "{place} says {}, but {token} is being paid, whose nonce is {} in \
                             decimal, as digits alone are read",
                            quote(text),
                            token.nonce
                        )
                        .hint("pay the token that the list is for, or delete that column"));
                    }
                    true
                }
                Role::Decimals => {
                    // An export that gives the decimals has mostly not applied them.
                    add(vec![Stated::Doubt("decimals".to_owned())], place.clone());
                    self.is_by_row()
                        || text.trim_end_matches(".0").parse() == Ok(self.options.decimals)
                }
                _ => true,
            };
            require!(
                agrees,
                invalid!(
                    "{place} says {}, but {} with {} decimals is being paid",
                    quote(text),
                    token.map_or("a token".to_owned(), Token::to_string),
                    self.options.decimals
                )
                .hint("pay the token that the list is for, or delete that column")
            );
        }
        Ok(statements)
    }

    /// Refuses a row that is in another token than the first, or says that it is not due.
    pub fn require_agreement(&self, record: &Record, paid: Option<&Denomination>) -> Result<()> {
        for &(column, role) in &self.columns {
            let (own, first) = (text(record, column), text(self.first, column));
            let is_no = || number::is_zero(own) || NO.occurs_in(own) || own == "-";
            if let Some(paid) = paid.filter(|_| {
                self.is_by_row() && matches!(role, Role::Token | Role::Nonce | Role::Decimals)
            }) {
                self.require_own_token(column, role, record, paid)?;
                continue;
            }
            let (is_same, is_due) = match (role, self.options.amounts) {
                _ if self.options.count => (true, true),
                // A snapshot of holders may list any tokens, and one that is split, any of a collection.
                (Role::Token | Role::Nonce | Role::Decimals, Amounts::Each(_))
                | (Role::Nonce, Amounts::Split(_)) => (true, true),
                (Role::Token, Amounts::Split(_)) => {
                    let is_same = own.split('-').take(2).eq(first.split('-').take(2));
                    (is_same || self.are_one_token(own, first), true)
                }
                (Role::Token, _) => (self.are_one_token(own, first), true),
                (Role::Nonce, _) => {
                    let is_hex = |text: &str| text.contains(|c: char| c.is_ascii_alphabetic());
                    require!(
                        own.is_empty() || first.is_empty() || is_hex(own) == is_hex(first),
                        "{} says {}, and in row {} {}, so it mixes hex with what may be decimal: \
                         write every nonce in decimal",
                        self.layout.name(column),
                        quote(own),
                        self.first.number,
                        quote(first)
                    );
                    (
                        own == first || nonce(own).is_some_and(|own| Some(own) == nonce(first)),
                        true,
                    )
                }
                (Role::Decimals, _) => (own == first, true),
                (Role::Done, _) => (true, own.is_empty() || is_no()),
                (Role::Allowed, _) => (true, !own.is_empty() && !is_no()),
                (Role::Status, _) => {
                    let is_negated = NO.occurs_in(own);
                    let is_closed = DONE.occurs_in(own) || CLOSED.occurs_in(own);
                    (
                        true,
                        if is_negated {
                            !ALLOWED.occurs_in(own)
                        } else {
                            !is_closed
                        },
                    )
                }
            };
            require!(
                is_same,
                invalid!(
                    "{} says {}, and in row {} {}",
                    self.layout.name(column),
                    quote(own),
                    self.first.number,
                    quote(first)
                )
                .hint(
                    "this reads it as a list of one token. To pay each row in its own, use \
                     `claimctl airdrop` with no --token. To count the rows of a snapshot, pass \
                     --count"
                )
            );
            require!(
                is_due,
                invalid!(
                    "{} says {}, so its amount may not be due",
                    self.layout.name(column),
                    quote(own)
                )
                .hint("correct or delete the row, or skip that column with --columns")
            );
        }
        Ok(())
    }

    /// Refuses a row that says more about its token than its column of tokens does, and something else.
    fn require_own_token(
        &self,
        column: usize,
        role: Role,
        record: &Record,
        paid: &Denomination,
    ) -> Result<()> {
        let (own, token) = (text(record, column), &paid.token);
        let agrees = match role {
            Role::Nonce => nonce(own) == Some(token.nonce),
            Role::Decimals => own.trim_end_matches(".0").parse().ok() == paid.decimals,
            // A unit such as "base units" is judged once, by the first row.
            _ => {
                unit::may_be(own, Some(token))
                    || own == text(self.first, column) && names_a_unit(own)
            }
        };
        let is_skipped = self.layout.given.is_some() && role != Role::Decimals;
        require!(
            agrees || own.is_empty() || is_skipped,
            invalid!(
                "{} says {}, but the row is paid in {token} with {} decimals",
                self.layout.name(column),
                quote(own),
                paid.decimals.unwrap_or(0)
            )
            .hint(
                "`claimctl airdrop` reads columns headed token, nonce, unlock, vesting start, \
                 cliff, vesting end, upfront and step. Only if it changes nobody's amount or \
                 dates, delete it, or pass --columns with address, amount or skip for each column"
            )
        );
        Ok(())
    }

    /// Whether the column is one of these, and needs no other check. A status can have any words.
    pub fn understands(&self, column: usize) -> bool {
        (self.columns.iter()).any(|(known, role)| *known == column && *role != Role::Status)
    }

    /// Takes note of the NFT that a row of a snapshot holds, if it names one.
    pub fn note_nft(&mut self, record: &Record, holder: Address) {
        if self.options.amounts != Amounts::Listed
            && let Some(nft) = self.nft_of(record)
        {
            self.nfts.push((nft, holder, record.number));
        }
    }

    /// The rows that name an NFT which an earlier row has for the same holder. They are forgotten here.
    pub fn take_repeated_nfts(&mut self) -> BTreeSet<u32> {
        let mut repeats = BTreeSet::new();
        self.nfts.sort_unstable();
        self.nfts.dedup_by(|next, first| {
            (&next.0, next.1) == (&first.0, first.1) && repeats.insert(next.2)
        });
        repeats
    }

    /// Whether any row names an NFT.
    pub fn has_nfts(&self) -> bool {
        !self.nfts.is_empty()
    }

    /// What may be wrong with a snapshot of NFTs, each with its row.
    pub fn doubts(&mut self) -> Vec<(u32, String)> {
        let (layout, mut doubts) = (self.layout, Vec::new());
        let is_inferred = layout.given.is_none();
        if let (Amounts::Split(_), Some(column), Some((.., row))) =
            (self.options.amounts, layout.amount, self.nfts.first())
            && is_inferred
            && !(is_held(layout.heading(column)) || names_amount(layout.heading(column)))
        {
            let name = layout.name(column);
            let cause = format!(
                "each row names an NFT, and nothing says that {name} is its weight. If it is, \
                 head it \"weight\". To pay by the number of NFTs, pass --count"
            );
            doubts.push((*row, cause));
        }

        self.nfts.sort_unstable();
        // Many can hold one SFT. But where most tokens are listed once, each has one holder.
        let tokens = self.nfts.chunk_by(|a, b| a.0 == b.0).count();
        let are_unique = self.options.count && !self.options.once
            || is_inferred && layout.amount.is_none() && 2 * tokens > self.nfts.len();
        for pair in self.nfts.windows(2) {
            let ((nft, holder, row), (other_nft, other_holder, other_row)) = (&pair[0], &pair[1]);
            if nft == other_nft && (holder == other_holder || are_unique) {
                let cause = format!(
                    "{} is also in row {}, and would count twice: delete one",
                    quote(nft),
                    row.min(other_row)
                );
                doubts.push((*row.max(other_row), cause));
            }
        }
        doubts
    }

    fn nft_of(&self, record: &Record) -> Option<String> {
        let of = |wanted| {
            let columns = self.columns.iter().filter(move |(_, role)| *role == wanted);
            columns.map(|(column, _)| text(record, *column))
        };
        let whole_id =
            of(Role::Token).find_map(|it| it.parse::<Token>().ok().filter(|it| it.nonce > 0));
        whole_id.map(|it| it.to_string()).or_else(|| {
            // An account has a nonce too, which comes with no token.
            let number = of(Role::Nonce).find(|it| nonce(it) > Some(0))?;
            let collection = of(Role::Token)
                .next()
                .or(self.options.count.then_some("nonce"))?;
            Some(format!("{collection} {number}"))
        })
    }

    /// A token may be written by its ticker or its id, and EGLD has two ids.
    fn are_one_token(&self, a: &str, b: &str) -> bool {
        let paid = self.options.token.as_ref();
        a.eq_ignore_ascii_case(b)
            || a.parse::<Token>().is_ok_and(|a| b.parse().ok() == Some(a))
            || paid.is_some() && unit::may_be(a, paid) && unit::may_be(b, paid)
    }
}

fn text(record: &Record, column: usize) -> &str {
    record.cell(column).map_or("", |cell| &cell.text)
}

/// Digits alone are decimal. With a letter it is hex, as in an NFT's id.
pub fn nonce(text: &str) -> Option<u64> {
    let hex = || u64::from_str_radix(text.strip_prefix("0x").unwrap_or(text), 16).ok();
    text.strip_suffix(".0")
        .unwrap_or(text)
        .parse()
        .ok()
        .or_else(hex)
}

/// As "base units" or "tokens".
fn names_a_unit(text: &str) -> bool {
    let known = words(text).iter().map(|word| Stated::by_word(word)).max();
    matches!(
        known,
        Some(Stated::BaseUnits | Stated::Wei | Stated::Doubt(_))
    ) || ["token", "tokens"].contains(&&*text.to_lowercase())
}
