//! The binary, in a folder of its own.

use std::fs;
use std::process::Command;

use claims_voucher::Address;
use serde_json::Value;
use tempfile::TempDir;

const SIGN: &str = "sign list --decimals 2 --escrow 7 --scheme ed25519 --out out \
    --domain 0202020202020202020202020202020202020202020202020202020202020202";

/// Holds `list`, and the keys `a` and `b`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("list", &fill("address;amount\n@2;1,5\n@1;2\n"));
        folder.write("a", &"0a".repeat(32));
        folder.write("b", &"0b".repeat(32));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn vouchers(&self) -> Vec<Value> {
        let text = fs::read_to_string(self.0.path().join("out")).unwrap();
        text.lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// Standard output and standard error.
    #[track_caller]
    fn run(&self, status: i32, line: &str) -> (String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_claimctl"));
        let output = command
            .args(line.split_whitespace())
            .current_dir(&self.0)
            .output()
            .unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{out}{err}");
        (out, err)
    }

    fn verify(&self, status: i32, keys: [&str; 2]) -> String {
        let [a, b] = keys.map(|key| {
            self.run(0, &format!("lock key --key {key} --scheme ed25519"))
                .0
        });
        self.run(
            status,
            &format!("verify out --threshold 2 --lock {a} --lock {b}"),
        )
        .0
    }
}

#[test]
fn check_prints_the_list_and_reports_apart() {
    let folder = Folder::new();
    let (out, err) = folder.run(0, "check list --decimals 2");
    assert_eq!(out, fill("address,amount_base_units\n@2,150\n@1,200\n"));
    assert_eq!(
        err,
        "note: the amounts were read from column 2 (\"amount\"), as whole tokens\n\
         2 recipients, total 3.5 (350 base units)\n"
    );
    let report: Value =
        serde_json::from_str(&folder.run(0, "check list --decimals 2 --json").0).unwrap();
    assert_eq!(
        [&report["total"], &report["rows"][1]["amount"]],
        ["350", "200"]
    );
    assert_eq!(folder.run(1, "check list --decimals 0").0, "");
    folder.run(2, "check list --decimals 19");
    assert_has(
        folder
            .run(1, &fill("check list --decimals 2 --contract @1"))
            .1,
        "row 3: ",
    );
}

#[test]
fn sign_keeps_the_order_of_a_long_list_in_a_private_file() {
    let folder = Folder::new();
    let address =
        |n: u16| Address(std::array::from_fn(|index| n.to_le_bytes()[index % 2])).to_string();
    // More rows than are signed at once.
    let numbers = || (1..=4200).rev();
    folder.write(
        "list",
        &numbers()
            .map(|n| format!("{},{n}\n", address(n)))
            .collect::<String>(),
    );
    folder.run(0, &format!("{SIGN} --key a --expiry 2100-01-01"));

    let vouchers = folder.vouchers();
    assert_eq!(vouchers.len(), 4200);
    for (voucher, n) in vouchers.iter().zip(numbers()) {
        assert_eq!(
            [&voucher["address"], &voucher["total"]],
            [&address(n), &format!("{n}00")]
        );
    }
    let proof = vouchers[4199]["proofs"][0].as_str().unwrap();
    assert_eq!(
        vouchers[4199]["data"],
        format!("harvest@07@64@f4865700@{proof}")
    );
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt as _;
        assert_eq!(
            fs::metadata(folder.0.path().join("out"))
                .unwrap()
                .permissions()
                .mode()
                & 0o777,
            0o600
        );
    }
}

#[test]
fn a_failed_run_leaves_no_file_and_spoils_none() {
    let folder = Folder::new();
    let wallet = SIGN.replace("ed25519", "multiversx-wallet");
    assert_has(folder.run(1, &format!("{wallet} --key a")).1, "--token");
    assert_has(
        folder
            .run(2, &format!("{SIGN} --key a --expiry 4102444800000"))
            .1,
        "milliseconds",
    );
    for input in ["list", "./a"] {
        let line = format!(
            "{} --key a",
            SIGN.replace("--out out", &format!("--out {input}"))
        );
        assert_has(folder.run(1, &line).1, "would overwrite");
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3);

    folder.run(0, &format!("{SIGN} --key a"));
    let before = folder.vouchers();
    assert_has(
        folder
            .run(1, "cosign out --key b --scheme ed25519 --position 1")
            .1,
        "another proof",
    );
    assert_eq!(folder.vouchers(), before);
}

#[test]
fn cosigners_add_to_one_file_in_any_order() {
    let folder = Folder::new();
    folder.run(0, &format!("{SIGN} --key b --position 2"));
    assert_has(folder.verify(1, ["a", "b"]), "1 of the 2 proofs");
    assert_has(
        folder.run(1, "cosign out --key a --scheme ed25519").1,
        "--position",
    );
    folder.run(0, "cosign out --key a --scheme ed25519 --position 1");
    folder.verify(0, ["a", "b"]);
    assert_has(folder.verify(1, ["b", "a"]), "proof 1 opens lock 2");
}

