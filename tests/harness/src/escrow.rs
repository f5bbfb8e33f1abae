//! Escrows as plain values, to and from the proxy's types.

use claims::claims_proxy::{self as abi, Scheme};
use multiversx_sc::codec::{TopDecode, top_encode_to_vec_u8_or_panic as encode};
use multiversx_sc_scenario::imports::*;

use crate::{Actor, Call, Token, Topic, amount, proxy};

#[derive(Clone, Debug, PartialEq)]
pub struct Lock {
    pub scheme: Scheme,
    pub key: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Locks {
    pub threshold: u8,
    pub list: Vec<Lock>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vesting {
    /// Raw units, and a count of decimals.
    pub upfront: (u128, usize),
    pub start: u64,
    pub cliff: u64,
    pub end: u64,
    pub step: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RateLimit {
    pub allowance: u128,
    pub window: u64,
    pub delay: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Term {
    Manager(Actor),
    StartsAt(u64),
    Vesting(Vesting),
    RateLimit(RateLimit),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    pub manager: Option<Actor>,
    pub starts_at: Option<u64>,
    pub vesting: Option<Vesting>,
    pub rate_limit: Option<RateLimit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Escrow {
    pub funder: Actor,
    pub token: Token,
    pub balance: u128,
    pub deadline: u64,
    pub cancelled: bool,
    pub terms: Terms,
    pub queue_generation: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QueueEntry {
    pub number: u32,
    pub recipient: Actor,
    pub destination: Actor,
    pub total: u128,
    pub due: u64,
}

type LockArguments =
    MultiValueEncodedCounted<StaticApi, MultiValue2<Scheme, ManagedBuffer<StaticApi>>>;

impl Locks {
    /// Locks that must all open.
    pub fn all(list: &[Lock]) -> Self {
        Self::any(list.len() as u8, list)
    }

    pub fn any(threshold: u8, list: &[Lock]) -> Self {
        let list = list.to_vec();
        Self { threshold, list }
    }

    pub fn open_escrow(&self, deadline: u64, terms: &[Term]) -> Call {
        let terms: MultiValueEncoded<StaticApi, _> = terms.iter().map(|term| term.abi()).collect();
        proxy()
            .open_escrow(deadline, self.threshold, self.arguments(), terms)
            .into()
    }

    pub fn set_on(&self, id: u64) -> Call {
        proxy()
            .set_locks(id, self.threshold, self.arguments())
            .into()
    }

    fn arguments(&self) -> LockArguments {
        let mut arguments = LockArguments::new();
        for lock in &self.list {
            arguments.push((lock.scheme, lock.key.as_slice().into()).into());
        }
        arguments
    }
}

impl From<&abi::Locks<StaticApi>> for Locks {
    fn from(locks: &abi::Locks<StaticApi>) -> Self {
        let list = locks.locks.iter().map(|lock| Lock {
            scheme: lock.scheme,
            key: lock.key.to_vec(),
        });
        Self {
            threshold: locks.threshold,
            list: list.collect(),
        }
    }
}

impl Topic for Locks {
    fn topic(&self) -> Vec<u8> {
        let locks = self.list.iter().map(|lock| abi::Lock {
            scheme: lock.scheme,
            key: lock.key.as_slice().into(),
        });
        encode(&abi::Locks::<StaticApi> {
            threshold: self.threshold,
            locks: locks.collect(),
        })
    }
}

impl Term {
    fn abi(self) -> abi::Term<StaticApi> {
        match self {
            Self::Manager(manager) => abi::Term::Manager(manager.managed()),
            Self::StartsAt(time) => abi::Term::StartsAt(time),
            Self::Vesting(vesting) => abi::Term::Vesting(vesting.abi()),
            Self::RateLimit(limit) => abi::Term::RateLimit(limit.abi()),
        }
    }
}

impl Vesting {
    fn abi(self) -> abi::Vesting<StaticApi> {
        abi::Vesting {
            upfront: ManagedDecimal::from_raw_units(self.upfront.0.into(), self.upfront.1),
            start: self.start,
            cliff: self.cliff,
            end: self.end,
            step: self.step,
        }
    }
}

impl RateLimit {
    fn abi(self) -> abi::RateLimit<StaticApi> {
        abi::RateLimit {
            allowance: self.allowance.into(),
            window: self.window,
            delay: self.delay,
        }
    }
}

impl From<&abi::Terms<StaticApi>> for Terms {
    fn from(terms: &abi::Terms<StaticApi>) -> Self {
        Self {
            manager: terms.manager.as_ref().map(Actor::from),
            starts_at: terms.starts_at,
            vesting: terms.vesting.as_ref().map(|vesting| Vesting {
                upfront: (
                    amount(vesting.upfront.as_raw_units()),
                    vesting.upfront.scale(),
                ),
                start: vesting.start,
                cliff: vesting.cliff,
                end: vesting.end,
                step: vesting.step,
            }),
            rate_limit: terms.rate_limit.as_ref().map(|limit| RateLimit {
                allowance: amount(&limit.allowance),
                window: limit.window,
                delay: limit.delay,
            }),
        }
    }
}

impl Escrow {
    pub fn from_topic(topic: &[u8]) -> Self {
        Self::from(&abi::Escrow::top_decode(topic).unwrap())
    }
}

impl From<&abi::Escrow<StaticApi>> for Escrow {
    fn from(escrow: &abi::Escrow<StaticApi>) -> Self {
        Self {
            funder: (&escrow.funder).into(),
            token: Token::known(&escrow.token.as_managed_buffer().to_vec(), escrow.nonce),
            balance: amount(&escrow.balance),
            deadline: escrow.deadline,
            cancelled: escrow.cancelled,
            terms: (&escrow.terms).into(),
            queue_generation: escrow.queue_generation,
        }
    }
}

impl Topic for Escrow {
    fn topic(&self) -> Vec<u8> {
        encode(&abi::Escrow {
            funder: self.funder.managed(),
            token: self.token.managed(),
            nonce: self.token.nonce,
            balance: self.balance.into(),
            deadline: self.deadline,
            cancelled: self.cancelled,
            terms: abi::Terms {
                manager: self.terms.manager.map(Actor::managed),
                starts_at: self.terms.starts_at,
                vesting: self.terms.vesting.map(Vesting::abi),
                rate_limit: self.terms.rate_limit.map(RateLimit::abi),
            },
            queue_generation: self.queue_generation,
        })
    }
}
