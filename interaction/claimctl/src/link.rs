//! Claim links: an escrow behind one throwaway key, whose secret is the link.

use std::{fmt, path::Path};

use zeroize::Zeroizing;

use crate::{
    Address, Amount, Entitlement, Error, Lock, Result, Scheme, Signer, Time, Voucher,
    chain::Contract,
    error::{invalid, require},
    file,
};

const PREFIX: &str = "mx-claims:link/1/";

/// `mx-claims:link/1/CONTRACT/ESCROW#SECRET`. Whoever has it can take what the escrow holds, so it
/// is read and written only as a file, and debug output leaves the secret out.
pub struct Link {
    /// The contract.
    pub contract: Address,
    /// The escrow's id, or 0 until it is open.
    pub escrow: u64,
    secret: Zeroizing<[u8; 32]>,
}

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

    /// Reads a link from a file.
    pub fn read(path: &Path) -> Result<Self> {
        let parse = |text: &str| {
            let (place, digits) = text.strip_prefix(PREFIX)?.split_once('#')?;
            let (contract, escrow) = place.split_once('/')?;
            let mut secret = Zeroizing::new([0; 32]);
            hex::decode_to_slice(digits, &mut *secret).ok()?;
            Some(Self {
                contract: contract.parse().ok()?,
                escrow: escrow.parse().ok()?,
                secret,
            })
        };
        (file::as_text(&file::read_secret(path)?).and_then(|text| parse(&text))).ok_or_else(|| {
            invalid!(
                "{} does not hold a whole link: one line that starts with {PREFIX}",
                path.display()
            )
        })
    }

    /// Writes the link to a file that only the user can read.
    pub fn write(&self, path: &Path) -> Result<()> {
        let secret = Zeroizing::new(hex::encode(*self.secret));
        file::write_private(path, |out| {
            writeln!(out, "{PREFIX}{}/{}#{}", self.contract, self.escrow, *secret)
                .map_err(Error::file(path))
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
            "the link was saved before its escrow had an id: pass --escrow"
        );
        let (escrow, signer) = (contract.escrow(self.escrow)?, self.signer()?);
        require!(
            escrow.locks.list == [signer.lock()],
            "the link does not open escrow {}: it is mistyped, or for another network",
            self.escrow
        );
        let standing = contract.standing(&escrow, recipient)?;
        if escrow.balance == Amount::ZERO && standing.set_aside == Amount::ZERO {
            return Err(Error::Refused(
                "the link was already redeemed or refunded".to_owned(),
            ));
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

    fn signer(&self) -> Result<Signer> {
        Signer::from_secret(Scheme::Ed25519, &*self.secret)
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Link({}, {})", self.contract, self.escrow)
    }
}
