// Apart from the other signers, so that a bundle which only redeems links has only this curve.

import { ed25519 } from "@noble/curves/ed25519.js";

import { Scheme } from "./escrow.js";
import { type Signer, voucherMessage } from "./voucher.js";

/** `secret` is the 32-byte seed. */
export const ed25519Signer = (secret: Uint8Array): Signer => ({
  lock: { scheme: Scheme.Ed25519, key: ed25519.getPublicKey(secret) },
  prove: async (statement) => ed25519.sign(voucherMessage(statement), secret),
});
