//! Refusing a call from code outside the contract's traits.

use multiversx_sc::{contract_base::ErrorHelper, imports::*};

use crate::errors::*;

/// Aborts the call with `message`.
#[inline(never)]
pub fn refuse<M: ManagedTypeApi>(message: &'static str) -> ! {
    ErrorHelper::<M>::signal_error_with_message(message)
}

/// `require!` without a trait.
#[inline(always)]
pub fn ensure<M: ManagedTypeApi>(condition: bool, message: &'static str) {
    if !condition {
        refuse::<M>(message)
    }
}

/// Smaller in wasm than `ManagedAddress::is_zero`.
pub fn is_zero<M: ManagedTypeApi>(address: &ManagedAddress<M>) -> bool {
    *address == ManagedAddress::zero()
}

/// Part of a buffer whose length has been checked.
pub fn slice<M: ManagedTypeApi>(
    bytes: &ManagedBuffer<M>,
    start: usize,
    length: usize,
) -> ManagedBuffer<M> {
    bytes
        .copy_slice(start, length)
        .unwrap_or_else(|| refuse::<M>(TOO_SHORT))
}
