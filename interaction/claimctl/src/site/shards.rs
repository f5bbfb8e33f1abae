//! Sealed vouchers in small files by the start of their ids, so that a visitor downloads only a few.
//!
//! A million Merkle vouchers are most of a gigabyte, so they wait on disk while an index is sorted.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufWriter, Read as _, Seek as _, SeekFrom, Write as _};
use std::path::{Path, PathBuf};
use std::{fs, io};

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use claims_voucher::{Error, Result, Time};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use super::seal::{Content, EntryId, KEYS_LENGTH, Keys, TAG_LENGTH};

pub(super) const VOUCHERS: &str = "vouchers";
/// 16,384 files: free hosts take 20,000.
pub(super) const MAX_BITS: u32 = 14;
/// Files are halved until none has more bytes of ids and sealed vouchers than this, which is about
/// 12 kB gzipped.
const WANTED_BYTES: u64 = 11_000;

/// An entry as a site's file has it.
#[derive(Serialize, Deserialize)]
pub(super) struct SealedEntry {
    /// In base64, as `sealed` is.
    pub id: String,
    pub escrow: String,
    pub sealed: String,
}

/// Where an entry is in the spool. They sort by file, with repeats side by side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    id: EntryId,
    escrow: u64,
    offset: u64,
    /// Of the content, without the keys or the tag that are before it.
    length: u32,
    /// One from an earlier site is sealed already. Any other is there with its keys.
    is_sealed: bool,
}

impl Place {
    fn owner(&self) -> (EntryId, u64) {
        (self.id, self.escrow)
    }

    fn file(&self, bits: u32) -> u32 {
        u32::from(u16::from_be_bytes([self.id[0], self.id[1]])) >> (u16::BITS - bits)
    }
}

/// How a site's vouchers were spread.
pub(super) struct Layout {
    /// From the site's root. It is named by its content, so that a host may cache it for good.
    pub folder: String,
    pub bits: u32,
    pub vouchers: usize,
}

pub(super) struct Spool {
    root: PathBuf,
    file: BufWriter<File>,
    places: Vec<Place>,
    /// How many of the places, from the first, [`Self::has`] looks among.
    sorted: usize,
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
            sorted: 0,
            length: 0,
        })
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn add(&mut self, keys: &Keys, escrow: u64, content: &Content) -> Result<()> {
        self.places.push(Place {
            id: keys.id(),
            escrow,
            offset: self.length,
            length: content.0.len() as u32,
            is_sealed: false,
        });
        self.append(&keys.0)?;
        self.append(&content.0)
    }

    /// Adds an entry of an earlier site, which is at least as long as a tag.
    pub fn add_sealed(&mut self, id: EntryId, escrow: u64, sealed: &[u8]) -> Result<()> {
        self.places.push(Place {
            id,
            escrow,
            offset: self.length,
            length: (sealed.len() - TAG_LENGTH) as u32,
            is_sealed: true,
        });
        self.append(sealed)
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.length += bytes.len() as u64;
        self.file.write_all(bytes).map_err(Error::file(&self.root))
    }

    pub fn sort(&mut self) {
        self.places.sort_unstable();
        self.sorted = self.places.len();
    }

    /// Whether it had this entry when it was last sorted.
    pub fn has(&self, id: EntryId, escrow: u64) -> bool {
        let sorted = &self.places[..self.sorted];
        sorted
            .binary_search_by_key(&(id, escrow), Place::owner)
            .is_ok()
    }

    /// Writes the files, unless there is no voucher.
    pub fn spread(mut self, now: Time) -> Result<Option<Layout>> {
        if self.places.is_empty() {
            return Ok(None);
        }
        self.sort();
        let root = self.root.clone();
        self.write(now).map(Some).map_err(Error::file(&root))
    }

    fn write(self, now: Time) -> io::Result<Layout> {
        let mut spool = self.file.into_inner()?;
        let places = best_of_each(&mut spool, self.places, now)?;
        let lengths = longest_by_escrow(&places);
        let bits = choose_bits(&places, &lengths);
        let unnamed = self.root.join(VOUCHERS).join("0");
        fs::create_dir_all(&unnamed)?;

        let mut hash = Sha256::new();
        let mut waiting = places.iter().peekable();
        // An empty file is written too, so that a missing one never reads as "nothing owed".
        for number in 0..1 << bits {
            let mut entries = Vec::new();
            while let Some(place) = waiting.next_if(|place| place.file(bits) == number) {
                let sealed = read_sealed(&mut spool, place, lengths[&place.escrow])?;
                entries.push(SealedEntry {
                    id: BASE64_STANDARD.encode(place.id),
                    escrow: place.escrow.to_string(),
                    sealed: BASE64_STANDARD.encode(sealed),
                });
            }
            let text = serde_json::to_vec(&entries)?;
            hash.update(&text);
            fs::write(unnamed.join(format!("{number}.json")), text)?;
        }
        let folder = format!("{VOUCHERS}/{}", hex::encode(&hash.finalize()[..8]));
        fs::rename(unnamed, self.root.join(&folder))?;
        Ok(Layout {
            folder,
            bits,
            vouchers: places.len(),
        })
    }
}

