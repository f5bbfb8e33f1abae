//! `airdrop.json`: what an airdrop has been asked to pay, and how far it has got.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use claims_chain::store::RecordFile;
use claims_chain::{Call, Contract, Intent, QUIETLY, Terms};
use claims_list::{ListOptions, Schedule};
use claims_voucher::{
    Address, Amount, Denomination, Domain, Lock, Locks, Payment, Result, Scheme, Time, Token,
    TokenId,
};
use serde::{Deserialize, Serialize};

use super::rows::{Key, PartId, RowsId};
use crate::issued::IssuedVouchers;

pub const VERSION: u32 = 3;
pub const RECORD: &str = "airdrop.json";
/// The vouchers of an airdrop that began with one escrow, and the folder for those of any other.
pub const VOUCHERS: &str = "vouchers.jsonl";
pub const VOUCHER_FOLDER: &str = "vouchers";

/// It is written before each step that it describes can reach the chain.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub version: u32,
    pub contract: Address,
    pub domain: Domain,
    pub funder: Address,
    pub began: Time,
    pub terms: SharedTerms,
    /// Each token's, when it was first paid. They change if an SFT becomes a Meta-ESDT.
    pub decimals: BTreeMap<TokenId, u8>,
    /// Whose each herotag was when it was first paid.
    pub herotags: BTreeMap<String, Address>,
    /// One list of totals, or one for each round, oldest first.
    pub lists: Vec<ListRecord>,
    pub escrows: Vec<EscrowRecord>,
}

/// What the first run chose for all escrows. A token's rate limit is that of its first escrow.
#[derive(Clone, Serialize, Deserialize)]
pub struct SharedTerms {
    /// [`Scheme::Merkle`], or that of the signer key.
    pub scheme: Scheme,
    pub deadline: Time,
    pub manager: Option<Address>,
}

/// A list that was approved. Its rows are in a file of their own.
#[derive(Clone, Serialize, Deserialize)]
pub struct ListRecord {
    pub round: Option<String>,
    /// What its lengths count from.
    pub began: Time,
    /// What its empty cells take, in dates.
    pub schedule: Schedule,
    pub token: Option<Token>,
    pub options: ListOptions,
    /// The hashes of its file and of those that it excludes. A pipe has none, and a migrated list has no files.
    pub files: Vec<Option<String>>,
    /// By their keys.
    pub parts: Vec<PartId>,
}

/// Its optional fields must be there, if only as null, because a lost one would read as "nothing was paid".
#[derive(Clone, Serialize, Deserialize)]
pub struct EscrowRecord {
    pub key: Key,
    /// The escrow has a higher id than this.
    pub escrows_before: u64,
    #[serde(deserialize_with = "Option::deserialize")]
    pub funded: Option<Funded>,
    /// The last payment that was approved, until the chain has shown it.
    #[serde(deserialize_with = "Option::deserialize")]
    pub payment: Option<PendingPayment>,
    /// Whether the airdrop began with this escrow alone.
    pub began_alone: bool,
    /// Whether any voucher may have left the folder.
    pub has_issued: bool,
    /// The lock that its vouchers open, while they are those of the funded rows.
    pub signed_for: Option<Lock>,
    /// Whether it has closed, and the list has gone on without it.
    pub is_dropped: bool,
    /// What it has had besides this folder's payments, as far as the operator has accepted that.
    pub surplus: Amount,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Funded {
    pub id: u64,
    pub rows: RowsId,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PendingPayment {
    /// The rows that are funded once it has arrived.
    pub rows: RowsId,
    /// If the payment opens the escrow, that is found by these four fields. The lock alone would not do, as
    /// every airdrop of one list has the same Merkle lock.
    pub lock: Lock,
    pub terms: Terms,
    pub deadline: Time,
    pub payer: Address,
    /// Nothing until the payment leaves, and once it has failed or was given up.
    #[serde(deserialize_with = "Option::deserialize")]
    pub intent: Option<Intent>,
    /// The sender and the nonce of an unsigned transaction that was given up. Its file may still be around.
    pub given_up: Option<(Address, u64)>,
}

pub const IF_DAMAGED: &str = "what was paid in is unknown without it, so restore it";

impl RecordFile for Record {
    const VERSION: Option<u32> = Some(VERSION);
    const IF_DAMAGED: &str = IF_DAMAGED;
}

impl Record {
    /// Whether tokens are in, or may yet go in.
    pub fn is_binding(&self) -> bool {
        self.escrows.iter().any(EscrowRecord::is_binding)
    }

    /// Whether every payment that was approved has arrived.
    pub fn is_paid_up(&self) -> bool {
        self.escrows.iter().all(|escrow| escrow.payment.is_none())
    }

    /// With the decimals that it was given, if the network does not know the token.
    pub fn unit_of(&self, contract: &Contract, token: &Token) -> Result<Denomination> {
        let mut unit = contract.gateway().denomination(token)?;
        unit.decimals = unit.decimals.or(self.decimals.get(&token.id).copied());
        Ok(unit)
    }

    /// As [`Self::unit_of`], with one request for all the tokens of a collection.
    pub fn units_of<'a>(
        &self,
        contract: &Contract,
        tokens: impl Iterator<Item = &'a Token>,
    ) -> Result<Vec<Denomination>> {
        let mut decimals = BTreeMap::new();
        let mut units = Vec::new();
        for token in tokens {
            if !decimals.contains_key(&token.id) {
                decimals.insert(&token.id, self.unit_of(contract, token)?.decimals);
            }
            units.push(Denomination {
                token: token.clone(),
                decimals: decimals[&token.id],
            });
        }
        Ok(units)
    }

    /// The ids of its escrows, as far as they are open or have been.
    pub fn ids(&self) -> impl Iterator<Item = u64> {
        self.escrows.iter().filter_map(EscrowRecord::id)
    }
}

impl ListRecord {
    /// The place of its part with this key.
    pub fn place_of(&self, key: &Key) -> Option<usize> {
        self.parts.binary_search_by(|part| part.key.cmp(key)).ok()
    }
}

impl EscrowRecord {
    pub fn new(key: Key, escrows_before: u64) -> Self {
        Self {
            key,
            escrows_before,
            funded: None,
            payment: None,
            began_alone: false,
            has_issued: false,
            signed_for: None,
            is_dropped: false,
            surplus: Amount::ZERO,
        }
    }

