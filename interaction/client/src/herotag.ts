// Herotags, which are names for addresses. Each is kept by one of 256 name contracts.

import { addressOf } from "./address.js";
import { concat, utf8 } from "./bytes.js";
import { type Contract, query } from "./contract.js";
import { ClaimsError } from "./errors.js";

/**
 * The address of `@alice`, `alice.elrond` or `alice.x`, or undefined if nobody has that name. Capitals are
 * lowered, since no name has any. Nothing else is changed, as that could make it another person's.
 */
export async function resolveHerotag(contract: Contract, herotag: string): Promise<string | undefined> {
  const lowered = herotag.trim().replace(/[A-Z]/g, (capital) => capital.toLowerCase());
  const [, bare, suffix = ".elrond"] = /^@?([a-z\d]{3,25})(\.elrond|\.x)?$/.exec(lowered) ?? [];
  if (!bare) throw new ClaimsError("bad-address", "a herotag has 3 to 25 letters and digits");
  // Both endings of a name are kept by one contract.
  const keeper = await keeperOf(utf8(`${bare}.elrond`));
  const key = concat(...(await query({ ...contract, address: keeper }, "resolve", [utf8(bare + suffix)])));
  if (key.length !== 0 && key.length !== 32)
    throw new ClaimsError("bad-answer", "the name contract gave no address");
  return key.length === 0 ? undefined : addressOf(key);
}

/** The last byte of the name's hash picks the deployer, and the contract is the first that it made. */
async function keeperOf(name: Uint8Array): Promise<string> {
  // On demand, since few of a page's visitors type a herotag.
  const { keccak_256 } = await import("@noble/hashes/sha3.js");
  const ending = concat(Uint8Array.of(0), keccak_256(name).subarray(31));
  const hash = keccak_256(concat(new Uint8Array(30).fill(1), ending, new Uint8Array(8)));
  return addressOf(concat(new Uint8Array(8), Uint8Array.of(5, 0), hash.subarray(10, 30), ending));
}
