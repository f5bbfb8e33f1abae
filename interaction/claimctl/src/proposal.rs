//! Whether a proposal in a safe pays a list.

use claims_chain::{Call, Contract};
use claims_list::List;
use claims_voucher::{Address, Amount, Lock, MerkleTree, Payment, Result, Scheme, Time};

use crate::airdrop::paid_in_for;
use crate::reserve;

/// How a proposal compares with a list: what it proves, or why it is not for that list.
pub type Finding = std::result::Result<String, String>;

pub fn compare(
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
