// The calls that a recipient, or the maker of a link, sends.

import { addressBytes, type AddressLike, parseAddress } from "./address.js";
import type { Payment } from "./amount.js";
import { fromNumber } from "./bytes.js";
import { ClaimsError } from "./errors.js";
import type { Lock, QueueEntry } from "./escrow.js";
import { requireSeconds } from "./time.js";
import type { Voucher } from "./voucher.js";

export interface Call {
  name: string;
  args: Uint8Array[];
  payment?: Payment;
  /** Whom it pays, where that need not be the sender. A payout to another shard needs more gas. */
  payees?: string[];
  vouchers?: Voucher[];
}

export const CLAIM_TYPES = ["Reward", "Airdrop", "Allocation", "Royalty"] as const;
export type ClaimType = (typeof CLAIM_TYPES)[number];

/** The most payouts in one `harvestMany` or `release`. */
export const MAX_PAYOUTS = 32;

const count = (number: number) => fromNumber(BigInt(number));
const head = ({ escrow, total, expiry }: Voucher) => [escrow, total, expiry].map((it) => fromNumber(it));

/** Collects the sender's claims in the ledger: of one type, or all. */
export function claim(type?: ClaimType): Call {
  if (type !== undefined && !CLAIM_TYPES.includes(type)) {
    throw new ClaimsError("bad-value", `a claim type is one of ${CLAIM_TYPES.join(", ")}`);
  }
  return { name: "claim", args: type === undefined ? [] : [count(CLAIM_TYPES.indexOf(type))] };
}

/** For the voucher's recipient to send. */
export const harvest = (voucher: Voucher): Call => ({
  name: "harvest",
  args: [...head(voucher), ...voucher.proofs],
  vouchers: [voucher],
});

/** For the voucher's recipient to send. Pays `destination`. */
export const harvestTo = (destination: AddressLike, voucher: Voucher): Call => ({
  name: "harvestTo",
  args: [addressBytes(destination), ...harvest(voucher).args],
  payees: [parseAddress(destination)],
  vouchers: [voucher],
});

/** For anyone to send. Pays the recipient. */
export const harvestFor = (voucher: Voucher): Call => ({
  ...harvestTo(voucher.recipient, voucher),
  name: "harvestFor",
});

export const previewHarvest = (voucher: Voucher): Call => ({
  name: "previewHarvest",
  args: harvestFor(voucher).args,
});

/** For anyone to send. Pays each recipient; one bad voucher refuses all. */
export const harvestMany = (vouchers: Voucher[]): Call => ({
  name: "harvestMany",
  args: vouchers.flatMap((it) => [
    addressBytes(it.recipient),
    ...head(it),
    count(it.proofs.length),
    ...it.proofs,
  ]),
  payees: vouchers.map((voucher) => voucher.recipient),
  vouchers,
});

/** For anyone to send. Pays these entries, which are the front of the escrow's queue. */
export const release = (escrow: bigint, entries: QueueEntry[]): Call => ({
  name: "release",
  args: [fromNumber(escrow), count(entries.length)],
  payees: entries.map((entry) => entry.destination),
});

/** Opens a sealed escrow with no terms. By default every lock must open. */
export function openEscrow(
  payment: Payment,
  deadline: bigint,
  locks: Lock[],
  threshold = locks.length,
): Call {
  requireSeconds("deadline", deadline);
  const keys = locks.flatMap((lock) => [count(lock.scheme), lock.key]);
  return {
    name: "openEscrow",
    args: [fromNumber(deadline), count(threshold), count(locks.length), ...keys],
    payment,
  };
}

/** The term `StartsAt(1)`. It holds nobody up, and tells a sponsor to pay for one harvest only. */
const LINK_MARK = Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0, 1);

/** Opens the escrow of a claim link, with the lock from `newLinkKey`. */
export function openLink(payment: Payment, deadline: bigint, lock: Lock): Call {
  const call = openEscrow(payment, deadline, [lock]);
  return { ...call, args: [...call.args, LINK_MARK] };
}

/** The fewest calls by which `sender` harvests all of these vouchers. */
export function harvestAll(sender: AddressLike, vouchers: Voucher[]): Call[] {
  // Half the most, so that a call which pays across shards fits a transaction's gas with its margin.
  const size = MAX_PAYOUTS / 2;
  const [first, second] = vouchers;
  if (!first) return [];
  if (!second)
    return [sender && first.recipient === parseAddress(sender) ? harvest(first) : harvestFor(first)];
  return [harvestMany(vouchers.slice(0, size)), ...harvestAll(sender, vouchers.slice(size))];
}
