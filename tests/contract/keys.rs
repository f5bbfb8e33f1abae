//! What `openEscrow` and `setLocks` accept as locks. A committee's proofs of possession need the
//! node.

use crate::setup::{Scheme::*, *};

const ED25519: [Scheme; 3] = [Ed25519, MultiversXWallet, KleverWallet];
const SECP256K1: [Scheme; 4] = [
    Secp256k1Sha256,
    Secp256k1DoubleSha256,
    Secp256k1Keccak,
    EthereumWallet,
];

/// Every encoding of a point of small order, but for the sign of `x`.
const SMALL_ORDER: [&str; 7] = [
    "0000000000000000000000000000000000000000000000000000000000000000",
    "0100000000000000000000000000000000000000000000000000000000000000",
    "26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05",
    "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a",
    "ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
    "edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
    "eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
];

fn lock(scheme: Scheme, parts: &[&[u8]]) -> Lock {
    Lock {
        scheme,
        key: parts.concat(),
    }
}

/// A key of this length, which starts with this byte.
fn shaped(scheme: Scheme, first: u8, length: usize) -> Lock {
    let key = (0..length).map(|index| if index == 0 { first } else { index as u8 });
    Lock {
        scheme,
        key: key.collect(),
    }
}

struct Checker(World, u64);

impl Checker {
    fn new() -> Self {
        let (world, escrow) = with_escrow(&[MANAGED]);
        Self(world, escrow.id)
    }

    /// Asserts that both endpoints that set locks give this error, or none.
    #[track_caller]
    fn expect(&mut self, threshold: u8, list: &[Lock], error: Option<&str>) {
        let locks = Locks::any(threshold, list);
        for call in [
            locks.open_escrow(DEADLINE, &[]).paying(REWARD, 1),
            locks.set_on(self.1),
        ] {
            assert_eq!(
                self.0.call(MANAGER, call).error.as_deref(),
                error,
                "{list:02x?}"
            );
        }
    }
}

#[test]
fn the_threshold_is_1_to_the_number_of_locks_which_is_at_most_10() {
    let checker = &mut Checker::new();
    let locks: Vec<_> = (0..11).map(|first| shaped(Ed25519, first, 32)).collect();
    checker.expect(0, &[], Some(BAD_THRESHOLD));
    checker.expect(1, &[], Some(BAD_THRESHOLD));
    checker.expect(0, &locks[..2], Some(BAD_THRESHOLD));
    checker.expect(3, &locks[..2], Some(BAD_THRESHOLD));
    checker.expect(1, &locks[..10], None);
    checker.expect(10, &locks[..10], None);
    checker.expect(1, &locks, Some(TOO_MANY_LOCKS));
}

#[test]
fn each_scheme_takes_keys_of_its_own_lengths_and_forms() {
    let checker = &mut Checker::new();
    let mut check = |scheme, well_formed: &dyn Fn(u8, usize) -> bool| {
        for length in [0, 31, 32, 33, 34, 63, 64, 65, 66, 95, 96, 97] {
            let firsts = if matches!(length, 33 | 65) {
                1..=7
            } else {
                2..=4
            };
            for first in firsts {
                let error = (!well_formed(first, length)).then_some(BAD_KEY);
                checker.expect(1, &[shaped(scheme, first, length)], error);
            }
        }
    };
    for scheme in ED25519.into_iter().chain([Merkle]) {
        check(scheme, &|_, length| length == 32);
    }
    for scheme in SECP256K1 {
        check(scheme, &|first, length| {
            matches!((first, length), (2 | 3, 33) | (4, 65))
        });
    }
    check(Secp256r1, &|first, length| {
        matches!((first, length), (2 | 3, 33))
    });
    check(Bls, &|_, length| length == 96);
    check(HashLock, &|_, length| length == 64);
    check(BlsCommittee, &|_, _| false);
}

#[test]
fn an_unknown_scheme_is_refused() {
    let mut opening = one_lock().open_escrow(DEADLINE, &[]).paying(REWARD, 1);
    opening.arguments[3] = vec![13];
    running()
        .call(FUNDER, opening)
        .fails("argument decode error (var args): invalid value");
}

#[test]
fn a_committees_quorum_is_1_to_its_size() {
    let checker = &mut Checker::new();
    for (quorum, size) in [(0, 0), (1, 0), (0, 2), (3, 2)] {
        checker.expect(
            1,
            &[shaped(BlsCommittee, quorum, 1 + size * 144)],
            Some(BAD_QUORUM),
        );
    }
}

#[test]
fn a_members_proof_of_possession_reaches_the_vm() {
    let opening = Locks::all(&[shaped(BlsCommittee, 1, 1 + 144)]).open_escrow(DEADLINE, &[]);
    running()
        .call(FUNDER, opening.paying(REWARD, 1))
        .fails(BAD_BLS);
}

