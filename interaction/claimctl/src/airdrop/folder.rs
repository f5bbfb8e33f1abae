//! An airdrop's folder: what is where, and who may write to it.

use std::fs;
use std::fs::{File, OpenOptions};
use std::io::Write as _;
use std::path::{Path, PathBuf};

use claims_chain::store::{RecordFile as _, lock};
use claims_voucher::{Error, Result, invalid, require};

use super::migrate;
use super::options::SITE;
use super::record::{RECORD, Record, VOUCHER_FOLDER, VOUCHERS};

const KEY: &str = "signer.pem";
const GITIGNORE: &str = ".gitignore";
/// A repository is a common way to host a site, and `git add` must not take the key along.
const ONLY_THE_SITE: &str = "# All but the site is secret.\n/*\n!/site/\n";

/// The airdrop's folder, if `site` is where an airdrop has its site.
pub fn airdrop_of_site(site: &Path) -> Option<PathBuf> {
    let site = fs::canonicalize(site)
        .or_else(|_| std::path::absolute(site))
        .ok()?;
    let folder = site
        .parent()
        .filter(|folder| site.ends_with(SITE) && folder.join(RECORD).exists())?;
    Some(folder.to_owned())
}

/// The folder, which one run at a time may use. It is made when there is something to keep.
pub struct Folder {
    root: PathBuf,
    lock: Option<File>,
}

impl Folder {
    /// Nothing that the record says is up to date before [`super::settle`].
    pub fn open(root: &Path) -> Result<(Self, Option<Record>)> {
        let mut folder = Self {
            root: root.to_owned(),
            lock: None,
        };
        if !root.exists() {
            return Ok((folder, None));
        }
        require!(root.is_dir(), "{} is not a folder", root.display());
        folder.lock = Some(lock(root)?);
        migrate::upgrade(root)?;
        let record = Record::read(&root.join(RECORD))?;
        for path in [KEY, VOUCHERS, VOUCHER_FOLDER, SITE].map(|name| root.join(name)) {
            require!(
                record.is_some() || !path.exists(),
                invalid!(
                    "{} exists, but {RECORD} is not beside it, so tokens may have been paid in \
                     already",
                    path.display()
                )
                .hint("put that file back")
            );
        }
        Ok((folder, record))
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The signer key's file. A Merkle lock needs none.
    pub fn key_file(&self) -> PathBuf {
        self.root.join(KEY)
    }

    pub fn site(&self) -> PathBuf {
        self.root.join(SITE)
    }

    /// Makes the folder, unless it is there.
    pub fn create(&mut self) -> Result<()> {
        if self.lock.is_none() {
            fs::create_dir_all(&self.root).map_err(Error::file(&self.root))?;
            self.lock = Some(lock(&self.root)?);
            require!(
                !self.root.join(RECORD).exists(),
                "another claimctl is running, and has begun an airdrop in {}",
                self.root.display()
            );
        }
        self.hide_from_git()
    }

    pub fn save(&self, record: &Record) -> Result<()> {
        record.write(&self.root.join(RECORD))
    }

    fn hide_from_git(&self) -> Result<()> {
        let path = self.root.join(GITIGNORE);
        let rules = fs::read_to_string(&path).unwrap_or_default();
        if rules.replace('\r', "").contains(ONLY_THE_SITE) {
            return Ok(());
        }
        let gap = if rules.is_empty() { "" } else { "\n" };
        let file = OpenOptions::new().create(true).append(true).open(&path);
        file.and_then(|mut file| write!(file, "{gap}{ONLY_THE_SITE}"))
            .map_err(Error::file(&path))
    }
}
