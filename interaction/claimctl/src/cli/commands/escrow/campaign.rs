//! One action on every escrow of a campaign. An escrow that refuses it holds up no other, and fails the command.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use claims_chain::{Call, Contract, Escrow, QUIETLY, Receipt, Session, Wallet, ask_each};
use claims_voucher::{Address, Amount, Denomination, ErrorKind, Result, invalid, require};

use super::action::{Action, left_unpaid};
use crate::airdrop::Overview;
use crate::cli::args::WalletArgs;
use crate::cli::output::Output;
use crate::cli::{console, delivery};
use crate::escrow_ids::in_ranges;
use crate::issued::IssuedVouchers;

/// The most different lines that a question or a failure shows.
const LINES: usize = 20;

struct Step {
    escrow: Escrow,
    unit: Denomination,
    call: Call,
    what: String,
}

/// Escrows by what is said of them.
#[derive(Default)]
struct Remarks(BTreeMap<String, Vec<u64>>);

impl Remarks {
    fn add(&mut self, id: u64, text: impl ToString) {
        self.0.entry(text.to_string()).or_default().push(id);
    }

    fn lines(&self) -> Vec<String> {
        let mut all = Vec::from_iter(&self.0);
        all.sort_by_key(|(_, ids)| ids[0]);
        let line = |(text, ids): &(&String, &Vec<u64>)| {
            format!(
                "{} {}: {text}",
                if ids.len() == 1 { "escrow" } else { "escrows" },
                in_ranges(ids.iter().copied())
            )
        };
        let rest = all
            .iter()
            .skip(LINES)
            .flat_map(|(_, ids)| ids.iter().copied());
        let rest = (all.len() > LINES).then(|| format!("and likewise escrows {}", in_ranges(rest)));
        all.iter().take(LINES).map(line).chain(rest).collect()
    }

    /// `unopened` is how many of the campaign's escrows were approved, and have not opened yet.
    fn failure(&self, unopened: usize) -> Option<String> {
        let mut lines = self.lines();
        if unopened > 0 {
            lines.push(format!(
                "{unopened} of the campaign's escrows have not opened yet: run this again once \
                 they have"
            ));
        }
        (!lines.is_empty()).then(|| format!("it was not done everywhere\n  {}", lines.join("\n  ")))
    }
}

pub fn send(
    session: &mut Session,
    contract: &Contract,
    args: &WalletArgs,
    folder: &Path,
    action: &Action,
) -> Result<Output> {
    let overview = Overview::up_to_date(contract, folder)?;
    let wallet = args.open(contract)?;
    let ids = match action {
        Action::Cap(recipient, amount) => with_a_voucher(&overview, *recipient, amount.is_zero())?,
        _ => overview.ids(),
    };
    let files = BTreeMap::from_iter(overview.issued().cloned());
    let mut skipped = Remarks::default();
    let mut failed = Remarks::default();
    let mut steps = plan(&wallet, &ids, &files, action, &mut skipped, &mut failed)?;
    let calls = |steps: &[Step]| Vec::from_iter(steps.iter().map(|step| step.call.clone()));
    let prepared = match args.prepare(session, &wallet, &calls(&steps)) {
        Err(error) if steps.len() > 1 && error.kind == ErrorKind::Refused => {
            let before = steps.len();
            drop_refused(&wallet, &mut steps, &mut failed)?;
            if steps.is_empty() || steps.len() == before {
                return Err(error);
            }
            args.prepare(session, &wallet, &calls(&steps))?
        }
        prepared => prepared?,
    };
    let mut what = Remarks::default();
    for step in &steps {
        what.add(step.escrow.id, &step.what);
    }
    let what = Vec::from_iter(what.lines().iter().map(|line| console::sentence(line)));
    args.approve(&wallet, &prepared, &what.join("\n"))?;
    let output = if steps.is_empty() {
        outcome(contract, &[], &mut failed)?
    } else {
        let delivered = args.deliver(session, &wallet, &prepared)?;
        delivery::output(&wallet, &prepared, delivered, |receipts| {
            outcome(
                contract,
                &Vec::from_iter(steps.iter().zip(receipts)),
                &mut failed,
            )
        })?
    };
    if matches!(action, Action::SetLocks(_)) {
        console::note(format_args!(
            "the vouchers and the site need the new key: put it in place of {}, and run the last \
             `claimctl airdrop` again",
            folder.join("signer.pem").display()
        ));
    }
    Ok(output
        .lines("skipped", &skipped.lines())
        .failing(failed.failure(overview.unopened)))
}

