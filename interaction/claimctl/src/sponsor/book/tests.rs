use serde_json::json;
use tempfile::TempDir;

use super::*;
use crate::sponsor::refusal::Code;

const START: u64 = 1_800_000_000;
const PAUSE: u64 = 100;
const WALLET: Address = Address([1; 32]);

fn open(folder: &TempDir, now: u64) -> Book {
    let path = folder.path().join("journal");
    Book::open(&path, WALLET, Domain([2; 32]), Seconds(PAUSE), now).unwrap()
}

fn person(number: u64) -> Address {
    Address([number as u8; 32])
}

/// A call from escrow 1 that costs 10, for the person with its nonce as their number.
fn harvest(nonce: u64, since: u64, state: State) -> Harvest {
    Harvest {
        nonce,
        escrow: 1,
        recipient: person(nonce),
        amount: 5.into(),
        fee: 10.into(),
        since,
        state,
    }
}

fn under_way() -> State {
    let body = json!({
        "nonce": 0, "value": "0", "receiver": WALLET, "sender": WALLET,
        "gasPrice": 1, "gasLimit": 1, "chainID": "test", "version": 2,
    });
    let transaction = json!({ "body": body, "hash": "ab", "fee": "7", "most_fee": "10" });
    State::UnderWay(serde_json::from_value(transaction).unwrap())
}

fn refusal(book: &Book, number: u64, asked: u64) -> Option<Code> {
    book.turn(1, person(number), asked).err().map(|it| it.code)
}

#[test]
fn a_fee_counts_while_its_call_is_under_way_and_for_a_day_after() {
    let folder = TempDir::new().unwrap();
    let mut book = open(&folder, START);
    book.record(harvest(0, START, State::Paid)).unwrap();
    book.record(harvest(1, START, under_way())).unwrap();
    drop(book);
    for (now, spent) in [
        (START + DAY - 1, 20),
        (START + DAY, 10),
        (START + 9 * DAY, 10),
    ] {
        let book = open(&folder, now);
        assert_eq!(book.spent(now).unwrap(), spent.into());
        assert_eq!(book.turn(1, person(1), now).unwrap().unwrap(), "ab");
        assert_eq!((book.oldest_nonce(), book.next_nonce()), (1, 2));
    }
}

#[test]
fn a_recipient_waits_the_pause_after_a_payment_and_a_day_after_a_failure() {
    let folder = TempDir::new().unwrap();
    let mut book = open(&folder, START);
    let cases = [(State::Paid, PAUSE), (State::Unpaid, DAY), (State::Lost, 0)];
    for (number, (state, wait)) in (0..).zip(cases) {
        book.record(harvest(number, START, state)).unwrap();
        assert_eq!(refusal(&book, number, START + wait), Some(Code::TooSoon));
        assert_eq!(refusal(&book, number, START + wait + 1), None);
        assert!(book.turn(2, person(number), START).unwrap().is_none());
    }
}

#[test]
fn an_escrow_that_keeps_failing_rests_and_then_has_one_call_at_a_time_until_one_pays() {
    let folder = TempDir::new().unwrap();
    let (mut book, rested) = (open(&folder, START), START + ESCROW_REST + 1);
    for nonce in 0..3 {
        assert_eq!(refusal(&book, 9, START), None);
        book.record(harvest(nonce, START, State::Unpaid)).unwrap();
    }
    assert_eq!(refusal(&book, 9, rested - 1), Some(Code::Unavailable));
    assert_eq!(refusal(&book, 9, rested), None);
    book.record(harvest(3, rested, under_way())).unwrap();
    assert_eq!(refusal(&book, 9, rested), Some(Code::Unavailable));
    book.record(harvest(3, rested, State::Unpaid)).unwrap();
    let rested = rested + 2 * ESCROW_REST + 1;
    assert_eq!(refusal(&book, 9, rested - 1), Some(Code::Unavailable));
    assert_eq!(refusal(&book, 9, rested), None);
    book.record(harvest(4, rested, State::Paid)).unwrap();
    assert_eq!(refusal(&book, 9, rested), None);
}

#[test]
fn nonces_that_another_program_used_are_skipped_and_charged_once() {
    let folder = TempDir::new().unwrap();
    let mut book = open(&folder, START);
    for (nonce, strays) in [(40, 0), (43, 3), (42, 0), (43, 0)] {
        assert_eq!(book.observe(nonce, 10.into(), START).unwrap(), strays);
    }
    drop(book);
    let book = open(&folder, START);
    assert_eq!(book.spent(START).unwrap(), 30.into());
    assert_eq!(book.next_nonce(), 43);
}

#[test]
fn the_journal_forgets_what_no_longer_counts() {
    let folder = TempDir::new().unwrap();
    let mut book = open(&folder, START);
    for day in 0..20 {
        let harvest = harvest(day, START + day * DAY, State::Paid);
        book.record(harvest).unwrap();
    }
    let text = std::fs::read_to_string(folder.path().join("journal")).unwrap();
    assert!(text.lines().count() <= 5, "{text}");
}

#[test]
fn the_journal_of_another_contract_is_refused() {
    let folder = TempDir::new().unwrap();
    drop(open(&folder, START));
    let path = folder.path().join("journal");
    let error = Book::open(&path, WALLET, Domain([3; 32]), Seconds(PAUSE), START);
    assert!(error.err().unwrap().to_string().contains("--journal"));
}
