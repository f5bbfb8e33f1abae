// Times are Unix seconds, as `bigint`.

import { ClaimsError } from "./errors.js";

/** In seconds this is the year 5138, and in milliseconds 1973. */
const MILLISECONDS_FROM = 100_000_000_000n;

/** A block's time, which a node gives in seconds or, under Supernova, may give in milliseconds. */
export const blockSeconds = (time: bigint): bigint => (time >= MILLISECONDS_FROM ? time / 1000n : time);

export function requireSeconds(name: string, time: bigint): void {
  if (time >= MILLISECONDS_FROM) {
    throw new ClaimsError("bad-value", `the ${name} must be in Unix seconds, not milliseconds`);
  }
}
