//! Any file as a list. One that is accepted must read back the same from `check`'s output.

#![no_main]

use claims_voucher::Amount;
use claims_list::Amounts;
use claims_list::List;
use claims_list::Options;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::new([18, 6, 0][bytes.len() % 3]);
    options.sum_repeats = bytes.len().is_multiple_of(2);
    let given = Amount::from(1_000_003);
    options.amounts = [Amounts::Each(given), Amounts::Split(given)]
        .get(bytes.len() % 5)
        .copied()
        .unwrap_or(Amounts::Listed);
    options.skip_zero = bytes.len().is_multiple_of(7);
    let Ok(list) = List::from_bytes(bytes, &options) else {
        return;
    };
    assert!(!list.rows().is_empty());
    assert!(list.rows().iter().all(|row| row.amount > Amount::ZERO));

    assert!(options.amounts != Amounts::Split(given) || list.total() == given);

    let mut clean = Vec::new();
    list.write_csv(&mut clean).unwrap();
    let again = List::from_bytes(&clean, &Options::new(options.decimals)).unwrap();
    let rows = |list: &List| {
        list.rows()
            .iter()
            .map(|row| (row.address, row.claim_type, row.amount))
            .collect::<Vec<_>>()
    };
    assert_eq!(rows(&list), rows(&again));
});
