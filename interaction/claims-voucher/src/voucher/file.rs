//! Files of vouchers, as JSON Lines. Both directions stream, so size costs no memory.

use std::fs::File;
use std::io::BufRead as _;
use std::path::Path;

use rayon::prelude::*;
use serde::Deserialize;

use crate::files::FileKind;
use crate::{
    About as _, Address, Amount, Domain, Entitlement, Error, Result, Scope, Voucher, files,
    invalid, require,
};

/// Vouchers that are completed together, while those before them are written.
const WAVE: usize = 4096;

/// How many vouchers a file holds, and for how much.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of vouchers.
    pub count: usize,
    /// The sum of their totals.
    pub total: Amount,
}

/// Reads a file's vouchers, which must be at least one and all for the same escrow.
pub fn read(path: &Path) -> Result<(Scope, impl Iterator<Item = Result<Voucher>> + Send + use<>)> {
    let mut text = File::open(path)
        .map(files::decode)
        .map_err(Error::file(path))?;
    let name = path.display().to_string();
    // The JSON parser quotes what it does not expect, and this could be a key given by mistake.
    let start = text
        .fill_buf()
        .map_err(Error::file(path))?
        .trim_ascii_start()
        .first();
    require!(
        matches!(start, None | Some(b'{')),
        "{name} is not a file of vouchers, as `claimctl sign` writes them"
    );
    let empty = invalid!("{name} holds no voucher");
    let mut vouchers =
        (serde_json::Deserializer::from_reader(text).into_iter::<Voucher>()).map(move |voucher| {
            voucher.map_err(|cause| invalid!("{name} is not a valid file of vouchers: {cause}"))
        });

    let first = vouchers.next().ok_or(empty)??;
    let Scope { domain, escrow, .. } = first.scope;
    let rest = vouchers.zip(2..).map(move |(voucher, number): (_, u64)| {
        let voucher = voucher?;
        require!(
            (voucher.scope.domain, voucher.scope.escrow) == (domain, escrow),
            invalid!("voucher {number} is for another escrow than the first")
                .hint("keep a file to one escrow")
        );
        Ok(voucher)
    });
    Ok((first.scope.clone(), std::iter::once(Ok(first)).chain(rest)))
}

/// The recipient's voucher with the largest total.
pub fn find(path: &Path, recipient: Address) -> Result<Voucher> {
    let mut best: Option<Voucher> = None;
    for voucher in read(path)?.1 {
        let voucher = voucher?;
        let Entitlement {
            recipient: theirs,
            total,
            ..
        } = voucher.entitlement;
        if theirs == recipient
            && best
                .as_ref()
                .is_none_or(|best| best.entitlement.total <= total)
        {
            best = Some(voucher);
        }
    }
    best.ok_or_else(|| invalid!("{} has no voucher for {recipient}", path.display()))
}

/// New vouchers, to replace the file at `path`. If that has proofs for the same escrow and other
/// locks than the one at index `own`, they are a co-signer's work: they are kept, and the
/// entitlements must be the same.
pub fn keeping_proofs<'a>(
    path: &'a Path,
    scope: &'a Scope,
    mut entitlements: impl Iterator<Item = Entitlement> + Send + 'a,
    own: Option<usize>,
) -> Box<dyn Iterator<Item = Result<Voucher>> + Send + 'a> {
    let is_cosigned = |voucher: &Voucher| {
        (voucher.scope.domain, voucher.scope.escrow) == (scope.domain, scope.escrow)
            && voucher
                .proofs
                .iter()
                .enumerate()
                .any(|(index, proof)| Some(index) != own && !proof.is_empty())
    };
    let mut existing = path
        .is_file()
        .then(|| read(path).ok())
        .flatten()
        .map(|(_, vouchers)| vouchers.peekable());
    let Some(mut existing) = existing.take_if(|vouchers| {
        vouchers
            .peek()
            .is_some_and(|first| first.as_ref().is_ok_and(is_cosigned))
    }) else {
        return Box::new(entitlements.map(|entitlement| Voucher::new(scope.clone(), entitlement)));
    };
    let mut number = 0;
    Box::new(std::iter::from_fn(move || {
        number += 1;
        match (existing.next(), entitlements.next()) {
            (None, None) => None,
            (Some(Err(error)), _) => Some(Err(error)),
            (Some(Ok(mut voucher)), Some(entitlement)) if voucher.entitlement == entitlement => {
                voucher.scope.token = scope.token.clone().or(voucher.scope.token);
                Some(Ok(voucher))
            }
            _ => Some(Err(invalid!(
                "{} holds other signers' proofs, and its voucher {number} differs from this list's",
                path.display()
            )
            .hint("use their list and expiry, or another --out"))),
        }
    }))
}

