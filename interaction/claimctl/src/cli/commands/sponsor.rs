//! `sponsor`.

use std::fs;
use std::net::TcpListener;
use std::path::PathBuf;
use std::time::Duration;

use claims_chain::Gateway;
use claims_list::PerToken;
use claims_voucher::{
    About as _, Amount, Denomination, MAX_DECIMALS, Result, Seconds, invalid, require,
};
use clap::Args;

use crate::airdrop::Overview;
use crate::cli::args::{NetworkArgs, WalletArgs, percent};
use crate::cli::console;
use crate::cli::output::Output;
use crate::escrow_ids::{EscrowIds, in_ranges};
use crate::sponsor::{Minimums, Policy, Sponsor};

/// A recipient is waiting, and has a wallet to turn to if the gateway is down.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Args)]
pub struct Serve {
    /// The escrows to serve: ids, and ranges such as 5-104
    #[arg(long = "escrow", value_name = "IDS", required_unless_present = "campaigns", num_args = 1..)]
    escrows: Vec<EscrowIds>,
    /// Serve every escrow of this airdrop's folder, and those that it opens later; may be repeated
    #[arg(long = "campaign", value_name = "DIR")]
    campaigns: Vec<PathBuf>,
    /// Where to listen, as in 127.0.0.1:8080; port 0 takes any free one
    #[arg(long, value_name = "HOST:PORT")]
    listen: String,
    /// The most to spend in any 24 hours
    #[arg(long, value_name = "EGLD", value_parser = tokens)]
    daily_budget: Amount,
    /// The least that a harvest must pay, in whole tokens; may be repeated. With no token, it is for all
    /// fungible tokens, and for EGLD only if nothing else is paid [default: 0.01, and EGLD=0.001]
    #[arg(long, value_name = "[TOKEN=]AMOUNT")]
    min_payout: Vec<PerToken>,
    /// The least share of its voucher that a harvest must pay while that vests, unless it is four weeks' worth [default: 10%]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    min_share: Option<Amount>,
    /// The least time between one recipient's harvests from one escrow [default: 1h]
    #[arg(long, value_name = "DURATION")]
    pause: Option<Seconds>,
    /// The most that one call may cost [default: 0.005]
    #[arg(long, value_name = "EGLD", value_parser = tokens)]
    max_fee: Option<Amount>,
    /// The file that keeps what was spent and what is under way [default: the wallet's, + .journal]
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

fn tokens(text: &str) -> claims_voucher::Result<Amount> {
    Amount::from_tokens(text, MAX_DECIMALS)
}

impl Serve {
    pub fn run(self, json: bool) -> Result<()> {
        let contract = self.network.connect_within(PATIENCE)?;
        let wallet = self.wallet.open_with_key(&contract)?;
        let journal = self.journal()?;
        let policy = self.policy(self.minimums(contract.gateway())?);
        let mut escrows = vec![policy.escrows.to_string()];
        for folder in &policy.campaigns {
            escrows.push(in_ranges(Overview::of(&contract, folder)?.ids()).replace(' ', ""));
        }
        escrows.retain(|it| !it.is_empty());
        let sponsor = Sponsor::open(&wallet, policy, &journal, |line| console::tell(line))?;
        let listener = TcpListener::bind(&self.listen)
            .map_err(|cause| invalid!("can't listen on {}: {cause}", self.listen))?;
        Output::default()
            .text("url", format_args!("http://{}", listener.local_addr()?))
            .text("escrows", escrows.join(","))
            .text("wallet", wallet.address())
            .amount("budget_left", sponsor.budget_left()?, &Denomination::egld())
            .text("journal", journal.display())
            .print(json)?;
        sponsor.serve(listener)
    }

    fn policy(&self, minimums: Minimums) -> Policy {
        let mut policy = Policy::new(self.escrows.iter().cloned().collect(), self.daily_budget);
        policy.campaigns.clone_from(&self.campaigns);
        policy.min_payout = minimums;
        policy.min_share = self.min_share.unwrap_or(policy.min_share);
        policy.pause = self.pause.unwrap_or(policy.pause);
        policy.max_fee = self.max_fee.unwrap_or(policy.max_fee);
        policy
    }

    fn minimums(&self, gateway: &Gateway) -> Result<Minimums> {
        let mut minimums = Minimums::default();
        for given in &self.min_payout {
            let amount = tokens(&given.amount).about("--min-payout")?;
            let earlier = match &given.token {
                None => minimums.unnamed.replace(amount),
                Some(token) => {
                    require!(
                        token.nonce == 0,
                        "--min-payout is for a whole collection: write {}={}",
                        token.id,
                        given.amount
                    );
                    require!(
                        gateway.denomination(token)?.decimals.is_some(),
                        "--min-payout names {token}, which this network does not know"
                    );
                    minimums.named.insert(token.id.clone(), amount)
                }
            };
            require!(
                earlier.is_none(),
                invalid!("--min-payout {given} is a second minimum for the same tokens")
                    .hint("give one")
            );
        }
        Ok(minimums)
    }

    /// Beside the key, so that a second copy finds it from any folder.
    fn journal(&self) -> Result<PathBuf> {
        let key = || fs::canonicalize(self.wallet.pem()?).ok();
        let beside_key = || {
            Some(
                key()
                    .filter(|key| key.is_file())?
                    .with_added_extension("journal"),
            )
        };
        (self.journal.clone().or_else(beside_key))
            .ok_or_else(|| invalid!("the wallet is not an ordinary file, so name the --journal"))
    }
}
