//! Sharing a total out by weights.

use rayon::slice::ParallelSliceMut as _;
use ruint::aliases::{U256, U512};

use super::checked::Row;
use crate::{Amount, Result};

/// Replaces each row's weight, which is above zero, by its share of `total`.
///
/// The largest remainders get the odd base units. Among equals the address decides, so that a list
/// that was sorted anew is still the same payment, and a rerun knows it.
pub fn share_out(total: Amount, rows: &mut [Row]) -> Result<()> {
    let weights = U512::from(Amount::sum(rows.iter().map(|row| row.amount))?.0);
    let mut remainders = Vec::with_capacity(rows.len());
    let mut left = total.0;
    for (index, row) in rows.iter_mut().enumerate() {
        let (share, remainder) = (U512::from(total.0) * U512::from(row.amount.0)).div_rem(weights);
        row.amount = Amount(share.to());
        left -= row.amount.0;
        remainders.push((remainder.to::<U256>(), index));
    }
    remainders.par_sort_unstable_by_key(|(remainder, index)| {
        let row = &rows[*index];
        (std::cmp::Reverse(*remainder), row.address, row.claim_type)
    });
    for (_, index) in remainders.into_iter().take(left.saturating_to()) {
        rows[index].amount.0 += U256::ONE;
    }
    Ok(())
}
