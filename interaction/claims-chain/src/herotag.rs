//! Herotags, which are names for addresses. Each is kept by one of 256 name contracts.

use claims_voucher::{Address, ErrorKind, Result, refused};
use sha3::{Digest as _, Keccak256};

use super::send::address_of;
use super::{Call, Gateway, unexpected};

impl Gateway {
    /// Whose name it is, if anyone's. It must be in full, as `alice.elrond`.
    pub fn resolve(&self, name: &str) -> Result<Option<Address>> {
        let keeper = keeper_of(name);
        let call = Call::new("resolve").with(name.as_bytes());
        let parts = self.view(keeper, &call).and_then(|view| Ok(view.parts?));
        match parts.map(|parts| parts.concat()) {
            Ok(key) if key.is_empty() => Ok(None),
            Ok(key) => Ok(Some(Address(key.try_into().map_err(|_| unexpected())?))),
            Err(cause) if cause.kind != ErrorKind::InDoubt => Err(refused!(
                "{name} can't be looked up, as the name contract {keeper} does not answer on this \
                 network: {cause}"
            )),
            Err(error) => Err(error),
        }
    }
}

/// The last byte of the name's hash picks the deployer, and the contract is the first that it made.
/// A name that ends in `.x` is hashed as the same name with `.elrond`.
fn keeper_of(name: &str) -> Address {
    let name = (name.strip_suffix(".x")).map_or(name.to_owned(), |bare| format!("{bare}.elrond"));
    let mut deployer = [1; 32];
    (deployer[30], deployer[31]) = (0, Keccak256::digest(name)[31]);
    address_of(Address(deployer), 0)
}

#[test]
fn a_name_is_kept_where_mainnet_keeps_it() {
    for name in ["alice.elrond", "alice.x"] {
        assert_eq!(
            keeper_of(name).to_string(),
            "erd1qqqqqqqqqqqqqpgqf97pgqdy0tstwauxu09kszz020hp5kgqqzzsscqtww"
        );
    }
}
