//! Any bytes as a key, a file of proofs or a voucher. What is imported must then verify.

#![no_main]

use std::sync::LazyLock;

use claims_voucher::Address;
use claims_voucher::Domain;
use claims_voucher::Entitlement;
use claims_voucher::Lock;
use claims_voucher::Scheme;
use claims_voucher::Scope;
use claims_voucher::Signer;
use claims_voucher::Time;
use claims_voucher::TokenId;
use claims_voucher::VerifierKind;
use claims_voucher::Voucher;
use claims_voucher::import;

const VERIFIER: Address = Address([0; 32]);

/// The locks that the seeds' signatures open.
static LOCKS: LazyLock<Vec<Lock>> = LazyLock::new(|| {
    let signers = Scheme::ALL
        .iter()
        .flat_map(|scheme| Signer::from_secret(*scheme, &[1; 32]));
    let mut locks = Vec::new();
    for signer in signers {
        let verified = VerifierKind::ALL
            .iter()
            .flat_map(|kind| signer.clone().with_verifier(*kind, VERIFIER));
        let key = signer.lock().key().to_vec();
        let passkey =
            import::verifier_lock(VerifierKind::Passkey, VERIFIER, &key, Some("example.org"));
        let committee = signer
            .membership()
            .and_then(|member| Lock::committee(1, &[member]));
        for lock in verified
            .map(|signer| signer.lock())
            .chain(passkey)
            .chain(committee)
            .chain([signer.lock()])
        {
            if !locks.contains(&lock) {
                locks.push(lock);
            }
        }
    }
    locks
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, content @ ..] = bytes else {
        return;
    };
    let scheme = Scheme::ALL[usize::from(*choice) % Scheme::ALL.len()];
    let scope = Scope {
        domain: Domain([2; 32]),
        escrow: 1,
        token: Some(TokenId::egld()),
    };
    let entitlement = Entitlement {
        recipient: Address([3; 32]),
        total: 5.into(),
        expiry: Time::NEVER,
    };

    let foreign = match VerifierKind::ALL.get(usize::from(*choice) / Scheme::ALL.len()) {
        Some(kind) if scheme == Scheme::Verifier => {
            import::verifier_lock(*kind, VERIFIER, content, None).ok()
        }
        _ => import::lock(scheme, content).ok(),
    };
    if let Some(lock) = &foreign {
        assert_eq!(lock.to_string().parse::<Lock>().unwrap(), *lock);
    }
    for proof in import::proofs(content).unwrap_or_default().iter().take(2) {
        for lock in LOCKS
            .iter()
            .filter(|lock| lock.scheme() == scheme)
            .chain(&foreign)
        {
            if let Ok(imported) = lock.import(&scope, &entitlement, proof) {
                lock.verify(&scope, &entitlement, &imported).unwrap();
            }
        }
        if scheme == Scheme::EthereumWallet {
            assert!(import::ethereum_lock(&"11".repeat(20), "text", proof).is_err());
        }
    }
    if let Ok(voucher) = serde_json::from_slice::<Voucher>(content) {
        let line = serde_json::to_vec(&voucher).unwrap();
        assert_eq!(serde_json::from_slice::<Voucher>(&line).unwrap(), voucher);
    }
});
