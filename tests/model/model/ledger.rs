//! The pause, the roles and the ledger.

use claims::errors::*;
use harness::*;

use super::{Model, Outcome, payout::Source, require};
use crate::{books::CLAIM_TYPES, cast::owner, step::Form};

impl Model {
    fn caller_is_privileged(&self) -> bool {
        self.caller == owner() || self.books.privileged.contains(&self.caller)
    }

    pub(super) fn pause(&mut self) -> Outcome {
        require(self.caller_is_privileged(), MISSING_ROLE)?;
        self.require_running()?;
        self.books.paused = true;
        self.events.push(event!("harvestPaused", self.caller));
        Ok(())
    }

    pub(super) fn unpause(&mut self) -> Outcome {
        self.require_owner()?;
        require(self.books.paused, NOT_PAUSED)?;
        self.books.paused = false;
        self.events.push(event!("harvestUnpaused"));
        Ok(())
    }

    pub(super) fn set_role(&mut self, privileged: bool, grant: bool, address: Actor) -> Outcome {
        self.require_owner()?;
        let (role, holders) = match privileged {
            true => ("privileged", &mut self.books.privileged),
            false => ("depositor", &mut self.books.depositors),
        };
        if grant {
            require(address != Actor::ZERO, ZERO_ADDRESS)?;
            require(address != owner(), OWNER_NEEDS_NO_ROLE)?;
            require(!holders.contains(&address), ROLE_HELD)?;
            require(!privileged || holders.len() < 2, TOO_MANY_PRIVILEGED)?;
            holders.push(address);
        } else {
            require(holders.contains(&address), ROLE_NOT_HELD)?;
            holders.retain(|&holder| holder != address);
        }
        let verb = if grant { "Added" } else { "Removed" };
        self.events
            .push(event!(format!("{role}Address{verb}"), address));
        Ok(())
    }

    pub(super) fn set_claim_token(&mut self, token: Token) -> Outcome {
        self.require_owner()?;
        require(
            self.books.claim_token.replace(token).is_none(),
            CLAIM_TOKEN_SET,
        )
    }

    pub(super) fn reserve(
        &mut self,
        form: &Form,
        rows: &[Row],
        token: Token,
        paid: u128,
    ) -> Outcome {
        let allowed = self.caller_is_privileged() || self.books.depositors.contains(&self.caller);
        require(allowed, MISSING_ROLE)?;
        require(
            self.books.claim_token.ok_or(CLAIM_TOKEN_NOT_SET)? == token,
            WRONG_TOKEN,
        )?;
        if let Form::Packed { key, .. } = form {
            require(!self.books.batch_keys.contains(key), BATCH_KEY_USED)?;
            self.books.batch_keys.push(key.clone());
            self.events.push(event!("batchAccepted", *key));
        }
        for &(address, claim_type, amount) in rows {
            require(address != Actor::ZERO, ZERO_ADDRESS)?;
            require(amount > 0, ZERO_AMOUNT)?;
            let claim = self.books.claim(address, claim_type);
            *claim = (claim.0 + amount, self.now);
            self.events.push(event!(
                "claimAdded",
                self.caller,
                address,
                claim_type,
                amount
            ));
        }
        self.receive(token, paid);
        require(sum(rows) == paid, SUM_DIFFERS)
    }

    pub(super) fn remove(&mut self, rows: &[Row]) -> Outcome {
        self.require_owner()?;
        for &(address, claim_type, amount) in rows {
            require(amount > 0, ZERO_AMOUNT)?;
            let claim = self.books.claim(address, claim_type);
            *claim = (
                claim.0.checked_sub(amount).ok_or(MORE_THAN_CLAIM)?,
                self.now,
            );
            self.events
                .push(event!("claimRemoved", address, claim_type, amount));
        }
        let token = self.books.claim_token.unwrap();
        require(self.transfer(owner(), token, sum(rows)), UNDELIVERABLE)
    }

    pub(super) fn claim(&mut self, only: Option<ClaimType>) -> Outcome {
        self.books.claim_token.ok_or(CLAIM_TOKEN_NOT_SET)?;
        self.require_running()?;
        let mut rows = Vec::new();
        for claim_type in only.map_or(CLAIM_TYPES.to_vec(), |only| vec![only]) {
            let amount = std::mem::take(&mut self.books.claim(self.caller, claim_type).0);
            if amount > 0 {
                rows.push((self.caller, claim_type, amount));
                self.events
                    .push(event!("claimCollected", self.caller, claim_type, amount));
            }
        }
        require(!rows.is_empty(), NOTHING_OWED)?;
        require(
            self.pay(self.caller, sum(&rows), Source::Claims(rows)),
            UNDELIVERABLE,
        )
    }
}

fn sum(rows: &[Row]) -> u128 {
    rows.iter().map(|&(_, _, amount)| amount).sum()
}
