//! What the sequences have exercised.

use std::{collections::BTreeMap, fmt};

use claims::AbiProvider;
use harness::Event;
use multiversx_sc::{abi::EndpointMutabilityAbi, contract_base::ContractAbiProvider};

#[derive(Default)]
pub struct Tally {
    made: Counts,
    accepted: Counts,
    errors: Counts,
    events: Counts,
}

#[derive(Default)]
struct Counts(BTreeMap<String, u64>);

impl Counts {
    fn add(&mut self, name: &str, count: u64) {
        *self.0.entry(name.into()).or_default() += count;
    }

    fn total(&self) -> u64 {
        self.0.values().sum()
    }
}

impl Tally {
    pub fn count_call(&mut self, function: String, error: Option<&str>) {
        self.made.add(&function, 1);
        match error {
            Some(error) => self.errors.add(error, 1),
            None => self.accepted.add(&function, 1),
        }
    }

    pub fn count_events(&mut self, events: &[Event]) {
        for event in events {
            self.events.add(&event.name, 1);
        }
    }

    pub fn add(&mut self, other: Self) {
        let own = [
            &mut self.made,
            &mut self.accepted,
            &mut self.errors,
            &mut self.events,
        ];
        for (own, other) in
            own.into_iter()
                .zip([other.made, other.accepted, other.errors, other.events])
        {
            for (name, count) in other.0 {
                own.add(&name, count);
            }
        }
    }

    /// Fails if the sequences have grown shallow, or the contract has outgrown them.
    pub fn assert_broad(&self) {
        let abi = AbiProvider::abi();
        for endpoint in abi.endpoints {
            let is_view = matches!(endpoint.mutability, EndpointMutabilityAbi::Readonly);
            assert!(
                is_view || self.accepted.0.contains_key(&endpoint.name),
                "no {} was accepted",
                endpoint.name
            );
        }
        for event in abi.events {
            assert!(
                self.events.0.contains_key(&event.identifier),
                "no {} was emitted",
                event.identifier
            );
        }
        assert!(
            self.accepted.total() * 2 > self.made.total(),
            "most calls were refused"
        );
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (function, made) in &self.made.0 {
            writeln!(
                f,
                "{function:24} {:7} of {made:7} accepted",
                self.accepted.0[function]
            )?;
        }
        writeln!(
            f,
            "{} different refusals, {} events",
            self.errors.0.len(),
            self.events.total()
        )?;
        let (made, accepted) = (self.made.total(), self.accepted.total());
        write!(
            f,
            "{made} calls, {:.1}% accepted, all invariants hold",
            100.0 * accepted as f64 / made as f64
        )
    }
}
