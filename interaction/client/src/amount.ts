import { ClaimsError } from "./errors.js";

/** EGLD's id in the contract. */
export const EGLD = "EGLD-000000";

export interface Payment {
  token: string;
  /** 0 unless the token is of a collection. */
  nonce: bigint;
  /** In base units. */
  amount: bigint;
}

/** A token that the network does not know has none, and guessing them would change the amount. */
function known(decimals: number | undefined): number {
  if (/^\d+$/.test(String(decimals))) return Number(decimals);
  throw new ClaimsError("bad-value", `a token's decimals are a whole number, not ${decimals}`);
}

/** Base units as whole tokens, exactly: `1500n` with 3 decimals is "1.5". */
export function formatAmount(amount: bigint, tokenDecimals: number | undefined): string {
  const decimals = known(tokenDecimals);
  const digits = amount.toString().padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  const fraction = digits.slice(point).replace(/0+$/, "");
  return digits.slice(0, point) + (fraction && `.${fraction}`);
}

/** Whole tokens as base units. Refuses what it would have to round or guess. */
export function parseAmount(text: string, tokenDecimals: number | undefined): bigint {
  const decimals = known(tokenDecimals);
  const [, whole, fraction = ""] = /^(\d+)(?:\.(?=\d)(\d*?)0*)?$/.exec(text) ?? [];
  if (whole === undefined) throw new ClaimsError("bad-value", `"${text}" is not an amount such as 12.5`);
  if (fraction.length > decimals) {
    throw new ClaimsError("bad-value", `${text} has more than the token's ${decimals} decimals`);
  }
  return BigInt(whole + fraction.padEnd(decimals, "0"));
}

export const min = (left: bigint, right: bigint): bigint => (left < right ? left : right);
