//! Watching an escrow for a stolen key, and for changes to who controls it.
//!
//! A watch has two sources. A survey reads the escrow's books, which are what the contract stores about
//! each recipient, and shows every excess that is still there, however old. The blocks show each new
//! harvest for one request, and what has been undone since. So it follows new blocks from its first
//! moment, and meanwhile makes a survey and works back to where it last stopped.

mod alarm;
mod blocks;
mod campaign;
mod checks;
mod judge;
mod look;
mod reading;
mod state;
mod survey;
mod tally;
mod warning;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use claims_chain::store::RecordFile as _;
use claims_chain::{Books, Contract, Escrow, Origin, Progress, QUIETLY};
use claims_voucher::{Address, Denomination, Result, Scope, Vesting, in_doubt};

pub use self::alarm::{Alarm, Cause};
pub use self::campaign::{CampaignWatch, News};
use self::checks::Checks;
use self::judge::Judge;
use self::look::Unlisted;
pub use self::look::{Look, Warning};
use self::reading::Reading;
pub use self::state::Change;
use self::state::WatchState;
pub use self::tally::Tally;
use crate::issued::IssuedVouchers;

/// When more blocks than these are new, a watch jumps to the newest and reads the others later, so
/// that they delay no alarm.
const FAR_BEHIND: u64 = 100;
/// A gateway may lose a block's logs, so the whole books are judged again this often.
const SURVEY_EVERY: Duration = Duration::from_secs(600);
/// How far back a first watch reads blocks: the longer of these two. All that is older and still
/// stands is in the books.
const FIRST_SPAN: Duration = Duration::from_secs(3_600);
const FIRST_BLOCKS: u64 = 1000;

/// A watch over one escrow.
pub struct Watch<'a> {
    contract: &'a Contract,
    issued: IssuedVouchers,
    path: PathBuf,
    state: WatchState,
    /// The state as its file has it.
    written: WatchState,
    /// After an alarm the file stays as it is, so that a restart raises it again.
    has_alarmed: bool,
    /// The escrow as last seen, and in which block.
    escrow: Option<Escrow>,
    seen_at: u64,
    /// These three are set when the escrow is first seen.
    funder: Option<Address>,
    unit: Denomination,
    vesting: Option<Vesting>,
    reading: Reading,
    /// Whether an alarm must wait until the look is complete.
    is_thorough: bool,
    /// When it last asked for the whole books.
    surveyed: Instant,
    /// The escrow's block when it last jumped to the newest. It has read every block since.
    jumped_at: u64,
    /// In a campaign, the block at which the round began. One listing of that age serves every escrow.
    round_began: Option<u64>,
    /// Whether the books that it last judged were whole.
    saw_whole: bool,
    checks: Checks,
    /// The warnings that it has given of caps and events.
    told: BTreeSet<Warning>,
}

impl<'a> Watch<'a> {
    /// Judges what is new, and some of what happened while nobody watched. After an error, look again.
    pub fn look(&mut self, progress: Progress) -> Result<Look> {
        self.look_by(|watch, look| watch.inspect(look, progress), true)
    }

    /// Judges only the escrow and the blocks, which is quick.
    fn peek(&mut self) -> Result<Look> {
        self.look_by(
            |watch, look| {
                watch
                    .glance(look, QUIETLY)
                    .and_then(|_| watch.work_back(look, QUIETLY))
            },
            false,
        )
    }

    fn look_by(
        &mut self,
        inspect: impl FnOnce(&mut Self, &mut Look) -> Result<()>,
        checks: bool,
    ) -> Result<Look> {
        let mut look = Look::default();
        let inspected = inspect(self, &mut look);
        look.warnings
            .retain(|warning| self.told.insert(warning.clone()));
        let capped = look.warnings.iter().filter_map(|it| Some(it.cap?.0));
        self.state.capped.extend(capped);
        match inspected {
            Err(error) if look.alarms.is_empty() && look.warnings.is_empty() => return Err(error),
            Err(error) => {
                look.is_conclusive = false;
                look.unseen.push(error.to_string());
            }
            Ok(()) if checks => self.check(&mut look),
            Ok(()) => {}
        }
        look.alarms = alarm::distinct(look.alarms);
        look.alarms.iter_mut().for_each(|it| it.escrow = self.id());
        self.has_alarmed |= !look.alarms.is_empty();
        if !self.has_alarmed && self.state != self.written {
            self.state.write(&self.path)?;
            self.written = self.state.clone();
        }
        Ok(look)
    }

