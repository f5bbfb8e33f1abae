// What an address can take now, or why it can take nothing.

import { addressBytes, type AddressLike, parseAddress } from "./address.js";
import { EGLD, min } from "./amount.js";
import { fromNumber, Reader, toNumber, toText } from "./bytes.js";
import { MAX_PAYOUTS, previewHarvest } from "./calls.js";
import { type Contract, readTime, view } from "./contract.js";
import { hasCode } from "./errors.js";
import { type Escrow, type QueueEntry, readEscrow, readQueueUpTo } from "./escrow.js";
import { type Hold, readHold } from "./token.js";
import { nextUnlock, vestedAt } from "./vesting.js";
import type { Voucher } from "./voucher.js";

export type State =
  /** `delay` is the seconds that it would wait in the queue, being beyond a rate limit. */
  | { status: "ready"; amount: bigint; delay?: bigint }
  /** It waits in the queue. Once due, `release` with these `entries` pays it. */
  | { status: "queued"; amount: bigint; at: bigint; entries?: QueueEntry[] }
  /** For `ended` it is the latest that it can have been, since each later pause of the contract adds to it. */
  | { status: "not-started" | "not-vested" | "ended" | "expired"; at: bigint }
  /** `short`: the escrow holds too little. */
  | { status: "harvested" | "cancelled" | "capped" | "paused" | "short" | Hold }
  /** The contract would refuse the voucher, for example because a manager replaced the locks. */
  | { status: "invalid"; reason: string };

export interface Standing {
  state: State;
  token: string;
  nonce: bigint;
  total: bigint;
  /** What the address has had. Undefined for the ledger, which keeps no record of it. */
  harvested: bigint | undefined;
  /** The chain's time when this was read. */
  now: bigint;
  escrow?: Escrow;
  cap?: bigint | undefined;
}

export const readPaused = async (contract: Contract): Promise<boolean> =>
  toNumber(await view(contract, "isPaused")) !== 0n;

export async function readClaimToken(contract: Contract): Promise<string> {
  const id = toText(await view(contract, "viewTokenIdentifier"));
  return id === "EGLD" ? EGLD : id;
}

/** The address's claims in the ledger, summed. Undefined if it never had one. */
export async function readLedger(contract: Contract, owner: AddressLike): Promise<Standing | undefined> {
  const address = parseAddress(owner);
  const read = new Reader(await view(contract, "viewClaimWithDate", addressBytes(address)));
  const claims = read.rest(() => ({ amount: read.amount(), date: read.u64() }));
  if (claims.every(({ amount, date }) => amount === 0n && date === 0n)) return undefined;
  const [token, paused, now] = await Promise.all([
    readClaimToken(contract),
    readPaused(contract),
    readTime(contract),
  ]);
  const total = claims.reduce((sum, claim) => sum + claim.amount, 0n);
  let state: State = { status: "ready", amount: total };
  if (total === 0n) state = { status: "harvested" };
  else if (paused) state = { status: "paused" };
  else {
    const hold = await readHold(contract, address, token, 0n);
    if (hold) state = { status: hold };
  }
  return { state, token, nonce: 0n, total, harvested: undefined, now };
}

/** All that the contract knows about one recipient of an escrow. */
export interface Books {
  escrow: Escrow;
  now: bigint;
  paused: boolean;
  hold: Hold | undefined;
  /** With anything set aside. */
  harvested: bigint;
  setAside: bigint;
  cap: bigint | undefined;
  /** Up to the recipient's entry. */
  queue: QueueEntry[];
}

export const readHarvested = async (contract: Contract, id: bigint, recipient: string): Promise<bigint> =>
  toNumber(await view(contract, "getHarvested", fromNumber(id), addressBytes(recipient)));

export async function readBooks(contract: Contract, id: bigint, owner?: AddressLike): Promise<Books> {
  const recipient = owner === undefined ? undefined : parseAddress(owner);
  const [escrow, now, paused] = await Promise.all([
    readEscrow(contract, id),
    readTime(contract),
    readPaused(contract),
  ]);
  const blank = {
    escrow,
    now,
    paused,
    hold: undefined,
    harvested: 0n,
    setAside: 0n,
    cap: undefined,
    queue: [],
  };
  const holding = readHold(contract, recipient, escrow.token, escrow.nonce);
  if (recipient === undefined) return { ...blank, hold: await holding };
  const ask = (name: string) => view(contract, name, fromNumber(id), addressBytes(recipient));
  const [harvested, setAside, cap, queue, hold] = await Promise.all([
    readHarvested(contract, id, recipient),
    isOpen(blank) && !escrow.rateLimit ? 0n : ask("getSetAside").then(toNumber),
    escrow.manager === undefined ? undefined : ask("getCap").then(optionalAmount),
    readQueueUpTo(contract, escrow, recipient),
    holding,
  ]);
  return { ...blank, harvested, setAside, queue, hold, cap };
}

