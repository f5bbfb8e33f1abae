//! The files that every site shares.

use std::borrow::Cow;
use std::fs;
use std::path::Path;

use claims_voucher::{Error, Result, files, invalid, require};
use html_escape::encode_quoted_attribute;
use include_dir::{Dir, include_dir};
use serde_json::Value;

use super::brand::Brand;
use super::logo::LOGO_PREFIX;
use super::names::{ASSETS, INDEX, SETTINGS, is_asset};
use super::seal::LABEL;
use super::url::PublicUrl;

/// A site whose page is not the built-in one has its `index.html` here too, with the blanks unfilled, so
/// that it can be published again with that page.
const TEMPLATE: &str = "assets/index.txt";
/// Sites of format 1 have no such mark. These are the script and the style of each release's own page.
const RELEASED_PAGES: [[&str; 2]; 2] = [
    ["page-XT5Q4NCR.js", "style-JIKEHG6E.css"],
    ["page-4VNR25ZW.js", "style-ADHKZIN4.css"],
];
const TITLE: &str = "{{title}}";
const DESCRIPTION: &str = "{{description}}";
const CARD: &str = "{{card}}";
const CONNECT: &str = "{{connect}}";
const DEFAULT_DESCRIPTION: &str = "See what you can claim, and claim it.";

static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/built/page");

type Content = Cow<'static, [u8]>;

/// A build of the claim page.
#[derive(Clone, Debug)]
pub struct Page {
    index: String,
    /// Each with its path from the site's root.
    assets: Vec<(String, Content)>,
}

impl Page {
    /// The page that this crate was built with.
    pub fn built_in() -> Result<Self> {
        let files = BUILT_IN.files().chain(BUILT_IN.dirs().flat_map(Dir::files));
        let files = files.map(|file| {
            (
                file.path().to_string_lossy().into_owned(),
                file.contents().into(),
            )
        });
        Self::new(files.collect())
    }

    /// Reads `index.html` and `assets` from a build's folder, and nothing else that lies there. The folder
    /// can also be a site that was published from such a build.
    pub fn read(folder: &Path) -> Result<Self> {
        let mut files = Vec::new();
        let assets = folder.join(ASSETS);
        let is_site = folder.join(SETTINGS).exists();
        for asset in fs::read_dir(&assets).map_err(Error::file(&assets))? {
            let name = asset.map_err(Error::file(&assets))?.file_name();
            let name = name.to_string_lossy();
            let is_skipped = name.starts_with('.') || is_site && name.starts_with(LOGO_PREFIX);
            if !is_skipped {
                let name = format!("{ASSETS}/{name}");
                let content = read_ordinary(&folder.join(&name))?;
                files.push((name, content));
            }
        }
        let has_template = is_site && folder.join(TEMPLATE).exists();
        let index = read_ordinary(&folder.join(if has_template { TEMPLATE } else { INDEX }))?;
        files.retain(|(name, _)| name != TEMPLATE);
        files.push((INDEX.to_owned(), index.clone()));

        let mut page = Self::new(files)?;
        page.assets.push((TEMPLATE.to_owned(), index));
        Ok(page)
    }

    fn new(files: Vec<(String, Content)>) -> Result<Self> {
        let (index, assets): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|(name, _)| name == INDEX);
        for (name, content) in &assets {
            require!(
                is_asset(name) && !resembles_secret(content),
                invalid!("{name} is no part of the claim page, and may be a secret")
                    .hint("take it out of the page's folder")
            );
        }
        let has_label = |(_, content): &(String, Content)| {
            content
                .windows(LABEL.len())
                .any(|text| text == LABEL.as_bytes())
        };
        require!(
            index.iter().chain(&assets).any(has_label),
            invalid!(
                "this build of the page reads only sites of format 1, which show every address \
                 and amount, so it would show nobody their tokens"
            )
            .hint("build it again with this release's client")
        );
        let index = (index.first())
            .and_then(|(_, content)| str::from_utf8(content).ok())
            .filter(|index| index.contains(CONNECT))
            .ok_or_else(|| {
                invalid!(
                    "the page's {INDEX} has no {CONNECT}: it must be a build, not a published site"
                )
            })?;
        Ok(Self {
            index: index.to_owned(),
            assets,
        })
    }

    /// Writes the page, allowed to connect to `services`, and returns the number of its files.
    pub(super) fn write(
        &self,
        root: &Path,
        title: &str,
        brand: &Brand,
        services: &[&PublicUrl],
    ) -> Result<usize> {
        let write = |name: &str, content: &[u8]| {
            let path = root.join(name);
            fs::write(&path, content).map_err(Error::file(&path))
        };
        fs::create_dir(root.join(ASSETS)).map_err(Error::file(root))?;
        write(INDEX, self.index(title, brand, services).as_bytes())?;
        for (name, content) in &self.assets {
            write(name, content)?;
        }
        if let Some(logo) = &brand.logo {
            write(&logo.path, &logo.content)?;
        }
        Ok(1 + self.assets.len() + usize::from(brand.logo.is_some()))
    }

    fn index(&self, title: &str, brand: &Brand, services: &[&PublicUrl]) -> String {
        let mut origins: Vec<_> = services.iter().map(|url| url.origin()).collect();
        origins.dedup();
        let description = (brand.description.as_ref()).map_or(DEFAULT_DESCRIPTION, |it| &it.0);
        // An origin has no character that needs escaping.
        let values = [
            (CONNECT, origins.join(" ").into()),
            (CARD, brand.card().into()),
            (TITLE, encode_quoted_attribute(title)),
            (DESCRIPTION, encode_quoted_attribute(description)),
        ];
        // In one pass, as a title or a description can itself look like a blank.
        let fill = |piece: &str| {
            let blank = values.iter().find(|(blank, _)| piece.ends_with(blank));
            blank.map_or(piece.to_owned(), |(blank, value)| {
                piece.replace(blank, value)
            })
        };
        self.index.split_inclusive("}}").map(fill).collect()
    }
}

