// The service that pays the fee. It is trusted for nothing: the chain says what became of its hash.

import { type Voucher, voucherToJson } from "mx-claims-client";

/** Ranges of escrow ids, with both ends. */
export type Served = [bigint, bigint][];

const HEALTH_PATIENCE = 5_000;
const HARVEST_PATIENCE = 60_000;
const BUSY_TRIES = 4;
const BUSY_PAUSE = 2_000;

/** Nothing, if it is down or pays for another contract. */
export async function readServed(url: string | null, contract: string): Promise<Served> {
  if (!url) return [];
  try {
    const response = await fetch(`${url}/health`, { signal: AbortSignal.timeout(HEALTH_PATIENCE) });
    const health: { ok: boolean; contract: string; escrows: [string, string][] } = await response.json();
    if (!health.ok || health.contract !== contract) return [];
    return health.escrows.map(([first, last]) => [BigInt(first), BigInt(last)]);
  } catch {
    return [];
  }
}

/** The hash of its transaction, or its code for why there is none. */
export async function askSponsor(
  url: string,
  voucher: Voucher,
): Promise<{ hash: string } | { error: string }> {
  try {
    for (let tries = 1; ; tries++) {
      const response = await fetch(`${url}/harvest`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(voucherToJson(voucher)),
        signal: AbortSignal.timeout(HARVEST_PATIENCE),
      });
      const { hash, error } = await response.json();
      if (response.ok && /^[\da-f]{64}$/.test(hash)) return { hash };
      if (error !== "busy" || tries === BUSY_TRIES) return { error: String(error) };
      await new Promise((resolve) => setTimeout(resolve, BUSY_PAUSE));
    }
  } catch {
    return { error: "unavailable" };
  }
}

const REFUSALS: Record<string, string> = {
  "too-soon": "The fee was paid for you a short while ago, and will be again later.",
  "too-small": "This amount is too small for the fee to be paid for you.",
  "budget-spent": "Today’s free claims are used up. There will be more tomorrow.",
};

export const sponsorRefusal = (code: string): string =>
  `${(Object.hasOwn(REFUSALS, code) && REFUSALS[code]) || "The fee can’t be paid for you right now."} You can still claim with your wallet.`;
