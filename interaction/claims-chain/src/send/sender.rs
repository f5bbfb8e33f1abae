//! The account that signs transactions and pays their fees.

use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;

use claims_voucher::{
    Address, Amount, Denomination, Payment, Result, Signer, Token, in_doubt, refused, sha256,
};

use crate::mutex::lock;
use crate::{
    Account, Attempt, Body, Envelope, Failure, Gas, Gateway, QUIETLY, Reason, Transaction, Wait,
    ask_each,
};

/// A campaign may have thousands of tokens.
const LACKS_NAMED: usize = 10;

/// An account whose key is here, or one whose transactions are signed elsewhere.
pub struct Sender<'a> {
    pub gateway: &'a Gateway,
    address: Address,
    key: Option<Signer>,
    guardian: Option<Address>,
    /// The gas of each trial run that has passed, for as long as [`Self::at_rest`] runs.
    passed: Mutex<Option<HashMap<[u8; 32], Gas>>>,
}

impl<'a> Sender<'a> {
    /// The account of an ed25519 key.
    pub fn with_key(gateway: &'a Gateway, key: &Signer) -> Result<Self> {
        Ok(Self {
            gateway,
            address: key.address()?,
            key: Some(key.clone()),
            guardian: None,
            passed: Mutex::default(),
        })
    }

