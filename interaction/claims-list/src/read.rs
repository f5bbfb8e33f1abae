//! From a file to its parts.

use std::collections::BTreeSet;

use claims_voucher::{About as _, Address, Amount, Result, Token, invalid, require};

use crate::context::Context;
use crate::excluded;
use crate::layout::{Layout, SCHEDULE};
use crate::limits::{MAX_ROWS, require_few_escrows, too_many_rows};
use crate::list::Reading;
use crate::options::{Amounts, ListOptions};
use crate::per_token::for_token;
use crate::record::{HEAD_ROWS, Record, Table};
use crate::rows::{Job, RowReader};
use crate::source::Source;
use crate::tokens::Paid;
use crate::unit::{Units, words};

/// How many records' tokens and herotags are looked up together.
const AT_ONCE: usize = 128;

/// Reads the list, or names every bad row.
pub fn read(source: &Source, options: &ListOptions, context: &Context) -> Result<Reading> {
    let excluded = read_excluded(options, context)?;
    let read_for = |share| {
        let job = Job {
            options,
            context,
            excluded: &excluded,
            share,
        };
        source.with_table(options.sheet.as_deref(), |table| read_table(table, &job))
    };
    // A total is shared out over the whole list, so the list is read once for each token.
    let mut shares = shares(options, context)?.into_iter();
    let mut reading = read_for(shares.next())?;
    for share in shares {
        let more = read_for(Some(share))?;
        reading.parts.extend(more.parts);
        for note in more.notes {
            if !reading.notes.contains(&note) {
                reading.notes.push(note);
            }
        }
    }
    require_few_escrows(reading.parts.len())?;
    reading
        .parts
        .sort_by_key(|part| (part.timing, part.token.clone()));
    reading.has_tokens = reading.parts.iter().any(|part| part.token != context.token);
    Ok(reading)
}

/// Each token that `--each` and `--split` pay, with what they say of it.
fn shares(options: &ListOptions, context: &Context) -> Result<Vec<(Paid, Amounts)>> {
    let given = options.each.iter().chain(&options.split);
    let tokens: BTreeSet<Option<&Token>> = given
        .map(|share| share.token.as_ref().or(context.token.as_ref()))
        .collect();
    require!(
        !tokens.is_empty() || !options.count,
        invalid!("rows that are only counted have no amounts")
            .hint("pass --each AMOUNT for each row, or --split TOTAL")
    );
    require!(
        tokens.is_empty() || context.token.is_none() || tokens.contains(&context.token.as_ref()),
        "--each and --split name other tokens than the one that is paid"
    );
    require!(
        tokens.len() <= 1 || context.decimals.is_none(),
        invalid!("--decimals is for one token, and --each and --split name several")
            .hint("pass a gateway in its place")
    );
    let mut shares = Vec::new();
    for token in tokens {
        let paid = Paid::given(token, context)?;
        let amount = |text: &str, flag| {
            let amount = Amount::from_tokens(text, paid.decimals).about(flag)?;
            require!(amount > Amount::ZERO, "{flag} must be more than zero");
            Ok::<_, claims_voucher::Error>(amount)
        };
        let each = for_token(&options.each, token).about("--each")?;
        let split = for_token(&options.split, token).about("--split")?;
        let amounts = match (each, split) {
            (Some(each), None) => Amounts::Each(amount(&each.amount, "--each")?),
            (None, Some(total)) => Amounts::Split(amount(&total.amount, "--split")?),
            _ => {
                return Err(invalid!(
                    "--each cannot be used with --split, unless they name different tokens"
                ));
            }
        };
        shares.push((paid, amounts));
    }
    Ok(shares)
}

fn read_excluded(options: &ListOptions, context: &Context) -> Result<BTreeSet<Address>> {
    let mut addresses = BTreeSet::new();
    for file in &options.exclude {
        let read =
            |source: Source| source.with_table(None, |table| excluded::read(table, context.lookup));
        addresses.extend(
            Source::open(file)
                .and_then(read)
                .about(format_args!("--exclude {}", file.display()))?,
        );
    }
    Ok(addresses)
}

fn read_table(table: Table, job: &Job) -> Result<Reading> {
    let mut records = table
        .records
        .filter(|record| !record.as_ref().is_ok_and(|record| record.filled() == 0));
    let head: Vec<Record> = records.by_ref().take(HEAD_ROWS).collect::<Result<_>>()?;
    let layout = Layout::find(
        &head,
        table.separator,
        job.amounts(),
        job.options,
        job.context,
    )?;
    let titles = &head[..layout.titles];
    let schedule_columns = layout.places(&SCHEDULE);
    if schedule_columns.is_empty() && job.context.schedule == Default::default() {
        require_no_schedule_in(titles)?;
    }
    let units = match job.amounts() {
        Amounts::Listed => Units::find(&layout, titles, table.sheet, job.options.unit)?,
        _ => Units::none(),
    };
    let mut notes = Vec::new();
    if let Some(sheet) = table.sheet.filter(|_| table.is_one_of_many) {
        notes.push(format!("only the sheet {sheet:?} was read"));
    }
    notes.extend(
        titles
            .iter()
            .map(|title| format!("row {} was skipped as a title", title.number)),
    );

    let mut reader = RowReader::new(job, &layout, &units, notes)?;
    let mut body = head.into_iter().skip(layout.start).map(Ok).chain(records);
    let mut count = 0;
    loop {
        let some = body.by_ref().take(AT_ONCE).collect::<Result<Vec<_>>>()?;
        if some.is_empty() {
            return Ok(Reading {
                schedule_columns,
                ..reader.finish()?
            });
        }
        count += some.len();
        require!(count <= MAX_ROWS, too_many_rows());
        reader.add(&some)?;
    }
}

/// A title such as "Vesting: 12 months" would be skipped, and all would be free at once.
fn require_no_schedule_in(titles: &[Record]) -> Result<()> {
    for title in titles {
        let text = title.joined().to_lowercase();
        let has = |starts: &[&str]| {
            words(&text)
                .iter()
                .any(|word| starts.iter().any(|start| word.starts_with(start)))
        };
        require!(
            !(has(&["vest", "cliff", "unlock", "lockup", "tge"])
                && (has(&["day", "week", "month", "year"]) || text.contains('%'))),
            invalid!(
                "row {}: the title gives a schedule, which would be left out",
                title.number
            )
            .hint("give that schedule as options or in columns, or delete the title")
        );
    }
    Ok(())
}
