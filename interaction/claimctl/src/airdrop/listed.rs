//! A run's list, and its place among the folder's.

use std::collections::BTreeSet;
use std::path::Path;

use claims_chain::Contract;
use claims_list::{Context, List, ListOptions, Lookup, Reading, Schedule, Source, TokenKind, Unit};
use claims_voucher::{
    Address, Denomination, Error, Result, Time, Token, TokenId, invalid, quote, require,
};
use serde_json::{Map, Value};

use super::migrate::lenient_readings;
use super::record::{ListRecord, Record};
use super::rows::{self, Key, PartId, RowsId};

/// An option that is named takes the place of those that it can't go with.
const ALTERNATIVES: [&[&str]; 2] = [&["each", "split", "unit"], &["sum", "once"]];
/// These say who is left out, and hold for every round. The others are about one file.
const OF_EVERY_ROUND: [&str; 2] = ["exclude", "exclude-contracts"];
/// With these, a file of another layout would be misread and not refused.
const OF_THE_LAYOUT: [&str; 5] = ["columns", "unit", "sheet", "decimal-mark", "date-order"];

/// Options by the names of their flags.
type Flags = Map<String, Value>;

/// What a run says about its list.
pub struct ListRequest<'a> {
    pub path: &'a Path,
    pub round: Option<&'a str>,
    pub token: Option<&'a Token>,
    pub decimals: Option<u8>,
    pub options: &'a ListOptions,
    pub schedule: Schedule,
    pub keeps_options: bool,
    pub keeps_schedule: bool,
    pub lookup: &'a dyn Lookup,
}

pub struct Listed {
    pub record: ListRecord,
    /// The place of its earlier version among the folder's lists, once tokens are in or on their way.
    pub place: Option<usize>,
    /// The rows and the token of each part of the record.
    pub lists: Vec<List>,
    pub units: Vec<Denomination>,
    /// What else the file says. Nothing, if the rows are the folder's own.
    pub reading: Option<Reading>,
    /// The options that it has from the folder, as they are typed.
    pub kept: Vec<String>,
}

impl Listed {
    /// A file that is as it was, with the options that it had, is not read again: the folder has its rows.
    pub fn read(
        contract: &Contract,
        root: &Path,
        folder: Option<&Record>,
        request: &ListRequest,
    ) -> Result<Self> {
        let binding = folder.filter(|record| record.is_binding());
        let place = binding
            .map(|record| place_of(record, request.round))
            .transpose()?
            .flatten();
        let earlier = binding
            .zip(place)
            .map(|(record, place)| &record.lists[place]);
        let model = earlier.or(folder.and_then(|record| record.lists.last()));
        let is_new_round = binding.is_some() && earlier.is_none();

        let kept = kept_flags(
            model.filter(|_| request.keeps_options),
            request,
            is_new_round,
        )?;
        let source = Source::open(request.path)?;
        let began = earlier.map_or_else(|| contract.now(), |earlier| Ok(earlier.began))?;
        let record = request.record(&source, &kept, model, began)?;
        let mut listed = Self {
            record,
            place,
            lists: Vec::new(),
            units: Vec::new(),
            reading: None,
            kept: as_typed(&kept, |_| true),
        };
        if let Some((folder, earlier)) = binding.zip(earlier)
            && let Some(lists) = stored_rows(root, earlier, &listed.record)
        {
            listed.units =
                folder.units_of(contract, earlier.parts.iter().map(|part| &part.key.token))?;
            listed.record.parts = earlier.parts.clone();
            listed.lists = lists;
            return Ok(listed);
        }

        let lookup = Remembering {
            lookup: request.lookup,
            folder,
        };
        let context = Context {
            token: listed.record.token.clone(),
            decimals: request.decimals,
            contract: Some(contract.address()),
            schedule: listed.record.schedule,
            ..Context::new(&lookup, began)
        };
        let options = listed.record.options.clone();
        if let Some(migrated) = earlier.filter(|earlier| earlier.files.is_empty()) {
            for reading in lenient_readings(&source, &options, &context) {
                listed.take(reading)?;
                if listed.record.parts == migrated.parts {
                    return Ok(listed);
                }
            }
        }
        let reading =
            claims_list::read(&source, &options, &context).map_err(|error| match binding {
                // Without --round, only the list from before the rounds can be run, and this is not that.
                Some(folder) if request.round.is_none() && folder.lists.len() > 1 => {
                    needs_a_round(folder)
                }
                _ => listed.blaming_kept_options(error),
            })?;
        listed.take(reading)?;
        if let Some(folder) = folder
            && model.is_some_and(|model| is_new_round || model.parts != listed.record.parts)
        {
            listed.require_same_meaning(root, folder, &kept)?;
        }
        Ok(listed)
    }

