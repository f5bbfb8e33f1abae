// All that an address is owed through a site: by its vouchers, by a link and in the ledger.

import type { Abortable } from "./abort.js";
import { type AddressLike, parseAddress } from "./address.js";
import { min, type Payment } from "./amount.js";
import { type Contract, withSignal } from "./contract.js";
import { ClaimsError } from "./errors.js";
import { type Link, readLink } from "./link.js";
import { readSettings, readSiteVouchers, type Site } from "./site.js";
import { readLedger, readUntrusted, readVoucher, type Standing } from "./standing.js";
import { readToken, type Token } from "./token.js";
import type { Voucher } from "./voucher.js";

export interface Item {
  source: "link" | "voucher" | "ledger";
  standing: Standing;
  token: Token;
  voucher?: Voucher | undefined;
}

export interface Owed {
  items: Item[];
  /** Why the site's vouchers are not among them. It is thrown instead, unless something else is ready. */
  missing?: ClaimsError;
}

type Found = Omit<Item, "token">;

/** A public gateway turns a burst of requests away. */
const AT_ONCE = 6;

/** With a link, the address may be left out, to see what the link holds. */
export async function readOwed(
  site: Site,
  recipient: AddressLike | undefined,
  { link, signal }: Abortable & { link?: Link | undefined } = {},
): Promise<Owed> {
  const address = recipient === undefined ? undefined : parseAddress(recipient);
  const contract: Contract = { ...withSignal(site.contract, signal), shared: new Map() };
  const [linked, listed, ledger] = await Promise.all([
    link && readLink(contract, link, address),
    address ? readListed({ ...site, contract }, address).catch(faultOfTheList) : [],
    address ? readLedger(contract, address) : undefined,
  ]);
  const found: Found[] = Array.isArray(listed) ? listed : [];
  if (linked) found.unshift({ source: "link", ...linked });
  if (ledger) found.push({ source: "ledger", standing: ledger });

  const items = await inTurns(found, async (it) => ({
    ...it,
    token: await readToken(contract, it.standing.token),
  }));
  if (Array.isArray(listed)) return { items };
  if (payable(items).length === 0) throw listed;
  return { items, missing: listed };
}

function faultOfTheList(error: unknown): ClaimsError {
  if (error instanceof ClaimsError && /site|back-end/.test(error.code)) return error;
  throw error;
}

async function readListed({ settings: opened, contract }: Site, address: string): Promise<Found[]> {
  const { signal } = contract.gateway;
  // A top-up moves the vouchers to another folder, and the site may have been opened long ago.
  const settings = await readSettings(opened.url, { signal });
  if (settings.contract !== opened.contract || settings.chainId !== opened.chainId) {
    throw new ClaimsError("bad-site", "the site has moved to another contract since it was opened");
  }
  const vouchers = await readSiteVouchers(settings, address, { signal });
  if (settings.vouchersFrom) return bestOf(contract, vouchers);
  return inTurns(vouchers, async (voucher) => ({
    source: "voucher",
    voucher,
    standing: await readVoucher(contract, voucher),
  }));
}

/** Of a back end's vouchers for each escrow, the one that the contract would pay most for. */
async function bestOf(contract: Contract, vouchers: Voucher[]): Promise<Found[]> {
  const best = new Map<bigint, Found>();
  const standings = await inTurns(vouchers, (voucher) => readUntrusted(contract, voucher));
  const rank = ({ total, state }: Standing) => (state.status === "invalid" ? -1n : total);
  for (const [index, voucher] of vouchers.entries()) {
    const [standing, rival] = [standings[index], best.get(voucher.escrow)?.standing];
    if (standing && (!rival || rank(standing) > rank(rival))) {
      best.set(voucher.escrow, { source: "voucher", voucher, standing });
    }
  }
  if (vouchers.length > 0 && best.size === 0) {
    throw new ClaimsError("bad-site", "the back end's vouchers are for no escrow of this contract");
  }
  return [...best.values()];
}

/** As `Promise.all` over a `map`, a few at a time. */
async function inTurns<T, R>(all: T[], read: (one: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let start = 0; start < all.length; start += AT_ONCE) {
    results.push(...(await Promise.all(all.slice(start, start + AT_ONCE).map(read))));
  }
  return results;
}

/** What these pay if they are claimed now, with one sum for each token. */
export const payable = (items: Item[]): Payment[] =>
  sums(
    items.flatMap(({ standing: { state, token, nonce } }) =>
      state.status === "ready" || (state.status === "queued" && state.entries)
        ? [{ token, nonce, amount: state.amount }]
        : [],
    ),
  );

export function sums(payments: Payment[]): Payment[] {
  const totals = new Map<string, Payment>();
  for (const { token, nonce, amount } of payments) {
    const key = `${token}/${nonce}`;
    totals.set(key, { token, nonce, amount: amount + (totals.get(key)?.amount ?? 0n) });
  }
  return [...totals.values()];
}

/** When its voucher or its escrow ends. A claim in the ledger never does. */
export const endOf = ({ voucher, standing: { escrow } }: Item): bigint | undefined =>
  escrow && min(voucher?.expiry || escrow.deadline, escrow.deadline);
