//! CSV and TSV files.

use claims_list::{Column, DecimalMark, List, MAX_BYTES, Options};
use claims_voucher::{Address, Amount, ClaimType, Error};

use crate::{assert_has, fill, outcome, read, read_with};

#[test]
fn every_layout_gives_the_clean_result() {
    for text in [
        "address,amount\n@1,1000\n@2,1.5\n",
        "@1,1000\n@2,1.5",
        "\u{feff}address,amount\r\n@1,1000\r\n@2,1.5\r\n",
        "address;amount\r@1;1000\r@2;1,5\r",
        "sep=;\nAMOUNT (REWARD);Wallet Address\n1.000,00;@1\n1,5;@2\n",
        "Recipient\tWallet\tTokens\tNote\nAnn\t@1\t1 000\ta, b; c\nBo\t@2\t1.5\t\n",
        "June rewards,,\nTotal,1001.5,\n\n,,\nid,to,value\n1, @1 ,\"1,000.0\"\n,,\n\n2,\"@2\",\u{a0}1.50 \n",
        "address,amount,note\n@1,1e3,\"two\nlines\"\n@2,+1.5,\n",
        "Ann;@1;1'000\nBo;@2;1,5\n",
    ] {
        assert_eq!(read(text), "1000 1.5", "{text}");
    }
}

#[test]
fn every_encoding_gives_the_clean_result() {
    let text = fill("Bénéficiaire;Adresse;Montant\r\nZoé;@1;1\u{a0}000\r\nAndré;@2;1,5\r\n");
    let marked = format!("\u{feff}{text}");
    let mut files = vec![text.chars().map(|c| c as u8).collect::<Vec<_>>()];
    for text in [&fill("address\tamount\n@1\t1000\n@2\t1.5"), &marked] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    for file in files {
        assert_eq!(outcome(&file, &Options::new(18)), "1000 1.5");
    }
}

#[test]
fn amounts_stay_exact() {
    let amounts = [
        "0.123456789012345678",
        "9007199254740993",
        "123456789012345678901234567890.000000000000000001",
    ];
    assert_eq!(
        read(&format!(
            "@1,{}\n@2,{}\n@3,{}",
            amounts[0], amounts[1], amounts[2]
        )),
        amounts.join(" ")
    );
    assert_eq!(read("@1,1.23456789012345678E-01"), "0.123456789012345678");
}

#[test]
fn one_run_names_every_bad_row_and_its_cause() {
    let good = Address([9; 32]).to_string();
    let mistyped = good.replacen("pyys", "pyyz", 1);
    assert_ne!(mistyped, good);
    let rows = [
        (format!("{mistyped};1"), "bad checksum"),
        (format!("{};1", &good[..61]), "61 characters"),
        (format!("{};1", Address([0; 32])), "zero address"),
        ("0xabc;1".to_owned(), "should start with erd1"),
        (";1".to_owned(), "address is missing"),
        ("@1;2".to_owned(), "repeats row 2"),
        ("@2;0.00".to_owned(), "is zero"),
        ("@3;-1".to_owned(), "is negative"),
        ("@4;0.1234567890123456789".to_owned(), "too many decimals"),
        ("@5;1.23457E+17".to_owned(), "rounded"),
        ("@6;".to_owned(), "amount is missing"),
        ("@7;5 EGLD".to_owned(), "not a number"),
        ("@8;1,5".to_owned(), "does not fit the decimal point"),
        (format!("@9;1{}", "0".repeat(60)), "too large"),
        ("Total;7".to_owned(), "row of totals"),
    ];
    let lines: Vec<_> = rows.iter().map(|(line, _)| line.as_str()).collect();
    let text = fill(&format!("address;amount\n@1;1\n\n{}", lines.join("\n")));
    let Err(Error { rows: problems, .. }) = List::from_bytes(text.as_bytes(), &Options::new(18))
    else {
        panic!("no rows are named")
    };
    assert_eq!(problems.len(), rows.len());
    for ((problem, (_, cause)), number) in problems.iter().zip(&rows).zip(4..) {
        assert_eq!(problem.row, number);
        assert_has(&problem.cause, cause);
    }
}

#[test]
fn a_separator_that_could_mean_two_things_is_refused_unless_something_settles_it() {
    for text in [
        "@1;1,234",
        "@1;1.234",
        "@1,\"1,234\"",
        "@1,1.500",
        "@1\t12.345\n@2\t7",
    ] {
        assert_has(read(text), "row 1: the amount");
        assert_has(read(text), "--decimal-mark");
    }
    assert_eq!(read("@1;1,234\n@2;0,5"), "1.234 0.5");
    assert_eq!(read("@1;1,234\n@2;0.5"), "1234 0.5");
    assert_eq!(read("@1,1.125"), "1.125");
    assert_eq!(
        read_with("@1;1,234", |options| options.decimal_mark =
            Some(DecimalMark::Point)),
        "1234"
    );
    assert_eq!(
        read_with("@1;1,234", |options| options.decimal_mark =
            Some(DecimalMark::Comma)),
        "1.234"
    );
}

