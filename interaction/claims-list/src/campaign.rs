//! A list whose rows say what they get, and when. Rows that agree on both make one part, which one
//! escrow pays.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::io::Write;
use std::path::Path;

use claims_voucher::{
    Address, Amount, Denomination, ErrorKind, PERCENT_DECIMALS, Problem, Result, Time, Timing,
    Token, TokenId, Vesting, invalid, quote, refused, require,
};

use super::columns::{Honoured, Layout, SCHEDULE, nonce};
use super::options::{Column, Options};
use super::record::{Cell, Record};
use super::timing::TimingReader;
use super::{List, Row, Source};
use crate::date::DateOrder;
use crate::schedule::Schedule;

/// The most escrows in one campaign.
pub const MAX_ESCROWS: usize = 2_000;
/// One schedule can be spelled in several ways, so more spellings than escrows are read.
const MAX_SPELLINGS: usize = 10 * MAX_ESCROWS;

/// What only a network can say about a list.
pub trait Lookup {
    /// An invalid input if there is no such token.
    fn token(&self, id: &TokenId) -> Result<TokenKind>;
    /// Whose each name is, if anyone's.
    fn herotags(&self, names: &[String]) -> Result<Vec<Option<Address>>>;
}

/// What reading a row's amount needs to know of its token.
#[derive(Clone, Copy)]
pub struct TokenKind {
    /// Its decimals.
    pub decimals: u8,
    /// Whether its tokens have nonces.
    pub is_collection: bool,
    /// Whether there is only one of each nonce.
    pub is_nft: bool,
}

/// What it takes to read a campaign's list, besides [`Options`].
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub lookup: &'a dyn Lookup,
    /// An empty cell takes its term from this.
    pub schedule: Schedule,
    /// What the lengths in that count from.
    pub now: Time,
    /// Whether a cell's length may count from `now` too. A safe's member who checks the list would count
    /// it from another day.
    pub cells_count_from_now: bool,
    pub date_order: Option<DateOrder>,
    /// False for a list that was paid before schedules were read.
    pub reads_schedules: bool,
}

impl Context<'_> {
    /// With a token in the options, a column of tokens only has to agree with it, or says what a row holds.
    pub(super) fn honoured(&self, options: &Options) -> Honoured {
        Honoured {
            tokens: options.token.is_none(),
            schedules: self.reads_schedules,
        }
    }
}

/// The rows that have one token and one schedule.
#[derive(Clone, Debug)]
pub struct Part {
    pub unit: Denomination,
    pub timing: Timing,
    pub list: List,
}

impl Part {
    /// Parts are kept in this order, so a recipient's tranches come by their dates.
    pub fn key(&self) -> (Timing, Token) {
        (self.timing, self.unit.token.clone())
    }
}

pub fn require_few_enough(escrows: usize) -> Result<()> {
    require!(escrows <= MAX_ESCROWS, "{}", too_many(&escrows.to_string()));
    Ok(())
}

fn too_many(count: &str) -> String {
    format!(
        "it would take {count} escrows, one for each token, NFT and schedule, and a campaign has \
         at most {MAX_ESCROWS}: split the list into several campaigns"
    )
}

/// The heading of [`write_csv`].
const CSV_HEADER: [&str; 9] = [
    "address",
    "token",
    "amount_base_units",
    "unlock",
    "vesting start",
    "cliff",
    "vesting end",
    "upfront",
    "step",
];

/// Writes parts as one list that leaves nothing to infer.
pub fn write_csv(parts: &[Part], out: impl Write) -> io::Result<()> {
    let mut out = csv::Writer::from_writer(out);
    out.write_record(CSV_HEADER)?;
    for Part { unit, timing, list } in parts {
        let unlock = timing.starts_at.map(|it| it.to_string());
        let vesting = timing.vesting.map(|it| {
            let [start, cliff, end] = [it.start, it.cliff, it.end].map(|time| time.to_string());
            let upfront = format!("{}%", it.upfront.to_tokens(PERCENT_DECIMALS));
            [start, cliff, end, upfront, format!("{}s", it.step.0)]
        });
        let schedule = [
            &[unlock.unwrap_or_default()][..],
            &vesting.unwrap_or_default(),
        ]
        .concat();
        for row in list.rows() {
            let own = [
                row.address.to_string(),
                unit.token.to_string(),
                row.amount.to_string(),
            ];
            out.write_record(own.iter().chain(&schedule))?;
        }
    }
    out.flush()
}

