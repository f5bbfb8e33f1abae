//! Running a transaction on trial, to learn whether it passes and what gas it needs.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::json;

use super::{answer::COST_ROUTE, gateway::Gateway, receipt::ASYNC_CALL, transaction::Body};
use crate::{Error, Result};

/// No call of a contract runs on less.
const LEAST_EXECUTION: u64 = 1_000_000;
/// In the node's answer to a trial run with any nonce but the account's.
pub(crate) const OTHER_NONCE: &str = "nonce in transaction";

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

/// Makes `Sender::at_rest` look again.
pub(super) fn node_is_behind() -> Error {
    Error::Refused(format!("a node is behind the {OTHER_NONCE}"))
}

/// How a trial run ended, unless the call was refused.
enum Trial {
    /// It used this much gas for execution.
    Used(u64),
    /// It passed, and made a promise, which the node or the gateway can't price.
    Passed,
    ShortOfGas,
}

impl Gateway {
    /// The gas that the transaction needs for execution, or nothing if that is more than `most`.
    /// The node takes only the account's current nonce, and a limit that the account can pay.
    pub(super) fn price(&self, body: &Body, most: u64) -> Result<Option<u64>> {
        let (mut short, mut enough) = match self.try_out(body, most)? {
            Trial::Used(gas) => return Ok(Some(gas)),
            Trial::ShortOfGas => return Ok(None),
            Trial::Passed => (LEAST_EXECUTION, most),
        };
        while enough > short + short / 5 {
            let between = short.saturating_mul(enough).isqrt();
            match self.try_out(body, between)? {
                Trial::ShortOfGas => short = between,
                _ => enough = between,
            }
        }
        Ok(Some(enough))
    }

    /// Refuses a transaction that would fail, with the gas limit that it has.
    pub(super) fn require_passing(&self, body: &Body) -> Result<()> {
        let execution = body.gas_limit.saturating_sub(body.data_gas(&self.network));
        match self.try_out(body, execution)? {
            Trial::ShortOfGas => Err(Error::Refused("its gas limit is too low".to_owned())),
            _ => Ok(()),
        }
    }

    fn try_out(&self, body: &Body, execution: u64) -> Result<Trial> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Cost {
            tx_gas_units: u64,
            #[serde(default)]
            return_message: String,
            smart_contract_results: Option<HashMap<String, Effect>>,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Effect {
            #[serde(default)]
            call_type: u8,
        }

        let data_gas = body.data_gas(&self.network);
        let mut body = json!(body);
        body["gasLimit"] = json!(data_gas + execution);
        let cost: Cost = self.post(COST_ROUTE, &body)?;
        let message = cost.return_message;
        if message.is_empty() {
            // The gateway's sum for a promise leaves out the gas that is held for its callback.
            let mut effects = cost.smart_contract_results.iter().flat_map(HashMap::values);
            let has_promise = effects.any(|effect| effect.call_type == ASYNC_CALL);
            return Ok(match cost.tx_gas_units.saturating_sub(data_gas) {
                used if used > 0 && !has_promise => Trial::Used(used),
                _ => Trial::Passed,
            });
        }
        // Older nodes word a promise's success as a complaint, with a figure if the limit was ample.
        let used = message.split_once("gas used = ").and_then(|(_, rest)| {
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
            Err(Error::Refused(own_words(&message).to_owned()))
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

/// Words the refusal of a trial run.
pub(crate) fn would_fail(error: Error) -> Error {
    match error {
        Error::Refused(reason) => {
            Error::Refused(format!("the call would fail, so it was not sent: {reason}"))
        }
        other => other,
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