fn read(spool: &mut File, offset: u64, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    spool.seek(SeekFrom::Start(offset))?;
    spool.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn read_unsealed(spool: &mut File, place: &Place) -> io::Result<(Keys, Content)> {
    let mut bytes = read(spool, place.offset, KEYS_LENGTH + place.length as usize)?;
    let content = Content(bytes.split_off(KEYS_LENGTH));
    Ok((Keys(std::array::from_fn(|index| bytes[index])), content))
}

/// The entry's sealed bytes, with its content padded to `length`.
fn read_sealed(spool: &mut File, place: &Place, length: u32) -> io::Result<Vec<u8>> {
    if place.is_sealed {
        return read(spool, place.offset, TAG_LENGTH + place.length as usize);
    }
    let (keys, Content(mut content)) = read_unsealed(spool, place)?;
    content.resize(length as usize, 0);
    Ok(keys.seal(place.escrow, &content))
}

/// Of one recipient's vouchers for one escrow, keeps the one that pays most, and then lasts longest.
fn best_of_each(spool: &mut File, places: Vec<Place>, now: Time) -> io::Result<Vec<Place>> {
    let mut best_places = Vec::with_capacity(places.len());
    for repeats in places.chunk_by(|a, b| a.owner() == b.owner()) {
        if repeats.len() == 1 || repeats[0].is_sealed {
            best_places.push(repeats[0]);
            continue;
        }
        let mut best = None;
        for place in repeats {
            let (_, content) = read_unsealed(spool, place)?;
            let expiry = content.expiry();
            let is_live = !expiry.has_expired_by(now);
            let lasts = (expiry == Time::NEVER, expiry);
            best = best.max(Some(((is_live, content.total(), lasts, content.0), *place)));
        }
        best_places.extend(best.map(|(_, place)| place));
    }
    Ok(best_places)
}

/// All entries of an escrow are padded to its longest, as a proof's length can tell a place in the list.
fn longest_by_escrow(places: &[Place]) -> HashMap<u64, u32> {
    let mut lengths = HashMap::new();
    for place in places {
        let longest = lengths.entry(place.escrow).or_insert(0);
        *longest = place.length.max(*longest);
    }
    lengths
}

/// The fewest bits that make the files small enough, or as small as they get.
fn choose_bits(places: &[Place], lengths: &HashMap<u64, u32>) -> u32 {
    let mut smallest_files = vec![0; 1 << MAX_BITS];
    for place in places {
        let bytes = place.id.len() + TAG_LENGTH + lengths[&place.escrow] as usize;
        smallest_files[place.file(MAX_BITS) as usize] += bytes as u64;
    }
    let largest = |bits: u32| {
        let files = smallest_files.chunks(1 << (MAX_BITS - bits));
        files.map(|parts| parts.iter().sum()).max().unwrap_or(0)
    };
    let enough = WANTED_BYTES.max(largest(MAX_BITS));
    let bits = (0..MAX_BITS).find(|bits| largest(*bits) <= enough);
    bits.unwrap_or(MAX_BITS)
}

#[cfg(test)]
mod tests {
    use claims_voucher::Address;

    use super::*;

    const NOW: Time = Time(1_800_000_000);

    /// A recipient's first byte, an escrow, a total and an expiry.
    type Row = (u8, u64, u128, u64);

    fn folder_of(rows: &[Row]) -> String {
        let root = tempfile::tempdir().unwrap();
        let mut spool = Spool::new(root.path()).unwrap();
        for &(recipient, escrow, total, expiry) in rows {
            let keys = Keys::of(Address([1; 32]), Address([recipient; 32]));
            let content = Content::new(total.into(), Time(expiry), &[vec![recipient; 64]]);
            spool.add(&keys, escrow, &content).unwrap();
        }
        spool.spread(NOW).unwrap().unwrap().folder
    }

    #[test]
    fn the_files_depend_on_the_vouchers_and_not_on_their_order() {
        let mut rows: Vec<Row> = (0..=255).map(|recipient| (recipient, 1, 5, 0)).collect();
        let folder = folder_of(&rows);
        rows.reverse();
        assert_eq!(folder_of(&rows), folder);
        assert_ne!(folder_of(&rows[1..]), folder);
    }

    #[test]
    fn a_recipient_keeps_the_best_live_voucher_of_each_escrow() {
        let past = NOW.0 - 1;
        let future = NOW.0 + 1;
        let best = [(7, 1, 256, 0), (7, 2, 3, future)];
        let worse = [(7, 1, 9, 0), (7, 1, 999, past), (7, 1, 256, future)];
        assert_eq!(folder_of(&[&worse[..], &best].concat()), folder_of(&best));
    }
}