    /// An account whose key is elsewhere. Its transactions name its guardian, if it is guarded.
    pub fn without_key(gateway: &'a Gateway, address: Address) -> Result<Self> {
        Ok(Self {
            gateway,
            address,
            key: None,
            guardian: gateway.guardian_of(address)?,
            passed: Mutex::default(),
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

    pub fn account(&self) -> Result<Account> {
        self.gateway.account(self.address)
    }

    /// Runs `work` on the account as it stands, and again if it is refused for its nonce, or while a
    /// transaction of the account lands. `work` may restart the wait when it sees progress.
    ///
    /// A trial run that has passed is not repeated, so a long job gets there although the account sends
    /// now and then.
    pub fn at_rest<T>(&self, work: impl FnMut(&Account, &mut Wait) -> Attempt<T>) -> Attempt<T> {
        *lock(&self.passed) = Some(HashMap::new());
        let outcome = self.repeat_until_at_rest(work);
        *lock(&self.passed) = None;
        outcome
    }

    fn repeat_until_at_rest<T>(
        &self,
        mut work: impl FnMut(&Account, &mut Wait) -> Attempt<T>,
    ) -> Attempt<T> {
        let trials_passed = || lock(&self.passed).as_ref().map_or(0, HashMap::len);
        let mut wait = self.gateway.wait();
        loop {
            let passed_before = trials_passed();
            let account = self.account()?;
            let words = match work(&account, &mut wait) {
                Err(failure)
                    if failure.is(Reason::WrongNonce)
                        || failure.is_refusal() && self.account()?.nonce > account.nonce =>
                {
                    failure.error.cause
                }
                done => return done,
            };
            if trials_passed() > passed_before {
                wait = self.gateway.wait();
            }
            if !wait.again() {
                let error = in_doubt!("something else keeps sending from this wallet ({words})");
                return Err(error.hint("let it finish").into());
            }
        }
    }

    /// Makes [`Self::at_rest`] try again if the account's nonce is no longer the one that was read.
    pub fn require_unmoved(&self, account: &Account) -> Attempt<()> {
        if self.account()?.nonce == account.nonce {
            Ok(())
        } else {
            Err(Reason::WrongNonce.saying("its nonce moved"))
        }
    }

    pub fn data_gas(&self, envelope: &Envelope) -> u64 {
        (self.gateway.network).data_gas(envelope.data.as_bytes(), self.guardian.is_some())
    }

    /// Runs a transaction on trial, at the account's current nonce, with the gas that it can pay for.
    pub fn simulate(&self, envelope: &Envelope, account: &Account) -> Attempt<Gas> {
        let Envelope {
            receiver,
            value,
            data,
        } = envelope;
        let key = sha256(format!("{receiver} {value} {data}").as_bytes());
        if let Some(gas) = lock(&self.passed)
            .as_ref()
            .and_then(|passed| passed.get(&key))
        {
            return Ok(*gas);
        }
        let gas = self.simulate_anew(envelope, account)?;
        if let Some(passed) = lock(&self.passed).as_mut() {
            passed.insert(key, gas);
        }
        Ok(gas)
    }

    fn simulate_anew(&self, envelope: &Envelope, account: &Account) -> Attempt<Gas> {
        let network = &self.gateway.network;
        let data = self.data_gas(envelope);
        let most = network.most_execution(data, account.balance.saturating_sub(envelope.value));
        let priced = match most {
            0 => Ok(None),
            _ => (self.gateway).price(&self.body(envelope.clone(), account.nonce), most),
        };
        match priced {
            Ok(Some(execution)) => Ok(Gas { data, execution }),
            Ok(None) if data + most >= network.max_gas => Err(Reason::TooMuchGas.saying(format!(
                "the call needs more than the {} gas that a transaction may have",
                network.max_gas
            ))),
            Ok(None) => Err(Reason::Other.saying(format!(
                "the balance of {} is too low: it holds {}, and needs more EGLD for fees",
                self.address,
                Denomination::egld().show(account.balance)
            ))),
            Err(failure)
                if failure.is_refusal()
                    && self.has_key()
                    && self.gateway.guardian_of(self.address)?.is_some() =>
            {
                let address = self.address;
                let hint = format!(
                    "pass --sender {address} --unsigned FILE, and sign that with the guardian"
                );
                Err(
                    refused!("{address} is guarded, so its key alone can't send")
                        .hint(hint)
                        .into(),
                )
            }
            Err(failure) => Err(failure),
        }
    }

    /// Tries each transaction, and signs them with consecutive nonces. `payments` are those that they
    /// carry, of which only the EGLD is checked here, with the fees.
    pub fn prepare(
        &self,
        account: &Account,
        envelopes: Vec<Envelope>,
        payments: &[&Payment],
    ) -> Attempt<Vec<Transaction>> {
        let are_many = envelopes.len() > 1;
        let trial = |envelope: &Envelope| match self.simulate(envelope, account) {
            // The account has sent something. That must not waste all the trials that follow.
            Err(failure) if are_many && failure.is(Reason::WrongNonce) => {
                self.simulate(envelope, &self.account()?)
            }
            outcome => outcome,
        };
        let gas = try_each(&envelopes, payments, trial)?;
        if are_many {
            self.require_unmoved(account)?;
        }
        let priced = Vec::from_iter(envelopes.into_iter().zip(gas));
        let mut in_egld = payments.to_vec();
        in_egld.retain(|payment| payment.token.id.is_egld());
        Ok(self.sign_all(account.nonce, priced, &in_egld)?)
    }

    /// Checks the balances, and signs. Each gas limit gets as much margin as the EGLD that is left pays for.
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
    pub fn sign(
        &self,
        envelope: Envelope,
        nonce: u64,
        gas: Gas,
        spare: Option<Amount>,
    ) -> Result<Transaction> {
        let network = &self.gateway.network;
        let need = gas.total();
        let most = network.max_gas;
        if need > most {
            return Err(refused!(
                "the call needs {need} gas, and a transaction may have {most}"
            ));
        }
        let affordable = spare.map_or(most, |spare| need + network.most_execution(0, spare));
        let mut body = self.body(envelope, nonce);
        body.gas_limit = gas.with_margin().total().min(affordable).min(most);
        body.sign(self.key.as_ref())?;
        Ok(Transaction::new(network, body, Some(gas.execution)))
    }

    /// Checks that `holder` has the payments and the fee, and returns the EGLD that is left over.
    pub fn require_funds(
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
        let purpose = match needs.get(&egld) {
            Some(_) => " with fees",
            None => " for fees",
        };
        let need = Amount::sum([needs.remove(&egld).unwrap_or_default(), fee])?;
        let needs = Vec::from_iter(needs.into_iter().chain([(&egld, need)]));
        let held = ask_each(&needs, "", QUIETLY, |(token, _)| {
            self.gateway.balance(holder, token)
        })?;
        let lacking = Vec::from_iter(
            needs
                .iter()
                .zip(&held)
                .filter(|((_, need), held)| *held < need),
        );
        let mut causes = Vec::new();
        for ((token, need), held) in lacking.iter().take(LACKS_NAMED) {
            if **held == Amount::ZERO && !token.id.is_egld() {
                self.gateway.require_fitting_nonce(token)?;
            }
            let unit = self.gateway.denomination(token)?;
            let purpose = if token.id.is_egld() { purpose } else { "" };
            causes.push(format!(
                "it holds {}, and needs {}{purpose}",
                unit.show(**held),
                unit.show(*need)
            ));
        }
        if lacking.len() > LACKS_NAMED {
            causes.push(format!(
                "and it lacks {} more tokens",
                lacking.len() - LACKS_NAMED
            ));
        }
        if causes.is_empty() {
            Ok(held[held.len() - 1].saturating_sub(need))
        } else {
            Err(refused!(
                "the balance of {holder} is too low: {}",
                causes.join("; ")
            ))
        }
    }

    fn body(&self, envelope: Envelope, nonce: u64) -> Body {
        let from = (self.address, self.guardian);
        Body::new(&self.gateway.network, from, envelope, nonce)
    }
}

/// Runs trials a few at a time, up to the first refusal. `payments` are what the items carry: if each has
/// one, and in several tokens, a refusal names its token.
pub(super) fn try_each<I: Sync, T: Send>(
    items: &[I],
    payments: &[&Payment],
    trial: impl Fn(&I) -> Attempt<T> + Sync,
) -> Attempt<Vec<T>> {
    let names_token =
        payments.len() == items.len() && payments.iter().any(|it| it.token != payments[0].token);
    let mut passed = Vec::new();
    for some in items.chunks(WINDOW) {
        for outcome in ask_each(some, "", QUIETLY, |item| Ok(trial(item)))? {
            match outcome.map_err(Failure::on_trial) {
                Err(failure) if names_token => {
                    return Err(failure.about(&payments[passed.len()].token));
                }
                outcome => passed.push(outcome?),
            }
        }
    }
    Ok(passed)
}

/// Makes [`Sender::at_rest`] try again.
pub fn node_is_behind() -> Failure {
    Reason::WrongNonce.saying("one of the gateway's nodes is behind another")
}

/// The most transactions under way at once. The node takes nonces up to 100 ahead.
pub const WINDOW: usize = 50;
