//! An airdrop's folder: what is where, and who may write to it.

use std::fs;
use std::fs::{File, OpenOptions};
use std::io::Write as _;
use std::path::{Path, PathBuf};

use claims_chain::store::{RecordFile as _, lock};
use claims_voucher::{Error, Result, invalid, require};

use super::options::OPTIONS;
use super::record::AirdropRecord;

pub(super) const RECORD: &str = "airdrop.json";
pub(super) const KEY: &str = "signer.pem";
pub(super) const VOUCHERS: &str = "vouchers.jsonl";
pub(super) const VOUCHER_FOLDER: &str = "vouchers";
pub(super) const ROUNDS: &str = "rounds";
pub(super) const SITE: &str = "site";
const GITIGNORE: &str = ".gitignore";
/// A repository is a common way to host a site, and `git add` must not take the key along.
const ONLY_THE_SITE: &str = "# All but the site is secret.\n/*\n!/site/\n";

/// Where the vouchers of a funded part belong. A lone escrow has one file, and keeps it when others join.
pub(super) fn voucher_file(root: &Path, record: &AirdropRecord, place: usize) -> Option<PathBuf> {
    let (id, lone) = (
        record.parts[place].funded.as_ref()?.escrow,
        root.join(VOUCHERS),
    );
    Some(
        match place == 0 && (record.parts.len() == 1 || lone.exists()) {
            true => lone,
            false => root.join(VOUCHER_FOLDER).join(format!("{id}.jsonl")),
        },
    )
}

/// The airdrop's folder, if `site` is where an airdrop has its site.
pub fn airdrop_of_site(site: &Path) -> Option<PathBuf> {
    let site = fs::canonicalize(site)
        .or_else(|_| std::path::absolute(site))
        .ok()?;
    let folder = site
        .parent()
        .filter(|it| site.ends_with(SITE) && it.join(RECORD).exists())?;
    Some(folder.to_owned())
}

/// The folder, which one run at a time may use. It is made when there is something to keep.
pub(super) struct Folder {
    root: PathBuf,
    lock: Option<File>,
}

impl Folder {
    pub fn open(root: &Path) -> Result<(Self, Option<AirdropRecord>)> {
        let mut folder = Self {
            root: root.to_owned(),
            lock: None,
        };
        if !root.exists() {
            return Ok((folder, None));
        }
        require!(root.is_dir(), "{} is not a folder", root.display());
        folder.lock = Some(lock(root)?);
        let record = AirdropRecord::read(&folder.path(RECORD))?;
        if record.is_none() {
            for path in [KEY, VOUCHERS, VOUCHER_FOLDER, ROUNDS, SITE].map(|name| folder.path(name))
            {
                require!(
                    !path.exists(),
                    invalid!(
                        "{} exists, but {RECORD} is not beside it, so tokens may have been paid \
                         in already",
                        path.display()
                    )
                    .hint("put that file back")
                );
            }
        }
        Ok((folder, record))
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn save(&mut self, record: &AirdropRecord) -> Result<()> {
        let path = self.path(RECORD);
        if self.lock.is_none() {
            fs::create_dir_all(&self.root).map_err(Error::file(&self.root))?;
            self.lock = Some(lock(&self.root)?);
            require!(
                !path.exists(),
                "another claimctl is running, and has begun an airdrop in {}",
                self.root.display()
            );
        }
        self.hide_from_git()?;
        record.write(&path)
    }

    fn hide_from_git(&self) -> Result<()> {
        let path = self.path(GITIGNORE);
        let rules = fs::read_to_string(&path).unwrap_or_default();
        if rules.replace('\r', "").contains(ONLY_THE_SITE) {
            return Ok(());
        }
        let gap = if rules.is_empty() { "" } else { "\n" };
        let file = OpenOptions::new().create(true).append(true).open(&path);
        file.and_then(|mut file| write!(file, "{gap}{ONLY_THE_SITE}"))
            .map_err(Error::file(&path))
    }

    /// Removes all that comes before a payment, and the folder if that empties it.
    pub fn clear(&self) {
        for name in [KEY, OPTIONS, RECORD] {
            fs::remove_file(self.path(name)).ok();
        }
        fs::remove_dir_all(self.path(ROUNDS)).ok();
        if fs::read_to_string(self.path(GITIGNORE)).is_ok_and(|rules| rules == ONLY_THE_SITE) {
            fs::remove_file(self.path(GITIGNORE)).ok();
        }
        fs::remove_dir(&self.root).ok();
    }
}
