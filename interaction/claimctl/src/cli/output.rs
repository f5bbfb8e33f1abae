//! A command's result, built once and printed as text or as JSON.

use std::fmt::{Display, Write as _};

use claims_chain::Receipt;
use claims_voucher::{
    Amount, Denomination, Error, PERCENT_DECIMALS, Result, Seconds, Time, Timing, by_token, refused,
};
use serde_json::{Map, Value, json};

use super::console;
use crate::escrow_ids::in_ranges;

#[derive(Default)]
pub struct Output {
    text: String,
    json: Map<String, Value>,
    /// Why the command fails, after the report is printed.
    pub failure: Option<Error>,
    /// Whether it tells of a theft, or of what may be one.
    pub is_alarm: bool,
}

impl Output {
    /// One value, which as text stands alone so that a shell can substitute it.
    pub fn bare(key: &str, value: impl Display) -> Self {
        Self {
            text: format!("{value}\n"),
            ..Self::default().json_only(key, value.to_string())
        }
    }

    pub fn field(mut self, key: &str, text: impl Display, json: impl Into<Value>) -> Self {
        writeln!(
            self.text,
            "{:<15} {text}",
            format!("{}:", key.replace('_', " "))
        )
        .ok();
        self.json_only(key, json)
    }

    pub fn json_only(mut self, key: &str, json: impl Into<Value>) -> Self {
        self.json.insert(key.to_owned(), json.into());
        self
    }

    pub fn text(self, key: &str, value: impl Display) -> Self {
        self.field(key, &value, value.to_string())
    }

    pub fn number(self, key: &str, value: impl Display + Into<Value>) -> Self {
        self.field(key, value.to_string(), value)
    }

    pub fn flag(self, key: &str, value: bool) -> Self {
        self.field(key, if value { "yes" } else { "no" }, value)
    }

    pub fn time(self, key: &str, time: Time) -> Self {
        self.field(key, time, time.0)
    }

    pub fn duration(self, key: &str, duration: Seconds) -> Self {
        self.field(key, duration, duration.0)
    }

    pub fn amount(self, key: &str, amount: Amount, unit: &Denomination) -> Self {
        self.field(key, unit.show(amount), amount.to_string())
    }

    /// Names the token that the JSON's amounts are base units of.
    pub fn token(self, unit: &Denomination) -> Self {
        self.json_only("token", unit.token.to_string())
            .json_only("decimals", unit.decimals)
    }

    pub fn timing(self, timing: Timing) -> Self {
        let vesting = timing.vesting.map(|vesting| {
            Self::default()
                .text(
                    "upfront",
                    format!("{}%", vesting.upfront.to_tokens(PERCENT_DECIMALS)),
                )
                .time("start", vesting.start)
                .time("cliff", vesting.cliff)
                .time("end", vesting.end)
                .duration("step", vesting.step)
        });
        self.optional("starts_at", timing.starts_at, Self::time)
            .optional("vesting", vesting, Self::section)
    }

    pub fn fee(self, fee: Amount) -> Self {
        self.amount("fee", fee, &Denomination::egld())
    }

    pub fn receipt(self, receipt: &Receipt) -> Self {
        self.text("transaction", receipt.hash()).fee(receipt.fee())
    }

    /// A value that may be absent: null in JSON, and left out of the text.
    pub fn optional<T>(
        self,
        key: &str,
        value: Option<T>,
        add: impl FnOnce(Self, &str, T) -> Self,
    ) -> Self {
        match value {
            Some(value) => add(self, key, value),
            None => self.json_only(key, Value::Null),
        }
    }

    pub fn lines(mut self, key: &str, lines: &[String]) -> Self {
        self.indent(key, lines.iter().map(String::as_str));
        self.json_only(key, lines)
    }

    pub fn section(mut self, key: &str, section: Self) -> Self {
        self.indent(key, [section.text.as_str()]);
        self.json_only(key, section.json)
    }

    pub fn sections(mut self, key: &str, sections: Vec<Self>) -> Self {
        self.indent(key, sections.iter().map(|section| section.text.as_str()));
        self.json_only(
            key,
            sections
                .into_iter()
                .map(|section| section.json)
                .collect::<Vec<_>>(),
        )
    }

    /// A section for each token. The text has one for a whole collection, if many of its tokens are there.
    pub fn by_token<T>(
        mut self,
        key: &str,
        items: &[T],
        unit_of: impl Fn(&T) -> &Denomination,
        section: impl Fn(&Denomination, &[&T]) -> Result<Self>,
    ) -> Result<Self> {
        let sections = |folds| -> Result<Vec<_>> {
            let groups = by_token(items, &unit_of, folds);
            (groups
                .iter()
                .map(|(unit, same)| Ok(section(unit, same)?.token(unit))))
            .collect()
        };
        self.indent(
            key,
            sections(true)?.iter().map(|section| section.text.as_str()),
        );
        Ok(self.json_only(
            key,
            Vec::from_iter(sections(false)?.into_iter().map(Self::into_json)),
        ))
    }

    pub fn paid_by_token(self, paid: &[(&Denomination, Amount)]) -> Result<Self> {
        let section = |unit: &Denomination, same: &[&(&Denomination, Amount)]| {
            Ok(Self::default().amount("paid", Amount::sum(same.iter().map(|paid| paid.1))?, unit))
        };
        self.by_token("totals", paid, |paid| paid.0, section)
    }

    /// The text has them in ranges.
    pub fn escrows(self, ids: Vec<u64>) -> Self {
        if ids.is_empty() {
            self.field("escrows", "none", ids)
        } else {
            self.field("escrows", in_ranges(ids.clone()), ids)
        }
    }

    /// With the fields of `other` after its own.
    pub fn and(mut self, other: Self) -> Self {
        self.text += &other.text;
        self.json.extend(other.json);
        self
    }

    pub fn into_json(self) -> Value {
        self.json.into()
    }

    fn indent<'a>(&mut self, key: &str, items: impl IntoIterator<Item = &'a str>) {
        for (index, item) in items.into_iter().enumerate() {
            if index == 0 {
                writeln!(self.text, "{}:", key.replace('_', " ")).ok();
            }
            for (number, line) in item.lines().enumerate() {
                writeln!(
                    self.text,
                    "{}{line}",
                    if number == 0 { "  - " } else { "    " }
                )
                .ok();
            }
        }
    }

    /// The command fails for this cause, if there is one, after its result is printed.
    pub fn failing(self, cause: Option<String>) -> Self {
        self.failing_with(cause.map(|cause| refused!("{cause}")))
    }

    pub fn failing_with(self, failure: Option<Error>) -> Self {
        Self { failure, ..self }
    }

    pub fn alarming(self) -> Self {
        Self {
            is_alarm: true,
            ..self
        }
    }

    /// As JSON, a failure is one more field. A command that has printed as it went has no fields.
    pub fn print(&self, as_json: bool) -> Result<()> {
        let mut fields = self.json.clone();
        if let Some(error) = &self.failure {
            fields.insert("error".to_owned(), json!(error));
        }
        console::output(|out| {
            if !as_json {
                write!(out, "{}", self.text)?;
            } else if !fields.is_empty() {
                writeln!(out, "{}", Value::Object(fields))?;
            }
            Ok(())
        })
    }
}
