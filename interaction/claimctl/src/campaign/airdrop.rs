//! An airdrop's folder and list, and all that follows its payment.

use std::path::{Path, PathBuf};

use super::{
    arrival,
    issue::{self, Prover},
    plan::Origin,
    record::{Folder, KEY, Record, SITE, VOUCHERS},
    roll::Roll,
};
use crate::{
    Error, Result, Scheme, Time,
    chain::{Contract, Escrow, Receipt},
    error::{invalid, require},
    list::List,
};

/// An airdrop's folder and list, held by this run.
pub struct Airdrop<'a> {
    pub(super) contract: &'a Contract,
    pub(super) list: &'a List,
    pub(super) roll: Roll,
    pub(super) folder: Folder,
    pub(super) record: Option<Record>,
    /// Whether this run began the folder, and nothing has been approved since.
    pub(super) is_untouched: bool,
    earlier_receipt: Option<Receipt>,
}

/// An airdrop whose vouchers are written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Issued {
    /// The escrow.
    pub escrow: Escrow,
    /// How many vouchers were tried on the chain: none if the contract is paused or the escrow closed.
    pub tried: usize,
    /// Whether the escrow holds too little for one of those, as it can after a theft.
    pub is_short: bool,
}

impl<'a> Airdrop<'a> {
    /// Reads the folder, if it exists, and finds out what became of its last payment. A signed
    /// transaction of an earlier run is offered again, and followed to its end.
    pub fn open(contract: &'a Contract, list: &'a List, folder: &Path) -> Result<Self> {
        let (mut folder, mut record) = Folder::open(folder)?;
        let (roll, domain) = (Roll::new(list), contract.domain()?);
        let mut earlier_receipt = None;
        if let Some(record) = &mut record {
            if record.domain == domain {
                earlier_receipt = arrival::settle(contract, record, &roll)?;
                folder.save(record)?;
            }
            require!(
                record.domain == domain || !record.is_binding(),
                "the folder has an airdrop of another contract or network, {}: check --contract and \
                 --gateway, or choose another --out",
                record.contract
            );
        }
        Ok(Self {
            contract,
            list,
            roll,
            folder,
            is_untouched: record.is_none(),
            record,
            earlier_receipt,
        })
    }

    /// The receipt of an earlier run's transaction, if [`Self::open`] followed it to success.
    pub fn earlier_receipt(&self) -> Option<&Receipt> {
        self.earlier_receipt.as_ref()
    }

    /// Who began it and when, once tokens are in or on their way.
    pub fn origin(&self) -> Option<Origin> {
        let record = self.record.as_ref().filter(|record| record.is_binding())?;
        Some(Origin {
            funder: record.funder,
            time: Time(record.began),
        })
    }

    /// The signer key's file. A Merkle lock needs none.
    pub fn key_file(&self) -> PathBuf {
        self.folder.path(KEY)
    }

    /// The vouchers' file.
    pub fn voucher_file(&self) -> PathBuf {
        self.folder.path(VOUCHERS)
    }

    /// Where the site belongs.
    pub fn site_folder(&self) -> PathBuf {
        self.folder.path(SITE)
    }

    /// Writes the vouchers of a list that is funded, and tries a sample of them on the chain.
    pub fn issue(&mut self, scheme: Scheme, progress: impl FnMut(usize)) -> Result<Issued> {
        let funded = (self
            .record
            .as_ref()
            .and_then(|record| record.funded.as_ref()))
        .filter(|funded| funded.list.fingerprint == self.roll.edition.fingerprint)
        .ok_or_else(|| invalid!("this list is not funded yet"))?;
        let escrow = self.await_escrow(funded.escrow)?;
        let (prover, out) = (self.prover(scheme)?, self.voucher_file());
        let mut sample = prover.write(self.contract, &escrow, self.list, &out, progress)?;
        self.update(|record| {
            record.has_issued = true;
            Ok(())
        })?;
        // Then the contract refuses before it looks at a proof.
        if self.contract.is_paused()? || !escrow.is_open(self.contract.now()?) {
            sample.clear();
        }
        Ok(Issued {
            is_short: issue::try_sample(self.contract, &sample)?,
            escrow,
            tried: sample.len(),
        })
    }

    /// One node can report the escrow's opening before another knows of it.
    fn await_escrow(&self, id: u64) -> Result<Escrow> {
        let mut wait = self.contract.gateway().wait();
        loop {
            match self.contract.escrow(id) {
                Err(Error::Refused(_)) if wait.again() => {}
                escrow => return escrow,
            }
        }
    }

    pub(super) fn prover(&self, scheme: Scheme) -> Result<Prover> {
        Prover::load(scheme, &self.key_file(), self.list)
    }

    pub(super) fn update(&mut self, change: impl FnOnce(&mut Record) -> Result<()>) -> Result<()> {
        let record = (self.record.as_mut()).ok_or_else(|| invalid!("the airdrop has not begun"))?;
        change(record)?;
        self.folder.save(record)
    }
}

impl Drop for Airdrop<'_> {
    /// A first run that was declined, or refused on trial, leaves nothing behind.
    fn drop(&mut self) {
        if self.is_untouched && self.record.is_some() {
            self.folder.clear();
        }
    }
}
