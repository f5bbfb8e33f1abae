// All that the page shows. `lookup`, `connecting` and `claiming` change it, and `view/` draws it.

import { isContract, type Link, type Payment, type Prepared } from "mx-claims-client";

import { isServed, type Item, type Plan, plan, type Site, type Tokens } from "./owed";
import type { Served } from "./sponsor";
import type { AccountChoice, Wallet } from "./wallets/wallet";

/** How a claim ended. With several transactions, `status` is that of the worst. */
export interface Result {
  status: "paid" | "queued" | "bounced" | "lost" | "failed" | "unknown";
  paid: Payment[];
  reason?: string;
  hashes: string[];
}

export interface State {
  site?: Site;
  address?: string;
  /** Kept here and nowhere else. */
  link?: Link;
  wallet?: Wallet;
  /** Undefined while they load. */
  items?: Item[];
  /** They are being read again. Their details stay on show, so that the page does not jump. */
  stale?: boolean;
  tokens: Tokens;
  served: Served;
  /** Escrows that the sponsor has turned down on this visit. */
  declined: bigint[];
  /** The wallet's transactions, tried and ready to sign. */
  quote?: Prepared & { time: number };
  choosingWallet?: boolean;
  accounts?: AccountChoice;
  waiting?: "connection" | "signature" | "sending" | "network";
  /** The transactions being followed. */
  hashes: string[];
  result?: Result;
  /** Why nothing could be loaded. */
  fault?: string;
  /** What went wrong with the last thing that the user did. */
  problem?: string;
}

export let state: State = { tokens: new Map(), served: [], declined: [], hashes: [] };

let draw = () => {};

export function subscribe(listener: () => void): void {
  draw = listener;
  draw();
}

export function update(change: Partial<State>): void {
  state = { ...state, ...change };
  draw();
}

let turn = 0;

/** Starts a piece of work. It is current until the next starts, and must then change nothing. */
export function begin(): () => boolean {
  const mine = ++turn;
  return () => mine === turn;
}

export function planOf({ items = [], wallet, served, declined }: State, address: string): Plan {
  const isFree = (item: Item) =>
    isServed(item, served) && !isContract(address) && !declined.some((id) => id === item.standing.escrow?.id);
  // A contract has no wallet to connect, so someone else will send.
  return plan(items, address, wallet?.address ?? (isContract(address) ? undefined : address), isFree);
}
