// The service that pays fees. It is trusted for nothing: the chain says what became of its hash.

import { type Abortable, sleep } from "./abort.js";
import { type AddressLike, isContract, parseAddress } from "./address.js";
import { min } from "./amount.js";
import { ClaimsError, hasCode } from "./errors.js";
import { fetchJson } from "./http.js";
import { endOf, type Item } from "./owed.js";
import { vestedAt } from "./vesting.js";
import { type Voucher, voucherToJson } from "./voucher.js";

/** Escrow ids, with both ends. */
type Range = [bigint, bigint];

/** What a sponsor pays for at the moment. */
export interface Sponsor {
  escrows: Range[];
  /** Those that it turns away for a reason of its own, such as a spent budget. */
  closed: Range[];
  /** While its budget is low or spent, the seconds until that pays for any call again. */
  budgetBackIn: bigint | undefined;
  /** By token, the least that a harvest must pay, with 10¹⁸ for a whole token. */
  minPayouts: Map<string, bigint>;
  /** The same, for a token that it does not list. */
  minPayout: bigint;
  /** The least share of its voucher that a harvest must pay while that vests, with 10¹⁸ for all of it. */
  minShare: bigint;
  /** By escrow, the seconds that the recipient must still wait after their last harvest. */
  waits: Map<bigint, bigint>;
}

interface Health {
  ok: boolean;
  contract: string;
  escrows: [string, string][];
  turnedAway: Record<string, string | null>;
  budgetBackIn: number | null;
  minPayout: string;
  minPayouts: Record<string, string>;
  minShare: string;
  waits: Record<string, number> | null;
}

const HEALTH_PATIENCE = 20_000;
const HARVEST_PATIENCE = 60_000;
const TRIES = 4;
const BETWEEN_TRIES = 2_000;
const WHOLE = 10n ** 18n;
const FOUR_WEEKS = 28n * 86_400n;
/** The seconds that a voucher must still last for a sponsor to take it, with time to ask. */
const LAST_CALL = 90n;

const unanswered = (cause: string) => new ClaimsError("not-sponsored", `the sponsor ${cause}`, "no-answer");

/** Throws `not-sponsored` if it does not answer as a sponsor. One of another contract serves nothing. */
export async function readSponsor(
  url: string,
  contract: string,
  { recipient, signal }: Abortable & { recipient?: AddressLike | undefined } = {},
): Promise<Sponsor> {
  const query = recipient ? `?address=${parseAddress(recipient)}` : "";
  const { json } = await fetchJson(`${url}/health${query}`, {
    signal,
    patience: HEALTH_PATIENCE,
    unanswered,
  });
  try {
    const health = json as Health;
    const range = ([first = "", last = first]: string[]): Range => [BigInt(first), BigInt(last)];
    const escrows = health.escrows.map(range).filter(() => health.contract === contract);
    const turnedAway = Object.entries(health.turnedAway).filter(([, reason]) => reason);
    return {
      escrows,
      closed: health.ok ? turnedAway.map(([ids]) => range(ids.split("-"))) : escrows,
      budgetBackIn: health.budgetBackIn ? BigInt(health.budgetBackIn) : undefined,
      minPayouts: new Map(Object.entries(health.minPayouts).map(([id, least]) => [id, BigInt(least)])),
      minPayout: BigInt(health.minPayout),
      minShare: BigInt(health.minShare),
      waits: new Map(Object.entries(health.waits ?? {}).map(([id, wait]) => [BigInt(id), BigInt(wait)])),
    };
  } catch {
    throw unanswered("is down, or is something else");
  }
}

/** The code that the sponsor would refuse this item with, as far as that can be known without asking. */
export function sponsorObjection(sponsor: Sponsor, item: Item): string | undefined {
  const { state, escrow, now } = item.standing;
  const has = (ranges: Range[]) =>
    ranges.some(([from, to]) => escrow && from <= escrow.id && escrow.id <= to);
  if (!escrow || !has(sponsor.escrows)) return "not-served";
  if (state.status !== "ready") return "would-fail";
  if (state.delay !== undefined) return "would-queue";
  if (item.voucher && isContract(item.voucher.recipient)) return "unpayable";
  if (sponsor.waits.has(escrow.id)) return "too-soon";
  const payout = state.amount * 10n ** BigInt(18 - (item.token.decimals ?? 18));
  const minPayout = sponsor.minPayouts.get(escrow.token) ?? sponsor.minPayout;
  if (payout < minPayout || state.amount < leastVested(sponsor, item, state.amount)) return "too-small";
  if ((endOf(item) ?? now) <= now + LAST_CALL) return "too-late";
  if (!has(sponsor.closed)) return undefined;
  return sponsor.budgetBackIn ? "budget-spent" : "unavailable";
}

/**
 * The seconds until the sponsor's pause is over and its budget is back, if one of them stands in the way.
 * Undefined too if the item would have ended by then.
 */
export function sponsorWait(sponsor: Sponsor, item: Item): bigint | undefined {
  const { escrow, now } = item.standing;
  const objection = sponsorObjection(sponsor, item);
  if (!escrow || (objection !== "too-soon" && objection !== "budget-spent")) return undefined;
  const pause = sponsor.waits.get(escrow.id) ?? 0n;
  const budget = sponsor.budgetBackIn ?? 0n;
  const wait = pause > budget ? pause : budget;
  return now + wait + LAST_CALL < (endOf(item) ?? now) ? wait : undefined;
}

/** A share of the voucher, or four weeks' worth, or for a first harvest the upfront share. */
function leastVested({ minShare }: Sponsor, { standing }: Item, amount: bigint): bigint {
  const { escrow, total, now } = standing;
  const vesting = escrow?.vesting;
  if (!vesting || now >= vesting.end) return 0n;
  const upfront = vestedAt(vesting, total, vesting.start);
  if (upfront > 0n && amount >= vestedAt(vesting, total, now - 60n)) return upfront;
  return min((total * minShare) / WHOLE, ((total - upfront) * FOUR_WEEKS) / (vesting.end - vesting.start));
}

/**
 * Has the sponsor send the voucher, and returns the hash to follow. Otherwise it throws `not-sponsored`,
 * whose `reason` is the sponsor's code, or `no-answer`.
 */
export async function askSponsor(url: string, voucher: Voucher, { signal }: Abortable = {}): Promise<string> {
  const giveUp = Date.now() + HARVEST_PATIENCE;
  for (let tries = 1; ; tries++) {
    try {
      return await askOnce(url, voucher, signal);
    } catch (error) {
      const reason = hasCode(error, "not-sponsored") && error.reason;
      // Only the answer may have been lost. A repeat then gets the hash of the call that is under way.
      const mayPass = reason === "busy" || (reason === "no-answer" && Date.now() < giveUp);
      if (!mayPass || tries === TRIES) throw error;
    }
    await sleep(BETWEEN_TRIES, signal);
  }
}

async function askOnce(url: string, voucher: Voucher, signal: AbortSignal | undefined): Promise<string> {
  const options = { body: voucherToJson(voucher), signal, patience: HARVEST_PATIENCE, unanswered };
  const { ok, json } = await fetchJson(`${url}/harvest`, options);
  const { hash, error, message } = Object(json);
  if (ok && typeof hash === "string" && /^[\da-f]{64}$/.test(hash)) return hash;
  if (typeof error !== "string") throw unanswered("is down, or is something else");
  throw new ClaimsError("not-sponsored", `the sponsor refused: ${message ?? error}`, error);
}
