//! Reading an airdrop's list as its folder has read it before.

use std::cell::LazyCell;
use std::path::Path;

use claims_chain::QUIETLY;
use claims_list::{List, Part, Row, Source};
use claims_voucher::{Amount, Denomination, Result, invalid, require};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::airdrop::{Campaign, FolderOptions, Overview};
use crate::cli::args::{CampaignArgs, ListArgs, Reader, Sheet};
use crate::cli::console;
use crate::issued::IssuedVouchers;

/// Each of these says what the list's numbers are, so a new one replaces whichever was kept.
const OF_AMOUNTS: [&str; 3] = ["each", "split", "unit"];

/// These say who is paid, and hold for every round. The others settle a doubt about one file.
const OF_EVERY_ROUND: [&str; 4] = ["each", "split", "exclude", "exclude-contracts"];
/// With these, a file of another layout would be misread and not refused.
const OF_THE_LAYOUT: [&str; 5] = ["columns", "unit", "sheet", "decimal-mark", "date-order"];

type Flags = Map<String, Value>;

pub struct Reading<'a> {
    pub source: Source<'a>,
    pub list: &'a ListArgs,
    pub campaign: &'a CampaignArgs,
    pub folder: &'a Path,
    pub is_top_up: bool,
    pub round: Option<&'a str>,
}

/// A list, and the options that it was read with.
pub struct Read {
    pub sheet: Sheet,
    named: Flags,
    kept: Flags,
}

