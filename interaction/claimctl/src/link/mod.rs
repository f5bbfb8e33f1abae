//! Claim links: an escrow behind one throwaway key, whose secret is the link.

mod handout;
mod journal;
mod make;
mod secret;
mod sheet;
mod text;

use std::path::Path;

use claims_chain::{Contract, Escrow};
use claims_voucher::{
    Address, Amount, Entitlement, Error, Lock, Result, Scheme, Signer, Time, Voucher, files,
    invalid, refused, require,
};
use zeroize::Zeroizing;

pub use self::handout::{Handout, MAX_LINKS, Order};
pub use self::make::LinkMaker;
pub use self::secret::Link;
pub use self::text::PageUrl;

/// Room for the most links, each with the longest URL.
const LARGEST_FILE: u64 = 32 << 20;

impl Link {
    /// A link with a new secret, for an escrow that is yet to be opened.
    pub fn generate(contract: Address) -> Result<Self> {
        let mut secret = Zeroizing::new([0; 32]);
        getrandom::fill(&mut *secret)
            .map_err(|cause| invalid!("the system has no randomness: {cause}"))?;
        Ok(Self {
            contract,
            escrow: 0,
            secret,
        })
    }

    /// Reads a link, in either form, from a file.
    pub fn read(path: &Path) -> Result<Self> {
        let mut links = Self::read_all(path)?;
        require!(
            links.len() == 1,
            invalid!("{} holds {} links", path.display(), links.len())
                .hint("put one of them in a file of its own")
        );
        Ok(links.remove(0))
    }

    /// Reads every link in a file, of which there must be one, whatever stands around them.
    pub fn read_all(path: &Path) -> Result<Vec<Self>> {
        let bytes = files::read_up_to(path, LARGEST_FILE)?;
        text::find_all(&bytes)
            .map_err(|cause| invalid!("{} does not hold a whole link: {cause}", path.display()))
    }

    /// Writes the link to a file that only the user can read.
    pub fn write(&self, path: &Path) -> Result<()> {
        files::write_private(path, |out| {
            writeln!(out, "{}", *text::of(self, None)).map_err(Error::file(path))
        })
    }

    /// The lock to open its escrow with.
    pub fn lock(&self) -> Result<Lock> {
        Ok(self.signer()?.lock())
    }

    /// A voucher for all that the escrow holds. It names the recipient, so that nobody who sees the
    /// transaction can turn it to another address.
    pub fn voucher(&self, contract: &Contract, recipient: Address) -> Result<Voucher> {
        require!(
            self.escrow > 0,
            invalid!("the link was saved before its escrow had an id").hint("pass --escrow")
        );
        let escrow = self.escrow_in(contract)?;
        let signer = self.signer()?;
        let standing = contract.standing(&escrow, recipient)?;
        if escrow.balance == Amount::ZERO && standing.set_aside == Amount::ZERO {
            return Err(refused!("the link was already redeemed or refunded"));
        }
        let total = Amount::sum([standing.harvested, escrow.balance])?;
        let mut voucher = Voucher::new(
            contract.scope(&escrow)?,
            Entitlement {
                recipient,
                total,
                expiry: Time::NEVER,
            },
        )?;
        voucher.sign(0, &signer)?;
        Ok(voucher)
    }

    fn escrow_in(&self, contract: &Contract) -> Result<Escrow> {
        let escrow = contract.escrow(self.escrow)?;
        require!(
            escrow.locks.list == [self.lock()?],
            "the link does not open escrow {}: it is mistyped, or for another network",
            self.escrow
        );
        Ok(escrow)
    }

    fn signer(&self) -> Result<Signer> {
        Signer::from_secret(Scheme::Ed25519, &*self.secret)
    }
}

/// What has become of some links.
#[derive(Debug, Default)]
pub struct Leftovers {
    /// The escrows that have closed with tokens in them.
    pub due: Vec<Escrow>,
    /// The escrows that can still be redeemed.
    pub open: Vec<Escrow>,
    /// How many were redeemed or refunded.
    pub empty: usize,
    /// How many have no escrow id, as their making was not finished.
    pub unfinished: usize,
}

impl Leftovers {
    /// Looks up each link's escrow.
    pub fn of(links: &[Link], contract: &Contract) -> Result<Self> {
        let now = contract.now()?;
        let mut found = Self::default();
        for link in links {
            require!(
                link.contract == contract.address(),
                invalid!("a link is for the contract {}", link.contract)
                    .hint("check --contract and --gateway")
            );
            match (link.escrow > 0)
                .then(|| link.escrow_in(contract))
                .transpose()?
            {
                None => found.unfinished += 1,
                Some(escrow) if escrow.balance == Amount::ZERO => found.empty += 1,
                Some(escrow) if escrow.is_open(now) => found.open.push(escrow),
                Some(escrow) => found.due.push(escrow),
            }
        }
        Ok(found)
    }
}
