//! What to do about a failure, in the command line's own terms.
//!
//! The library knows no flag. Its message gives the cause and then a code, as `[code: repeated]` or,
//! with a value, `[code: threshold 3]`. The code travels in the text because the released
//! [`Error`](crate::Error) holds nothing else.

const START: &str = " [code: ";

/// The message, with advice in place of each code.
pub fn advise(message: &str) -> String {
    let mut pieces = message.split(START);
    let mut advised = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece.split_once(']').and_then(|(code, rest)| {
            let (code, value) = code.split_once(' ').unwrap_or((code, ""));
            Some(advice(code)?.replace("{}", value) + rest)
        });
        advised += &known.unwrap_or_else(|| format!("{START}{piece}"));
    }
    advised
}

/// How the sentence goes on. `{}` stands for the code's value.
fn advice(code: &str) -> Option<&'static str> {
    Some(match code {
        // The network.
        "not-a-gateway" => ": check --gateway",
        "unreachable" => "; check --gateway",
        "no-answer" => ": try later, or another --gateway",
        "timeout" => " within --timeout",
        "wrong-contract" => ": check --contract and --gateway",
        "unknown-form" => ": check --contract, or update claimctl",
        "decimals-known" => ": leave out --decimals",
        "decimals-unknown" => ": check it, or pass --decimals",

        // Sending.
        "guarded" => ": pass --sender {} --unsigned FILE, and sign that with the guardian",
        "not-a-safe" => ": check --multisig",
        "proposed-before" => ": to propose it once more, pass --again",
        "not-signed" => ": sign it with `mxpy tx sign --infile FILE --outfile FILE`",
        "other-contract" => ": if that is meant, pass it as --contract",
        "nonce-used" => ". If it did not, run the command with --unsigned again",
        "no-journal" => ": set XDG_STATE_HOME to a folder that can be written",
        "deployed-before" => ": for another, pass --new",
        "upgrade-first" => {
            ". Its owner can mend that with `claimctl upgrade`, or you can deploy another with `claimctl deploy --new`"
        }
        "unknown-verifier" => ". If you do, write its lock as verifier:ADDRESS:KEY",
        "unknown-code" => ": to replace it all the same, name the build: claims or claims-ledger",
        "copy-elsewhere" => {
            ": have any wallet of the safe's shard run `claimctl deploy {} --copy`, and pass that address \
             as --source"
        }
        "no-role" => {
            ": have the contract's owner call addDepositorAddress for it, as `claimctl owner grant \
             depositor` does"
        }
        "unrelated-list" => ". If this list is unrelated, give it a new --label",
        "label-used" => "; either way, give it a new --label",
        "vesting-behind-hash-locks" => {
            ": use a Merkle lock (`claimctl merkle root`), or a threshold that needs another lock"
        }
        "link-without-escrow" => ": pass --escrow",
        "fund-escrow" => ": add that with `claimctl escrow fund {}`",

        // An airdrop and its site.
        "other-airdrop" => ": check --contract and --gateway, or choose another --out",
        "other-terms" => {
            ". Leave that option out. A manager can change an escrow with `claimctl escrow`"
        }
        "later-deadline" => ": choose a later --deadline",
        "extend-first" => {
            ". Have the manager run `claimctl escrow extend --campaign {} --deadline TIME` first"
        }
        "unsigned-payment" => ": go on with that sender, or pass --resend if it will never be sent",
        "changed-while-pending" => {
            ". Once it has arrived, run this again with --top-up; if it never will, with --resend"
        }
        "not-arrived" => {
            ". If it is on its way, run this again in a minute. If it failed, or another transaction \
             took the nonce, pass --resend"
        }
        "part-gone" => ", or close it with `claimctl escrow cancel {}`",
        "unfinished" => ": finish it with `claimctl airdrop`",
        "needs-round" => ": pass --round with this list's name, a new one or that one",
        "paid-before" => ". To pay the same once more, pass --again",
        "round-edited" => {
            ": restore that list. If someone got too little, pay only the difference, in a round of its own"
        }
        "contracts" => {
            "\nLeave them out with --exclude FILE, or pass --allow-contracts to pay them"
        }
        "tranche-paid" => {
            "\nDelete the rows that they have had in full. Only if the list is to pay them on top of that, pass --again"
        }
        "capped" => {
            "\nTake them off this list, and pay what they should still get as another airdrop. If a cap is no \
             longer meant, the manager can raise it to their whole total with `claimctl escrow cap`"
        }
        "round-begun" => ": restore that list, or pass --resend to put this one in its place",
        "key-gone" => ": put it back, or destroy that transaction and pass --resend",
        "record-gone" => ": put that file back",
        "fixed-list" => {
            ": restore that, and pay only the additions as another airdrop, with another --out"
        }
        "top-up" => ". Pass --top-up to pay in that difference, or restore the list",
        "stale-folder" => {
            ": use its newest copy. If the rest came by `escrow fund`, give a list with the escrow's \
             total, or pass --accept-surplus to leave that rest aside"
        }
        "opened-elsewhere" => {
            ": use its newest copy. If that escrow is for something else, pass --again"
        }
        "locks-replaced" => {
            ": put the new key in place of the folder's signer.pem, or go on with `claimctl sign` and \
             `claimctl publish`"
        }
        "revocable-grant" => {
            ". For a grant that its holders can rely on, pass --sealed, and no --scheme"
        }
        "keyless-lock" => ". Without --scheme there is no key",
        "site-vouchers" => {
            ", or pass --unset more-vouchers for a site with no vouchers but those of this run's files"
        }

        // The watch and the sponsor.
        "other-state" => ": check --contract, or pass another --state",
        "damaged-state" => ": restore it, or pass another --state",
        "blocks-left" => {
            ": --timeout ran out before they were read. Raise it, or leave them to a watch that keeps \
             running"
        }
        "other-journal" => ": name another with --journal",

        // Keys, locks and vouchers.
        "one-key" => ": leave out --wallet-index",
        "many-keys" => ": choose one with --wallet-index, from 0 to {}",
        "member-key" => ": make one with `claimctl lock new --scheme bls`",
        "curve-unknown" => ": pass --scheme",
        "site-wanted" => ": name it with --rp-id",
        "site-not-wanted" => ": leave out --rp-id",
        "threshold" => ": pass --threshold, from 1 to {}",
        "position" => ": sign again with --position {}",
        "token-unknown" => ": pass --token, or a gateway",
        "cosigned" => ": use their list and expiry, or another --out",

        // A list's columns.
        "many-sheets" => ": choose one with --sheet",
        "no-column" => {
            ": separate the cells with commas, semicolons, tabs or spaces, or pass --columns"
        }
        "no-amounts" => {
            ". To give every address the same, pass --each AMOUNT, or --split TOTAL --count"
        }
        "no-header" => ": name the columns address and amount in a header, or pass --columns",
        "unnamed-amount" => {
            ": if it holds the amounts, head it \"amount\"; for weights, pass --split TOTAL; to give every \
             address the same, pass --each AMOUNT"
        }
        "amounts-overridden" => {
            ": leave out --each, or skip that column with --columns, which takes address or skip for each column"
        }
        "two-columns" => ": delete one, or say which with --columns",
        "two-amounts" => {
            ". If both are to be paid, give each part a row of its own. If one is a length of time, head it \
             cliff or vesting, with its unit in brackets. If one changes nobody's amount or dates, delete it, \
             or pass --columns with address, amount or skip for each column"
        }
        "hidden-column" => ": show it, or choose the columns with --columns",
        "unread-column" => {
            ". `claimctl airdrop` reads columns headed token, nonce, unlock, vesting start, cliff, vesting \
             end, upfront and step. Only if it changes nobody's amount or dates, delete it, or pass --columns \
             with address, amount or skip for each column"
        }
        "other-party" => {
            ": export the owners too, or if these are to be paid, head that column \"address\""
        }
        "nft-weight" => {
            ". If it is, head it \"weight\". To pay by the number of NFTs, pass --count"
        }
        "unit-stated" => ": leave out --unit",
        "unit-in-doubt" => {
            ". If they are whole tokens or base units, pass --unit tokens or --unit base-units. If \
             they are weights, pass --split TOTAL. Otherwise convert them"
        }
        "other-token" => {
            ". If the amounts are in that token, pass --unit tokens. If they are weights, pass \
             --split TOTAL"
        }

        "no-token" => ": add one headed token, or pass --token",
        "many-tokens" => {
            ": this reads it as a list of one token. To pay each row in its own, use `claimctl airdrop` with no --token. To count the rows of a \
             snapshot, pass --count"
        }
        "nothing-to-share" => ": pass --each AMOUNT for each row, or --split TOTAL",
        "half-a-vesting" => ": pass --vesting-start and --vesting-end",

        // A list's rows.
        "no-vesting-start" => {
            ": fill in a column headed \"vesting start\", or pass --vesting-start"
        }
        "date-order" => ": pass --date-order dmy or mdy",
        "burn" => ": delete the row, or pass --allow-burn",
        "repeated" => ": remove one, or pass --sum to add them up, or --once to pay one",
        "zero" => ": delete the row, or pass --skip-zero",
        "hidden-row" => ": pass --hidden-rows pay or skip",
        "not-due" => ": correct or delete the row, or skip that column with --columns",
        "percentage" => ": pass --split TOTAL to share a total out",
        "exponent" => ": write it in full, or pass --exact-exponents if a program wrote it",
        "shown-unit" => ": format it as a plain number, or say what it counts with --unit",
        "decimal-mark" => ": pass --decimal-mark",
        "comma-in-amount" => {
            ": put it in quotes, name the columns address and amount in a header, or pass --columns"
        }
        "space-in-amount" => ": take it out, or pass --columns",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;
    use std::path::Path;

    use super::*;

    /// Every line of the crate outside `cli/`, but for comments.
    fn library_lines(path: &Path) -> Vec<String> {
        match fs::read_dir(path) {
            Ok(_) if path.ends_with("cli") => Vec::new(),
            Ok(entries) => entries
                .flat_map(|it| library_lines(&it.unwrap().path()))
                .collect(),
            Err(_) if path.extension().is_some_and(|it| it != "rs") => Vec::new(),
            Err(_) => (fs::read_to_string(path).unwrap().lines())
                .filter(|line| !line.trim().starts_with("//"))
                .map(str::to_owned)
                .collect(),
        }
    }

    #[test]
    fn the_library_names_no_flag_and_has_the_codes_that_have_advice() {
        let mut used = BTreeSet::new();
        for line in library_lines(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")) {
            let mut flags = line.split(" --").skip(1);
            assert!(
                !flags.any(|it| it.starts_with(char::is_lowercase)),
                "{line}"
            );
            let codes = line.split(START.trim_start()).skip(1);
            used.extend(codes.map(|it| it.split([' ', ']']).next().unwrap().to_owned()));
        }
        let arms = include_str!("advice.rs").lines();
        let known = arms.filter_map(|it| it.trim().strip_prefix('"')?.split_once("\" =>"));
        assert_eq!(used, known.map(|(code, _)| code.to_owned()).collect());
    }

    #[test]
    fn a_code_gives_way_to_its_advice_and_other_brackets_stay() {
        assert_eq!(
            advise("a [code: threshold 3]. b [code: unheard-of] [c]"),
            "a: pass --threshold, from 1 to 3. b [code: unheard-of] [c]"
        );
    }
}