#[test]
fn signing_again_keeps_the_proofs_of_others_if_the_list_is_the_same() {
    let folder = Folder::new();
    folder.run(0, &format!("{SIGN} --key a"));
    folder.run(0, &format!("{SIGN} --key b --position 2"));
    for other in ["@2,1.5\n@1,3", "@2,1.5", "@2,1.5\n@1,2\n@3,1"] {
        folder.write("list", &fill(other));
        assert_has(
            folder.run(1, &format!("{SIGN} --key b --position 2")).1,
            "other signers' proofs",
        );
    }
    folder.verify(0, ["a", "b"]);
}

#[test]
fn import_takes_one_good_proof_for_each_voucher() {
    let folder = Folder::new();
    folder.run(0, &format!("{SIGN} --key b"));
    let proofs: Vec<_> = folder
        .vouchers()
        .iter()
        .map(|voucher| voucher["proofs"][0].as_str().unwrap().to_owned())
        .collect();
    folder.run(0, &format!("{SIGN} --key a"));
    let lock = folder.run(0, "lock key --key b --scheme ed25519").0;
    let import = |status, lines: &[&str]| {
        folder.write("proofs", &lines.join("\n"));
        folder
            .run(
                status,
                &format!("import out --position 2 --proofs proofs --lock {lock}"),
            )
            .1
    };
    assert_has(import(1, &[&proofs[0]]), "1 proof for 2 vouchers");
    assert_has(
        import(1, &[&proofs[0], &proofs[0]]),
        &fill("voucher 2 for @1"),
    );
    import(0, &[&proofs[0], &proofs[1]]);
    folder.verify(0, ["a", "b"]);
}

#[test]
fn a_secret_in_the_wrong_place_is_not_repeated() {
    let folder = Folder::new();
    let secret = "1234567890abcdef".repeat(4);
    folder.write("secret", &secret);
    for line in [
        format!("{SIGN} --key {secret}"),
        format!("{} --key a", SIGN.replace("list", "secret")),
        "cosign secret --key a --scheme ed25519 --position 1".to_owned(),
        "lock key --key secret".to_owned(),
    ] {
        let (_, error) = folder.run(1, &line);
        assert!(!error.contains(&secret[..8]), "{error}");
    }
}

#[test]
fn an_nfts_nonce_is_shown_before_a_wallet_signs() {
    let folder = Folder::new();
    let sign = SIGN.replace("ed25519", "multiversx-wallet");
    let shown = "THING-a1b2c3-1f, which is nonce 31";
    assert_has(
        folder
            .run(0, &format!("{sign} --key a --token THING-a1b2c3-1f"))
            .1,
        shown,
    );
    assert_has(
        folder
            .run(
                0,
                "cosign out --key b --scheme multiversx-wallet --position 2",
            )
            .1,
        shown,
    );
    let (texts, warning) = folder.run(0, "messages out --scheme ethereum-wallet");
    assert_has(texts, "base units of THING-a1b2c3 from escrow 7");
    assert_has(warning, shown);
    assert_eq!(folder.run(0, "messages out --scheme ed25519").1, "");
}

#[test]
fn every_command_that_reads_a_list_takes_each_split_and_skip_zero() {
    let folder = Folder::new();
    folder.write("list", &fill("Address,NFTs\n@1,4\n@2,1\n@3,0"));
    let draft = SIGN
        .replace("sign", "draft")
        .replace("--scheme ed25519", "");
    let merkle = draft.replace("draft", "merkle vouchers");
    let sign = format!("{SIGN} --key a");
    for command in [
        "check list --decimals 2",
        "merkle root list --decimals 2",
        &draft,
        &merkle,
        &sign,
    ] {
        for (flag, total) in [("--split 10", "1000"), ("--each 3", "600")] {
            fs::remove_file(folder.0.path().join("out")).ok();
            let (out, err) = folder.run(0, &format!("{command} {flag} --skip-zero --json"));
            assert_eq!(serde_json::from_str::<Value>(&out).unwrap()["total"], total);
            assert_has(err, "rows skipped because they get nothing: 1");
        }
    }
}

#[test]
fn there_is_no_default_gateway() {
    let folder = Folder::new();
    assert_has(folder.run(1, "reserve list --pem a --yes").1, "--gateway");
    assert_has(
        folder.run(1, "sign list --escrow 1 --key a --out out").1,
        "--domain",
    );
}

#[test]
fn contracts_are_pointed_out_and_balances_in_base_units_are_refused() {
    let folder = Folder::new();
    let contract = "erd1qqqqqqqqqqqqqpgqcjphhrh05z0zxd2t40s4dhe34plv5ylswapskwphjq";
    folder.write(
        "list",
        &fill(&format!(
            "address,balance\n@1,2500000000\n{contract},750000"
        )),
    );
    let (_, refusal) = folder.run(1, "check list --decimals 6");
    assert_has(refusal, "--unit tokens or --unit base-units");
    for settled in [
        "--decimals 6 --unit tokens",
        "--decimals 18 --unit base-units",
    ] {
        let (_, notes) = folder.run(0, &format!("check list {settled}"));
        assert_has(notes, &format!("are contracts:\n  {contract}"));
    }
}

/// `text` with `@1` to `@9` replaced by addresses.
fn fill(text: &str) -> String {
    (1..=9).fold(text.to_owned(), |text, n| {
        text.replace(&format!("@{n}"), &Address([n; 32]).to_string())
    })
}

#[track_caller]
fn assert_has(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}
