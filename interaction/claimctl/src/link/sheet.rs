//! A page of QR codes, to print and cut up.

use std::path::{Path, PathBuf};

use askama::Template;
use claims_voucher::files::{FileKind, start_of};
use claims_voucher::{Error, Result, Time, invalid};
use html_escape::decode_html_entities;
use qrcode::render::svg;
use qrcode::{EcLevel, QrCode};

use super::handout::Order;
use super::text::PageUrl;
use super::{Link, text};

#[derive(Template)]
#[template(path = "cards.html")]
struct Cards<'a> {
    sheet: &'a Sheet<'a>,
    title: Option<&'a str>,
    amount: String,
    deadline: String,
}

/// The cards of one file's links.
pub(super) struct Sheet<'a> {
    pub path: PathBuf,
    order: &'a Order,
    page: &'a PageUrl,
    links: &'a [Link],
}

impl<'a> Sheet<'a> {
    /// Nothing, if the order has none.
    pub fn of(order: &'a Order, links: &'a [Link]) -> Option<Self> {
        Some(Self {
            path: order.sheet()?,
            order,
            page: order.handout.as_ref()?.page.as_ref()?,
            links,
        })
    }

    /// The heading of the cards that an earlier run wrote.
    pub fn earlier_title(&self) -> Option<String> {
        let start = start_of(&self.path);
        let (_, rest) = start.split_once("<section><h2>")?;
        let (title, _) = rest.split_once("</h2>")?;
        Some(decode_html_entities(title).into_owned())
    }

    pub fn write(&self, title: Option<&str>) -> Result<()> {
        let cards = Cards {
            sheet: self,
            title: title.filter(|title| !title.trim().is_empty()),
            amount: self.order.unit.show(self.order.amount),
            deadline: to_the_minute(self.order.deadline),
        };
        self.replace(&self.path, |out| {
            cards.write_into(out).map_err(Error::file(&self.path))
        })
    }

    fn code_of(&self, link: &Link) -> Result<String> {
        code(&text::of(link, Some(self.page)))
    }
}

impl FileKind for Sheet<'_> {
    fn name(&self) -> String {
        format!("the QR sheet of the links in {}", self.order.out.display())
    }

    /// The sheet of other links may be the only copy of their secrets, so it must have the first link's
    /// code. Earlier releases also printed links that have no page.
    fn recognises(&self, path: &Path) -> bool {
        let start = start_of(path);
        let shows =
            |page| code(&text::of(&self.links[0], page)).is_ok_and(|code| start.contains(&code));
        shows(Some(self.page)) || shows(None)
    }
}

fn code(text: &str) -> Result<String> {
    let code = QrCode::with_error_correction_level(text, EcLevel::M)
        .map_err(|cause| invalid!("the link does not fit a QR code: {cause}"))?;
    let image = code.render::<svg::Color>().module_dimensions(1, 1).build();
    // An image within HTML has no XML declaration.
    Ok(image[image.find("<svg").unwrap_or(0)..].to_owned())
}

fn to_the_minute(time: Time) -> String {
    let exact = time.to_string().replace('T', " ");
    format!(
        "{} UTC",
        exact.rsplit_once(':').map_or(&*exact, |parts| parts.0)
    )
}
