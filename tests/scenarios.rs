//! Plays the files in `scenarios/`. With `--features harness/wasm`, it plays them on the compiled
//! contract in `output/`.

use std::{collections::BTreeSet, fs, path::PathBuf};

use multiversx_sc::contract_base::ContractAbiProvider;
use multiversx_sc_scenario::{ScenarioWorld, imports::ExecutorConfig};
use serde_json::Value;

fn files_that_end_in(suffix: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir("scenarios").unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.to_string_lossy().ends_with(suffix));
    files.sort();
    assert!(!files.is_empty());
    files
}

#[test]
fn every_scenario_passes() {
    for scenario in files_that_end_in(".scen.json") {
        println!("{}", scenario.display());
        let executor = ExecutorConfig::compiled_tests_or(ExecutorConfig::Debugger);
        let mut world = ScenarioWorld::new().executor_config(executor);
        world.register_contract("mxsc:output/claims.mxsc.json", claims::ContractBuilder);
        world.run(scenario);
    }
}

/// A refused call is no example of use, and nor is one whose result goes unchecked.
#[test]
fn every_endpoint_and_view_succeeds_in_a_scenario() {
    let abi = claims::AbiProvider::abi();
    let mut missing: BTreeSet<_> = abi.endpoints.into_iter().map(|each| each.name).collect();
    for file in files_that_end_in(".scen.json") {
        let scenario: Value = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
        for step in scenario["steps"].as_array().unwrap() {
            if step["expect"]["status"] == "0" && step["expect"]["out"].is_array() {
                missing.retain(|name| step["tx"]["function"] != *name);
            }
        }
    }
    assert!(missing.is_empty(), "no scenario shows {missing:?}");
}
