//! What a list is read for, and what can't be learnt from the file.

use claims_voucher::{Address, ClaimType, Result, Time, Token, TokenId};

use crate::schedule::Schedule;

pub struct Context<'a> {
    pub lookup: &'a dyn Lookup,
    /// The token of every row. Without it, each row names its own.
    pub token: Option<Token>,
    /// The token's decimals, as the user states them.
    pub decimals: Option<u8>,
    /// The contract that pays. It can't be a recipient.
    pub contract: Option<Address>,
    /// For the ledger: the type of a row that names none. A voucher has no type.
    pub claim_type: Option<ClaimType>,
    /// An empty cell takes its term from this.
    pub schedule: Schedule,
    /// What lengths count from.
    pub now: Time,
    /// False if a cell's length must not count from `now`, as for a safe's member who checks the list on
    /// another day.
    pub cells_count_from_now: bool,
}

impl<'a> Context<'a> {
    pub fn new(lookup: &'a dyn Lookup, now: Time) -> Self {
        Self {
            lookup,
            token: None,
            decimals: None,
            contract: None,
            claim_type: None,
            schedule: Schedule::default(),
            now,
            cells_count_from_now: true,
        }
    }
}

/// The reader's questions to the network and to the user.
pub trait Lookup {
    /// Nothing, if the token is not known.
    fn token(&self, id: &TokenId) -> Result<Option<TokenKind>>;

    /// Whose each name is, if anyone's.
    fn herotags(&self, names: &[String]) -> Result<Vec<Option<Address>>>;

    /// Whether the user says that a column which is not understood changes nobody's amount or dates.
    fn may_leave_out(&self, column: &str, example: &str) -> bool;
}

#[derive(Clone, Copy)]
pub struct TokenKind {
    pub decimals: u8,
    /// Whether its tokens have nonces.
    pub is_collection: bool,
    /// Whether there is only one of each nonce.
    pub is_nft: bool,
}
