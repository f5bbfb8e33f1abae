//! A project's logo, as a site holds it.

use std::io::Read as _;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_voucher::{Result, files, invalid, require, sha256};
use imagesize::ImageType;
use quick_xml::events::{BytesStart, Event};
use serde::Serialize;

use super::names::ASSETS;
use super::picture::{is_whole_jpeg, is_whole_png, is_whole_webp};

/// How a logo's name starts, among the assets.
pub(super) const LOGO_PREFIX: &str = "logo-";
/// A small file can hold a vast picture, which a phone has no memory to unpack.
const LONGEST_SIDE: usize = 8192;
/// What stands before the project's SVG in ours.
const FRAMED: &str = "data:image/svg+xml;base64,";

/// It serializes as `settings.json` has it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Logo {
    /// From the site's root. It is named by its content, like every asset.
    pub path: String,
    width: f64,
    height: f64,
    #[serde(skip)]
    pub content: Vec<u8>,
}

impl Logo {
    /// Goes by the content, whatever the file was called.
    pub fn parse(file: &[u8]) -> Result<Self> {
        let (ending, is_whole) = match imagesize::image_type(file) {
            Ok(ImageType::Png) => ("png", is_whole_png(file)),
            Ok(ImageType::Jpeg) => ("jpg", is_whole_jpeg(file)),
            Ok(ImageType::Webp) => ("webp", is_whole_webp(file)),
            _ => return Self::of_svg(file),
        };
        let size = imagesize::blob_size(file).ok().filter(|_| is_whole);
        let size = size.ok_or_else(|| invalid!("the picture is damaged or cut short"))?;
        require!(
            size.width.max(size.height) <= LONGEST_SIDE,
            "the picture has {} by {} pixels, and a phone may fail to show more than \
             {LONGEST_SIDE} a side: 600 on its longer side are enough",
            size.width,
            size.height
        );
        Self::new(file.into(), ending, size.width as f64, size.height as f64)
    }

    /// An SVG that is opened by its own URL can run scripts as the site. One that is shown as a picture
    /// can't, and loads nothing. So the site gets an SVG of ours, with the project's as a picture in it.
    fn of_svg(file: &[u8]) -> Result<Self> {
        let (width, height) = svg_size(file)?;
        let size = format!(r#"width="{width}" height="{height}""#);
        let frame = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}"><image {size} href="{FRAMED}{}"/></svg>"#,
            BASE64_STANDARD.encode(file)
        );
        Self::new(frame.into_bytes(), "svg", width, height)
    }

    /// The file that a published logo was made from.
    pub(super) fn original(published: Vec<u8>) -> Vec<u8> {
        let unframed = || {
            let (_, rest) = str::from_utf8(&published).ok()?.split_once(FRAMED)?;
            BASE64_STANDARD.decode(rest.split('"').next()?).ok()
        };
        unframed().unwrap_or(published)
    }

    fn new(content: Vec<u8>, ending: &str, width: f64, height: f64) -> Result<Self> {
        require!(
            [width, height].iter().all(|it| it.is_finite() && *it > 0.0),
            "the picture has no width or no height"
        );
        let hash = hex::encode(&sha256(&content)[..4]);
        Ok(Self {
            path: format!("{ASSETS}/{LOGO_PREFIX}{hash}.{ending}"),
            width,
            height,
            content,
        })
    }

    /// Chats show no SVG in a link's card.
    pub fn suits_a_card(&self) -> bool {
        !self.path.ends_with(".svg")
    }
}

/// Reads all of it, since a browser shows nothing of a damaged one.
fn svg_size(file: &[u8]) -> Result<(f64, f64)> {
    let unknown = || invalid!("expected a PNG, JPEG, WebP or SVG picture");
    let mut text = Vec::new();
    files::decode(file)
        .read_to_end(&mut text)
        .map_err(|_| unknown())?;
    let text = String::from_utf8_lossy(&text);
    let mut reader = quick_xml::Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let root = loop {
        match reader.read_event().map_err(|_| unknown())? {
            Event::Start(tag) if tag.name().as_ref() == "svg" => break tag,
            Event::Start(_) | Event::Eof => return Err(unknown()),
            _ => {}
        }
    };
    (reader.read_to_end(root.name())).map_err(|_| invalid!("the SVG is damaged or cut short"))?;
    require!(
        attribute(&root, "xmlns").is_some(),
        invalid!("browsers can't show this SVG")
            .hint("add xmlns=\"http://www.w3.org/2000/svg\" to its <svg>")
    );
    let pixels = |text: &str| text.trim().trim_end_matches("px").parse::<f64>().ok();
    let side = |name| pixels(&attribute(&root, name)?);
    let view = attribute(&root, "viewBox").unwrap_or_default();
    let view = view.split(|it: char| it == ',' || it.is_whitespace());
    match view.filter_map(pixels).collect::<Vec<_>>()[..] {
        [_, _, width, height] => Ok((width, height)),
        _ => (side("width").zip(side("height")))
            .ok_or_else(|| invalid!("the SVG has no viewBox, and no width and height in pixels")),
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    Some(tag.try_get_attribute(name).ok()??.value.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn svg(attributes: &str) -> String {
        format!(
            "<?xml version=\"1.0\"?>\n<!-- A logo -->\n<svg xmlns='http://www.w3.org/2000/svg' \
             {attributes}><script>run()</script></svg>"
        )
    }

    #[test]
    fn an_svg_keeps_its_shape_and_none_of_its_markup() {
        for attributes in [
            "viewBox='-5,0 300\n60.5' width='100%'",
            "width='300px' height='60.5'",
        ] {
            let text = svg(attributes);
            let utf16 = format!("\u{feff}{text}");
            let utf16 = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
            for file in [text.into_bytes(), utf16] {
                let logo = Logo::parse(&file).unwrap();
                assert_eq!((logo.width, logo.height), (300.0, 60.5));
                assert!(!String::from_utf8(logo.content).unwrap().contains("<script"));
            }
        }
    }

    #[test]
    fn what_a_browser_would_not_show_is_refused_with_its_cause() {
        let whole = svg("viewBox='0 0 1 1'");
        for (file, cause) in [
            ("-----BEGIN PRIVATE KEY-----", "expected a PNG"),
            ("<html><svg/></html>", "expected a PNG"),
            ("", "expected a PNG"),
            (&whole[..whole.len() - 6], "cut short"),
            ("<svg viewBox='0 0 1 1'/>", "add xmlns"),
            (&svg("width='3cm' height='1cm'"), "no viewBox"),
            (&svg("viewBox='0 0 0 1'"), "no width"),
            (&svg("viewBox='0 0 inf 1'"), "no width"),
        ] {
            let error = Logo::parse(file.as_bytes()).unwrap_err().to_string();
            assert!(error.contains(cause), "{file}: {error}");
        }
    }
}
