//! Watching a campaign's folder.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use claims_chain::Contract;
use claims_voucher::{Result, in_doubt};

use super::alarm::Warner;
use super::blind::BlindAlert;
use super::{WatchEscrow, outlasting};
use crate::cli::console;
use crate::cli::console::Meter;
use crate::escrow_ids::in_ranges;
use crate::watch::{CampaignWatch, Look, News, Tally};

impl WatchEscrow {
    pub(super) fn campaign<'a>(&self, contract: &'a Contract) -> Result<CampaignWatch<'a>> {
        CampaignWatch::new(
            contract,
            &self.vouchers[0],
            &self.vouchers[1..],
            self.state.clone(),
        )
    }

    /// The look, and the escrows that it is of.
    pub(super) fn catch_up_campaign(&self) -> Result<(Look, Vec<u64>)> {
        let contract = self.network.connect()?.sharing();
        let watch = self.campaign(&contract)?;
        let tally = Mutex::new(Tally::default());
        let tell = |news| tally.lock().map(|mut it| it.add(news)).is_ok();
        let is_conclusive = watch.catch_up(self.accept, &tell, &Meter::default().progress());
        let mut tally = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
        note_states(&mut tally);
        let mut look = tally.take();
        match is_conclusive {
            Ok(is_conclusive) => look.is_conclusive &= is_conclusive,
            // Nothing may hide an alarm.
            Err(error) if !self.accept && !look.alarms.is_empty() => {
                look.unseen.push(error.to_string())
            }
            Err(error) => return Err(error),
        }
        Ok((look, watch.ids()))
    }

    /// Returns only with an alarm, or for a cause that waiting can't mend.
    pub(super) fn follow_campaign(
        &self,
        alert: BlindAlert,
        warner: &Warner,
    ) -> Result<(Look, Vec<u64>)> {
        let pause = Duration::from_millis(self.interval);
        // An alarm waits for neither thread. Their requests fail once this is dropped, and they end with the process.
        let is_wanted = Arc::new(());
        let contract = outlasting(&alert, pause, || self.network.connect())?;
        let contract = &*Box::leak(Box::new(contract.sharing().for_as_long_as(&is_wanted)));
        let watch = &*Box::leak(Box::new(outlasting(&alert, pause, || {
            self.campaign(contract)
        })?));
        let (sender, all_news) = mpsc::channel();
        let of_blocks = sender.clone();
        thread::spawn(move || watch.follow_blocks(pause, &|news| of_blocks.send(Ok(news)).is_ok()));
        thread::spawn(move || {
            if let Err(error) = watch.make_rounds(pause, &|news| sender.send(Ok(news)).is_ok()) {
                sender.send(Err(error)).ok();
            }
        });

        let mut tally = Tally::default();
        let mut has_gone_round = false;
        loop {
            let news = all_news
                .recv()
                .map_err(|_| in_doubt!("the watch has stopped"))??;
            let is_block = matches!(news, News::Block(Ok(_)));
            match &news {
                News::Block(Err(error)) => alert.lose(&error.to_string()),
                News::RoundEnded => {
                    note_states(&mut tally);
                    has_gone_round |= tally.is_complete();
                }
                News::Busy | News::Found(..) if !has_gone_round => alert.is_busy(),
                _ => {}
            }
            tally.add(news);
            if tally.has_alarm() {
                note_states(&mut tally);
                return Ok((tally.take(), watch.ids()));
            }
            if is_block {
                let look = tally.take();
                warner.tell(&look.warnings);
                if has_gone_round {
                    alert.see(&look);
                }
            }
        }
    }
}

fn note_states(tally: &mut Tally) {
    for (basis, ids) in std::mem::take(&mut tally.made) {
        let escrows = if ids.len() == 1 {
            "escrow"
        } else {
            "each of the escrows"
        };
        console::note(format_args!(
            "made a state for {escrows} {}, {basis}",
            in_ranges(ids)
        ));
    }
}
