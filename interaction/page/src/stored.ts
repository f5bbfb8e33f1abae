// A claim's transactions, kept across a reload. Only addresses, hashes and nonces are stored.
//
// The tab keeps its own claim, and once that is paid, its receipt. The browser keeps a claim that is under
// way for whichever tab looks up the same address.

import type { SentClaim } from "mx-claims-client";

export interface Stored extends SentClaim {
  /** By the device's clock, in milliseconds. */
  since: number;
  /** The escrow of the link that was open. */
  link?: string | undefined;
  isPaid?: boolean;
}

const KEPT_FOR = 24 * 3600 * 1000;

type Place = "localStorage" | "sessionStorage";

/** A browser may refuse storage, which costs only the following across a reload. */
function write(place: Place, key: string, claim: Stored | undefined): void {
  try {
    if (claim) window[place].setItem(key, JSON.stringify(claim));
    else window[place].removeItem(key);
  } catch {}
}

function read(place: Place, key: string): Stored | undefined {
  try {
    const claim: Stored = JSON.parse(window[place].getItem(key) ?? "");
    const sound = claim.hashes.length > 0 && claim.hashes.every((hash) => /^[\da-f]{64}$/.test(hash));
    return sound && claim.payees.includes(claim.address) && Date.now() - claim.since < KEPT_FOR
      ? claim
      : undefined;
  } catch {
    return undefined;
  }
}

const key = (contract: string) => `claims/pending/${contract}`;

/** Without a claim, it forgets the address's. */
export function store(contract: string, address: string, claim: Stored | undefined): void {
  write("sessionStorage", key(contract), claim);
  write("localStorage", `${key(contract)}/${address}`, claim?.isPaid ? undefined : claim);
  write("localStorage", key(contract), undefined);
}

export const forgetInThisTab = (contract: string): void => write("sessionStorage", key(contract), undefined);

export const claimOfThisTab = (contract: string): Stored | undefined => read("sessionStorage", key(contract));

export const storedClaim = (contract: string, address: string | undefined): Stored | undefined =>
  [
    read("localStorage", `${key(contract)}/${address}`),
    claimOfThisTab(contract),
    // Where an earlier page kept it.
    read("localStorage", key(contract)),
  ].find((claim) => claim && claim.address === address);
