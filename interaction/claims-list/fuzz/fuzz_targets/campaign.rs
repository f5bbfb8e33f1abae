//! Any file as a campaign's list, or any XML as its workbook. One that is accepted must read back the same
//! from `check`'s output.

#![no_main]

#[path = "../../tests/lists/network.rs"]
mod network;
#[path = "../../tests/lists/workbook.rs"]
mod workbook;

use claims_voucher::Amount;
use claims_list::Amounts;
use claims_list::Options;
use claims_list::clean_campaign;
use network::NOW;
use network::Network;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut options, length) = (Options::new(18), bytes.len());
    options.ignore_types = true;
    let plain = options.clone();
    if length.is_multiple_of(2) {
        options.token = "GEM-111111".parse().ok();
        if length.is_multiple_of(3) {
            options.amounts = Amounts::Split(Amount::from(1_000_003));
            options.count = true;
        }
    }
    options.once = length.is_multiple_of(5);
    let mut parts = bytes.splitn(3, |byte| *byte == 0);
    let mut next = || parts.next().unwrap_or_default();
    let file = match bytes.starts_with(b"<") {
        true => workbook::of_parts(next(), next(), next()),
        false => bytes.to_vec(),
    };
    let Ok((clean, _)) = clean_campaign(&file, &options, &Network, NOW) else {
        return;
    };
    let (again, _) = clean_campaign(clean.as_bytes(), &plain, &Network, NOW).expect(&clean);
    assert_eq!(clean, again);
});
