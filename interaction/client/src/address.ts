// An address is its bech32 text, in lower case.

import { bech32 } from "@scure/base";

import { ClaimsError } from "./errors.js";

const LENGTH = 62;

/** The 32 bytes of an address. The error never quotes the text, which could be a secret. */
export function addressBytes(address: string): Uint8Array {
  const bad = (cause: string) => new ClaimsError("bad-address", cause);
  if (!/^erd1/i.test(address)) throw bad("an address starts with erd1");
  if (address.length !== LENGTH)
    throw bad(`an address has ${LENGTH} characters, and this has ${address.length}`);
  const decoded = bech32.decodeUnsafe(address);
  if (!decoded || decoded.prefix !== "erd") throw bad("a character of this address is mistyped");
  const bytes = bech32.fromWordsUnsafe(decoded.words);
  if (!bytes) throw bad("a character of this address is mistyped");
  return bytes;
}

export const addressOf = (bytes: Uint8Array): string => bech32.encode("erd", bech32.toWords(bytes));

/** Takes an address as people paste it: in any case, with spaces, line breaks or invisible marks. */
export const parseAddress = (text: string): string =>
  addressOf(addressBytes(text.replace(/[\s\p{Cf}]/gu, "").toLowerCase()));

export const isContract = (address: string): boolean =>
  addressBytes(address)
    .subarray(0, 8)
    .every((byte) => byte === 0);

export function shardOf(address: string, shards: number): number {
  const mask = 2 ** Math.ceil(Math.log2(shards)) - 1;
  const shard = (addressBytes(address)[31] ?? 0) & mask;
  return shard < shards ? shard : shard & (mask >> 1);
}
