//! Drawing up the bill: the folder's totals, compared with what is funded.

use std::collections::{BTreeMap, BTreeSet};

use claims_chain::{Contract, Escrow, Intent, Nonces, Terms, Wallet};
use claims_list::require_few_escrows;
use claims_voucher::{Error, Result, Scheme, Signer, in_doubt, invalid, require};

use super::bill::{Bill, Item, Overrides, TopUp, Wanted};
use super::folder::Folder;
use super::listed::Listed;
use super::record::{EscrowRecord, PendingPayment, Record, VERSION};
use super::rows::{self, Key};
use super::terms::NamedTerms;
use super::totals::totals;
use super::vouchers::{Prover, read_key};
use super::{deadline, payees, stale, summary};

/// What is left to pay for the list. `earlier` is the folder's record, once it is settled. Nothing is written.
pub fn plan<'a>(
    wallet: &Wallet,
    folder: &Folder,
    earlier: Option<&Record>,
    listed: &'a Listed,
    named: &NamedTerms,
    overrides: Overrides,
) -> Result<Bill<'a>> {
    let contract = &wallet.contract().sharing();
    let binding = earlier.filter(|record| record.is_binding());
    let mut differs = false;
    let record = match binding {
        Some(record) => {
            differs = listed.differs_from(record, overrides.again)?;
            named.require_as_begun(contract, record, listed.place == Some(0))?;
            record.clone()
        }
        None => first_record(wallet, earlier, listed, named)?,
    };
    require!(
        listed.record.round.is_none() || record.terms.scheme != Scheme::Merkle,
        invalid!(
            "rounds need a signer key, since a Merkle lock fixes its list. Whoever has that key \
             can take all that is in the escrows, also if they are sealed or a safe's"
        )
        .hint("to have one, pass --scheme ed25519")
    );
    let bill = Bill {
        listed,
        overrides,
        deadline: named.deadline.unwrap_or(record.terms.deadline),
        record,
        parts: Vec::new(),
        items: Vec::new(),
        payer: wallet.address(),
        // A first run speaks from its start, so that `180d` reads as 180 days and not a few seconds less.
        now: if listed.place.is_none() {
            listed.record.began
        } else {
            contract.now()?
        },
        escrows_before: contract.escrow_count()?,
        new_key: None,
        outdated: None,
    };
    let mut planner = Planner {
        contract,
        folder,
        earlier,
        named,
        nonces: Nonces::new(contract.gateway()),
        bill,
    };
    let leaving = planner.take_list()?;
    let changed = planner.changed_parts()?;
    require!(
        !differs || overrides.top_up || changed.is_empty() && listed.record.round.is_none(),
        invalid!(
            "{}. Nothing was sent",
            summary::changes(&planner.bill, &changed)
        )
        .hint("pass --top-up to pay in that difference, or restore the list")
    );
    if !changed.is_empty() {
        planner.add_items(changed)?;
        stale::require_unopened(contract, &planner.bill)?;
        deadline::require_time_to_claim(folder, &planner.bill)?;
        payees::require_fit(contract, folder, &planner.bill, &leaving)?;
    }
    Ok(planner.bill)
}

fn first_record(
    wallet: &Wallet,
    failed: Option<&Record>,
    listed: &Listed,
    named: &NamedTerms,
) -> Result<Record> {
    Ok(Record {
        version: VERSION,
        contract: wallet.contract().address(),
        domain: wallet.contract().domain()?,
        funder: wallet.address(),
        began: listed.record.began,
        terms: named.for_first_payment(wallet, failed)?,
        decimals: BTreeMap::new(),
        herotags: BTreeMap::new(),
        lists: Vec::new(),
        escrows: Vec::new(),
    })
}

struct Planner<'p, 'a> {
    contract: &'p Contract,
    folder: &'p Folder,
    earlier: Option<&'p Record>,
    named: &'p NamedTerms,
    nonces: Nonces<'p>,
    bill: Bill<'a>,
}

impl Planner<'_, '_> {
    /// Puts the list in the record, and gives the bill a part for each key that it has or had. The ids of the
    /// closed escrows that leave the list come back.
    fn take_list(&mut self) -> Result<Vec<u64>> {
        let listed = self.bill.listed;
        let root = self.folder.root();
        let record = &mut self.bill.record;
        let replaced = listed.put_in(record)?;
        let is_in_use = |file: &_| {
            record
                .lists
                .iter()
                .any(|list| rows::file_of(root, &list.parts) == *file)
        };
        self.bill.outdated = replaced
            .as_ref()
            .map(|list| rows::file_of(root, &list.parts))
            .filter(|file| !is_in_use(file));
        let leaving = drop_unlisted(self.contract, record)?;

        let parts = listed
            .record
            .parts
            .iter()
            .chain(replaced.iter().flat_map(|list| &list.parts));
        let totals = totals(root, record, listed, &parts.map(|part| &part.key).collect())?;
        let is_alone = record.escrows.is_empty() && totals.len() == 1;
        let places: BTreeMap<Key, usize> = record
            .escrows
            .iter()
            .map(|escrow| escrow.key.clone())
            .zip(0..)
            .collect();
        for (key, (list, rows)) in totals {
            let place = places.get(&key).copied().unwrap_or(record.escrows.len());
            if place == record.escrows.len() {
                record.escrows.push(EscrowRecord {
                    began_alone: is_alone,
                    ..EscrowRecord::new(key.clone(), self.bill.escrows_before)
                });
            }
            let unit = match listed.record.place_of(&key) {
                Some(own) => listed.units[own].clone(),
                None => record.unit_of(self.contract, &key.token)?,
            };
            self.bill.parts.push(Wanted {
                key,
                unit,
                list,
                rows,
                place,
                growth: None,
            });
        }
        require_few_escrows(record.escrows.len())?;
        Ok(leaving)
    }

