//! Which vouchers are fit to publish: those that would open their escrow, and hold no secret.

use std::path::Path;

use crate::{
    Locks, Result, Scheme, Scope, Time, Voucher,
    chain::Contract,
    error::{invalid, require},
    voucher_file,
};

/// Signatures are checked for so many vouchers of a file, and then for one in so many.
const SAMPLE: usize = 1000;
const SECRET_LENGTH: usize = 32;

/// Hands each voucher of the file to `take`, and returns their escrow's id.
pub(super) fn read(
    contract: &Contract,
    file: &Path,
    now: Time,
    warnings: &mut Vec<String>,
    mut take: impl FnMut(&Voucher) -> Result<()>,
) -> Result<u64> {
    let name = file.display();
    let (scope, vouchers) = voucher_file::read(file)?;
    let escrow = contract.escrow_of(&scope)?;
    let scope = contract.scope(&escrow)?;
    let (mut expired, mut shape) = (0, Vec::new());
    for (index, voucher) in vouchers.enumerate() {
        let voucher = voucher?;
        // A voucher that lacks a proof, or has something else in its place, differs from the last.
        let lengths: Vec<_> = voucher.proofs.iter().map(Vec::len).collect();
        let is_sampled = index < SAMPLE || index.is_multiple_of(SAMPLE) || lengths != shape;
        shape = lengths;
        check(&escrow.locks, &scope, &voucher, is_sampled).map_err(|cause| {
            let recipient = voucher.entitlement.recipient;
            invalid!("{name}: voucher {} for {recipient}: {cause}", index + 1)
        })?;
        expired += usize::from(has_expired(voucher.entitlement.expiry, now));
        take(&voucher)?;
    }
    if !escrow.is_open(now) {
        warnings.push(format!(
            "escrow {} has closed, so the vouchers of {name} pay nothing more",
            escrow.id
        ));
    } else if expired > 0 {
        warnings.push(format!("{name}: {expired} of its vouchers have expired"));
    }
    Ok(escrow.id)
}

pub(super) fn has_expired(expiry: Time, now: Time) -> bool {
    expiry != Time::NEVER && expiry <= now
}

fn check(locks: &Locks, scope: &Scope, voucher: &Voucher, is_sampled: bool) -> Result<()> {
    // The secret may be at the wrong place, or for a lock that has since been replaced. Of all
    // other proofs only a short Merkle one is as long, and that is verified below.
    let mut has_secret_length = false;
    for (index, proof) in voucher.proofs.iter().enumerate() {
        if proof.len() == SECRET_LENGTH {
            has_secret_length = true;
            require!(
                (locks.list.get(index)).is_some_and(|lock| lock.scheme() == Scheme::Merkle),
                "proof {} is a secret, as a hash lock takes it, and a site would make it public: \
                 hand this voucher to its recipient",
                index + 1
            );
        }
    }
    if is_sampled || has_secret_length {
        let faults = locks.faults(scope, voucher);
        require!(faults.is_empty(), "{}", faults.join("; "));
    }
    Ok(())
}