/// A cap is in one escrow's token, so only zero means the same in several.
fn with_a_voucher(overview: &Overview, recipient: Address, is_zero: bool) -> Result<Vec<u64>> {
    let mut ids = Vec::new();
    for (id, file) in overview.issued() {
        let issued = IssuedVouchers::read(std::slice::from_ref(file), QUIETLY)?;
        ids.extend(issued.total(recipient).map(|_| *id));
    }
    require!(
        !ids.is_empty(),
        "{recipient} has no voucher in this campaign"
    );
    if ids.len() > 1 && !is_zero {
        return Err(invalid!(
            "{recipient} has vouchers in the escrows {}: cap each by its id, or revoke all with \
             --amount 0",
            in_ranges(ids)
        ));
    }
    Ok(ids)
}

fn plan(
    wallet: &Wallet,
    ids: &[u64],
    files: &BTreeMap<u64, PathBuf>,
    action: &Action,
    skipped: &mut Remarks,
    failed: &mut Remarks,
) -> Result<Vec<Step>> {
    let contract = wallet.contract();
    let mut steps = Vec::new();
    let escrows = ask_each(ids, "", QUIETLY, |id| contract.escrow(*id))?;
    let now = contract.now()?;
    for escrow in escrows {
        let id = escrow.id;
        let manager = escrow.terms.manager;
        if let Some(reason) = action.needless(&escrow, now) {
            skipped.add(id, reason);
        } else if action.is_the_managers() && manager != Some(wallet.address()) {
            failed.add(
                id,
                manager.map_or("there is no manager".to_owned(), |it| {
                    format!("the manager is {it}")
                }),
            );
        } else if matches!(action, Action::Refund(_)) && escrow.is_open(now) {
            failed.add(
                id,
                format_args!("open until {}, and can be refunded then", escrow.deadline),
            );
        } else {
            let unit = contract.gateway().denomination(&escrow.token)?;
            let (call, what) = action.call(
                contract,
                &escrow,
                &unit,
                files.get(&id).map(PathBuf::as_path),
            )?;
            steps.push(Step {
                escrow,
                unit,
                call,
                what,
            });
        }
    }
    Ok(steps)
}

fn drop_refused(wallet: &Wallet, steps: &mut Vec<Step>, failed: &mut Remarks) -> Result<()> {
    let refusals = ask_each(steps, "", QUIETLY, |step| {
        match wallet.prepare(std::slice::from_ref(&step.call)) {
            Ok(_) => Ok(None),
            Err(refusal) if refusal.is_refusal() => Ok(Some(refusal.error)),
            Err(failure) => Err(failure.error),
        }
    })?;
    let mut refusals = refusals.into_iter();
    steps.retain(|step| {
        refusals
            .next()
            .flatten()
            .map(|cause| failed.add(step.escrow.id, cause))
            .is_none()
    });
    Ok(())
}

fn outcome(
    contract: &Contract,
    ended: &[(&Step, Receipt)],
    failed: &mut Remarks,
) -> Result<Output> {
    let mut done = Vec::new();
    let mut paid = Vec::new();
    for (Step { escrow, unit, .. }, receipt) in ended {
        if let Err(cause) = receipt.clone().require_success() {
            failed.add(escrow.id, cause);
            continue;
        }
        done.push(escrow.id);
        if let Some(cause) = left_unpaid(contract, escrow, receipt) {
            failed.add(escrow.id, cause);
        }
        paid.push((unit, receipt.paid(contract.address())?));
    }
    paid.retain(|(_, amount)| *amount > Amount::ZERO);
    let hashes = Vec::from_iter(ended.iter().map(|(_, it)| it.hash()));
    Ok(Output::default()
        .escrows(done)
        .paid_by_token(&paid)?
        .number("transactions", hashes.len())
        .json_only("hashes", hashes)
        .fee(Amount::sum(ended.iter().map(|(_, it)| it.fee()))?))
}
