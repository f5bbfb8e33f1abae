//! An airdrop's record of how far it has got.

use std::collections::BTreeMap;

use claims_chain::Transaction;
use claims_chain::store::RecordFile;
use claims_list::Schedule;
use claims_voucher::{Address, Amount, Domain, Lock};
use serde::{Deserialize, Serialize};

use super::plan::Choice;
use super::sorted_list::ListId;

/// `airdrop.json`. It is written before each step that it describes can reach the chain.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub(super) struct AirdropRecord {
    pub contract: Address,
    pub domain: Domain,
    pub funder: Address,
    pub began: u64,
    /// One for each escrow. The first has the choices that all share.
    pub parts: Vec<PartRecord>,
    pub rounds: Vec<RoundRecord>,
    /// What the list's empty cells take, in dates. Nothing, if that is just the one escrow's schedule.
    pub schedule: Option<Schedule>,
}

/// Format 1 has one escrow. Format 2 adds the last three fields, which a reader of format 1 must not pass over.
#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    contract: Address,
    domain: Domain,
    funder: Address,
    began: u64,
    #[serde(flatten)]
    first: PartRecord,
    #[serde(skip_serializing_if = "Option::is_none")]
    more: Option<Vec<PartRecord>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rounds: Option<Vec<RoundRecord>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule: Option<Schedule>,
}

impl TryFrom<Stored> for AirdropRecord {
    type Error = &'static str;

    fn try_from(it: Stored) -> Result<Self, Self::Error> {
        let has = [
            it.more.is_some(),
            it.rounds.is_some(),
            it.schedule.is_some(),
        ];
        if has != [it.version > 1; 3] {
            return Err("its fields do not fit its version");
        }
        Ok(Self {
            contract: it.contract,
            domain: it.domain,
            funder: it.funder,
            began: it.began,
            parts: [it.first]
                .into_iter()
                .chain(it.more.into_iter().flatten())
                .collect(),
            rounds: it.rounds.unwrap_or_default(),
            schedule: it.schedule,
        })
    }
}

impl From<AirdropRecord> for Stored {
    fn from(it: AirdropRecord) -> Self {
        let is_campaign = it.is_campaign();
        let mut parts = it.parts.into_iter();
        Self {
            version: if is_campaign { 2 } else { 1 },
            contract: it.contract,
            domain: it.domain,
            funder: it.funder,
            began: it.began,
            first: parts.next().unwrap_or_default(),
            more: is_campaign.then(|| parts.collect()),
            rounds: is_campaign.then_some(it.rounds),
            schedule: is_campaign.then(|| it.schedule.unwrap_or_default()),
        }
    }
}

/// One escrow. Its optional fields must be there, if only as null, because a lost one would read as
/// "nothing was paid".
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct PartRecord {
    pub choices: BTreeMap<String, String>,
    /// The escrow has a higher id than this.
    pub escrows_before: u64,
    #[serde(deserialize_with = "Option::deserialize")]
    pub funded: Option<Funded>,
    /// The last payment that was approved, until the chain has shown it.
    #[serde(deserialize_with = "Option::deserialize")]
    pub payment: Option<PendingPayment>,
    /// Whether any voucher may have left the folder.
    pub has_issued: bool,
    /// Whether its escrow has closed, and the list has gone on without it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_dropped: bool,
    /// What the escrow has had besides this folder's payments, as far as the operator has accepted that.
    #[serde(default, skip_serializing_if = "is_default")]
    pub surplus: Amount,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Funded {
    pub escrow: u64,
    pub list: ListId,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct PendingPayment {
    /// The list that is funded once it has arrived.
    pub list: ListId,
    /// If the payment opens the escrow, that is found by this and the next four fields. The lock
    /// alone would not do, as every airdrop of one list has the same Merkle lock.
    pub lock: Lock,
    pub token: String,
    #[serde(with = "hex")]
    pub terms: Vec<u8>,
    pub deadline: u64,
    /// Who pays, unless that is whoever began the airdrop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payer: Option<Address>,
    /// Nothing until the payment leaves, and once it has failed or was given up.
    #[serde(deserialize_with = "Option::deserialize")]
    pub route: Option<Route>,
    /// The sender and the nonce of an unsigned transaction that was given up. Its file may still be around.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given_up: Option<(Address, u64)>,
}

/// A round that was approved. Its rows are in a file of their own.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct RoundRecord {
    /// Empty for what the folder paid before it had rounds.
    pub name: String,
    pub fingerprint: String,
    /// The same without its times, which differ when one list is read on two days.
    pub rows: String,
    /// What its lengths count from.
    pub began: u64,
    pub schedule: Schedule,
}

/// How a payment is on its way.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Route {
    /// In this signed transaction.
    Sent(Transaction),
    /// In this signed transaction, which proposes it to a multisig.
    Proposing(Transaction),
    /// As a proposal, which waits for a multisig's signers.
    Proposed,
    /// In a file, to be signed elsewhere.
    Unsigned {
        /// The account that will sign.
        sender: Address,
        /// The transaction's nonce.
        nonce: u64,
        /// Whether it proposes the payment to a multisig.
        is_proposal: bool,
    },
}

