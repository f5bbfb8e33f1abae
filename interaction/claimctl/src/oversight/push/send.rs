//! Sending the batches with a key.

use super::{
    Push,
    batch::{Batch, call},
};
use crate::{
    Amount, Error, Result,
    chain::{Progress, Receipt},
};

const BATCHES_AT_ONCE: usize = 10;
/// A batch that passes its trial and fails on the chain so often, with no voucher to blame, is given up.
const MOST_FAILURES: u8 = 3;

impl Push<'_> {
    /// Sends all that is left, with the wallet's key, and tells of each transaction that pays or queues.
    pub fn send(&mut self, progress: Progress, moved: impl Fn(&Receipt)) -> Result<()> {
        let all = self.recipients();
        while !self.batches.is_empty() {
            progress("Paying", all - self.recipients(), Some(all));
            let count = BATCHES_AT_ONCE.min(self.batches.len());
            let wave = self.batches.drain(..count).collect();
            self.send_wave(wave, &moved)?;
        }
        Ok(())
    }

    fn send_wave(&mut self, mut wave: Vec<Batch>, moved: impl Fn(&Receipt)) -> Result<()> {
        let prepared = loop {
            let calls: Vec<_> = wave.iter().map(|batch| call(&batch.vouchers)).collect();
            let refusal = match self.wallet.prepare_all(&calls, None) {
                Err(refusal @ Error::Refused(_)) => refusal,
                prepared => break prepared?,
            };
            let mut has_changed = false;
            for batch in &mut wave {
                if self.weed(&mut batch.vouchers, &refusal)? {
                    (has_changed, batch.failures) = (true, 0);
                }
            }
            wave.retain(|batch| !batch.vouchers.is_empty());
            if !has_changed {
                return Err(refusal);
            }
        };

        let mut receipts = Vec::new();
        let delivered = (self.wallet).deliver(&prepared, |receipt| receipts.push(receipt));
        for (mut batch, transaction) in wave.into_iter().zip(&prepared.transactions) {
            let Some(receipt) = receipts.iter().find(|it| it.hash() == transaction.hash()) else {
                continue;
            };
            self.pushed.hashes.push(receipt.hash().to_owned());
            self.pushed.fee = Amount::sum([self.pushed.fee, receipt.fee()])?;
            batch.failures += 1;
            match receipt.refusal() {
                None => {
                    if (self.pushed).count(
                        &batch.vouchers,
                        receipt,
                        self.wallet.contract().address(),
                    )? {
                        moved(receipt);
                    }
                }
                Some(_) if batch.failures < MOST_FAILURES => self.batches.push_front(batch),
                Some(reason) => {
                    for voucher in &batch.vouchers {
                        (self.pushed)
                            .leave_unpaid(voucher, format!("its batch kept failing: {reason}"));
                    }
                }
            }
        }
        delivered
    }
}
