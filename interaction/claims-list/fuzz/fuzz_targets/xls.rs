//! Any records inside a sound xls file.

#![no_main]

use std::io::Cursor;
use std::io::Write as _;

use cfb::CompoundFile;
use cfb::Version;
use claims_voucher::Amount;
use claims_list::List;
use claims_list::Options;

// The fuzzer's hook would abort even on a panic of calamine's that the reader catches.
libfuzzer_sys::fuzz_target!(init: drop(std::panic::take_hook()), |records: &[u8]| {
    let mut file = CompoundFile::create_with_version(Version::V3, Cursor::new(Vec::new())).unwrap();
    let mut stream = file.create_stream("Workbook").unwrap();
    stream.write_all(records).unwrap();
    drop(stream);
    if let Ok(list) = List::from_bytes(file.into_inner().get_ref(), &Options::new(18)) {
        assert!(!list.rows().is_empty());
        assert!(list.rows().iter().all(|row| row.amount > Amount::ZERO));
    }
});
