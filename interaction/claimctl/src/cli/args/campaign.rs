//! A campaign's list, whose rows may say what they get and when, and may be for herotags.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use claims_chain::{Gateway, QUIETLY, ask_each};
use claims_list::{
    Context, DateOrder, List, Lookup, Part, Schedule, Source, TokenKind, require_few_enough,
};
use claims_voucher::{Address, Denomination, Result, Time, Token, TokenId, invalid, require};
use clap::Args;
use serde::{Deserialize, Serialize};

use super::list::{ListArgs, parsed, settle_doubts, show_notes, typed};
use crate::cli::console;

// An airdrop's folder keeps these with the list's other options.
#[derive(Args, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct CampaignArgs {
    /// EGLD, a token's id, or a collection's id and nonce as in THING-a1b2c3-01 [default: each row's own]
    #[arg(long, value_parser = typed::<Token>)]
    token: Option<String>,
    /// `dmy` or `mdy`, for a list whose dates, such as 03/04/2027, don't show which
    #[arg(long, value_name = "ORDER", help_heading = "List", value_parser = typed::<DateOrder>)]
    date_order: Option<String>,
}

impl CampaignArgs {
    pub fn token(&self) -> claims_voucher::Result<Option<Token>> {
        parsed(&self.token)
    }

    pub fn with_token(&self, token: &Token) -> Self {
        Self {
            token: Some(token.to_string()),
            ..self.clone()
        }
    }
}

/// Reads campaigns' lists with what a network knows.
pub struct Reader<'a> {
    gateway: &'a Gateway,
    contract: Option<Address>,
    /// The decimals that the user states, and those to take if neither they nor the network do.
    pub decimals: [Option<u8>; 2],
    /// Herotags that are not looked up again.
    pub herotags: BTreeMap<String, Address>,
    /// What empty cells take, and what lengths count from.
    pub schedule: Schedule,
    pub now: Time,
    pub cells_count_from_now: bool,
    pub reads_schedules: bool,
    met: RefCell<BTreeMap<String, Address>>,
}

/// A campaign's list, read.
pub struct Sheet {
    /// At least one.
    pub parts: Vec<Part>,
    pub herotags: BTreeMap<String, Address>,
    /// The notes and doubts of each reading, with no rows.
    pub readings: Vec<List>,
}

impl<'a> Reader<'a> {
    pub fn new(
        gateway: &'a Gateway,
        contract: Option<Address>,
        schedule: Schedule,
        now: Time,
    ) -> Self {
        Self {
            gateway,
            contract,
            decimals: [None; 2],
            herotags: BTreeMap::new(),
            schedule,
            now,
            cells_count_from_now: true,
            reads_schedules: true,
            met: RefCell::default(),
        }
    }

    /// The list is read once for each token that the options name, or once by its own column of tokens.
    pub fn read(&self, source: &Source, list: &ListArgs, campaign: &CampaignArgs) -> Result<Sheet> {
        let given = campaign.token()?;
        let mut tokens =
            BTreeSet::from_iter(list.shares().map(|it| it.token.clone().or(given.clone())));
        require!(
            !tokens.contains(&None),
            invalid!("--each and --split need a token")
                .hint("pass --token, or name it as in --split REWARD-a1b2c3=1000")
        );
        require!(
            tokens.is_empty() || given.is_none() || tokens.contains(&given),
            invalid!("--each and --split name other tokens than --token").hint("leave that out")
        );
        tokens.extend(tokens.is_empty().then_some(given));
        require!(
            self.decimals[0].is_none() || tokens.len() == 1 && !tokens.contains(&None),
            "--decimals is for one token, which --token names: the network gives those of the \
             others"
        );
        let context = Context {
            lookup: self,
            schedule: self.schedule,
            now: self.now,
            cells_count_from_now: self.cells_count_from_now,
            date_order: parsed(&campaign.date_order)?,
            reads_schedules: self.reads_schedules,
        };
        let (mut parts, mut readings) = (Vec::new(), Vec::new());
        for token in &tokens {
            let decimals = token
                .as_ref()
                .map_or(Ok(0), |it| self.decimals_of(it, tokens.len() == 1))?;
            let options = list.options(decimals, token.as_ref(), self.contract, Some(self))?;
            let (some, reading) =
                console::while_busy("Reading the list", || source.parts(&options, &context))?;
            parts.extend(some);
            readings.push(reading);
        }
        require_few_enough(parts.len())?;
        parts.sort_by_key(Part::key);
        Ok(Sheet {
            parts,
            herotags: self.met.take(),
            readings,
        })
    }

    fn decimals_of(&self, token: &Token, is_only: bool) -> claims_voucher::Result<u8> {
        let mut unit = self.gateway.denomination(token)?.stated(self.decimals[0])?;
        unit.decimals = unit.decimals.or(self.decimals[1].filter(|_| is_only));
        unit.known_decimals()
    }
}

impl Lookup for Reader<'_> {
    fn token(&self, id: &TokenId) -> claims_voucher::Result<TokenKind> {
        let token = Token::from(id.clone());
        let Denomination { decimals, .. } = self.gateway.denomination(&token)?;
        let decimals =
            decimals.ok_or_else(|| invalid!("the network does not know the token {id}"))?;
        let kind = if id.is_egld() {
            None
        } else {
            self.gateway.token_type(&token)?
        };
        Ok(TokenKind {
            decimals,
            is_collection: kind.as_ref().is_some_and(|it| it != "FungibleESDT"),
            is_nft: kind.is_some_and(|it| it.contains("NonFungible")),
        })
    }

    fn herotags(&self, names: &[String]) -> claims_voucher::Result<Vec<Option<Address>>> {
        let (gateway, kept) = (self.gateway, &self.herotags);
        let found = ask_each(names, "", QUIETLY, |name| match kept.get(name) {
            Some(address) => Ok(Some(*address)),
            None => gateway.resolve(name),
        })?;
        let known = names
            .iter()
            .zip(&found)
            .filter_map(|(name, address)| Some((name.clone(), (*address)?)));
        self.met.borrow_mut().extend(known);
        Ok(found)
    }
}

impl Sheet {
    /// Says how the list was read, and whose its herotags are.
    pub fn show_notes(&self) {
        show_notes(
            &Vec::from_iter(&self.readings),
            self.parts.iter().flat_map(|it| it.list.rows()),
        );
        if !self.herotags.is_empty() {
            let names = self
                .herotags
                .iter()
                .map(|(name, address)| format!("\n  {name}: {address}"));
            console::note(format_args!(
                "the herotags stand for these addresses:{}",
                String::from_iter(names)
            ));
        }
    }

    /// Refuses the list for its doubts, unless it has been paid before.
    pub fn settle_doubts(&self, was_paid: bool) -> Result<()> {
        self.readings
            .iter()
            .try_for_each(|it| settle_doubts(it, was_paid))
    }

    pub fn has_schedules(&self) -> bool {
        self.readings.iter().any(|it| it.has_schedules)
    }
}
