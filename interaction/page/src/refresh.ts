// Reading what is owed into the state, and keeping it fresh.

import {
  endOf,
  type Item,
  nextUnlock,
  payable,
  prepare,
  readOwed,
  readSponsor,
  type Site,
  vestedAt,
  withSignal,
} from "mx-claims-client";

import { show } from "./location";
import { explain, explainFault, sponsorRefusal } from "./problem";
import { begin, freeAgainIn, planOf, state, type State, update } from "./state";
import { type Asset, inOrder, isNft, keyOf, MOST_NAMES, readTokens, withTokensOf } from "./tokens";

const STALE_TRIES = 5;
const STALE_PAUSE = 1_000;
/** Milliseconds for which the sponsor may hold up a screen that is otherwise ready. */
const SPONSOR_GRACE = 2_500;
/** In seconds: the least between two reads that nobody asked for, and the most that a timer waits. */
const [SOONEST, LATEST] = [15, 3600];
/** A back end's voucher is fetched anew this many seconds before it expires. */
const RENEWAL = 120n;
const NAMES_AT_ONCE = 6;
/** Milliseconds after which a receipt makes way for anything new that can be claimed. */
const RECEIPT_LASTS = 10 * 60_000;

let timer: ReturnType<typeof setTimeout> | undefined;

const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

const progress = (items: Item[]) =>
  items.map(({ standing: { harvested, total, state: now } }) => `${harvested ?? total} ${now.status}`).join();

/** After a payment, pass the items from `before` it: the gateway's next node may be a block behind. */
export async function refresh(before?: Item[]): Promise<void> {
  const { site, address, link } = state;
  const signal = begin();
  clearTimeout(timer);
  if (!site || !(address ?? link)) return;
  const { sponsor: url, contract } = site.settings;
  const asking: Promise<State["sponsor"]> = url
    ? readSponsor(url, contract, { recipient: address, signal }).catch(() => "no-answer")
    : Promise.resolve(undefined);
  try {
    let { items, missing } = await readOwed(site, address, { link, signal });
    for (let tries = 0; before && progress(items) === progress(before) && tries < STALE_TRIES; tries++) {
      await pause(STALE_PAUSE);
      ({ items, missing } = await readOwed(site, address, { link, signal }));
    }
    update({ tokens: withTokensOf(state.tokens, items) });
    const unnamed = unnamedNfts(items);
    // Only the first few names hold up the screen.
    const [sponsor] = await Promise.all([
      Promise.race([asking, pause(SPONSOR_GRACE).then(() => "slow" as const)]),
      nameNfts(site, unnamed.slice(0, NAMES_AT_ONCE), signal),
    ]);
    if (signal.aborted) return;
    update({
      items,
      missing: missing && explain(missing),
      sponsor,
      stale: false,
      fault: undefined,
      quote: undefined,
      ...withoutWhatHasPassed(items),
    });
    show();
    refreshWhenDue();
    const late = async () => {
      const answer = await asking;
      if (signal.aborted) return;
      update({ sponsor: answer, quote: undefined });
      refreshWhenDue();
      await quote(signal);
    };
    await Promise.all([late(), nameNfts(site, unnamed.slice(NAMES_AT_ONCE), signal)]);
  } catch (error) {
    if (!signal.aborted) update({ items: undefined, fault: explainFault(error) });
  }
}

/** An old receipt must not hide a new button, and a sponsor's refusal is void once the tokens have come. */
function withoutWhatHasPassed(items: Item[]): Partial<State> {
  const { result, declined, problem } = state;
  const ready = items.filter((item) => payable([item]).length > 0);
  const isOld = result?.status === "paid" && Date.now() - result.since > RECEIPT_LASTS;
  const isVoid = isSponsorsRefusal(problem) && !ready.some((item) => declined.has(item.standing.escrow?.id));
  return {
    ...(isOld && ready.length > 0 && { result: undefined }),
    ...(isVoid && { problem: undefined, choosingWallet: false }),
  };
}

const isSponsorsRefusal = (problem: string | undefined): boolean =>
  [...state.declined.values()].some((code) => problem === sponsorRefusal(code));

const unnamedNfts = (items: Item[]): Asset[] =>
  items
    .map((it) => it.standing)
    .filter((it) => isNft(it, state.tokens))
    .sort(inOrder)
    .slice(0, MOST_NAMES)
    .filter((it) => !state.tokens.has(keyOf(it)));

async function nameNfts({ contract }: Site, nfts: Asset[], signal: AbortSignal): Promise<void> {
  const holders = state.address ? [contract.address, state.address] : [contract.address];
  for (let start = 0; start < nfts.length && !signal.aborted; start += NAMES_AT_ONCE) {
    const some = nfts.slice(start, start + NAMES_AT_ONCE);
    const named = await readTokens(withSignal(contract, signal), state.tokens, some, holders);
    update({ tokens: new Map([...state.tokens, ...named]) });
  }
}

/** Tries the wallet's share of the plan, so that its fee is known, and so is a wallet that can't pay it. */
async function quote(signal: AbortSignal): Promise<void> {
  const { site, address, wallet } = state;
  const calls = address ? planOf(state, address).calls : [];
  if (!site || !wallet || calls.length === 0) return;
  const tried = await prepare(withSignal(site.contract, signal), wallet.address, calls).then(
    ({ fee }) => ({ fee }),
    (error) => ({ problem: explain(error) }),
  );
  if (!signal.aborted) update({ quote: tried });
}

export const isIdle = (): boolean => !state.waiting && !state.prompt;

/** Also forgets what the sponsor or a trial has refused, since that may have passed. */
export function refreshAnew(): void {
  const { problem, quote: tried } = state;
  const mayHavePassed = problem === tried?.problem || isSponsorsRefusal(problem);
  update({ declined: new Map(), problem: mayHavePassed ? undefined : problem });
  void refresh();
}

/** The chain's times at which what is shown of an item stops being true. Some may be past. */
function changesOf(item: Item): (bigint | undefined)[] {
  const { state: itemState, escrow, total, now } = item.standing;
  if (itemState.status === "harvested") return [];
  const vesting = escrow?.vesting;
  const end = endOf(item);
  const isOpen = end !== undefined && now < end && !escrow?.cancelled;
  const expiry = state.settings?.vouchersFrom ? item.voucher?.expiry : undefined;
  const sponsorWait = freeAgainIn(state, item);
  const soon = now + 1n;
  return [
    "at" in itemState ? itemState.at : undefined,
    isOpen ? end : undefined,
    isOpen && vesting ? nextUnlock(vesting, total, vestedAt(vesting, total, now)) : undefined,
    expiry && expiry > now ? (expiry - RENEWAL > now ? expiry - RENEWAL : soon) : undefined,
    sponsorWait && now + sponsorWait,
    // The sponsor's answer may have been lost, with the tokens on their way.
    state.declined.get(escrow?.id) === "no-answer" ? soon : undefined,
  ];
}

function refreshWhenDue(): void {
  clearTimeout(timer);
  const waits = (state.items ?? [])
    .flatMap((item) => changesOf(item).map((time) => Number((time ?? 0n) - item.standing.now)))
    .filter((wait) => wait > 0);
  if (waits.length === 0) return;
  const seconds = Math.max(SOONEST, Math.min(LATEST, ...waits));
  // A hidden tab is read again when it is shown.
  timer = setTimeout(() => (isIdle() && !document.hidden ? refreshAnew() : refreshWhenDue()), seconds * 1000);
}
