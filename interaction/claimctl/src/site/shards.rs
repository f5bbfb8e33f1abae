//! Vouchers in small files by address prefix, so that a visitor downloads only a few.
//!
//! A million Merkle vouchers are over a gigabyte, so they wait on disk while an index is sorted.

use std::fs::File;
use std::io::{BufWriter, Read as _, Seek as _, SeekFrom, Write as _};
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use super::has_expired;
use crate::{Address, Amount, Error, Result, Time, Voucher};

pub(super) const VOUCHERS: &str = "vouchers";
/// 16,384 files: free hosts take 20,000.
const MAX_BITS: u32 = 14;
/// Files are halved until none has more bytes than this, which is 12 kB gzipped.
const WANTED_BYTES: u64 = 28_000;
/// About twice the largest file of a million Merkle vouchers.
const TOO_MANY_BYTES: u64 = 300_000;

/// All that a site says of a voucher. No other field of a voucher file gets past this.
#[derive(Serialize, Deserialize)]
struct Entry {
    address: Address,
    escrow: String,
    total: Amount,
    expiry: String,
    proofs: Vec<String>,
}

/// Where an entry is in the spool. They sort by file, with repeats side by side.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    prefix: u16,
    address: Address,
    escrow: u64,
    offset: u64,
    length: u32,
}

/// How a site's vouchers were spread.
pub(super) struct Layout {
    /// From the site's root. It is named by its content, so that a host may cache it for good.
    pub folder: String,
    pub bits: u32,
    pub vouchers: usize,
    largest_file: u64,
}

impl Layout {
    pub fn warning(&self) -> Option<String> {
        (self.largest_file > TOO_MANY_BYTES).then(|| {
            format!(
                "so many addresses start alike that some visitors will load {} kB of vouchers",
                self.largest_file / 1000
            )
        })
    }
}

pub(super) struct Spool {
    root: PathBuf,
    file: BufWriter<File>,
    places: Vec<Place>,
    length: u64,
}

impl Spool {
    /// The spool has no name, and lies in the site's `root`, as a temporary folder may be in memory.
    pub fn new(root: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(root).map_err(Error::file(root))?;
        Ok(Self {
            root: root.to_owned(),
            file: BufWriter::with_capacity(1 << 16, file),
            places: Vec::new(),
            length: 0,
        })
    }

    /// Returns how many it holds.
    pub fn add(&mut self, voucher: &Voucher) -> Result<usize> {
        let (address, escrow) = (voucher.entitlement.recipient, voucher.scope.escrow);
        let entry = Entry {
            address,
            escrow: escrow.to_string(),
            total: voucher.entitlement.total,
            expiry: voucher.entitlement.expiry.0.to_string(),
            proofs: voucher.proofs.iter().map(hex::encode).collect(),
        };
        let length = (serde_json::to_vec(&entry).map_err(io::Error::from))
            .and_then(|text| self.file.write_all(&text).map(|()| text.len() as u32))
            .map_err(|cause| Error::file(&self.root)(cause))?;
        self.places.push(Place {
            prefix: prefix(address),
            address,
            escrow,
            offset: self.length,
            length,
        });
        self.length += u64::from(length);
        Ok(self.places.len())
    }

    /// Writes the files, unless there is no voucher.
    pub fn spread(self, now: Time) -> Result<Option<Layout>> {
        let root = self.root.clone();
        (!self.places.is_empty())
            .then(|| self.write(now).map_err(Error::file(&root)))
            .transpose()
    }

    fn write(mut self, now: Time) -> io::Result<Layout> {
        let mut spool = self.file.into_inner()?;
        self.places.sort_unstable();
        let (bits, largest_file) = choose_bits(&self.places);
        let unnamed = self.root.join(VOUCHERS).join("0");
        fs::create_dir_all(&unnamed)?;

        let (mut hash, mut vouchers) = (Sha256::new(), 0);
        let mut groups = (self.places)
            .chunk_by(|a, b| (a.address, a.escrow) == (b.address, b.escrow))
            .peekable();
        // An empty file is written too, so that a missing one never reads as "nothing owed".
        for number in 0..1 << bits {
            let mut file = BufWriter::new(File::create(unnamed.join(format!("{number}.json")))?);
            let mut put = |bytes: &[u8]| {
                hash.update(bytes);
                file.write_all(bytes)
            };
            put(b"[")?;
            let mut separator = &b""[..];
            while let Some(group) = groups.next_if(|group| file_of(&group[0], bits) == number) {
                put(std::mem::replace(&mut separator, b","))?;
                put(&best(&mut spool, group, now)?)?;
                vouchers += 1;
            }
            put(b"]")?;
            file.flush()?;
        }
        let folder = format!("{VOUCHERS}/{}", hex::encode(&hash.finalize()[..8]));
        fs::rename(unnamed, self.root.join(&folder))?;
        Ok(Layout {
            folder,
            bits,
            vouchers,
            largest_file,
        })
    }
}

