//! An escrow and its terms, as the contract encodes them.

use claims_voucher::{
    Address, Amount, Lock, Locks, Result, Scheme, Seconds, Time, Timing, Token, Vesting, invalid,
    require,
};

use super::codec::{Fields, nested, unexpected};

/// The decimals of [`Vesting::upfront`], which are the most that the contract takes.
const SHARE_DECIMALS: u32 = 18;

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
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct RateLimit {
    /// The most in any window.
    pub allowance: Amount,
    /// The window's length.
    pub window: Seconds,
    /// How long a harvest beyond the allowance waits in the queue.
    pub delay: Seconds,
}

/// A harvest that waits out a rate limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QueueEntry {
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

    pub fn decode(id: u64, fields: &mut Fields) -> Result<Self> {
        let funder = fields.address()?;
        let token = fields.token()?;
        let (balance, deadline, cancelled) = (fields.amount()?, fields.time()?, fields.u8()? == 1);
        let terms = Terms::decode(fields)?;
        let queue_generation = fields.u64()?;
        let threshold = fields.u8()?;
        let list = (0..fields.u32()?).map(|_| {
            let scheme = Scheme::ALL
                .get(usize::from(fields.u8()?))
                .ok_or_else(unexpected)?;
            Ok(Lock::stored(*scheme, fields.bytes()?))
        });
        let locks = Locks {
            threshold,
            list: list.collect::<Result<_>>()?,
        };
        Ok(Self {
            id,
            funder,
            token,
            balance,
            deadline,
            cancelled,
            terms,
            locks,
            queue_length: fields.u32()?,
            queue_generation,
        })
    }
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
        let (mut terms, mut fields) = (Self::default(), Fields(joined));
        while !fields.0.is_empty() {
            match fields.u8()? {
                0 => terms.manager = Some(fields.address()?),
                1 => terms.starts_at = Some(fields.time()?),
                2 => terms.vesting = Some(vesting(&mut fields)?),
                3 => terms.rate_limit = Some(rate_limit(&mut fields)?),
                _ => return Err(unexpected()),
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

    /// An argument for each term: its number in the contract's `Term`, then its fields.
    pub fn encode(&self) -> Vec<Vec<u8>> {
        let seconds = |values: &[u64]| {
            values
                .iter()
                .flat_map(|value| value.to_be_bytes())
                .collect::<Vec<_>>()
        };
        let fields = [
            self.manager.map(|manager| manager.0.to_vec()),
            self.starts_at.map(|time| seconds(&[time.0])),
            self.vesting.map(|it| {
                let times = seconds(&[it.start.0, it.cliff.0, it.end.0, it.step.0]);
                [
                    nested(it.upfront),
                    SHARE_DECIMALS.to_be_bytes().to_vec(),
                    times,
                ]
                .concat()
            }),
            self.rate_limit.map(|limit| {
                [
                    nested(limit.allowance),
                    seconds(&[limit.window.0, limit.delay.0]),
                ]
                .concat()
            }),
        ];
        (0..)
            .zip(fields)
            .filter_map(|(number, fields)| Some([vec![number], fields?].concat()))
            .collect()
    }

    pub fn decode(fields: &mut Fields) -> Result<Self> {
        Ok(Self {
            manager: fields.option(Fields::address)?,
            starts_at: fields.option(Fields::time)?,
            vesting: fields.option(vesting)?,
            rate_limit: fields.option(rate_limit)?,
        })
    }
}

fn vesting(fields: &mut Fields) -> Result<Vesting> {
    Ok(Vesting {
        upfront: share(fields)?,
        start: fields.time()?,
        cliff: fields.time()?,
        end: fields.time()?,
        step: Seconds(fields.u64()?),
    })
}

fn rate_limit(fields: &mut Fields) -> Result<RateLimit> {
    Ok(RateLimit {
        allowance: fields.amount()?,
        window: Seconds(fields.u64()?),
        delay: Seconds(fields.u64()?),
    })
}

/// Reads a share, to which other clients may have given fewer decimals.
fn share(fields: &mut Fields) -> Result<Amount> {
    let (units, decimals) = (fields.amount()?, fields.u32()?);
    Amount::from_digits(
        &units.to_string(),
        -i64::from(decimals),
        SHARE_DECIMALS as u8,
    )
    .map_err(|_| unexpected())
}

impl QueueEntry {
    pub fn decode(fields: &mut Fields) -> Result<Self> {
        let _number = fields.u32()?;
        Ok(Self {
            recipient: fields.address()?,
            destination: fields.address()?,
            total: fields.amount()?,
            due: fields.time()?,
        })
    }
}
