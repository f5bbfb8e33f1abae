//! What a command prints when its calls have run, or wait for someone's signature.

use std::path::PathBuf;

use claims_chain::{
    Call, Contract, Delivery, Fees, Gateway, Prepared, Proposal, Receipt, Transaction, Wallet,
};
use claims_voucher::{Address, Result, invalid};

use super::console;
use super::output::Output;

/// The most characters of call data that are shown as text.
const DATA_SHOWN: usize = 400;

/// `sent` gives the output for calls that ran. Those that wait have the same output in every command.
pub fn output(
    wallet: &Wallet,
    prepared: &Prepared,
    delivery: Delivery,
    sent: impl FnOnce(Vec<Receipt>) -> Result<Output>,
) -> Result<Output> {
    match delivery {
        Delivery::Sent(receipts) => sent(receipts),
        Delivery::Written(paths) => written(&paths, &prepared.transactions),
        Delivery::Proposed(receipts) => proposed(wallet, prepared, receipts),
    }
}

/// The receipt of a command's one call. It fails unless that succeeded.
pub fn succeeded(mut receipts: Vec<Receipt>) -> Result<Receipt> {
    let receipt = receipts.pop().ok_or_else(|| invalid!("nothing was sent"))?;
    receipt.require_success()
}

pub fn written(paths: &[PathBuf], transactions: &[Transaction]) -> Result<Output> {
    let names: Vec<_> = paths
        .iter()
        .map(|path| path.display().to_string())
        .collect();
    console::note(
        "nothing was sent: sign each file with `mxpy tx sign --infile FILE --outfile SIGNED`, \
         then run `claimctl send SIGNED…`",
    );
    let first = transactions.first();
    Ok(Output::default()
        .lines("unsigned", &names)
        .optional("sender", first.map(Transaction::sender), Output::text)
        .optional("nonce", first.map(Transaction::nonce), Output::number)
        .fee(Fees::of(transactions).expected))
}

/// Shows each proposal as the safe holds it, which is what its other signers will see.
fn proposed(wallet: &Wallet, prepared: &Prepared, receipts: Vec<Receipt>) -> Result<Output> {
    if !prepared.waiting.is_empty() {
        let waiting = console::counted(prepared.waiting.len(), "proposal");
        console::note(format_args!(
            "the safe has {waiting} for this already, so none of that was proposed again"
        ));
    }
    let gateway = wallet.contract().gateway();
    let contract = wallet.contract().address();
    let mut sections = Vec::new();
    let mut all = Vec::from_iter(prepared.waiting.values().cloned());
    for waiting in prepared.waiting.values() {
        sections.push(proposal(gateway, contract, waiting)?.json_only("transaction", None::<&str>));
    }
    for receipt in receipts {
        let receipt = receipt.require_success()?;
        let output = match wallet.proposal_of(&receipt)? {
            (_, Some(made)) => proposal(gateway, contract, all.push_mut(made))?,
            (id, None) => Output::default()
                .number("action", id)
                .text("does", "nothing more: it was performed or discarded"),
        };
        sections.push(output.receipt(&receipt));
    }
    // A gateway's failure must not hide that the proposals were made.
    all.retain(|proposal| opens_with_one_key(wallet.contract(), &proposal.call).unwrap_or(false));
    warn_of_single_keys(&Vec::from_iter(all.iter().map(|proposal| proposal.id)));
    console::note(
        "nothing has moved yet: the board must sign each action, and one of them perform it with \
         its `gas to perform`. A safe's app may offer less, which uses the action up, and may \
         hide the arguments, which `claimctl proposals` shows",
    );
    Ok(Output::default()
        .text("safe", wallet.address())
        .sections("proposals", sections))
}

pub fn proposal(gateway: &Gateway, contract: Address, proposal: &Proposal) -> Result<Output> {
    let call = &proposal.call;
    let pays = call.payment().map(|payment| {
        let unit = gateway.denomination(&payment.token);
        unit.map(|unit| (payment.amount, unit))
    });
    let data = call.data();
    let shown = match data.len() {
        ..=DATA_SHOWN => data.clone(),
        length => format!("{}… ({length} characters)", &data[..DATA_SHOWN / 2]),
    };
    Ok(Output::default()
        .number("action", proposal.id)
        .text("does", call.describe(gateway, contract)?)
        .text("to", contract)
        .optional("pays", pays.transpose()?, |output, key, (amount, unit)| {
            output.token(&unit).amount(key, amount, &unit)
        })
        .field("data", shown, data)
        .number("gas_to_perform", proposal.gas_to_perform()))
}

/// Whether one person could take the tokens of the escrow that the call opens, funds or gives new locks:
/// by its signer key, or as its manager.
pub fn opens_with_one_key(contract: &Contract, call: &Call) -> Result<bool> {
    let (locks, manager) = match call.funded_escrow() {
        Some(id) => contract
            .escrow(id)
            .map(|escrow| (Some(escrow.locks), escrow.terms.manager))?,
        None => (
            call.new_locks(),
            call.opening().and_then(|opening| opening.terms.manager),
        ),
    };
    Ok(locks.is_some_and(|locks| locks.opens_with_one_key())
        || manager.is_some_and(|manager| !manager.is_contract()))
}

/// Tells a safe's members when a proposal would let one person take tokens without them.
pub fn warn_of_single_keys(actions: &[u32]) {
    let ids: Vec<_> = actions.iter().map(u32::to_string).collect();
    if !ids.is_empty() {
        console::warn(format_args!(
            "one key, a signer's or the manager's, is enough to open the escrow of action {}. \
             Whoever has that key can take all of it, without the safe's members. An airdrop with \
             --scheme merkle that the safe manages has no such key",
            ids.join(", ")
        ));
    }
}
