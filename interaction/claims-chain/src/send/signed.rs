//! Transactions that were signed elsewhere: what each does, and whether they can go in turn.

use std::path::{Path, PathBuf};

use claims_voucher::{About as _, Address, ErrorKind, Result, invalid, require};

use super::deploy::{Code, NOWHERE};
use super::follow::{follow_to_end, overtaken, send_one};
use super::journal::Journal;
use super::outbox::{Intent, Outbox as _};
use super::safe::Safe;
use super::{deploy, transaction_file};
use crate::{Call, Gateway, Reason, Receipt, Transaction, Trial, UPGRADEABLE};

/// What a transaction does, as its bytes say.
#[derive(Debug)]
pub struct Purpose {
    /// The contract that it deploys or calls, or that the safe would call.
    pub contract: Address,
    /// The call, unless it is a deployment.
    pub call: Option<Call>,
    /// The safe that the call is proposed to.
    pub safe: Option<Address>,
    /// All of that in words.
    pub words: String,
}

/// A transaction from a file.
pub struct Signed {
    /// The file.
    pub path: PathBuf,
    /// The transaction.
    pub transaction: Transaction,
    /// What it does.
    pub purpose: Purpose,
    /// Whether it has been sent before, so that only its end is left to learn.
    pub is_out: bool,

    /// Whether an unfinished run offered it, so that a refusal now does not prove that it won't run.
    is_unfinished: bool,
}

impl Purpose {
    /// Anything but a deployment, a call or a proposal of one is refused.
    pub fn of(transaction: &Transaction, gateway: &Gateway) -> Result<Self> {
        let body = &transaction.body;
        let unknown = || invalid!("it is nothing that claimctl would send");
        if body.receiver == NOWHERE {
            let mut parts = body.data.split('@').map(|part| hex::decode(part).ok());
            let code = parts.next().flatten();
            let metadata = parts.nth(1).flatten();
            let code = code.and_then(Code::new).ok_or_else(unknown)?;
            let kind = if code.is_verifier() {
                "a verifier"
            } else {
                "the claims contract"
            };
            let flags = metadata.and_then(|bytes| bytes.first().copied());
            let for_good =
                if code.is_verifier() || flags.is_some_and(|flags| flags & UPGRADEABLE != 0) {
                    ""
                } else {
                    ", so that nobody can upgrade it"
                };
            let contract = deploy::address_of(body.sender, body.nonce);
            let hash = code.hash();
            return Ok(Self {
                contract,
                call: None,
                safe: None,
                words: format!(
                    "deploy {kind} with the code hash {} at {contract}{for_good}",
                    hex::encode(hash)
                ),
            });
        }
        let (to, call) = Call::of_envelope(body.sender, &body.envelope()).ok_or_else(unknown)?;
        let safe = call.function.starts_with("propose").then_some(to);
        let (contract, call) = match safe {
            Some(safe) if call.payment.is_none() => {
                (Safe::at(gateway, safe)?.proposed(&call)).ok_or_else(unknown)?
            }
            Some(_) => return Err(unknown()),
            None => (to, call),
        };
        let proposing = safe.map_or(String::new(), |safe| {
            format!("propose that the safe {safe} ")
        });
        Ok(Self {
            contract,
            words: proposing + &call.describe(gateway, contract)?,
            call: Some(call),
            safe,
        })
    }
}

