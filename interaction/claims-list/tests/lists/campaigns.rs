//! Lists whose rows say what they get, and when.

use claims_voucher::Address;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::line::{printed, reading};
use crate::{assert_has, fill, workbook};

const GEMS: &str = "--token GEM-111111 --vesting-from start";

/// The rows joined by ` | `, without what is empty or usual, or else the error.
fn outcome(bytes: &[u8], flags: &str) -> String {
    let clean = match reading(bytes, &format!("--network --vouchers {flags}")) {
        Ok(list) => printed(&list),
        Err(error) => return error.to_string(),
    };
    let short = (1..=9).fold(clean, |text, n| {
        text.replace(&Address([n; 32]).to_string(), &format!("@{n}"))
    });
    let short = short.replace("T00:00:00Z", "").replace(",0%,1s", "");
    let rows = short.lines().skip(1).map(|row| {
        row.split(',')
            .filter(|it| !it.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    });
    rows.collect::<Vec<_>>().join(" | ")
}

fn by_row(text: &str) -> String {
    outcome(fill(text).as_bytes(), "")
}

/// Of a token with no decimals.
fn of_gems(text: &str) -> String {
    outcome(fill(text).as_bytes(), GEMS)
}

#[test]
fn each_row_is_read_in_its_own_tokens_decimals() {
    for text in [
        "address,token,amount\n@1,USD-111111,1.5\n@1,egld,2\n@2,ART-111111-0a,1",
        "Amount;Wallet;Token ID;Nonce\n1,5;@1;USD-111111;\n2;@1;EGLD-000000;0\n;@2;ART-111111;10",
        "address token amount\n@1 USD-111111 1.5\n@1 EGLD 2\n@2 ART-111111-0a 1",
        r#"[{"address":"@1","token":"USD-111111","amount":1.5},{"address":"@1","token":"EGLD","amount":2},
            {"address":"@2","token":"ART-111111-0a","amount":1}]"#,
    ] {
        assert_eq!(
            by_row(text),
            "@2 ART-111111-0a 1 | @1 EGLD 2000000000000000000 | @1 USD-111111 1500000",
            "{text}"
        );
    }
    assert_eq!(
        by_row("winner,NFT\n@1,ART-111111-02\n@1,ART-111111-01"),
        "@1 ART-111111-01 1 | @1 ART-111111-02 1"
    );
}

#[test]
fn a_token_that_is_in_doubt_is_refused() {
    for (rows, cause) in [
        ("@1,,,1\n@2,EGLD,,1", "row 2: the token is missing"),
        ("@1,USDC,,1", "is not a token id"),
        (
            "@1,NONE-111111,,1",
            "row 2: the network does not know the token NONE-111111",
        ),
        ("@1,ART-111111,,1", "is a collection"),
        ("@1,USD-111111,3,1", "has no nonce"),
        ("@1,ART-111111-10,10,1", "has the nonce 16 in decimal"),
        ("@1,ART-111111,0a,1\n@2,ART-111111,10,1", "may be hex too"),
        ("@1,ART-111111,1,2", "there is only one ART-111111-01"),
        ("@1,SFT-111111,1,", "the amount is missing"),
        ("@1,USD-111111,,0.0000001", "decimals"),
        ("@1,EGLD,,1\n@1,EGLD-000000,,2", "repeats row 2"),
    ] {
        assert_has(
            by_row(&format!("address,token,nonce,amount\n{rows}")),
            cause,
        );
    }
    assert_has(
        by_row("address,token,amount (EGLD)\n@1,EGLD,1\n@2,USD-111111,1"),
        "row 3",
    );
    assert_has(by_row("address,amount\n@1,1"), "pass --token");
}

#[test]
fn a_schedule_is_the_same_in_dates_and_in_lengths() {
    for text in [
        "address,amount,vesting start,cliff,vesting end\n@1,5,2027-01-31,2027-07-31,2029-01-31",
        "address,amount,Vesting Start,Cliff,Vesting End\n@1,5,31 January 2027,6mo,2y",
        "address,amount,vesting_start,Cliff (months),Vesting (years)\n@1,5,\"Jan 31, 2027\",6,2",
        "address;amount;vestingStart;cliff;vesting\n@1;5;31.01.2027;6 months;24 months",
        "address,amount,vesting start,cliff,vesting end\n@1,5,30d,7/31/2027,1/31/2029",
    ] {
        assert_eq!(
            of_gems(text),
            "@1 5 2027-01-31 2027-07-31 2029-01-31",
            "{text}"
        );
    }
    assert_eq!(
        of_gems(
            "address,amount,vesting start,vesting end,TGE %,step\n@1,5,2027-01-01,1y,12.5,quarterly\n@2,5,2027-01-01,,100%,\n@3,5,,,,"
        ),
        "@3 5 | @1 5 2027-01-01 2027-01-01 2028-01-01 12.5% 7884000s | @2 5 2027-01-01"
    );
}

