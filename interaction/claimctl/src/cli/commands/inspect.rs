//! `inspect`.

use claims_chain::releases::Released;
use claims_chain::{Call, Contract, Safe, codec};
use claims_voucher::{Address, Error, ErrorKind, Result, invalid};
use clap::Args;

use crate::cli::args::NetworkArgs;
use crate::cli::output::Output;

#[derive(Args)]
#[command(
    after_help = "It exits with 1 unless the code is of a release, and has no known \
                  fault.\n\nExample:\n  claimctl inspect erd1… --gateway URL"
)]
pub struct Inspect {
    /// The address of a contract or a verifier [default: that of --contract]
    address: Option<Address>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Inspect {
    pub fn run(self) -> Result<Output> {
        let address = (self.address.or(self.network.contract()?))
            .ok_or_else(|| invalid!("name the address of a contract or a verifier"))?;
        let contract = Contract::at(self.network.gateway()?, address)?;
        let account = contract.gateway().account(address)?;
        let hash = account.code_hash.unwrap_or_default();
        let released = Released::with_hash(&hash);
        let is_upgradeable = account.is_upgradeable();
        let upgrader = if is_upgradeable {
            owner_in_words(&contract)?
        } else {
            "nobody".to_owned()
        };
        let output = Output::default()
            .text("contract", address)
            .text("code_hash", hex::encode(hash))
            .field(
                "release",
                released.as_ref().map_or("unknown", |it| it.release),
                released.as_ref().map(|it| it.release),
            )
            .optional("build", released.as_ref().map(|it| it.build), Output::text)
            .text("owner", contract.owner())
            .field(
                "upgraded_by",
                upgrader,
                is_upgradeable.then(|| contract.owner().to_string()),
            );
        let remedy = if is_upgradeable {
            "its owner should run `claimctl upgrade`"
        } else {
            "it can't be upgraded, so put nothing more in it"
        };
        Ok(match released {
            Some(it) if it.faults.is_empty() => output.field("known_faults", "none", it.faults),
            Some(it) => {
                let faults = Vec::from_iter(it.faults.into_iter().map(str::to_owned));
                let failure = format!("this code has known faults: {remedy}");
                output.lines("known_faults", &faults).failing(Some(failure))
            }
            None => (output.json_only("known_faults", None::<&str>))
                .failing(Some(about_unknown_code(&contract)?)),
        })
    }
}

fn owner_in_words(contract: &Contract) -> Result<String> {
    if !contract.owner().is_contract() {
        return Ok("its owner, a wallet".to_owned());
    }
    let gateway = contract.gateway();
    match Safe::at(gateway, contract.owner()).and_then(|safe| safe.quorum(gateway)) {
        Ok((quorum, board)) => Ok(format!(
            "its owner, a safe that says it needs {quorum} of {board} signatures"
        )),
        Err(Error {
            kind: ErrorKind::Invalid,
            ..
        }) => Ok("its owner, another contract".to_owned()),
        Err(error) => Err(error),
    }
}

/// The releases of storage format 1 have another hash for each compiler that built them.
fn about_unknown_code(contract: &Contract) -> Result<String> {
    let view = (contract.gateway()).view(contract.address(), &Call::new("getFormatVersion"));
    let format = match view {
        Err(Error {
            kind: ErrorKind::Invalid,
            ..
        }) => None,
        view => (view?.parts.ok()).and_then(|parts| codec::number(&parts.concat()).ok()),
    };
    let cause = match format {
        Some(1) => {
            "Its storage is that of 436837f and 0146d0a, so it may be another build of those, with \
             their known faults"
        }
        _ => "It may be anything, or a later release: a newer claimctl would know that",
    };
    Ok(format!(
        "this code is of no release that claimctl {} knows. {cause}",
        env!("CARGO_PKG_VERSION")
    ))
}
