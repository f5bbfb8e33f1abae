// Reading what is owed into the state, and keeping it fresh.

import { type Item, prepare, readOwed, readSponsor, type Site, withSignal } from "mx-claims-client";

import { show } from "./location";
import { explain, explainFault, sponsorRefusal } from "./problem";
import { begin, planOf, state, type State, update } from "./state";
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
    });
    show();
    refreshWhenDue(items);
    const late = async () => {
      const answer = await asking;
      if (!signal.aborted) update({ sponsor: answer, quote: undefined });
      await quote(signal);
    };
    await Promise.all([late(), nameNfts(site, unnamed.slice(NAMES_AT_ONCE), signal)]);
  } catch (error) {
    if (!signal.aborted) update({ items: undefined, fault: explainFault(error) });
  }
}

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
  const { declined, problem, quote: tried } = state;
  const mayHavePassed =
    problem === tried?.problem || [...declined.values()].some((it) => problem === sponsorRefusal(it));
  update({ declined: new Map(), problem: mayHavePassed ? undefined : problem });
  void refresh();
}

function refreshWhenDue(items: Item[]): void {
  const waits = items.flatMap(({ voucher, standing: { state: it, now } }) => {
    const renewal = state.settings?.vouchersFrom && voucher?.expiry && voucher.expiry > now;
    return [
      ...("at" in it && it.at > now ? [Number(it.at - now)] : []),
      ...(renewal ? [Number(voucher.expiry - RENEWAL - now)] : []),
    ];
  });
  if (waits.length === 0) return;
  const seconds = Math.max(SOONEST, Math.min(LATEST, ...waits));
  timer = setTimeout(() => (isIdle() ? refreshAnew() : refreshWhenDue(items)), seconds * 1000);
}