    fn take(&mut self, mut reading: Reading) -> Result<()> {
        self.units = reading
            .parts
            .iter()
            .map(|part| part.unit())
            .collect::<Result<_>>()?;
        let parts = reading.parts.iter().zip(&self.units);
        let id = |(part, unit): (&claims_list::Part, &Denomination)| PartId {
            key: Key {
                timing: part.timing,
                token: unit.token.clone(),
            },
            rows: RowsId::of(&part.list),
        };
        self.record.parts = parts.map(id).collect();
        self.lists = reading.parts.drain(..).map(|part| part.list).collect();
        self.reading = Some(reading);
        Ok(())
    }

    /// What to tell the user of the options that come from the folder.
    pub fn kept_note(&self) -> Option<String> {
        (!self.kept.is_empty()).then(|| {
            format!(
                "the folder keeps {} for its list; --unset list-options drops that",
                self.kept.join(" ")
            )
        })
    }

    fn blaming_kept_options(&self, mut error: Error) -> Error {
        let hints = Vec::from_iter(error.hint.take().into_iter().chain(self.kept_note()));
        error.hint = Some(hints.join(". Also, ")).filter(|hint| !hint.is_empty());
        error
    }

    /// Another file's numbers mean what the last one's did if anyone gets just what a voucher of theirs says.
    fn require_same_meaning(&self, root: &Path, folder: &Record, kept: &Flags) -> Result<()> {
        let repeats_an_amount =
            || self.record.round.is_none() && self.repeats_an_amount(root, folder);
        let layout = as_typed(kept, |name| OF_THE_LAYOUT.contains(&name));
        require!(
            layout.is_empty() || repeats_an_amount(),
            invalid!(
                "an earlier list was read with {}, and with that none of this one's amounts are \
                 as they were",
                layout.join(" ")
            )
            .hint(
                "if it holds for this file too, pass it again. If not, pass --unset list-options"
            )
        );
        let is_in_tokens = self.record.options.unit != Some(Unit::BaseUnits);
        for unit in self
            .units
            .iter()
            .filter(|_| is_in_tokens && folder.is_binding())
        {
            let now = unit.known_decimals()?;
            let before = folder.decimals.get(&unit.token.id).copied().unwrap_or(now);
            require!(
                before == now || repeats_an_amount(),
                invalid!(
                    "{} had {before} decimals when this airdrop was paid, and has {now} now, so \
                     the same numbers are other amounts. Nothing was sent",
                    unit.token
                )
                .hint("write the amounts in base units, and pass --unit base-units")
            );
        }
        Ok(())
    }

    fn repeats_an_amount(&self, root: &Path, folder: &Record) -> bool {
        folder.escrows.iter().any(|escrow| {
            let Some(place) = self.record.place_of(&escrow.key) else {
                return false;
            };
            escrow.issued(root).is_some_and(|issued| {
                self.lists[place]
                    .rows()
                    .iter()
                    .any(|row| issued.total(row.address) == Some(row.amount))
            })
        })
    }