#[test]
fn a_schedule_that_is_in_doubt_is_refused() {
    for (cells, cause) in [
        ("2027-01-01,6m,2y,", "minutes or months"),
        (
            "2027-01-01,6,2y,",
            "neither a date from 2015 on nor a length",
        ),
        (
            "2027-01-01,46551,2y,",
            "neither a date from 2015 on nor a length",
        ),
        ("2027-01-01,3y,2y,", "before its start or its cliff"),
        ("2027-01-01,2026-12-01,2y,", "before its vesting start"),
        ("2027-01-01,6mo,,", "no end"),
        (",6mo,2y,", "no vesting start"),
        ("2027-01-01,,2y,0.1", "a share or a percentage"),
        ("2027-01-01,,2y,110%", "more than 100%"),
        ("2027-01-01,,0,10%", "no time to vest"),
        ("March 2027,,2y,", "is not a time"),
        ("2027-01-01 12:00 CET,,2y,", "is not a time"),
    ] {
        assert_has(
            of_gems(&format!(
                "address,amount,vesting start,cliff,vesting end,upfront\n@1,5,{cells}"
            )),
            cause,
        );
    }
    // No column of dates is passed over.
    assert_has(
        of_gems("address,amount,release\n@1,5,2127-01-01"),
        "--columns",
    );
}

#[test]
fn the_order_of_day_and_month_is_never_guessed() {
    let unlocks = |heading: &str, other: &str| {
        of_gems(&format!(
            "address,amount,{heading}\n@1,5,03/04/2027\n@2,5,{other}"
        ))
    };
    assert_has(unlocks("unlock", "2027-12-25"), "pass --date-order");
    assert_eq!(
        unlocks("unlock", "25/12/2027"),
        "@1 5 2027-04-03 | @2 5 2027-12-25"
    );
    assert_eq!(
        unlocks("unlock", "12/25/2027"),
        "@1 5 2027-03-04 | @2 5 2027-12-25"
    );
    assert_eq!(
        unlocks("Unlock (mm/dd/yyyy)", "05/06/2027"),
        "@1 5 2027-03-04 | @2 5 2027-05-06"
    );
    assert_has(
        unlocks("Unlock (mm/dd/yyyy)", "25/12/2027"),
        "has the month first, and",
    );
}

#[test]
fn a_workbooks_dates_percentages_and_months_are_read_as_it_shows_them() {
    let (mut book, format) = (Workbook::new(), |it| Format::new().set_num_format(it));
    let sheet = book.add_worksheet();
    sheet
        .write_row(
            0,
            0,
            [
                "address",
                "amount",
                "vesting start",
                "vesting end",
                "upfront",
            ],
        )
        .unwrap();
    let start = ExcelDateTime::from_ymd(2027, 4, 3)
        .unwrap()
        .and_hms(14, 30, 0)
        .unwrap();
    sheet
        .write(1, 0, fill("@1"))
        .unwrap()
        .write(1, 1, 5)
        .unwrap();
    sheet
        .write_with_format(1, 2, start, &format("dd/mm/yyyy hh:mm"))
        .unwrap();
    sheet
        .write_with_format(1, 3, 12, &format("0 \"months\""))
        .unwrap();
    sheet.write_with_format(1, 4, 0.1, &format("0%")).unwrap();
    assert_eq!(
        outcome(&book.save_to_buffer().unwrap(), GEMS),
        "@1 5 2027-04-03T14:30:00Z 2027-04-03T14:30:00Z 2028-04-03T14:30:00Z 10% 1s"
    );
}

