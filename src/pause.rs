//! The pause, and the time that the contract has spent in it.
//!
//! A pause moves every running escrow's deadline without touching any escrow: a deadline is stored
//! less the time paused so far, and read with the time paused by then added. That sum grows no
//! faster than time itself, so a deadline that has passed stays passed.
//!
//! All time is either paused or running. `pause_clock` holds the total of the kind that is standing
//! still: time paused while the contract runs, and time running (counted from 1970) while it is
//! paused. `now` minus it is the other total, so starting and ending a pause are the same step.

use multiversx_sc::imports::*;

use crate::{
    encoded::Encoded, errors::*, events, requirements, roles, storage, types::MAX_SECONDS,
};

#[multiversx_sc::module]
pub trait PauseModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
{
    /// Stops claims, harvests, releases and refunds. For the owner and privileged addresses.
    #[endpoint]
    fn pause(&self) {
        require!(
            self.is_privileged(&self.blockchain().get_caller()),
            MISSING_ROLE
        );
        self.require_not_paused();
        self.start_pause();
    }

    /// Ends the pause.
    #[only_owner]
    #[endpoint]
    fn unpause(&self) {
        require!(self.is_paused().get(), NOT_PAUSED);
        self.switch_pause(false);
        self.harvest_unpaused_event();
    }

    fn start_pause(&self) {
        self.switch_pause(true);
        self.harvest_paused_event(&self.blockchain().get_caller());
    }

    fn switch_pause(&self, paused: bool) {
        self.is_paused().set(paused);
        if !self.ledger().is_empty() {
            let mut ledger = self.require_ledger();
            ledger.paused = paused;
            self.ledger().set(Encoded::of(&ledger));
        }
        self.pause_clock()
            .set(self.now() - self.pause_clock().get());
    }

    /// The first release kept the clock in the node's own unit, which may have become milliseconds.
    /// A pause that began so keeps its start. After any other mix of units, the clock starts again.
    fn mend_pause_clock(&self) {
        let standing = self.pause_clock().get();
        let now = self.now();
        if standing > now {
            let running = if standing < MAX_SECONDS {
                now
            } else {
                standing / 1000
            };
            self.pause_clock()
                .set(if self.is_paused().get() { running } else { 0 });
        }
    }

    /// Seconds spent paused up to now.
    fn time_paused(&self) -> u64 {
        let standing = self.pause_clock().get();
        if self.is_paused().get() {
            self.now() - standing
        } else {
            standing
        }
    }

    /// In Unix seconds. With rounds below a second, this hook may give milliseconds instead, and the
    /// one that always does is missing from older nodes.
    fn now(&self) -> u64 {
        let time = self
            .blockchain()
            .get_block_timestamp_seconds()
            .as_u64_seconds();
        if time < MAX_SECONDS {
            time
        } else {
            time / 1000
        }
    }
}
