// All that an address is owed, and who would send what to collect it.

import {
  type Call,
  claim,
  type Contract,
  harvestAll,
  type Link,
  type Payment,
  readLedger,
  readLink,
  readToken,
  readVoucher,
  release,
  type Standing,
  type Token,
  type Voucher,
} from "mx-claims-client";

import { readVouchers, type Settings } from "./site";
import type { Served } from "./sponsor";

export interface Item {
  source: "link" | "voucher" | "ledger";
  standing: Standing;
  voucher?: Voucher | undefined;
}

export interface Site {
  settings: Settings;
  contract: Contract;
}

export async function readItems(
  { settings, contract }: Site,
  address?: string,
  link?: Link,
): Promise<Item[]> {
  const listed = async (owner: string) => {
    const vouchers = await readVouchers(settings, owner);
    return Promise.all(
      vouchers.map(async (voucher): Promise<Item> => ({
        source: "voucher",
        voucher,
        standing: await readVoucher(contract, voucher),
      })),
    );
  };
  const [linked, vouchers, ledger] = await Promise.all([
    link && readLink(contract, link, address),
    address ? listed(address) : ([] as Item[]),
    address ? readLedger(contract, address) : undefined,
  ]);
  if (linked) vouchers.unshift({ source: "link", ...linked });
  return ledger ? [...vouchers, { source: "ledger", standing: ledger }] : vouchers;
}

export type Tokens = ReadonlyMap<string, Token>;

/** Adds those of `ids` that are not yet known. */
export async function readTokens(contract: Contract, known: Tokens, ids: string[]): Promise<Tokens> {
  const missing = [...new Set(ids)].filter((id) => !known.has(id));
  const tokens = await Promise.all(missing.map((id) => readToken(contract, id)));
  return new Map([...known, ...tokens.map((token) => [token.id, token] as const)]);
}

/** What an item pays if it is claimed now. */
export function payable({ standing: { state, token, nonce } }: Item): Payment[] {
  const now = state.status === "ready" || (state.status === "queued" && state.entries);
  return now ? [{ token, nonce, amount: state.amount }] : [];
}

/** One sum for each token. */
export function sums(payments: Payment[]): Payment[] {
  const totals = new Map<string, Payment>();
  for (const { token, nonce, amount } of payments) {
    const key = `${token}/${nonce}`;
    totals.set(key, { token, nonce, amount: amount + (totals.get(key)?.amount ?? 0n) });
  }
  return [...totals.values()];
}

export interface Plan {
  /** The sponsor pays their fee. */
  free: Item[];
  /** The sender pays theirs, with `calls`. */
  paying: Item[];
  calls: Call[];
  /** Only the address itself can claim these, and the sender is another. */
  own: Item[];
}

export function isServed({ standing: { state, escrow } }: Item, served: Served): boolean {
  const atOnce = state.status === "ready" && state.delay === undefined;
  return atOnce && served.some(([first, last]) => escrow && first <= escrow.id && escrow.id <= last);
}

export function plan(
  items: Item[],
  address: string,
  sender: string | undefined,
  isFree: (item: Item) => boolean,
): Plan {
  const ready = items.filter((item) => payable(item).length > 0);
  const free = ready.filter(isFree);
  const own = ready.filter((item) => item.source === "ledger" && sender !== address);
  const paying = ready.filter((item) => !free.includes(item) && !own.includes(item));

  const vouchers: Voucher[] = [];
  const calls: Call[] = [];
  for (const { voucher, standing } of paying) {
    const entries = standing.state.status === "queued" && standing.state.entries;
    if (entries && standing.escrow) calls.push(release(standing.escrow.id, entries));
    else if (voucher) vouchers.push(voucher);
    else calls.push(claim());
  }
  return { free, paying, own, calls: [...harvestAll(sender ?? "", vouchers), ...calls] };
}
