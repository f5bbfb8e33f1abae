//! Reading an airdrop's list as its folder has read it before.

use std::cell::LazyCell;
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::{Map, Value};

use crate::airdrop::{Airdrop, FolderOptions, voucher_file_in};
use crate::chain::QUIETLY;
use crate::cli::args::ListArgs;
use crate::cli::{args, console};
use crate::list::{List, Row};
use crate::voucher::IssuedVouchers;
use crate::{Address, Amount, Denomination};

/// Each of these says what the list's numbers are, so a new one replaces whichever was kept.
const OF_AMOUNTS: [&str; 3] = ["each", "split", "unit"];

pub struct Reading<'a> {
    pub named: &'a ListArgs,
    pub unit: &'a Denomination,
    pub contract: Address,
    pub folder: &'a Path,
}

impl Reading<'_> {
    /// Reads with the options that are named, and else with those of the folder, which gets both.
    pub fn read(&self, options: &mut FolderOptions, is_top_up: bool) -> Result<List> {
        let mut named: Map<_, _> = serde_json::from_value(serde_json::to_value(self.named)?)?;
        named.retain(|_, value| !value.is_null() && *value != false);
        let names_amounts = OF_AMOUNTS.iter().any(|it| named.contains_key(*it));
        let mut kept = std::mem::take(&mut options.list);
        kept.retain(|name, _| {
            !(named.contains_key(name) || names_amounts && OF_AMOUNTS.contains(&&**name))
        });
        let read = |kept: &Map<_, _>| {
            let all = named.clone().into_iter().chain(kept.clone()).collect();
            let mut args: ListArgs = serde_json::from_value(Value::Object(all))?;
            args.list.clone_from(&self.named.list);
            let (decimals, token) = (self.unit.known_decimals()?, Some(&self.unit.token));
            args.read_quietly(decimals, token, Some(self.contract), None)
        };

        let mut list = read(&kept);
        // A top-up may come as a list of amounts, where there were only addresses or weights.
        if is_top_up && (kept.contains_key("split") || kept.contains_key("each") && list.is_err()) {
            let mut others = kept.clone();
            others.retain(|name, _| !OF_AMOUNTS.contains(&&**name));
            if let Some(amounts) = read(&others).ok().filter(|it| self.repeats_an_amount(it)) {
                (list, kept) = (Ok(amounts), others);
            }
        }
        if !kept.is_empty() {
            let flags: Vec<_> = kept.iter().map(as_typed).collect();
            console::note(format_args!(
                "the folder keeps {} for its list; --unset list-options drops that",
                flags.join(" ")
            ));
        }
        options.list = named.into_iter().chain(kept).collect();
        list.inspect(args::show_notes)
    }

    /// Refuses a list that is in doubt, or that new decimals have changed. The folder gets the decimals.
    pub fn settle(
        &self,
        airdrop: &Airdrop,
        list: &List,
        options: &mut FolderOptions,
    ) -> Result<()> {
        let (unit, decimals) = (self.unit, self.unit.known_decimals()?);
        let Some((paid, is_same)) = airdrop.paid() else {
            options.decimals = Some(decimals);
            return args::settle_doubts(list, false);
        };
        // The list that was paid is read as it was. A folder with no decimals is from before columns were
        // doubted, so its top-ups may have such columns too. But none burns anything unasked.
        let is_lenient = is_same
            || options.decimals.is_none()
                && (options.list.contains_key("allow-burn") || !self.burns_more(list));
        args::settle_doubts(list, is_lenient)?;

        // Some folders have no decimals. But only an SFT can get new ones, and it had none.
        let scaled = Amount::from_tokens(&paid.to_string(), decimals);
        let was_sft = unit.token.nonce > 0 && scaled.is_ok_and(|it| list.total() >= it);
        let before = options
            .decimals
            .unwrap_or(if was_sft { 0 } else { decimals });
        ensure!(
            before == decimals
                || is_same
                || options
                    .list
                    .get("unit")
                    .is_some_and(|it| it == "base-units")
                || self.repeats_an_amount(list),
            "{} had {before} decimals when this airdrop was paid, and has {decimals} now, so the same numbers \
             are other amounts: the list now reads as {}, and {} was paid in. Nothing was sent. Write the \
             amounts in the new decimals, or pass --unit base-units",
            unit.token,
            unit.show(list.total()),
            unit.show(paid)
        );
        Ok(())
    }

    fn issued(&self) -> Option<IssuedVouchers> {
        IssuedVouchers::read(&[voucher_file_in(self.folder)], QUIETLY).ok()
    }

    /// Whether anyone gets just what their voucher says, which shows that the numbers mean what they did.
    fn repeats_an_amount(&self, list: &List) -> bool {
        let repeats = |issued: IssuedVouchers| {
            (list.rows().iter()).any(|row| issued.total(row.address) == Some(row.amount))
        };
        self.issued().is_some_and(repeats)
    }

    fn burns_more(&self, list: &List) -> bool {
        let issued = LazyCell::new(|| self.issued());
        let was_issued =
            |row: &Row| issued.as_ref().and_then(|it| it.total(row.address)) == Some(row.amount);
        (list.rows().iter()).any(|row| row.address.is_for_burning() && !was_issued(row))
    }
}

fn as_typed((name, value): (&String, &Value)) -> String {
    match value {
        Value::String(text) => format!("--{name} {text}"),
        Value::Array(all) => {
            let all: Vec<_> = all.iter().filter_map(Value::as_str).collect();
            format!("--{name} {}", all.join(","))
        }
        _ => format!("--{name}"),
    }
}
