//! A list as batches of `addClaimsPacked`, and the keys that they go by.
//!
//! The order of the rows, the size of a batch and the layout of a key are a format: a list that one
//! release began must split the same way in the next, or its rows would be paid again.

use claims_chain::Call;
use claims_list::{List, Row};
use claims_voucher::{Amount, Payment, Result, Token, sha256};
use ruint::aliases::U256;
use sha2::{Digest as _, Sha256};

/// The most rows that `addClaimsPacked` takes.
pub const BATCH_ROWS: usize = 500;
const KEY_TAG: &[u8] = b"ctl1";

/// The first half of a SHA-256 hash.
type Digest = [u8; 16];

/// One payment of one list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub label: Digest,
    /// Of the rows, whatever their order and spelling in the file.
    pub fingerprint: Digest,
    pub batches: u32,
}

impl Run {
    /// `ctl1 | label (16) | fingerprint (16) | index (u32) | batches (u32)`
    fn key(&self, index: u32) -> Vec<u8> {
        [
            KEY_TAG,
            &self.label,
            &self.fingerprint,
            &index.to_be_bytes(),
            &self.batches.to_be_bytes(),
        ]
        .concat()
    }

    /// The run and the batch's index, unless another tool made the key.
    pub fn of_key(key: &[u8]) -> Option<(Self, u32)> {
        let (label, rest) = key.strip_prefix(KEY_TAG)?.split_first_chunk()?;
        let (fingerprint, rest) = rest.split_first_chunk()?;
        let (index, batches) = rest.split_first_chunk()?;
        let index = u32::from_be_bytes(*index);
        let batches = u32::from_be_bytes(batches.try_into().ok()?);
        (index < batches).then_some((
            Self {
                label: *label,
                fingerprint: *fingerprint,
                batches,
            },
            index,
        ))
    }
}

/// A list's rows by claim type, amount and address. Like amounts then share a batch, where they
/// take the fewest bytes, and call data is most of the fee.
pub struct Batches {
    rows: Vec<Row>,
    pub run: Run,
}

impl Batches {
    pub fn new(list: &List, label: &str) -> Self {
        let mut rows = list.rows().to_vec();
        rows.sort_unstable_by_key(|row| (row.claim_type, row.amount, row.address));
        let hash = rows.iter().fold(Sha256::new(), |hash, row| {
            hash.chain_update([row.claim_type as u8])
                .chain_update(row.amount.0.to_be_bytes::<32>())
                .chain_update(row.address.0)
        });
        let half = |hash: [u8; 32]| std::array::from_fn(|index| hash[index]);
        let run = Run {
            label: half(sha256(label.as_bytes())),
            fingerprint: half(hash.finalize().into()),
            batches: split(&rows).count() as u32,
        };
        Self { rows, run }
    }

    pub fn iter(&self) -> impl Iterator<Item = Batch<'_>> {
        (0..).zip(split(&self.rows)).map(|(index, rows)| Batch {
            run: &self.run,
            index,
            rows,
        })
    }
}

fn split(rows: &[Row]) -> impl Iterator<Item = &[Row]> {
    rows.chunk_by(|a, b| a.claim_type == b.claim_type)
        .flat_map(|rows| rows.chunks(BATCH_ROWS))
}

/// Rows of one claim type, in rising order of amount.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    run: &'a Run,
    pub index: u32,
    pub rows: &'a [Row],
}

