export { type Abortable } from "./abort.js";
export {
  addressBytes,
  type AddressLike,
  addressOf,
  isContract,
  looksLikeHerotag,
  parseAddress,
} from "./address.js";
export { EGLD, formatAmount, parseAmount, type Payment } from "./amount.js";
export {
  type Call,
  claim,
  type ClaimType,
  harvest,
  harvestAll,
  harvestFor,
  harvestMany,
  harvestTo,
  openEscrow,
  openLink,
  release,
} from "./calls.js";
export {
  type ClaimResult,
  collect,
  type Collected,
  type CollectOptions,
  followClaim,
  type SentClaim,
  type Step,
  type Unsent,
  type Wallet,
} from "./collect.js";
export {
  connect,
  type ConnectOptions,
  type Contract,
  type Network,
  readTime,
  withSignal,
} from "./contract.js";
export { ed25519Signer, isSignatureOf } from "./ed25519.js";
export { eip712Lock, eip712Proof, eip712Signer, type EthereumProvider, typedData } from "./eip712.js";
export { ClaimsError, type ErrorCode, hasCode } from "./errors.js";
export { decodeEscrow, type Escrow, type Lock, type QueueEntry, readEscrow, Scheme } from "./escrow.js";
export { resolveHerotag } from "./herotag.js";
export { formatLink, type Link, looksLikeLink, newLinkKey, parseLink, readLink } from "./link.js";
export { type Outcome, outcomeOf, type Payout, type Receipt } from "./outcome.js";
export { endOf, type Item, type Owed, payable, readOwed } from "./owed.js";
export {
  type Assertion,
  createPasskey,
  type Passkey,
  passkeyLock,
  passkeyProof,
  passkeySigner,
} from "./passkey.js";
export { pemSigner } from "./pem.js";
export { type Plan, planClaim, type PlanOptions } from "./plan.js";
export { estimateFee, prepare, type Prepared } from "./prepare.js";
export { follow, type FollowOptions, readOutcome, send } from "./send.js";
export { ecdsaDigest, type EcdsaScheme, ecdsaSigner, walletSigner } from "./signers.js";
export { openSite, readSettings, readSiteVouchers, type Settings, type Site } from "./site.js";
export { askSponsor, readSponsor, type Sponsor, sponsorObjection, sponsorWait } from "./sponsor.js";
export {
  type Books,
  readBooks,
  readLedger,
  readVoucher,
  type Standing,
  standingOf,
  type State,
} from "./standing.js";
export { readNftName, readToken, type Token } from "./token.js";
export {
  buildTransaction,
  requireSame,
  type Sender,
  type Transaction,
  transactionHash,
} from "./transaction.js";
export { nextUnlock, schedule, type Unlock, vestedAt, type Vesting } from "./vesting.js";
export {
  type Entitlement,
  entitlementBytes,
  readScope,
  type Scope,
  type Signer,
  signVoucher,
  type Statement,
  type Voucher,
  voucherFromJson,
  type VoucherJson,
  voucherMessage,
  voucherText,
  voucherToJson,
} from "./voucher.js";
