// Showing how a claim ended, also one that was sent before a reload.

import { type ClaimResult, followClaim, type Site, withSignal } from "mx-claims-client";

import { LINK_MISSING } from "./problem";
import { refresh } from "./refresh";
import { begin, state, update } from "./state";
import { store, type Stored } from "./stored";
import { inOrder, readTokens } from "./tokens";

const PATIENCE = 5 * 60_000;
/** Of the payments after these, only an unknown token is read before the receipt shows. */
const NAMED = 6;

export async function showEnd(
  { contract }: Site,
  claim: Stored,
  result: ClaimResult,
  signal: AbortSignal,
): Promise<void> {
  const { address } = claim;
  const paid = [...result.paid]
    .sort(inOrder)
    .filter((it, index) => index < NAMED || !state.tokens.has(it.token));
  const tokens = await readTokens(withSignal(contract, signal), state.tokens, paid, [address]).catch(
    () => state.tokens,
  );
  if (signal.aborted) return;
  const isPaid = result.status === "paid";
  if (result.status !== "unknown")
    store(contract.address, address, isPaid ? { ...claim, isPaid } : undefined);
  const before = result.paid.length > 0 || result.status === "queued" ? state.items : undefined;
  const problem = claim.link && !state.link && !isPaid ? LINK_MISSING : state.problem;
  update({ waiting: undefined, hashes: [], result, tokens, problem, stale: true });
  await refresh(before);
}

/** A receipt is proven again, like any claim: the browser's storage says only where to look. */
export async function followStored(site: Site, claim: Stored): Promise<void> {
  const signal = begin();
  if (!claim.isPaid) update({ waiting: "following", hashes: claim.hashes, result: undefined });
  const patience = claim.isPaid ? 0 : claim.since + PATIENCE - Date.now();
  const result = await followClaim(site.contract, claim, { patience, signal }).catch(() => undefined);
  if (signal.aborted) return;
  if (result && (!claim.isPaid || result.status === "paid")) return showEnd(site, claim, result, signal);
  update({ waiting: undefined });
  await refresh();
}
