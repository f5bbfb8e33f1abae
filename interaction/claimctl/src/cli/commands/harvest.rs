//! `harvest` and `claim`.

use std::path::PathBuf;

use claims_chain::{Call, Session, Wallet};
use claims_voucher::{Address, Amount, ClaimType, Result, Voucher, invalid, require, voucher_file};
use clap::Args;

use crate::cli::args::{NetworkArgs, WalletArgs};
use crate::cli::output::Output;
use crate::verify::{Verdict, Verifier};

#[derive(Args)]
pub struct Harvest {
    /// A file of vouchers; the recipient's largest is used
    vouchers: PathBuf,
    /// Harvest this recipient's voucher, and pay them [default: the wallet]
    #[arg(long = "for", value_name = "ADDRESS", value_parser = Address::parse_usable)]
    recipient: Option<Address>,
    /// Have your own tokens paid to this address
    #[arg(long, value_name = "ADDRESS", conflicts_with = "recipient", value_parser = Address::parse_usable)]
    to: Option<Address>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Harvest {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let contract = self.network.connect()?;
        let wallet = self.wallet.open(&contract)?;
        let voucher =
            voucher_file::find(&self.vouchers, self.recipient.unwrap_or(wallet.address()))?;
        send(session, &self.wallet, &wallet, &voucher, self.to)
    }
}

/// Harvests the voucher for its recipient, who alone may name another `destination`.
pub fn send(
    session: &mut Session,
    args: &WalletArgs,
    wallet: &Wallet,
    voucher: &Voucher,
    destination: Option<Address>,
) -> Result<Output> {
    let contract = wallet.contract();
    let id = voucher.scope.escrow;
    let recipient = voucher.entitlement.recipient;
    let verifier = Verifier::new(contract, id)?;
    let unit = verifier.denomination();
    let payee = destination.unwrap_or(recipient);
    let what = match verifier.judge(voucher)? {
        Verdict::Pays(amount) => {
            format!("Harvest {} from escrow {id} to {payee}", unit.show(amount))
        }
        Verdict::Queues => format!("Join the queue of escrow {id}, as its rate limit is reached"),
        Verdict::Fails(reasons) => {
            return Err(invalid!(
                "the voucher would fail, so it was not sent: {}",
                reasons.join("; ")
            ));
        }
    };
    let call = match destination {
        Some(destination) => Call::harvest_to(destination, voucher),
        None if recipient == wallet.address() => Call::harvest(voucher),
        None => Call::harvest_for(voucher),
    };
    args.send(session, wallet, call, &what, |receipt| {
        Ok(Output::default()
            .number("escrow", id)
            .token(unit)
            .amount("paid", receipt.paid(contract.address())?, unit)
            .text("to", payee)
            .flag("queued", receipt.is_queued(contract.address()))
            .receipt(&receipt))
    })
}

#[derive(Args)]
pub struct Claim {
    /// Collect only this claim type [default: all]
    #[arg(long = "type", value_name = "TYPE")]
    claim_type: Option<ClaimType>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

impl Claim {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let contract = self.network.connect()?;
        let wallet = self.wallet.open(&contract)?;
        let token = contract
            .claim_token()?
            .ok_or_else(|| invalid!("the contract has no claim token"))?;
        let unit = contract.gateway().denomination(&token)?;
        let mut claims = contract.claims(wallet.address())?;
        claims.retain(|claim| {
            self.claim_type
                .is_none_or(|wanted| wanted == claim.claim_type)
        });
        let owed = Amount::sum(claims.iter().map(|claim| claim.amount))?;
        require!(
            owed > Amount::ZERO,
            "nothing is owed to {}: see `claimctl status`",
            wallet.address()
        );
        let call = Call::claim(self.claim_type);
        let what = format!("Claim {}", unit.show(owed));
        self.wallet.send(session, &wallet, call, &what, |receipt| {
            Ok(Output::default()
                .token(&unit)
                .amount("paid", receipt.paid(contract.address())?, &unit)
                .receipt(&receipt))
        })
    }
}