    fn inspect(&mut self, look: &mut Look, progress: Progress) -> Result<()> {
        let (escrow, recorded) = self.glance(look, progress)?;
        let is_due = |(_, by): &(u64, u64)| self.reading.is_withheld || *by <= self.reading.front;
        let since = self
            .round_began
            .map_or(self.seen_at, |it| it.max(self.jumped_at));
        if !self.reading.knows_all {
            self.reading.surveyed_ahead =
                self.survey(&escrow, (Unlisted::AskForEach, since), look, progress)?;
        } else if self.reading.unexplained.iter().any(is_due) {
            let head = self.seen_at;
            self.survey(&escrow, (Unlisted::AskForEach, head), look, progress)?;
            self.reading.unexplained.retain(|(_, by)| *by > head);
        } else if self.surveyed.elapsed() > SURVEY_EVERY {
            self.survey(&escrow, (Unlisted::Skip, since), look, progress)?;
        }
        self.work_back(look, progress)?;

        let reading = &self.reading;
        if reading.knows_all && !reading.is_waiting() && reading.back <= self.state.block {
            self.state.block = self.state.block.max(reading.front);
        }
        let is_followed = self.state.saw_everyone && self.state.block >= recorded;
        look.is_conclusive = self.saw_whole || is_followed;
        if !self.state.saw_everyone {
            look.unseen.push(
                "what addresses with no voucher were paid before the first look: the gateway does \
                 not list the contract's storage"
                    .to_owned(),
            );
        }
        Ok(())
    }

    /// Judges the escrow as it is, and the blocks that have been recorded since the last glance.
    /// Returns the escrow, and the newest of those blocks.
    fn glance(&mut self, look: &mut Look, progress: Progress) -> Result<(Escrow, u64)> {
        let seen_at = self.seen_at;
        let seen = self.contract.escrow_since(self.id(), seen_at);
        // After an upgrade the view may fail, so the code's hash is checked before that error is
        // returned.
        if self.escrow.is_none() || !matches!(seen, Ok((_, head)) if head == seen_at) {
            let head = seen.as_ref().map_or(seen_at, |(_, head)| *head);
            let (code_hash, block) = self.contract.code_since(head)?;
            self.state.adopt_code(&self.path, &code_hash);
            look.alarms.extend(self.state.judge_code(&code_hash, block));
        }
        let (escrow, head) = seen?;
        look.block = head;
        self.state.adopt_escrow(&self.path, &escrow);
        look.alarms
            .extend(self.state.cancelled(head).filter(|_| escrow.cancelled));
        look.alarms.extend(self.state.judge_locks(&escrow, head));
        look.alarms
            .extend(self.state.judge_manager(escrow.terms.manager, head));

        let recorded = if head > self.reading.front {
            head.min(self.contract.recorded()?)
        } else {
            head
        };
        let at_hand =
            (self.contract.shared.as_ref()).map_or(0, |it| it.blocks_after(self.reading.front));
        let stock = |escrow: &Escrow| (escrow.balance, escrow.queue_length);
        match &self.escrow {
            None => {
                self.unit = self.contract.gateway().denomination(&escrow.token)?;
                (self.funder, self.vesting) = (Some(escrow.funder), escrow.terms.vesting);
                self.reading.jump_to(recorded);
                self.jumped_at = head;
            }
            Some(_) if recorded > self.reading.front + FAR_BEHIND + at_hand => {
                // A new survey is quicker than asking about each harvest of the skipped blocks, unless
                // the gateway lists no storage and the survey must ask about every recipient.
                if self.saw_whole || self.state.block < self.reading.front {
                    self.reading = Reading::default();
                }
                self.reading.jump_to(recorded);
                self.jumped_at = head;
            }
            Some(before) if stock(before) != stock(&escrow) => {
                self.reading.unexplained.push((seen_at, head));
            }
            Some(_) => {}
        }
        (self.escrow, self.seen_at) = (Some(escrow.clone()), head);
        self.follow(recorded, look, progress)?;
        Ok((escrow, recorded))
    }

