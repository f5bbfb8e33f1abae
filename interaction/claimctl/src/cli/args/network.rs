//! The gateway and the contract.

use std::time::Duration;

use claims_chain::{Contract, Gateway};
use claims_voucher::{Address, Result, Seconds, invalid};
use clap::Args;

pub const DEFAULT_TIMEOUT: &str = "3m";

/// Both or neither: [`Self::connect`] is for commands that need them.
#[derive(Args)]
#[command(next_help_heading = "Network")]
pub struct NetworkArgs {
    /// The URL of a MultiversX gateway; there is no default
    #[arg(long, value_name = "URL", requires = "contract")]
    gateway: Option<String>,
    /// The contract's address
    #[arg(long, value_name = "ADDRESS", requires = "gateway")]
    contract: Option<Address>,
    /// How long to wait for one answer or one transaction, retries included
    #[arg(long, value_name = "DURATION", default_value = DEFAULT_TIMEOUT)]
    timeout: Seconds,
}

impl NetworkArgs {
    /// The gateway's URL, as it was given.
    pub fn gateway_url(&self) -> Option<&str> {
        self.gateway.as_deref()
    }

    pub fn contract(&self) -> Option<Address> {
        self.contract
    }

    pub fn connect_if_given(&self) -> Result<Option<Contract>> {
        (self.gateway_url().zip(self.contract))
            .map(|(url, contract)| connect(url, contract, self.timeout))
            .transpose()
    }

    pub fn connect(&self) -> Result<Contract> {
        self.connect_within(Duration::MAX)
    }

    /// Connects, with a timeout of no more than `most`.
    pub fn connect_within(&self, most: Duration) -> Result<Contract> {
        let (url, contract) = (self.gateway_url().zip(self.contract)).ok_or_else(|| {
            invalid!("this command needs a network").hint("pass --gateway and --contract")
        })?;
        connect(url, contract, Seconds(self.timeout.0.min(most.as_secs())))
    }
}

/// For commands that can do without a contract.
#[derive(Args)]
#[command(next_help_heading = "Network")]
pub struct GatewayArgs {
    /// The URL of a MultiversX gateway; there is no default
    #[arg(long, value_name = "URL")]
    gateway: String,
    /// The contract's address, if there is one yet
    #[arg(long, value_name = "ADDRESS")]
    pub contract: Option<Address>,
    /// How long to wait for one answer or one transaction, retries included
    #[arg(long, value_name = "DURATION", default_value = DEFAULT_TIMEOUT)]
    timeout: Seconds,
}

impl GatewayArgs {
    pub fn connect(&self) -> Result<Gateway> {
        Gateway::connect(&self.gateway, Duration::from_secs(self.timeout.0))
    }
}

pub fn connect(url: &str, contract: Address, timeout: Seconds) -> Result<Contract> {
    Contract::at(
        Gateway::connect(url, Duration::from_secs(timeout.0))?,
        contract,
    )
}
