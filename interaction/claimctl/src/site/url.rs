//! URLs that every visitor will see. No error here quotes one, as it may hold a secret.

use std::str::FromStr;

use axum::http::Uri;
use claims_voucher::{Error, Result, invalid, require};
use serde::{Serialize, Serializer};

/// Gateway providers put API keys in the path too, and none is shorter than this.
const SHORTEST_KEY: usize = 16;

/// A URL with no password, query or fragment, and no slash at its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicUrl {
    text: String,
    origin_length: usize,
    is_exposed: bool,
}

impl PublicUrl {
    /// Parses a URL that was not given for publishing, so that even its path is suspect.
    pub fn from_private(text: &str) -> Result<Self> {
        let url: Self = text.parse()?;
        let mut path = url.text[url.origin_length..].split('/');
        require!(
            path.all(|part| part.len() < SHORTEST_KEY),
            "the URL's path may hold an API key, which a site would make public"
        );
        Ok(url)
    }

    /// The URL of a WebSocket.
    pub fn of_socket(text: &str) -> Result<Self> {
        Self::parse(text, "wss", "ws")
    }

    fn parse(text: &str, secure: &str, plain: &str) -> Result<Self> {
        let malformed = || invalid!("expected a URL that starts with {secure}:// or {plain}://");
        let uri: Uri = text.parse().map_err(|_| malformed())?;
        let scheme = (uri.scheme_str()).filter(|scheme| [secure, plain].contains(scheme));
        let (scheme, authority) = scheme.zip(uri.authority()).ok_or_else(malformed)?;
        require!(
            !authority.as_str().contains('@'),
            "the URL has a user's name or password, which a site would make public"
        );
        require!(
            !text.contains(['?', '#']),
            "the URL has a query or a fragment, where an API key may be, which a site would make \
             public"
        );
        // Any other character could add to the page's content security policy.
        let host = authority.host().to_ascii_lowercase();
        let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-');
        let port = authority.port_u16().map(|port| format!(":{port}"));
        let address = format!("{host}{}", port.unwrap_or_default());
        require!(
            !host.is_empty()
                && host.chars().all(is_plain)
                && address.eq_ignore_ascii_case(authority.as_str()),
            "the URL's host must be a name or an IPv4 address, with or without a port"
        );
        let origin = format!("{scheme}://{address}");
        Ok(Self {
            text: format!("{origin}{}", uri.path().trim_end_matches('/')),
            origin_length: origin.len(),
            is_exposed: scheme == plain && !matches!(&*host, "localhost" | "127.0.0.1"),
        })
    }

    /// The URL.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The scheme, host and port, as a content security policy names them.
    pub(super) fn origin(&self) -> &str {
        &self.text[..self.origin_length]
    }

    pub(super) fn warning(&self) -> Option<String> {
        self.is_exposed.then(|| {
            format!(
                "{} is not {}, so browsers will block it on a site that is",
                self.origin(),
                if self.text.starts_with("ws") {
                    "secure"
                } else {
                    "https"
                }
            )
        })
    }
}

impl FromStr for PublicUrl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, "https", "http")
    }
}

impl Serialize for PublicUrl {
    fn serialize<S: Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        out.serialize_str(&self.text)
    }
}

/// A page or a mailbox that the site links to. Unlike a service's URL, it may have a query and a fragment.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct OutsideUrl(String);

impl OutsideUrl {
    pub fn of_page(text: &str) -> Result<Self> {
        // The rest may be in any alphabet, and is the browser's to escape.
        let after_scheme = text.find("//").map_or(0, |at| at + 2);
        let end = text[after_scheme..].find(['/', '?', '#']);
        text[..end.map_or(text.len(), |at| after_scheme + at)].parse::<PublicUrl>()?;
        require!(
            !text.contains(char::is_whitespace),
            "the URL has a space: write it as %20"
        );
        Ok(Self(text.to_owned()))
    }

    /// Also takes an email address, with or without `mailto:`.
    pub fn of_contact(text: &str) -> Result<Self> {
        if text.contains("//") {
            return Self::of_page(text);
        }
        let mail = text.strip_prefix("mailto:").unwrap_or(text);
        let (name, host) = mail.split_once('@').unwrap_or_default();
        require!(
            !name.is_empty()
                && !name.contains([':', '/'])
                && host.contains('.')
                && !mail.contains(char::is_whitespace),
            "expected an email address, or a URL that starts with https://"
        );
        Ok(Self(format!("mailto:{mail}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_keeps_its_path_and_loses_its_last_slash() {
        let url: PublicUrl = "https://Gateway.example:8443/mx/".parse().unwrap();
        assert_eq!(url.as_str(), "https://gateway.example:8443/mx");
        assert_eq!(url.origin(), "https://gateway.example:8443");
    }

    #[test]
    fn a_url_that_may_hold_a_secret_is_refused_without_being_repeated() {
        for text in [
            "https://user:hunter2@gateway.example",
            "https://hunter2@gateway.example",
            "https://gateway.example/?key=hunter2",
            "https://gateway.example#hunter2",
            "https://gateway.example/v1/hunter2hunter2hunter2",
            "hunter2",
        ] {
            let error = PublicUrl::from_private(text).unwrap_err().to_string();
            assert!(!error.contains("hunter2"), "{error}");
        }
    }

    #[test]
    fn a_host_cannot_add_to_the_content_security_policy() {
        for host in [
            "*",
            "a.example;script-src",
            "a.example:1;b",
            "a,b",
            "'self'",
        ] {
            assert!(format!("https://{host}").parse::<PublicUrl>().is_err());
        }
        assert!("javascript://a.example".parse::<PublicUrl>().is_err());
    }

    #[test]
    fn a_link_leads_to_a_page_or_a_mailbox_and_runs_nothing() {
        let contact = |text: &str| OutsideUrl::of_contact(text).ok().map(|it| it.0);
        for text in ["https://a.example/aide/é?x=1#y", "mailto:help@a.example"] {
            assert_eq!(contact(text).unwrap(), text);
        }
        assert_eq!(contact("help@a.example").unwrap(), "mailto:help@a.example");
        for text in [
            "javascript:run()//a.example",
            "javascript:a@b.c",
            "https://user:hunter2@a.example",
            "a.example/help",
            "@team",
        ] {
            assert_eq!(contact(text), None, "{text}");
        }
        assert!(OutsideUrl::of_page("mailto:help@a.example").is_err());
    }

    #[test]
    fn plain_http_gets_a_warning_except_on_this_machine() {
        let warns = |text: &str| text.parse::<PublicUrl>().unwrap().warning().is_some();
        assert!(warns("http://gateway.example"));
        assert!(!warns("http://127.0.0.1:7950") && !warns("https://gateway.example"));
    }
}
