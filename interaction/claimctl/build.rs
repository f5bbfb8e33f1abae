//! Embeds the claim page, if it has been built. Without it, `publish` asks for `--page`.

use std::{
    env, fs, io,
    path::{Path, PathBuf},
};

fn main() -> io::Result<()> {
    let variable = |name| env::var_os(name).map(PathBuf::from).unwrap_or_default();
    let page = variable("CARGO_MANIFEST_DIR").with_file_name("page");
    let dist = page.join("dist");

    // Cargo takes a missing path for a changed one, and would rebuild the crate every time.
    let watched = [&dist, &page].into_iter().find(|path| path.is_dir());
    let watched = watched.map_or(Path::new("build.rs"), PathBuf::as_path);
    println!("cargo::rerun-if-changed={}", watched.display());

    // The committed hashes of our verifiers, and those of the wasm that was just built.
    println!("cargo::rerun-if-changed=verifier-hashes");
    let hashes = ["known.txt", "built.txt"].map(|name| {
        fs::read_to_string(Path::new("verifier-hashes").join(name)).unwrap_or_default()
    });
    fs::write(
        variable("OUT_DIR").join("verifier-hashes.txt"),
        hashes.join("\n"),
    )?;

    let mut names = Vec::new();
    if dist.join("index.html").is_file() {
        names.push("index.html".to_owned());
        for asset in fs::read_dir(dist.join("assets"))? {
            names.push(format!("assets/{}", asset?.file_name().display()));
        }
    }
    names.sort();
    let entries: Vec<_> = (names.iter())
        .map(|name| format!("({name:?}, include_bytes!({:?}))", dist.join(name)))
        .collect();
    fs::write(
        variable("OUT_DIR").join("page.rs"),
        format!("&[{}]", entries.join(",")),
    )
}
