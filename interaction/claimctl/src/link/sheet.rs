//! A page of QR codes, to print and cut up.

use std::path::{Path, PathBuf};

use claims_voucher::files::{FileKind, start_of};
use claims_voucher::{Error, Result, Time, invalid};
use html_escape::{decode_html_entities, encode_safe};
use qrcode::render::svg;
use qrcode::{EcLevel, QrCode};

use super::handout::Order;
use super::text::PageUrl;
use super::{Link, text};

/// The policy keeps the file, which is full of secrets, from loading or running anything.
const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Claim links</title>
<style>
/* Twelve cards fill A4 or US Letter. */
@page { margin: 10mm }
body { margin: 0 auto; max-width: 189mm; background: #fff; color: #000; font: 8pt/1.25 system-ui, sans-serif }
body > p { font-size: 11pt; margin: 1em }
main { display: flex; flex-wrap: wrap }
section { box-sizing: border-box; width: 63mm; height: 64mm; padding: 2mm; border: .1mm dashed #999;
  display: flex; flex-direction: column; align-items: center; justify-content: center;
  text-align: center; overflow-wrap: anywhere; break-inside: avoid }
h2, section p { margin: 0; font-size: inherit }
strong { font-size: 11pt }
svg { flex: 0 1 44mm; min-height: 0; width: 100% }
@media screen { main { justify-content: center } }
@media print { body > p { display: none } }
</style>
<p>Print this page and cut along the lines. Whoever scans a code, or a photo of it, can take its tokens.</p>
<main>
"#;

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
        let title = title.filter(|title| !title.trim().is_empty());
        let heading = title.map(|title| format!("<h2>{}</h2>", encode_safe(title)));
        let heading = heading.unwrap_or_default();
        let amount = self.order.unit.show(self.order.amount);
        let host = encode_safe(self.page.host());
        let deadline = to_the_minute(self.order.deadline);
        let failed = Error::file(&self.path);
        self.replace(&self.path, |out| {
            out.write_all(HEAD.as_bytes()).map_err(&failed)?;
            for (number, link) in (1..).zip(self.links) {
                let code = code(&text::of(link, Some(self.page)))?;
                writeln!(
                    out,
                    "<section>{heading}<strong>{amount}</strong>{code}<p>Scan to claim by \
                     {deadline}<br>{host} · No. {number}</p></section>"
                )
                .map_err(&failed)?;
            }
            writeln!(out, "</main>").map_err(&failed)
        })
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
    format!("{} UTC", exact.rsplit_once(':').map_or(&*exact, |it| it.0))
}
