//! Replacing the contract's code, and keeping all that it stores.
//!
//! A wallet sends the code itself. A safe can't carry code, so it takes that from a copy in its own
//! shard. Nobody must be able to change the copy, or its board would sign for one code and get another.

use claims_chain::releases::{Build, Released};
use claims_chain::{Account, Code, Deployment, Proposal, Setup, Transaction, Wallet};
use claims_voucher::{Address, Error, Result, invalid, require};

use crate::builds::code_of;

/// An upgrade that the wallet may make.
pub struct Upgrade<'a> {
    wallet: &'a Wallet<'a>,
    pub code: Code,
    /// The hash of the code that the contract has now.
    pub from: [u8; 32],
    /// Whether the contract is already as the upgrade would leave it.
    pub is_done: bool,
}

/// Where a safe takes the code from.
pub struct Source {
    pub address: Address,
    /// The deployment of that copy, unless it is on the chain.
    pub transactions: Vec<Transaction>,
}

impl<'a> Upgrade<'a> {
    /// With no `code`, the contract keeps its build, and gets this release's code of that.
    pub fn new(
        wallet: &'a Wallet<'a>,
        code: Option<Code>,
        stays_upgradeable: bool,
    ) -> Result<Self> {
        let contract = wallet.contract();
        let address = contract.address();
        let gateway = contract.gateway();
        let account = gateway.account(address)?;
        let from = account.code_hash.unwrap_or_default();
        // Itheum's contract has this view too.
        require!(
            gateway.has_function(address, "viewClaims")?,
            invalid!("{address} is not a claims contract").hint("check --contract and --gateway")
        );
        let code = match (code, Released::with_hash(&from)) {
            (Some(code), _) => code,
            (None, Some(released)) => code_of(released.build),
            (None, None) => {
                return Err(invalid!(
                    "the code of {address} is of no release that this claimctl knows. It may be \
                     Itheum's, a changed one, or a later release"
                )
                .hint("to replace it all the same, name the build: claims or claims-ledger"));
            }
        };
        let code = if stays_upgradeable {
            code
        } else {
            code.not_upgradeable()
        };
        let is_done = from == code.hash() && (stays_upgradeable || !account.is_upgradeable());
        if !is_done {
            require!(
                !code.is_verifier(),
                invalid!("a verifier can't take the contract's place").hint(format!(
                    "name {} or {}",
                    Build::Claims,
                    Build::Ledger
                ))
            );
            code.require_no_known_fault()?;
            require!(
                account.is_upgradeable(),
                "{address} is not upgradeable, so nobody can change its code: deploy another"
            );
            wallet.require_owner()?;
        }
        Ok(Self {
            wallet,
            code,
            from,
            is_done,
        })
    }

    /// The upgrades that wait in the safe, to whatever code.
    pub fn waiting(&self) -> Result<Vec<Proposal>> {
        let mut waiting = self.wallet.waiting()?;
        waiting.retain(|it| it.call.upgrade_source().is_some());
        Ok(waiting)
    }

    /// The copy of a `waiting` proposal, so that a second member proposes nothing new. Failing that, the
    /// `given` one, or the sender's own.
    pub fn source(&self, waiting: &[Proposal], given: Option<Address>) -> Result<Source> {
        let sender = self.wallet.sender();
        let gateway = self.wallet.contract().gateway();
        let shard = gateway.shard_of(self.wallet.address());
        let fits = |address: Address| {
            let is_copy =
                |it: Account| it.code_hash == Some(self.code.hash()) && !it.is_upgradeable();
            Ok::<_, Error>(gateway.shard_of(address) == shard && is_copy(gateway.account(address)?))
        };
        if let Some(given) = given {
            require!(
                fits(given)?,
                "{given} is no copy that the safe can use: that must be in shard {shard}, not be \
                 upgradeable, and have the code hash {}",
                hex::encode(self.code.hash())
            );
        }
        let proposed = waiting.iter().filter_map(|it| it.call.upgrade_source());
        for address in proposed.chain(given) {
            if fits(address)? {
                return Ok(Source {
                    address,
                    transactions: Vec::new(),
                });
            }
        }
        let build = Released::with_hash(&self.code.hash()).map(|it| it.build.to_string());
        require!(
            gateway.shard_of(sender.address()) == shard,
            invalid!(
                "the safe needs a copy of the code in its own shard, {shard}, and this wallet can \
                 deploy only in shard {}",
                gateway.shard_of(sender.address())
            )
            .hint(format!(
                "have any wallet of the safe's shard run `claimctl deploy {} --copy`, and pass \
                 that address as --source",
                build.as_deref().unwrap_or("FILE")
            ))
        );
        let copy = Deployment::prepare(sender, &self.code.as_copy(), &Setup::default())?;
        // The copy is dear, so a wallet that may not propose must find that out first.
        let proposal = self.code.upgrade_from(copy.address);
        self.wallet.prepare(&[proposal])?;
        Ok(Source {
            address: copy.address,
            transactions: copy.transactions,
        })
    }

    /// Waits for a copy that a receipt has just shown. The node that answers may not have it yet.
    pub fn await_copy(&self, address: Address) -> Result<()> {
        let gateway = self.wallet.contract().gateway();
        let mut wait = gateway.wait();
        while gateway.account(address)?.code_hash.is_none() && wait.again() {}
        Ok(())
    }
}
