//! The only place that reads the words of a gateway, a node or the contract.
//!
//! An HTTP status alone does not say what happened: an unknown transaction is a 500, and nodes that
//! are busy or down are a 400.

use std::collections::HashMap;
use std::time::Duration;

use claims_voucher::in_doubt;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::value::RawValue;
use ureq::http::StatusCode;

use super::receipt::ASYNC_CALL;
use super::refusal::{Failure, Reason, Refusal};

/// A node's words for having too much to do.
const BUSY: [&str; 2] = ["too many requests", "not ready yet"];
/// The gateway's words for getting no sound answer from a node, which may have taken the request.
const NODE_TROUBLE: [&str; 7] = [
    "sending request error",
    "unmarshal",
    "observer",
    "timeout",
    "timed out",
    "deadline exceeded",
    "connection",
];
/// Words that make a server error a sure refusal.
const VERDICTS: [&str; 5] = [
    "not found",
    "not allowed",
    "insufficient",
    "invalid",
    "nonce",
];
/// The ways in which the VM ends a call that fails.
const RETURN_CODES: [&str; 10] = [
    "user error",
    "execution failed",
    "function not found",
    "wrong signature for function",
    "contract not found",
    "contract invalid",
    "account collision",
    "out of funds",
    "call stack overflow",
    "upgrade failed",
];
/// Whole messages.
const MESSAGES: [(Reason, &str); 16] = [
    (Reason::Paused, "contract is paused"),
    (Reason::UnknownEscrow, "unknown escrow"),
    (Reason::Cancelled, "escrow is cancelled"),
    (Reason::DeadlinePassed, "deadline has passed"),
    (Reason::ZeroAmount, "amount is zero"),
    (Reason::Expired, "voucher has expired"),
    (Reason::WrongProof, "proof does not open the lock"),
    (Reason::NotStarted, "escrow has not started"),
    (Reason::AlreadyHarvested, "voucher is already harvested"),
    (Reason::NotVested, "nothing more has vested"),
    (Reason::CapReached, "recipient's cap is reached"),
    (Reason::EscrowShort, "escrow holds too little"),
    (Reason::AlreadyQueued, "voucher is already queued"),
    (Reason::PayeeBlocked, "payee is frozen or not payable"),
    (Reason::BatchKeyUsed, "batch key was used"),
    (Reason::TransferInView, "operation in account not permitted"),
];
/// Parts of a node's messages. The first that is found counts.
const PHRASES: [(Reason, &str); 5] = [
    (Reason::WrongNonce, "NonceInTx"),
    (Reason::WrongNonce, "nonce in transaction"),
    (Reason::UnknownAccount, "account was not found"),
    (Reason::TokenHeldBack, " for token "),
    (Reason::NotFound, "not found"),
];

impl Refusal {
    /// Classifies what the network or the contract said.
    pub fn of_words(words: String) -> Self {
        let known = (MESSAGES.iter().find(|(_, message)| words == *message))
            .or_else(|| PHRASES.iter().find(|(_, phrase)| words.contains(phrase)));
        let reason = known.map_or(Reason::Other, |(reason, _)| *reason);
        Self { reason, words }
    }

    /// The refusal as the contract words it.
    pub fn of_contract(reason: Reason) -> Self {
        let message = MESSAGES.iter().find(|(known, _)| *known == reason);
        let words = message.map_or("", |(_, words)| words).to_owned();
        Self { reason, words }
    }
}

/// Why one try of a request gave no data.
#[derive(Debug)]
pub enum Setback {
    /// The same request would fail the same way.
    Final(Failure),
    /// Nothing listens, or the name does not resolve.
    Unreachable(String),
    /// It was turned away unread. Another try may work, after at least this long.
    Busy(String, Duration),
    /// It may have been acted on. Another try may work, after at least this long.
    Passing(String, Duration),
}

/// A gateway's answer to one try.
pub struct Answer {
    pub status: StatusCode,
    pub retry_after: Duration,
    pub bytes: Vec<u8>,
}

#[derive(Default, Deserialize)]
struct AnswerBody<'a> {
    #[serde(borrow)]
    data: Option<&'a RawValue>,
    error: Option<String>,
    code: Option<IgnoredAny>,
}

impl Answer {
    /// A gateway's answer always has an `error`, if only an empty one. The API service drops it.
    pub fn is_of_api_service(&self) -> bool {
        self.body().error.is_none()
    }

