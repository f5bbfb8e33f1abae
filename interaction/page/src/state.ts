// All that the page shows. `lookup`, `connecting` and `claiming` change it, and `view/` draws it.

import {
  type ClaimResult,
  isContract,
  type Item,
  type Link,
  type Plan,
  planClaim,
  type Settings,
  type Site,
  type Sponsor,
  sponsorObjection,
  sponsorWait,
  type Step,
} from "mx-claims-client";

import type { Tokens } from "./tokens";
import type { Prompt, Wallet } from "./wallets/wallet";

export interface State {
  /** Known before `site`, and also when the gateway is down. */
  settings?: Settings;
  site?: Site;
  address?: string;
  /** A wallet gave the address, and nobody typed it. */
  isFromWallet?: boolean;
  /** What was typed, if the address came from a herotag. */
  herotag?: string;
  /** Kept here, and in no storage. */
  link?: Link;
  wallet?: Wallet;
  inXPortal?: boolean;
  /** Undefined while they load. */
  items?: Item[];
  /** They are being read again. Their details stay on show, so that the page does not jump. */
  stale?: boolean;
  /** Why the site's list is not among them. */
  missing?: string;
  tokens: Tokens;
  /** A `slow` one may yet answer. Undefined if the site has none. */
  sponsor?: Sponsor | "slow" | "no-answer";
  /** By escrow, the sponsor's code for what it has just turned down, or paid. */
  declined: ReadonlyMap<bigint | undefined, string>;
  /** From a trial of the wallet's share: its fee, or why it would fail. */
  quote?: { fee?: bigint; problem?: string };
  acceptsTerms?: boolean;
  choosingWallet?: boolean;
  /** What a wallet needs from its user. */
  prompt?: Prompt;
  waiting?: "herotag" | "connection" | Step;
  /** The transactions being followed. */
  hashes: string[];
  /** With when its claim was sent, by the device's clock. */
  result?: ClaimResult & { since: number };
  /** Why nothing could be loaded. */
  fault?: string;
  /** What went wrong with the last thing that the user did. */
  problem?: string;
}

export let state: State = { tokens: new Map(), declined: new Map(), hashes: [] };

let draw = () => {};

export function subscribe(listener: () => void): void {
  draw = listener;
  draw();
}

export function update(change: Partial<State>): void {
  state = { ...state, ...change };
  draw();
}

let work = new AbortController();

/** Starts a piece of work, and stops the last. Once its signal has fired, it must change nothing. */
export function begin(): AbortSignal {
  work.abort();
  work = new AbortController();
  return work.signal;
}

/** The code for why the item's fee is not paid for its recipient, or undefined if it is. */
export function whyNotSponsored({ sponsor, declined }: State, item: Item): string | undefined {
  if (!sponsor || item.source === "ledger") return "not-served";
  if (typeof sponsor === "string") return sponsor;
  return sponsorObjection(sponsor, item) ?? declined.get(item.standing.escrow?.id);
}

/** The seconds after which the item's fee can be paid for its recipient again, if that is known. */
export const freeAgainIn = ({ sponsor }: State, item: Item): bigint | undefined =>
  typeof sponsor === "object" ? sponsorWait(sponsor, item) : undefined;

export const planOf = (shown: State, address: string): Plan =>
  planClaim(address, shown.items ?? [], {
    // A contract has no wallet to connect, so someone else will send.
    sender: shown.wallet?.address ?? (isContract(address) ? undefined : address),
    isSponsored: (item) => !whyNotSponsored(shown, item),
  });

export const isLinkSpent = ({ items = [] }: State): boolean =>
  items.some((it) => it.source === "link" && it.standing.state.status === "harvested");
