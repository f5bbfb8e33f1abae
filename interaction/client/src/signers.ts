// Signers for ECDSA keys and for wallets. A KMS or any other scheme needs only an object like these.

import { p256 } from "@noble/curves/nist.js";
import { secp256k1 } from "@noble/curves/secp256k1.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { keccak_256 } from "@noble/hashes/sha3.js";

import { addressBytes, type AddressLike } from "./address.js";
import { concat, utf8 } from "./bytes.js";
import { ClaimsError } from "./errors.js";
import { Scheme } from "./escrow.js";
import { type Signer, type Statement, voucherMessage, voucherText } from "./voucher.js";

const DIGESTS = {
  Secp256k1Sha256: (statement: Statement) => sha256(voucherMessage(statement)),
  Secp256k1DoubleSha256: (statement: Statement) => sha256(sha256(voucherMessage(statement))),
  Secp256k1Keccak: (statement: Statement) => keccak_256(voucherMessage(statement)),
  Secp256r1: (statement: Statement) => sha256(voucherMessage(statement)),
  EthereumWallet: (statement: Statement) => {
    const text = utf8(voucherText(statement));
    return keccak_256(concat(utf8(`\x19Ethereum Signed Message:\n${text.length}`), text));
  },
};

export type EcdsaScheme = keyof typeof DIGESTS;

/** The hash that an ECDSA key signs. */
export const ecdsaDigest = (scheme: EcdsaScheme, statement: Statement): Uint8Array =>
  DIGESTS[scheme](statement);

/** Its lock has the compressed key. */
export function ecdsaSigner(scheme: EcdsaScheme, secret: Uint8Array): Signer {
  const curve = scheme === "Secp256r1" ? p256 : secp256k1;
  return {
    lock: { scheme: Scheme[scheme], key: curve.getPublicKey(secret) },
    prove: async (statement) =>
      curve.sign(ecdsaDigest(scheme, statement), secret, { prehash: false, lowS: true }),
  };
}

/** `signMessage` is a MultiversX wallet's "sign message", and returns the 64-byte signature. */
export const walletSigner = (
  address: AddressLike,
  signMessage: (text: Uint8Array) => Promise<Uint8Array>,
): Signer => ({
  lock: { scheme: Scheme.MultiversXWallet, key: addressBytes(address) },
  async prove(statement) {
    const signature = await signMessage(utf8(voucherText(statement)));
    if (signature.length !== 64) throw new ClaimsError("bad-proof", "the wallet gave no 64-byte signature");
    return Uint8Array.from(signature);
  },
});
