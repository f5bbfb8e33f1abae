use std::{fs, path::Path};

/// The marks of a call that goes past the framework.
const RAW: [&str; 4] = ["_impl()", "_handle()", "SendRawWrapper", "unsafe"];

fn files_with_raw_calls(folder: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files_with_raw_calls(&path));
            continue;
        }
        let source = fs::read_to_string(&path).unwrap();
        if RAW.iter().any(|mark| source.contains(mark)) {
            found.push(path.display().to_string());
        }
    }
    found
}

#[test]
fn one_file_has_every_raw_call_to_the_vm() {
    assert_eq!(files_with_raw_calls(Path::new("src")), ["src/vm.rs"]);
}
