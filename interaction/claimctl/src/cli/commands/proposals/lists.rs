//! Which rows of a member's list a proposal would have to pay.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use claims_chain::{Call, Contract, Terms};
use claims_list::{List, Schedule, Source};
use claims_voucher::{ClaimType, Error, Payment, Result, Timing, Token};

use crate::cli::args::{CampaignArgs, ListArgs, Reader};

/// Or why there are none.
type Found<T> = std::result::Result<T, String>;
/// The rows of each token and schedule. A list that says nothing about time fits any schedule.
type Parts = BTreeMap<(Token, Option<Timing>), Rc<List>>;

/// The list, in each way in which it has been read.
pub struct Lists<'a> {
    contract: &'a Contract,
    args: &'a ListArgs,
    campaign: &'a CampaignArgs,
    claim_type: ClaimType,
    reader: Reader<'a>,
    /// By the token that it was told to be of, if any.
    for_escrows: BTreeMap<Option<Token>, Found<Parts>>,
    for_ledger: BTreeMap<Token, Found<Rc<List>>>,
    /// The schedules and tokens that the list has itself.
    pub parts: BTreeSet<(Timing, Token)>,
}

impl<'a> Lists<'a> {
    pub fn new(
        contract: &'a Contract,
        args: &'a ListArgs,
        campaign: &'a CampaignArgs,
        schedule: Schedule,
        claim_type: ClaimType,
    ) -> Result<Self> {
        let mut reader = Reader::new(
            contract.gateway(),
            Some(contract.address()),
            schedule,
            contract.now()?,
        );
        reader.cells_count_from_now = false;
        Ok(Self {
            contract,
            args,
            campaign,
            claim_type,
            reader,
            for_escrows: BTreeMap::new(),
            for_ledger: BTreeMap::new(),
            parts: BTreeSet::new(),
        })
    }

    pub fn paid_by(
        &mut self,
        call: &Call,
        Payment { token, .. }: &Payment,
    ) -> Result<Found<Rc<List>>> {
        if self.campaign.token()?.is_some_and(|it| it != *token) {
            return Ok(Err(format!("it pays {token}")));
        }
        let as_list_of = |cause: String| format!("as a list of {token}, {cause}");
        if call.batch().is_some() {
            return Ok(self.of_ledger(token).map_err(as_list_of));
        }
        let terms = match call.funded_escrow() {
            Some(id) if id <= self.contract.escrow_count()? => {
                Some(self.contract.escrow(id)?.terms)
            }
            _ => call.opening().map(|it| it.terms),
        };
        let has_token = |parts: &Parts| parts.keys().any(|(own, _)| own == token);
        let given = match self.of_escrows(None) {
            Ok(parts) if has_token(parts) => None,
            _ => Some(token.clone()),
        };
        Ok(match self.of_escrows(given) {
            Ok(parts) => [None, terms.as_ref().map(Terms::timing)]
                .into_iter()
                .find_map(|timing| parts.get(&(token.clone(), timing)).cloned())
                .ok_or_else(|| format!("no row of {token} has its schedule")),
            Err(cause) => Err(as_list_of(cause.clone())),
        })
    }

    fn of_ledger(&mut self, token: &Token) -> Found<Rc<List>> {
        let read = || {
            let decimals = self
                .contract
                .gateway()
                .denomination(token)?
                .known_decimals()?;
            self.args.read(
                decimals,
                Some(token),
                Some(self.contract.address()),
                Some(self.claim_type),
            )
        };
        (self.for_ledger.entry(token.clone()))
            .or_insert_with(|| {
                read()
                    .map(Rc::new)
                    .map_err(|error: Error| error.to_string())
            })
            .clone()
    }

    fn of_escrows(&mut self, token: Option<Token>) -> &Found<Parts> {
        let campaign = token
            .as_ref()
            .map_or_else(|| self.campaign.clone(), |it| self.campaign.with_token(it));
        let mut read = || {
            let sheet = self
                .reader
                .read(&Source::open(&self.args.list)?, self.args, &campaign)?;
            sheet.settle_doubts(false)?;
            sheet.show_notes();
            let is_timed = sheet.has_schedules() || self.reader.schedule != Schedule::default();
            self.parts
                .extend(sheet.parts.iter().filter(|_| is_timed).map(|it| it.key()));
            let parts = sheet.parts.into_iter();
            Ok(parts
                .map(|it| {
                    (
                        (it.unit.token, is_timed.then_some(it.timing)),
                        Rc::new(it.list),
                    )
                })
                .collect())
        };
        self.for_escrows
            .entry(token)
            .or_insert_with(|| read().map_err(|error: Error| error.to_string()))
    }
}
