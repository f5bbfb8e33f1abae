//! `sign`, `draft` and `merkle`: from a list to a file of vouchers.

use std::path::PathBuf;

use claims_chain::{Contract, Escrow, require_no_contracts, verifiers};
use claims_list::{Context, List};
use claims_voucher::{
    Domain, Lock, MerkleTree, Result, Scheme, Scope, Time, Token, Voucher, invalid, require,
    voucher_file,
};
use clap::{Args, Subcommand};

use crate::cli::args::{KeyArgs, ListArgs, NetworkArgs, PositionArgs, show_token_nonce};
use crate::cli::console::Meter;
use crate::cli::lookup::Answers;
use crate::cli::output::Output;
use crate::cli::{args, console};
use crate::cover::Cover;

#[derive(Args)]
pub struct Draft {
    #[command(flatten)]
    list: ListArgs,
    /// The escrow's id
    #[arg(long, value_name = "ID", value_parser = clap::value_parser!(u64).range(1..))]
    escrow: u64,
    /// Where to write the vouchers, as JSON Lines
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The token's decimals; a gateway knows them
    #[arg(long, value_name = "N", value_parser = args::decimals())]
    decimals: Option<u8>,
    /// The contract's domain, as `escrow show` prints it; a gateway knows it
    #[arg(long, value_name = "HEX")]
    domain: Option<Domain>,
    /// The escrow's token, with its nonce if it has one; a gateway knows it
    #[arg(long, value_name = "ID")]
    token: Option<Token>,
    /// When the vouchers stop working, as in 2027-01-31 [default: with the escrow]
    #[arg(long, value_name = "TIME")]
    expiry: Option<Time>,
    #[command(flatten)]
    cover: Cover,
    #[command(flatten)]
    network: NetworkArgs,
}

#[derive(Args)]
pub struct Sign {
    #[command(flatten)]
    position: PositionArgs,
    #[command(flatten)]
    draft: Draft,
    #[command(flatten)]
    key: KeyArgs,
}

#[derive(Subcommand)]
pub enum Merkle {
    /// Print the lock that holds the list's root, for `escrow open`
    #[command(after_help = "Example:\n  claimctl merkle root list.xlsx --decimals 18")]
    Root {
        #[command(flatten)]
        list: Box<ListArgs>,
        /// The token's decimals
        #[arg(long, value_name = "N", value_parser = args::decimals())]
        decimals: u8,
        /// The token to be paid; a list that names another is refused
        #[arg(long)]
        token: Option<Token>,
        /// When the vouchers stop working; `merkle vouchers` needs the same [default: with the escrow]
        #[arg(long, value_name = "TIME")]
        expiry: Option<Time>,
    },
    /// Write the list's vouchers, with their Merkle proofs
    #[command(
        after_help = "Example:\n  claimctl merkle vouchers list.xlsx --escrow 3 --out \
                      vouchers.jsonl --gateway URL --contract erd1…"
    )]
    Vouchers {
        #[command(flatten)]
        position: PositionArgs,
        #[command(flatten)]
        draft: Box<Draft>,
    },
}

/// A list, and all else that its vouchers say.
struct Issue<'a> {
    draft: &'a Draft,
    list: List,
    decimals: u8,
    scope: Scope,
    escrow: Option<Escrow>,
}

impl Draft {
    pub fn run(self) -> Result<Output> {
        self.prepare()?.write(None, |_| Ok(()))
    }

    fn prepare(&self) -> Result<Issue<'_>> {
        args::require_distinct(&self.out, &self.list.list)?;
        let has_offline_flags = self.decimals.is_some() && self.domain.is_some();
        match self.network.connect_if_wanted(has_offline_flags)? {
            Some(contract) => self.prepare_for(&contract),
            None => self.prepare_offline(),
        }
    }

    fn prepare_offline(&self) -> Result<Issue<'_>> {
        require_unexpired(self.expiry, Time::by_the_clock())?;
        let (Some(decimals), Some(domain)) = (self.decimals, self.domain) else {
            return Err(
                invalid!("the contract's domain and the token's decimals are not known")
                    .hint("pass --gateway and --contract, or else --domain and --decimals"),
            );
        };
        let scope = Scope {
            domain,
            escrow: self.escrow,
            token: self.token.clone().map(|token| token.id),
        };
        let list = self.list.read_offline(self.token.clone(), decimals)?.list;
        Ok(Issue {
            draft: self,
            list,
            decimals,
            scope,
            escrow: None,
        })
    }

    fn prepare_for(&self, contract: &Contract) -> Result<Issue<'_>> {
        let mut escrow = contract.escrow(self.escrow)?;
        verifiers::identify(contract.gateway(), &mut escrow.locks)?
            .iter()
            .for_each(console::warn);
        let scope = contract.scope(&escrow)?;
        require!(
            self.domain.is_none_or(|domain| domain == scope.domain),
            invalid!("the contract's domain is {}", scope.domain).hint("leave out --domain")
        );
        let is_held = |token: &Token| {
            token.id == escrow.token.id && [0, escrow.token.nonce].contains(&token.nonce)
        };
        require!(
            self.token.as_ref().is_none_or(is_held),
            invalid!("the escrow holds {}", escrow.token).hint("leave out --token")
        );
        let now = contract.now()?;
        require_unexpired(self.expiry, now)?;

        let answers = Answers::new(Some(contract.gateway()));
        let part = self.list.read_one(&Context {
            token: Some(escrow.token.clone()),
            decimals: self.decimals,
            contract: Some(contract.address()),
            schedule: escrow.terms.timing().into(),
            ..Context::new(&answers, now)
        })?;
        if !self.list.allow_contracts {
            require_no_contracts(contract.gateway(), part.list.addresses())?;
        }
        let entitlements = part.list.entitlements(Time::NEVER);
        self.cover.check(
            contract,
            &escrow,
            &part.unit()?,
            entitlements,
            &self.out,
            &Meter::default().progress(),
        )?;
        Ok(Issue {
            draft: self,
            list: part.list,
            decimals: part.decimals,
            scope,
            escrow: Some(escrow),
        })
    }
}

