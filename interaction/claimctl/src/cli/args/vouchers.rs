//! A file of vouchers, and the lock that a new proof in it is for.

use std::path::{Path, PathBuf};

use claims_chain::{Contract, Escrow};
use claims_voucher::{
    Lock, MAX_LOCKS, Result, Scope, Signer, Token, TokenId, Voucher, invalid, require, voucher_file,
};
use clap::Args;

use super::key::KeyArgs;
use crate::airdrop::Overview;
use crate::cli::console;

#[derive(Args)]
pub struct PositionArgs {
    /// The lock's place among the escrow's locks, from 1; a gateway knows it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_LOCKS as i64))]
    position: Option<u8>,
}

impl PositionArgs {
    pub fn is_given(&self) -> bool {
        self.position.is_some()
    }

    /// The lock's index: as the escrow has it, or as the user says, or else `default`.
    pub fn of_lock(
        &self,
        lock: &Lock,
        escrow: Option<&Escrow>,
        default: Option<usize>,
    ) -> Result<usize> {
        let given = self.position.map(|position| usize::from(position) - 1);
        let Some(Escrow { id, locks, .. }) = escrow else {
            return given.or(default).ok_or_else(|| {
                invalid!("it is not known which lock the proofs are for")
                    .hint("pass --position, or a gateway")
            });
        };
        let index = (locks.list.iter().position(|other| other == lock)).ok_or_else(|| {
            invalid!("escrow {id} has no lock {lock}")
                .hint(format!("compare it with `claimctl escrow show {id}`"))
        })?;
        require!(
            given.is_none_or(|given| given == index),
            invalid!("this is lock {} of the escrow", index + 1).hint("leave out --position")
        );
        Ok(index)
    }

    /// As [`Self::of_lock`]. The escrow also tells which scheme the key signs under.
    pub fn of_key(
        &self,
        key: &KeyArgs,
        escrow: Option<&Escrow>,
        default: Option<usize>,
    ) -> Result<(usize, Signer)> {
        let signer = key.signer_among(escrow.map_or(&[], |escrow| &escrow.locks.list))?;
        Ok((self.of_lock(&signer.lock(), escrow, default)?, signer))
    }
}

/// Says which token of a collection is about to be signed for, as the text that a wallet signs lacks
/// the nonce. `is_confirmed` if a gateway told it.
pub fn show_token_nonce(token: Option<&Token>, is_confirmed: bool) {
    let Some(token @ Token { id, nonce }) = token.filter(|token| !token.id.is_egld()) else {
        return;
    };
    match (nonce, is_confirmed) {
        (0, true) => {}
        (0, false) => console::note(format_args!(
            "the signed text names no nonce: if {id} is a collection, pass a gateway to see which \
             NFT the escrow holds"
        )),
        (_, true) => console::warn(format_args!(
            "the escrow holds {token}, which is nonce {nonce}; the signed text names only the \
             collection"
        )),
        (_, false) => console::warn(format_args!(
            "the escrow is said to hold {token}, which is nonce {nonce}; the signed text names \
             only the collection, so pass a gateway to be sure"
        )),
    }
}

#[derive(Args)]
pub struct FileArgs {
    /// A file of vouchers
    pub vouchers: PathBuf,
    /// The escrow's token, which a wallet's text names, if the file lacks it
    #[arg(long, value_name = "ID")]
    token: Option<Token>,
}

impl FileArgs {
    /// The same arguments for another file.
    pub fn with_file(&self, vouchers: PathBuf) -> Self {
        Self {
            vouchers,
            token: self.token.clone(),
        }
    }

    /// The vouchers, each with the file's token, or else the user's, or else `known`.
    pub fn read(
        &self,
        known: Option<&TokenId>,
    ) -> Result<(
        Scope,
        impl Iterator<Item = claims_voucher::Result<Voucher>> + Send + use<>,
    )> {
        let (scope, vouchers) = voucher_file::read(&self.vouchers)?;
        let token = (self.token.as_ref().map(|token| &token.id))
            .or(known)
            .cloned();
        if let Some((own, other)) = scope.token.as_ref().zip(token.as_ref()) {
            require!(
                own == other,
                "the vouchers are made for {own}, not for {other}"
            );
        }
        let with_token = move |mut voucher: Voucher| {
            voucher.scope.token = voucher.scope.token.or_else(|| token.clone());
            voucher
        };
        Ok((scope, vouchers.map(move |voucher| voucher.map(&with_token))))
    }

    /// Says which NFT a wallet is about to sign for: as the `escrow` has it, or else as the user or the file says.
    pub fn show_nonce(&self, escrow: Option<&Escrow>) -> Result<()> {
        let first = self.read(None)?.1.next().transpose()?;
        let stated = first.and_then(|first| {
            let named = self
                .token
                .as_ref()
                .map(|token| token.nonce)
                .filter(|nonce| *nonce != 0);
            let nonce = named.or(first.nonce).unwrap_or(0);
            first.scope.token.map(|id| Token { id, nonce })
        });
        let held = escrow.map(|escrow| &escrow.token);
        if let Some((stated, held)) = stated.as_ref().zip(held) {
            require!(
                stated.nonce == 0 || stated == held,
                "the escrow is said to hold {stated}, but it holds {held}"
            );
        }
        show_token_nonce(held.or(stated.as_ref()), held.is_some());
        Ok(())
    }
}

/// A campaign's escrows that have vouchers, with their files. It warns of any that have none yet.
/// One that has closed and left the list is there only `with_dropped`.
pub fn issued_in(
    folder: &Path,
    contract: Option<&Contract>,
    with_dropped: bool,
) -> Result<Vec<(u64, PathBuf)>> {
    let overview = contract.map_or_else(
        || Overview::read(folder),
        |contract| Overview::of(contract, folder),
    )?;
    let issued = Vec::from_iter(
        overview
            .issued()
            .filter(|(id, _)| with_dropped || !overview.dropped.contains(id))
            .cloned(),
    );
    match overview.gap() {
        Some(gap) if issued.is_empty() => return Err(invalid!("{}", gap)),
        gap => gap.iter().for_each(console::warn),
    }
    require!(!issued.is_empty(), "{} has no vouchers", folder.display());
    Ok(issued)
}