    /// Whether it differs from its earlier version. A round's name is paid once, and so are a list's rows.
    pub(super) fn differs_from(&self, folder: &Record, again: bool) -> Result<bool> {
        let earlier = self.place.map(|place| &folder.lists[place]);
        let is_unchanged = earlier.is_some_and(|earlier| earlier.parts == self.record.parts);
        require!(
            is_unchanged || self.record.round.is_some() || folder.lists.len() == 1,
            needs_a_round(folder)
        );
        let is_last = self
            .place
            .is_some_and(|place| place + 1 == folder.lists.len());
        if let Some(last) = folder.lists.last() {
            require!(
                is_last || folder.is_paid_up(),
                invalid!("{} is not paid in full yet", name_of(last)).hint("run that again first")
            );
        }
        if is_unchanged {
            return Ok(false);
        }
        if let Some(earlier) = earlier.filter(|earlier| earlier.round.is_some()) {
            require!(
                !folder.is_paid_up(),
                invalid!(
                    "{} was paid with another list, and a name is paid once",
                    name_of(earlier)
                )
                .hint(
                    "restore that list. If someone got too little, pay only the difference, in a \
                     round of its own"
                )
            );
        }
        let mut others = folder
            .lists
            .iter()
            .filter(|other| other.round != self.record.round);
        if let Some(twin) = others.rfind(|other| !again && self.repeats(other)) {
            return Err(invalid!(
                "{} had the very same rows, which would be paid again. Nothing was sent",
                name_of(twin)
            )
            .hint("to pay the same once more, pass --again"));
        }
        Ok(earlier.is_some())
    }

    /// Times play no part, since they differ when one list is read on two days.
    fn repeats(&self, earlier: &ListRecord) -> bool {
        let paid = BTreeSet::from_iter(
            earlier
                .parts
                .iter()
                .map(|part| (&part.key.token, &part.rows.fingerprint)),
        );
        self.record
            .parts
            .iter()
            .all(|part| paid.contains(&(&part.key.token, &part.rows.fingerprint)))
    }

    /// Gives the record this list, and returns its earlier version.
    pub(super) fn put_in(&self, folder: &mut Record) -> Result<Option<ListRecord>> {
        // A migrated folder may not have known them, and a reading that gives its very rows proves them.
        let earlier = self.place.map(|place| &folder.lists[place]);
        let is_proof = earlier
            .is_some_and(|earlier| earlier.files.is_empty() && earlier.parts == self.record.parts)
            && self.record.options.unit != Some(Unit::BaseUnits);
        for unit in &self.units {
            if is_proof || !folder.decimals.contains_key(&unit.token.id) {
                folder
                    .decimals
                    .insert(unit.token.id.clone(), unit.known_decimals()?);
            }
        }
        folder.herotags.extend(
            self.reading
                .iter()
                .flat_map(|reading| reading.herotags.clone()),
        );
        let Some(place) = self.place else {
            folder.lists.push(self.record.clone());
            return Ok(None);
        };
        Ok(Some(std::mem::replace(
            &mut folder.lists[place],
            self.record.clone(),
        )))
    }

    /// Puts the rows in the folder, unless they came from there.
    pub(super) fn save(&self, root: &Path) -> Result<()> {
        self.reading.as_ref().map_or(Ok(()), |reading| {
            rows::write(root, &self.record.parts, &self.lists, &reading.names)
        })
    }
}

/// The rows of the `earlier` version, if nothing that they were read from has changed.
fn stored_rows(root: &Path, earlier: &ListRecord, own: &ListRecord) -> Option<Vec<List>> {
    let has_same_files = own.files == earlier.files && !own.files.contains(&None);
    let is_as_it_was = has_same_files
        && own.options == earlier.options
        && own.token == earlier.token
        && own.schedule == earlier.schedule;
    is_as_it_was.then(|| rows::read(root, &earlier.parts))?
}

pub(super) fn name_of(list: &ListRecord) -> String {
    list.round
        .as_ref()
        .map_or("the list with no round's name".to_owned(), |name| {
            format!("the round {}", quote(name))
        })
}

fn place_of(folder: &Record, round: Option<&str>) -> Result<Option<usize>> {
    let place = folder
        .lists
        .iter()
        .position(|list| list.round.as_deref() == round);
    require!(place.is_some() || round.is_some(), needs_a_round(folder));
    Ok(place)
}

fn needs_a_round(folder: &Record) -> Error {
    let last = folder.lists.last().map(name_of).unwrap_or_default();
    invalid!("this airdrop is paid in rounds, and the last is {last}")
        .hint("pass --round with this list's name, a new one or that one")
}

