//! A transaction in a file, as `mxpy tx sign --infile` reads it and `--outfile` writes it.

use std::path::{Path, PathBuf};

use claims_voucher::files::FileKind;
use claims_voucher::{Error, Result, files, invalid, require};
use serde_json::{Value, json};

use crate::{Body, Gateway, Transaction};

const KEY: &str = "emittedTransaction";
/// Far above a deployment, which is the largest.
const MAX_FILE: u64 = 4 << 20;
/// Fields that are signed, and that are never written here.
const FOREIGN_FIELDS: [&str; 3] = ["relayer", "senderUsername", "receiverUsername"];

struct TransactionFile;

impl FileKind for TransactionFile {
    fn name(&self) -> String {
        "a transaction".to_owned()
    }

    fn recognises(&self, path: &Path) -> bool {
        read_body(path).is_ok()
    }
}

/// Writes one transaction to `path`, or several to `NAME-1.json`, `NAME-2.json` and so on, with
/// numbers of one width so that a shell lists them in order.
pub fn write(path: &Path, transactions: &[Transaction]) -> Result<Vec<PathBuf>> {
    let width = transactions.len().to_string().len();
    let name = |number: usize| {
        if transactions.len() == 1 {
            return path.to_owned();
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number:0width$}"));
        if let Some(extension) = path.extension() {
            name.push(".");
            name.push(extension);
        }
        path.with_file_name(name)
    };
    let paths: Vec<_> = (1..=transactions.len()).map(name).collect();
    for path in &paths {
        TransactionFile.require_replaceable(path)?;
    }
    for (path, transaction) in paths.iter().zip(transactions) {
        TransactionFile.replace(path, |out| {
            writeln!(out, "{:#}", json!({KEY: transaction.body})).map_err(Error::file(path))
        })?;
    }
    Ok(paths)
}

/// Reads a transaction that is fully signed, and for the gateway's chain.
pub fn read(path: &Path, gateway: &Gateway) -> Result<Transaction> {
    let body = read_body(path)?;
    let name = path.display();
    require!(
        body.chain_id == gateway.chain_id(),
        "{name} is for chain {:?}, and the gateway is on chain {:?}",
        body.chain_id,
        gateway.chain_id()
    );
    require!(
        !body.signature.is_empty(),
        invalid!("{name} is not signed")
            .hint("sign it with `mxpy tx sign --infile FILE --outfile FILE`")
    );
    require!(
        body.guardian.is_none() || !body.guardian_signature.is_empty(),
        invalid!("{name} lacks its guardian's signature")
            .hint("give `mxpy tx sign` the guardian too")
    );
    Ok(Transaction::new(&gateway.network, body, None))
}

fn read_body(path: &Path) -> Result<Body> {
    let name = path.display();
    let text = files::as_text(&files::read_up_to(path, MAX_FILE)?).unwrap_or_default();
    let json: Value = serde_json::from_str(&text)
        .map_err(|cause| invalid!("{name} is not a transaction in JSON: {cause}"))?;
    let fields = json.get(KEY).or(json.get("tx")).unwrap_or(&json);
    for field in FOREIGN_FIELDS {
        require!(
            fields[field].as_str().is_none_or(str::is_empty),
            invalid!("{name} has a {field}, which claimctl does not send")
                .hint("use `mxpy tx send`")
        );
    }
    serde_json::from_value(fields.clone())
        .map_err(|cause| invalid!("{name} is not a transaction: {cause}"))
}
