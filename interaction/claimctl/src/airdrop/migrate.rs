//! Folders of formats 1 and 2. Nothing else knows them.
//!
//! They kept the terms as English sentences, the list's options in `options.json`, and rows only for rounds.
//! The rows of any other list come from its vouchers or, in mid-payment, from the list itself.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use claims_chain::store::RecordFile;
use claims_chain::{Intent, Terms, Transaction};
use claims_list::{
    Context, List, ListOptions, Lookup, Names, Reading, Schedule, Source, TokenKind, Unit,
    VestingFrom,
};
use claims_voucher::{
    About as _, Address, Amount, Domain, Lock, PERCENT_DECIMALS, Result, Time, Timing, TokenId,
    Vesting, invalid, require, sha256, voucher_file,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::options::{FolderOptions, OPTIONS};
use super::record::{
    EscrowRecord, Funded, IF_DAMAGED, ListRecord, PendingPayment, RECORD, Record, SharedTerms,
    VERSION, VOUCHERS,
};
use super::rows::{self, Key, PartId, RowsId};

const ROUNDS: &str = "rounds";

#[derive(Serialize, Deserialize)]
struct Versioned {
    version: u32,
    #[serde(flatten)]
    fields: Map<String, Value>,
}

impl RecordFile for Versioned {
    const VERSION: Option<u32> = Some(VERSION);
    const IF_DAMAGED: &str = IF_DAMAGED;
}

/// Format 1 has one escrow. Format 2 adds the last three fields.
#[derive(Deserialize)]
struct OldRecord {
    contract: Address,
    domain: Domain,
    funder: Address,
    began: Time,
    #[serde(flatten)]
    first: OldEscrow,
    more: Option<Vec<OldEscrow>>,
    rounds: Option<Vec<OldRound>>,
    schedule: Option<Value>,
}

#[derive(Deserialize)]
struct OldEscrow {
    choices: Choices,
    escrows_before: u64,
    #[serde(deserialize_with = "Option::deserialize")]
    funded: Option<OldFunded>,
    #[serde(deserialize_with = "Option::deserialize")]
    payment: Option<OldPayment>,
    has_issued: bool,
    #[serde(default)]
    is_dropped: bool,
    #[serde(default)]
    surplus: Amount,
}

/// Each is a sentence, or "none".
#[derive(Deserialize)]
struct Choices {
    token: String,
    deadline: String,
    manager: String,
    start: String,
    vesting: String,

    lock: String,
}

#[derive(Deserialize)]
struct OldFunded {
    escrow: u64,
    list: RowsId,
}

#[derive(Deserialize)]
struct OldPayment {
    list: RowsId,
    lock: Lock,
    #[serde(with = "hex")]
    terms: Vec<u8>,
    deadline: Time,
    payer: Option<Address>,
    #[serde(deserialize_with = "Option::deserialize")]
    route: Option<Route>,
    given_up: Option<(Address, u64)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Route {
    Sent(Transaction),
    Proposing(Transaction),
    Proposed,
    Unsigned {
        sender: Address,
        nonce: u64,
        is_proposal: bool,
    },
}

#[derive(Deserialize)]
struct OldRound {
    /// Empty for what the folder paid before it had rounds.
    name: String,
    fingerprint: String,
    began: Time,
    schedule: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct OldOptions {
    decimals: Option<u8>,
    token_decimals: BTreeMap<TokenId, u8>,
    herotags: BTreeMap<String, Address>,
    list: Map<String, Value>,
    rounds: BTreeMap<String, Map<String, Value>>,
}

/// The folder's record, of any format, for a command that only asks for its escrows. Nothing is written.
pub fn read(root: &Path) -> Result<Option<Record>> {
    match read_old(root)? {
        Some(old) => old
            .without_lists(root, &OldOptions::default())
            .about(root.join(RECORD).display())
            .map(Some),
        None => Record::read(&root.join(RECORD)),
    }
}

/// Brings the folder to today's format. If this is stopped before the record is replaced, it can begin again.
pub fn upgrade(root: &Path) -> Result<()> {
    let Some(old) = read_old(root)? else {
        return Ok(());
    };
    let mut options = FolderOptions::load(root)?;
    let kept: OldOptions = parse(Value::Object(std::mem::take(&mut options.rest)))
        .about(root.join(OPTIONS).display())?;
    let mut record = old
        .without_lists(root, &kept)
        .about(root.join(RECORD).display())?;
    let rounds = old.rounds.as_deref().unwrap_or_default();
    for round in rounds {
        let (parts, lists) = round.rows(root)?;
        rows::write(root, &parts, &lists, &Names::default())?;
        let mut list = list_record(
            kept.rounds.get(&round.name),
            round.began,
            schedule(&round.schedule)?,
            parts,
        )?;
        list.round = Some(round.name.clone()).filter(|name| !name.is_empty());
        record.lists.push(list);
    }
    if rounds.is_empty() {
        record
            .lists
            .extend(old.list_of_totals(root, &record, &kept)?);
    }
    record.write(&root.join(RECORD))?;
    for round in rounds {
        fs::remove_file(round.file(root)).ok();
    }
    fs::remove_dir(root.join(ROUNDS)).ok();
    if root.join(OPTIONS).exists() {
        options.save(root)?;
    }
    Ok(())
}

fn read_old(root: &Path) -> Result<Option<OldRecord>> {
    let path = root.join(RECORD);
    let Some(Versioned { version, fields }) =
        Versioned::read(&path)?.filter(|file| file.version < VERSION)
    else {
        return Ok(None);
    };
    let old: OldRecord = parse(Value::Object(fields)).about(path.display())?;
    require!(
        [
            old.more.is_some(),
            old.rounds.is_some(),
            old.schedule.is_some()
        ] == [version == 2; 3],
        invalid!(
            "{} is damaged: its fields do not fit its version",
            path.display()
        )
        .hint(IF_DAMAGED)
    );
    Ok(Some(old))
}

fn parse<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_json::from_value(value)
        .map_err(|cause| invalid!("it is damaged: {cause}").hint("restore it"))
}

impl OldRecord {
    fn without_lists(&self, root: &Path, kept: &OldOptions) -> Result<Record> {
        let all = Vec::from_iter([&self.first].into_iter().chain(self.more.iter().flatten()));
        let mut escrows = Vec::new();
        let mut decimals = kept.token_decimals.clone();

        for old in &all {
            let escrow = old.migrated(self.funder)?;
            let token = &escrow.key.token;
            // Only an SFT can get other decimals, and it had none.
            if let Some(known) = kept
                .decimals
                .filter(|_| escrows.is_empty())
                .or((token.nonce > 0 && kept.decimals.is_none()).then_some(0))
            {
                decimals.entry(token.id.clone()).or_insert(known);
            }
            escrows.push(escrow);
        }
        escrows[0].began_alone = all.len() == 1 || root.join(VOUCHERS).exists();
        let choices = &self.first.choices;
        let terms = SharedTerms {
            scheme: choices.lock.parse()?,
            deadline: choices.deadline.parse()?,
            manager: unless_none(&choices.manager).map(str::parse).transpose()?,
        };
        Ok(Record {
            version: VERSION,
            contract: self.contract,
            domain: self.domain,
            funder: self.funder,
            began: self.began,
            terms,
            decimals,
            herotags: kept.herotags.clone(),
            lists: Vec::new(),
            escrows,
        })
    }

    /// Nothing, if no payment was ever approved.
    fn list_of_totals(
        &self,
        root: &Path,
        record: &Record,
        kept: &OldOptions,
    ) -> Result<Option<ListRecord>> {
        let mut parts = BTreeMap::new();
        for escrow in record.escrows.iter().filter(|escrow| !escrow.is_dropped) {
            let pending = escrow.payment.as_ref().map(|payment| &payment.rows);
            if let Some(rows) = pending.or(escrow.funded.as_ref().map(|funded| &funded.rows)) {
                let issued = escrow
                    .voucher_file(root)
                    .and_then(|file| rows_of_vouchers(&file).ok());
                parts.insert(
                    escrow.key.clone(),
                    (
                        rows.clone(),
                        issued.filter(|list| RowsId::of(list) == *rows),
                    ),
                );
            }
        }
        let ids = Vec::from_iter(parts.iter().map(|(key, (rows, _))| PartId {
            key: key.clone(),
            rows: rows.clone(),
        }));
        let Some(first) = ids.first() else {
            return Ok(None);
        };
        if let Some(lists) = parts
            .into_values()
            .map(|(_, issued)| issued)
            .collect::<Option<Vec<_>>>()
        {
            rows::write(root, &ids, &lists, &Names::default())?;
        }
        let schedule = self
            .schedule
            .as_ref()
            .map_or(Ok(first.key.timing.into()), schedule)?;
        list_record(Some(&kept.list), self.began, schedule, ids).map(Some)
    }
}

fn rows_of_vouchers(file: &Path) -> Result<List> {
    let amounts = voucher_file::read(file)?.1.map(|voucher| {
        voucher.map(|voucher| (voucher.entitlement.recipient, voucher.entitlement.total))
    });
    rows::list_of(amounts.collect::<Result<Vec<_>>>()?)
}

fn list_record(
    flags: Option<&Map<String, Value>>,
    began: Time,
    schedule: Schedule,
    parts: Vec<PartId>,
) -> Result<ListRecord> {
    let mut flags = flags.cloned().unwrap_or_default();
    // Once there could be only one of each.
    for name in ["each", "split"] {
        if let Some(value) = flags.get_mut(name).filter(|value| value.is_string()) {
            *value = Value::Array(vec![value.take()]);
        }
    }
    let token = parse(flags.remove("token").unwrap_or_default()).about(OPTIONS)?;
    let options = parse(Value::Object(flags)).about(OPTIONS)?;
    Ok(ListRecord {
        round: None,
        began,
        schedule,
        token,
        options,
        files: Vec::new(),
        parts,
    })
}

/// A step of 90 minutes was written `90m`.
fn schedule(old: &Value) -> Result<Schedule> {
    let mut old = old.clone();
    if let Some(Value::String(step)) = old
        .get_mut("step")
        .filter(|step| step.as_str().is_some_and(|step| step.ends_with('m')))
    {
        step.push_str("in");
    }
    parse(old).about(RECORD)
}

impl OldEscrow {
    fn migrated(&self, funder: Address) -> Result<EscrowRecord> {
        let key = Key {
            timing: self.choices.timing()?,
            token: self.choices.token.parse()?,
        };
        Ok(EscrowRecord {
            funded: self.funded.as_ref().map(|funded| Funded {
                id: funded.escrow,
                rows: funded.list.clone(),
            }),
            payment: self
                .payment
                .as_ref()
                .map(|payment| payment.migrated(funder))
                .transpose()?,
            has_issued: self.has_issued,
            is_dropped: self.is_dropped,
            surplus: self.surplus,
            ..EscrowRecord::new(key, self.escrows_before)
        })
    }
}

impl OldPayment {
    fn migrated(&self, funder: Address) -> Result<PendingPayment> {
        let intent = self.route.as_ref().map(|route| match *route {
            Route::Sent(ref transaction) => Intent::of(transaction, false),
            Route::Proposing(ref transaction) => Intent::of(transaction, true),
            Route::Proposed => Intent::Proposed { action: None },
            Route::Unsigned {
                sender,
                nonce,
                is_proposal,
            } => Intent::Unsigned {
                sender,
                nonce,
                is_proposal,
            },
        });
        Ok(PendingPayment {
            rows: self.list.clone(),
            lock: self.lock.clone(),
            terms: Terms::of_arguments(&self.terms)?,
            deadline: self.deadline,
            payer: self.payer.unwrap_or(funder),
            intent,
            given_up: self.given_up,
        })
    }
}

fn unless_none(choice: &str) -> Option<&str> {
    Some(choice).filter(|choice| *choice != "none")
}

impl Choices {
    fn timing(&self) -> Result<Timing> {
        let starts_at = unless_none(&self.start).map(str::parse).transpose()?;
        let words = Vec::from_iter(
            self.vesting
                .split([' ', ','])
                .filter(|word| !word.is_empty()),
        );
        let vesting = match words[..] {
            ["none"] => None,
            [
                upfront,
                "at",
                start,
                "the",
                "rest",
                "by",
                end,
                "in",
                "steps",
                "of",
                step,
                "none",
                "of",
                "it",
                "before",
                cliff,
            ] => Some(vesting([start, cliff, end, upfront, step])?),
            _ => return Err(invalid!("it is damaged: a vesting can't be read").hint(IF_DAMAGED)),
        };
        Ok(Timing { starts_at, vesting })
    }
}

fn vesting([start, cliff, end, upfront, step]: [&str; 5]) -> Result<Vesting> {
    Ok(Vesting {
        upfront: Amount::from_tokens(upfront.trim_end_matches('%'), PERCENT_DECIMALS)?,
        start: start.parse()?,
        cliff: cliff.parse()?,
        end: end.parse()?,
        step: step.parse()?,
    })
}

impl OldRound {
    fn file(&self, root: &Path) -> PathBuf {
        root.join(ROUNDS)
            .join(format!("{:.16}.csv", self.fingerprint))
    }

    fn rows(&self, root: &Path) -> Result<(Vec<PartId>, Vec<List>)> {
        let path = self.file(root);
        let read = read_round(&path)
            .ok()
            .filter(|(parts, _)| fingerprint(parts) == self.fingerprint);
        read.ok_or_else(|| {
            invalid!(
                "{} is gone or was changed, so what the round {:?} paid is unknown",
                path.display(),
                self.name
            )
            .hint("restore it")
        })
    }
}

fn read_round(path: &Path) -> Result<(Vec<PartId>, Vec<List>)> {
    let damaged = |cause: csv::Error| invalid!("{cause}");
    let mut amounts = BTreeMap::<Key, Vec<_>>::new();
    for record in csv::Reader::from_path(path).map_err(damaged)?.records() {
        let record = record.map_err(damaged)?;
        let [
            address,
            token,
            amount,
            unlock,
            start,
            cliff,
            end,
            upfront,
            step,
        ] = Vec::from_iter(&record)[..]
        else {
            return Err(invalid!("a row has other columns"));
        };
        let timing = Timing {
            starts_at: (!unlock.is_empty()).then(|| unlock.parse()).transpose()?,
            vesting: (!start.is_empty())
                .then(|| vesting([start, cliff, end, upfront, step]))
                .transpose()?,
        };
        let key = Key {
            timing,
            token: token.parse()?,
        };
        amounts
            .entry(key)
            .or_default()
            .push((address.parse()?, Amount::from_tokens(amount, 0)?));
    }
    let mut parts = Vec::new();
    let mut lists = Vec::new();
    for (key, amounts) in amounts {
        let list = rows::list_of(amounts)?;
        parts.push(PartId {
            key,
            rows: RowsId::of(&list),
        });
        lists.push(list);
    }
    Ok((parts, lists))
}

fn fingerprint(parts: &[PartId]) -> String {
    let line = |PartId { key, rows }: &PartId| {
        let terms = Terms::default().with_timing(key.timing).encode().concat();
        format!(
            "{} {} {}\n",
            hex::encode(terms),
            key.token,
            rows.fingerprint
        )
    };
    let mut lines = Vec::from_iter(parts.iter().map(line));
    lines.sort();
    hex::encode(sha256(lines.concat().as_bytes()))
}

/// The ways in which a release may have read a list that today's reader asks about. One of them counts only
/// if it gives the very rows that the folder has recorded.
pub fn lenient_readings<'a>(
    source: &'a Source,
    options: &'a ListOptions,
    context: &'a Context,
) -> impl Iterator<Item = Reading> + 'a {
    let read = move |unit, ignore| {
        let options = ListOptions {
            unit,
            ignore,
            vesting_from: Some(VestingFrom::Start),
            allow_burn: true,
            ..options.clone()
        };
        let context = Context {
            lookup: &Lenient(context.lookup),
            token: context.token.clone(),
            ..*context
        };
        claims_list::read(source, &options, &context).ok()
    };
    [options.unit, Some(Unit::Tokens)]
        .into_iter()
        .flat_map(move |unit| {
            let whole = read(unit, options.ignore.clone());
            // Release 0146d0a read no schedules.
            let numbers = whole
                .iter()
                .flat_map(|reading| &reading.schedule_columns)
                .map(|place| (place + 1).to_string());
            let ignore = Vec::from_iter(numbers);
            let without_schedules =
                (!ignore.is_empty()).then(|| read(unit, [options.ignore.clone(), ignore].concat()));
            whole.into_iter().chain(without_schedules.flatten())
        })
}

struct Lenient<'a>(&'a dyn Lookup);

impl Lookup for Lenient<'_> {
    fn token(&self, id: &TokenId) -> Result<Option<TokenKind>> {
        self.0.token(id)
    }

    fn herotags(&self, names: &[String]) -> Result<Vec<Option<Address>>> {
        self.0.herotags(names)
    }

    fn may_leave_out(&self, _: &str, _: &str) -> bool {
        true
    }
}
