//! Keeping a funder from paying for one list twice: from another folder, or as two members of a safe.
//!
//! The chain shows no list. So an open escrow with the same token, total and kinds of terms counts as the
//! same airdrop, until the operator says otherwise. A safe's members may each give other terms, or have
//! their own copy of the list, so for a safe less is enough.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use claims_chain::{
    Books, Call, Contract, Escrow, Found, Gateway, Proposal, QUIETLY, Safe, Signed, Terms,
    UNREADABLE, ask_each,
};
use claims_list::{List, Row};
use claims_voucher::{Address, Amount, Payment, Result, Timing, Token, invalid};

use super::arrival::paid_in;
use crate::escrow_ids::in_ranges;
use crate::reserve::is_same_batch;

/// What else a funder has that may pay for the same list, in words.
pub enum Likeness {
    None,
    /// It pays the same token. It may be an edited copy of the list, or as well the last month's.
    Possible(String),
    /// It counts as the same payment.
    Twin(String),
}

/// Whether two calls add to the same escrow, open one with the same payment, or reserve the same rows.
pub fn is_twin(call: &Call, other: &Call) -> bool {
    if let Some(((key, _), (other, _))) = call.batch().zip(other.batch()) {
        return is_same_batch(key, other);
    }
    match call.funded_escrow() {
        Some(id) => other.funded_escrow() == Some(id),
        None => {
            call.payment() == other.payment()
                && call.opening().is_some()
                && other.opening().is_some()
        }
    }
}

/// The funder's open escrows that have had just this payment, and have the same kinds of terms.
pub fn open_twins(
    contract: &Contract,
    funder: Address,
    payment: &Payment,
    terms: &Terms,
) -> Result<Vec<Escrow>> {
    let twins = Twins::new(contract, funder, BTreeSet::new(), BTreeSet::new());
    let mut same = Vec::new();
    for escrow in twins.open_with(&payment.token, |had| had == payment.amount)? {
        if escrow.terms.kinds() == terms.kinds()
            && paid_in(contract, &escrow, Vec::new)? == payment.amount
        {
            same.push(escrow);
        }
    }
    Ok(same)
}

/// Compares calls with what a funder has done already, which it reads once for all of them.
pub struct Twins<'a> {
    contract: &'a Contract,
    funder: Address,
    /// The schedules and tokens of the campaign. Equal tranches are no twins of each other.
    parts: BTreeSet<(Timing, Token)>,
    /// The escrows that the campaign is known to have.
    own: BTreeSet<u64>,
    escrows: OnceCell<Vec<Found>>,
}

impl<'a> Twins<'a> {
    /// A safe's proposals must be read before this, and any crossing of shards awaited, so that one which
    /// is performed meanwhile is found among the escrows.
    pub fn new(
        contract: &'a Contract,
        funder: Address,
        parts: BTreeSet<(Timing, Token)>,
        own: BTreeSet<u64>,
    ) -> Self {
        Self {
            contract,
            funder,
            parts,
            own,
            escrows: OnceCell::new(),
        }
    }

    /// `call` is for `list`, and `waiting` are a safe's proposals but the one that is being judged.
    pub fn find(&self, waiting: &[&Proposal], call: &Call, list: &List) -> Result<Likeness> {
        if let Some(rival) = waiting.iter().find(|other| self.rivals(call, &other.call)) {
            let does = (rival.call).describe(self.contract.gateway(), self.contract.address())?;
            return Ok(Likeness::Twin(format!(
                "action {} waits in the safe already, to {does}",
                rival.id
            )));
        }
        if let Some((key, _)) = call.batch() {
            let keys = self.contract.batch_keys(0)?;
            if keys.iter().any(|other| is_same_batch(key, other)) {
                let words = "the same rows have been reserved before, under another label";
                return Ok(Likeness::Possible(words.to_owned()));
            }
        }
        let Some((payment, opening)) = call.payment().zip(call.opening()) else {
            return Ok(Likeness::None);
        };

        let is_safe = self.funder.is_contract();
        let could_be = |had: Amount| is_safe || had == list.total();
        let mut others = self.open_with(&payment.token, could_be)?;
        others.retain(|escrow| !self.is_sibling(&opening.terms, &escrow.terms, &escrow.token));
        others.retain(|escrow| is_safe || escrow.terms.kinds() == opening.terms.kinds());
        for escrow in &others {
            let had = paid_in(self.contract, escrow, || list.addresses())?;
            if had == list.total()
                || is_safe && had > list.total() && self.has_paid_a_row(escrow, list)?
            {
                return Ok(Likeness::Twin(format!(
                    "{} has opened escrow {} already, which is still open and seems to pay this \
                     list",
                    self.funder, escrow.id
                )));
            }
        }
        if !is_safe || others.is_empty() {
            return Ok(Likeness::None);
        }
        Ok(Likeness::Possible(format!(
            "the safe's other open escrows of {} are {}",
            payment.token,
            in_ranges(others.iter().map(|escrow| escrow.id))
        )))
    }

