//! Holds claimctl to `vectors/`, to which the TypeScript client and the snippets are held too.

use std::fs;
use std::time::Duration;

use serde_json::{Value, from_value, json};

use super::wording::{Answer, Cost, Setback, Trial};
use super::{Network, Reason, Receipt};

fn vectors(file: &str, key: &str) -> Vec<Value> {
    let path = format!("{}/../../vectors/{file}", env!("CARGO_MANIFEST_DIR"));
    let mut all: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    let vectors: Vec<_> = from_value(all[key].take()).unwrap();
    assert!(vectors.len() > 10);
    vectors
}

#[test]
fn a_receipt_proves_what_happened_and_no_more() {
    let network: Network = from_value(json!({
        "erd_chain_id": "test", "erd_num_shards_without_meta": 3, "erd_min_gas_price": 1,
        "erd_min_gas_limit": 1, "erd_gas_per_data_byte": 1, "erd_max_gas_per_transaction": 1,
        "erd_gas_price_modifier": "1",
    }))
    .unwrap();
    for mut vector in vectors("receipts.json", "receipts") {
        let receipt: Receipt = from_value(vector["transaction"].take()).unwrap();
        let contract = from_value(vector["contract"].take()).unwrap();
        let found = json!({
            "ended": !receipt.was_left_out() && receipt.proves_its_end(&network),
            "leftOut": receipt.was_left_out(),
            "refusal": receipt.refusal(),
            "bounce": receipt.bounce(),
            "paid": receipt.paid(contract).unwrap(),
            "tookBack": receipt.took_back(contract),
            "queued": receipt.is_queued(contract),
        });
        for (key, found) in found.as_object().unwrap() {
            assert_eq!(*found, vector["expect"][key], "{key}: {}", vector["name"]);
        }
    }
}

#[test]
fn an_answer_is_a_refusal_only_if_it_proves_that_nothing_moved() {
    for vector in vectors("refusals.json", "answers") {
        let answer = Answer {
            status: vector["status"].to_string().parse().unwrap(),
            retry_after: Duration::ZERO,
            bytes: vector["body"].as_str().unwrap().into(),
        };
        let found = match answer.read::<u8>("host").unwrap_err() {
            Setback::Busy(..) => "busy",
            Setback::Passing(..) | Setback::Unreachable(_) => "passing",
            Setback::Final(failure) if failure.is_refusal() => "refused",
            Setback::Final(_) => "not a gateway",
        };
        assert_eq!(found, vector["expect"], "{}", vector["name"]);
    }
}

#[test]
fn a_trial_run_passes_lacks_gas_or_is_refused_in_the_contracts_own_words() {
    for mut vector in vectors("refusals.json", "trials") {
        let cost: Cost = from_value(vector["cost"].take()).unwrap();
        let (outcome, words) = match cost.read(0) {
            Ok(Trial::Used(_) | Trial::Passed) => ("passes", None),
            Ok(Trial::ShortOfGas) => ("short of gas", None),
            // That is the node's refusal, which has none of the contract's words.
            Err(refusal) if refusal.reason == Reason::WrongNonce => ("refused", None),
            Err(refusal) => ("refused", Some(refusal.words)),
        };
        let expected = &vector["expect"];
        let name = &vector["name"];
        assert_eq!(outcome, expected["outcome"], "{name}");
        assert_eq!(json!(words), expected["words"], "{name}");
    }
}
