//! A link as text: its two forms, and what mail and chat programs make of them.

use std::collections::HashSet;
use std::io::Read as _;
use std::str::FromStr;

use axum::http::Uri;
use claims_voucher::{Error, Result, files, invalid, require, sha256};
use zeroize::Zeroizing;

use super::Link;

/// What both forms have before the contract.
const MARK: &str = "link/1/";
/// With more, a printed code gets too fine for a phone's camera.
const LONGEST_PAGE: usize = 300;
/// A redirect escapes a URL, and a second redirect escapes that.
const ESCAPES: [(&str, &str); 3] = [("%25", "%"), ("%2f", "/"), ("%23", "#")];

/// The URL of a published claim page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageUrl {
    url: String,
    host: String,
}

impl PageUrl {
    /// Whether anyone on the way could change the page, and so read the secrets that it is given.
    pub fn is_exposed(&self) -> bool {
        !self.url.starts_with("https")
            && !matches!(&*self.host, "localhost" | "127.0.0.1" | "[::1]")
    }

    pub(super) fn host(&self) -> &str {
        &self.host
    }
}

impl FromStr for PageUrl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        require!(
            !text.contains('#'),
            "the page's URL can't have a #, as the link goes there"
        );
        require!(
            text.len() <= LONGEST_PAGE,
            "the page's URL is over {LONGEST_PAGE} characters, too long for a QR code that scans"
        );
        let is_web = text.starts_with("https://") || text.starts_with("http://");
        let uri = text
            .parse::<Uri>()
            .ok()
            .filter(|_| is_web && text.is_ascii());
        let host = uri
            .as_ref()
            .and_then(Uri::host)
            .filter(|host| !host.is_empty());
        let host = host.ok_or_else(|| {
            invalid!(
                "the page must be a URL such as https://example.org/claim/, with spaces and \
                 accents percent-escaped"
            )
        })?;
        Ok(Self {
            url: text.to_owned(),
            host: host.to_owned(),
        })
    }
}

/// The link as a URL of the page, or in the form that needs none.
pub fn of(link: &Link, page: Option<&PageUrl>) -> Zeroizing<String> {
    let place = format!("{MARK}{}/{}", link.contract, link.escrow);
    let start = match page {
        // By `link` in the query, the page can tell that a fragment was dropped on the way.
        Some(PageUrl { url, .. }) if url.contains('?') => format!("{url}&link#{place}/"),
        Some(PageUrl { url, .. }) => format!("{url}?link#{place}/"),
        None => format!("mx-claims:{place}#"),
    };
    Zeroizing::new([start.as_str(), &Zeroizing::new(hex::encode(*link.secret))].concat())
}

/// The page of a link that [`of`] wrote as a URL.
pub fn page_of(link: &str) -> Option<PageUrl> {
    let (url, _) = link.split_once('#')?;
    let page = url.strip_suffix("?link").or(url.strip_suffix("&link"))?;
    page.parse().ok()
}

/// Each different link in a file, in order. An error never quotes the text.
pub fn find_all(bytes: &[u8]) -> std::result::Result<Vec<Link>, String> {
    let mut decoded = Zeroizing::new(Vec::with_capacity(bytes.len()));
    files::decode(bytes)
        .read_to_end(&mut decoded)
        .map_err(|cause| cause.to_string())?;
    // A link is ASCII, so the code page of what stands around it does not matter.
    decoded.retain(u8::is_ascii);
    decoded.make_ascii_lowercase();
    let mut text = Zeroizing::new(String::from_utf8_lossy(&decoded).into_owned());
    for (escape, plain) in [ESCAPES[0]].into_iter().chain(ESCAPES) {
        text = Zeroizing::new(text.replace(escape, plain));
    }

    let mut links = Vec::new();
    let mut seen = HashSet::new();
    for (number, line) in (1..).zip(text.lines()) {
        for rest in line
            .split(MARK)
            .skip(1)
            .filter(|rest| rest.starts_with("erd1"))
        {
            let link = parse(rest).ok_or(format!("that on line {number} is cut or mistyped"))?;
            if seen.insert((link.contract, link.escrow, sha256(&*link.secret))) {
                links.push(link);
            }
        }
    }
    if links.is_empty() {
        return Err(format!(
            "one starts with mx-claims:{MARK}, or is a URL with #{MARK}"
        ));
    }
    Ok(links)
}

fn parse(text: &str) -> Option<Link> {
    let (contract, rest) = text.split_once('/')?;
    let (escrow, rest) = rest.split_once(['/', '#'])?;
    let digits = rest.split(|c: char| !c.is_ascii_alphanumeric()).next()?;
    let mut secret = Zeroizing::new([0; 32]);
    hex::decode_to_slice(digits, &mut *secret).ok()?;
    Some(Link {
        contract: contract.parse().ok()?,
        escrow: escrow.parse().ok()?,
        secret,
    })
}

#[cfg(test)]
mod tests {
    use claims_voucher::Address;

    use super::*;

    fn link() -> Link {
        Link {
            contract: Address([5; 32]),
            escrow: 17,
            secret: Zeroizing::new([0xab; 32]),
        }
    }

    fn url(page: &str) -> String {
        of(&link(), Some(&page.parse().unwrap())).to_string()
    }

    #[test]
    fn a_link_keeps_its_secret_in_the_fragment_in_both_forms() {
        let contract = link().contract;
        let secret = "ab".repeat(32);
        let plain = format!("mx-claims:link/1/{contract}/17#{secret}");
        assert_eq!(*of(&link(), None), plain);
        let fragment = format!("link#link/1/{contract}/17/{secret}");
        assert_eq!(url("https://a.org/"), format!("https://a.org/?{fragment}"));
        assert_eq!(
            url("https://a.org?b"),
            format!("https://a.org?b&{fragment}")
        );
    }

    #[test]
    fn a_link_is_read_as_mail_and_redirects_leave_it() {
        let url = url("https://a.org/link/1/");
        let escaped = url.replace('/', "%2F").replace('#', "%23");
        for text in [
            of(&link(), None).to_uppercase(),
            format!("Here it is: <{url}>.\r\n"),
            format!("[{url}]({url})"),
            format!("https://filter.example/?url={escaped}&data=1"),
            escaped.replace('%', "%25"),
        ] {
            let links = find_all(text.as_bytes()).unwrap();
            let found: Vec<_> = links.iter().map(|link| of(link, None)).collect();
            assert_eq!(found, [of(&link(), None)], "{text}");
        }
    }

    #[test]
    fn a_link_that_is_cut_anywhere_is_refused_and_not_repeated() {
        let url = url("https://a.org/");
        for text in (0..url.len())
            .map(|cut| &url[..cut])
            .chain([&*format!("{url}0")])
        {
            let cause = find_all(text.as_bytes()).unwrap_err();
            assert!(!cause.contains("abab"), "{cause}");
        }
    }

    #[test]
    fn a_page_is_a_web_address_and_so_never_a_formula_or_a_script() {
        for text in [
            "=1+1",
            "javascript:go()",
            "a.org",
            "https://",
            "https://a.org/#b",
            "https://a.org/a b",
        ] {
            assert!(text.parse::<PageUrl>().is_err(), "{text}");
        }
    }
}
