//! The contracts of every release, known by the hash of their code.

use std::fmt;

use blake2::{Blake2b256, Digest as _};
use claims_voucher::VerifierKind;

const RELEASES: &str = include_str!("releases.txt");

/// Each fault's name in `releases.txt`, and what it is.
const FAULTS: [(&str, &str); 5] = [
    (
        "milliseconds",
        "it takes a block time in milliseconds for seconds, which misdates claims and pauses, and \
         ends any escrow",
    ),
    (
        "broken-callback",
        "a contract in its shard can make a payout's callback fail, so that a payout which comes \
         back is no longer owed",
    ),
    (
        "failed-payout",
        "a payout of an NFT, SFT or Meta-ESDT can reach its payee although it is booked as \
         failed, and is then owed again",
    ),
    (
        "thin-callback",
        "a stranger can make a payout's callback run out of gas, so that a payout which comes \
         back is no longer owed",
    ),
    ("stuck-pause", STUCK_PAUSE),
];

const STUCK_PAUSE: &str = "it can't be unpaused if it replaced a release 436837f that was paused \
                           while block times were in milliseconds";

/// One of the contracts that a release has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Build {
    /// The ledger and escrows.
    Claims,
    Ledger,
    Verifier(VerifierKind),
}

/// A build as one release had it.
#[derive(Debug)]
pub struct Released {
    pub release: &'static str,
    pub build: Build,
    pub faults: Vec<&'static str>,
}

impl Build {
    pub fn all() -> impl Iterator<Item = Self> {
        let verifiers = VerifierKind::ALL.iter().copied().map(Self::Verifier);
        [Self::Claims, Self::Ledger].into_iter().chain(verifiers)
    }

    /// By the name of its file, or the part of that after the hyphen: `claims-ledger` or `ledger`.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|build| {
            let whole = build.to_string();
            whole == name || whole.split_once('-').is_some_and(|(_, end)| end == name)
        })
    }
}

impl fmt::Display for Build {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Claims => f.write_str("claims"),
            Self::Ledger => f.write_str("claims-ledger"),
            Self::Verifier(kind) => write!(f, "verifier-{}", kind.name()),
        }
    }
}

impl Released {
    /// The newest release with this code, if any has it.
    pub fn with_hash(code_hash: &[u8; 32]) -> Option<Self> {
        let hash = hex::encode(code_hash);
        let line = RELEASES.lines().rfind(|line| line.contains(&hash))?;
        Some(Self::of_line(line).expect("a test reads every line"))
    }

    /// That fault can harm only a contract that is still paused.
    pub fn has_only_the_stuck_pause(&self) -> bool {
        self.faults == [STUCK_PAUSE]
    }

    /// Goes on from "the code is".
    pub fn faults_in_words(&self) -> String {
        let faults = self.faults.join("; ");
        format!(
            "of release {}, which has known faults: {faults}",
            self.release
        )
    }

    fn of_line(line: &'static str) -> Option<Self> {
        let words = Vec::from_iter(line.split(' '));
        let ([release, build, _], faults) = words.split_first_chunk()?;
        let meaning = |name: &&str| Some(FAULTS.iter().find(|it| it.0 == *name)?.1);
        Some(Self {
            release,
            build: Build::named(build)?,
            faults: faults.iter().map(meaning).collect::<Option<_>>()?,
        })
    }
}

/// The hash by which the chain knows code.
pub fn hash_of(code: &[u8]) -> [u8; 32] {
    Blake2b256::digest(code).into()
}

/// What code has this hash, for whoever must sign for it.
pub fn in_words(code_hash: &[u8; 32]) -> String {
    let what = match Released::with_hash(code_hash) {
        Some(it) if it.faults.is_empty() => format!("{} of release {}", it.build, it.release),
        Some(it) => format!(
            "{} of release {}, which has known faults",
            it.build, it.release
        ),
        None => "code of no release that this claimctl knows".to_owned(),
    };
    format!("{what} (code hash {})", hex::encode(code_hash))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_release_has_one_line_for_a_build_and_faults_that_exist() {
        let lines = RELEASES.lines();
        let mut seen = Vec::new();
        for line in lines.filter(|it| !it.is_empty() && !it.starts_with('#')) {
            let it = Released::of_line(line).expect(line);
            assert!(!seen.contains(&(it.release, it.build)), "{line}");
            seen.push((it.release, it.build));
        }
    }
}
