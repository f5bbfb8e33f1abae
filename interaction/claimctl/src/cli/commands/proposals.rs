//! `proposals`.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use clap::Args;

use crate::airdrop::{Likeness, find_twin, paid_in_for};
use crate::chain::{Call, Contract, Safe};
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

        let (mut sections, mut lists, mut fitting, mut twin) =
            (Vec::new(), BTreeMap::new(), 0, None);
        let mut others_told = Vec::new();
        for proposal in &shown {
            let mut section = delivery::proposal(gateway, contract.address(), proposal)?;
            let call = &proposal.call;
            if let Some((args, payment)) = self.list.as_ref().zip(call.payment()) {
                // A ledger's list has claim types, and an escrow's has none.
                let claim_type = call.batch().map(|_| self.claim_type);
                let list = lists
                    .entry((&payment.token, claim_type))
                    .or_insert_with(|| {
                        let decimals = gateway.denomination(&payment.token)?.known_decimals()?;
                        args.read(
                            decimals,
                            Some(&payment.token),
                            Some(contract.address()),
                            claim_type,
                        )
                    });
                let finding = match list {
                    _ if self.token.as_ref().is_some_and(|it| *it != payment.token) => {
                        Err(format!("it pays {}", payment.token))
                    }
                    Err(cause) => Err(advise(&format!(
                        "as a list of {}, {cause:#}",
                        payment.token
                    ))),
                    Ok(list) => {
                        let finding = compare(&contract, self.multisig, call, payment, list)?;
                        if finding.is_ok() && twin.is_none() {
                            let others: Vec<_> =
                                waiting.iter().filter(|it| it.id != proposal.id).collect();
                            let found = find_twin(&contract, self.multisig, &others, call, list)?;
                            match found {
                                Likeness::Twin(it) => {
                                    twin = Some(format!(
                                        "action {} may pay the list a second time: {it}",
                                        proposal.id
                                    ))
                                }
                                Likeness::Possible(it) => {
                                    others_told.extend((!others_told.contains(&it)).then_some(it))
                                }
                                Likeness::None => {}
                            }
                        }
                        finding
                    }
                };
                fitting += usize::from(finding.is_ok());
                section = section.flag("fits_list", finding.is_ok());
                section = section.text("because", finding.unwrap_or_else(|cause| cause));
            }
            // A proposal may fund an escrow that another has yet to open.
            let exists = call.funded_escrow() <= Some(contract.escrow_count()?);
            let is_keyed = exists
                .then(|| delivery::opens_with_one_key(&contract, call))
                .transpose()?;
            sections.push(section.optional("one_key_opens", is_keyed, Output::flag));
        }
        others_told
            .iter()
            .for_each(|it| delivery::warn_of_others(it));
        delivery::warn_of_single_keys(&contract, shown.iter().copied());
        let unfit = (self.list.is_some() && fitting == 0)
            .then(|| "no proposal here pays this list".to_owned());
        Ok(Output::default()
            .text("safe", self.multisig)
            .sections("proposals", sections)
            .failing(unfit.or(twin)))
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
