//! A sequence with all that the Rust VM answered, for `test_model_sample.py` to replay on the node.

use harness::*;
use serde_json::{Value, json};

use crate::{
    cast::{ACTORS, WALLETS},
    generate::{NODE_TOKENS, suits_node},
    run::Run,
    step::Step,
};

pub fn for_node(seed: u64, start: u64) -> Value {
    assert!(
        suits_node(seed),
        "this seed needs what only the Rust VM can do"
    );
    let mut run = Run::new(seed, start);
    let (initial, deployed) = (balances(&run.world), storage(&run.world));
    let mut steps: Vec<Value> = Vec::new();
    let mut settling = false;
    while let Some(step) = run.next_step() {
        let receipt = run.take(&step);
        match (step, receipt) {
            (Step::Call(caller, op), Some(receipt)) => {
                settling = receipt.error.is_none() && run.model.crossed_shards;
                steps.push(call(caller, &op.call(), &receipt, run.world.now()));
            }
            (Step::Donate(..), _) => steps.push(json!({ "kind": "donation" })),
            (Step::Land(_), Some(receipt)) => {
                let known = steps.last_mut().unwrap()["callbackEvents"]
                    .as_array_mut()
                    .unwrap();
                known.extend(receipt.events.iter().map(event));
            }
            (Step::Wait(_), _) if std::mem::take(&mut settling) => {
                steps.last_mut().unwrap()["settled"] = json!(run.world.now());
            }
            (Step::Wait(_), _) => continue,
            (other, _) => unreachable!("the node can't play {other:?}"),
        }
        steps.last_mut().unwrap()["balances"] = balances(&run.world);
    }
    json!({
        "wallets": WALLETS,
        "contract": hex::encode(CLAIMS.0),
        "verifier": hex::encode(VERIFIER.0),
        "balances": initial,
        "deployedStorage": deployed,
        "steps": steps,
        "finalStorage": storage(&run.world),
    })
}

fn storage(world: &World) -> Value {
    let pairs = world
        .storage()
        .iter()
        .filter(|(_, value)| !value.is_empty());
    pairs
        .map(|(key, value)| (hex::encode(key), hex::encode(value)))
        .collect()
}

/// `settled` becomes the time by which a transfer to another shard has landed or bounced.
fn call(caller: Actor, call: &Call, receipt: &Receipt, time: u64) -> Value {
    let pay = call.payments.first();
    json!({
        "kind": "call",
        "time": time,
        "from": name(caller),
        "function": call.function,
        "arguments": call.arguments.iter().map(hex::encode).collect::<Value>(),
        "pay": pay.map(|(token, amount)| json!([token.id, amount.to_string()])),
        "error": receipt.error,
        "events": receipt.events.iter().map(event).collect::<Value>(),
        "settled": null,
        "callbackEvents": [],
    })
}

fn name(wallet: Actor) -> &'static str {
    WALLETS[ACTORS.iter().position(|&actor| actor == wallet).unwrap()].0
}

fn event(event: &Event) -> Value {
    let name = [event.name.as_bytes().to_vec()];
    name.iter().chain(&event.topics).map(hex::encode).collect()
}

fn balances(world: &World) -> Value {
    let wallets = ACTORS[..WALLETS.len()]
        .iter()
        .map(|&wallet| (name(wallet), wallet));
    let holdings = |holder| {
        NODE_TOKENS
            .iter()
            .map(|&token| (token.id, world.balance(holder, token).to_string()))
            .collect::<Value>()
    };
    wallets
        .chain([("contract", CLAIMS)])
        .map(|(name, holder)| (name, holdings(holder)))
        .collect()
}
