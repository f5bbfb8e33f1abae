//! One progress bar for work that goes through several stages.

use std::sync::Mutex;

use indicatif::ProgressBar;

use crate::cli::console;

#[derive(Default)]
pub struct Meter(Mutex<Option<(Stage, ProgressBar)>>);

type Stage = (&'static str, Option<usize>);

impl Meter {
    pub fn show(&self, what: &'static str, done: usize, of: Option<usize>) {
        let Ok(mut shown) = self.0.lock() else { return };
        shown.take_if(|(stage, _)| *stage != (what, of));
        let (_, bar) = shown.get_or_insert_with(|| ((what, of), console::progress(what, of)));
        bar.set_position(done as u64);
    }

    /// As the library takes it.
    pub fn progress(&self) -> impl Fn(&'static str, usize, Option<usize>) + Sync {
        |what, done, of| self.show(what, done, of)
    }
}
