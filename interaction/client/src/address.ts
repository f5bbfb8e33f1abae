// An address is its bech32 text, in lower case.

import { bech32 } from "@scure/base";

import { ClaimsError } from "./errors.js";

const LENGTH = 62;

/** Text, or sdk-core's `Address`. */
export type AddressLike = string | { toBech32(): string };

function textOf(address: AddressLike): string {
  if (typeof address === "string") return address;
  if (typeof address?.toBech32 === "function") return address.toBech32();
  throw new ClaimsError("bad-address", "an address is text that starts with erd1, or sdk-core's Address");
}

/** The 32 bytes of an address. The error never quotes the text, which could be a secret. */
export function addressBytes(given: AddressLike): Uint8Array {
  const address = textOf(given);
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

/**
 * Takes an address as people paste it: in any case, with spaces, line breaks or invisible marks, or as the
 * `multiversx:erd1…` of a wallet's QR code.
 */
export function parseAddress(address: AddressLike): string {
  const text = textOf(address)
    .replace(/[\s\p{Cf}]/gu, "")
    .toLowerCase();
  return addressOf(addressBytes(/^(?:multiversx|elrond):(?:\/\/)?([^?]*)/.exec(text)?.[1] ?? text));
}

/** Whether the text is written as a herotag, valid or not. A bare word is not: it could be anything. */
export const looksLikeHerotag = (text: string): boolean => /^(@\S*|\S+\.(elrond|x))$/i.test(text.trim());

export const isContract = (address: AddressLike): boolean =>
  addressBytes(address)
    .subarray(0, 8)
    .every((byte) => byte === 0);

export function shardOf(address: string, shards: number): number {
  const mask = 2 ** Math.ceil(Math.log2(shards)) - 1;
  const shard = (addressBytes(address)[31] ?? 0) & mask;
  return shard < shards ? shard : shard & (mask >> 1);
}
