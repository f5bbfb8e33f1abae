//! Every message that the contract refuses a call with. Each call pays for each byte here.

// Upgrades
pub const NEWER_FORMAT: &str = "storage is of a newer format";
pub const ESCROWS_HOLD_FUNDS: &str = "escrows still hold funds";

// Any call
pub const ZERO_AMOUNT: &str = "amount is zero";
pub const ZERO_ADDRESS: &str = "address is zero";
pub const WRONG_TOKEN: &str = "wrong token";
pub const EMPTY_BATCH: &str = "batch is empty";
pub const BATCH_TOO_LARGE: &str = "batch is above the limit";
pub const TOO_SHORT: &str = "too short";
pub const PAGE_TOO_LARGE: &str = "page is above 100";

// Roles and pause
pub const MISSING_ROLE: &str = "caller lacks the role";
pub const OWNER_NEEDS_NO_ROLE: &str = "owner needs no role";
pub const ROLE_HELD: &str = "address has the role";
pub const ROLE_NOT_HELD: &str = "address lacks the role";
pub const TOO_MANY_PRIVILEGED: &str = "at most 2 privileged";
pub const PAUSED: &str = "contract is paused";
pub const NOT_PAUSED: &str = "contract is not paused";

// Payouts
pub const UNDELIVERABLE: &str = "payee is frozen or not payable";
pub const BAD_DESTINATION: &str = "payee is this contract or on the metachain";
pub const CANNOT_PROMISE: &str = "a contract in this shard can't pay another shard";
pub const NO_SURPLUS: &str = "no surplus";

// Ledger
pub const CLAIM_TOKEN_SET: &str = "claim token is already set";
pub const CLAIM_TOKEN_NOT_SET: &str = "claim token is not set";
pub const INVALID_TOKEN: &str = "invalid token id";
pub const SUM_DIFFERS: &str = "sum differs from payment";
pub const MORE_THAN_CLAIM: &str = "amount is above the claim";
pub const NOTHING_OWED: &str = "nothing is owed";
pub const BAD_BATCH_KEY: &str = "batch key must be 1 to 64 bytes";
pub const BATCH_KEY_USED: &str = "batch key was used";
pub const BAD_WIDTH: &str = "rows do not fit the width";

// Escrows
pub const UNKNOWN_ESCROW: &str = "unknown escrow";
pub const DEADLINE_PAST: &str = "deadline has passed";
pub const TIME_IN_MILLISECONDS: &str = "time must be in seconds, not milliseconds";
pub const DEADLINE_NOT_LATER: &str = "new deadline is not later";
pub const DEADLINE_NOT_REACHED: &str = "deadline is not reached";
pub const CANCELLED: &str = "escrow is cancelled";
pub const ESCROW_EMPTY: &str = "escrow is empty";
pub const ESCROW_SHORT: &str = "escrow holds too little";

// Vouchers and the queue
pub const NOT_STARTED: &str = "escrow has not started";
pub const VOUCHER_EXPIRED: &str = "voucher has expired";
pub const ALREADY_HARVESTED: &str = "voucher is already harvested";
pub const NOT_VESTED: &str = "nothing more has vested";
pub const CAP_REACHED: &str = "recipient's cap is reached";
pub const ALREADY_QUEUED: &str = "voucher is already queued";
pub const NOTHING_DUE: &str = "no queued entry is due";
pub const QUEUE_NOT_EMPTY: &str = "queue is not empty";

// Locks and proofs
pub const TOO_MANY_LOCKS: &str = "at most 10 locks";
pub const TOO_MANY_KEYS: &str = "at most 64 keys";
pub const BAD_THRESHOLD: &str = "impossible threshold";
pub const BAD_QUORUM: &str = "impossible quorum";
pub const BAD_KEY: &str = "key has the wrong length or form";
pub const WEAK_KEY: &str = "key opens without a secret";
pub const REPEATED_KEY: &str = "key is repeated";
pub const TOO_MANY_PROOFS: &str = "more proofs than locks";
pub const TOO_FEW_PROOFS: &str = "fewer proofs than the threshold";
pub const TOO_FEW_SIGNERS: &str = "fewer signers than the quorum";
pub const BAD_PROOF: &str = "proof has the wrong length or form";
pub const WRONG_PROOF: &str = "proof does not open the lock";
pub const BAD_VERIFIER: &str = "verifier must be a fixed contract in this shard";
pub const BAD_ANSWER: &str = "verifier's answer is malformed";

// Terms
pub const REPEATED_TERM: &str = "term is repeated";
pub const STARTS_TOO_LATE: &str = "start is not before the deadline";
pub const TOO_MANY_DECIMALS: &str = "at most 18 decimals";
pub const UPFRONT_ABOVE_ONE: &str = "upfront share is above 1";
pub const VESTING_OUT_OF_ORDER: &str = "vesting needs start <= cliff <= end < deadline";
pub const BAD_VESTING_STEP: &str = "vesting needs 0 < step <= end - start";
pub const BAD_RATE_LIMIT: &str = "rate limit needs 0 < delay <= window";
pub const ALLOWANCE_TOO_LARGE: &str = "allowance is above 32 bytes";
pub const RATE_LIMIT_NEEDS_MANAGER: &str = "rate limit needs a manager";