/// As [`read`], for a file that must be of this escrow.
pub fn read_of(
    path: &Path,
    scope: &Scope,
) -> Result<impl Iterator<Item = Result<Voucher>> + Send + use<>> {
    let (own, vouchers) = read(path)?;
    require!(
        (own.domain, own.escrow) == (scope.domain, scope.escrow),
        "{} should have the vouchers of escrow {}, and has those of another",
        path.display(),
        scope.escrow
    );
    Ok(vouchers)
}

/// A voucher file as a kind: one of another escrow may be the only copy of its vouchers.
#[derive(PartialEq, Deserialize)]
struct VouchersOf {
    domain: Domain,
    escrow: u64,
}

impl FileKind for VouchersOf {
    fn name(&self) -> String {
        format!(
            "a file of vouchers for escrow {} of this contract",
            self.escrow
        )
    }

    /// A line that is damaged does not count, so that a file which was cut short can be made again.
    fn recognises(&self, path: &Path) -> bool {
        let Ok(text) = File::open(path).map(files::decode) else {
            return false;
        };
        let is_own = |other: &Self| other == self;
        let mut lines = text.lines().map_while(std::result::Result::ok);
        let starts_with_own = read(path).is_ok_and(|(scope, _)| is_own(&Self::of(&scope)));
        starts_with_own
            && lines.all(|line| serde_json::from_str(&line).ok().as_ref().is_none_or(is_own))
    }
}

impl VouchersOf {
    fn of(scope: &Scope) -> Self {
        Self {
            domain: scope.domain,
            escrow: scope.escrow,
        }
    }
}

/// Writes `vouchers` in their order, after `complete` has added to each, on all cores.
///
/// `complete` also gets the voucher's index, and `progress` the number done so far. The file is
/// private to the user, and appears whole or not at all, so it may be the one being read. It
/// replaces only an earlier file of vouchers for the same escrow.
pub fn write(
    path: &Path,
    mut vouchers: impl Iterator<Item = Result<Voucher>> + Send,
    complete: impl Fn(usize, &mut Voucher) -> Result<()> + Sync,
    mut progress: impl FnMut(usize),
) -> Result<Summary> {
    let line = |index: usize, mut voucher: Voucher| {
        let name = voucher.entitlement.recipient;
        complete(index, &mut voucher).about(format_args!("voucher {} for {name}", index + 1))?;
        let mut line = Vec::with_capacity(640);
        serde_json::to_writer(&mut line, &voucher).map_err(|cause| invalid!("{cause}"))?;
        line.push(b'\n');
        Ok(line)
    };
    let mut next_wave = || vouchers.by_ref().take(WAVE).collect::<Result<Vec<_>>>();
    let mut wave = next_wave()?;
    let first = wave
        .first()
        .ok_or_else(|| invalid!("there is no voucher to write"))?;

    VouchersOf::of(&first.scope).replace(path, |out| {
        let mut write =
            |lines: Vec<Vec<u8>>| out.write_all(&lines.concat()).map_err(Error::file(path));
        let mut summary = Summary::default();
        let mut ready = Vec::new();
        while !wave.is_empty() {
            let start = summary.count;
            summary.count += wave.len();
            summary.total = Amount::sum(
                wave.iter()
                    .map(|voucher| voucher.entitlement.total)
                    .chain([summary.total]),
            )?;
            let (next, lines): (_, Vec<Result<_>>) = rayon::join(
                || write(ready).and_then(|()| next_wave()),
                || {
                    wave.into_par_iter()
                        .enumerate()
                        .map(|(offset, voucher)| line(start + offset, voucher))
                        .collect()
                },
            );
            (ready, wave) = (lines.into_iter().collect::<Result<_>>()?, next?);
            progress(summary.count);
        }
        write(ready)?;
        Ok(summary)
    })
}
