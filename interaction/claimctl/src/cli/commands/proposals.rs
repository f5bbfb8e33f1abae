//! `proposals`.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use clap::Args;

use crate::airdrop::{Likeness, find_twin, paid_in_for};
use crate::chain::{Call, Contract, Proposal, Safe};
use crate::cli::advice::advise;
use crate::cli::args::{ListArgs, NetworkArgs};
use crate::cli::output::Output;
use crate::cli::{console, delivery};
use crate::list::List;
use crate::{Address, Amount, ClaimType, Lock, MerkleTree, Payment, Scheme, Time, Token, reserve};

#[derive(Args)]
#[command(
    mut_arg("list", |arg| arg.required(false).help("Your own copy of the list, to check the proposals against")),
    after_help = "Example:\n  claimctl proposals list.xlsx --multisig erd1… --gateway URL --contract erd1…"
)]
pub struct Proposals {
    /// The multisig safe
    #[arg(long, value_name = "ADDRESS")]
    multisig: Address,
    /// Only this action, which must then be the one that pays the list
    #[arg(long, value_name = "ID")]
    action: Option<u32>,
    /// The token that the list is to be paid in [default: whichever a proposal pays]
    #[arg(long, requires = "list")]
    token: Option<Token>,
    /// The claim type of a list's rows that name none
    #[arg(
        long = "type",
        value_name = "TYPE",
        default_value_t,
        help_heading = "List"
    )]
    claim_type: ClaimType,
    #[command(flatten)]
    list: Option<ListArgs>,
    #[command(flatten)]
    network: NetworkArgs,
}

/// How a proposal compares with a list: what it proves, or why it is not for that list.
type Finding = std::result::Result<String, String>;

/// The list is read once for each token and claim type that a proposal has.
type Lists = BTreeMap<ListKey, Result<List>>;
type ListKey = (Token, Option<ClaimType>);

impl Proposals {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect()?;
        let gateway = contract.gateway();
        let waiting = console::while_busy("Reading the safe", || {
            Safe::at(gateway, self.multisig)?.waiting(gateway, contract.address())
        })?;
        let shown: Vec<_> = (waiting.iter())
            .filter(|it| self.action.is_none_or(|id| id == it.id))
            .collect();
        if let Some(id) = self.action {
            ensure!(
                !shown.is_empty(),
                "action {id} does not wait in the safe, or is no call of this contract"
            );
        }