    /// Whether a proposal that waits may pay what the call does. Two lists that differ by a row open
    /// escrows of two totals, so any other opening of the token counts.
    fn rivals(&self, call: &Call, waiting: &Call) -> bool {
        let (Some(own), Some(other), Some(payment)) =
            (call.opening(), waiting.opening(), waiting.payment())
        else {
            return waiting.function() == UNREADABLE || is_twin(call, waiting);
        };
        let has_token = call.payment().is_some_and(|own| own.token == payment.token);
        has_token && !self.is_sibling(&own.terms, &other.terms, &payment.token)
    }

    /// Whether `other` terms are those of another part of the campaign than the one with the `own`.
    fn is_sibling(&self, own: &Terms, other: &Terms, token: &Token) -> bool {
        let timing = other.timing();
        timing != own.timing() && self.parts.contains(&(timing, token.clone()))
    }

    /// The funder's other open escrows of the token, but those whose sum paid in is known not to fit.
    fn open_with(&self, token: &Token, fits: impl Fn(Amount) -> bool) -> Result<Vec<Escrow>> {
        let all = match self.escrows.get() {
            Some(all) => all,
            None => {
                let all = self.contract.find_escrows(self.funder, 0, 0)?;
                self.escrows.get_or_init(|| all)
            }
        };
        let candidates = Vec::from_iter(all.iter().filter(|found| {
            found.token == *token
                && !self.own.contains(&found.id)
                && found.paid_in.is_none_or(&fits)
        }));
        if candidates.is_empty() {
            return Ok(Vec::new());
        }
        let contract = self.contract;
        let mut escrows = ask_each(&candidates, "", QUIETLY, |found| {
            contract.await_escrow(found.id)
        })?;
        let now = contract.now()?;
        escrows.retain(|escrow| escrow.is_open(now));
        Ok(escrows)
    }

    /// An escrow that has had more than the list's total may have been topped up. It counts if it has paid
    /// anyone exactly what the list says.
    fn has_paid_a_row(&self, escrow: &Escrow, list: &List) -> Result<bool> {
        let addresses = list.addresses();
        let books = Books::harvests_of(self.contract, escrow, &addresses, QUIETLY)?;
        let is_paid = |row: &Row| books.of(row.address).harvested == row.amount;
        Ok(list.rows().iter().any(is_paid))
    }
}

/// While the files were being signed, another member may have proposed the same payment.
pub fn require_no_waiting_twin(gateway: &Gateway, files: &[Signed]) -> Result<()> {
    let pays =
        |file: &&Signed| (file.purpose.call.as_ref()).is_some_and(|call| call.payment().is_some());
    let (sent, new): (Vec<_>, Vec<_>) = files.iter().filter(pays).partition(|file| file.is_out);
    let targets = (new.iter()).filter_map(|file| Some((file.purpose.safe?, file.purpose.contract)));
    for (safe, contract) in BTreeSet::from_iter(targets) {
        let mut waiting = Safe::at(gateway, safe)?.waiting(gateway, contract)?;
        // A campaign's equal tranches look alike, and an earlier run may have sent some of them.
        waiting.retain(|proposal| {
            !sent
                .iter()
                .any(|file| file.purpose.call.as_ref() == Some(&proposal.call))
        });
        for file in new.iter().filter(|file| file.purpose.safe == Some(safe)) {
            let is_like = |proposal: &&Proposal| {
                file.purpose
                    .call
                    .iter()
                    .any(|call| is_twin(call, &proposal.call))
            };
            if let Some(twin) = waiting.iter().find(is_like) {
                return Err(invalid!(
                    "action {} waits in the safe already, and seems to be the same payment as {}. \
                     Nothing was sent",
                    twin.id,
                    file.path.display()
                )
                .hint("if this is another payment, pass --again"));
            }
        }
    }
    Ok(())
}
