//! Writing an airdrop's vouchers, once its escrows are funded.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use claims_chain::{Contract, Escrow, Progress, QUIETLY, ask_each};
use claims_list::List;
use claims_voucher::{Error, Result, Signer, invalid};

use super::bill::Bill;
use super::folder::Folder;
use super::record::Record;
use super::rows::RowsId;
use super::totals::totals;
use super::vouchers::{Prover, read_key, try_sample};

/// An escrow whose vouchers are written.
pub struct Issued {
    pub escrow: Escrow,
    pub file: PathBuf,
    /// How many vouchers were tried on the chain: none if the contract is paused or the escrow closed.
    pub tried: usize,
    /// Whether the escrow holds too little for one of those, as it can after a theft.
    pub is_short: bool,
}

/// Writes the vouchers of each of the bill's parts, in their order. Then come those of any other escrow whose
/// vouchers are missing, or were signed for other rows or by another key.
pub fn issue(
    contract: &Contract,
    folder: &Folder,
    bill: &mut Bill,
    progress: Progress,
) -> Result<Vec<Issued>> {
    let record = &mut bill.record;
    let key = read_key(&folder.key_file(), record.terms.scheme)?;
    let lock = key.as_ref().map(Signer::lock);
    let mut stale = BTreeSet::new();
    for escrow in record.escrows.iter().filter(|escrow| !escrow.is_dropped) {
        if escrow.signed_for != lock
            || !escrow
                .voucher_file(folder.root())
                .is_some_and(|file| file.exists())
        {
            stale.insert(&escrow.key);
        }
    }
    for part in &bill.parts {
        stale.remove(&part.key);
    }
    let others = totals(folder.root(), record, bill.listed, &stale)?;

    let mut lists = Vec::from_iter(
        bill.parts
            .iter()
            .map(|part| (part.place, &*part.list, &part.rows)),
    );
    for (place, escrow) in record.escrows.iter().enumerate() {
        lists.extend(
            others
                .get(&escrow.key)
                .map(|(list, rows)| (place, &**list, rows)),
        );
    }
    let issued = write(contract, folder, record, key.as_ref(), &lists, progress)?;
    for (place, ..) in lists {
        record.escrows[place].signed_for = lock.clone();
    }
    folder.save(record)?;
    Ok(issued)
}

/// Each list is for the escrow at its place in the record. A sample of each is tried on the chain.
fn write(
    contract: &Contract,
    folder: &Folder,
    record: &mut Record,
    key: Option<&Signer>,
    lists: &[(usize, &List, &RowsId)],
    progress: Progress,
) -> Result<Vec<Issued>> {
    let targets = ask_each(lists, "", QUIETLY, |(place, _, rows)| {
        let own = &record.escrows[*place];
        let funded = own
            .funded
            .as_ref()
            .filter(|funded| funded.rows.fingerprint == rows.fingerprint);
        let (funded, file) = funded
            .zip(own.voucher_file(folder.root()))
            .ok_or_else(|| invalid!("this list is not funded yet"))?;
        Ok((contract.await_escrow(funded.id)?, file))
    })?;
    let now = contract.now()?;
    let all = lists.iter().map(|(_, list, _)| list.rows().len()).sum();
    let mut done = 0;
    let mut written = Vec::new();
    for ((place, list, _), (escrow, file)) in lists.iter().zip(targets) {
        let prover = Prover::new(key, list)?;
        let mut sample = Vec::new();
        // One that was closed before the key was replaced must not hold up the others.
        if record.escrows.len() == 1 || escrow.is_open(now) || prover.index_in(&escrow).is_ok() {
            file.parent()
                .map_or(Ok(()), fs::create_dir_all)
                .map_err(Error::file(&file))?;
            sample = prover.write(contract, &escrow, list, &file, |count| {
                progress("Writing vouchers", done + count, Some(all))
            })?;
            record.escrows[*place].has_issued = true;
        }
        done += list.rows().len();
        written.push((escrow, file, sample));
    }
    folder.save(record)?;

    let is_paused = contract.is_paused()?;
    let now = contract.now()?;
    ask_each(&written, "", QUIETLY, |(escrow, file, sample)| {
        // Then the contract refuses before it looks at a proof.
        let sample = if is_paused || !escrow.is_open(now) {
            &[]
        } else {
            &sample[..]
        };
        Ok(Issued {
            is_short: try_sample(contract, sample)?,
            escrow: escrow.clone(),
            file: file.clone(),
            tried: sample.len(),
        })
    })
}
