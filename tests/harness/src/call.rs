//! Calls, as the generated proxy encodes them.

use claims::claims_proxy::{ClaimType, ClaimsProxy, ClaimsProxyMethods};
use multiversx_sc_scenario::imports::*;

use crate::{Actor, CLAIMS, Token, big};

pub type Env = TxScEnv<StaticApi>;

/// What a method of the proxy returns, for an endpoint whose result is `Output`.
pub type Typed<Payment, Output> =
    TxTypedCall<Env, (), ManagedAddress<StaticApi>, Payment, (), Output>;

/// An address, a claim type and an amount.
pub type Row = (Actor, ClaimType, u128);

#[derive(Clone, Debug)]
pub struct Call {
    pub function: String,
    pub arguments: Vec<Vec<u8>>,
    pub payments: Vec<(Token, u128)>,
}

impl Call {
    /// For what the proxy can't express: malformed arguments, and recorded calls.
    pub fn raw(function: &str, arguments: Vec<Vec<u8>>) -> Self {
        Self {
            function: function.into(),
            arguments,
            payments: Vec::new(),
        }
    }
}

impl<Payment: TxPayment<Env>, Output> From<Typed<Payment, Output>> for Call {
    fn from(typed: Typed<Payment, Output>) -> Self {
        let function = String::from_utf8(typed.data.function_name.to_vec()).unwrap();
        Self::raw(&function, typed.data.arg_buffer.to_raw_args_vec())
    }
}

pub trait Paying: Into<Call> {
    fn paying(self, token: Token, amount: u128) -> Call {
        let mut call = self.into();
        call.payments.push((token, amount));
        call
    }
}

impl<T: Into<Call>> Paying for T {}

pub fn proxy() -> ClaimsProxyMethods<Env, (), ManagedAddress<StaticApi>, ()> {
    Tx::new_tx_from_sc().to(CLAIMS.managed()).typed(ClaimsProxy)
}

pub fn rows(
    rows: &[Row],
) -> MultiValueEncoded<
    StaticApi,
    MultiValue3<ManagedAddress<StaticApi>, ClaimType, BigUint<StaticApi>>,
> {
    rows.iter()
        .map(|&(address, claim_type, amount)| (address.managed(), claim_type, amount.into()).into())
        .collect()
}

/// `addClaimsPacked`, with each address's multiple of `unit` in `width` bytes.
pub fn add_packed(
    key: &[u8],
    claim_type: ClaimType,
    unit: u128,
    width: u8,
    multiples: &[(Actor, u128)],
) -> Call {
    let mut bytes = Vec::new();
    for (address, multiple) in multiples {
        let padded = [&[0; 32][..], &multiple.to_be_bytes()].concat();
        bytes.extend(address.0);
        bytes.extend(&padded[padded.len() - usize::from(width)..]);
    }
    proxy()
        .add_claims_packed(key, claim_type, big(unit), width, bytes)
        .into()
}

pub fn claim(claim_type: Option<ClaimType>) -> Call {
    proxy().claim(OptionalValue::from(claim_type)).into()
}
