//! `reserve`.

use claims_chain::{Session, Spent, Wallet};
use claims_list::List;
use claims_voucher::{ClaimType, Denomination, Result};
use clap::Args;

use crate::cli::args::{ListArgs, NetworkArgs, WalletArgs};
use crate::cli::console::counted;
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::reserve::Reservation;

#[derive(Args)]
pub struct Reserve {
    #[command(flatten)]
    list: ListArgs,
    /// Names this payment; only a contract's first list needs none
    #[arg(long)]
    label: Option<String>,
    /// The claim type of rows that name none
    #[arg(long = "type", value_name = "TYPE", default_value_t)]
    claim_type: ClaimType,
    /// The token's decimals, if the network does not know them
    #[arg(long, value_name = "N", value_parser = args::decimals())]
    decimals: Option<u8>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Reserve {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let contract = self.network.connect()?;
        let part = self
            .list
            .read_for_ledger(&contract, self.claim_type, self.decimals)?;
        let wallet = self.wallet.open(&contract)?;
        self.reserve(session, &wallet, &part.list, &part.unit()?)
    }

    fn reserve(
        &self,
        session: &mut Session,
        wallet: &Wallet,
        list: &List,
        unit: &Denomination,
    ) -> Result<Output> {
        let mut reservation =
            Reservation::new(wallet, unit.token.clone(), list, self.label.as_deref())?;

        let is_direct = wallet.sends_directly();
        let (plan, calls) = console::while_busy("Looking for earlier runs", || {
            if is_direct {
                reservation.plan().map(|plan| (plan, Vec::new()))
            } else {
                reservation.calls()
            }
        })?;
        let count = list.rows().len();
        let done = count - plan.rows;
        let spent = if plan.rows == 0 {
            console::note(
                "this list is already reserved, so nothing was sent: to pay it again, pass a new \
                 --label",
            );
            Spent::default()
        } else {
            if done > 0 {
                console::note(format_args!(
                    "an earlier run reserved {done} of the {count} rows"
                ));
            }
            if is_direct && plan.transactions > 2 && wallet.is_in_another_shard() {
                console::note(
                    "batches cross shards one by one: a wallet in the contract's shard is many \
                     times faster",
                );
            }
            if wallet.contract().is_paused()? {
                console::warn(
                    "the contract is paused: nobody can claim until its owner unpauses it",
                );
            }
            let what = format!(
                "Reserve {} for {} in {}",
                unit.show(plan.total),
                counted(plan.rows, "recipient"),
                counted(plan.transactions, "transaction")
            );
            if !is_direct {
                let unsent = |_| unreachable!("only a wallet with a key sends");
                return self.wallet.send_all(session, wallet, &calls, &what, unsent);
            }
            self.wallet.confirm(wallet, &what, plan.fees())?;
            let bar = console::progress("Reserving", Some(count)).with_position(done as u64);
            reservation.send(session, plan.fees(), |rows| bar.set_position(rows as u64))?
        };
        Ok(Output::default()
            .number("recipients", count)
            .token(unit)
            .amount("total", list.total(), unit)
            .number("already_there", done)
            .number("transactions", spent.hashes.len())
            .json_only("hashes", spent.hashes)
            .fee(spent.fee))
    }
}
