//! The account that signs transactions and pays their fees.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{
    account::Account,
    envelope::Envelope,
    gateway::Gateway,
    network::Gas,
    transaction::{Body, Transaction},
    trial::{OTHER_NONCE, would_fail},
};
use crate::{Address, Amount, Denomination, Error, Payment, Result, Signer, Token};

/// An account whose key is here, or one whose transactions are signed elsewhere.
pub struct Sender<'a> {
    pub(super) gateway: &'a Gateway,
    address: Address,
    key: Option<Signer>,
    guardian: Option<Address>,
}

impl<'a> Sender<'a> {
    /// The account of an ed25519 key.
    pub fn with_key(gateway: &'a Gateway, key: &Signer) -> Result<Self> {
        Ok(Self {
            gateway,
            address: key.address()?,
            key: Some(key.clone()),
            guardian: None,
        })
    }

    /// An account whose key is elsewhere. Its transactions name its guardian, if it is guarded.
    pub fn without_key(gateway: &'a Gateway, address: Address) -> Result<Self> {
        Ok(Self {
            gateway,
            address,
            key: None,
            guardian: guardian_of(gateway, address)?,
        })
    }

    /// Its address.
    pub fn address(&self) -> Address {
        self.address
    }

    /// Whether its transactions are signed here.
    pub fn has_key(&self) -> bool {
        self.key.is_some()
    }

    pub(super) fn account(&self) -> Result<Account> {
        self.gateway.account(self.address)
    }

    /// Runs `work` on the account as it stands, and again if a transaction of its lands meanwhile,
    /// or if the node of a trial run is a block ahead of the one that was read, or behind it.
    pub(super) fn at_rest<T>(&self, work: impl Fn(&Account) -> Result<T>) -> Result<T> {
        let mut wait = self.gateway.wait();
        loop {
            let account = self.account()?;
            match work(&account) {
                Err(Error::Refused(reason))
                    if reason.contains(OTHER_NONCE) || self.account()?.nonce > account.nonce => {}
                done => return done,
            }
            if !wait.again() {
                return Err(Error::Gateway(
                    "something else keeps sending from this wallet: let it finish".to_owned(),
                ));
            }
        }
    }

    pub(super) fn data_gas(&self, envelope: &Envelope) -> u64 {
        (self.gateway.network).data_gas(envelope.data.as_bytes(), self.guardian.is_some())
    }

    /// Runs a transaction on trial, at the account's current nonce, with the gas that it can pay for.
    pub(super) fn simulate(&self, envelope: &Envelope, nonce: u64, balance: Amount) -> Result<Gas> {
        let (network, data) = (&self.gateway.network, self.data_gas(envelope));
        let most = network.most_execution(data, balance.saturating_sub(envelope.value));
        let priced = match most {
            0 => Ok(None),
            _ => self
                .gateway
                .price(&self.body(envelope.clone(), nonce), most),
        };
        match priced {
            Ok(Some(execution)) => Ok(Gas { data, execution }),
            Ok(None) if data + most >= network.max_gas => Err(Error::Refused(format!(
                "the call needs more than the {} gas that a transaction may have",
                network.max_gas
            ))),
            Ok(None) => Err(Error::Refused(format!(
                "the balance of {} is too low: it holds {}, and needs more EGLD for fees",
                self.address,
                Denomination::egld().show(balance)
            ))),
            Err(Error::Refused(_))
                if self.has_key() && guardian_of(self.gateway, self.address)?.is_some() =>
            {
                Err(Error::Refused(format!(
                    "{0} is guarded, so its key alone can't send: \
                     pass --sender {0} --unsigned FILE, and sign that with the guardian",
                    self.address
                )))
            }
            Err(error) => Err(error),
        }
    }

