//! CSV and TSV files.

use claims_voucher::{Address, Amount, Error};

use crate::line::{printed, reading};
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
        "@1;1'000\n@2;1,5\n",
    ] {
        assert_eq!(read(text), "1000 1.5", "{text}");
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
    let Err(Error { rows: problems, .. }) = reading(text.as_bytes(), "") else {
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
    assert_eq!(read_with("@1;1,234", "--decimal-mark point"), "1234");
    assert_eq!(read_with("@1;1,234", "--decimal-mark comma"), "1.234");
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
        ("address,reward,payout\n@1,1,2", "could both be the amount"),
        ("erd1qqq,5\n@1,1", "row 1"),
    ] {
        assert_has(read(text), cause);
    }
    assert_eq!(read_with("@1;5;1", "--columns address,amount,type"), "5");
}

#[test]
fn repeats_are_summed_on_request_and_count_per_claim_type() {
    let text = "address,claim type,amount\n@2,Airdrop,1\n@1,,2\n@2,1,3\n@2,ROYALTY,5";
    assert_has(read(text), &fill("row 4: @2 repeats row 2"));
    assert_eq!(read_with(text, "--sum"), "4 2 5");
    assert_eq!(read_with(text, "--sum --vouchers"), "9 2");
    assert_has(read("address,type,amount\n@1,4,1"), "not a claim type");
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

#[test]
fn other_encodings_give_the_clean_result_or_the_true_cause() {
    let text = fill("Nom;Adresse;Montant\r\nZoé;@1;1\u{a0}000\r\nAndré;@2;1,5\r\n");
    let marked = format!("\u{feff}{text}");
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let encoded = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(bytes));
        assert_eq!(outcome(&encoded(&marked), ""), "1000 1.5");
        assert_has(
            outcome(&encoded(&text), ""),
            "UTF-16 with no byte-order mark",
        );
    }
    let in_code_page = |text: &str| Vec::from_iter(text.chars().map(|sign| sign as u8));
    assert_has(
        outcome(&in_code_page(&text), ""),
        "save the list as CSV UTF-8",
    );
    let list = reading(&in_code_page(&text.replace('\u{a0}', "")), "").unwrap();
    assert_eq!(list.parts[0].list.total().to_tokens(18), "1001.5");
    assert_has(
        list.notes.join("\n"),
        "names that are garbled, because the file is not in UTF-8: 2",
    );
}

#[test]
fn rows_are_numbered_as_an_editor_shows_them() {
    for end in ["\n", "\r\n"] {
        for last in ["", end] {
            let lines = [
                "address,amount,note",
                "",
                "@1,0,\"two",
                "lines\"",
                "",
                "@2,0",
            ];
            let refusal = read(&(lines.join(end) + last));
            assert_has(&refusal, "row 3: ");
            assert_has(&refusal, "row 6: ");
        }
    }
    assert_has(read("@1,5\r@2,0"), "row 2: ");
    assert_has(read(""), "empty");
}

#[test]
fn what_is_skipped_is_noted_and_the_output_reads_back() {
    let list = reading(
        fill("June\nto;type;amount\n@1;royalty;1,5").as_bytes(),
        "--decimals 6",
    )
    .unwrap();
    assert_eq!(list.notes[1..], ["row 1 was skipped as a title"]);
    assert_eq!(
        printed(&list),
        fill("address,type,amount_base_units\n@1,royalty,1500000\n")
    );
    assert_eq!(read_with(&printed(&list), "--decimals 6"), "1.5");
}

#[test]
fn every_seed_of_the_fuzzer_that_is_accepted_reads_back_the_same() {
    let mut accepted = 0;
    for (target, flags) in [
        ("list", ""),
        ("json", ""),
        ("campaign", "--network --vouchers"),
    ] {
        let seeds = format!("{}/fuzz/seeds/{target}", env!("CARGO_MANIFEST_DIR"));
        for seed in std::fs::read_dir(seeds).unwrap() {
            let bytes = std::fs::read(seed.unwrap().path()).unwrap();
            accepted += usize::from(crate::line::require_sound(&bytes, flags).is_some());
        }
    }
    assert!(accepted >= 5, "{accepted}");
}
