//! Reading a voucher back from its message.

use claims::voucher::Message;
use multiversx_sc_scenario::imports::TokenId;

use crate::setup::*;

#[test]
fn a_message_gives_back_the_published_text() {
    for vector in vectors() {
        let field = |name: &str| vector[name].as_str().unwrap();
        let message = Message::read(&buffer(&bytes(&vector["message"]))).unwrap();
        let text = message.text(&TokenId::from(field("token")));
        assert_eq!(text.to_vec(), field("text").as_bytes());
        let recipient = message.recipient_in_bech32();
        assert_eq!(recipient.to_vec(), field("recipient").as_bytes());
    }
}

#[test]
fn bytes_that_the_contract_would_not_build_are_no_message() {
    for case in ["sr25519", "eip712"].map(Case::of) {
        for length in 0..case.message.len() {
            let cut = case.with(|case| case.message.truncate(length));
            cut.fails(BAD_MESSAGE);
        }
        case.with(|case| case.message.push(0)).fails(BAD_MESSAGE);
        case.with(|case| case.message[0] ^= 1).fails(BAD_MESSAGE);
        case.with(|case| case.message[TOTAL_AT..][..4].fill(0xff))
            .fails(BAD_MESSAGE);
        case.with_total(&[0, 1]).fails(BAD_MESSAGE);
    }
}

#[test]
fn a_total_may_have_32_bytes_and_no_more() {
    for (verifier, wrong) in [("sr25519", WRONG_PROOF), ("eip712", BAD_SIGNATURE)] {
        let case = Case::of(verifier);
        // With the longest id, expiry and token, this is the longest text.
        let longest = case.with_total(&[0xff; 32]).with(|case| {
            case.message[51..59].fill(0xff);
            case.message[TOTAL_AT + 4..].fill(0xff);
            case.token = "LONGTICKER-ffffff".into();
        });
        longest.fails(wrong);
        case.with_total(&[1; 33]).fails(TOTAL_TOO_LARGE);
    }
}
