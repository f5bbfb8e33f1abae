//! The vouchers that an operator has issued for one escrow.

use std::collections::HashMap;
use std::fs;
use std::fs::File;
use std::io::Read as _;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use claims_chain::Progress;
use claims_voucher::{
    Address, Amount, Error, Result, Scope, files, invalid, require, voucher_file,
};

/// Each recipient's highest total in one or more voucher files.
#[derive(Clone)]
pub struct IssuedVouchers {
    scope: Scope,
    /// Each with its length and time when it was last read.
    files: Vec<(PathBuf, Option<(u64, SystemTime)>)>,
    recipients: Vec<Address>,
    totals: HashMap<Address, Amount>,
}

impl IssuedVouchers {
    /// Reads files that must all be for the same escrow.
    pub fn read(paths: &[PathBuf], progress: Progress) -> Result<Self> {
        let first = paths
            .first()
            .ok_or_else(|| invalid!("no file of vouchers is given"))?;
        let mut issued = Self {
            scope: voucher_file::read(first)?.0,
            files: paths.iter().map(|path| (path.clone(), None)).collect(),
            recipients: Vec::new(),
            totals: HashMap::new(),
        };
        issued.refresh(progress)?;
        Ok(issued)
    }

    /// Whether the file was meant as vouchers, valid or not, and so not as a list.
    pub fn is_voucher_file(path: &Path) -> bool {
        // Reading a pipe would use it up.
        let mut start = Vec::new();
        let read = |file| files::decode(file).take(1 << 16).read_to_end(&mut start);
        let is_read = path.is_file() && File::open(path).and_then(read).is_ok();
        let start = String::from_utf8_lossy(&start);
        is_read && start.contains("\"proofs\"") && start.contains("\"domain\"")
    }

    /// The escrow that they draw on.
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// In the order of their first vouchers.
    pub fn recipients(&self) -> &[Address] {
        &self.recipients
    }

    /// Nothing, for an address that has no voucher.
    pub fn total(&self, recipient: Address) -> Option<Amount> {
        self.totals.get(&recipient).copied()
    }

    /// Takes in the files that have changed. A voucher that has left its file still works, so it
    /// still counts.
    pub fn refresh(&mut self, progress: Progress) -> Result<()> {
        for (path, last_read) in &mut self.files {
            let stamp = fs::metadata(&path).and_then(|file| Ok((file.len(), file.modified()?)));
            let stamp = Some(stamp.map_err(Error::file(path))?);
            if stamp == *last_read {
                continue;
            }
            let (scope, vouchers) = voucher_file::read(path)?;
            require!(
                (scope.domain, scope.escrow) == (self.scope.domain, self.scope.escrow),
                "{} is for another escrow than the vouchers read before it",
                path.display()
            );
            for (count, voucher) in vouchers.enumerate() {
                let entitlement = voucher?.entitlement;
                let total = self.totals.entry(entitlement.recipient).or_insert_with(|| {
                    self.recipients.push(entitlement.recipient);
                    Amount::ZERO
                });
                *total = entitlement.total.max(*total);
                if count % 1000 == 999 {
                    progress("Reading vouchers", count + 1, None);
                }
            }
            *last_read = stamp;
        }
        Ok(())
    }
}
