//! Whether a voucher would pay, and exactly why not.
//!
//! The contract has the last word, but it stops at the first fault, and the VM says little about a bad
//! signature. So the proofs are checked here too, and a refusal gets its dates and amounts.
//!
//! For a whole file, the escrow's books are read once and the contract's rules are applied here. The
//! contract is still asked about one voucher of each outcome, and about all of them if it ever disagrees.

use std::collections::HashSet;
use std::mem;

use claims_chain::{
    Books, Contract, Escrow, FEW_ADDRESSES, Forecast, Preview, Progress, QUIETLY, Reason, Refusal,
    Standing, ask_each, verifiers,
};
use claims_voucher::{Address, Amount, Denomination, Error, Locks, Result, Scope, Voucher};
use rayon::prelude::*;

/// Vouchers in memory at once.
const WAVE: usize = 4096;

/// What a harvest would do now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It would pay this much.
    Pays(Amount),
    /// It would join the rate limit's queue.
    Queues,
    /// It would fail, for these reasons.
    Fails(Vec<String>),
}

/// A verdict, and what the contract said that led to it.
#[derive(Clone)]
pub struct Judgement {
    pub verdict: Verdict,
    /// Why the contract refuses a voucher whose proofs are sound.
    pub reason: Option<Reason>,
    /// The manager's cap on the recipient, if it keeps a sound voucher from paying its total.
    pub cap: Option<Amount>,
    preview: Preview,
}

/// Judges vouchers for one escrow.
pub struct Verifier<'a> {
    contract: &'a Contract,
    escrow: Escrow,
    scope: Scope,
    unit: Denomination,
}

impl<'a> Verifier<'a> {
    /// Reads the escrow.
    pub fn new(contract: &'a Contract, id: u64) -> Result<Self> {
        let mut escrow = contract.escrow(id)?;
        // Proofs for an unknown verifier are left to the contract, so its warning is not needed.
        verifiers::identify(contract.gateway(), &mut escrow.locks)?;
        let scope = contract.scope(&escrow)?;
        let unit = contract.gateway().denomination(&escrow.token)?;
        Ok(Self {
            contract,
            escrow,
            scope,
            unit,
        })
    }

    /// The escrow's token and its decimals.
    pub fn denomination(&self) -> &Denomination {
        &self.unit
    }