    /// The indexes of the parts whose escrows don't cover their totals, but for those that wait in a safe.
    fn changed_parts(&mut self) -> Result<Vec<usize>> {
        let mut changed = Vec::new();
        for (index, part) in self.bill.parts.iter_mut().enumerate() {
            let escrow = &mut self.bill.record.escrows[part.place];
            if waits_in_a_safe(escrow, part, &mut self.nonces)? {
                continue;
            }
            if escrow
                .funded
                .as_ref()
                .is_some_and(|funded| funded.rows.fingerprint == part.rows.fingerprint)
            {
                // A payment that failed is no longer wanted.
                escrow.payment = None;
                continue;
            }
            part.growth = growth(self.folder, self.bill.record.terms.scheme, escrow, part)?;
            changed.push(index);
        }
        Ok(changed)
    }

    fn add_items(&mut self, changed: Vec<usize>) -> Result<()> {
        let contract = self.contract;
        let key = self.key()?;
        let model = newest_uncancelled(contract, &self.bill.record)?;
        let mut top_ups = stale::top_ups(contract, &mut self.bill, &changed)?;
        if let Some(key) = &key {
            // Otherwise the tokens would go in, and their vouchers could not be written.
            for escrow in top_ups
                .values()
                .map(|top_up| &top_up.escrow)
                .chain(model.iter().filter(|model| model.is_open(self.bill.now)))
            {
                Prover::Key(key).index_in(escrow)?;
            }
        }
        for index in self.in_turn(changed)? {
            let part = &self.bill.parts[index];
            if self.bill.record.escrows[part.place].id().is_some() && !top_ups.contains_key(&index)
            {
                continue;
            }
            let payment = self.payment(part, key.as_ref(), model.as_ref(), top_ups.get(&index))?;
            let escrow = &mut self.bill.record.escrows[part.place];
            let amount = payment.rows.total.saturating_sub(escrow.total());
            self.bill.items.push(Item {
                index,
                call: escrow.call(&payment)?,
                amount,
                top_up: top_ups.remove(&index),
            });
            escrow.payment = Some(payment);
        }
        Ok(())
    }

    /// The signer key, which is made unless tokens are or may be behind one.
    fn key(&mut self) -> Result<Option<Signer>> {
        let scheme = self.bill.record.terms.scheme;
        let file = self.folder.key_file();
        if scheme == Scheme::Merkle || file.exists() {
            return read_key(&file, scheme);
        }
        require!(!self.bill.record.is_binding(), key_gone(self.folder));
        let (key, text) = Signer::generate(scheme)?;
        self.bill.new_key = Some(text);
        Ok(Some(key))
    }

    /// Unsigned files that can still run keep their nonces, so that a file and its successor exclude each other.
    fn in_turn(&mut self, changed: Vec<usize>) -> Result<Vec<usize>> {
        let escrows = self.earlier.iter().flat_map(|record| &record.escrows);
        let payments = BTreeMap::from_iter(
            escrows.filter_map(|escrow| Some((&escrow.key, escrow.payment.as_ref()?))),
        );
        let mut turns = Vec::new();
        for index in changed {
            let held = payments
                .get(&self.bill.parts[index].key)
                .and_then(|payment| match payment.intent {
                    Some(Intent::Unsigned { sender, nonce, .. }) => Some((sender, nonce)),
                    _ => payment.given_up,
                });
            let turn = match held {
                Some((sender, nonce)) if self.nonces.is_free(sender, nonce)? => nonce,
                _ => u64::MAX,
            };
            turns.push((turn, index));
        }
        turns.sort_unstable();
        Ok(turns.into_iter().map(|(_, index)| index).collect())
    }

    /// A new escrow is like the `model`, whose manager may have extended it or handed it on.
    fn payment(
        &self,
        part: &Wanted,
        key: Option<&Signer>,
        model: Option<&Escrow>,
        top_up: Option<&TopUp>,
    ) -> Result<PendingPayment> {
        let record = &self.bill.record;
        let lock = Prover::new(key, &part.list)?.lock();
        if let Some(unsigned) = record.escrows[part.place]
            .payment
            .as_ref()
            .filter(|payment| payment.intent.is_some())
        {
            // Its file may be the one that runs, so the next is the same.
            require!(
                unsigned.lock == lock || top_up.is_some(),
                key_gone(self.folder)
            );
            return Ok(unsigned.clone());
        }
        let terms = match top_up {
            Some(top_up) => top_up.escrow.terms.clone(),
            None => Terms {
                manager: self
                    .named
                    .manager()
                    .or(model.map(|model| model.terms.manager))
                    .unwrap_or(record.terms.manager),
                rate_limit: self
                    .named
                    .rate_limit(self.contract, self.earlier, &part.key.token)?,
                ..Terms::default().with_timing(part.key.timing)
            },
        };
        let deadline = model.map_or(self.bill.deadline, |model| {
            model.deadline.max(self.bill.deadline)
        });
        Ok(PendingPayment {
            rows: part.rows.clone(),
            lock,
            terms,
            deadline,
            payer: self.bill.payer,
            intent: None,
            given_up: None,
        })
    }
}