impl Route {
    /// The route of a payment in this transaction. It needs none if a multisig has it already.
    pub fn of(transaction: Option<&Transaction>, is_proposal: bool) -> Self {
        match transaction.cloned() {
            None => Self::Proposed,
            Some(unsigned) if !unsigned.is_signed() => Self::Unsigned {
                sender: unsigned.sender(),
                nonce: unsigned.nonce(),
                is_proposal,
            },
            Some(signed) if is_proposal => Self::Proposing(signed),
            Some(signed) => Self::Sent(signed),
        }
    }

    /// The sender and the nonce, which only one transaction can use.
    pub(super) fn slot(&self) -> Option<(Address, u64)> {
        match self {
            Self::Sent(signed) | Self::Proposing(signed) => Some((signed.sender(), signed.nonce())),
            Self::Unsigned { sender, nonce, .. } => Some((*sender, *nonce)),
            Self::Proposed => None,
        }
    }
}

impl RecordFile for AirdropRecord {
    const VERSION: Option<u32> = Some(2);
    const IF_DAMAGED: &str = ", so what was paid in is unknown: restore it";
}

impl AirdropRecord {
    /// Whether tokens are in, or may yet go in.
    pub fn is_binding(&self) -> bool {
        self.parts.iter().any(PartRecord::is_binding)
    }

    /// Whether it holds more than format 1 can.
    pub fn is_campaign(&self) -> bool {
        self.parts.len() > 1 || !self.rounds.is_empty() || self.schedule.is_some()
    }

    /// Whether every payment that was approved has arrived.
    pub fn is_paid_up(&self) -> bool {
        self.parts.iter().all(|part| part.payment.is_none())
    }
}

/// What tells the parts of one campaign apart: the token and the schedule, as their choices word them.
pub(super) type PartKey = [String; 3];

pub(super) fn key_of(choices: &BTreeMap<String, String>) -> PartKey {
    [Choice::Token, Choice::Start, Choice::Vesting]
        .map(|it| choices.get(it.name()).cloned().unwrap_or_default())
}

impl PartRecord {
    pub fn is_binding(&self) -> bool {
        self.funded.is_some() || self.route().is_some()
    }

    pub fn choice(&self, choice: Choice) -> &str {
        self.choices
            .get(choice.name())
            .map_or("unknown", String::as_str)
    }

    pub fn route(&self) -> Option<&Route> {
        self.payment.as_ref()?.route.as_ref()
    }

    pub fn set_route(&mut self, route: Option<Route>) {
        if let Some(payment) = &mut self.payment {
            if let (Some(Route::Unsigned { sender, nonce, .. }), None) = (&payment.route, &route) {
                payment.given_up = Some((*sender, *nonce));
            }
            payment.route = route;
        }
    }

    /// Records that its payment has arrived in this escrow.
    pub fn complete(&mut self, escrow: u64) {
        if let Some(PendingPayment { list, .. }) = self.payment.take() {
            self.funded = Some(Funded { escrow, list });
        }
    }
}