    /// The escrow, as it was read.
    pub fn escrow(&self) -> &Escrow {
        &self.escrow
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// What the voucher would do now.
    pub fn judge(&self, voucher: &Voucher) -> Result<Verdict> {
        Ok(self.ask(voucher)?.verdict)
    }

    /// Those of the recipients whom the token's issuer has frozen, which no verdict shows. Each takes a request.
    pub fn frozen(&self, recipients: &[Address]) -> Result<HashSet<Address>> {
        let gateway = self.contract.gateway();
        let token = &self.escrow.token;
        let frozen = ask_each(recipients, "", QUIETLY, |recipient| {
            Ok(gateway.is_frozen(*recipient, token)?.then_some(*recipient))
        })?;
        Ok(frozen.into_iter().flatten().collect())
    }

    /// Judges a voucher by asking the contract.
    pub fn ask(&self, voucher: &Voucher) -> Result<Judgement> {
        let standing = || (self.contract).standing(&self.escrow, voucher.entitlement.recipient);
        let preview = self.contract.preview(voucher)?;
        self.explain(voucher, preview, || self.proof_faults(voucher), standing)
    }

    fn explain(
        &self,
        voucher: &Voucher,
        preview: Preview,
        proof_faults: impl FnOnce() -> Vec<String>,
        standing: impl Fn() -> Result<Standing>,
    ) -> Result<Judgement> {
        let (verdict, reason) = match &preview {
            Ok(Amount::ZERO) => (Verdict::Queues, None),
            Ok(amount) => (Verdict::Pays(*amount), None),
            Err(Refusal { reason, words }) => {
                let mut causes = proof_faults();
                let has_sound_proofs = causes.is_empty();
                match self.detail(*reason, voucher, &standing)? {
                    Some(detail) => causes.push(format!("{words}: {detail}")),
                    None if has_sound_proofs => causes.push(words.clone()),
                    None => {}
                }
                (Verdict::Fails(causes), has_sound_proofs.then_some(*reason))
            }
        };
        let total = voucher.entitlement.total;
        let may_be_capped = reason == Some(Reason::CapReached)
            || self.escrow.terms.manager.is_some()
                && preview.as_ref().is_ok_and(|pays| *pays < total);
        let cap = may_be_capped
            .then(standing)
            .transpose()?
            .and_then(|it| it.cap);
        Ok(Judgement {
            verdict,
            reason,
            cap: cap.filter(|cap| *cap < total),
            preview,
        })
    }

    fn proof_faults(&self, voucher: &Voucher) -> Vec<String> {
        let mut faults = self.escrow.locks.faults(&self.scope, voucher);
        let theirs = &voucher.scope;
        let ours = &self.scope;
        if faults.is_empty() {
            return faults;
        }
        if theirs.domain != ours.domain {
            return vec![format!(
                "it is signed for another contract or network: its domain is {}, and this \
                 contract's is {}",
                theirs.domain, ours.domain
            )];
        }
        if let Some(token) = theirs
            .token
            .as_ref()
            .filter(|token| **token != self.escrow.token.id)
        {
            faults.push(format!(
                "it is made for {token}, and the escrow holds {}",
                self.escrow.token
            ));
        }
        faults
    }

    /// The facts behind one of the contract's refusals.
    fn detail(
        &self,
        reason: Reason,
        voucher: &Voucher,
        standing: impl Fn() -> Result<Standing>,
    ) -> Result<Option<String>> {
        let Escrow {
            terms,
            deadline,
            balance,
            ..
        } = &self.escrow;
        let entitlement = voucher.entitlement;
        let show = |amount| self.unit.show(amount);
        let had = || {
            let had = show(standing()?.harvested);
            let total = show(entitlement.total);
            Ok::<_, Error>(format!(
                "the recipient has had {had} of its total of {total}"
            ))
        };
        Ok(match reason {
            Reason::Paused => Some("its owner must unpause it".to_owned()),
            Reason::Cancelled => Some("its manager closed it for good".to_owned()),
            Reason::DeadlinePassed => Some(format!("the escrow closed at {deadline}")),
            Reason::Expired => Some(format!("it was valid until {}", entitlement.expiry)),
            Reason::NotStarted => terms.starts_at.map(|start| format!("it starts at {start}")),
            Reason::AlreadyHarvested => Some(had()?),
            Reason::EscrowShort => Some(format!("it holds {}, and {}", show(*balance), had()?)),
            Reason::CapReached => {
                (standing()?.cap).map(|cap| format!("the manager set it to {}", show(cap)))
            }
            Reason::NotVested => {
                let had = had()?;
                terms.vesting.map(|vesting| {
                    format!(
                        "{had}, which vests from {} to {}, with a cliff at {}",
                        vesting.start, vesting.end, vesting.cliff
                    )
                })
            }
            _ => None,
        })
    }

    /// As [`Self::judge_all`], with the reason for each refusal.
    pub fn judge_each(
        &self,
        mut vouchers: impl Iterator<Item = Result<Voucher>> + Send,
        progress: Progress,
        mut each: impl FnMut(Voucher, Judgement),
    ) -> Result<()> {
        let mut next_wave = || vouchers.by_ref().take(WAVE).collect::<Result<Vec<_>>>();
        let mut wave = next_wave()?;
        let mut forecast = (wave.len() > FEW_ADDRESSES)
            .then(|| self.forecast(progress))
            .transpose()?
            .flatten();
        let mut confirmed = HashSet::new();
        let mut done = 0;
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
                ask_each(&open, "Verifying", &so_far, |voucher| self.ask(voucher))?.into_iter();
            done += wave.len();
            let judgements =
                (foreseen.into_iter()).filter_map(|foreseen| foreseen.or_else(|| asked.next()));
            for (voucher, judgement) in mem::replace(&mut wave, next?).into_iter().zip(judgements) {
                each(voucher, judgement);
            }
            progress("Verifying", done, None);
        }
        Ok(())
    }

    fn forecast(&self, progress: Progress) -> Result<Option<Forecast<'_>>> {
        let Some(books) = Books::listed(self.contract, &self.escrow, 0, progress)? else {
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

    /// Judges a voucher with no request. Nothing, if only the contract can tell.
    fn foresee(&self, forecast: &Forecast, voucher: &Voucher) -> Option<Judgement> {
        let recipient = voucher.entitlement.recipient;
        let is_checkable = (self.escrow.locks.list.iter().zip(&voucher.proofs))
            .all(|(lock, proof)| proof.is_empty() || lock.is_verifiable());
        (is_checkable && forecast.covers(recipient)).then_some(())?;
        let faults = self.proof_faults(voucher);
        let preview = forecast.preview(&voucher.entitlement, faults.is_empty());
        let standing = || Ok(forecast.books.of(recipient));
        self.explain(
            voucher,
            preview.map_err(Refusal::of_contract),
            || faults,
            standing,
        )
        .ok()
    }

    /// Whether the contract agrees on the first voucher of each outcome that is new.
    fn confirms(
        &self,
        wave: &[Voucher],
        foreseen: &[Option<Judgement>],
        confirmed: &mut HashSet<std::result::Result<bool, Reason>>,
    ) -> Result<bool> {
        for (voucher, foreseen) in wave.iter().zip(foreseen) {
            let Some(Judgement { preview: ours, .. }) = foreseen else {
                continue;
            };
            let outcome = ours.as_ref().map(|amount| *amount > Amount::ZERO);
            if !confirmed.insert(outcome.map_err(|refusal| refusal.reason)) {
                continue;
            }
            let agrees = match (ours, &self.contract.preview(voucher)?) {
                // The contract and the VM have many ways to say that a proof is bad.
                (Err(ours), Err(_)) if ours.reason == Reason::WrongProof => true,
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
