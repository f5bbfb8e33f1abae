// Numbers and text as the contract encodes them.

import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from "@noble/hashes/utils.js";

import { ClaimsError } from "./errors.js";

export { bytesToHex as toHex, concatBytes as concat, hexToBytes as fromHex, utf8ToBytes as utf8 };

export const toText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

export const equal = (left: Uint8Array, right: Uint8Array): boolean => bytesToHex(left) === bytesToHex(right);

export const toNumber = (bytes: Uint8Array): bigint => BigInt(`0x0${bytesToHex(bytes)}`);

/** Big-endian in `width` bytes, or without one in the fewest, which for zero is none. */
export function fromNumber(value: bigint, width?: number): Uint8Array {
  // A `number` from untyped code may have lost digits already.
  if (typeof value !== "bigint" || value < 0n) {
    throw new ClaimsError("bad-value", `expected a bigint of 0 or more, not the ${typeof value} ${value}`);
  }
  const digits = value === 0n ? "" : value.toString(16);
  const length = width ?? Math.ceil(digits.length / 2);
  if (digits.length > length * 2) throw new ClaimsError("bad-value", `${value} does not fit ${length} bytes`);
  return hexToBytes(digits.padStart(length * 2, "0"));
}

/** Reads nested values in order. */
export class Reader {
  #rest: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#rest = bytes;
  }

  bytes(length: number): Uint8Array {
    if (length > this.#rest.length) {
      throw new ClaimsError("bad-answer", "a view's answer is too short: is this the claims contract?");
    }
    const taken = this.#rest.slice(0, length);
    this.#rest = this.#rest.subarray(length);
    return taken;
  }

  u8(): number {
    return Number(toNumber(this.bytes(1)));
  }

  u32(): number {
    return Number(toNumber(this.bytes(4)));
  }

  u64(): bigint {
    return toNumber(this.bytes(8));
  }

  buffer(): Uint8Array {
    return this.bytes(this.u32());
  }

  amount(): bigint {
    return toNumber(this.buffer());
  }

  option<T>(read: () => T): T | undefined {
    return this.u8() === 0 ? undefined : read();
  }

  /** Items until the bytes end. */
  rest<T>(read: () => T): T[] {
    const items = [];
    while (this.#rest.length > 0) items.push(read());
    return items;
  }
}
