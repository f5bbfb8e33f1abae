//! `proposals`.

mod lists;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use claims_chain::{Call, Contract, Proposal, Safe};
use claims_list::List;
use claims_voucher::{
    Address, Amount, ClaimType, Lock, MerkleTree, Payment, Result, Scheme, Time, Timing, Token,
    require,
};
use clap::Args;

use self::lists::Lists;
use crate::airdrop::{Likeness, Twins, paid_in_for};
use crate::cli::args::{ListArgs, NetworkArgs, ScheduleArgs};
use crate::cli::lookup::Answers;
use crate::cli::output::Output;
use crate::cli::{args, console, delivery};
use crate::reserve;

#[derive(Args)]
#[command(
    mut_arg("list", |arg| arg.required(false).help("Your own copy of the list, to check the proposals against")),

    mut_args(args::with_any_part_of_a_schedule),
    after_help = "Example:\n  claimctl proposals list.xlsx --multisig erd1… --gateway URL --contract erd1…"
)]
pub struct Proposals {
    /// The multisig safe
    #[arg(long, value_name = "ADDRESS")]
    multisig: Address,
    /// Only this action, which must then be the one that pays the list
    #[arg(long, value_name = "ID")]
    action: Option<u32>,
    /// The token that the list is to be paid in [default: each row's own, or whichever a proposal pays]
    #[arg(long, requires = "list")]
    token: Option<Token>,
    /// The list has this round's amounts, so a proposal pays just those
    #[arg(long, value_name = "NAME", requires = "list")]
    round: Option<String>,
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
    schedule: ScheduleArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

/// How a proposal compares with a list: what it proves, or why it is not for that list.
type Finding = std::result::Result<String, String>;

impl Proposals {
    pub fn run(self) -> Result<Output> {
        let contract = self.network.connect()?.sharing();
        let gateway = contract.gateway();
        let waiting = console::while_busy("Reading the safe", || {
            Safe::at(gateway, self.multisig)?.waiting(gateway, contract.address())
        })?;
        let shown: Vec<_> = (waiting.iter())
            .filter(|proposal| self.action.is_none_or(|id| id == proposal.id))
            .collect();
        if let Some(id) = self.action {
            require!(
                !shown.is_empty(),
                "action {id} does not wait in the safe, or is no call of this contract"
            );
        }

        let mut sections = Vec::new();
        let mut fitting = Vec::new();
        let mut keyed = Vec::new();
        let mut lists = self.list.as_ref().map(|args| Lists {
            contract: &contract,
            args,
            answers: Answers::new(Some(gateway)),
            token: self.token.as_ref(),
            schedule: self.schedule.given(),
            claim_type: self.claim_type,
            readings: BTreeMap::new(),
        });
        for proposal in shown {
            let call = &proposal.call;
            let mut section = delivery::proposal(gateway, contract.address(), proposal)?;
            if let Some((lists, payment)) = lists.as_mut().zip(call.payment()) {
                let finding = match lists.paid_by(call, &payment.token)? {
                    Ok(list) => {
                        let finding = compare(
                            &contract,
                            self.multisig,
                            call,
                            payment,
                            &list,
                            self.round.is_some(),
                        )?;
                        fitting.extend(finding.is_ok().then_some((proposal, list)));
                        finding
                    }
                    Err(cause) => Err(cause),
                };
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
        let parts = lists.map(|lists| lists.schedules()).unwrap_or_default();
        let failure = if self.list.is_some() && fitting.is_empty() {
            Some("no proposal here pays this list".to_owned())
        } else {
            second_payment(&contract, self.multisig, parts, &waiting, &fitting)?
        };
        delivery::warn_of_single_keys(&keyed);
        Ok(Output::default()
            .text("safe", self.multisig)
            .sections("proposals", sections)
            .failing(failure))
    }
}

/// Names the first of the `fitting` proposals that has a twin, and notes looser likenesses.
fn second_payment(
    contract: &Contract,
    safe: Address,
    parts: BTreeSet<(Timing, Token)>,
    waiting: &[Proposal],
    fitting: &[(&Proposal, Rc<List>)],
) -> Result<Option<String>> {
    let opens = fitting
        .iter()
        .any(|(proposal, _)| proposal.call.opening().is_some());
    if opens && (contract.gateway().network).crosses_shards(safe, contract.address()) {
        contract.await_crossing()?;
    }
    let twins = Twins::new(contract, safe, parts, BTreeSet::new());
    let mut told = BTreeSet::new();
    for (Proposal { id, call, .. }, list) in fitting {
        let others: Vec<_> = waiting.iter().filter(|other| other.id != *id).collect();
        match twins.find(&others, call, list)? {
            Likeness::Twin(it) => {
                return Ok(Some(format!(
                    "action {id} may pay the list a second time: {it}"
                )));
            }
            Likeness::Possible(it) if told.insert(it.clone()) => console::note(it),
            _ => {}
        }
    }
    Ok(None)
}

fn compare(
    contract: &Contract,
    safe: Address,
    call: &Call,
    payment: &Payment,
    list: &List,
    is_round: bool,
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
            let before = if is_round {
                Amount::ZERO
            } else {
                paid_in_for(contract, &escrow, list)?
            };
            (Amount::sum([before, payment.amount])?, escrow.locks)
        }
        _ => {
            return Ok(Err(
                "it neither reserves claims nor funds an escrow".to_owned()
            ));
        }
    };
    if paid != list.total() {
        let paid = unit.show(paid);
        let total = unit.show(list.total());
        let does = if is_round {
            "it pays"
        } else {
            "the escrow would have had"
        };
        return Ok(Err(format!(
            "{does} {paid}, and the list's total is {total}"
        )));
    }
    let is_root = |lock: &Lock| lock.scheme() == Scheme::Merkle;
    let roots: Vec<_> = locks.list.iter().filter(|lock| is_root(lock)).collect();
    if !roots.is_empty() {
        let own = MerkleTree::new(list.entitlements(Time::NEVER))?.lock();
        if roots.iter().any(|root| **root != own) {
            return Ok(Err("the total is right, but its Merkle root is of \
                           another list, or has an expiry"
                .to_owned()));
        }
    }
    // Only a root that every voucher must open holds the escrow to the list.
    Ok(Ok(
        if locks.list.len() - roots.len() < usize::from(locks.threshold) {
            "its Merkle root is this list's, row for row".to_owned()
        } else {
            "only the total can be checked: whoever opens its locks decides who is paid".to_owned()
        },
    ))
}