fn require_unexpired(expiry: Option<Time>, now: Time) -> Result<()> {
    require!(
        expiry.is_none_or(|expiry| !expiry.has_expired_by(now)),
        "the expiry has passed, so the vouchers would pay nothing: it is now {now}"
    );
    Ok(())
}

impl Issue<'_> {
    fn token(&self) -> Option<&Token> {
        (self.escrow.as_ref().map(|escrow| &escrow.token)).or(self.draft.token.as_ref())
    }

    /// `own` is the lock that `complete` adds a proof for, and its index.
    fn write(
        &self,
        own: Option<(usize, &Lock)>,
        complete: impl Fn(&mut Voucher) -> claims_voucher::Result<()> + Sync,
    ) -> Result<Output> {
        let out = &self.draft.out;
        let nonce = self
            .token()
            .map(|token| token.nonce)
            .filter(|nonce| *nonce != 0);
        let entitlements = self
            .list
            .entitlements(self.draft.expiry.unwrap_or(Time::NEVER));
        let bar = console::progress("Writing vouchers", Some(self.list.rows().len()));
        // A committee's proof is the other members' work too.
        let alone = own.filter(|(_, lock)| lock.scheme() != Scheme::BlsCommittee);
        let vouchers = voucher_file::keeping_proofs(
            out,
            &self.scope,
            entitlements,
            alone.map(|(index, _)| index),
        );
        let summary = voucher_file::write(
            out,
            vouchers,
            |_, voucher| {
                voucher.nonce = nonce.or(voucher.nonce);
                complete(voucher)
            },
            |done| bar.set_position(done as u64),
        )?;
        Ok(Output::default()
            .number("vouchers", summary.count)
            .field(
                "total",
                summary.total.to_tokens(self.decimals),
                summary.total.to_string(),
            )
            .optional("lock", own.map(|(_, lock)| lock), Output::text)
            .optional("position", own.map(|(index, _)| index + 1), Output::number)
            .text("file", out.display()))
    }
}

impl Sign {
    pub fn run(self) -> Result<Output> {
        args::require_distinct(&self.draft.out, &self.key.key)?;

        let issue = self.draft.prepare()?;
        let (index, signer) = self
            .position
            .of_key(&self.key, issue.escrow.as_ref(), Some(0))?;
        if signer.lock().method().is_wallet() {
            show_token_nonce(issue.token(), issue.escrow.is_some());
        }
        issue.write(Some((index, &signer.lock())), |voucher| {
            voucher.sign(index, &signer)
        })
    }
}

impl Merkle {
    pub fn run(self) -> Result<Output> {
        let tree = |list: &List, expiry: Option<Time>| {
            MerkleTree::new(list.entitlements(expiry.unwrap_or(Time::NEVER)))
        };
        match self {
            Self::Root {
                list,
                decimals,
                token,
                expiry,
            } => {
                require_unexpired(expiry, Time::by_the_clock())?;
                let list = list.read_offline(token, decimals)?.list;
                let count = list.rows().len();
                console::tell(format_args!(
                    "{}, total {}",
                    console::counted(count, "recipient"),
                    list.total().to_tokens(decimals)
                ));
                let output = Output::bare("lock", tree(&list, expiry)?.lock());
                Ok(output
                    .json_only("count", count)
                    .json_only("total", list.total().to_string()))
            }
            Self::Vouchers { position, draft } => {
                let issue = draft.prepare()?;
                let tree = tree(&issue.list, draft.expiry)?;
                let index = position.of_lock(&tree.lock(), issue.escrow.as_ref(), Some(0))?;
                issue.write(Some((index, &tree.lock())), |voucher| {
                    voucher.add_proof(index, tree.prove(&voucher.entitlement)?)
                })
            }
        }
    }
}
