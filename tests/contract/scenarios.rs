//! The files in `scenarios/`, on the framework's own runner.

use std::fs;

use multiversx_sc_scenario::ScenarioWorld;

#[test]
fn every_scenario_file_passes() {
    let paths = fs::read_dir("scenarios")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let scenarios: Vec<_> = paths
        .filter(|path| path.to_string_lossy().ends_with(".scen.json"))
        .collect();
    assert!(!scenarios.is_empty());
    for scenario in scenarios {
        let mut world = ScenarioWorld::new();
        world.register_contract("mxsc:output/claims.mxsc.json", claims::ContractBuilder);
        world.run(scenario);
    }
}
