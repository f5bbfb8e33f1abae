//! The crate as a back end uses it.

mod committees;
mod proofs;
mod signing;
mod values;
mod verifiers;

#[track_caller]
fn assert_has(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}
