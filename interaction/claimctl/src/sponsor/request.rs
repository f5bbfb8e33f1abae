//! A voucher as a stranger sends it, and why it may be turned away.

use std::fmt::Display;

use claims_voucher::{Address, Amount, Entitlement, Locks, Scope, Time, Voucher, files};
use serde::{Deserialize, Deserializer, Serialize, de};

/// Returns a [`Rejection`] unless the condition holds.
macro_rules! refuse_unless {
    ($condition:expr, $code:ident, $($message:tt)*) => {
        if !$condition {
            return Err($crate::sponsor::request::Code::$code.because(format_args!($($message)*)));
        }
    };
}

pub(super) use refuse_unless;

/// One voucher of a published site, or one line of a voucher file. Other fields are ignored.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct Request {
    pub address: Address,
    #[serde(deserialize_with = "number")]
    pub escrow: u64,
    total: Amount,
    #[serde(default, deserialize_with = "number")]
    expiry: u64,
    proofs: Vec<Proof>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
struct Proof(#[serde(with = "hex")] Vec<u8>);

fn number<'de, D: Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
    let value = serde_json::Value::deserialize(input)?;
    (value.as_u64().or_else(|| value.as_str()?.parse().ok()))
        .ok_or_else(|| de::Error::custom("an escrow or an expiry is a whole number"))
}

impl Request {
    pub fn parse(body: &[u8]) -> Answer<Self> {
        // A voucher that is posted from a file may have a byte-order mark.
        let text = files::as_text(body)
            .ok_or_else(|| Code::BadRequest.because("the body is not UTF-8 text"))?;
        serde_json::from_str(&text)
            .map_err(|cause| Code::BadRequest.because(format_args!("not a voucher: {cause}")))
    }

    /// Every byte of a proof is paid for, so this keeps only as many as the locks need, each in its
    /// shortest form. Those that can be checked here are, which spares the gateway all forgeries.
    pub fn voucher(&self, scope: Scope, locks: &Locks) -> Answer<Voucher> {
        let entitlement = Entitlement {
            recipient: self.address,
            total: self.total,
            expiry: Time(self.expiry),
        };
        let mut voucher =
            Voucher::new(scope, entitlement).map_err(|cause| Code::BadRequest.because(cause))?;

        let mut proofs = Vec::new();
        for (index, (lock, Proof(proof))) in locks.list.iter().zip(&self.proofs).enumerate() {
            if proof.is_empty() {
                continue;
            }
            let shortest = if lock.is_verifiable() {
                lock.import(&voucher.scope, &entitlement, proof)
            } else {
                Ok(proof.clone())
            };
            let bad = |cause| Code::BadProof.because(format_args!("lock {}: {cause}", index + 1));
            proofs.push((index, shortest.map_err(bad)?));
        }
        let needed = usize::from(locks.threshold);
        refuse_unless!(
            proofs.len() >= needed,
            BadProof,
            "the voucher opens {} of the {needed} locks that the escrow needs",
            proofs.len()
        );
        proofs.sort_by_key(|(_, proof)| proof.len());
        for (index, proof) in proofs.into_iter().take(needed) {
            voucher.add_proof(index, proof)?;
        }
        Ok(voucher)
    }

    /// Takes the voucher's proofs, so that one voucher is one request however it was padded.
    pub fn take_proofs(&mut self, voucher: Voucher) {
        self.proofs = voucher.proofs.into_iter().map(Proof).collect();
    }

    pub fn has_proof(&self) -> bool {
        self.proofs.iter().any(|Proof(proof)| !proof.is_empty())
    }
}

/// The `error` of an answer. Clients choose their words by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    BadRequest,
    TooLarge,
    NotServed,
    BadProof,
    WouldFail,
    WouldQueue,
    TooSmall,
    TooLate,
    TooDear,
    Unpayable,
    TooSoon,
    Busy,
    BudgetSpent,
    Unavailable,
}

#[derive(Clone, Debug, Serialize)]
pub struct Rejection {
    #[serde(rename = "error")]
    pub code: Code,
    pub message: String,
    /// The sponsor's own trouble, which is for its operator alone: it can name files and hosts.
    #[serde(skip)]
    pub cause: Option<String>,
}

pub type Answer<T> = Result<T, Rejection>;

impl Code {
    pub fn because(self, message: impl Display) -> Rejection {
        Rejection {
            code: self,
            message: message.to_string(),
            cause: None,
        }
    }

    /// As an answer has it.
    pub fn name(self) -> String {
        serde_json::json!(self)
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }
}

impl From<claims_voucher::Error> for Rejection {
    fn from(cause: claims_voucher::Error) -> Self {
        Self {
            cause: Some(cause.to_string()),
            ..Code::Unavailable.because("the sponsor is out of order for now")
        }
    }
}
