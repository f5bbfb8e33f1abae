// The files that `claimctl publish` wrote beside the page.

import { addressBytes, isContract, type Voucher, voucherFromJson } from "mx-claims-client";

import { Problem } from "./problem";

export interface Settings {
  version: number;
  title: string;
  gateway: string;
  contract: string;
  chainId: string;
  explorer: string | null;
  sponsor: string | null;
  webWallet?: string | null;
  vouchers: { folder: string; bits: number } | null;
}

const PATIENCE = 30_000;

/** A missing file is a fault, and never means that nothing is owed. */
async function read(path: string, cache: RequestCache): Promise<unknown> {
  try {
    const response = await fetch(path, { cache, signal: AbortSignal.timeout(PATIENCE) });
    if (response.ok) return await response.json();
  } catch {
    // Reported below, like a bad status.
  }
  throw new Problem(
    "Part of this site didn’t load, so we can’t tell what you can claim. Try again in a moment.",
  );
}

export async function readSettings(): Promise<Settings> {
  const settings = (await read("settings.json", "no-cache")) as Settings | null;
  if (settings?.version !== 1)
    throw new Problem("This site’s settings don’t fit its page. Tell whoever runs it.");
  return settings;
}

/** The first bits of an address, or of a contract's after the 10 bytes that all contracts share. */
function fileOf(address: string, bits: number): number {
  const { buffer, byteOffset } = addressBytes(address);
  return new DataView(buffer, byteOffset).getUint16(isContract(address) ? 10 : 0) >> (16 - bits);
}

export async function readVouchers({ vouchers }: Settings, address: string): Promise<Voucher[]> {
  if (!vouchers) return [];
  const all = await read(`${vouchers.folder}/${fileOf(address, vouchers.bits)}.json`, "default");
  if (!Array.isArray(all)) throw new Problem("This site’s list is damaged. Tell whoever runs it.");
  return all.filter((entry) => entry?.address === address).map(voucherFromJson);
}