impl Reading<'_> {
    /// Reads with the options that are named, and else with those of the folder.
    pub fn read(
        &self,
        reader: &Reader,
        options: &FolderOptions,
        campaign: &Campaign,
    ) -> Result<Read> {
        let known_round = self.round.filter(|it| campaign.round_began(it).is_some());
        let is_new_round =
            self.round.is_some() && known_round.is_none() && campaign.origin().is_some();
        let named = Flags::from_iter(flags(self.list)?.into_iter().chain(flags(self.campaign)?));
        let names_amounts = OF_AMOUNTS.iter().any(|it| named.contains_key(*it));
        let names_tokens = self.list.shares().any(|it| it.token.is_some());
        let is_replaced = |name: &str| match name {
            _ if is_new_round && !OF_EVERY_ROUND.contains(&name) => true,
            "token" => names_tokens,
            "sum" => named.contains_key("once"),
            "once" => named.contains_key("sum"),
            _ => names_amounts && OF_AMOUNTS.contains(&name),
        };
        let mut kept = known_round
            .and_then(|it| options.rounds.get(it))
            .unwrap_or(&options.list)
            .clone();
        kept.retain(|name, _| !named.contains_key(name) && !is_replaced(name));
        for (name, value) in kept
            .iter_mut()
            .filter(|(name, _)| ["each", "split"].contains(&&***name))
        {
            if is_new_round {
                return Err(invalid!(
                    "the last list was read with --{name}, and each round has its own amounts"
                )
                .hint(format!(
                    "pass --{name} again, or --unset list-options for a list of amounts"
                )));
            }
            // A folder may have it from when there could be only one.
            if value.is_string() {
                *value = Value::Array(vec![value.take()]);
            }
        }
        let read = |kept: &Flags| {
            let all = Value::Object(named.clone().into_iter().chain(kept.clone()).collect());
            reader.read(
                &self.source,
                &serde_json::from_value(all.clone()).map_err(std::io::Error::from)?,
                &serde_json::from_value(all).map_err(std::io::Error::from)?,
            )
        };

        let mut sheet = read(&kept);
        // A top-up may come as a list of amounts, where there were only addresses or weights.
        if self.is_top_up
            && (kept.contains_key("split") || kept.contains_key("each") && sheet.is_err())
        {
            let mut others = kept.clone();
            others.retain(|name, _| !OF_AMOUNTS.contains(&&**name) && name != "count");
            let repeats = |it: &Sheet| {
                it.parts
                    .iter()
                    .any(|part| self.repeats_an_amount(&part.list))
            };
            if let Some(amounts) = read(&others).ok().filter(repeats) {
                (sheet, kept) = (Ok(amounts), others);
            }
        }
        match sheet {
            Ok(sheet) => {
                self.require_same_layout(campaign, &sheet, &kept)?;
                Ok(Read { sheet, named, kept })
            }
            Err(error) => {
                note_kept(&kept);
                Err(error)
            }
        }
    }

    /// Options that were kept for one file are trusted only if some amounts come out as they did.
    fn require_same_layout(&self, campaign: &Campaign, sheet: &Sheet, kept: &Flags) -> Result<()> {
        let of_layout = kept
            .iter()
            .filter(|(name, _)| OF_THE_LAYOUT.contains(&name.as_str()));
        let typed = Vec::from_iter(of_layout.map(as_typed));
        let repeats = || {
            sheet
                .parts
                .iter()
                .any(|part| self.repeats_an_amount(&part.list))
        };
        require!(
            typed.is_empty()
                || campaign.has_approved_any(self.round, &sheet.parts)
                || self.round.is_none() && repeats(),
            invalid!(
                "an earlier list was read with {}, and with that none of this one's amounts are \
                 as they were",
                typed.join(" ")
            )
            .hint(
                "if it holds for this file too, pass it again. If not, pass --unset list-options"
            )
        );
        Ok(())
    }

    /// Shows the notes, and refuses a list that is in doubt or that new decimals have changed. The folder
    /// gets what it must know to read the list again.
    pub fn settle(
        &self,
        campaign: &Campaign,
        read: Read,
        options: &mut FolderOptions,
    ) -> Result<Sheet> {
        let Read { sheet, named, kept } = read;
        note_kept(&kept);
        sheet.show_notes();
        let all = Flags::from_iter(named.into_iter().chain(kept));
        let is_in_base_units = all.get("unit").is_some_and(|it| it == "base-units");
        options
            .rounds
            .extend(self.round.map(|it| (it.to_owned(), all.clone())));
        // An old round that is run again changes nothing for the next.
        if self
            .round
            .is_none_or(|it| campaign.round_began(it).is_none())
        {
            options.list = all;
        }
        options.herotags.extend(sheet.herotags.clone());

        let first = &sheet.parts[0];
        match campaign
            .lone_payment(&first.list)
            .filter(|_| sheet.parts.len() == 1)
        {
            Some(paid) => self.settle_lone(&sheet, paid, options, is_in_base_units)?,
            None => sheet.settle_doubts(campaign.has_paid(self.round, &sheet.parts))?,
        }
        if campaign.origin().is_none() {
            (options.decimals, options.token_decimals) = (first.unit.decimals, Default::default());
        }
        if sheet.parts.len() > 1 || campaign.is_campaign() || campaign.origin().is_none() {
            for Part { unit, .. } in &sheet.parts {
                let (id, decimals) = (&unit.token.id, unit.known_decimals()?);
                let before = *options.token_decimals.entry(id.clone()).or_insert(decimals);
                require!(
                    before == decimals || is_in_base_units,
                    "{id} had {before} decimals when this airdrop was paid, and has {decimals} \
                     now, so the same numbers are other amounts. Nothing was sent. Write the \
                     amounts in base units, and pass --unit base-units"
                );
            }
        }
        Ok(sheet)
    }

    /// For a folder of one escrow, which may be from a release that doubted less and kept no decimals.
    fn settle_lone(
        &self,
        sheet: &Sheet,
        (paid, is_same): (Amount, bool),
        options: &FolderOptions,
        is_in_base_units: bool,
    ) -> Result<()> {
        let Part { unit, list, .. } = &sheet.parts[0];
        // The list that was paid is read as it was. A folder with no decimals is from before columns were
        // doubted, so its top-ups may have such columns too. But none burns anything unasked.
        let is_lenient = is_same
            || options.decimals.is_none()
                && (options.list.contains_key("allow-burn") || !self.burns_more(list));
        sheet.settle_doubts(is_lenient)?;

        // Some folders have no decimals. But only an SFT can get new ones, and it had none.
        let (decimals, Denomination { token, .. }) = (unit.known_decimals()?, unit);
        let scaled = Amount::from_tokens(&paid.to_string(), decimals);
        let was_sft = token.nonce > 0 && scaled.is_ok_and(|it| list.total() >= it);
        let before = options
            .decimals
            .unwrap_or(if was_sft { 0 } else { decimals });
        // Another token is refused with the other terms.
        let is_other_token =
            !options.token_decimals.is_empty() && !options.token_decimals.contains_key(&token.id);
        require!(
            before == decimals
                || is_same
                || is_in_base_units
                || is_other_token
                || self.repeats_an_amount(list),
            "{token} had {before} decimals when this airdrop was paid, and has {decimals} now, so \
             the same numbers are other amounts: the list now reads as {}, and {} was paid in. \
             Nothing was sent. Write the amounts in the new decimals, or pass --unit base-units",
            unit.show(list.total()),
            unit.show(paid)
        );
        Ok(())
    }

    /// The vouchers of the folder's only escrow.
    fn issued(&self) -> Option<IssuedVouchers> {
        IssuedVouchers::read(&Overview::read(self.folder).ok()?.voucher_files(), QUIETLY).ok()
    }

    /// Whether anyone gets just what a voucher of theirs says, which shows that the numbers mean what they did.
    fn repeats_an_amount(&self, list: &List) -> bool {
        let files = Overview::read(self.folder).map(|overview| overview.voucher_files());
        let read = |file| IssuedVouchers::read(&[file], QUIETLY).ok();
        let repeats = |issued: IssuedVouchers| {
            (list.rows().iter()).any(|row| issued.total(row.address) == Some(row.amount))
        };
        files.into_iter().flatten().filter_map(read).any(repeats)
    }

    fn burns_more(&self, list: &List) -> bool {
        let issued = LazyCell::new(|| self.issued());
        let was_issued =
            |row: &Row| issued.as_ref().and_then(|it| it.total(row.address)) == Some(row.amount);
        (list.rows().iter()).any(|row| row.address.is_for_burning() && !was_issued(row))
    }
}

/// The arguments that were given, by the names of their flags.
fn flags(args: &impl Serialize) -> Result<Flags> {
    let mut flags: Flags =
        serde_json::from_value(serde_json::to_value(args).map_err(std::io::Error::from)?)
            .map_err(std::io::Error::from)?;
    flags.retain(|_, value| {
        !value.is_null() && *value != false && *value != Value::Array(Vec::new())
    });
    Ok(flags)
}

fn note_kept(kept: &Flags) {
    if !kept.is_empty() {
        let flags: Vec<_> = kept.iter().map(as_typed).collect();
        console::note(format_args!(
            "the folder keeps {} for its list; --unset list-options drops that",
            flags.join(" ")
        ));
    }
}

fn as_typed((name, value): (&String, &Value)) -> String {
    match value {
        Value::String(text) => format!("--{name} {text}"),
        Value::Array(all) => {
            let between = if name == "columns" {
                ",".to_owned()
            } else {
                format!(" --{name} ")
            };
            format!(
                "--{name} {}",
                Vec::from_iter(all.iter().filter_map(Value::as_str)).join(&between)
            )
        }
        _ => format!("--{name}"),
    }
}
