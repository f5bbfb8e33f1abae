//! An airdrop's terms: those that a run names, and else those that its folder began with.

use std::collections::BTreeMap;

use claims_chain::{Contract, RateLimit, Wallet};
use claims_voucher::{Address, Error, Result, Scheme, Time, Token, invalid, require};

use super::record::{EscrowRecord, Record, SharedTerms};

/// What a run says about its escrows, besides their schedules.
pub struct NamedTerms {
    pub deadline: Option<Time>,
    pub manager: Option<Address>,
    pub is_sealed: bool,
    pub scheme: Option<Scheme>,
    pub rate_limits: BTreeMap<Token, RateLimit>,
    /// Whether the terms of a payment that failed hold for the next.
    pub keeps_others: bool,
}

impl NamedTerms {
    /// The manager, or that there is none, if the run says.
    pub(super) fn manager(&self) -> Option<Option<Address>> {
        (self.is_sealed || self.manager.is_some()).then_some(self.manager)
    }

    /// For a folder with no tokens in or on their way. It may have the record of a payment that `failed`.
    pub(super) fn for_first_payment(
        &self,
        wallet: &Wallet,
        failed: Option<&Record>,
    ) -> Result<SharedTerms> {
        let failed = failed.filter(|record| self.keeps_others && !record.lists.is_empty());
        // A key would let one person undo the seal, or act without the safe's other members.
        let usual_scheme = if self.is_sealed || wallet.is_proposer() {
            Scheme::Merkle
        } else {
            Scheme::Ed25519
        };
        // If it was whoever paid, another wallet may pay now.
        let kept_manager = failed
            .filter(|record| record.terms.manager != Some(record.funder))
            .map(|record| record.terms.manager);
        Ok(SharedTerms {
            scheme: self
                .scheme
                .or(failed.map(|record| record.terms.scheme))
                .unwrap_or(usual_scheme),
            // That of a payment that failed may have passed since.
            deadline: self.deadline.ok_or_else(|| {
                invalid!("say when claims stop").hint("pass --deadline, as in --deadline 90d")
            })?,
            manager: self
                .manager()
                .or(kept_manager)
                .unwrap_or(Some(wallet.address())),
        })
    }

    /// Refuses other terms than the folder began with. A later round's deadline is its own.
    pub(super) fn require_as_begun(
        &self,
        contract: &Contract,
        record: &Record,
        is_first_list: bool,
    ) -> Result<()> {
        let begun = &record.terms;
        if let Some(named) = self
            .deadline
            .filter(|named| is_first_list && *named != begun.deadline)
        {
            return Err(differs("deadline", begun.deadline, named));
        }
        if let Some(named) = self.manager().filter(|named| *named != begun.manager) {
            return Err(differs(
                "manager",
                manager_in_words(begun.manager),
                manager_in_words(named),
            ));
        }
        if let Some(named) = self.scheme.filter(|named| *named != begun.scheme) {
            return Err(differs("lock", begun.scheme, named));
        }
        for (token, named) in &self.rate_limits {
            if let Some(escrow) = record
                .escrows
                .iter()
                .find(|escrow| escrow.key.token == *token && escrow.is_binding())
            {
                require!(
                    rate_limit_of(contract, escrow)? == Some(*named),
                    invalid!("this airdrop began with another rate limit for {token}")
                        .hint("leave out --rate-limit, --window and --delay")
                );
            }
        }
        Ok(())
    }

    /// For a new escrow of this token.
    pub(super) fn rate_limit(
        &self,
        contract: &Contract,
        earlier: Option<&Record>,
        token: &Token,
    ) -> Result<Option<RateLimit>> {
        if let Some(named) = self.rate_limits.get(token) {
            return Ok(Some(*named));
        }
        let mut escrows = earlier.into_iter().flat_map(|record| &record.escrows);
        let model = escrows.find(|escrow| {
            escrow.key.token == *token && (escrow.is_binding() || self.keeps_others)
        });
        model.map_or(Ok(None), |escrow| rate_limit_of(contract, escrow))
    }
}

fn rate_limit_of(contract: &Contract, escrow: &EscrowRecord) -> Result<Option<RateLimit>> {
    match escrow.id() {
        Some(id) => Ok(contract.await_escrow(id)?.terms.rate_limit),
        None => Ok(escrow
            .payment
            .as_ref()
            .and_then(|payment| payment.terms.rate_limit)),
    }
}

pub(super) fn manager_in_words(manager: Option<Address>) -> String {
    manager.map_or("none".to_owned(), |manager| manager.to_string())
}

fn differs(name: &str, begun: impl ToString, named: impl ToString) -> Error {
    invalid!(
        "this airdrop began with another {name}, {}, and these arguments give {}",
        begun.to_string(),
        named.to_string()
    )
    .hint("leave that option out. A manager can change an escrow with `claimctl escrow`")
}