/// A campaign's list as `claimctl check` prints it, with no schedule in the options, and its notes. For tests
/// and fuzzers, which bring their own network.
pub fn clean_campaign(
    bytes: &[u8],
    options: &Options,
    lookup: &dyn Lookup,
    now: Time,
) -> Result<(String, Vec<String>)> {
    let context = Context {
        lookup,
        schedule: Schedule::default(),
        now,
        cells_count_from_now: true,
        date_order: None,
        reads_schedules: true,
    };
    let ((parts, reading), mut clean) = (
        Source::Bytes(bytes.into()).parts(options, &context)?,
        Vec::new(),
    );
    reading.require_no_doubts()?;
    write_csv(&parts, &mut clean).map_err(|cause| invalid!("{cause}"))?;
    Ok((String::from_utf8_lossy(&clean).into_owned(), reading.notes))
}

/// Reads back what [`write_csv`] wrote, and nothing else. The parts lack their decimals.
pub fn read_csv(path: &Path) -> Result<Vec<Part>> {
    let damaged = |cause: csv::Error| invalid!("{}: {cause}", path.display());
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    for (record, number) in csv::Reader::from_path(path)
        .map_err(damaged)?
        .records()
        .zip(2..)
    {
        let record = record.map_err(damaged)?;
        let cell = |index| record.get(index).unwrap_or_default();
        let time = |index| {
            Some(cell(index))
                .filter(|it| !it.is_empty())
                .map(str::parse)
                .transpose()
        };
        let vesting = |start| -> Result<_> {
            let upfront = Amount::from_tokens(cell(7).trim_end_matches('%'), PERCENT_DECIMALS)?;
            Ok(Vesting {
                upfront,
                start,
                cliff: cell(5).parse()?,
                end: cell(6).parse()?,
                step: cell(8).parse()?,
            })
        };
        let timing = Timing {
            starts_at: time(3)?,
            vesting: time(4)?.map(vesting).transpose()?,
        };
        let row = Row::new(number, cell(0).parse()?, Amount::from_tokens(cell(2), 0)?);
        parts
            .entry((timing, cell(1).parse()?))
            .or_default()
            .push(row);
    }
    let part = |((timing, token), rows)| {
        Ok(Part {
            unit: Denomination {
                token,
                decimals: None,
            },
            timing,
            list: List::of_rows(rows)?,
        })
    };
    parts.into_iter().map(part).collect()
}

/// Gives each row the number of its part while a list is read.
pub(super) struct Sorter<'a> {
    layout: &'a Layout,
    context: &'a Context<'a>,
    /// The token of every row, if the options name it.
    given: Option<Denomination>,
    kinds: HashMap<TokenId, std::result::Result<TokenKind, String>>,
    /// Each token with each way in which a schedule is spelled for it, and the first row that has both.
    spellings: Vec<(Denomination, Record)>,
    places: HashMap<(Token, String), u16>,
    /// The first nonce that looks like hex, and the first that would be another number if it were.
    nonces: [Option<(String, u32)>; 2],
    /// Once it has settled: what each part is.
    parts: Vec<(Denomination, Timing)>,
}

impl<'a> Sorter<'a> {
    pub fn new(layout: &'a Layout, context: &'a Context, options: &Options) -> Result<Self> {
        require!(
            options.token.is_some() || layout.term(Column::Token).is_some(),
            invalid!("the list has no column of tokens, with EGLD or ids such as REWARD-a1b2c3")
                .hint("add one headed token, or pass --token")
        );
        let decimals = Some(options.decimals);
        Ok(Self {
            layout,
            context,
            given: (options.token.clone()).map(|token| Denomination { token, decimals }),
            kinds: HashMap::new(),
            spellings: Vec::new(),
            places: HashMap::new(),
            nonces: Default::default(),
            parts: Vec::new(),
        })
    }

