use multiversx_sc::contract_base::ContractAbiProvider;

/// The contract returns these as bytes, but a client decodes them by the ABI.
#[test]
fn the_abi_describes_what_the_views_return() {
    let types = claims::AbiProvider::abi().type_descriptions;
    for name in [
        "DatedClaim",
        "EscrowView",
        "FoundEscrow",
        "Locks",
        "QueueEntry",
    ] {
        assert!(types.find(name).is_some(), "{name}");
    }
}
