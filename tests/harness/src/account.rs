//! Addresses and tokens as plain values, which the proxy takes as arguments.

use std::fmt;

use bech32::{Bech32, Hrp};
use multiversx_sc::{abi::TypeAbiFrom, codec::*};
use multiversx_sc_scenario::imports::*;

/// The shard of the contract under test.
pub const HOME: u8 = 1;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Actor(pub [u8; 32]);

impl Actor {
    pub const ZERO: Self = Self([0; 32]);

    pub const fn wallet(name: &str, shard: u8) -> Self {
        Self::named(name, shard, 0)
    }

    pub const fn contract(name: &str, shard: u8) -> Self {
        let mut actor = Self::named(name, shard, 10);
        actor.0[8] = 5;
        actor
    }

    const fn named(name: &str, shard: u8, start: usize) -> Self {
        let mut bytes = [0; 32];
        let mut index = 0;
        while index < name.len() {
            bytes[start + index] = name.as_bytes()[index];
            index += 1;
        }
        bytes[31] = shard;
        Self(bytes)
    }

    pub fn from_slice(bytes: &[u8]) -> Self {
        Self(bytes.try_into().expect("an address has 32 bytes"))
    }

    pub fn from_bech32(text: &str) -> Self {
        Self::from_slice(&bech32::decode(text).expect("an address in bech32").1)
    }

    pub fn to_bech32(self) -> String {
        bech32::encode::<Bech32>(Hrp::parse_unchecked("erd"), &self.0).unwrap()
    }

    pub fn address(self) -> Address {
        Address::new(self.0)
    }

    pub fn shard(self) -> u32 {
        self.address().shard_of_3().as_u32()
    }

    pub fn is_contract(self) -> bool {
        self.address().is_smart_contract_address()
    }

    pub fn is_remote(self) -> bool {
        self.shard() != u32::from(HOME)
    }

    pub fn managed(self) -> ManagedAddress<StaticApi> {
        ManagedAddress::new_from_bytes(&self.0)
    }
}

impl From<&ManagedAddress<StaticApi>> for Actor {
    fn from(address: &ManagedAddress<StaticApi>) -> Self {
        Self(address.to_byte_array())
    }
}

impl fmt::Debug for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.24}", self.to_bech32())
    }
}

impl TypeAbiFrom<Actor> for ManagedAddress<StaticApi> {}

impl TopEncode for Actor {
    fn top_encode<O: TopEncodeOutput>(&self, output: O) -> Result<(), EncodeError> {
        self.0.top_encode(output)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Token {
    pub id: &'static str,
    pub nonce: u64,
}

pub const EGLD: Token = Token::fungible("EGLD-000000");
pub const REWARD: Token = Token::fungible("REWARD-a1b2c3");
pub const OTHER: Token = Token::fungible("OTHER-d4e5f6");
pub const TICKET: Token = Token::fungible("TICKET-abcdef").with_nonce(1);
pub const TOKENS: [Token; 5] = [EGLD, REWARD, OTHER, TICKET, TICKET.with_nonce(2)];

impl Token {
    pub const fn fungible(id: &'static str) -> Self {
        Self { id, nonce: 0 }
    }

    pub const fn with_nonce(self, nonce: u64) -> Self {
        Self { id: self.id, nonce }
    }

    /// One of [`TOKENS`].
    pub fn known(id: &[u8], nonce: u64) -> Self {
        let mut tokens = TOKENS.into_iter();
        tokens
            .find(|token| token.id.as_bytes() == id && token.nonce == nonce)
            .expect("a token of the tests")
    }

    pub fn managed(self) -> TokenId<StaticApi> {
        TokenId::from(self.id)
    }
}

/// A number as an argument or a topic: big-endian, and empty for zero.
pub fn number(value: u128) -> Vec<u8> {
    value.to_be_bytes()[value.leading_zeros() as usize / 8..].to_vec()
}

pub fn read_number(bytes: &[u8]) -> u128 {
    let mut padded = [0; 16];
    padded[16 - bytes.len()..].copy_from_slice(bytes);
    u128::from_be_bytes(padded)
}

pub fn amount(value: &BigUint<StaticApi>) -> u128 {
    read_number(value.to_bytes_be().as_slice())
}

/// The proxy takes a `u128` for a `BigUint`, but encodes only its low 64 bits.
pub fn big(amount: u128) -> BigUint<StaticApi> {
    amount.into()
}