    fn is_in_a_hurry(&self, look: &Look) -> bool {
        !self.is_thorough && !look.alarms.is_empty()
    }

    /// Comes after the chain is read, as a voucher is in its file before anyone can harvest it.
    fn refresh(&mut self, look: &mut Look, progress: Progress) {
        if let Err(error) = self.issued.refresh(progress) {
            look.miss(format!("new vouchers: {error}"));
        }
    }

    fn id(&self) -> u64 {
        self.issued.scope().escrow
    }

    fn judge(&self) -> Judge<'_> {
        Judge {
            issued: &self.issued,
            state: &self.state,
            vesting: self.vesting,
            unit: &self.unit,
            funder: self.funder,
        }
    }

    /// The usual place of an escrow's state, beside a file of its vouchers.
    pub fn state_beside(vouchers: &Path, scope: &Scope) -> PathBuf {
        let contract = hex::encode(&scope.domain.0[..4]);
        vouchers.with_file_name(format!("watch-{contract}-{}.json", scope.escrow))
    }

    /// Goes on from the state at `path`, or makes it. In that case it also says, in a sentence,
    /// what it takes as the escrow's rightful manager and code.
    pub fn start(
        contract: &'a Contract,
        issued: IssuedVouchers,
        path: PathBuf,
    ) -> Result<(Self, Option<String>)> {
        let scope = issued.scope();
        let mut basis = None;
        let state = match WatchState::read_for(&path, contract.address(), scope)? {
            Some(state) => state,
            None => {
                let (state, source) = first_state(contract, scope)?;
                state.write(&path)?;
                let manager = state
                    .manager
                    .map_or("no manager".to_owned(), |it| format!("the manager {it}"));
                basis = Some(format!(
                    "expecting {manager} and the code {}, {source}",
                    state.code_hash
                ));
                state
            }
        };
        let watch = Self {
            contract,
            issued,
            path,
            has_alarmed: false,
            seen_at: state.block,
            written: state.clone(),
            state,
            escrow: None,
            unit: Denomination::egld(),
            funder: None,
            vesting: None,
            reading: Reading::default(),
            is_thorough: false,
            surveyed: Instant::now(),
            jumped_at: 0,
            round_began: None,
            saw_whole: false,
            checks: Checks::default(),
            told: BTreeSet::new(),
        };
        Ok((watch, basis))
    }

    /// Looks until an alarm, or until no older block is left that the gateway gives within its patience.
    pub fn catch_up(&mut self, progress: Progress) -> Result<Look> {
        self.looks(progress, |look| look.alarms.is_empty())
    }

    /// Lets these changes pass once without an alarm, also in a watch that is running already.
    pub fn announce(&mut self, changes: Vec<Change>) -> Result<()> {
        // An earlier change may have been made since the last look, and would be an alarm without its notice.
        if self.state.awaits_a_change(&self.path) {
            self.catch_up(QUIETLY)?;
        }
        self.state.announce(&self.path, changes)
    }

    /// Takes all that has happened as the operator's will, and returns it. Later looks raise an
    /// alarm only for more, and for an excess that still waits in the queue.
    pub fn accept(&mut self, progress: Progress) -> Result<Look> {
        // The code is read first, so that no later change is accepted unseen.
        let (code_hash, _) = self.contract.code_since(self.seen_at)?;
        let look = self.looks(progress, |_| true)?;
        let Some(escrow) = &self.escrow else {
            return Err(in_doubt!("{}", look.unseen.join("; ")));
        };
        let paid = |alarm: &Alarm| {
            let excess = alarm.excess.filter(|_| alarm.cause == Cause::Paid)?;
            Some((excess.recipient?, excess.amount))
        };
        let (takers, amounts): (Vec<_>, Vec<_>) = look.alarms.iter().filter_map(paid).unzip();
        let books = Books::harvests(self.contract, escrow.id, &takers, self.seen_at, progress)?;

        let contract = self.contract.address();
        let scope = self.issued.scope();
        // Blocks that were not recorded yet are left to the next watch.
        let block = self.seen_at.min(self.contract.recorded()?);
        let mut state = WatchState::new(contract, scope, escrow, code_hash, block);
        state.saw_everyone = true;
        state.accepted = self.state.accepted.clone();
        state.accepted_causes = self.state.accepted_causes.clone();
        let for_good = look
            .alarms
            .iter()
            .filter(|it| matches!(it.cause, Cause::Cancelled | Cause::Wiped));
        state
            .accepted_causes
            .extend(for_good.map(|it| it.cause.to_string()));
        state.accepted_caps = self.state.accepted_caps.clone();
        // An earlier look of this run may have told of a cap, and then this one leaves it out.
        (state.accepted_caps).extend(self.told.iter().filter_map(|it| it.cap));
        // A payout that bounced was never received, so accepting it must not allow it from now on.
        for (taker, amount) in takers.into_iter().zip(amounts) {
            state
                .accepted
                .insert(taker, amount.min(books.of(taker).harvested));
        }
        self.state.forget_changes_made(&self.path)?;
        state.write(&self.path)?;
        (self.written, self.state, self.has_alarmed) = (state.clone(), state, false);
        (self.escrow, self.reading) = (None, Reading::default());
        Ok(look)
    }

    /// The last look, with the alarms of all.
    fn looks(&mut self, progress: Progress, goes_on: impl Fn(&Look) -> bool) -> Result<Look> {
        self.is_thorough = true;
        let look = self.look_until_caught_up(progress, goes_on);
        self.is_thorough = false;
        look
    }

    fn look_until_caught_up(
        &mut self,
        progress: Progress,
        goes_on: impl Fn(&Look) -> bool,
    ) -> Result<Look> {
        let mut look = self.look(progress)?;
        let whole = look.blocks_behind as usize;
        let head = look.block;
        let mut wait = self.contract.gateway().wait();
        while goes_on(&look) {
            if look.blocks_behind > 0 {
                let done = whole.saturating_sub(look.blocks_behind as usize);
                progress("Reading older blocks", done, Some(whole));
            } else if self.awaits_records(head) {
                wait.again();
            } else {
                break;
            }
            if wait.is_over() {
                look.miss(format!(
                    "some blocks after {}: --timeout ran out before they were read. Raise it, or \
                     leave them to a watch that keeps running",
                    self.state.block
                ));
                break;
            }
            let earlier = std::mem::replace(&mut look, self.look(QUIETLY)?);
            look.alarms = alarm::distinct([earlier.alarms, look.alarms].concat());
            look.warnings.splice(..0, earlier.warnings);
        }
        Ok(look)
    }

    /// Whether blocks up to `head`, or up to the survey, are unread only because they are so new.
    fn awaits_records(&self, head: u64) -> bool {
        let last = (self.reading.surveyed_ahead.as_ref()).map_or(head, |books| books.block);
        self.reading.front < last && !self.reading.is_withheld
    }
}

/// The state of a first watch, and where it takes the rightful manager and code from, in words.
fn first_state(contract: &Contract, scope: &Scope) -> Result<(WatchState, String)> {
    contract.escrow_of(scope)?;
    let (code_hash, block) = contract.code_since(0)?;
    let (escrow, head) = contract.escrow_since(scope.escrow, block)?;
    let mut state = WatchState::new(contract.address(), scope, &escrow, code_hash, head);
    state.times_locks_replaced = 0;
    state.may_skip_to =
        head.saturating_sub(FIRST_BLOCKS.max(contract.gateway().network.blocks_in(FIRST_SPAN)));
    let origin = Origin::find(contract, escrow.id, head)?;
    if let Some(then) = origin.then {
        (state.manager, state.code_hash) = then;
    }
    state.block = origin.block - u64::from(origin.is_opening);
    state.saw_everyone = origin.is_opening;
    let source = if origin.is_opening {
        "as when the escrow was opened".to_owned()
    } else {
        format!(
            "as in block {}, the oldest whose state the gateway keeps",
            origin.block
        )
    };
    Ok((state, source))
}
