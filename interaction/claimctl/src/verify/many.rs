//! Judging a whole file with a handful of requests.
//!
//! The books are read once, and the contract's rules are applied here. The contract is still asked
//! about one voucher of each outcome, and about all of them if it ever disagrees.

use std::{collections::HashSet, mem};

use rayon::prelude::*;

use super::{
    Preview, Verdict, Verifier,
    forecast::{BAD_PROOFS, Forecast},
};
use crate::{
    Amount, Locks, Result, Voucher,
    chain::{Progress, ask_each},
};

/// Up to so many vouchers cost a node less than listing a large contract's storage does.
const FEW: usize = 16;
/// Vouchers in memory at once.
const WAVE: usize = 4096;

/// With no gateway: why each voucher's proofs do not open the locks, in their order, on all cores.
pub fn proof_faults_of_all(
    locks: &Locks,
    mut vouchers: impl Iterator<Item = Result<Voucher>>,
    mut each: impl FnMut(&Voucher, &[String]),
) -> Result<()> {
    loop {
        let wave = vouchers.by_ref().take(WAVE).collect::<Result<Vec<_>>>()?;
        if wave.is_empty() {
            return Ok(());
        }
        let faults: Vec<_> = (wave.par_iter())
            .map(|it| locks.faults(&it.scope, it))
            .collect();
        wave.iter()
            .zip(faults)
            .for_each(|(voucher, faults)| each(voucher, &faults));
    }
}

impl Verifier<'_> {
    /// What each voucher would do now if it were the only one harvested, in their order.
    pub fn judge_all(
        &self,
        mut vouchers: impl Iterator<Item = Result<Voucher>> + Send,
        progress: Progress,
        mut each: impl FnMut(Voucher, Verdict),
    ) -> Result<()> {
        let mut next_wave = || vouchers.by_ref().take(WAVE).collect::<Result<Vec<_>>>();
        let mut wave = next_wave()?;
        let mut forecast = (wave.len() > FEW)
            .then(|| self.forecast(progress))
            .transpose()?
            .flatten();
        let (mut confirmed, mut done) = (HashSet::new(), 0);
        while !wave.is_empty() {
            let foresee = |voucher| self.foresee(forecast.as_ref()?, voucher);
            let (next, mut foreseen) = rayon::join(&mut next_wave, || {
                wave.par_iter().map(foresee).collect::<Vec<_>>()
            });
            if !self.confirms(&wave, &foreseen, &mut confirmed)? {
                forecast = None;
                foreseen.fill(None);
            }

            let open: Vec<_> = (wave.iter().zip(&foreseen))
                .filter_map(|(voucher, foreseen)| foreseen.is_none().then_some(voucher))
                .collect();
            let so_far = |what, asked, _| progress(what, done + asked, None);
            let mut asked =
                ask_each(&open, "Verifying", &so_far, |voucher| self.judge(voucher))?.into_iter();
            done += wave.len();
            let verdicts = (foreseen.into_iter())
                .filter_map(|foreseen| foreseen.map(|it| it.1).or_else(|| asked.next()));
            for (voucher, verdict) in mem::replace(&mut wave, next?).into_iter().zip(verdicts) {
                each(voucher, verdict);
            }
            progress("Verifying", done, None);
        }
        Ok(())
    }

    fn forecast(&self, progress: Progress) -> Result<Option<Forecast<'_>>> {
        let Some(books) = self.contract.whole_books(&self.escrow, 0, progress)? else {
            return Ok(None);
        };
        Ok(Some(Forecast {
            contract: self.contract.address(),
            escrow: &self.escrow,
            is_paused: self.contract.is_paused()?,
            now: self.contract.time_since(books.block)?,
            books,
        }))
    }

    /// Nothing, if only the contract can tell.
    fn foresee(&self, forecast: &Forecast, voucher: &Voucher) -> Option<(Preview, Verdict)> {
        let recipient = voucher.entitlement.recipient;
        let is_checkable = (self.escrow.locks.list.iter().zip(&voucher.proofs))
            .all(|(lock, proof)| proof.is_empty() || lock.is_verifiable());
        (is_checkable && forecast.covers(recipient)).then_some(())?;
        let faults = self.proof_faults(voucher);
        let preview =
            (forecast.preview(&voucher.entitlement, faults.is_empty())).map_err(str::to_owned);
        let position = forecast.books.of(recipient);
        let standing = || Ok((position.harvested, position.cap));
        let verdict = self.explain(voucher, preview.clone(), || faults, standing);
        Some((preview, verdict.ok()?))
    }

    /// Whether the contract agrees on the first voucher of each outcome that is new.
    fn confirms(
        &self,
        wave: &[Voucher],
        foreseen: &[Option<(Preview, Verdict)>],
        confirmed: &mut HashSet<std::result::Result<bool, String>>,
    ) -> Result<bool> {
        for (voucher, foreseen) in wave.iter().zip(foreseen) {
            let Some((ours, _)) = foreseen else { continue };
            if !confirmed.insert(ours.clone().map(|amount| amount > Amount::ZERO)) {
                continue;
            }
            let agrees = match (ours, &self.contract.preview(voucher)?) {
                (Err(ours), Err(_)) if ours == BAD_PROOFS => true,
                // More vests with every block.
                (Ok(_), Ok(_)) if self.escrow.terms.vesting.is_some() => true,
                (ours, theirs) => ours == theirs,
            };
            if !agrees {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
