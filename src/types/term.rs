use multiversx_sc::{derive_imports::*, imports::*};

/// Later than any time in seconds (the year 5138), earlier than any in milliseconds since 1974.
pub const MAX_SECONDS: u64 = 100_000_000_000;

#[type_abi]
#[derive(TopEncode, TopDecode)]
pub enum Term<M: ManagedTypeApi> {
    /// May replace the locks, cap a recipient, extend the deadline, hand the role on, or cancel.
    Manager(ManagedAddress<M>),
    /// No harvest before this time, in Unix seconds.
    StartsAt(u64),
    Vesting(Vesting<M>),
    RateLimit(RateLimit<M>),
}

/// An escrow's terms, each at most once.
#[type_abi]
#[derive(NestedEncode, NestedDecode)]
pub struct Terms<M: ManagedTypeApi> {
    pub manager: Option<ManagedAddress<M>>,
    pub starts_at: Option<u64>,
    pub vesting: Option<Vesting<M>>,
    pub rate_limit: Option<RateLimit<M>>,
}

/// Times are Unix seconds, and a pause does not move them.
#[type_abi]
#[derive(NestedEncode)]
#[cfg_attr(not(target_arch = "wasm32"), derive(NestedDecode))]
pub struct Vesting<M: ManagedTypeApi> {
    /// The share, from 0 to 1, that unlocks at `start`: raw units, then a `u32` count of decimals,
    /// at most 18. The Python and JavaScript SDKs can't nest a decimal whose count is fixed.
    pub upfront: ManagedDecimal<M, NumDecimals>,
    /// The rest accrues evenly from here.
    pub start: u64,
    /// None of the rest unlocks before this; what has accrued by then unlocks at once.
    pub cliff: u64,
    /// Everything is unlocked from here on.
    pub end: u64,
    /// Seconds between unlocks, counted from `start`. 1 is linear.
    pub step: u64,
}

/// As derived, but inlined: returning these 40 bytes from a call would link 850 bytes of `memcpy`.
/// The derive stays for other targets, because the proxy's generator copies it from there.
#[cfg(target_arch = "wasm32")]
impl<M: ManagedTypeApi> NestedDecode for Vesting<M> {
    #[inline(always)]
    fn dep_decode_or_handle_err<I, H>(input: &mut I, handler: H) -> Result<Self, H::HandledErr>
    where
        I: codec::NestedDecodeInput,
        H: codec::DecodeErrorHandler,
    {
        Ok(Self {
            upfront: NestedDecode::dep_decode_or_handle_err(input, handler)?,
            start: NestedDecode::dep_decode_or_handle_err(input, handler)?,
            cliff: NestedDecode::dep_decode_or_handle_err(input, handler)?,
            end: NestedDecode::dep_decode_or_handle_err(input, handler)?,
            step: NestedDecode::dep_decode_or_handle_err(input, handler)?,
        })
    }
}

#[type_abi]
#[derive(NestedEncode, NestedDecode)]
pub struct RateLimit<M: ManagedTypeApi> {
    /// The most that is paid without delay in any span of `window` seconds. With 0, all waits.
    pub allowance: BigUint<M>,
    pub window: u64,
    /// Seconds that a harvest beyond the allowance waits in the queue.
    pub delay: u64,
}

/// What was paid without delay, in two batches. A payment joins the newer, which becomes the older
/// once the older has lapsed, so it counts for at least one window and less than two. Windows fixed
/// to the clock would let a thief take two allowances, one on each side of a boundary.
#[derive(NestedEncode, TopDecode)]
pub struct Usage<M: ManagedTypeApi> {
    pub(crate) older: BigUint<M>,
    pub(crate) older_lapses: u64,
    pub(crate) newer: BigUint<M>,
    pub(crate) newer_lapses: u64,
}