    /// What the row is paid in, and whether that is an NFT. An invalid input is the row's fault.
    pub fn token(&mut self, record: &Record) -> Result<(Denomination, bool)> {
        if let Some(given) = &self.given {
            return Ok((given.clone(), false));
        }
        let layout = self.layout;
        let cell = |kind| record.cell(layout.term(kind)?);
        let text = &cell(Column::Token)
            .ok_or_else(|| invalid!("the token is missing"))?
            .text;
        let mut token: Token = match text.eq_ignore_ascii_case("EGLD") {
            true => TokenId::egld().into(),
            false => text.parse()?,
        };
        if let Some(cell) = cell(Column::Nonce).filter(|it| it.text != "-") {
            let nonce = self.nonce(cell, record.number)?;
            require!(
                token.nonce == 0 || token.nonce == nonce,
                "{token} has the nonce {} in decimal, and the row says {}",
                token.nonce,
                quote(&cell.text)
            );
            token.nonce = nonce;
        }
        let (id, kind) = (&token.id, self.kind(&token.id)?);
        require!(
            !kind.is_collection || token.nonce > 0,
            invalid!("{id} is a collection").hint(format!(
                "give the token's nonce, or its whole id, as in {id}-01"
            ))
        );
        require!(
            kind.is_collection || token.nonce == 0,
            "{id} is a fungible token, which has no nonce"
        );
        let decimals = Some(kind.decimals);
        Ok((Denomination { token, decimals }, kind.is_nft))
    }

    fn kind(&mut self, id: &TokenId) -> Result<TokenKind> {
        if !self.kinds.contains_key(id) {
            if self.kinds.len() == MAX_ESCROWS {
                return Err(refused!("{}", too_many("more")));
            }
            let kind = match self.context.lookup.token(id) {
                Err(error) if error.kind == ErrorKind::Invalid => Err(error.to_string()),
                kind => Ok(kind?),
            };
            self.kinds.insert(id.clone(), kind);
        }
        self.kinds[id].clone().map_err(|cause| invalid!("{cause}"))
    }

    /// Digits alone are decimal. Beside `0a` or `01`, though, `10` may be sixteen, and so another NFT.
    fn nonce(&mut self, cell: &Cell, row: u32) -> Result<u64> {
        let text = &cell.text;
        let value = nonce(text).ok_or_else(|| invalid!("{} is not a nonce", quote(text)))?;
        let has_letter = text.contains(|c: char| c.is_ascii_alphabetic());
        let signs = [
            has_letter || value > 0 && text.starts_with('0'),
            !has_letter && value > 9,
        ];
        for (first, _) in self.nonces.iter_mut().zip(signs).filter(|(_, has)| *has) {
            first.get_or_insert((text.clone(), row));
        }
        if let ([Some((hex, hex_row)), Some((other, other_row))], true) =
            (&self.nonces, signs.contains(&true))
        {
            return Err(invalid!(
                "the nonce {} of row {hex_row} looks like hex, so {} of row {other_row} may be \
                 hex too: write every nonce in decimal with no leading zero, or give whole ids",
                quote(hex),
                quote(other)
            ));
        }
        Ok(value)
    }

    /// A number for the row's token and its schedule's cells, until [`Self::settle`] gives that of its part.
    pub fn place(&mut self, record: &Record, unit: &Denomination) -> Result<u16> {
        let mut spelling = String::new();
        for column in SCHEDULE.into_iter().filter_map(|it| self.layout.term(it)) {
            if let Some(cell) = record.cell(column) {
                spelling.extend([&cell.text, "\0", cell.unit.as_deref().unwrap_or_default()]);
                spelling.push(cell.kind as u8 as char);
            }
            spelling.push('\n');
        }
        let next = self.spellings.len();
        let place = *self
            .places
            .entry((unit.token.clone(), spelling))
            .or_insert(next as u16);
        if usize::from(place) == next {
            if next == MAX_SPELLINGS {
                return Err(refused!("{}", too_many("more")));
            }
            self.spellings.push((unit.clone(), record.clone()));
        }
        Ok(place)
    }

