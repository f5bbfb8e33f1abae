//! Many requests, a few at a time.

use std::sync::atomic::{AtomicUsize, Ordering};

use claims_voucher::{Result, invalid};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

/// Enough to hide a gateway's distance, and far below the 100 that a node serves at once.
const AT_ONCE: usize = 8;

/// Is told what is being done, how much is done, and of how much, if that is known.
pub type Progress<'a> = &'a (dyn Fn(&'static str, usize, Option<usize>) + Sync);

/// For work that shows no progress.
pub const QUIETLY: Progress = &|_, _, _| {};

/// The answers, in the items' order. The first failure ends it.
pub fn ask_each<I: Sync, T: Send>(
    items: &[I],
    what: &'static str,
    progress: Progress,
    ask: impl Fn(&I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    if items.len() < 2 {
        return items.iter().map(ask).collect();
    }
    // These threads mostly wait, so they are not the pool that is sized by the cores.
    let pool = ThreadPoolBuilder::new()
        .num_threads(AT_ONCE.min(items.len()))
        .build()
        .map_err(|cause| invalid!("cannot start a thread: {cause}"))?;
    let done = AtomicUsize::new(0);
    let counted = |item| {
        let answer = ask(item);
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        progress(what, done, Some(items.len()));
        answer
    };
    pool.install(|| items.par_iter().with_max_len(1).map(counted).collect())
}
