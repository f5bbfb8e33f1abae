//! Telling the project's verifiers from any other, by the hash of their code.

use claims_voucher::{Lock, Locks, Method, Result, VerifierKind, invalid, require};

use crate::Gateway;
use crate::releases::{Build, Released};

/// Which of the project's verifiers has this code hash, if any.
pub fn kind_of(code_hash: &[u8; 32]) -> Option<VerifierKind> {
    match Released::with_hash(code_hash)?.build {
        Build::Verifier(kind) => Some(kind),
        _ => None,
    }
}

/// Looks up each lock's verifier. A lock with one of the project's gets its name, and its proofs can
/// then be checked here. Any other gives a warning. It fails if a lock names another kind of verifier
/// than is at its address.
pub fn identify(gateway: &Gateway, locks: &mut Locks) -> Result<Vec<String>> {
    let warnings = locks
        .list
        .iter_mut()
        .map(|lock| identify_one(gateway, lock));
    warnings.filter_map(Result::transpose).collect()
}

/// Refuses a lock that names one of the project's verifiers, and has other code at that address.
pub fn require_as_named(gateway: &Gateway, locks: &Locks) -> Result<()> {
    for lock in locks.list.iter().filter(|lock| lock.is_verifiable()) {
        if let Some(doubt) = identify_one(gateway, &mut lock.clone())? {
            return Err(
                invalid!("{doubt}").hint("if you do, write its lock as verifier:ADDRESS:KEY")
            );
        }
    }
    Ok(())
}

fn identify_one(gateway: &Gateway, lock: &mut Lock) -> Result<Option<String>> {
    let Some((address, key)) = lock.verifier() else {
        return Ok(None);
    };
    let account = gateway.account(address)?;
    let Some(code_hash) = account.code_hash else {
        return Ok(Some(format!(
            "the verifier {address} is no contract on this chain"
        )));
    };
    let Some(kind) = kind_of(&code_hash) else {
        return Ok(Some(format!(
            "the verifier {address} is unknown: its code hash, {}, is none of this project's. It \
             alone decides what opens its lock, so use it only if you trust its code",
            hex::encode(code_hash)
        )));
    };
    require!(
        !lock.is_verifiable() || lock.method() == Method::Verifier(kind),
        "{address} is the {} verifier, and can't check a {} lock",
        kind.name(),
        lock.method()
    );
    *lock = Lock::with_verifier(kind, address, key)?;
    Ok(None)
}
