//! Watching every escrow of a campaign, with a watch for each.
//!
//! One thread reads each new block once, and at once has the escrows with an event looked at. Another goes
//! round all of them for what no event shows, at the pace of a single watch.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use claims_chain::mutex::lock;
use claims_chain::{Block, Contract, Progress, QUIETLY, ask_each};
use claims_voucher::{Error, ErrorKind, Result, require, voucher_file};

use super::{Change, FAR_BEHIND, Look, Warning, Watch};
use crate::airdrop::Overview;
use crate::issued::IssuedVouchers;

/// How often the folder is read for new escrows.
const TAKE_IN_EVERY: Duration = Duration::from_secs(5);

type Shared<'a> = Arc<Mutex<Watch<'a>>>;

pub struct CampaignWatch<'a> {
    /// It must be one that shares its blocks and its storage.
    contract: &'a Contract,
    folder: PathBuf,
    /// Files of vouchers that were issued besides the folder's, by escrow.
    more: BTreeMap<u64, Vec<PathBuf>>,
    /// The folder for the states, if they are not beside the vouchers.
    states: Option<PathBuf>,
    watches: Mutex<BTreeMap<u64, Shared<'a>>>,
}

pub enum News {
    /// A state was made for this escrow, on this basis.
    Made(u64, String),
    /// What one escrow's watch found, and the warnings that stand by its last check.
    Found(u64, Look, Vec<Warning>),
    /// What it can't see, after a whole look or one that failed.
    Seen(u64, Vec<String>),
    /// Why the folder has escrows that are not watched, if it has.
    Unwatched(Option<String>),
    RoundEnded,
    /// The newest block, or why the gateway did not give it.
    Block(Result<u64>),
    Busy,
}

/// It returns false once nobody listens.
pub type Tell<'t> = &'t (dyn Fn(News) -> bool + Sync);

impl<'a> CampaignWatch<'a> {
    pub fn new(
        contract: &'a Contract,
        folder: &Path,
        files: &[PathBuf],
        states: Option<PathBuf>,
    ) -> Result<Self> {
        let ids = Overview::of(contract, folder)?.ids();
        let mut more = BTreeMap::<_, Vec<_>>::new();
        for file in files {
            let id = voucher_file::read(file)?.0.escrow;
            require!(
                ids.contains(&id),
                "{} is for escrow {id}, which is not of this campaign",
                file.display()
            );
            more.entry(id).or_default().push(file.clone());
        }
        if let Some(states) = &states {
            std::fs::create_dir_all(states).map_err(Error::file(states))?;
        }
        Ok(Self {
            contract,
            folder: folder.to_owned(),
            more,
            states,
            watches: Mutex::default(),
        })
    }

    pub fn ids(&self) -> Vec<u64> {
        lock(&self.watches).keys().copied().collect()
    }

