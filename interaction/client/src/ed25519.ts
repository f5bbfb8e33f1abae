// Apart from the other signers, so that a page which only redeems links has only this small library.

import { getPublicKey, hashes, sign, verify } from "@noble/ed25519";
import { sha512 } from "@noble/hashes/sha2.js";
import { isBytes } from "@noble/hashes/utils.js";

import { addressBytes, type AddressLike } from "./address.js";
import { ClaimsError } from "./errors.js";
import { Scheme } from "./escrow.js";
import { type Signer, voucherMessage } from "./voucher.js";

/** `secret` is the 32-byte seed. */
export function ed25519Signer(secret: Uint8Array): Signer {
  if (!isBytes(secret) || secret.length !== 32) {
    throw new ClaimsError(
      "bad-value",
      "an ed25519 secret is 32 bytes: for a file such as signer.pem, use pemSigner",
    );
  }
  hashes.sha512 ??= sha512;
  return {
    lock: { scheme: Scheme.Ed25519, key: getPublicKey(secret) },
    prove: async (statement) => sign(voucherMessage(statement), secret),
  };
}

/** Whether the address's key signed these bytes. */
export function isSignatureOf(address: AddressLike, message: Uint8Array, signature: Uint8Array): boolean {
  hashes.sha512 ??= sha512;
  return signature.length === 64 && verify(signature, message, addressBytes(address));
}