impl ListRequest<'_> {
    /// The list's record, but for its parts.
    fn record(
        &self,
        source: &Source,
        kept: &Flags,
        model: Option<&ListRecord>,
        began: Time,
    ) -> Result<ListRecord> {
        let mut all = kept.clone();
        all.extend(flags(self.options, self.token)?);
        let token = serde_json::from_value(all.remove("token").unwrap_or_default())
            .map_err(std::io::Error::from)?;
        let options: ListOptions =
            serde_json::from_value(Value::Object(all)).map_err(std::io::Error::from)?;
        let mut files = vec![Some(source.digest()?)];
        for path in &options.exclude {
            // Reading a pipe would use it up.
            files.push(
                path.is_file()
                    .then(|| Source::open(path)?.digest())
                    .transpose()?,
            );
        }
        let named = self.schedule.in_dates(began);
        let schedule = model
            .filter(|_| self.keeps_schedule)
            .map_or(named, |model| named.or(model.schedule));
        Ok(ListRecord {
            round: self.round.map(str::to_owned),
            began,
            schedule,
            token,
            options,
            files,
            parts: Vec::new(),
        })
    }
}

/// The options of an earlier list that hold for this one.
fn kept_flags(
    model: Option<&ListRecord>,
    request: &ListRequest,
    is_new_round: bool,
) -> Result<Flags> {
    let Some(model) = model else {
        return Ok(Flags::new());
    };
    let named = flags(request.options, request.token)?;
    let mut kept = flags(&model.options, model.token.as_ref())?;
    for group in ALTERNATIVES
        .iter()
        .filter(|group| group.iter().any(|name| named.contains_key(*name)))
    {
        kept.retain(|name, _| !group.contains(&name.as_str()));
    }
    if request
        .options
        .each
        .iter()
        .chain(&request.options.split)
        .any(|share| share.token.is_some())
    {
        kept.remove("token");
    }
    if is_new_round {
        for name in ["each", "split"] {
            require!(
                !kept.contains_key(name),
                invalid!(
                    "the last list was read with --{name}, and each round has its own amounts"
                )
                .hint(format!(
                    "pass --{name} again, or --unset list-options for a list of amounts"
                ))
            );
        }
        kept.retain(|name, _| OF_EVERY_ROUND.contains(&name.as_str()));
    }
    kept.retain(|name, _| !named.contains_key(name));
    Ok(kept)
}

/// The options that are given.
fn flags(options: &ListOptions, token: Option<&Token>) -> Result<Flags> {
    let mut flags: Flags = serde_json::to_value(options)
        .and_then(serde_json::from_value)
        .map_err(std::io::Error::from)?;
    flags.insert("token".to_owned(), token.map(Token::to_string).into());
    flags.retain(|_, value| {
        !value.is_null() && *value != false && *value != Value::Array(Vec::new())
    });
    Ok(flags)
}

fn as_typed(flags: &Flags, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let typed = |(name, value): (&String, &Value)| match value {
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
    };
    flags
        .iter()
        .filter(|(name, _)| is_wanted(name))
        .map(typed)
        .collect()
}

/// A herotag stays whose it was when it was first paid, and a token that the network does not know keeps the
/// decimals that it was given.
struct Remembering<'a> {
    lookup: &'a dyn Lookup,
    folder: Option<&'a Record>,
}

impl Lookup for Remembering<'_> {
    fn token(&self, id: &TokenId) -> Result<Option<TokenKind>> {
        let kept = || {
            let folder = self.folder.filter(|folder| folder.is_binding())?;
            let is_collection = folder
                .escrows
                .iter()
                .any(|escrow| escrow.key.token.id == *id && escrow.key.token.nonce > 0);
            Some(TokenKind {
                decimals: *folder.decimals.get(id)?,
                is_collection,
                is_nft: false,
            })
        };
        Ok(self.lookup.token(id)?.or_else(kept))
    }

    fn herotags(&self, names: &[String]) -> Result<Vec<Option<Address>>> {
        let kept = |name: &String| self.folder?.herotags.get(name).copied();
        let new = Vec::from_iter(names.iter().filter(|name| kept(name).is_none()).cloned());
        let mut found = self.lookup.herotags(&new)?.into_iter();
        Ok(names
            .iter()
            .map(|name| kept(name).or_else(|| found.next().flatten()))
            .collect())
    }

    fn may_leave_out(&self, column: &str, example: &str) -> bool {
        self.lookup.may_leave_out(column, example)
    }
}
