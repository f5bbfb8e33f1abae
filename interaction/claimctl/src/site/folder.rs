//! Putting a new site in place of the last, whole or not at all.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::{fs, io};

use claims_chain::store::LockFile;
use claims_voucher::{Error, Result, invalid, require};
use serde_json::Value;

use super::names::{ASSETS, INDEX, SETTINGS, is_asset};
use super::shards::VOUCHERS;

const NEW: &str = "new";
const OLD: &str = "old";

/// A hidden folder beside the site, in which the next is written. It goes when dropped, or, after a
/// kill, with the next run.
pub(super) struct Staging {
    out: PathBuf,
    holder: PathBuf,
    lock: Option<LockFile>,
}

impl Staging {
    pub fn begin(out: &Path) -> Result<Self> {
        let out = resolve(out).map_err(Error::file(out))?;
        require_replaceable(&out)?;
        let name = out.file_name().unwrap_or_default().display();
        let holder = out.with_file_name(format!(".{name}.claimctl-publishing"));
        fs::create_dir_all(&holder).map_err(Error::file(&holder))?;
        let lock = Some(LockFile::take(holder.join("lock"))?);
        let staging = Self { out, holder, lock };
        (staging.tidy())
            .and_then(|()| fs::create_dir(staging.path()))
            .map_err(Error::file(&staging.holder))?;
        Ok(staging)
    }

    /// Where to write the new site.
    pub fn path(&self) -> PathBuf {
        self.holder.join(NEW)
    }

    pub fn commit(self) -> Result<()> {
        // A large site takes a minute, in which the folder may have changed.
        require_replaceable(&self.out)?;
        let new = self.path();
        let out = &self.out;
        if out.exists() {
            if exchange(&new, out) {
                return Ok(());
            }
            fs::rename(out, self.holder.join(OLD)).map_err(Error::file(out))?;
        }
        fs::rename(new, out).map_err(Error::file(out))
    }

    /// Empties the holder, after putting back a site that was moved aside and never replaced.
    fn tidy(&self) -> io::Result<()> {
        let old = self.holder.join(OLD);
        if old.exists() && !self.out.exists() {
            fs::rename(&old, &self.out)?;
        }
        [old, self.path()]
            .iter()
            .filter(|folder| folder.exists())
            .try_for_each(fs::remove_dir_all)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if self.tidy().is_ok() {
            self.lock = None;
            fs::remove_dir(&self.holder).ok();
        }
    }
}

/// Swaps two folders in one step, where the file system can.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(a: &Path, b: &Path) -> bool {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE).is_ok()
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> bool {
    false
}

/// Follows links, so that a link to a site stays one.
fn resolve(out: &Path) -> io::Result<PathBuf> {
    match fs::canonicalize(out) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => std::path::absolute(out),
        resolved => resolved,
    }
}

/// Replacing deletes, so every file there must be one that `publish` writes.
pub(super) fn require_replaceable(out: &Path) -> Result<()> {
    let name = out.display();
    if !out.exists() {
        return Ok(());
    }
    require!(out.is_dir(), "{name} is a file, and a site is a folder");
    if (fs::read_dir(out).map_err(Error::file(out))?.next()).is_none() {
        return Ok(());
    }
    let settings = fs::read(out.join(SETTINGS)).unwrap_or_default();
    let settings: Value = serde_json::from_slice(&settings).unwrap_or_default();
    require!(
        ["version", "contract", "chainId", "vouchers"]
            .iter()
            .all(|field| settings.get(field).is_some()),
        invalid!("{name} is not a site of claimctl's, so it was left alone")
            .hint("choose a new or empty folder")
    );
    match stranger(out, &[]).map_err(Error::file(out))? {
        None => Ok(()),
        Some(path) => Err(invalid!(
            "{} is no part of the site, and would be deleted with it",
            path.display()
        )
        .hint("move it away, or choose another folder")),
    }
}

/// The first thing under `folder` that no site has. `parents` lead from the site's root to it.
fn stranger(folder: &Path, parents: &[&str]) -> io::Result<Option<PathBuf>> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name();
        let kind = entry.file_type()?;
        let name = name.to_string_lossy();
        let path = [parents, &[&name]].concat();
        let is_number = |text: &str| text.parse::<u16>().is_ok();
        let belongs = match path[..] {
            // The Finder leaves one in every folder that it shows.
            [INDEX | SETTINGS] | [.., ".DS_Store"] => kind.is_file(),
            [ASSETS | VOUCHERS] => kind.is_dir(),
            [ASSETS, asset] => kind.is_file() && is_asset(asset),
            [VOUCHERS, hash] => kind.is_dir() && hash.bytes().all(|c| c.is_ascii_hexdigit()),
            [VOUCHERS, _, file] => {
                kind.is_file() && file.strip_suffix(".json").is_some_and(is_number)
            }
            _ => false,
        };
        if !belongs {
            return Ok(Some(entry.path()));
        }
        if kind.is_dir()
            && let Some(found) = stranger(&entry.path(), &path)?
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stage(out: &Path, index: &str) -> Staging {
        let staging = Staging::begin(out).unwrap();
        let settings = r#"{"version":1,"contract":"","chainId":"","vouchers":null}"#;
        fs::write(staging.path().join(SETTINGS), settings).unwrap();
        fs::write(staging.path().join(INDEX), index).unwrap();
        staging
    }

    fn index_of(out: &Path) -> String {
        fs::read_to_string(out.join(INDEX)).unwrap()
    }

    #[test]
    fn a_site_changes_only_on_commit_and_leaves_nothing_beside_it() {
        let parent = tempfile::tempdir().unwrap();
        let out = parent.path().join("site");
        stage(&out, "first").commit().unwrap();
        let abandoned = stage(&out, "second");
        assert!(Staging::begin(&out).is_err());
        drop(abandoned);
        assert_eq!(index_of(&out), "first");
        stage(&out, "third").commit().unwrap();
        assert_eq!(index_of(&out), "third");
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_site_that_a_killed_run_had_moved_aside_comes_back() {
        let parent = tempfile::tempdir().unwrap();
        let out = parent.path().join("site");
        stage(&out, "first").commit().unwrap();
        let holder = parent.path().join(".site.claimctl-publishing");
        fs::create_dir_all(holder.join(NEW).join(ASSETS)).unwrap();
        fs::rename(&out, holder.join(OLD)).unwrap();
        drop(stage(&out, "second"));
        assert_eq!(index_of(&out), "first");
    }

    #[test]
    fn a_file_that_no_site_has_stops_the_replacement_at_any_depth() {
        for path in [
            "CNAME",
            "assets/key.pem",
            "vouchers/ab/all.jsonl",
            ".git/HEAD",
        ] {
            let parent = tempfile::tempdir().unwrap();
            let out = parent.path().join("site");
            stage(&out, "first").commit().unwrap();
            let next = stage(&out, "second");
            let path = out.join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, "mine").unwrap();
            assert!(next.commit().is_err() && Staging::begin(&out).is_err());
            assert!(path.exists() && index_of(&out) == "first");
        }
    }
}