/// Of one recipient's vouchers for one escrow, the one that pays most, and then lasts longest.
fn best(spool: &mut File, group: &[Place], now: Time) -> io::Result<Vec<u8>> {
    let mut read = |place: &Place| {
        let mut text = vec![0; place.length as usize];
        spool.seek(SeekFrom::Start(place.offset))?;
        spool.read_exact(&mut text).map(|()| text)
    };
    if let [only] = group {
        return read(only);
    }
    let mut best = None;
    for place in group {
        let text = read(place)?;
        let Entry { total, expiry, .. } = serde_json::from_slice(&text)?;
        let expiry = Time(expiry.parse().map_err(io::Error::other)?);
        let lasts = (expiry == Time::NEVER, expiry);
        best = best.max(Some((!has_expired(expiry, now), total, lasts, text)));
    }
    Ok(best.map(|(.., text)| text).unwrap_or_default())
}

/// The first 16 bits that differ between addresses. A contract's starts with 8 zeros and its VM's type.
fn prefix(address: Address) -> u16 {
    let start = if address.is_contract() { 10 } else { 0 };
    u16::from_be_bytes([address.0[start], address.0[start + 1]])
}

fn file_of(place: &Place, bits: u32) -> u32 {
    u32::from(place.prefix) >> (u16::BITS - bits)
}

/// The fewest bits that make the files small enough, or as small as they get, and the largest's bytes.
fn choose_bits(places: &[Place]) -> (u32, u64) {
    let largest = |bits| {
        let files = places.chunk_by(|a, b| file_of(a, bits) == file_of(b, bits));
        let bytes = |file: &[Place]| file.iter().map(|place| u64::from(place.length) + 1).sum();
        files.map(bytes).max().unwrap_or(0)
    };
    let enough = WANTED_BYTES.max(largest(MAX_BITS));
    let bits = (0..MAX_BITS).find(|bits| largest(*bits) <= enough);
    let bits = bits.unwrap_or(MAX_BITS);
    (bits, largest(bits))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Domain, Entitlement, Scope};

    const NOW: Time = Time(1_800_000_000);

    fn voucher(address: [u8; 32], escrow: u64, total: u128, expiry: u64) -> Voucher {
        let scope = Scope {
            domain: Domain([1; 32]),
            escrow,
            token: None,
        };
        let entitlement = Entitlement {
            recipient: Address(address),
            total: total.into(),
            expiry: Time(expiry),
        };
        Voucher::new(scope, entitlement).unwrap()
    }

    fn spread(vouchers: &[Voucher]) -> (Layout, Vec<Vec<Entry>>) {
        let root = tempfile::tempdir().unwrap();
        let mut spool = Spool::new(root.path()).unwrap();
        for voucher in vouchers {
            spool.add(voucher).unwrap();
        }
        let layout = spool.spread(NOW).unwrap().unwrap();
        let folder = root.path().join(&layout.folder);
        let read = |number| fs::read(folder.join(format!("{number}.json"))).unwrap();
        let files = (0..1 << layout.bits).map(|n| serde_json::from_slice(&read(n)).unwrap());
        let files = files.collect();
        (layout, files)
    }

    #[test]
    fn each_voucher_is_in_the_file_of_its_first_bits_and_a_contracts_skip_ten_bytes() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut vouchers = Vec::new();
        for number in 0..1500 {
            let mut key = [0; 32];
            random.fill(&mut key[if number % 2 == 0 { 0 } else { 10 }..]);
            vouchers.push(voucher(key, 1, 5, 0));
        }
        let (layout, files) = spread(&vouchers);
        assert_eq!((layout.bits, layout.vouchers), (3, 1500));
        assert_eq!(files.iter().map(Vec::len).sum::<usize>(), 1500);
        for (number, file) in files.iter().enumerate() {
            for Address(key) in file.iter().map(|entry| entry.address) {
                let first = if key[..8] == [0; 8] { key[10] } else { key[0] };
                assert_eq!(usize::from(first >> 5), number);
            }
        }
        vouchers.reverse();
        assert_eq!(spread(&vouchers).0.folder, layout.folder);
        assert_ne!(spread(&vouchers[1..]).0.folder, layout.folder);
    }

    #[test]
    fn a_recipient_keeps_the_best_live_voucher_of_each_escrow() {
        let one = |escrow, total, expiry| voucher([7; 32], escrow, total, expiry);
        let (past, future) = (NOW.0 - 1, NOW.0 + 1);
        let (_, files) = spread(&[
            one(1, 9, 0),
            one(1, 99, past),
            one(1, 10, 0),
            one(1, 10, future),
            one(2, 3, future),
        ]);
        let kept: Vec<_> = (files[0].iter())
            .map(|entry| format!("{} {} {}", entry.escrow, entry.total, entry.expiry))
            .collect();
        assert_eq!(kept, ["1 10 0".to_owned(), format!("2 3 {future}")]);
    }
}
