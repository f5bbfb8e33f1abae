// A site that `claimctl publish` wrote: its settings, and the vouchers that it or its back end has.

import { base64 } from "@scure/base";

import type { Abortable } from "./abort.js";
import { addressBytes, type AddressLike, isContract, parseAddress } from "./address.js";
import { connect, type Contract } from "./contract.js";
import { ClaimsError, type ErrorCode } from "./errors.js";
import { fetchJson } from "./http.js";
import { keysOf, unseal } from "./sealed.js";
import { type Voucher, voucherFromJson } from "./voucher.js";

/** A site's `settings.json`. */
export interface Settings {
  /** Where it was read: the site's folder, with a slash at its end. */
  url: string;
  version: number;
  title: string;
  gateway: string;
  contract: string;
  chainId: string;
  explorer: string | null;
  sponsor: string | null;
  webWallet?: string | null;
  vouchers: { folder: string; bits: number } | null;
  vouchersFrom?: string;
  walletConnect?: { projectId: string; relay: string };
  logo?: { path: string; width: number; height: number };
  description?: string;
  accent?: string;
  siteUrl?: string;
  contact?: string;
  /** Terms that the organiser wants accepted before a claim. Showing them is up to your app. */
  terms?: string;
}

export interface Site {
  settings: Settings;
  contract: Contract;
}

/** An item of a site's file, which nothing has checked. Format 1 has an `address`, and format 2 the rest. */
interface Entry {
  address?: string;
  id?: string;
  escrow: string;
  sealed: string;
}

const PATIENCE = 30_000;
/** A campaign has no more escrows than this. */
const MOST_VOUCHERS = 2_000;

/** A missing file is a fault, and never means that nothing is owed. */
async function read(url: URL, cache: RequestCache, code: ErrorCode, { signal }: Abortable): Promise<unknown> {
  const unanswered = (cause: string) => new ClaimsError(code, `${url.host} ${cause}`);
  const { ok, status, json } = await fetchJson(url, { cache, signal, patience: PATIENCE, unanswered });
  if (!ok || json === undefined) throw unanswered(`answers ${url.pathname} with ${ok ? "no JSON" : status}`);
  return json;
}

/** `page` is the URL that a visitor would open. Its query and its fragment are sent nowhere. */
export async function readSettings(page: string | URL, options: Abortable = {}): Promise<Settings> {
  if (!/^https?:\/\/[^/]/i.test(String(page))) {
    throw new ClaimsError("bad-value", "a site's URL starts with https:// or http://");
  }
  const { origin, pathname } = new URL(page);
  const url = `${origin}${pathname.replace(/\/(index\.html)?$/, "")}/`;
  const settings: Settings = Object(
    await read(new URL("settings.json", url), "no-cache", "site-down", options),
  );
  const texts = [settings.gateway, settings.contract, settings.chainId];
  if (![1, 2].includes(settings.version) || texts.some((it) => typeof it !== "string")) {
    throw new ClaimsError("bad-site", "the site's settings are damaged, or newer than this client");
  }
  return { ...settings, url };
}

/** Reads a site's settings, unless they are given, and connects to its contract. */
export async function openSite(
  site: string | URL | Settings,
  { signal, patience }: Abortable & { patience?: number } = {},
): Promise<Site> {
  const settings = typeof site === "object" && "url" in site ? site : await readSettings(site, { signal });
  const { gateway, contract, chainId } = settings;
  return { settings, contract: await connect({ gateway, contract, chainId, patience, signal }) };
}

/** The vouchers that the site or its back end has for the address. Nothing has checked their proofs. */
export async function readSiteVouchers(
  { url, version, contract, vouchers, vouchersFrom }: Settings,
  recipient: AddressLike,
  options: Abortable = {},
): Promise<Voucher[]> {
  const address = parseAddress(recipient);
  if (vouchersFrom) {
    const answer = await read(new URL(`${vouchersFrom}/${address}`), "no-store", "back-end-down", options);
    return decode(answer, () => true, voucherFromJson).filter((voucher) => voucher.recipient === address);
  }
  if (!vouchers) return [];

  const readFileOf = ([high = 0, low = 0]: Uint8Array) => {
    const number = (high * 256 + low) >> (16 - vouchers.bits);
    return read(new URL(`${vouchers.folder}/${number}.json`, url), "default", "site-down", options);
  };
  if (version === 1) {
    // All contracts' addresses start with the same 10 bytes.
    const file = await readFileOf(addressBytes(address).subarray(isContract(address) ? 10 : 0));
    return decode(file, (entry) => entry?.address === address, voucherFromJson);
  }
  const keys = keysOf(contract, address);
  const id = base64.encode(keys.id);
  const isOwn = (entry: Entry) => {
    if (typeof entry?.id !== "string") throw new Error("an entry has no id");
    return entry.id === id;
  };
  return decode(await readFileOf(keys.id), isOwn, (entry) => unseal(keys, entry));
}

/** Of a site's file, only the address's own entries are worth decoding. */
function decode(all: unknown, isOwn: (entry: Entry) => boolean, toVoucher: (entry: Entry) => Voucher) {
  try {
    if (!Array.isArray(all)) throw new Error("it is not an array");
    const entries = all.filter(isOwn);
    if (entries.length > MOST_VOUCHERS) throw new Error(`it has over ${MOST_VOUCHERS}`);
    return entries.map(toVoucher);
  } catch (error) {
    throw new ClaimsError("bad-site", `the list of vouchers is damaged: ${(error as Error).message}`);
  }
}
