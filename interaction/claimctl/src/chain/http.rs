//! Requests that outlast timeouts, rate limits and a gateway's bad moments.
//!
//! Every request is safe to repeat: it either reads, or sends a signed transaction, which its nonce
//! lets run only once.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;
use ureq::{Agent, http::Uri};

use crate::{Error, Result, error::invalid};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_REQUEST: Duration = Duration::from_secs(20);
const LONGEST_PATIENCE: Duration = Duration::from_secs(86_400);
/// A host that has never answered is more likely mistyped than down.
const TRIES_AT_FIRST_CONTACT: u32 = 5;

/// Pauses that grow, until patience runs out.
pub struct Wait {
    until: Instant,
    pause: Duration,
}

impl Wait {
    /// Pauses, or returns false if it is time to give up.
    pub fn again(&mut self) -> bool {
        self.at_least(Duration::ZERO)
    }

    fn at_least(&mut self, pause: Duration) -> bool {
        let left = self.until.saturating_duration_since(Instant::now());
        thread::sleep(self.pause.max(pause).min(left));
        self.pause = (self.pause * 3 / 2).min(LONGEST_PAUSE);
        !left.is_zero()
    }
}

/// Why one try failed.
enum Failure {
    /// The same request would fail the same way.
    Final(Error),
    /// Nothing listens, or the name does not resolve.
    Unreachable(String),
    /// Another try may work, after at least this long.
    Passing(String, Duration),
}

pub struct Client {
    agent: Agent,
    url: String,
    /// All of the URL that errors show, as the rest may hold an API key.
    host: String,
    patience: Duration,
    has_answered: AtomicBool,
}

impl Client {
    pub fn new(url: &str, patience: Duration) -> Result<Self> {
        let uri = url
            .parse::<Uri>()
            .ok()
            .filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        let host = uri.as_ref().and_then(Uri::host);
        let host = host.ok_or_else(|| {
            invalid!("the gateway must be a URL that starts with https:// or http://")
        })?;
        let mut config = Agent::config_builder()
            .http_status_as_error(false)
            .timeout_global(Some(
                (patience / 4).clamp(Duration::from_secs(1), LONGEST_REQUEST),
            ))
            .user_agent(concat!("claimctl/", env!("CARGO_PKG_VERSION")));
        if matches!(host, "localhost" | "127.0.0.1" | "[::1]") {
            config = config.proxy(None);
        }
        Ok(Self {
            agent: config.build().into(),
            url: url.trim_end_matches('/').to_owned(),
            host: host.to_owned(),
            patience: patience.min(LONGEST_PATIENCE),
            has_answered: AtomicBool::new(false),
        })
    }

    pub fn wait(&self) -> Wait {
        Wait {
            until: Instant::now() + self.patience,
            pause: FIRST_PAUSE,
        }
    }

    /// The `data` of the answer to a GET, or with a `body` to a POST. The gateway's own "no" is an
    /// [`Error::Refused`].
    pub fn request<T: DeserializeOwned>(&self, route: &str, body: Option<&str>) -> Result<T> {
        let mut wait = self.wait();
        let mut tries = 0;
        loop {
            tries += 1;
            let (cause, pause) = match self.try_once(route, body) {
                Ok(data) => return Ok(data),
                Err(Failure::Final(error)) => return Err(error),
                Err(Failure::Passing(cause, pause)) => (cause, pause),
                Err(Failure::Unreachable(cause)) => {
                    if tries >= TRIES_AT_FIRST_CONTACT && !self.has_answered.load(Ordering::Relaxed)
                    {
                        return Err(Error::Gateway(format!(
                            "cannot reach {}: {cause}; check --gateway",
                            self.host
                        )));
                    }
                    (cause, Duration::ZERO)
                }
            };
            if !wait.at_least(pause) {
                return Err(Error::Gateway(format!(
                    "{} gave no usable answer in {tries} tries ({cause}): try later, or another --gateway",
                    self.host
                )));
            }
        }
    }

    fn try_once<T: DeserializeOwned>(
        &self,
        route: &str,
        body: Option<&str>,
    ) -> std::result::Result<T, Failure> {
        #[derive(Default, Deserialize)]
        #[serde(default)]
        struct Answer {
            data: Value,
            error: String,
        }

        let url = format!("{}/{route}", self.url);
        let sent = match body {
            Some(body) => self
                .agent
                .post(url)
                .content_type("application/json")
                .send(body),
            None => self.agent.get(url).call(),
        };
        let passing = |cause: String| Failure::Passing(cause, Duration::ZERO);
        let mut response = sent.map_err(|cause| match cause {
            ureq::Error::Timeout(_) => passing(cause.to_string()),
            ureq::Error::BadUri(_) => Failure::Final(invalid!("the gateway's URL is malformed")),
            _ => Failure::Unreachable(cause.to_string()),
        })?;
        self.has_answered.store(true, Ordering::Relaxed);

        let status = response.status();
        let retry_after = response
            .headers()
            .get("retry-after")
            .and_then(|value| value.to_str().ok()?.parse().ok());
        let bytes = response
            .body_mut()
            .read_to_vec()
            .map_err(|cause| passing(cause.to_string()))?;
        let Answer { data, error } = serde_json::from_slice(&bytes).unwrap_or_default();
        if status.is_success() && error.is_empty() {
            return T::deserialize(data)
                .map_err(|_| passing("its answer is not a gateway's".to_owned()));
        }

        // The status alone does not tell: an unknown transaction is a 500, and nodes that are down a 400.
        let is_passing = (status.is_server_error() && !error.contains("not found"))
            || matches!(status.as_u16(), 408 | 429)
            || error.contains("sending request error");
        Err(if is_passing {
            let cause = format!("{status} {error}").trim_end().to_owned();
            Failure::Passing(cause, Duration::from_secs(retry_after.unwrap_or(0)))
        } else if error.is_empty() {
            Failure::Final(Error::Gateway(format!(
                "{} answered {status}: check --gateway",
                self.host
            )))
        } else {
            Failure::Final(Error::Refused(error))
        })
    }
}
