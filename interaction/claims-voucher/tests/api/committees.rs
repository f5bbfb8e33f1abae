//! BLS keys and committees.

use claims_voucher::{Lock, Locks, Scheme, Signer, Voucher};

use crate::assert_has;
use crate::signing::{entitlement, scope, signer};

fn member(number: u8) -> Vec<u8> {
    signer(Scheme::Bls, number).membership().unwrap()
}

/// Nine members need a bitmap of two bytes.
fn committee(quorum: u8) -> Lock {
    Lock::committee(quorum, &(1..=9).map(member).collect::<Vec<_>>()).unwrap()
}

fn seat(number: u8, lock: &Lock) -> Signer {
    signer(Scheme::Bls, number)
        .among(std::slice::from_ref(lock))
        .unwrap()
}

fn signed_by(numbers: &[u8], lock: &Lock) -> Voucher {
    let mut voucher = Voucher::new(scope(), entitlement(1)).unwrap();
    for number in numbers {
        voucher.sign(0, &seat(*number, lock)).unwrap();
    }
    voucher
}

#[test]
fn a_quorum_adds_up_in_any_order_and_nobody_counts_twice() {
    let lock = committee(3);
    let locks = Locks::new(vec![lock.clone()], None).unwrap();
    let short = signed_by(&[9, 2, 9], &lock);
    assert_has(
        &locks.faults(&scope(), &short)[0],
        "signed by 2 of the quorum of 3",
    );

    let whole = signed_by(&[9, 2, 4], &lock);
    assert_eq!(locks.faults(&scope(), &whole), [""; 0]);
    assert_eq!(whole.proofs[0][..2], [0b1010, 1]);
    assert_eq!(whole, signed_by(&[2, 4, 9], &lock));
    assert!(signer(Scheme::Bls, 10).among(&[lock]).is_none());
}

#[test]
fn signatures_from_elsewhere_join_alone_or_summed() {
    let lock = committee(4);
    let bare = |number, recipient| {
        signer(Scheme::Bls, number)
            .prove(&scope(), &entitlement(recipient))
            .unwrap()
    };
    let mut voucher = signed_by(&[1], &lock);
    voucher.import(0, &lock, &bare(5, 1)).unwrap();
    for wrong in [bare(10, 1), bare(6, 2), vec![0; 48]] {
        assert_has(
            voucher.import(0, &lock, &wrong).unwrap_err(),
            "not this key's signature",
        );
    }
    let overlapping = &signed_by(&[5, 6], &lock).proofs[0];
    assert_has(
        voucher.import(0, &lock, overlapping).unwrap_err(),
        "another proof",
    );
    voucher
        .import(0, &lock, &signed_by(&[7, 8], &lock).proofs[0])
        .unwrap();
    assert_eq!(voucher, signed_by(&[1, 5, 7, 8], &lock));
}

#[test]
fn a_bitmap_must_name_exactly_those_who_signed() {
    let lock = committee(2);
    let proof = &signed_by(&[1, 2], &lock).proofs[0];
    for (bitmap, cause) in [
        ([7, 0], "not this key's"),
        ([5, 0], "not this key's"),
        ([3, 2], "more than the 9"),
    ] {
        let forged = [&bitmap, &proof[2..]].concat();
        assert_has(
            lock.verify(&scope(), &entitlement(1), &forged).unwrap_err(),
            cause,
        );
    }
}

#[test]
fn an_unsound_key_or_committee_is_refused() {
    let borrowed = [&member(2)[..96], &member(1)[96..]].concat();
    for (quorum, second, cause) in [
        (1, borrowed, "possession of member 2 is wrong"),
        (1, member(1), "member 2 repeats"),
        (1, vec![0; 144], "member 2 has no BLS key"),
        (1, member(2)[..96].to_vec(), "lock member"),
        (0, member(2), "the quorum is from 1"),
        (3, member(2), "the quorum is from 1"),
    ] {
        assert_has(
            Lock::committee(quorum, &[member(1), second]).unwrap_err(),
            cause,
        );
    }
    assert_has(
        Lock::new(Scheme::Bls, &[0; 96]).unwrap_err(),
        "not a public key",
    );
    for secret in [[0; 32], [0xff; 32]] {
        assert_has(
            Signer::from_secret(Scheme::Bls, &secret).unwrap_err(),
            "not a secret key",
        );
    }
}