#[test]
fn cells_that_may_have_slipped_are_refused() {
    for (text, cause) in [
        ("address,amount\n@1,1,5", "split the amount"),
        ("address,amount\n@1,1,234.50", "split the amount"),
        ("@1,1\n@2,1,5", "split the amount"),
        ("address;amount\n@1;1;@2;2", "4 cells for 2 columns"),
        (
            "address,amount,note\n@1,1,\"open\n@2,2,x",
            "quotation mark is left open",
        ),
        ("@1;5;1", "could both be the amount"),
        ("address,reward,balance\n@1,1,2", "could both be the amount"),
        ("address,score\n@1,1", "no column named amount"),
        ("erd1qqq,5\n@1,1", "row 1"),
    ] {
        assert_has(read(text), cause);
    }
    let columns = vec![Column::Address, Column::Amount, Column::Type];
    assert_eq!(
        read_with("@1;5;1", |options| options.columns = Some(columns)),
        "5"
    );
}

#[test]
fn repeats_are_summed_on_request_and_count_per_claim_type() {
    let text = "address,claim type,amount\n@2,Airdrop,1\n@1,,2\n@2,1,3\n@2,ROYALTY,5";
    assert_has(read(text), &fill("row 4: @2 repeats row 2"));
    assert_eq!(
        read_with(text, |options| options.sum_repeats = true),
        "4 2 5"
    );
    assert_eq!(
        read_with(text, |options| (
            options.sum_repeats,
            options.ignore_types
        ) = (true, true)),
        "9 2"
    );
    assert_has(read("address,type,amount\n@1,4,1"), "not a claim type");
}

#[test]
fn what_is_skipped_is_noted_and_the_output_reads_back() {
    let list = List::from_bytes(fill("June\n@1;royalty;1,5").as_bytes(), &Options::new(6)).unwrap();
    assert_eq!(list.notes(), ["row 1 was skipped as a title"]);
    assert_eq!(list.rows()[0].claim_type, ClaimType::Royalty);
    let mut clean = Vec::new();
    list.write_csv(&mut clean).unwrap();
    assert_eq!(
        clean,
        fill("address,type,amount_base_units\n@1,royalty,1500000\n").as_bytes()
    );
    assert_eq!(outcome(&clean, &Options::new(6)), "1.5");
}

#[test]
fn files_beyond_the_limits_are_refused() {
    assert_has(read(&"x".repeat(2 << 20)), "over the limit of 1 MiB");
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_BYTES + 1).unwrap();
    assert_has(
        List::read(file.path(), &Options::new(18)).unwrap_err(),
        "over the limit of 1 GiB",
    );
    assert_has(
        read(&format!("@1,1{0}\n@2,1{0}", "0".repeat(59))),
        "total is too large",
    );
    assert_has(read(""), "empty");
}

#[test]
fn a_random_list_in_a_random_style_is_read_exactly_or_called_ambiguous() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..2000 {
        let separator = random.choice([",", ";", "\t"]).unwrap();
        let (mark, thousands) = random
            .choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")])
            .unwrap();
        let mut text = random
            .choice(["", "address|amount\n", "List\n\nWallet|Value\n"])
            .unwrap()
            .replace('|', separator);
        let mut expected = Vec::new();
        for number in 1..=random.u8(1..5) {
            let (size, zeros) = (
                10_u128.pow(random.u32(1..12)),
                10_u128.pow(random.u32(12..19)),
            );
            let tokens = Amount::from(random.u128(1..size) * zeros).to_tokens(18);
            let (whole, fraction) = tokens.split_once('.').unwrap_or((&tokens, ""));
            let groups: Vec<_> = whole
                .as_bytes()
                .rchunks(3)
                .rev()
                .map(String::from_utf8_lossy)
                .collect();
            let cell = format!(
                "{}{}{fraction}",
                groups.join(thousands),
                if fraction.is_empty() { "" } else { mark }
            );
            // In a comma-separated file, `1.234` alone is taken as a program's fraction, with a note.
            let cell = if separator == "," && thousands == "." && fraction.is_empty() {
                cell + ",0"
            } else {
                cell
            };
            text += &format!(
                "@{number}{separator}\"{cell}\"{}",
                random.choice(["\n", "\r\n", "\n\n"]).unwrap()
            );
            expected.push(tokens);
        }
        let result = read(&text);
        if !result.contains("is ambiguous") {
            assert_eq!(result, expected.join(" "), "{text}");
            accepted += 1;
        }
    }
    assert!(accepted > 1800, "{accepted}");
}
