// A site that `claimctl publish` wrote: its settings, and the vouchers that it or its back end has.

import type { Abortable } from "./abort.js";
import { addressBytes, type AddressLike, isContract, parseAddress } from "./address.js";
import { connect, type Contract } from "./contract.js";
import { ClaimsError, type ErrorCode } from "./errors.js";
import { fetchJson } from "./http.js";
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
  if (settings.version !== 1 || texts.some((it) => typeof it !== "string")) {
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

/** The first bits of an address, or of a contract's after the 10 bytes that all contracts share. */
function fileOf(address: string, bits: number): number {
  const { buffer, byteOffset } = addressBytes(address);
  return new DataView(buffer, byteOffset).getUint16(isContract(address) ? 10 : 0) >> (16 - bits);
}

/** The vouchers that the site or its back end has for the address. Nothing has checked their proofs. */
export async function readSiteVouchers(
  { url, vouchers, vouchersFrom }: Settings,
  recipient: AddressLike,
  options: Abortable = {},
): Promise<Voucher[]> {
  const address = parseAddress(recipient);
  let all: unknown = [];
  if (vouchersFrom) {
    all = await read(new URL(`${vouchersFrom}/${address}`), "no-store", "back-end-down", options);
  } else if (vouchers) {
    const file = new URL(`${vouchers.folder}/${fileOf(address, vouchers.bits)}.json`, url);
    all = await read(file, "default", "site-down", options);
  }
  const damaged = (cause: string) => new ClaimsError("bad-site", `the list of vouchers is damaged: ${cause}`);
  if (!Array.isArray(all)) throw damaged("it is not an array");
  try {
    // Of a site's file, only the address's own entries are worth decoding.
    const entries = vouchersFrom ? all : all.filter((entry) => entry?.address === address);
    if (entries.length > MOST_VOUCHERS) throw new Error(`it has over ${MOST_VOUCHERS}`);
    return entries.map(voucherFromJson).filter((voucher) => voucher.recipient === address);
  } catch (error) {
    throw damaged((error as Error).message);
  }
}