/// A link could lead to any file of the user's.
fn read_ordinary(path: &Path) -> Result<Content> {
    let metadata = path.symlink_metadata().map_err(Error::file(path))?;
    require!(
        metadata.is_file(),
        "{} is not an ordinary file",
        path.display()
    );
    Ok(fs::read(path).map_err(Error::file(path))?.into())
}

/// Whether the site with these settings was published with another page than the built-in one.
pub(super) fn has_own_page(site: &Path, settings: &Value) -> bool {
    if settings["version"] != 1 {
        return site.join(TEMPLATE).exists();
    }
    let has = |name: &&str| site.join(ASSETS).join(name).exists();
    site.join(ASSETS).exists() && !RELEASED_PAGES.iter().any(|names| names.iter().all(has))
}

/// Whether this is a key, a keystore, a mnemonic, a link or a voucher file under an asset's name.
fn resembles_secret(content: &[u8]) -> bool {
    files::as_text(content).is_some_and(|text| {
        let is_words = |c: char| c.is_ascii_alphanumeric() || c.is_whitespace();
        let has_link = text.split("link/1/erd1").skip(1).any(|rest| {
            let secret = rest.split(['/', '#']).nth(2).unwrap_or_default();
            secret.bytes().take_while(u8::is_ascii_hexdigit).count() >= 64
        });
        text.lines().any(|line| line.starts_with("-----BEGIN"))
            || text.starts_with('{') && text[1..].trim_start().starts_with('"')
            || !text.is_empty() && text.chars().all(is_words)
            || has_link
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLANK_INDEX: &str =
        r#"<meta content="connect-src {{connect}}"><title>{{title}}</title>{{description}}"#;

    fn page(asset: &str, content: &str) -> Result<Page> {
        Page::new(vec![
            (INDEX.into(), BLANK_INDEX.as_bytes().into()),
            ("assets/client.js".into(), LABEL.as_bytes().into()),
            (asset.into(), content.as_bytes().to_vec().into()),
        ])
    }

    #[test]
    fn a_title_and_a_description_stay_text() {
        let brand = Brand {
            description: "<b>{{title}}".parse().ok(),
            ..Brand::default()
        };
        let gateway = "https://gateway.example/mx".parse().unwrap();
        let page = page("assets/main.js", "start();").unwrap();
        assert_eq!(
            page.index("</title>\"{{connect}}&", &brand, &[&gateway, &gateway]),
            "<meta content=\"connect-src https://gateway.example\">\
             <title>&lt;/title&gt;&quot;{{connect}}&amp;</title>&lt;b&gt;{{title}}"
        );
    }

    #[test]
    fn a_secret_among_the_assets_is_refused_under_any_name() {
        let hex = "ab".repeat(32);
        for (name, content) in [
            ("assets/signer.pem", "start();"),
            ("assets/a.txt", "note\n-----BEGIN PRIVATE KEY-----\n"),
            ("assets/a.js", "{\n  \"crypto\": {}}"),
            ("assets/a.txt", &hex),
            ("assets/a.txt", &"abandon ".repeat(24)),
            ("assets/a.txt", &format!("mx-claims:link/1/erd1q/7#{hex}")),
            ("assets/a.svg", &format!("<a>#link/1/erd1q/7/{hex}</a>")),
        ] {
            assert!(page(name, content).is_err(), "{content}");
        }
        assert!(page("assets/a.js", "const pem = `-----BEGIN PRIVATE KEY`;").is_ok());
    }
}
