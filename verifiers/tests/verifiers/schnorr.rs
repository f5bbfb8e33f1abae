use crate::setup::*;

const ORDER: [u8; 32] = hex!("fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141");

/// No point has this `x`, since 5³ + 7 is not a square.
const OF_NO_POINT: [u8; 32] =
    hex!("0000000000000000000000000000000000000000000000000000000000000005");

#[test]
fn a_key_must_be_the_x_of_a_point() {
    refuses_key("schnorr", &[0; 32], WEAK_KEY);
    refuses_key("schnorr", &OF_NO_POINT, OFF_CURVE);
    refuses_key("schnorr", &ORDER, BAD_KEY);
    refuses_key("schnorr", &[0xff; 32], BAD_KEY);
}

#[test]
fn s_must_be_below_the_order() {
    let with_s = |s: &[u8]| Case::of("schnorr").with(|case| case.proof[32..].copy_from_slice(s));
    with_s(&ORDER).fails(BAD_PROOF);
    with_s(&[0xff; 32]).fails(BAD_PROOF);
    let mut below = ORDER;
    below[31] -= 1;
    with_s(&below).fails(BAD_SIGNATURE);
    with_s(&[0; 32]).fails(BAD_SIGNATURE);
}

#[test]
fn r_must_be_the_x_of_a_point() {
    for r in [OF_NO_POINT, [0; 32], [0xff; 32]] {
        let case = Case::of("schnorr").with(|case| case.proof[..32].copy_from_slice(&r));
        case.fails(OFF_CURVE);
    }
}
