//! Which rows of a member's list a proposal would have to pay.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use claims_chain::{Call, Contract};
use claims_list::{Context, List, Schedule};
use claims_voucher::{ClaimType, Result, Timing, Token};

use crate::cli::args::ListArgs;
use crate::cli::lookup::Answers;

/// Or why there are none.
type Found<T> = Result<T, String>;
/// The rows of each token and schedule. A list that says nothing about time fits any schedule.
type Parts = BTreeMap<(Token, Option<Timing>), Rc<List>>;
/// The token that a list is told to be of, and for the ledger the type of its rows.
type Purpose = (Option<Token>, Option<ClaimType>);

/// The list, in each way in which it has been read.
pub struct Lists<'a> {
    pub contract: &'a Contract,
    pub args: &'a ListArgs,
    pub answers: Answers<'a>,
    /// The token that the member has named.
    pub token: Option<&'a Token>,
    pub schedule: Schedule,
    pub claim_type: ClaimType,
    pub readings: BTreeMap<Purpose, Found<Parts>>,
}

impl Lists<'_> {
    /// The rows for a call that pays this token.
    pub fn paid_by(&mut self, call: &Call, token: &Token) -> Result<Found<Rc<List>>> {
        if self.token.is_some_and(|named| named != token) {
            return Ok(Err(format!("it pays {token}")));
        }
        let terms = match call.funded_escrow() {
            Some(id) if id <= self.contract.escrow_count()? => {
                Some(self.contract.escrow(id)?.terms)
            }
            _ => call.opening().map(|opening| opening.terms),
        };
        let timing = terms.unwrap_or_default().timing();
        let claim_type = call.batch().map(|_| self.claim_type);
        let has_token = |parts: &Parts| parts.keys().any(|(own, _)| own == token);
        let names_its_tokens =
            claim_type.is_none() && self.reading((None, None)).as_ref().is_ok_and(has_token);
        let told = Some(token.clone()).filter(|_| !names_its_tokens);
        let parts = match self.reading((told, claim_type)) {
            Ok(parts) => parts,
            Err(cause) => return Ok(Err(format!("as a list of {token}, {cause}"))),
        };
        let rows = parts
            .get(&(token.clone(), None))
            .or(parts.get(&(token.clone(), Some(timing))));
        Ok(rows
            .cloned()
            .ok_or_else(|| format!("no row of {token} has its schedule")))
    }

    /// The schedules and tokens that the list has itself.
    pub fn schedules(&self) -> BTreeSet<(Timing, Token)> {
        let keys = self.readings.values().flatten().flat_map(Parts::keys);
        keys.filter_map(|(token, timing)| Some(((*timing)?, token.clone())))
            .collect()
    }

    fn reading(&mut self, purpose: Purpose) -> &Found<Parts> {
        if !self.readings.contains_key(&purpose) {
            let parts = self.read(&purpose).map_err(|error| error.to_string());
            self.readings.insert(purpose.clone(), parts);
        }
        &self.readings[&purpose]
    }

    fn read(&self, (token, claim_type): &Purpose) -> Result<Parts> {
        let reading = self.args.read(&Context {
            token: token.clone(),
            contract: Some(self.contract.address()),
            claim_type: *claim_type,
            schedule: self.schedule,
            cells_count_from_now: false,
            ..Context::new(&self.answers, self.contract.now()?)
        })?;
        let is_timed = !reading.schedule_columns.is_empty() || self.schedule != Schedule::default();
        let mut parts = Parts::new();
        for part in reading.parts {
            parts.insert(
                (part.unit()?.token, is_timed.then_some(part.timing)),
                Rc::new(part.list),
            );
        }
        Ok(parts)
    }
}
