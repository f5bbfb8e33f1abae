// Following a claim's transactions to their end, and saying truly how it went.

import { follow, type Outcome } from "mx-claims-client";

import { show } from "./location";
import { readTokens, type Site, sums } from "./owed";
import { type Pending, savePending } from "./pending";
import { refresh } from "./refresh";
import { begin, type Result, state, update } from "./state";

const PATIENCE = 5 * 60_000;
const WORST_FIRST = ["lost", "unknown", "bounced", "failed", "queued", "paid"] as const;

/** Hashes whose end has been shown. A sponsor may hand one out again before it has seen that end. */
export const finished = new Set<string>();

function resultOf(outcomes: Outcome[], { address, payees, hashes }: Pending): Result {
  const ours = (outcome: Outcome) =>
    "paid" in outcome ? outcome.paid.filter(({ to }) => payees.includes(to)) : [];
  const statuses = outcomes.map((outcome) => {
    if (outcome.status === "bounced" && !outcome.stillOwed) return "lost";
    // A release also pays those ahead in the queue. Somebody else's end proves nothing about this one.
    const isAnothers = outcome.status === "bounced" && !outcome.owedTo.includes(address);
    const status = isAnothers ? "paid" : outcome.status;
    return status === "opened" || (status === "paid" && ours(outcome).length === 0) ? "unknown" : status;
  });
  return {
    status: WORST_FIRST.find((status) => statuses.includes(status)) ?? "unknown",
    paid: sums(outcomes.flatMap(ours)),
    reason: outcomes.map((outcome) => ("reason" in outcome ? outcome.reason : undefined)).find(Boolean),
    hashes,
  };
}

export async function followPending({ contract }: Site, pending: Pending): Promise<void> {
  const current = begin();
  update({ waiting: "network", hashes: pending.hashes, result: undefined });
  const patience = pending.since + PATIENCE - Date.now();
  const outcomes = await Promise.all(pending.hashes.map((hash) => follow(contract, hash, { patience })));
  const result = resultOf(outcomes, pending);
  const ids = result.paid.map(({ token }) => token);
  const tokens = await readTokens(contract, state.tokens, ids).catch(() => state.tokens);
  if (!current()) return;
  if (result.status !== "unknown") {
    savePending(contract.address, undefined);
    for (const hash of pending.hashes) finished.add(hash);
  }
  const before = result.paid.length > 0 || result.status === "queued" ? state.items : undefined;
  if (result.status === "paid") show(pending.address, false);
  update({ waiting: undefined, hashes: [], result, tokens, stale: true });
  await refresh(before);
}