    /// Tries each transaction, checks the balances for all, and signs them with consecutive nonces.
    /// `payments` are those that they carry.
    pub(super) fn prepare(
        &self,
        account: &Account,
        envelopes: Vec<Envelope>,
        payments: &[&Payment],
    ) -> Result<Vec<Transaction>> {
        self.require_funds(self.address, payments, Amount::ZERO)?;
        let priced = envelopes.into_iter().map(|envelope| {
            let gas = self.simulate(&envelope, account.nonce, account.balance);
            Ok((envelope, gas.map_err(would_fail)?))
        });
        self.sign_all(account.nonce, priced.collect::<Result<_>>()?, payments)
    }

    /// Checks the balances, and gives each transaction as much of its margin as is left.
    pub(super) fn sign_all(
        &self,
        nonce: u64,
        priced: Vec<(Envelope, Gas)>,
        payments: &[&Payment],
    ) -> Result<Vec<Transaction>> {
        let network = &self.gateway.network;
        let fee = Amount::sum(priced.iter().map(|(_, gas)| network.fee(*gas)))?;
        let spare = self.require_funds(self.address, payments, fee)?;
        let share = Amount::from(spare.0.saturating_to::<u128>() / priced.len().max(1) as u128);
        (priced.into_iter().zip(nonce..))
            .map(|((envelope, gas), nonce)| self.sign(envelope, nonce, gas, Some(share)))
            .collect()
    }

    /// The gas limit has a margin, of no more than `spare` pays for.
    pub(super) fn sign(
        &self,
        envelope: Envelope,
        nonce: u64,
        gas: Gas,
        spare: Option<Amount>,
    ) -> Result<Transaction> {
        let network = &self.gateway.network;
        let (need, most) = (gas.total(), network.max_gas);
        if need > most {
            return Err(Error::Refused(format!(
                "the call needs {need} gas, and a transaction may have {most}"
            )));
        }
        let affordable = spare.map_or(most, |spare| need + network.most_execution(0, spare));
        let mut body = self.body(envelope, nonce);
        body.gas_limit = gas.with_margin().total().min(affordable).min(most);
        body.sign(self.key.as_ref())?;
        Ok(Transaction::new(network, body, Some(gas.execution)))
    }

    /// Checks that `holder` has the payments and the fee, and returns the EGLD that is left over.
    pub(super) fn require_funds(
        &self,
        holder: Address,
        payments: &[&Payment],
        fee: Amount,
    ) -> Result<Amount> {
        let egld = Denomination::egld().token;
        let mut needs = BTreeMap::<&Token, Amount>::new();
        for Payment { token, amount } in payments {
            let need = needs.entry(token).or_default();
            *need = Amount::sum([*need, *amount])?;
        }
        let left_of = |token: &Token, need: Amount, purpose: &str| {
            let held = self.gateway.balance(holder, token)?;
            if held < need {
                let unit = self.gateway.denomination(token)?;
                return Err(Error::Refused(format!(
                    "the balance of {holder} is too low: it holds {}, and needs {}{purpose}",
                    unit.show(held),
                    unit.show(need)
                )));
            }
            Ok(held.saturating_sub(need))
        };
        let value = needs.remove(&egld);
        for (token, need) in needs {
            left_of(token, need, "")?;
        }
        match value {
            Some(value) => left_of(&egld, Amount::sum([value, fee])?, " with fees"),
            None => left_of(&egld, fee, " for fees"),
        }
    }

    fn body(&self, envelope: Envelope, nonce: u64) -> Body {
        let from = (self.address, self.guardian);
        Body::new(&self.gateway.network, from, envelope, nonce)
    }
}

pub(super) fn guardian_of(gateway: &Gateway, address: Address) -> Result<Option<Address>> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Data {
        guardian_data: Guardians,
    }
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Guardians {
        #[serde(default)]
        guarded: bool,
        active_guardian: Option<Guardian>,
    }
    #[derive(Deserialize)]
    struct Guardian {
        address: Address,
    }

    match gateway.get(&format!("address/{address}/guardian-data")) {
        Ok(Data { guardian_data: it }) => {
            Ok((it.active_guardian.filter(|_| it.guarded)).map(|guardian| guardian.address))
        }
        Err(Error::Refused(cause)) if cause.contains("not found") => Ok(None),
        Err(error) => Err(error),
    }
}
