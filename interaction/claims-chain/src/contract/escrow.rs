//! An escrow and its terms, as the contract encodes them.

use claims_voucher::{
    Address, Amount, Lock, Locks, Many, Result, Scheme, Seconds, Time, Timing, Token, Vesting,
    invalid, require,
};
use multiversx_sc_codec as codec;
use multiversx_sc_codec::derive::{NestedDecode, NestedEncode, TopEncode};

use super::codec::{all, encode, first, unexpected};

/// An escrow's state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Escrow {
    /// Its id.
    pub id: u64,
    /// Who opened it, and is refunded what is left.
    pub funder: Address,
    /// What it holds.
    pub token: Token,
    /// How much it holds.
    pub balance: Amount,
    /// When harvests stop and a refund becomes possible.
    pub deadline: Time,
    /// Whether its manager closed it early.
    pub cancelled: bool,
    /// Its terms.
    pub terms: Terms,
    /// Its locks.
    pub locks: Locks,
    /// How many harvests wait out its rate limit.
    pub queue_length: u32,
    /// How often its queue was voided, which is part of the queue's storage keys.
    pub queue_generation: u64,
}

/// The terms of an escrow. The default has none.
#[derive(
    Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, NestedDecode,
)]
pub struct Terms {
    /// May replace the locks, cap a recipient, extend the deadline, hand the role on, or cancel.
    pub manager: Option<Address>,
    /// No harvest is possible before this.
    pub starts_at: Option<Time>,
    /// How a voucher's total unlocks over time.
    pub vesting: Option<Vesting>,
    /// How much is paid without delay.
    pub rate_limit: Option<RateLimit>,
}

/// How much an escrow pays without delay.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    serde::Serialize,
    serde::Deserialize,
    NestedEncode,
    NestedDecode,
)]
pub struct RateLimit {
    /// The most in any window.
    pub allowance: Amount,
    /// The window's length.
    pub window: Seconds,
    /// How long a harvest beyond the allowance waits in the queue.
    pub delay: Seconds,
}

/// A harvest that waits out a rate limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, NestedDecode)]
pub struct QueueEntry {
    /// Its place in the queue.
    pub number: u32,
    /// Whose voucher it is.
    pub recipient: Address,
    /// Who is paid.
    pub destination: Address,
    /// The voucher's total.
    pub total: Amount,
    /// When it can be released.
    pub due: Time,
}

impl Escrow {
    /// Whether it takes harvests at that time.
    pub fn is_open(&self, now: Time) -> bool {
        !self.cancelled && now < self.deadline
    }

    /// From what `getEscrow` gives.
    pub fn decode(id: u64, bytes: &[u8]) -> Result<Self> {
        let view: EscrowView = first(bytes)?;
        let lock = |(scheme, Many(key)): (u8, Many<u8>)| {
            Scheme::ALL
                .get(usize::from(scheme))
                .map(|scheme| Lock::stored(*scheme, &key))
        };
        let list = view
            .locks
            .0
            .into_iter()
            .map(lock)
            .collect::<Option<_>>()
            .ok_or_else(unexpected)?;
        Ok(Self {
            id,
            funder: view.stored.funder,
            token: view.stored.token,
            balance: view.stored.balance,
            deadline: view.stored.deadline,
            cancelled: view.stored.cancelled,
            terms: view.stored.terms,
            locks: Locks {
                threshold: view.threshold,
                list,
            },
            queue_length: view.queue_length,
            queue_generation: view.stored.queue_generation,
        })
    }
}

/// What the contract keeps under an escrow's key.
#[derive(NestedDecode)]
pub(super) struct StoredEscrow {
    funder: Address,
    pub token: Token,
    pub balance: Amount,
    deadline: Time,
    cancelled: bool,
    pub terms: Terms,
    queue_generation: u64,
}

#[derive(NestedDecode)]
struct EscrowView {
    stored: StoredEscrow,
    threshold: u8,
    /// Each lock's scheme and key.
    locks: Many<(u8, Many<u8>)>,
    queue_length: u32,
}

/// One argument of `openEscrow`.
#[derive(TopEncode, NestedDecode)]
enum Term {
    Manager(Address),
    StartsAt(Time),
    Vesting(Vesting),
    RateLimit(RateLimit),
}

impl Terms {
    /// The terms by which a link's escrow is known: a start in the first second of 1970, which delays
    /// nothing. Without it, nothing tells a link from a sealed airdrop with a signer key.
    pub fn of_link() -> Self {
        Self {
            starts_at: Some(Time(1)),
            ..Self::default()
        }
    }

    /// When they let tokens go.
    pub fn timing(&self) -> Timing {
        Timing {
            starts_at: self.starts_at,
            vesting: self.vesting,
        }
    }

    pub fn with_timing(self, timing: Timing) -> Self {
        Self {
            starts_at: timing.starts_at,
            vesting: timing.vesting,
            ..self
        }
    }

    /// Refuses vesting that hash locks alone can open. Their proof does not bind the total, so their
    /// recipient could name one so large that the whole escrow had vested at once.
    pub fn require_enforceable(&self, locks: &Locks) -> Result<()> {
        let hash_locks = (locks.list.iter()).filter(|lock| lock.scheme() == Scheme::HashLock);
        require!(
            self.vesting.is_none() || hash_locks.count() < locks.threshold.into(),
            invalid!(
                "hash locks alone can open this escrow, and their recipient names the total, \
                 which would skip the vesting"
            )
            .hint(
                "use a Merkle lock (`claimctl merkle root`), or a threshold that needs another \
                 lock"
            )
        );
        Ok(())
    }

    /// Which terms there are, whatever they say.
    pub fn kinds(&self) -> Vec<u8> {
        Vec::from_iter(self.encode().iter().map(|term| term[0]))
    }

    /// Reads terms back from their arguments, joined.
    pub fn of_arguments(joined: &[u8]) -> Result<Self> {
        let mut terms = Self::default();
        for term in all(joined)? {
            match term {
                Term::Manager(manager) => terms.manager = Some(manager),
                Term::StartsAt(time) => terms.starts_at = Some(time),
                Term::Vesting(vesting) => terms.vesting = Some(vesting),
                Term::RateLimit(limit) => terms.rate_limit = Some(limit),
            }
        }
        Ok(terms)
    }

    /// Cuts the times out of a term's argument.
    pub(super) fn drop_times(term: &mut Vec<u8>) {
        match term.first() {
            Some(1) => term.truncate(1),
            // The start, the cliff and the end come last but for the step.
            Some(2) if term.len() > 32 => drop(term.drain(term.len() - 32..term.len() - 8)),
            _ => {}
        }
    }

    /// An argument for each term.
    pub fn encode(&self) -> Vec<Vec<u8>> {
        let terms = [
            self.manager.map(Term::Manager),
            self.starts_at.map(Term::StartsAt),
            self.vesting.map(Term::Vesting),
            self.rate_limit.map(Term::RateLimit),
        ];
        terms.iter().flatten().map(encode).collect()
    }
}
