//! Lists the files of the claim page for `site/page.rs`, since their names change with their content.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=built/page");
    let mut names = vec!["index.html".to_owned()];
    for asset in fs::read_dir("built/page/assets")? {
        names.push(format!("assets/{}", asset?.file_name().display()));
    }
    names.sort();
    let folder = r#"env!("CARGO_MANIFEST_DIR"), "/built/page/""#;
    let entries: Vec<_> = (names.iter())
        .map(|name| format!("({name:?}, include_bytes!(concat!({folder}, {name:?})))"))
        .collect();
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join("page.rs"), format!("&[{}]", entries.join(",")))
}
