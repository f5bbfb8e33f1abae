// Showing how a claim ended, also one that was sent before a reload.

import {
  type ClaimResult,
  followClaim,
  type SentClaim,
  type Site,
  type Step,
  withSignal,
} from "mx-claims-client";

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
  if (isPaid) store(contract.address, { ...claim, isPaid });
  else if (result.status !== "unknown") store(contract.address, { ...claim, hashes: [] });
  const before = result.paid.length > 0 || result.status === "queued" ? state.items : undefined;
  const problem = claim.link && !state.link && !isPaid ? LINK_MISSING : state.problem;
  update({
    waiting: undefined,
    hashes: [],
    result: { ...result, since: claim.since },
    tokens,
    problem,
    stale: true,
  });
  await refresh(before);
}

/** A receipt is proven again, like any claim: the browser's storage says only where to look. */
export async function followStored(site: Site, stored: Stored): Promise<void> {
  const signal = begin();
  let claim = stored;
  const onStep = (waiting: Step) => {
    if (!claim.isPaid && !signal.aborted) update({ waiting, hashes: claim.hashes, result: undefined });
  };
  const onSent = (sent: SentClaim) => {
    claim = { ...claim, undelivered: sent.undelivered };
    store(site.contract.address, claim);
  };
  const patience = claim.isPaid ? 0 : claim.since + PATIENCE - Date.now();
  const following = followClaim(site.contract, claim, { patience, signal, onStep, onSent });
  const result = await following.catch(() => undefined);
  if (signal.aborted) return;
  if (result && (!claim.isPaid || result.status === "paid")) return showEnd(site, claim, result, signal);
  update({ waiting: undefined });
  await refresh();
}