impl Signed {
    /// Reads the files, in the order of their nonces. Each must call `contract`, or one that another
    /// of them deploys, and each sender's must go on from its account's nonce with no gap.
    pub fn read_all(
        paths: &[PathBuf],
        gateway: &Gateway,
        contract: Option<Address>,
        journals: &Path,
    ) -> Result<Vec<Self>> {
        let files = paths.iter().map(|path| Self::read(path, gateway, journals));
        let mut files = files.collect::<Result<Vec<_>>>()?;
        let senders: Vec<_> = files.iter().map(|file| file.transaction.sender()).collect();
        files.sort_by_key(|Self { transaction, .. }| {
            let place = senders
                .iter()
                .position(|sender| *sender == transaction.sender());
            (place, transaction.nonce())
        });

        let deployed = files.iter().filter(|file| file.purpose.call.is_none());
        let known: Vec<_> = deployed
            .map(|file| file.purpose.contract)
            .chain(contract)
            .collect();
        if let Some(stray) = files
            .iter()
            .find(|file| !known.contains(&file.purpose.contract))
        {
            return Err(
                invalid!("{} calls {}", stray.path.display(), stray.purpose.contract)
                    .hint("if that is meant, pass it as --contract"),
            );
        }

        let mut ran = Vec::new();
        for files in files.chunk_by_mut(|a, b| a.transaction.sender() == b.transaction.sender()) {
            let first = &files[0].transaction;
            let account = gateway.account(first.sender())?;
            // Until then, one that has run looks as if another transaction had taken its nonce.
            if first.nonce() < account.nonce {
                gateway.await_records(first.sender(), account.block)?;
            }
            let first_free = account.nonce;
            let mut next = first_free;
            let mut last = None;
            for file in files {
                let name = file.path.display();
                let nonce = file.transaction.nonce();
                require!(
                    last.replace(nonce) != Some(nonce),
                    "{name} has the nonce {nonce}, as another file has: only one of them can run"
                );
                require!(
                    nonce <= next,
                    invalid!("{name} has the nonce {nonce}, and its sender's next is {next}")
                        .hint("send the earlier ones too")
                );
                next = next.max(nonce + 1);
                let is_known = gateway.outcome(file.transaction.hash())?.is_out();
                file.is_out = is_known || (file.is_unfinished && nonce < first_free);
                require!(
                    file.is_out || nonce >= first_free,
                    invalid!(
                        "{name} has the nonce {nonce}, which is used, so it can't run now. It may \
                         have run long ago, as {}",
                        file.transaction.hash()
                    )
                    .hint("if it did not, run the command with --unsigned again")
                );
                if nonce < first_free && !file.is_unfinished {
                    ran.push(format!("{name} as {}", file.transaction.hash()));
                }
            }
        }
        require!(
            ran.len() < paths.len(),
            "the nonce is used, because this was sent before: {}",
            ran.join(", ")
        );
        Ok(files)
    }

    /// Runs it on trial, since much may have changed while it was being signed.
    pub fn try_out(&self, gateway: &Gateway) -> Result<()> {
        if self.is_out {
            return Ok(());
        }
        let body = &self.transaction.body;
        let execution = body
            .gas_limit
            .saturating_sub(body.data_gas(&gateway.network));
        let failure = match gateway.try_out(body, execution) {
            Ok(Trial::ShortOfGas) => Reason::Other.saying("its gas limit is too low"),
            Ok(_) => return Ok(()),
            // The node is a block behind the transaction that went before.
            Err(it) if it.is(Reason::WrongNonce) => return Ok(()),
            // A deployment's trial run ends when the new contract first reads its storage.
            Err(it) if it.is(Reason::UnknownAccount) && self.purpose.call.is_none() => {
                return Ok(());
            }
            Err(failure) => failure,
        };
        Err(failure.on_trial().into())
    }

    /// Sends it, and waits until it has succeeded in every shard.
    pub fn send(&self, gateway: &Gateway, journal: &mut Journal) -> Result<Receipt> {
        journal.record(vec![(0, Some(Intent::of(&self.transaction, false)))])?;
        let sent = if self.is_out || self.is_unfinished {
            let receipt = follow_to_end(gateway, &self.transaction)?;
            receipt
                .ok_or_else(|| overtaken(&self.transaction))?
                .require_success()
        } else {
            send_one(gateway, &self.transaction)
        };
        if sent
            .as_ref()
            .is_err_and(|error| error.kind == ErrorKind::Refused)
        {
            journal.close().ok();
        }
        sent
    }

    fn read(path: &Path, gateway: &Gateway, journals: &Path) -> Result<Self> {
        let transaction = transaction_file::read(path, gateway)?;
        let purpose = Purpose::of(&transaction, gateway).about(path.display())?;
        let journal = Journal::open(journals, gateway, transaction.hash(), false)?;
        Ok(Self {
            path: path.to_owned(),
            is_unfinished: !journal.intents().is_empty(),
            transaction,
            purpose,
            is_out: false,
        })
    }
}
