// A site's entries, which can be found and read only with their recipient's address.

import { hmac } from "@noble/hashes/hmac.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { base64 } from "@scure/base";

import { addressBytes } from "./address.js";
import { concat, equal, fromNumber, Reader, toNumber, utf8 } from "./bytes.js";
import type { Voucher } from "./voucher.js";

/** `claimctl publish` looks for this text in a build of the page, to know that it can read the site. */
const LABEL = "mx-claims/site/2";

export interface Keys {
  recipient: string;
  /** What the recipient's entries are found by. */
  id: Uint8Array;
  tagKey: Uint8Array;
  streamKey: Uint8Array;
}

// Not WebCrypto, which a page on plain http lacks.
const mac = (key: Uint8Array, ...parts: Uint8Array[]) => hmac(sha512, key, concat(...parts));

export function keysOf(contract: string, recipient: string): Keys {
  const keys = mac(concat(utf8(LABEL), addressBytes(contract)), addressBytes(recipient));
  return { recipient, id: keys.slice(0, 16), tagKey: keys.slice(16, 40), streamKey: keys.slice(40) };
}

export function unseal(keys: Keys, entry: { escrow: string; sealed: string }): Voucher {
  const escrow = BigInt(entry.escrow);
  const sealed = base64.decode(entry.sealed);
  const tag = sealed.slice(0, 16);
  const hidden = sealed.slice(16);

  const stream: number[] = [];
  for (let counter = 0n; stream.length < hidden.length; counter++) {
    stream.push(...mac(keys.streamKey, tag, fromNumber(counter, 4)));
  }
  const content = hidden.map((byte, index) => byte ^ (stream[index] ?? 0));
  if (!equal(tag, mac(keys.tagKey, fromNumber(escrow, 8), content).slice(0, 16))) {
    throw new Error("an entry does not match its tag");
  }

  const reader = new Reader(content);
  const total = toNumber(reader.bytes(32));
  const expiry = reader.u64();
  const proofs = Array.from({ length: reader.u8() }, () => reader.buffer());
  return { recipient: keys.recipient, escrow, total, expiry, proofs };
}
