//! Requests that outlast timeouts, rate limits and a gateway's bad moments.
//!
//! Every request is safe to repeat: it either reads, or sends a signed transaction, which its nonce
//! lets run only once.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use claims_voucher::{Result, in_doubt, invalid};
use serde::de::DeserializeOwned;
use ureq::Agent;
use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};

use super::pace::{Pace, Wait};
use super::refusal::Attempt;
use super::wording::{Answer, Setback};

pub const CONFIG_ROUTE: &str = "network/config";
const LONGEST_REQUEST: Duration = Duration::from_secs(20);
const LONGEST_PROBE: Duration = Duration::from_secs(60);
const LONGEST_PATIENCE: Duration = Duration::from_secs(86_400);
/// A contract's whole storage takes 12 MB for each 100,000 recipients.
const LARGEST_ANSWER: u64 = 1 << 30;
const IDLE_CONNECTIONS: usize = 16;
/// A host that has never answered is more likely mistyped than down.
const TRIES_AT_FIRST_CONTACT: u32 = 5;

/// A GET, or with a `body` a POST.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub route: &'a str,
    pub body: Option<&'a str>,
    /// The route may be closed or too heavy, so only a busy gateway is asked again.
    pub is_probe: bool,
}

/// What came of a request, after all its tries.
pub struct Reply<T> {
    /// The answer's `data`.
    pub data: Attempt<T>,
    /// Whether an earlier try may have been acted on.
    pub had_doubt: bool,
    /// Known only for the network's configuration, which is asked for first.
    pub is_of_api_service: bool,
}

/// Its copies share their connections and their pace.
#[derive(Clone)]
pub struct Client {
    agent: Agent,

    base: String,
    query: String,
    /// All of the URL that errors show, as the rest may hold an API key.
    pub host: String,
    patience: Duration,
    pace: Arc<Pace>,
    has_answered: Arc<AtomicBool>,
    pub tries: Arc<AtomicU64>,
    /// If it is set, requests fail once the other thread has dropped its `Arc`, which cancels their
    /// work.
    pub wanted_by: Option<Weak<()>>,
}

impl Client {
    pub fn new(url: &str, patience: Duration) -> Result<Self> {
        let url = url.split('#').next().unwrap_or_default();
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
            .tls_config(
                TlsConfig::builder()
                    .root_certs(RootCerts::PlatformVerifier)
                    .build(),
            )
            .max_idle_connections(IDLE_CONNECTIONS)
            .max_idle_connections_per_host(IDLE_CONNECTIONS)
            .user_agent(concat!("claimctl/", env!("CARGO_PKG_VERSION")));
        if matches!(host, "localhost" | "127.0.0.1" | "[::1]") {
            config = config.proxy(None);
        }
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        Ok(Self {
            agent: config.build().into(),
            base: base.trim_end_matches('/').to_owned(),
            query: query.to_owned(),
            host: host.to_owned(),
            patience: patience.min(LONGEST_PATIENCE),
            pace: Arc::new(Pace::new()),
            has_answered: Arc::default(),
            tries: Arc::default(),
            wanted_by: None,
        })
    }

    pub fn wait(&self) -> Wait {
        Wait::new(self.patience)
    }

    pub fn request<T: DeserializeOwned>(&self, request: Request) -> Reply<T> {
        let mut wait = self.wait();
        let mut tries = 0;
        let host = &self.host;
        let mut had_doubt = false;
        let mut is_of_api_service = false;

        let data = loop {
            if (self.wanted_by.as_ref()).is_some_and(|owner| owner.strong_count() == 0) {
                break Err(in_doubt!("the answer is no longer wanted").into());
            }
            tries += 1;
            self.tries.fetch_add(1, Ordering::Relaxed);
            let turn = self.pace.take_turn();
            let read = self.try_once(request).and_then(|answer| {
                is_of_api_service = request.route == CONFIG_ROUTE && answer.is_of_api_service();
                answer.read(host)
            });
            let (cause, pause) = match read {
                Ok(data) => {
                    self.pace.speed_up();
                    break Ok(data);
                }
                Err(Setback::Final(error)) => break Err(error),
                Err(Setback::Busy(cause, pause)) => {
                    self.pace.slow_down(turn, pause.min(self.patience));
                    (cause, pause)
                }
                Err(Setback::Passing(cause, _) | Setback::Unreachable(cause))
                    if request.is_probe =>
                {
                    break Err(in_doubt!("{host} answered: {cause}").into());
                }
                Err(Setback::Unreachable(cause))
                    if tries >= TRIES_AT_FIRST_CONTACT
                        && !self.has_answered.load(Ordering::Relaxed) =>
                {
                    break Err(in_doubt!("cannot reach {host}: {cause}")
                        .hint("check --gateway")
                        .into());
                }
                Err(Setback::Unreachable(cause)) => {
                    had_doubt = true;
                    (cause, Duration::ZERO)
                }
                Err(Setback::Passing(cause, pause)) => {
                    had_doubt = true;
                    (cause, pause)
                }
            };
            if !wait.at_least(pause) {
                let error = in_doubt!("{host} gave no usable answer in {tries} tries ({cause})");
                break Err(error.hint("try later, or another --gateway").into());
            }
        };
        Reply {
            data,
            had_doubt,
            is_of_api_service,
        }
    }

    fn url(&self, route: &str) -> String {
        let Self { base, query, .. } = self;
        match (query.is_empty(), route.contains('?')) {
            (true, _) => format!("{base}/{route}"),
            (false, true) => format!("{base}/{route}&{query}"),
            (false, false) => format!("{base}/{route}?{query}"),
        }
    }

    fn try_once(&self, request: Request) -> std::result::Result<Answer, Setback> {
        let agent = &self.agent;
        let timeout = Some(if request.is_probe {
            LONGEST_PROBE
        } else {
            (self.patience / 4).clamp(Duration::from_secs(1), LONGEST_REQUEST)
        });
        let url = self.url(request.route);
        let sent = match request.body {
            Some(body) => (agent.post(url).config().timeout_global(timeout).build())
                .content_type("application/json")
                .send(body),
            None => (agent.get(url).config().timeout_global(timeout).build()).call(),
        };
        let passing = |cause: ureq::Error| Setback::Passing(cause.to_string(), Duration::ZERO);
        let mut response = sent.map_err(|cause| match cause {
            ureq::Error::Timeout(_) => passing(cause),
            ureq::Error::BadUri(_) => {
                Setback::Final(invalid!("the gateway's URL is malformed").into())
            }
            _ => Setback::Unreachable(cause.to_string()),
        })?;
        self.has_answered.store(true, Ordering::Relaxed);

        let retry_after = response
            .headers()
            .get("retry-after")
            .and_then(|value| value.to_str().ok()?.parse().ok());
        let body = response.body_mut().with_config().limit(LARGEST_ANSWER);
        Ok(Answer {
            bytes: body.read_to_vec().map_err(passing)?,
            status: response.status(),
            retry_after: Duration::from_secs(retry_after.unwrap_or(0)),
        })
    }
}

#[test]
fn a_route_goes_between_the_path_and_the_query() {
    let url = |base, route| Client::new(base, Duration::ZERO).unwrap().url(route);
    assert_eq!(url("http://a/b/", "c?d"), "http://a/b/c?d");
    assert_eq!(url("http://a/b/?key=k#x", "c"), "http://a/b/c?key=k");
    assert_eq!(url("http://a?key=k/", "c?d=1"), "http://a/c?d=1&key=k/");
}