#[test]
fn a_date_cell_counts_from_its_workbooks_epoch() {
    let text = |it: &str| format!(r#"<c t="inlineStr"><is><t>{it}</t></is></c>"#);
    let (header, address) = (
        ["address", "amount", "unlock"].map(text).concat(),
        text(&fill("@1")),
    );
    let styles =
        br#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;
    for (is_1904, serial) in [(false, 46_480), (true, 45_018)] {
        let row = format!(r#"{address}<c><v>5</v></c><c s="1"><v>{serial}</v></c>"#);
        let sheet = format!(
            "<worksheet><sheetData><row>{header}</row><row>{row}</row></sheetData></worksheet>"
        );
        let book = workbook::of_epoch(is_1904, sheet.as_bytes(), b"", styles);
        assert_eq!(outcome(&book, GEMS), "@1 5 2027-04-03");
    }
}

#[test]
fn herotags_are_recipients_only_where_addresses_are() {
    for text in [
        "@name1,5\nname2.elrond,6",
        "@name1 5\n@2 6",
        "@Name1,5\nNAME2.Elrond,6",
        "herotag,amount\nname1,5\n@name2,6",
        "herotag;amount\nname1;5\nname2;6",
        "winner,amount\n@name1,5\nname2.elrond,6",
        "address,herotag,amount\n@1,name7,5\n,name2,6",
        "twitter,address,amount\n@name8,@1,5\n@name9,@name2,6",
        r#"{"@name1": 5, "name2.elrond": 6}"#,
    ] {
        assert_eq!(of_gems(text), "@1 5 | @2 6", "{text}");
    }
    for (text, cause) in [
        ("@name1,5\n@1,6", "repeats row 1"),
        ("@1,5\n@nobody,6", "nobody has the herotag"),
        ("@1,5\n@nam\u{212a}2,6", "is not a herotag"),
        ("@1,5\n@name_2,6", "is not a herotag"),
        ("address,amount\n@1,5\nname2,6", "row 3"),
        ("twitter,amount\n@name1,5", "no column holds the address"),
    ] {
        assert_has(of_gems(text), cause);
    }
}

/// Of a token with no decimals, whose vesting starts on 1 January 2028.
fn starting(text: &str, flags: &str) -> String {
    outcome(
        fill(text).as_bytes(),
        &format!("--token GEM-111111 --vesting-start 2028-01-01 {flags}"),
    )
}

#[test]
fn a_length_of_vesting_beside_a_cliff_counts_from_where_the_user_or_its_heading_says() {
    let both =
        "wallet,amount,TGE %,cliff (months),vesting (months)\n@1,2400,0%,12,24\n@2,1000,10%,0,18";
    assert_has(
        starting(both, ""),
        "1 problem\n  row 2: its vesting may count from the start, or from the end of its cliff",
    );
    assert_eq!(
        starting(both, "--vesting-from start"),
        "@1 2400 2028-01-01 2029-01-01 2030-01-01 | @2 1000 2028-01-01 2028-01-01 2029-07-01 10% 1s"
    );
    let after = "address,amount,cliff (months),vesting after cliff (months),upfront\n@1,2400,12,24\n@2,500,6,0";
    assert_eq!(
        starting(after, ""),
        "@1 2400 2029-01-01 2029-01-01 2031-01-01 | @2 500 2028-07-01"
    );
    assert_has(
        starting(&format!("{after}\n@3,5,6,6,10%"), ""),
        "give the upfront share a row of its own",
    );
    let in_two_rows = format!("{after}\n@3,1,,,100%\n@3,9,6,6");
    assert_has(starting(&in_two_rows, ""), "@3 1 2028-01-01 |");
}

#[test]
fn terms_are_read_under_their_usual_headings_and_in_their_units() {
    assert_eq!(
        of_gems("address,amount,start,end\n@1,100,2028-01-10 09:00,2029-01-10 09:00"),
        "@1 100 2028-01-10T09:00:00Z 2028-01-10T09:00:00Z 2029-01-10T09:00:00Z"
    );
    assert_eq!(
        starting("Who,Wallet,Total,Duration (in months)\nIda,@1,9000,18", ""),
        "@1 9000 2028-01-01 2028-01-01 2029-07-01"
    );
    assert_eq!(
        starting(
            "address,amount,vesting\n@1,100,1 year 6 months\n@2,100,30 days 12 hours",
            ""
        ),
        "@2 100 2028-01-01 2028-01-01 2028-01-31T12:00:00Z | @1 100 2028-01-01 2028-01-01 2029-07-01"
    );
    let named = "--columns address,amount,vesting+(months),cliff+(months),vesting+start --vesting-from start";
    assert_eq!(
        starting("@1,800,12,3,2028-02-01", named),
        "@1 800 2028-02-01 2028-05-01 2029-02-01"
    );
    assert_eq!(
        starting("address,amount,vesting_years\n@1,5,1.5", ""),
        "@1 5 2028-01-01 2028-01-01 2029-07-01"
    );

    assert_has(
        of_gems("address,amount,unlock\n@1,700,126144000"),
        "neither a date from 2015 on nor a length",
    );
    assert_has(
        of_gems("address,amount,unlock\n@1,700,1261440000"),
        "neither a date from 2015 on nor a length",
    );
    assert_has(
        of_gems("address,amount,unlock (PST)\n@1,5,2028-03-01 09:00"),
        "is in \"PST\", which is not understood",
    );
    assert_has(
        starting("address,amount,cliff (epochs),vesting\n@1,5,30,1y", ""),
        "is in \"epochs\"",
    );
}
