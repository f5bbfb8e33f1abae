// The key file that claimctl and mxpy write. No error here quotes it.

import { base64 } from "@scure/base";

import { equal, fromHex, toText } from "./bytes.js";
import { ed25519Signer } from "./ed25519.js";
import { ClaimsError } from "./errors.js";
import type { Signer } from "./voucher.js";

/** The ed25519 signer of an airdrop's `signer.pem`, or of a wallet's PEM file. Pass the file's content. */
export function pemSigner(file: string | Uint8Array): Signer {
  const bad = (cause: string) => new ClaimsError("bad-value", `the key file ${cause}`);
  const text = typeof file === "string" ? file : toText(file);
  const blocks = [...text.matchAll(/-----BEGIN PRIVATE KEY for (\w+)-----([^-]*)-----END/g)];
  if (blocks.length > 1) throw bad(`holds ${blocks.length} keys: give the signer a file of its own`);
  const [, owner, body] = blocks[0] ?? [];
  if (!owner || !body) throw bad("is no MultiversX PEM: pass the content of signer.pem, and not its path");
  if (!owner.startsWith("erd1")) throw bad("holds a BLS key, which only claimctl signs with");
  try {
    // The seed and then the public key, in hex, in base64.
    const keys = fromHex(toText(base64.decode(body.replace(/\s/g, ""))));
    const signer = ed25519Signer(keys.slice(0, 32));
    if (equal(signer.lock.key, keys.subarray(32))) return signer;
  } catch {
    // Reported below, like keys that don't belong together.
  }
  throw bad("is damaged");
}
