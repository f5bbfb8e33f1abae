// A claim's transactions, kept across a reload. Nothing in them is secret.
//
// The tab keeps its own claim, and once that is paid, its receipt. The browser keeps a claim that is under
// way for whichever tab looks up the same address, and a link's claim for whoever opens that link again.

import type { Link, SentClaim } from "mx-claims-client";

export interface Stored extends SentClaim {
  /** By the device's clock, in milliseconds. */
  since: number;
  /** The escrow of the link that it claims. */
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

function read(place: Place, key: string, keptFor = KEPT_FOR): Stored | undefined {
  try {
    const claim: Stored = JSON.parse(window[place].getItem(key) ?? "");
    const age = Date.now() - claim.since;
    const sound = claim.hashes.length > 0 && claim.hashes.every((hash) => /^[\da-f]{64}$/.test(hash));
    if (!sound || !claim.payees.includes(claim.address) || !(age < keptFor)) return undefined;
    // Nobody expects a claim to be sent days after they approved it.
    return age < KEPT_FOR ? claim : { ...claim, undelivered: [] };
  } catch {
    return undefined;
  }
}

const key = (contract: string) => `claims/pending/${contract}`;
const linkKey = (contract: string, escrow: string) => `claims/link/${contract}/${escrow}`;

/** A claim with no hashes is forgotten. */
export function store(contract: string, claim: Stored): void {
  const kept = claim.hashes.length > 0 ? claim : undefined;
  write("sessionStorage", key(contract), kept);
  write("localStorage", `${key(contract)}/${claim.address}`, claim.isPaid ? undefined : kept);
  write("localStorage", key(contract), undefined);
  if (claim.link) write("localStorage", linkKey(contract, claim.link), kept);
}

export const claimOfLink = ({ contract, escrow }: Link): Stored | undefined =>
  [read("localStorage", linkKey(contract, String(escrow)), Infinity), claimOfThisTab(contract)].find(
    (claim) => claim?.link === String(escrow),
  );

export const forgetInThisTab = (contract: string): void => write("sessionStorage", key(contract), undefined);

export const claimOfThisTab = (contract: string): Stored | undefined => read("sessionStorage", key(contract));

/** With a link, only that link's claim: the end of any other would read as the link's. */
export function storedClaim(contract: string, address: string | undefined, link?: Link): Stored | undefined {
  const claims = [
    link && claimOfLink(link),
    read("localStorage", `${key(contract)}/${address}`),
    claimOfThisTab(contract),
    // Where an earlier page kept it.
    read("localStorage", key(contract)),
  ];
  return claims.find(
    (claim) => claim && claim.address === address && (!link || claim.link === String(link.escrow)),
  );
}
