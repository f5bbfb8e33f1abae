//! The contracts that this program carries.

use claims_chain::Code;
use claims_chain::releases::Build;
use claims_voucher::VerifierKind;

pub fn code_of(build: Build) -> Code {
    Code::with_kind(wasm(build).to_vec(), matches!(build, Build::Verifier(_)))
}

fn wasm(build: Build) -> &'static [u8] {
    macro_rules! built {
        ($name:literal) => {
            include_bytes!(concat!("../built/contracts/", $name, ".wasm"))
        };
    }
    match build {
        Build::Claims => built!("claims"),
        Build::Ledger => built!("claims-ledger"),
        Build::Verifier(VerifierKind::Schnorr) => built!("verifier-schnorr"),
        Build::Verifier(VerifierKind::Sr25519) => built!("verifier-sr25519"),
        Build::Verifier(VerifierKind::Eip712) => built!("verifier-eip712"),
        Build::Verifier(VerifierKind::Passkey) => built!("verifier-passkey"),
    }
}

#[test]
fn the_contracts_inside_are_this_release_and_have_no_known_fault() {
    use claims_chain::releases::Released;

    for build in Build::all() {
        let hash = code_of(build).hash();
        let version = env!("CARGO_PKG_VERSION");
        assert_eq!(
            Released::with_hash(&hash).map(|it| (it.release, it.build, it.faults)),
            Some((version, build, Vec::new())),
            "releases.txt needs the line: {version} {build} {}",
            hex::encode(hash)
        );
    }
}
