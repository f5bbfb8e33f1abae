//! What a gateway's answer means. Its status alone does not tell: an unknown transaction is a 500,
//! and nodes that are busy or down are a 400.

use std::time::Duration;

use serde::{Deserialize, de::DeserializeOwned};
use serde_json::value::RawValue;
use ureq::http::StatusCode;

use crate::Error;

pub const CONFIG_ROUTE: &str = "network/config";
pub const COST_ROUTE: &str = "transaction/cost";
/// A node's words for having too much to do.
const BUSY: [&str; 2] = ["too many requests", "not ready yet"];
/// The gateway's words for getting no sound answer from a node.
const NODE_TROUBLE: [&str; 5] = [
    "sending request error",
    "unmarshal",
    "observer",
    "timeout",
    "connection",
];
/// Words that make a server error a verdict.
const VERDICTS: [&str; 2] = ["not found", "insufficient"];

/// Why one try failed.
#[derive(Debug)]
pub enum Failure {
    /// The same request would fail the same way.
    Final(Error),
    /// Nothing listens, or the name does not resolve.
    Unreachable(String),
    /// It was turned away unread. Another try may work, after at least this long.
    Busy(String, Duration),
    /// It may have been acted on. Another try may work, after at least this long.
    Passing(String, Duration),
}

#[derive(Default, Deserialize)]
struct Envelope<'a> {
    #[serde(borrow)]
    data: Option<&'a RawValue>,
    error: Option<String>,
}

pub struct Answer {
    pub status: StatusCode,
    pub retry_after: Duration,
    pub bytes: Vec<u8>,
}

impl Answer {
    /// A gateway's envelope always has an `error`, if only an empty one. The API service drops it.
    pub fn is_of_api_service(&self) -> bool {
        self.envelope().error.is_none()
    }

    /// Its `data`.
    pub fn read<T: DeserializeOwned>(&self, host: &str, route: &str) -> Result<T, Failure> {
        let Envelope { data, error } = self.envelope();
        let (status, error) = (self.status, error.unwrap_or_default());
        if status.is_success() && error.is_empty() {
            return serde_json::from_str(data.map_or("", RawValue::get)).map_err(|_| {
                Failure::Passing("its answer is not a gateway's".to_owned(), Duration::ZERO)
            });
        }

        let lower = error.to_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| lower.contains(phrase));
        // Every error of a trial run is a 500.
        let is_verdict = says(&VERDICTS) || (route == COST_ROUTE && !error.is_empty());
        let cause = format!("{status} {error}").trim_end().to_owned();
        Err(if status == StatusCode::TOO_MANY_REQUESTS || says(&BUSY) {
            Failure::Busy(cause, self.retry_after)
        } else if says(&NODE_TROUBLE)
            || status == StatusCode::REQUEST_TIMEOUT
            || (status.is_server_error() && !is_verdict)
        {
            Failure::Passing(cause, self.retry_after)
        } else if error.is_empty() {
            Failure::Final(Error::Gateway(format!(
                "{host} answered {status}: check --gateway"
            )))
        } else {
            Failure::Final(Error::Refused(error))
        })
    }

    fn envelope(&self) -> Envelope<'_> {
        serde_json::from_slice(&self.bytes).unwrap_or_default()
    }
}

#[test]
fn the_words_of_an_error_decide_whether_it_will_pass() {
    let kind = |status, route, error: &str| {
        let answer = Answer {
            status: StatusCode::from_u16(status).unwrap(),
            retry_after: Duration::ZERO,
            bytes: serde_json::json!({"data": null, "error": error})
                .to_string()
                .into(),
        };
        match answer.read::<u8>("host", route).unwrap_err() {
            Failure::Busy(..) => "busy",
            Failure::Passing(..) => "passing",
            Failure::Final(Error::Refused(_)) => "refused",
            other => panic!("{other:?}"),
        }
    };
    let (view, send) = ("vm-values/query", "transaction/send");
    for (status, route, error, expected) in [
        (429, view, "", "busy"),
        (400, view, "executeQuery: too many requests", "busy"),
        (400, view, "node is not ready yet to process", "busy"),
        (500, COST_ROUTE, "too many requests", "busy"),
        (400, view, "sending request error", "passing"),
        (502, COST_ROUTE, "", "passing"),
        (500, COST_ROUTE, "error unmarshaling response", "passing"),
        (500, send, "something new", "passing"),
        (500, COST_ROUTE, "something new", "refused"),
        (500, send, "insufficient funds", "refused"),
        (500, "transaction/ab", "transaction not found", "refused"),
    ] {
        assert_eq!(kind(status, route, error), expected, "{status} {error}");
    }
}
