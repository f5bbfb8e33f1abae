//! Rounds: lists that are added up. Each is kept in the folder, so the totals can always be made again.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::PathBuf;

use claims_chain::{QUIETLY, Terms};
use claims_list::{List, Part, Row, Schedule, read_csv, write_csv};
use claims_voucher::{
    Address, Amount, Denomination, Error, Result, Time, Timing, Token, TokenId, files, invalid,
    quote, require,
};
use sha2::{Digest as _, Sha256};

use super::campaign::Campaign;
use super::folder::{Folder, ROUNDS, voucher_file};
use super::record::{AirdropRecord, RoundRecord};
use super::sorted_list::ListId;
use crate::issued::IssuedVouchers;

/// The round that a run pays, among the campaign's others.
pub struct Round {
    name: String,
    all: Vec<RoundRecord>,
    /// The rounds that the folder has yet to get, by their fingerprints.
    unsaved: Vec<(String, Vec<Part>)>,
}

impl Round {
    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn all(&self) -> &[RoundRecord] {
        &self.all
    }

    /// Whether no earlier run has approved it.
    pub fn is_new(&self) -> bool {
        !self.unsaved.is_empty()
    }

    pub(super) fn save(&self, folder: &Folder) -> Result<()> {
        for (fingerprint, parts) in &self.unsaved {
            let (root, path) = (folder.path(ROUNDS), file_of(folder, fingerprint));
            fs::create_dir_all(&root).map_err(Error::file(&root))?;
            files::write_private(&path, |out| {
                write_csv(parts, out).map_err(Error::file(&path))
            })?;
        }
        Ok(())
    }
}

/// Its name comes from its rows, so a round that is never approved overwrites no other.
fn file_of(folder: &Folder, fingerprint: &str) -> PathBuf {
    folder.path(ROUNDS).join(format!("{fingerprint:.16}.csv"))
}

fn fingerprint(parts: &[Part]) -> String {
    let terms = |it: &Part| hex::encode(Terms::default().with_timing(it.timing).encode().concat());
    digest(
        parts
            .iter()
            .map(|it| format!("{} {}", terms(it), rows_of(it))),
    )
}

fn rows_of(part: &Part) -> String {
    format!(
        "{} {}\n",
        part.unit.token,
        ListId::of(&part.list).fingerprint
    )
}

fn digest(lines: impl Iterator<Item = String>) -> String {
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    hex::encode(Sha256::digest(lines.concat()))
}

