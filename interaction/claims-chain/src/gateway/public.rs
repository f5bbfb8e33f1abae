//! The networks that everyone knows.

/// The official services of mainnet, devnet or testnet.
pub struct PublicChain {
    pub gateway: &'static str,
    pub explorer: &'static str,
}

pub fn public_chain(chain_id: &str) -> Option<PublicChain> {
    match chain_id {
        "1" => Some(PublicChain {
            gateway: "https://gateway.multiversx.com",
            explorer: "https://explorer.multiversx.com",
        }),
        "D" => Some(PublicChain {
            gateway: "https://devnet-gateway.multiversx.com",
            explorer: "https://devnet-explorer.multiversx.com",
        }),
        "T" => Some(PublicChain {
            gateway: "https://testnet-gateway.multiversx.com",
            explorer: "https://testnet-explorer.multiversx.com",
        }),
        _ => None,
    }
}
