//! What makes a site a project's own: its look, its card in a chat, and its links.

use std::str::FromStr;

use claims_voucher::{Error, Result, quote, require};
use html_escape::encode_quoted_attribute;
use serde::Serialize;

use super::logo::Logo;
use super::url::{OutsideUrl, PublicUrl};

const LONGEST_DESCRIPTION: usize = 1000;
/// About twice all else that a visitor loads.
const HEAVY_LOGO: usize = 150_000;

/// It serializes as fields of `settings.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Brand {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub logo: Option<Logo>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<Description>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accent: Option<Colour>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub site_url: Option<PublicUrl>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contact: Option<OutsideUrl>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub terms: Option<OutsideUrl>,
}

impl Brand {
    /// The tags of a link's card that need the site's own URL.
    pub fn card(&self) -> String {
        let Some(url) = &self.site_url else {
            return String::new();
        };
        let root = url.as_str().trim_end_matches("/index.html");
        let tag = |name: &str, path: &str| {
            let url = format!("{root}/{path}");
            let content = encode_quoted_attribute(&url);
            format!(r#"<meta property="og:{name}" content="{content}" />"#)
        };
        let logo = self.logo.as_ref().filter(|it| it.suits_a_card());
        tag("url", "") + &logo.map(|it| tag("image", &it.path)).unwrap_or_default()
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let Some(logo) = &self.logo else {
            return warnings;
        };
        if logo.content.len() > HEAVY_LOGO {
            warnings.push(format!(
                "every visitor will load the logo's {} kB: 600 pixels on its longer side are \
                 enough",
                logo.content.len() / 1000
            ));
        }
        if self.site_url.is_some() && !logo.suits_a_card() {
            warnings.push(
                "chats show no SVG, so the site's card will have no picture: a PNG logo gives it \
                 one"
                .to_owned(),
            );
        }
        warnings
    }
}

/// Plain text, which may have line breaks.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Description(pub String);

impl FromStr for Description {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let length = text.trim().chars().count();
        require!(
            (1..=LONGEST_DESCRIPTION).contains(&length),
            "expected 1 to {LONGEST_DESCRIPTION} characters, and this has {length}"
        );
        Ok(Self(text.trim().to_owned()))
    }
}

/// As `#rrggbb`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Colour(String);

impl FromStr for Colour {
    type Err = Error;

    /// The `#` may be left out, since it starts a comment in a shell.
    fn from_str(text: &str) -> Result<Self> {
        let digits = text.strip_prefix('#').unwrap_or(text).to_ascii_lowercase();
        require!(
            matches!(digits.len(), 3 | 6) && digits.bytes().all(|it| it.is_ascii_hexdigit()),
            "{} is not a colour in hex, such as 7c3aed",
            quote(text)
        );
        let each = 6 / digits.len();
        let digits = digits.chars().flat_map(|it| std::iter::repeat_n(it, each));
        Ok(Self(format!("#{}", String::from_iter(digits))))
    }
}

#[test]
fn a_colour_is_three_or_six_hex_digits() {
    let read = |text: &str| text.parse::<Colour>().ok().map(|it| it.0);
    assert_eq!(read("#FE0").unwrap(), "#ffee00");
    assert_eq!(read("7C3aed").unwrap(), "#7c3aed");
    for text in ["", "red", "#12345", "#11223344", "123;x:", "##123"] {
        assert_eq!(read(text), None, "{text}");
    }
}
