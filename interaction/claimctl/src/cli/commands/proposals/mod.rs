//! `proposals`.

mod lists;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use claims_chain::{Contract, Proposal, Safe};
use claims_list::List;
use claims_voucher::{Address, ClaimType, Result, Timing, Token, require};
use clap::Args;

use self::lists::Lists;
use crate::airdrop::{Likeness, Twins};
use crate::cli::args::{ListArgs, NetworkArgs, ScheduleArgs};
use crate::cli::lookup::Answers;
use crate::cli::output::Output;
use crate::cli::{args, console, delivery};
use crate::proposal::compare;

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