    pub fn id(&self) -> Option<u64> {
        self.funded.as_ref().map(|funded| funded.id)
    }

    /// What this folder has paid in.
    pub fn total(&self) -> Amount {
        self.funded
            .as_ref()
            .map_or(Amount::ZERO, |funded| funded.rows.total)
    }

    pub fn intent(&self) -> Option<&Intent> {
        self.payment.as_ref()?.intent.as_ref()
    }

    pub fn is_binding(&self) -> bool {
        self.funded.is_some() || self.intent().is_some()
    }

    /// Where its vouchers belong, once it is funded.
    pub fn voucher_file(&self, root: &Path) -> Option<PathBuf> {
        let id = self.id()?;
        if self.began_alone {
            return Some(root.join(VOUCHERS));
        }
        Some(root.join(VOUCHER_FOLDER).join(format!("{id}.jsonl")))
    }

    /// The vouchers in that file, if it is there and can be read.
    pub fn issued(&self, root: &Path) -> Option<IssuedVouchers> {
        IssuedVouchers::read(&[self.voucher_file(root)?], QUIETLY).ok()
    }

    /// The call that makes this payment.
    pub fn call(&self, payment: &PendingPayment) -> Result<Call> {
        let paying = Payment {
            token: self.key.token.clone(),
            amount: payment.rows.total.saturating_sub(self.total()),
        };
        if let Some(id) = self.id() {
            return Ok(Call::fund_escrow(id, paying));
        }
        let locks = Locks::new(vec![payment.lock.clone()], None)?;
        Ok(Call::open_escrow(
            paying,
            payment.deadline,
            &locks,
            &payment.terms,
        ))
    }

    pub fn set_intent(&mut self, intent: Option<Intent>) {
        if let Some(payment) = &mut self.payment {
            if let (Some(Intent::Unsigned { sender, nonce, .. }), None) = (&payment.intent, &intent)
            {
                payment.given_up = Some((*sender, *nonce));
            }
            payment.intent = intent;
        }
    }

    /// Records that the escrow with this id has had enough for these rows.
    pub fn fund(&mut self, id: u64, rows: RowsId) {
        self.funded = Some(Funded { id, rows });
        self.payment = None;
        self.signed_for = None;
    }

    /// Records that its payment has arrived.
    pub fn complete(&mut self, id: u64) {
        if let Some(payment) = self.payment.take() {
            self.fund(id, payment.rows);
        }
    }
}