    /// Its `data`.
    pub fn read<T: DeserializeOwned>(&self, host: &str) -> Result<T, Setback> {
        let AnswerBody { data, error, code } = self.body();
        let status = self.status;
        let error = error.unwrap_or_default();
        if status.is_success() && error.is_empty() {
            return serde_json::from_str(data.map_or("", RawValue::get)).map_err(|_| {
                Setback::Passing("its answer is not a gateway's".to_owned(), Duration::ZERO)
            });
        }

        let lower = error.to_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| lower.contains(phrase));

        let cause = format!("{status} {error}").trim_end().to_owned();
        Err(if status == StatusCode::TOO_MANY_REQUESTS || says(&BUSY) {
            Setback::Busy(cause, self.retry_after)
        } else if says(&NODE_TROUBLE)
            || status == StatusCode::REQUEST_TIMEOUT
            || (status.is_server_error() && !says(&VERDICTS))
// The node said yes, and the gateway could not read the rest.
|| status.is_success()
        {
            Setback::Passing(cause, self.retry_after)
        } else if error.is_empty() || (status == StatusCode::NOT_FOUND && code.is_none()) {
            Setback::Final(
                in_doubt!("{host} answered {status}")
                    .hint("check --gateway")
                    .into(),
            )
        } else {
            Setback::Final(Refusal::of_words(error).into())
        })
    }

    fn body(&self) -> AnswerBody<'_> {
        serde_json::from_slice(&self.bytes).unwrap_or_default()
    }
}

/// How a trial run ended, unless the call was refused.
#[derive(Debug)]
pub enum Trial {
    /// It used this much gas for execution.
    Used(u64),
    /// It passed, and made a promise, which the node or the gateway can't price.
    Passed,
    ShortOfGas,
}

/// A gateway's answer to a trial run.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Cost {
    tx_gas_units: u64,
    #[serde(default)]
    return_message: String,
    smart_contract_results: Option<HashMap<String, Step>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Step {
    #[serde(default)]
    call_type: u8,
}

impl Cost {
    pub fn read(self, data_gas: u64) -> Result<Trial, Refusal> {
        let message = self.return_message;
        if message.is_empty() {
            // The gateway's sum for a promise leaves out the gas that is held for its callback.
            let mut steps = self.smart_contract_results.iter().flat_map(HashMap::values);
            let has_promise = steps.any(|step| step.call_type == ASYNC_CALL);
            return Ok(match self.tx_gas_units.saturating_sub(data_gas) {
                used if used > 0 && !has_promise => Trial::Used(used),
                _ => Trial::Passed,
            });
        }
        // Older nodes word a promise's success as a complaint, with a figure if the limit was ample.
        let used = (message.split_once("gas used = ")).and_then(|(_, rest)| {
            rest.split(|c: char| !c.is_ascii_digit())
                .next()?
                .parse()
                .ok()
        });
        if let Some(used) = used {
            Ok(Trial::Used(used))
        } else if message.contains("async calls disabled") {
            Ok(Trial::Passed)
        } else if message.contains("not enough gas") || message.contains("out of gas") {
            Ok(Trial::ShortOfGas)
        } else {
            Err(Refusal::of_words(own_words(&message).to_owned()))
        }
    }
}

/// The contract's or the VM's message, without what the node puts before it.
fn own_words(message: &str) -> &str {
    let Some((kind, words)) = message.split_once(": ") else {
        return message;
    };
    match kind {
        // An older node goes on with the error's number.
        _ if kind.ends_with(", code") => words.split_once(": ").map_or(words, |(_, words)| words),
        _ if RETURN_CODES.contains(&kind) && !words.is_empty() => words,
        _ => message,
    }
}

#[test]
fn a_refusal_is_given_in_the_contracts_own_words() {
    for (message, words) in [
        (
            "unknown error, code: 12: escrow is empty",
            "escrow is empty",
        ),
        ("user error: escrow is empty", "escrow is empty"),
        ("execution failed: invalid signature", "invalid signature"),
        (
            "user error: a verifier's code: 7: words",
            "a verifier's code: 7: words",
        ),
        (
            "unknown error, code: 12: user error: twice",
            "user error: twice",
        ),
        ("insufficient funds: 5", "insufficient funds: 5"),
        ("out of funds: ", "out of funds: "),
    ] {
        assert_eq!(own_words(message), words);
    }
}
