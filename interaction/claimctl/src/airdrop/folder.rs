//! An airdrop's folder: what is where, and who may write to it.

use std::fs;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::options::OPTIONS;
use super::record::AirdropRecord;
use crate::store::{RecordFile as _, lock};
use crate::{Error, Result, require};

pub(super) const RECORD: &str = "airdrop.json";
pub(super) const KEY: &str = "signer.pem";
pub(super) const VOUCHERS: &str = "vouchers.jsonl";
pub(super) const VOUCHER_FOLDER: &str = "vouchers";
pub(super) const ROUNDS: &str = "rounds";
pub(super) const SITE: &str = "site";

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
pub(crate) fn airdrop_of_site(site: &Path) -> Option<PathBuf> {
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
                    "{} exists, but {RECORD} is not beside it, so tokens may have been paid in already \
                     [code: record-gone]",
                    path.display()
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
        record.write(&path)
    }

    /// Removes all that comes before a payment, and the folder if that empties it.
    pub fn clear(&self) {
        for name in [KEY, OPTIONS, RECORD] {
            fs::remove_file(self.path(name)).ok();
        }
        fs::remove_dir_all(self.path(ROUNDS)).ok();
        fs::remove_dir(&self.root).ok();
    }
}