        let (mut sections, mut lists, mut fitting, mut keyed) =
            (Vec::new(), Lists::new(), Vec::new(), Vec::new());
        for proposal in shown {
            let call = &proposal.call;
            let mut section = delivery::proposal(gateway, contract.address(), proposal)?;
            if let Some((args, payment)) = self.list.as_ref().zip(call.payment()) {
                let finding = self.check(&contract, args, call, payment, &mut lists)?;
                fitting.extend(
                    finding
                        .is_ok()
                        .then(|| (proposal, self.list_key(call, payment))),
                );
                section = section.flag("fits_list", finding.is_ok());
                section = section.text("because", finding.unwrap_or_else(|cause| cause));
            }
            // A proposal may fund an escrow that another has yet to open.
            let is_keyed = match call.funded_escrow() {
                Some(id) if id > contract.escrow_count()? => None,
                _ => Some(delivery::opens_with_one_key(&contract, call)?),
            };
            keyed.extend((is_keyed == Some(true)).then_some(proposal.id));
            sections.push(section.optional("one_key_opens", is_keyed, Output::flag));
        }
        let fitting: Vec<_> = (fitting.into_iter())
            .filter_map(|(proposal, key)| Some((proposal, lists[&key].as_ref().ok()?)))
            .collect();
        let failure = match self.list.is_some() && fitting.is_empty() {
            true => Some("no proposal here pays this list".to_owned()),
            false => self.second_payment(&contract, &waiting, &fitting)?,
        };
        delivery::warn_of_single_keys(&keyed);
        Ok(Output::default()
            .text("safe", self.multisig)
            .sections("proposals", sections)
            .failing(failure))
    }

    /// A ledger's list has claim types, and an escrow's has none.
    fn list_key(&self, call: &Call, payment: &Payment) -> ListKey {
        (payment.token.clone(), call.batch().map(|_| self.claim_type))
    }

    fn check(
        &self,
        contract: &Contract,
        args: &ListArgs,
        call: &Call,
        payment: &Payment,
        lists: &mut Lists,
    ) -> Result<Finding> {
        let list = lists
            .entry(self.list_key(call, payment))
            .or_insert_with_key(|(token, claim_type)| {
                let decimals = contract.gateway().denomination(token)?.known_decimals()?;
                args.read(decimals, Some(token), Some(contract.address()), *claim_type)
            });
        let token = &payment.token;
        match list {
            _ if self.token.as_ref().is_some_and(|it| it != token) => {
                Ok(Err(format!("it pays {token}")))
            }
            Err(cause) => Ok(Err(advise(&format!("as a list of {token}, {cause:#}")))),
            Ok(list) => compare(contract, self.multisig, call, payment, list),
        }
    }

    /// Names the first of the `fitting` proposals that has a twin, and warns of looser likenesses.
    fn second_payment(
        &self,
        contract: &Contract,
        waiting: &[Proposal],
        fitting: &[(&Proposal, &List)],
    ) -> Result<Option<String>> {
        let mut told = BTreeSet::new();
        for (Proposal { id, call, .. }, list) in fitting {
            let others: Vec<_> = waiting.iter().filter(|it| it.id != *id).collect();
            match find_twin(contract, self.multisig, &others, call, list)? {
                Likeness::Twin(it) => {
                    return Ok(Some(format!(
                        "action {id} may pay the list a second time: {it}"
                    )));
                }
                Likeness::Possible(it) if told.insert(it.clone()) => delivery::warn_of_others(&it),
                _ => {}
            }
        }
        Ok(None)
    }
}

fn compare(
    contract: &Contract,
    safe: Address,
    call: &Call,
    payment: &Payment,
    list: &List,
) -> Result<Finding> {
    if call.batch().is_some() {
        return Ok(match reserve::find_batch(list, call)? {
            Some((number, batches)) => Ok(format!(
                "it is batch {number} of the list's {batches}, row for row"
            )),
            None => Err("its rows are no batch of this list".to_owned()),
        });
    }
    let unit = contract.gateway().denomination(&payment.token)?;
    let (paid, locks) = match (call.opening(), call.funded_escrow()) {
        (Some(opening), _) => (payment.amount, opening.locks),
        (_, Some(id)) if id > contract.escrow_count()? => {
            return Ok(Err(format!("escrow {id} does not exist")));
        }
        (_, Some(id)) => {
            let escrow = contract.escrow(id)?;
            if escrow.funder != safe {
                return Ok(Err(format!(
                    "escrow {id} was opened by {}, who gets whatever is left in it",
                    escrow.funder
                )));
            }
            (
                Amount::sum([paid_in_for(contract, id, list)?, payment.amount])?,
                escrow.locks,
            )
        }
        _ => {
            return Ok(Err(
                "it neither reserves claims nor funds an escrow".to_owned()
            ));
        }
    };
    if paid != list.total() {
        let (paid, total) = (unit.show(paid), unit.show(list.total()));
        return Ok(Err(format!(
            "the escrow would have had {paid}, and the list's total is {total}"
        )));
    }
    let is_root = |lock: &Lock| lock.scheme() == Scheme::Merkle;
    let roots: Vec<_> = locks.list.iter().filter(|it| is_root(it)).collect();
    if !roots.is_empty() {
        let own = MerkleTree::new(list.entitlements(Time::NEVER))?.lock();
        if roots.iter().any(|root| **root != own) {
            return Ok(Err(
                "the total is right, but its Merkle root is of another list, or has an expiry"
                    .to_owned(),
            ));
        }
    }
    // Only a root that every voucher must open holds the escrow to the list.
    Ok(Ok(
        match locks.list.len() - roots.len() < usize::from(locks.threshold) {
            true => "its Merkle root is this list's, row for row".to_owned(),
            false => "only the total can be checked: whoever opens its locks decides who is paid"
                .to_owned(),
        },
    ))
}
