// Reading what is owed into the state, and keeping it fresh.

import { prepare } from "mx-claims-client";

import { type Item, readItems, readTokens } from "./owed";
import { explain, explainFault } from "./problem";
import { readServed } from "./sponsor";
import { begin, planOf, state, update } from "./state";

const STALE_TRIES = 5;
const STALE_PAUSE = 1_000;
/** In seconds: the least between two reads that nobody asked for, and the most that a timer waits. */
const [SOONEST, LATEST] = [15, 3600];

let timer: ReturnType<typeof setTimeout> | undefined;

const progress = (items: Item[]) =>
  items.map(({ standing: { harvested, total, state: now } }) => `${harvested ?? total} ${now.status}`).join();

/** After a payment, pass the items from `before` it: the gateway's next node may be a block behind. */
export async function refresh(before?: Item[]): Promise<void> {
  const { site, address, link } = state;
  const current = begin();
  clearTimeout(timer);
  if (!site || !(address ?? link)) return;
  try {
    const asked = readServed(site.settings.sponsor, site.contract.address);
    let items = await readItems(site, address, link);
    for (let tries = 0; before && progress(items) === progress(before) && tries < STALE_TRIES; tries++) {
      await new Promise((resolve) => setTimeout(resolve, STALE_PAUSE));
      items = await readItems(site, address, link);
    }
    const tokens = await readTokens(
      site.contract,
      state.tokens,
      items.map((item) => item.standing.token),
    );
    const served = await asked;
    if (!current()) return;
    update({ items, tokens, served, stale: false, fault: undefined, quote: undefined });
    refreshWhenDue(items);
  } catch (error) {
    if (current()) update({ items: undefined, fault: explainFault(error) });
    return;
  }
  await quote(current).catch((error) => current() && update({ problem: explain(error) }));
}

/** Tries the wallet's share of the plan, so that its fee is known and a press opens the wallet at once. */
export async function quote(current: () => boolean): Promise<void> {
  const { site, address, wallet } = state;
  if (!site || !address || !wallet) return;
  const { calls } = planOf(state, address);
  if (calls.length === 0) return;
  const prepared = await prepare(site.contract, wallet.address, calls);
  if (current()) update({ quote: { ...prepared, time: Date.now() } });
}

function refreshWhenDue(items: Item[]): void {
  const waits = items.flatMap(({ standing: { state: it, now } }) =>
    "at" in it && it.at > now ? [Number(it.at - now)] : [],
  );
  if (waits.length === 0) return;
  const seconds = Math.max(SOONEST, Math.min(LATEST, ...waits));
  timer = setTimeout(() => (state.waiting ? refreshWhenDue(items) : void refresh()), seconds * 1000);
}
