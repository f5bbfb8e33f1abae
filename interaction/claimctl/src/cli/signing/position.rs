//! Which of an escrow's locks a proof is for.

use anyhow::{Context as _, Result, ensure};
use claimctl::{Lock, MAX_LOCKS, Signer, chain::Escrow};
use clap::Args;

use crate::cli::args::KeyArgs;

#[derive(Args)]
pub struct PositionArgs {
    /// The lock's place among the escrow's locks, from 1; a gateway knows it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_LOCKS as i64))]
    position: Option<u8>,
}

impl PositionArgs {
    /// The lock's index: as the escrow has it, or as the user says, or else `default`.
    pub fn of_lock(
        &self,
        lock: &Lock,
        escrow: Option<&Escrow>,
        default: Option<usize>,
    ) -> Result<usize> {
        let given = self.position.map(|position| usize::from(position) - 1);
        let Some(Escrow { id, locks, .. }) = escrow else {
            return given
                .or(default)
                .context("say which lock the proofs are for: pass --position, or a gateway");
        };
        let index = (locks.list.iter().position(|other| other == lock)).with_context(|| {
            format!("escrow {id} has no lock {lock}: compare it with `claimctl escrow show {id}`")
        })?;
        ensure!(
            given.is_none_or(|given| given == index),
            "this is lock {} of the escrow: leave out --position",
            index + 1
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