function optionalAmount(bytes: Uint8Array): bigint | undefined {
  if (bytes.length === 0) return undefined;
  const read = new Reader(bytes);
  return read.option(() => read.amount());
}

const isOpen = ({ escrow, now }: Books) => !escrow.cancelled && now < escrow.deadline;

/** Takes the proofs on trust. A reason that will last comes before one that will pass. */
export function standingOf(books: Books, { total, expiry }: { total: bigint; expiry: bigint }): Standing {
  const { escrow, now, cap, harvested, setAside, queue } = books;
  const { vesting, startsAt = 0n } = escrow;
  const due = (of: bigint) => min(vesting ? vestedAt(vesting, of, now) : of, cap ?? of) - harvested;
  const blocked: State | undefined = books.paused
    ? { status: "paused" }
    : books.hold && { status: books.hold };

  function state(): State {
    if (setAside > 0n) return blocked || { status: "ready", amount: setAside };
    const entry = queue.at(-1);
    if (entry && due(entry.total) > 0n) {
      const waiting = { status: "queued", amount: due(entry.total), at: entry.due } as const;
      if (now < entry.due || queue.length > MAX_PAYOUTS) return waiting;
      // A release pays what there is and drops the entry, so wait while more can still be paid in.
      const amount = min(waiting.amount, escrow.balance);
      const short = amount === 0n || (amount < waiting.amount && isOpen(books));
      return blocked || (short ? { status: "short" } : { ...waiting, amount, entries: queue });
    }
    if (harvested >= total) return { status: "harvested" };
    if (escrow.cancelled) return { status: "cancelled" };
    if (expiry !== 0n && expiry <= min(now, escrow.deadline)) return { status: "expired", at: expiry };
    if (now >= escrow.deadline) return { status: "ended", at: escrow.deadline };
    if (cap !== undefined && cap <= harvested) return { status: "capped" };
    const unlocks = (vesting && nextUnlock(vesting, total, harvested)) ?? 0n;
    if (now < startsAt && unlocks <= startsAt) return { status: "not-started", at: startsAt };
    if (now < unlocks) return { status: "not-vested", at: unlocks };
    return (
      blocked || (due(total) > escrow.balance ? { status: "short" } : { status: "ready", amount: due(total) })
    );
  }

  const { token, nonce } = escrow;
  return { state: state(), token, nonce, total, harvested: harvested - setAside, now, escrow, cap };
}

/** Where a voucher stands. It is `ready` only if the contract's own preview passes. */
export async function readVoucher(contract: Contract, voucher: Voucher): Promise<Standing> {
  const { name, args } = previewHarvest(voucher);
  for (let tries = 1; ; tries++) {
    const standing = standingOf(await readBooks(contract, voucher.escrow, voucher.recipient), voucher);
    if (standing.state.status !== "ready") return standing;
    try {
      const amount = toNumber(await view(contract, name, ...args));
      const delay = standing.escrow?.rateLimit?.delay ?? 0n;
      return { ...standing, state: amount > 0n ? { status: "ready", amount } : { ...standing.state, delay } };
    } catch (error) {
      if (!hasCode(error, "refused")) throw error;
      // The books and the preview can come from two nodes that are a block apart.
      if (tries === 3) return { ...standing, state: { status: "invalid", reason: error.reason } };
    }
  }
}

/** The contract opens the locks between these two kinds of refusal. */
const BEFORE_THE_LOCKS = /contract is paused|deadline has passed|is cancelled|has expired/;
const AFTER_THE_LOCKS =
  /has not started|already harvested|has vested|cap is reached|too little|already queued/;

/**
 * As `readVoucher`, for one that anybody may have made up. Its total counts only once the contract has
 * accepted its proofs, and until then is what the books show. Undefined if there is no such escrow.
 */
export async function readUntrusted(contract: Contract, voucher: Voucher): Promise<Standing | undefined> {
  const { name, args } = previewHarvest(voucher);
  const refusal = (error: unknown) => (hasCode(error, "refused") ? error.reason : Promise.reject(error));
  const [standing, setAside, reason] = await Promise.all([
    readVoucher(contract, voucher).catch(refusal),
    view(contract, "getSetAside", fromNumber(voucher.escrow), addressBytes(voucher.recipient)).catch(refusal),
    view(contract, name, ...args).then(() => undefined, refusal),
  ]);
  if (typeof standing === "string" || typeof setAside === "string") return undefined;
  const opens = reason === undefined || AFTER_THE_LOCKS.test(reason);
  // What is set aside is paid for any voucher at all.
  if (opens && toNumber(setAside) === 0n) return standing;
  const isRefuted = !opens && !BEFORE_THE_LOCKS.test(reason) && standing.state.status !== "queued";
  const state: State = isRefuted ? { status: "invalid", reason } : standing.state;
  return { ...standing, state, total: (standing.harvested ?? 0n) + ("amount" in state ? state.amount : 0n) };
}
