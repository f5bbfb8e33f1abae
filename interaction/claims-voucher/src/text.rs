//! Small pieces of messages, and values that are stored as text.

use std::fmt;

/// `1 voucher`, `2 vouchers`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An indented line for each of the first items, and a count of the others.
pub fn some_of(items: impl ExactSizeIterator<Item = impl fmt::Display>) -> String {
    const NAMED: usize = 20;
    let others = items.len().saturating_sub(NAMED);
    let mut lines = String::from_iter(items.take(NAMED).map(|item| format!("\n  {item}")));
    if others > 0 {
        lines += &format!("\n  and {others} more");
    }
    lines
}

/// Quotes input in a message: escaped, and cut short in case a secret was pasted by mistake.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 30;
    let shown: String = text.chars().take(SHOWN).collect();
    let rest = if shown.len() < text.len() { "…" } else { "" };
    format!("\"{}{rest}\"", shown.escape_debug())
}

/// Whether `text` is one or more ASCII digits.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Serializes a type through its `Display` and `FromStr`.
#[doc(hidden)]
#[macro_export]
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.serialize_str(&self.to_string())
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let text = <String as serde::Deserialize>::deserialize(input)?;
                text.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