impl Campaign<'_> {
    /// When the round of this name was first run, if it has been.
    pub fn round_began(&self, name: &str) -> Option<Time> {
        let round = self.binding()?.rounds.iter().find(|it| it.name == name);
        round.map(|it| Time(it.began))
    }

    /// Whether the `round` is the folder's first, or would be.
    pub fn begins_with(&self, round: &str) -> bool {
        self.binding()
            .is_none_or(|record| (record.rounds.first()).is_some_and(|first| first.name == round))
    }

    /// Whether any of these parts has the rows that an earlier run approved. A `round` must have all of its own.
    pub fn has_approved_any(&self, round: Option<&str>, parts: &[Part]) -> bool {
        self.approved(round, parts).contains(&true)
    }

    /// Whether all of them have, and tokens are in or on their way.
    pub fn has_paid(&self, round: Option<&str>, parts: &[Part]) -> bool {
        self.binding().is_some() && !self.approved(round, parts).contains(&false)
    }

    fn approved(&self, round: Option<&str>, parts: &[Part]) -> Vec<bool> {
        let Some(record) = &self.record else {
            return vec![false];
        };
        if let Some(name) = round {
            let rows = digest(parts.iter().map(rows_of));
            let is_own = |known: &RoundRecord| known.name == name && known.rows == rows;
            return vec![record.rounds.iter().any(is_own)];
        }
        let mut known = BTreeSet::new();
        for part in &record.parts {
            known.extend(part.funded.iter().map(|funded| &funded.list.fingerprint));
            known.extend(part.payment.iter().map(|payment| &payment.list.fingerprint));
        }
        let is_known = |part: &Part| known.contains(&ListId::of(&part.list).fingerprint);
        parts.iter().map(is_known).collect()
    }

    /// Refuses a list of totals where lists are rounds.
    pub fn require_no_rounds(&self) -> Result<()> {
        match self.binding().and_then(|it| it.rounds.last()) {
            Some(last) => Err(invalid!(
                "this airdrop is paid in rounds, the last of which is {}",
                quote(&last.name)
            )
            .hint("pass --round with this list's name, a new one or that one")),
            None => Ok(()),
        }
    }

    /// The round of these `parts`, and everyone's totals with it. `began` and `schedule` are how it was read.
    /// `may_repeat` the rows of an earlier list, and `may_replace` a round that is unfinished.
    pub fn with_round(
        &self,
        name: &str,
        parts: Vec<Part>,
        (began, schedule): (Time, Schedule),
        [may_repeat, may_replace]: [bool; 2],
    ) -> Result<(Round, Vec<Part>)> {
        let described = |name: &str, parts: &[Part], began| RoundRecord {
            name: name.to_owned(),
            fingerprint: fingerprint(parts),
            rows: digest(parts.iter().map(rows_of)),
            began,
            schedule,
        };
        let own = described(name, &parts, began.0);
        let (record, shown) = (self.binding(), quote(name));
        let mut round = Round {
            name: name.to_owned(),
            all: record.map(|it| it.rounds.clone()).unwrap_or_default(),
            unsaved: Vec::new(),
        };
        if let Some(record) = record.filter(|it| it.rounds.is_empty()) {
            let earlier = self.paid_before_rounds(record)?;
            let (first, paid) = (
                described("", &earlier, record.began),
                BTreeSet::from_iter(earlier.iter().map(rows_of)),
            );
            require!(
                may_repeat || !parts.iter().all(|it| paid.contains(&rows_of(it))),
                invalid!(
                    "this list was paid before, with no round's name, and as {shown} it would be \
                     paid again"
                )
                .hint("to pay the same once more, pass --again")
            );
            round.unsaved.push((first.fingerprint.clone(), earlier));
            round.all.push(first);
        } else if let Some(last) = round
            .all
            .last()
            .filter(|_| record.is_some_and(|it| !it.is_paid_up()))
        {
            require!(
                last.name == name,
                invalid!("the round {} is not paid in full yet", quote(&last.name))
                    .hint("run it again first")
            );
            if last.fingerprint != own.fingerprint {
                require!(
                    may_replace,
                    invalid!("the round {shown} was begun with another list")
                        .hint("restore that list, or pass --resend to put this one in its place")
                );
                round.all.pop();
            }
        }
        match round.all.iter().find(|it| it.name == name) {
            Some(known) => require!(
                known.fingerprint == own.fingerprint,
                invalid!("the round {shown} was paid with another list, and a name is paid once")
                    .hint(
                        "restore that list. If someone got too little, pay only the difference, \
                         in a round of its own"
                    )
            ),
            None => {
                if let Some(twin) = round.all.iter().rfind(|earlier| earlier.rows == own.rows) {
                    require!(
                        may_repeat,
                        invalid!(
                            "the round {} had the very same rows, so this seems to be its list. \
                             Nothing was sent",
                            quote(&twin.name)
                        )
                        .hint("to pay the same once more, pass --again")
                    );
                }
                round.unsaved.push((own.fingerprint.clone(), parts.clone()));
                round.all.push(own.clone());
            }
        }

        let (mut totals, mut units) = (Totals::default(), HashMap::new());
        units.extend(
            parts
                .iter()
                .map(|it| (it.unit.token.id.clone(), it.unit.decimals)),
        );
        for it in &round.all {
            match round
                .unsaved
                .iter()
                .find(|(fingerprint, _)| *fingerprint == it.fingerprint)
            {
                Some((_, unsaved)) => totals.add(unsaved)?,
                None if it.fingerprint == own.fingerprint => totals.add(&parts)?,
                None => totals.add(&self.stored_round(it)?)?,
            }
        }
        let parts = totals.into_parts(|token| self.unit_of(token, &mut units))?;
        Ok((round, parts))
    }

    fn unit_of(
        &self,
        token: Token,
        known: &mut HashMap<TokenId, Option<u8>>,
    ) -> Result<Denomination> {
        if !known.contains_key(&token.id) {
            known.insert(
                token.id.clone(),
                self.contract.gateway().denomination(&token)?.decimals,
            );
        }
        Ok(Denomination {
            decimals: known[&token.id],
            token,
        })
    }

    fn stored_round(&self, round: &RoundRecord) -> Result<Vec<Part>> {
        let path = file_of(&self.folder, &round.fingerprint);
        let parts = read_csv(&path)
            .ok()
            .filter(|it| fingerprint(it) == round.fingerprint);
        parts.ok_or_else(|| {
            invalid!(
                "{} is gone or was changed, so what the round {} paid is unknown",
                path.display(),
                quote(&round.name)
            )
            .hint("restore it")
        })
    }

    /// What the folder's vouchers say, which becomes its first round.
    fn paid_before_rounds(&self, record: &AirdropRecord) -> Result<Vec<Part>> {
        let unfinished = || {
            invalid!("this airdrop began with no round's name")
                .hint("finish it with its own list first, which writes its vouchers")
        };
        let mut parts = Vec::new();
        for (place, part) in record
            .parts
            .iter()
            .enumerate()
            .filter(|(_, it)| !it.is_dropped)
        {
            let file = voucher_file(self.folder.root(), record, place)
                .filter(|it| it.exists() && part.payment.is_none());
            let (file, funded) = file.zip(part.funded.as_ref()).ok_or_else(unfinished)?;
            let issued = IssuedVouchers::read(&[file], QUIETLY)?;
            let list = list_of(
                issued
                    .recipients()
                    .iter()
                    .map(|it| (*it, issued.total(*it).unwrap_or_default())),
            )?;
            if ListId::of(&list).fingerprint != funded.list.fingerprint {
                return Err(unfinished());
            }
            let escrow = self.contract.escrow(funded.escrow)?;
            parts.push(Part {
                timing: escrow.terms.timing(),
                unit: Denomination {
                    token: escrow.token,
                    decimals: None,
                },
                list,
            });
        }
        Ok(parts)
    }
}

fn list_of(rows: impl Iterator<Item = (Address, Amount)>) -> Result<List> {
    List::of_rows(
        rows.zip(1..)
            .map(|((address, amount), number)| Row::new(number, address, amount))
            .collect(),
    )
}

#[derive(Default)]
struct Totals(BTreeMap<(Timing, Token), BTreeMap<Address, Amount>>);

impl Totals {
    fn add(&mut self, parts: &[Part]) -> Result<()> {
        for part in parts {
            let totals = self.0.entry(part.key()).or_default();
            for row in part.list.rows() {
                let total = totals.entry(row.address).or_default();
                *total = Amount::sum([*total, row.amount])?;
            }
        }
        Ok(())
    }

    fn into_parts(
        self,
        mut unit_of: impl FnMut(Token) -> Result<Denomination>,
    ) -> Result<Vec<Part>> {
        let part = |((timing, token), totals): (_, BTreeMap<_, _>)| {
            Ok(Part {
                unit: unit_of(token)?,
                timing,
                list: list_of(totals.into_iter())?,
            })
        };
        self.0.into_iter().map(part).collect()
    }
}
