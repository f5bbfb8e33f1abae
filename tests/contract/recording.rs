//! 150 calls that Itheum's contract answered on the node, and the state that they left.

use serde_json::Value;

use crate::setup::*;

/// Under this key the node keeps the contract's balance of the claim token.
const BALANCE_KEY: &[u8] = b"ELRONDesdtREWARD-a1b2c3";

struct Recording(Value);

impl Recording {
    fn load() -> Self {
        Self(json_file("tests/fixtures/itheum-recording.json"))
    }

    fn actor(&self, name: &str) -> Actor {
        Actor::from_bech32(self.0["actors"][name]["address"].as_str().unwrap())
    }

    fn actors(&self) -> Vec<Actor> {
        let names = self.0["actors"].as_object().unwrap().keys();
        names.map(|name| self.actor(name)).collect()
    }

    fn world(&self) -> World {
        let mut world = World::at(START);
        for actor in self.actors() {
            world.add_account(actor);
        }
        world
    }

    fn steps(&self) -> &[Value] {
        self.0["steps"].as_array().unwrap()
    }

    fn final_storage(&self) -> Vec<(Vec<u8>, Vec<u8>)> {
        let pairs = self.0["finalStorage"].as_object().unwrap().iter();
        let pairs = pairs.map(|(key, value)| (hex::decode(key).unwrap(), bytes(value)));
        pairs.filter(|(key, _)| key != BALANCE_KEY).collect()
    }

    fn finally_held(&self) -> u128 {
        decimal(&self.steps().last().unwrap()["expect"]["held"])
    }

    fn assert_final_views(&self, world: &mut World) {
        let views = &self.0["finalViews"];
        for view in [
            "isPaused",
            "viewTokenIdentifier",
            "viewPrivilegedAddresses",
            "viewDepositorAddresses",
        ] {
            let mut parts = world.query(Call::raw(view, Vec::new())).returned;
            parts.sort();
            assert_eq!(parts, byte_list(&views[view]), "{view}");
        }
        for (name, claims) in views["viewClaim"].as_object().unwrap() {
            let amounts = [Reward, Airdrop, Allocation, Royalty]
                .map(|claim_type| number(claim_of(world, self.actor(name), claim_type)));
            assert_eq!(amounts[..], byte_list(claims), "{name}");
        }
    }
}

fn byte_list(list: &Value) -> Vec<Vec<u8>> {
    list.as_array().unwrap().iter().map(bytes).collect()
}

fn decimal(text: &Value) -> u128 {
    text.as_str().unwrap().parse().unwrap()
}

fn recorded_call(step: &Value) -> Call {
    let call = Call::raw(step["function"].as_str().unwrap(), byte_list(&step["args"]));
    match step["pay"]["token"].as_str() {
        Some(token) => call.paying(
            Token::known(token.as_bytes(), 0),
            decimal(&step["pay"]["amount"]),
        ),
        None => call,
    }
}

fn recorded_events(step: &Value) -> Vec<Event> {
    let events = step["expect"]["events"].as_array().unwrap().iter();
    let read = |event: &Value| Event {
        name: event[0].as_str().unwrap().into(),
        topics: event.as_array().unwrap()[1..].iter().map(bytes).collect(),
    };
    events.map(read).collect()
}

#[test]
fn both_builds_agree_with_every_step() {
    let recording = Recording::load();
    assert_eq!(recording.steps().len(), 150);
    for code in [Code::Claims, Code::Ledger] {
        let world = &mut recording.world();
        world
            .deploy(recording.actor("owner"), code, CLAIMS)
            .succeeds();
        for step in recording.steps() {
            let receipt = world.call(
                recording.actor(step["from"].as_str().unwrap()),
                recorded_call(step),
            );
            assert_eq!(
                step["expect"]["ok"],
                receipt.error.is_none(),
                "{step}: {receipt:?}"
            );
            assert_eq!(receipt.events, recorded_events(step), "{step}");
            assert_owes(world, REWARD, decimal(&step["expect"]["held"]));
        }
        recording.assert_final_views(world);

        // The recording has no times, so a date can only be looked for.
        for (key, value) in recording.final_storage() {
            let own = &world.storage()[&key];
            assert!(key.starts_with(b"claimDate") || *own == value);
        }
    }
}

#[test]
fn an_upgrade_keeps_every_claim_date_and_role_and_leaves_nothing_to_sweep() {
    let recording = Recording::load();
    let owner = recording.actor("owner");
    for code in [Code::Claims, Code::Ledger] {
        let world = &mut recording.world();
        world.add_foreign_contract(owner);
        world.set_balance(CLAIMS, REWARD, recording.finally_held());
        for (key, value) in recording.final_storage() {
            world.plant(&key, &value);
        }
        world
            .upgrade(owner, code)
            .emits(&[event!("harvestPaused", owner)]);
        world.call(owner, proxy().unpause()).succeeds();

        recording.assert_final_views(world);
        for (key, value) in recording.final_storage() {
            assert_eq!(world.storage()[&key], value);
            if let Some([address @ .., claim_type]) = key.strip_prefix(b"claimDate") {
                let (_, date) =
                    world.dated_claims(Actor::from_slice(address))[usize::from(*claim_type)];
                assert_eq!(date.topic(), value);
            }
        }
        assert_owes(world, REWARD, recording.finally_held());
        world.call(owner, sweep(REWARD, owner)).fails(NO_SURPLUS);
        for actor in recording.actors() {
            let owed = world.view_amount(proxy().view_claims(actor));
            world.call(actor, claim(None)).succeeds();
            assert_eq!(gain(world, actor, REWARD), owed as i128);
        }
        assert_owes(world, REWARD, 0);
    }
}