    /// Reads the schedules, which takes the whole list: a later date may show how an earlier one is meant.
    /// Rows with a bad one are taken out.
    pub fn settle(
        &mut self,
        rows: &mut Vec<Row>,
        problems: &mut Vec<Problem>,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let records = self.spellings.iter().map(|(_, record)| record);
        let mut reader = TimingReader::new(self.layout, self.context, records.clone())?;
        let timings: Vec<_> = records.map(|it| reader.timing(it)).collect();
        notes.extend(reader.into_notes());
        let key = |place: usize| {
            Some((
                *timings[place].as_ref().ok()?,
                &self.spellings[place].0.token,
            ))
        };
        let units: BTreeMap<_, _> = (0..timings.len())
            .filter_map(|place| Some((key(place)?, &self.spellings[place].0)))
            .collect();
        require_few_enough(units.len())?;
        let numbers: BTreeMap<_, _> = units.keys().copied().zip(0_u16..).collect();
        let numbers =
            Vec::from_iter((0..timings.len()).map(|place| key(place).map(|it| numbers[&it])));
        rows.retain_mut(|row| {
            let place = usize::from(row.part);
            if let Err(cause) = &timings[place] {
                problems.push(Problem {
                    hint: None,
                    row: row.number,
                    cause: cause.to_string(),
                });
            }
            numbers[place]
                .inspect(|number| row.part = *number)
                .is_some()
        });
        self.parts = (units.into_iter())
            .map(|((timing, _), unit)| (unit.clone(), timing))
            .collect();

        let is_free = |row: &&Row| self.parts[usize::from(row.part)].1 == Timing::default();
        let (mut free, all) = (rows.iter().filter(is_free), rows.len());
        if let Some((first, count)) = free
            .next()
            .map(|it| (it.number, 1 + free.count()))
            .filter(|(_, count)| *count < all)
        {
            notes.push(format!(
                "rows with no schedule, which are free at once: {count}, from row {first} on"
            ));
        }
        Ok(())
    }

    /// Names each row that gives away an NFT of which the list has given the only one.
    pub fn nfts_given_twice(&self, rows: &[Row]) -> Vec<Problem> {
        let (mut given, mut problems) = (BTreeMap::new(), Vec::new());
        let is_nft =
            |token: &Token| matches!(self.kinds.get(&token.id), Some(Ok(kind)) if kind.is_nft);
        let nfts: BTreeSet<_> = (0..self.parts.len())
            .filter(|it| is_nft(&self.parts[*it].0.token))
            .collect();
        for row in rows.iter().filter(|row| nfts.contains(&row.part.into())) {
            let token = &self.parts[usize::from(row.part)].0.token;
            let cause = match *given.entry(token).or_insert(row.number) {
                first if first != row.number => {
                    format!("there is only one {token}, and row {first} gets it")
                }
                _ if row.amount > Amount::from(1) => format!("there is only one {token}"),
                _ => continue,
            };
            problems.push(Problem {
                hint: None,
                row: row.number,
                cause,
            });
        }
        problems
    }

    /// What each part is, by its number.
    pub fn into_parts(self) -> Vec<(Denomination, Timing)> {
        self.parts
    }
}

/// Deals a list's rows out to their parts. What is left of the list says how it was read.
pub(super) fn deal(list: &mut List, parts: Vec<(Denomination, Timing)>) -> Result<Vec<Part>> {
    let mut rows = std::mem::take(&mut list.rows);
    let mut dealt = Vec::new();
    rows.sort_unstable_by_key(|row| (row.part, row.number));
    // From the end, so that a million rows are never held twice.
    while let Some(part) = rows.last().map(|row| row.part) {
        let own = match rows.partition_point(|row| row.part < part) {
            0 => std::mem::take(&mut rows),
            start => rows.split_off(start),
        };
        rows.shrink_to_fit();
        let (unit, timing) = parts[usize::from(part)].clone();
        dealt.push(Part {
            unit,
            timing,
            list: List::of_rows(own)?,
        });
    }
    dealt.reverse();
    Ok(dealt)
}