impl Batch<'_> {
    pub fn total(&self) -> Result<Amount> {
        Amount::sum(self.rows.iter().map(|row| row.amount))
    }

    pub fn call(&self, token: &Token) -> Result<Call> {
        let unit = self
            .rows
            .iter()
            .fold(U256::ZERO, |unit, row| unit.gcd(row.amount.0));
        let largest = self.rows[self.rows.len() - 1].amount.0 / unit;
        let width = if largest == U256::ONE {
            0
        } else {
            largest.byte_len()
        };
        let mut packed = Vec::with_capacity(self.rows.len() * (32 + width));
        for row in self.rows {
            packed.extend_from_slice(&row.address.0);
            packed.extend_from_slice(&(row.amount.0 / unit).to_be_bytes::<32>()[32 - width..]);
        }
        Ok(Call::new("addClaimsPacked")
            .paying(Payment {
                token: token.clone(),
                amount: self.total()?,
            })
            .with(&self.run.key(self.index)[..])
            .with(self.rows[0].claim_type as u64)
            .with(Amount(unit))
            .with(width as u64)
            .with(&packed[..]))
    }
}

/// Whether two batch keys are for the same rows of the same list, under whatever labels.
pub fn is_same_batch(key: &[u8], other: &[u8]) -> bool {
    let rows = |key| Run::of_key(key).map(|(run, index)| (run.fingerprint, index));
    rows(key).is_some() && rows(key) == rows(other)
}

/// Which of the list's batches the call is, from 1, and of how many. The label plays no part.
pub fn find_batch(list: &List, call: &Call) -> Result<Option<(u32, u32)>> {
    let key = call.batch().and_then(|(key, _)| Run::of_key(key));
    let Some(((run, index), payment)) = key.zip(call.payment()) else {
        return Ok(None);
    };
    let mut batches = Batches::new(list, "");
    batches.run.label = run.label;
    let own = batches
        .iter()
        .nth(index as usize)
        .map(|batch| batch.call(&payment.token));
    Ok((own.transpose()?.as_ref() == Some(call)).then_some((index + 1, run.batches)))
}

#[cfg(test)]
mod tests {
    use claims_voucher::{Address, TokenId};

    use super::*;

    fn batches(rows: impl IntoIterator<Item = (Address, &'static str, &'static str)>) -> Batches {
        let row = |(address, claim_type, tokens): (Address, &str, &str)| {
            let mut row = Row::new(1, address, Amount::from_tokens(tokens, 18).unwrap());
            row.claim_type = claim_type.parse().unwrap();
            row
        };
        Batches::new(
            &List::new(rows.into_iter().map(row).collect()).unwrap(),
            "june",
        )
    }

    /// The hashes were made with Python's hashlib, from the layout in `docs/formats.md`.
    #[test]
    fn the_first_key_format_is_pinned() {
        let [one, two] = [1, 2].map(|byte| Address([byte; 32]));
        let batches = batches([(one, "1", "1"), (one, "0", "3"), (two, "0", "2")]);
        let key = |index: u32| {
            format!(
                "63746c31c0fa1ef864788c455b22e34d6b11eb283c51212df6297231a10308363eecf3fc{index:\
                 08x}00000002"
            )
        };
        let [one, two] = [one, two].map(|address| hex::encode(address.0));
        let data = batches
            .iter()
            .map(|batch| batch.call(&TokenId::egld().into()).unwrap().data());
        assert_eq!(
            data.collect::<Vec<_>>(),
            [
                format!(
                    "addClaimsPacked@{}@@0de0b6b3a7640000@01@{two}02{one}03",
                    key(0)
                ),
                format!("addClaimsPacked@{}@01@0de0b6b3a7640000@@{one}", key(1)),
            ]
        );
        assert_eq!(
            Run::of_key(&hex::decode(key(1)).unwrap()),
            Some((batches.run, 1))
        );
        assert_eq!(Run::of_key(&hex::decode(key(2)).unwrap()), None);
    }

    #[test]
    fn the_size_of_a_batch_is_pinned() {
        let address = |n: u16| Address(sha256(&n.to_be_bytes()));
        let batches = batches((0..1001).map(|n| (address(n), "0", "1")));
        assert_eq!(
            batches
                .iter()
                .map(|batch| batch.rows.len())
                .collect::<Vec<_>>(),
            [500, 500, 1]
        );
    }
}
