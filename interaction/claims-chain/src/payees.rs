//! Payees that may never hand their tokens on.

use std::collections::BTreeSet;

use claims_voucher::{Address, Error, ErrorKind, Result, invalid, require, some_of};

use super::{Gateway, QUIETLY, Safe, ask_each};

/// Those of the addresses that are a contract's, and not a multisig safe's, sorted and without repeats.
/// A marketplace or a pool that takes a payment keeps it for good. A wallet takes no request.
pub fn contracts_but_safes(
    gateway: &Gateway,
    addresses: impl IntoIterator<Item = Address>,
) -> Result<Vec<Address>> {
    let contracts = addresses
        .into_iter()
        .filter(|address| address.is_contract());
    let contracts = Vec::from_iter(BTreeSet::from_iter(contracts));
    let unless_safe = |address: &Address| match Safe::at(gateway, *address) {
        Ok(_) => Ok(None),
        Err(Error {
            kind: ErrorKind::Invalid,
            ..
        }) => Ok(Some(*address)),
        Err(error) => Err(error),
    };
    let others = ask_each(&contracts, "", QUIETLY, unless_safe)?;
    Ok(others.into_iter().flatten().collect())
}

/// Refuses vouchers for [`contracts_but_safes`].
pub fn require_no_contracts(
    gateway: &Gateway,
    addresses: impl IntoIterator<Item = Address>,
) -> Result<()> {
    let contracts = contracts_but_safes(gateway, addresses)?;
    require!(
        contracts.is_empty(),
        invalid!(
            "the list pays contracts that are no multisig safes, and may keep their tokens for \
             good:{}",
            some_of(contracts.iter())
        )
        .hint("leave them out with --exclude FILE, or pass --allow-contracts to pay them")
    );
    Ok(())
}
