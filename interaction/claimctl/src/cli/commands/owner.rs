//! `owner`.

use claims_chain::{Call, Gateway, Role, Session, Wallet};
use claims_voucher::{Address, Amount, Result, Token, TokenId, invalid, require};
use clap::{Args, Subcommand, ValueEnum};

use crate::cli::args::{NetworkArgs, WalletArgs};
use crate::cli::console;
use crate::cli::output::Output;

#[derive(Subcommand)]
pub enum Command {
    /// Stop claims, harvests, releases and refunds; a privileged address may too
    #[command(after_help = "Example:\n  claimctl owner pause")]
    Pause(Caller),
    /// End the pause
    #[command(after_help = "Example:\n  claimctl owner unpause --multisig erd1…")]
    Unpause(Caller),
    /// Give an address a role
    #[command(after_help = "Example:\n  claimctl owner grant depositor erd1…")]
    #[command(mut_arg("address", |arg| arg.value_parser(Address::parse_usable)))]
    Grant(Holder),
    /// Take a role from an address
    #[command(after_help = "Example:\n  claimctl owner revoke privileged erd1…")]
    Revoke(Holder),
    /// Hand the contract to a new owner, who alone can hand it back
    #[command(after_help = "Example:\n  claimctl owner transfer erd1…")]
    Transfer {
        /// The new owner: a wallet or a multisig safe
        #[arg(value_parser = Address::parse_usable)]
        address: Address,
        #[command(flatten)]
        caller: Caller,
    },
    /// Set the ledger's token, for good
    #[command(after_help = "Example:\n  claimctl owner set-token REWARD-a1b2c3")]
    SetToken {
        /// EGLD, or a fungible token's id
        token: TokenId,
        #[command(flatten)]
        caller: Caller,
    },
    /// Send all of a token that is owed to nobody
    #[command(after_help = "Example:\n  claimctl owner sweep REWARD-a1b2c3 --to erd1…")]
    Sweep {
        /// EGLD, a token's id, or a collection's id and nonce
        token: Token,
        /// Who gets it
        #[arg(long, value_name = "ADDRESS", value_parser = Address::parse_usable)]
        to: Address,
        #[command(flatten)]
        caller: Caller,
    },
}

#[derive(Args)]
pub struct Caller {
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

#[derive(Args)]
pub struct Holder {
    role: Granted,
    /// Whose role it is
    address: Address,
    #[command(flatten)]
    caller: Caller,
}

#[derive(Clone, Copy, ValueEnum)]
enum Granted {
    /// May reserve claims
    Depositor,
    /// May reserve claims and pause; at most two
    Privileged,
}

impl Command {
    pub fn run(self, session: &mut Session) -> Result<Output> {
        let (call, caller) = match &self {
            Self::Pause(caller) => (Call::pause(), caller),
            Self::Unpause(caller) => (Call::unpause(), caller),
            Self::Grant(it) => (Call::grant(it.role(), it.address), &it.caller),
            Self::Revoke(it) => {
                let call =
                    Call::revoke(it.role(), it.address).ok_or_else(|| invalid!("no such role"))?;
                (call, &it.caller)
            }
            Self::Transfer { address, caller } => (Call::change_owner(*address), caller),
            Self::SetToken { token, caller } => (Call::set_claim_token(token), caller),
            Self::Sweep { token, to, caller } => (Call::sweep_surplus(token, *to), caller),
        };
        let contract = caller.network.connect()?;
        let wallet = caller.wallet.open(&contract)?;
        let gateway = contract.gateway();
        if !matches!(self, Self::Pause(_)) {
            wallet.require_owner()?;
        }
        match &self {
            Self::Transfer { address, .. } => contract.require_fit_owner(*address)?,
            Self::SetToken { token, .. } => require_fit_token(gateway, token)?,
            Self::Sweep { token, to, .. } => {
                return sweep(session, &caller.wallet, &wallet, token, *to);
            }
            _ => {}
        }
        let does = call.describe(gateway, contract.address())?;
        let what = console::sentence(&does);
        caller
            .wallet
            .send(session, &wallet, call, &what, |receipt| {
                Ok(Output::default().text("did", does).receipt(&receipt))
            })
    }
}

/// The ledger's token can't be changed, so one that it could never pay would leave it useless.
fn require_fit_token(gateway: &Gateway, id: &TokenId) -> Result<()> {
    if id.is_egld() {
        return Ok(());
    }
    let Some(kind) = gateway.properties(&id.clone().into())?.kind() else {
        return Err(
            invalid!("the network does not know the token {id}").hint("check its id and --gateway")
        );
    };
    require!(
        kind == "FungibleESDT",
        "{id} is a collection, and the ledger pays only EGLD or a fungible token"
    );
    Ok(())
}

fn sweep(
    session: &mut Session,
    args: &WalletArgs,
    wallet: &Wallet,
    token: &Token,
    to: Address,
) -> Result<Output> {
    let contract = wallet.contract();
    let gateway = contract.gateway();
    // In another shard it would bounce unseen by the trial run.
    require!(
        !gateway.is_frozen(to, token)?,
        "the issuer of {token} has frozen {to}, so it can't be paid"
    );
    let unit = gateway.denomination(token)?;
    let surplus = contract.view(Call::new("getSurplus").with(&token.id).with(token.nonce))?;
    let surplus = unit.show(Amount::from_bytes(&surplus)?);
    let what = format!("Send the surplus, which is {surplus}, to {to}");
    let call = Call::sweep_surplus(token, to);
    let does = call.describe(gateway, contract.address())?;
    args.send(session, wallet, call, &what, |receipt| {
        let mut events = receipt.events(contract.address());
        let swept = events.find(|topics| topics.first().is_some_and(|it| it == b"surplusSwept"));
        let paid = swept.and_then(|mut topics| topics.pop());
        Ok(Output::default()
            .text("did", does)
            .token(&unit)
            .amount(
                "paid",
                Amount::from_bytes(&paid.unwrap_or_default())?,
                &unit,
            )
            .receipt(&receipt))
    })
}

impl Holder {
    fn role(&self) -> Role {
        match self.role {
            Granted::Depositor => Role::Depositor,
            Granted::Privileged => Role::Privileged,
        }
    }
}
