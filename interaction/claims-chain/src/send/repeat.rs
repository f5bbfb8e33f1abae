//! The one loop for a job whose calls are safe to repeat: sign a wave, send it, and see what is left.

use claims_voucher::{Amount, Result};

use super::fees::Fees;
use super::follow::send_all;
use super::session::Session;
use crate::gateway::{Gateway, Receipt, Transaction};

pub trait Job {
    /// The next transactions, with consecutive nonces. None, once the job is done.
    fn next_wave(&mut self) -> Result<Vec<Transaction>>;

    /// Takes a receipt for each transaction of that wave. One that was not sent, or lost its nonce, has none.
    /// The session is to be told of each that moved something.
    fn take(&mut self, receipts: Vec<Option<Receipt>>, session: &mut Session) -> Result<()>;
}

/// The transactions of a job that have run, failed ones too.
#[derive(Default)]
pub struct Spent {
    pub hashes: Vec<String>,
    /// In base units of EGLD.
    pub fee: Amount,
}

/// It stops before the fees could pass the most of `bound`.
pub fn repeat(
    job: &mut impl Job,
    session: &mut Session,
    gateway: &Gateway,
    bound: Fees,
) -> Result<Spent> {
    let mut spent = Spent::default();
    loop {
        let wave = job.next_wave()?;
        if wave.is_empty() {
            return Ok(spent);
        }
        let covered = bound.covers(spent.fee, &wave)?;
        let mut receipts = vec![None; wave.len()];
        let sent = send_all(gateway, &wave[..covered], |receipt| {
            if let Some(place) = wave
                .iter()
                .position(|transaction| transaction.hash() == receipt.hash())
            {
                spent.hashes.push(receipt.hash().to_owned());
                spent.fee = spent.fee.saturating_add(receipt.fee_or(&wave[place]));
                receipts[place] = Some(receipt);
            }
        });
        let taken = job.take(receipts, session);
        sent?;
        taken?;
    }
}
