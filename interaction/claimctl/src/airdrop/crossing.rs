//! Waiting for payments that have left the funder's shard, and don't show in the contract's yet.

use std::collections::BTreeMap;

use claims_chain::{Call, QUIETLY, Wallet, ask_each};
use claims_voucher::{Amount, Result, Token};

/// A wait that has ended, and how to tell whether a payment has left since it began.
pub struct Crossing<'a> {
    wallet: &'a Wallet<'a>,
    /// For each token, what would be left after the smallest of the payments.
    marks: Vec<(Token, Amount)>,
}

impl<'a> Crossing<'a> {
    /// Waits until all that the wallet has paid so far shows in the contract.
    pub fn await_for(wallet: &'a Wallet<'a>, calls: &[Call]) -> Result<Self> {
        let mut smallest = BTreeMap::new();
        if wallet.is_in_another_shard() {
            for payment in calls.iter().filter_map(Call::payment) {
                let least = smallest.entry(&payment.token).or_insert(payment.amount);
                *least = payment.amount.min(*least);
            }
        }
        let gateway = wallet.contract().gateway();
        let marks = ask_each(&Vec::from_iter(smallest), "", QUIETLY, |&(token, least)| {
            let held = gateway.balance(wallet.address(), token)?;
            Ok((token.clone(), held.saturating_sub(least)))
        })?;
        wallet.await_crossing()?;
        Ok(Self { wallet, marks })
    }

    /// Waits once more, but only if enough has left the wallet for one of those payments. A wallet that
    /// sends other things would else use up the nonce that they are signed for.
    pub fn await_again(&self) -> Result<()> {
        let gateway = self.wallet.contract().gateway();
        let has_paid = ask_each(&self.marks, "", QUIETLY, |(token, mark)| {
            Ok(gateway.balance(self.wallet.address(), token)? <= *mark)
        })?;
        if has_paid.contains(&true) {
            self.wallet.await_crossing()?;
        }
        Ok(())
    }
}
