//! Amounts, times and tokens on the command line.

use claims_voucher::{Amount, Seconds, Time, Token};

use crate::assert_has;

#[test]
fn amounts_print_and_parse_exactly() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..2000 {
        let (amount, decimals) = (
            Amount::from(random.u128(..) >> random.u8(..128)),
            random.u8(..=18),
        );
        assert_eq!(
            Amount::from_tokens(&amount.to_tokens(decimals), decimals).unwrap(),
            amount
        );
    }
    assert_eq!(Amount::from_tokens("0.25", 2).unwrap(), Amount::from(25));
    for text in ["", ".", "1.", "1,5", "-1", "1e3", "0.251", " 1"] {
        assert!(Amount::from_tokens(text, 2).is_err(), "{text}");
    }
}

#[test]
fn times_are_dates_or_seconds() {
    for text in ["2027-01-31", "2027-01-31T02:00:00+02:00", "1801353600"] {
        assert_eq!(text.parse::<Time>().unwrap(), Time(1_801_353_600));
    }
    assert_eq!(Time(1_801_353_600).to_string(), "2027-01-31T00:00:00Z");
    assert_has("1801353600000".parse::<Time>().unwrap_err(), "milliseconds");
    for text in [
        "20270131",
        "01/02/2027",
        "2027-01-31T12:00:00",
        "1969-01-01",
    ] {
        assert_has(text.parse::<Time>().unwrap_err(), "not a time");
    }
    assert_eq!("90m".parse::<Seconds>().unwrap(), Seconds(5400));
    assert!("90".parse::<Seconds>().is_err());
}

#[test]
fn a_token_may_have_a_nonce() {
    for (text, nonce) in [
        ("EGLD", 0),
        ("REWARD-123456", 0),
        ("THING-a1b2c3-0100", 256),
    ] {
        let token: Token = text.parse().unwrap();
        assert_eq!((token.to_string().as_str(), token.nonce), (text, nonce));
    }
    for text in ["reward-123456", "REWARD", "EGLD-01", "THING-a1b2c3-"] {
        assert!(text.parse::<Token>().is_err(), "{text}");
    }
}
