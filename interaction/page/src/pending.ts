// Transactions under way, kept across a reload. Only addresses and hashes are stored.

export interface Pending {
  address: string;
  /** Whose payouts count. A queued harvest can have another destination than its recipient. */
  payees: string[];
  hashes: string[];
  /** By the device's clock, in milliseconds. */
  since: number;
}

const KEPT_FOR = 24 * 3600 * 1000;

const key = (contract: string) => `claims/pending/${contract}`;

/** A browser may refuse storage, which costs only the following across a reload. */
export function savePending(contract: string, pending: Pending | undefined): void {
  try {
    if (pending) localStorage.setItem(key(contract), JSON.stringify(pending));
    else localStorage.removeItem(key(contract));
  } catch {}
}

export function loadPending(contract: string): Pending | undefined {
  try {
    const pending: Pending = JSON.parse(localStorage.getItem(key(contract)) ?? "");
    const sound = pending.hashes.length > 0 && pending.hashes.every((hash) => /^[\da-f]{64}$/.test(hash));
    return sound && pending.payees.includes(pending.address) && Date.now() - pending.since < KEPT_FOR
      ? pending
      : undefined;
  } catch {
    return undefined;
  }
}
