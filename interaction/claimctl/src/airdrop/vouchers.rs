//! An airdrop's vouchers: making them, and trying some on the chain.

use std::path::Path;

use claims_chain::{Contract, Escrow, Reason, Refusal};
use claims_list::List;
use claims_voucher::{
    Lock, MerkleTree, Result, Scheme, Signer, Time, Voucher, invalid, refused, voucher_file,
};

/// How many vouchers the contract is asked about.
const SAMPLE: usize = 8;
/// The refusals that come after the locks have opened, and that a sound voucher can meet.
const AFTER_THE_LOCKS: [Reason; 6] = [
    Reason::EscrowShort,
    Reason::NotStarted,
    Reason::NotVested,
    Reason::AlreadyHarvested,
    Reason::CapReached,
    Reason::AlreadyQueued,
];

/// What makes an airdrop's proofs: its key, or its list's Merkle tree.
pub(super) enum Prover<'a> {
    Key(&'a Signer),
    Tree(MerkleTree),
}

/// Nothing, for a Merkle lock.
pub(super) fn read_key(file: &Path, scheme: Scheme) -> Result<Option<Signer>> {
    let locked = || Err(invalid!("an airdrop's key has no password"));
    (scheme != Scheme::Merkle)
        .then(|| Signer::read(file, Some(scheme), locked))
        .transpose()
}

impl<'a> Prover<'a> {
    /// The key, or with none the list's tree.
    pub fn new(key: Option<&'a Signer>, list: &List) -> Result<Self> {
        match key {
            Some(key) => Ok(Self::Key(key)),
            None => MerkleTree::new(list.entitlements(Time::NEVER)).map(Self::Tree),
        }
    }

    pub fn lock(&self) -> Lock {
        match self {
            Self::Key(signer) => signer.lock(),
            Self::Tree(tree) => tree.lock(),
        }
    }

    /// The index of its lock, which must be enough to open the escrow.
    pub fn index_in(&self, escrow: &Escrow) -> Result<usize> {
        let lock = self.lock();
        let index = escrow.locks.list.iter().position(|other| *other == lock);
        index
            .filter(|_| escrow.locks.threshold == 1)
            .ok_or_else(|| {
                invalid!("the locks of escrow {} were replaced", escrow.id).hint(
                    "put the new key in place of the folder's signer.pem, or go on with `claimctl \
                     sign` and `claimctl publish`",
                )
            })
    }

    /// Writes a voucher for each row, and returns a sample from all over the list.
    pub fn write(
        &self,
        contract: &Contract,
        escrow: &Escrow,
        list: &List,
        out: &Path,
        progress: impl FnMut(usize),
    ) -> Result<Vec<Voucher>> {
        let scope = contract.scope(escrow)?;
        let index = self.index_in(escrow)?;
        let drafts = || {
            list.entitlements(Time::NEVER)
                .map(|entitlement| Voucher::new(scope.clone(), entitlement))
        };
        let prove = |voucher: &mut Voucher| match self {
            Self::Key(signer) => voucher.sign(index, signer),
            Self::Tree(tree) => voucher.add_proof(index, tree.prove(&voucher.entitlement)?),
        };
        voucher_file::write(out, drafts(), |_, voucher| prove(voucher), progress)?;
        let sample = drafts().step_by(list.rows().len().div_ceil(SAMPLE));
        sample
            .map(|draft| draft.and_then(|mut voucher| prove(&mut voucher).map(|()| voucher)))
            .collect()
    }
}

/// Fails unless the contract takes every proof of the sample. Returns whether the escrow is too
/// short for any of them.
pub(super) fn try_sample(contract: &Contract, sample: &[Voucher]) -> Result<bool> {
    let mut wait = contract.gateway().wait();
    let mut is_short = false;
    for voucher in sample {
        while let Err(Refusal { reason, words }) = contract.preview(voucher)? {
            is_short |= reason == Reason::EscrowShort;
            if AFTER_THE_LOCKS.contains(&reason) {
                break;
            }
            // A node that is behind has not seen the escrow open.
            if !(reason == Reason::UnknownEscrow && wait.again()) {
                return Err(refused!(
                    "the voucher for {} would fail, so the site was not written: {words}",
                    voucher.entitlement.recipient
                ));
            }
        }
    }
    Ok(is_short)
}