#[test]
fn an_ed25519_key_of_small_order_is_refused_in_every_encoding() {
    let checker = &mut Checker::new();
    for encoding in SMALL_ORDER {
        for sign in [0, 0x80] {
            let mut key = hex::decode(encoding).unwrap();
            key[31] |= sign;
            for scheme in ED25519 {
                checker.expect(1, &[signer().lock(), lock(scheme, &[&key])], Some(WEAK_KEY));
            }
        }
    }
}

#[test]
fn a_key_one_byte_from_a_weak_one_is_accepted() {
    let checker = &mut Checker::new();
    for (weak, changes) in [
        (1, [(0, 2), (1, 1), (30, 1), (31, 1)]),
        (4, [(0, 0xeb), (1, 0xfe), (30, 0xfe), (31, 0x7e)]),
    ] {
        for (index, byte) in changes {
            let mut key = hex::decode(SMALL_ORDER[weak]).unwrap();
            key[index] = byte;
            checker.expect(1, &[lock(Ed25519, &[&key])], None);
        }
    }
}

#[test]
fn a_key_that_only_begins_and_ends_like_a_weak_one_is_accepted() {
    let checker = &mut Checker::new();
    for weak in [SMALL_ORDER[1], SMALL_ORDER[4]] {
        let mut key = hex::decode(weak).unwrap();
        key[1..31].fill(7);
        checker.expect(1, &[lock(Ed25519, &[&key])], None);
    }
}

#[test]
fn a_key_or_secret_that_was_never_set_is_refused() {
    let checker = &mut Checker::new();
    for unset in [
        lock(Secp256k1Keccak, &[&[2], &[0; 32]]),
        lock(Secp256r1, &[&[3], &[0; 32]]),
        lock(Bls, &[&[0; 96]]),
        lock(BlsCommittee, &[&[1], &[0; 144]]),
        lock(Merkle, &[&[0; 32]]),
        lock(HashLock, &[&[0; 32], &ALICE.0]),
        lock(HashLock, &[&sha256(&[0; 32]), &ALICE.0]),
    ] {
        checker.expect(1, &[unset], Some(WEAK_KEY));
    }
    for (last_byte, error) in [(0, Some(BAD_KEY)), (1, None)] {
        let bound = lock(HashLock, &[&sha256(b"secret"), &[0; 31], &[last_byte]]);
        checker.expect(1, &[bound], error);
    }
}

#[test]
fn one_signer_never_counts_twice() {
    let checker = &mut Checker::new();
    let (key, x) = (signer().lock().key, sha256(b"x"));
    let mut negated = key.clone();
    negated[31] ^= 0x80;
    let between = shaped(Ed25519, 9, 32);
    for (first, second) in [
        (lock(Ed25519, &[&key]), lock(Ed25519, &[&key])),
        (lock(Ed25519, &[&key]), lock(Ed25519, &[&negated])),
        (lock(Ed25519, &[&key]), lock(MultiversXWallet, &[&key])),
        (lock(KleverWallet, &[&key]), lock(MultiversXWallet, &[&key])),
        (
            lock(Secp256k1Sha256, &[&[2], &x]),
            lock(Secp256k1Sha256, &[&[3], &x]),
        ),
        (
            lock(Secp256k1Keccak, &[&[2], &x]),
            lock(EthereumWallet, &[&[4], &x, &[7; 32]]),
        ),
        (lock(Secp256r1, &[&[2], &x]), lock(Secp256r1, &[&[3], &x])),
        (
            lock(Bls, &[&x, &[7; 64]]),
            lock(BlsCommittee, &[&[1], &x, &[7; 112]]),
        ),
        (lock(Merkle, &[&x]), lock(Merkle, &[&x])),
        (
            lock(HashLock, &[&x, &ALICE.0]),
            lock(HashLock, &[&x, &BOB.0]),
        ),
    ] {
        checker.expect(2, &[first, between.clone(), second], Some(REPEATED_KEY));
    }
}

#[test]
fn keys_that_differ_in_one_end_byte_are_distinct() {
    let checker = &mut Checker::new();
    for (scheme, length, first) in [
        (Ed25519, 32, 0),
        (Secp256k1Sha256, 33, 1),
        (Secp256r1, 33, 1),
        (Bls, 96, 0),
        (HashLock, 64, 0),
    ] {
        let original = shaped(scheme, 2, length);
        for index in [first, first + 31] {
            let mut other = original.clone();
            other.key[index] ^= 1;
            checker.expect(2, &[original.clone(), other], None);
        }
    }
}
