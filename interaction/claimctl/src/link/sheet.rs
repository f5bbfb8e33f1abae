//! Links as a page of QR codes, to print and cut.

use std::path::Path;

use html_escape::encode_safe;
use qrcode::{EcLevel, QrCode, render::svg};

use super::{Handout, Link, Order, text};
use crate::{Error, Result, Time, error::invalid, file};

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
@media print { body > p { display: none } }
</style>
<p>Print this page and cut along the lines. Whoever scans a code, or a photo of it, can take its tokens.</p>
<main>
"#;

pub fn write(path: &Path, order: &Order, handout: &Handout, links: &[Link]) -> Result<()> {
    let title = (handout.title.as_ref()).map(|it| format!("<h2>{}</h2>", encode_safe(it)));
    let (title, amount) = (title.unwrap_or_default(), order.unit.show(order.amount));
    let host = (handout.page.as_ref()).map(|page| format!("{} · ", encode_safe(page.host())));
    let (host, deadline) = (host.unwrap_or_default(), to_the_minute(order.deadline));
    file::write_private(path, |out| {
        out.write_all(HEAD.as_bytes()).map_err(Error::file(path))?;
        for (number, link) in (1..).zip(links) {
            let code = code(&text::of(link, handout.page.as_ref()))?;
            writeln!(
                out,
                "<section>{title}<strong>{amount}</strong>{code}\
                 <p>Scan to claim by {deadline}<br>{host}No. {number}</p></section>"
            )
            .map_err(Error::file(path))?;
        }
        writeln!(out, "</main>").map_err(Error::file(path))
    })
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