    fn all(&self) -> Vec<Shared<'a>> {
        lock(&self.watches).values().cloned().collect()
    }

    /// Starts a watch for each escrow that has none, and has it judge the newest blocks if it `peeks`.
    /// Without `may_make`, each must have its state already.
    fn take_in(&self, (peeks, may_make): (bool, bool), tell: Tell) -> Result<()> {
        let overview = Overview::of(self.contract, &self.folder)?;
        let known = self.ids();
        let new = Vec::from_iter(
            overview
                .issued()
                .filter(|(id, _)| known.binary_search(id).is_err()),
        );
        ask_each(&new, "", QUIETLY, |(id, file)| {
            let files = [
                std::slice::from_ref(file),
                self.more.get(id).map_or(&[], Vec::as_slice),
            ]
            .concat();
            let issued = IssuedVouchers::read(&files, &|_, _, _| _ = tell(News::Busy))?;
            let beside = self
                .states
                .as_ref()
                .map_or(file.clone(), |it| it.join("state"));
            let state = Watch::state_beside(&beside, issued.scope());
            require!(
                may_make || state.exists(),
                "there is no {}, so no watch would learn of this",
                state.display()
            );
            let (mut watch, basis) = Watch::start(self.contract, issued, state)?;
            basis
                .into_iter()
                .for_each(|it| _ = tell(News::Made(*id, it)));
            if peeks {
                let look = watch.peek()?;
                tell(found(&watch, look));
            }
            lock(&self.watches).insert(*id, Arc::new(Mutex::new(watch)));
            Ok(())
        })?;
        tell(News::Unwatched(overview.gap()));
        Ok(())
    }

    /// Lets one listing of the storage serve every watch, and forgets the blocks that none needs.
    fn begin_round(&self) -> Result<Vec<Shared<'a>>> {
        let all = self.all();
        let (_, head) = self.contract.code_since(0)?;
        let mut oldest = head;
        let mut newest = head;
        for watch in &all {
            let watch = lock(watch);
            (oldest, newest) = (oldest.min(watch.state.block), newest.max(watch.jumped_at));
        }
        all.iter()
            .for_each(|watch| lock(watch).round_began = Some(newest));
        self.contract
            .shared
            .iter()
            .for_each(|it| it.forget_before(oldest));
        Ok(all)
    }

    /// As [`Watch::catch_up`] or [`Watch::accept`], for every escrow. Returns whether each look was conclusive.
    pub fn catch_up(&self, accepts: bool, tell: Tell, progress: Progress) -> Result<bool> {
        self.take_in((true, true), tell)?;
        let conclusive = ask_each(
            &self.begin_round()?,
            "Judging each escrow",
            progress,
            |watch| {
                let mut watch = lock(watch);
                let look = if accepts {
                    watch.accept(QUIETLY)?
                } else {
                    watch.catch_up(QUIETLY)?
                };
                let is_conclusive = look.is_conclusive;
                tell(News::Block(Ok(look.block)));
                report(&watch, look, tell);
                Ok(is_conclusive)
            },
        )?;
        Ok(!conclusive.is_empty() && conclusive.into_iter().all(|it| it))
    }

    pub fn announce(&self, changes: &[Change]) -> Result<()> {
        self.take_in((false, false), &|_| true)?;
        ask_each(&self.begin_round()?, "", QUIETLY, |watch| {
            lock(watch).announce(changes.to_vec())
        })
        .map(drop)
    }

    /// Goes round the escrows for as long as anyone listens. It fails only for a cause that waiting can't mend.
    pub fn make_rounds(&self, pause: Duration, tell: Tell) -> Result<()> {
        let mut taken_in = None::<Instant>;
        let mut take_in = || {
            if taken_in.is_none_or(|it| it.elapsed() > TAKE_IN_EVERY) {
                match self.take_in((true, true), tell) {
                    Ok(()) => taken_in = Some(Instant::now()),
                    Err(error) if taken_in.is_none() && error.kind != ErrorKind::InDoubt => {
                        return Err(error);
                    }
                    Err(error) => _ = tell(News::Unwatched(Some(format!("some escrows: {error}")))),
                }
            }
            Ok(())
        };
        let mut is_first = true;
        loop {
            take_in()?;
            // Without it each watch lists the storage for itself, and tells of whatever fails.
            let all = self.begin_round().unwrap_or_else(|_| self.all());
            for watch in &all {
                let is_behind = visit(&mut lock(watch), tell);
                if !is_first && !is_behind {
                    thread::sleep(pause);
                    take_in()?;
                }
                let mut watch = lock(watch);
                if watch.checks.is_running()
                    && let Ok(look) = watch.look_by(|_, _| Ok(()), true)
                {
                    tell(found(&watch, look));
                }
            }
            if all.is_empty() {
                thread::sleep(pause);
            }
            is_first &= all.is_empty();
            if !tell(News::RoundEnded) {
                return Ok(());
            }
        }
    }

    /// Reads the new blocks for as long as anyone listens.
    pub fn follow_blocks(&self, pause: Duration, tell: Tell) {
        let mut front = 0;
        let mut urgent = BTreeSet::new();
        loop {
            let newest = self.contract.recorded();
            if let Ok(newest) = newest {
                // What is skipped or withheld here is left to the rounds.
                if front == 0 || newest > front + FAR_BEHIND {
                    front = newest;
                } else if let Ok(ids) = Block::escrows_in(self.contract, front + 1..=newest) {
                    let watches = lock(&self.watches);
                    let of_event = |id: Option<u64>| id.or(watches.keys().next().copied());
                    urgent.extend(
                        ids.into_iter()
                            .filter_map(of_event)
                            .filter(|id| watches.contains_key(id)),
                    );
                    front = front.max(newest);
                }
            }
            let due = Vec::from_iter(
                urgent
                    .iter()
                    .map(|id| (*id, lock(&self.watches)[id].clone())),
            );
            let judged = ask_each(&due, "", QUIETLY, |(id, watch)| {
                // A watch that is busy is asked again.
                Ok(watch.try_lock().ok().and_then(|mut watch| {
                    let look = watch
                        .peek()
                        .map_err(|error| tell(failed(&watch, &error)))
                        .ok()?;
                    tell(found(&watch, look));
                    (watch.reading.front >= front).then_some(*id)
                }))
            });
            judged
                .into_iter()
                .flatten()
                .flatten()
                .for_each(|id| _ = urgent.remove(&id));
            if !tell(News::Block(newest)) {
                return;
            }
            thread::sleep(pause);
        }
    }
}

/// One whole look. Returns whether older blocks are left to read.
fn visit(watch: &mut Watch, tell: Tell) -> bool {
    match watch.look(&|_, _, _| _ = tell(News::Busy)) {
        Ok(look) => {
            let is_behind = look.blocks_behind > 0;
            report(watch, look, tell);
            is_behind
        }
        Err(error) => {
            tell(failed(watch, &error));
            false
        }
    }
}

fn report(watch: &Watch, look: Look, tell: Tell) {
    let unseen = look.unseen.clone();
    tell(found(watch, look));
    tell(News::Seen(watch.id(), unseen));
}

fn failed(watch: &Watch, error: &Error) -> News {
    News::Seen(watch.id(), vec![format!("escrow {}: {error}", watch.id())])
}

fn found(watch: &Watch, look: Look) -> News {
    News::Found(watch.id(), look, watch.checks.standing().to_vec())
}
