//! The gateway and the contract, from their flags or their variables.

use std::env;
use std::time::Duration;

use claims_chain::{Contract, Gateway};
use claims_voucher::{About as _, Address, Result, Seconds, invalid};
use clap::Args;

const GATEWAY: &str = "CLAIMS_GATEWAY";
const CONTRACT: &str = "CLAIMS_CONTRACT";

// clap would count a variable as a flag that was typed, and so clash with the flags for working offline.
#[derive(Args)]
#[command(next_help_heading = "Network")]
pub struct NetworkArgs {
    /// The URL of a MultiversX gateway [default: $CLAIMS_GATEWAY]
    #[arg(long, value_name = "URL")]
    gateway: Option<String>,
    /// The contract's address [default: $CLAIMS_CONTRACT]
    #[arg(long, value_name = "ADDRESS")]
    contract: Option<Address>,
    /// How long to wait for one answer or one transaction, retries included
    #[arg(long, value_name = "DURATION", default_value = "3m")]
    timeout: Seconds,
}

/// A script's unset variable is often an empty one.
pub fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl NetworkArgs {
    pub fn gateway_url(&self) -> Option<String> {
        self.gateway.clone().or_else(|| variable(GATEWAY))
    }

    pub fn contract(&self) -> Result<Option<Address>> {
        if self.contract.is_some() {
            return Ok(self.contract);
        }
        variable(CONTRACT)
            .map(|text| text.parse())
            .transpose()
            .about(CONTRACT)
    }

    /// Whether a command that can do without a network is to use one.
    pub fn is_wanted(&self, has_offline_flags: bool) -> bool {
        self.gateway.is_some() || !has_offline_flags && variable(GATEWAY).is_some()
    }

    pub fn gateway(&self) -> Result<Gateway> {
        self.gateway_within(Duration::MAX)
    }

    pub fn connect(&self) -> Result<Contract> {
        self.connect_within(Duration::MAX)
    }

    pub fn connect_if_wanted(&self, has_offline_flags: bool) -> Result<Option<Contract>> {
        self.is_wanted(has_offline_flags)
            .then(|| self.connect())
            .transpose()
    }

    /// Connects, with a timeout of no more than `most`.
    pub fn connect_within(&self, most: Duration) -> Result<Contract> {
        let contract = self.contract()?;
        let gateway = self.gateway_within(most)?;
        let address = contract.ok_or_else(|| {
            invalid!("this command needs a contract")
                .hint(format!("pass --contract, or set {CONTRACT}"))
        })?;
        Contract::at(gateway, address)
    }

    fn gateway_within(&self, most: Duration) -> Result<Gateway> {
        let url = self.gateway_url().ok_or_else(|| {
            invalid!("this command needs a network")
                .hint(format!("pass --gateway, or set {GATEWAY}"))
        })?;
        Gateway::connect(&url, Duration::from_secs(self.timeout.0).min(most))
    }
}