/// Forgets the escrows that were never paid and are in no list. Any other that is in none must have closed, and
/// the ids of those that had been in one so far come back.
fn drop_unlisted(contract: &Contract, record: &mut Record) -> Result<Vec<u64>> {
    let parts = record.lists.iter().flat_map(|list| &list.parts);
    let listed = BTreeSet::from_iter(parts.map(|part| &part.key));
    record
        .escrows
        .retain(|escrow| listed.contains(&escrow.key) || escrow.is_binding());
    let mut leaving = Vec::new();
    for escrow in &mut record.escrows {
        let was_dropped = std::mem::replace(&mut escrow.is_dropped, !listed.contains(&escrow.key));
        if !escrow.is_dropped || was_dropped {
            continue;
        }
        let id = escrow
            .id()
            .filter(|_| escrow.intent().is_none())
            .ok_or_else(changed_while_pending)?;
        require!(
            !contract.escrow(id)?.is_open(contract.now()?),
            invalid!(
                "the list has no row for escrow {id}, whose vouchers stay valid. That pays {}{}",
                escrow.key.token,
                summary::timing_in_words(escrow.key.timing)
            )
            .hint(format!(
                "put those rows back, and leave out any option or column that gives them another \
                 token or schedule. Or close it with `claimctl escrow cancel {id}`"
            ))
        );
        escrow.payment = None;
        leaving.push(id);
    }
    Ok(leaving)
}

/// Whether an earlier run's payment waits in a safe. It fails if that payment is elsewhere, and handing it
/// over again could pay twice.
fn waits_in_a_safe(escrow: &EscrowRecord, part: &Wanted, nonces: &mut Nonces) -> Result<bool> {
    let Some((payment, intent)) = escrow.payment.as_ref().zip(escrow.intent()) else {
        return Ok(false);
    };
    require!(payment.rows == part.rows, changed_while_pending());
    let &Intent::Unsigned {
        sender,
        nonce,
        is_proposal,
    } = intent
    else {
        return Ok(true);
    };
    if nonces.is_free(sender, nonce)? {
        return Ok(false);
    }
    require!(
        is_proposal,
        in_doubt!(
            "{sender} has used nonce {nonce}, which the unsigned transaction had, but the payment \
             has not arrived"
        )
        .hint(
            "if it is on its way, run this again in a minute. If it failed, or another \
             transaction took the nonce, pass --resend"
        )
    );
    Ok(true)
}

/// How the totals differ from the escrow's vouchers, if any were written.
fn growth(
    folder: &Folder,
    scheme: Scheme,
    escrow: &EscrowRecord,
    part: &Wanted,
) -> Result<Option<rows::Growth>> {
    let Some((id, vouchers)) = escrow.id().zip(escrow.voucher_file(folder.root())) else {
        return Ok(None);
    };
    require!(
        scheme != Scheme::Merkle,
        invalid!(
            "the list has changed since escrow {id} was funded, and a Merkle lock fixes its list"
        )
        .hint("restore that, and pay only the additions as another airdrop, with another --out")
    );
    if vouchers.exists() {
        return rows::growth(&part.list, &vouchers, |amount| part.unit.show(amount)).map(Some);
    }
    require!(
        !escrow.has_issued,
        invalid!(
            "the list has changed, and {} is gone, so there is nothing to compare it with",
            vouchers.display()
        )
        .hint("run this once with the earlier list, which writes that file again")
    );
    Ok(None)
}

/// The manager's commands pass over an escrow that is cancelled.
fn newest_uncancelled(contract: &Contract, record: &Record) -> Result<Option<Escrow>> {
    for id in BTreeSet::from_iter(record.ids()).into_iter().rev() {
        let escrow = contract.await_escrow(id)?;
        if !escrow.cancelled {
            return Ok(Some(escrow));
        }
    }
    Ok(None)
}

fn changed_while_pending() -> Error {
    invalid!(
        "the list or its schedule has changed, and a payment for the earlier one was handed over \
         to be signed"
    )
    .hint(
        "once that has arrived, run this again with --top-up. If it never will, discard any \
         proposal of it, and pass --resend",
    )
}

fn key_gone(folder: &Folder) -> Error {
    invalid!(
        "{} is gone or was replaced, and tokens are behind that key, or on their way to it",
        folder.key_file().display()
    )
    .hint(
        "put it back. If they are only in an unsigned transaction, destroy that and pass --resend",
    )
}
