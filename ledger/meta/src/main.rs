use claims_ledger::AbiProvider;
use multiversx_sc::{abi::ContractAbi, contract_base::ContractAbiProvider};

struct Ledger;

impl ContractAbiProvider for Ledger {
    type Api = <AbiProvider as ContractAbiProvider>::Api;

    /// The generated wasm crate takes its endpoints from the crate that the ABI names.
    fn abi() -> ContractAbi {
        let mut abi = AbiProvider::abi();
        abi.build_info.contract_crate.name = "claims-ledger".into();
        abi
    }
}

fn main() {
    multiversx_sc_meta_lib::cli_main::<Ledger>();
}
