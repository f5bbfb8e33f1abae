// Proofs for the `passkey` verifier, through the browser's WebAuthn.

import { p256 } from "@noble/curves/nist.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { randomBytes } from "@noble/hashes/utils.js";
import { base64urlnopad } from "@scure/base";

import { addressBytes } from "./address.js";
import { concat, equal, toText, utf8 } from "./bytes.js";
import { ClaimsError } from "./errors.js";
import { type Lock, Scheme } from "./escrow.js";
import { type Signer, type Statement, voucherMessage } from "./voucher.js";

/** Nothing in it is secret. Keep it: a browser tells the public key only when it makes the passkey. */
export interface Passkey {
  /** The site's domain, without which the passkey can't be used. */
  rpId: string;
  /** Compressed P-256. */
  publicKey: Uint8Array;
  /** Without it, the browser lets the user choose among the site's passkeys. */
  credentialId?: Uint8Array;
}

/** A WebAuthn assertion's fields, as the browser gives them. */
export interface Assertion {
  authenticatorData: Uint8Array;
  clientDataJSON: Uint8Array;
  signature: Uint8Array;
}

const ES256 = -7;
const PRESENT_AND_VERIFIED = 0x05;

const bad = (cause: string) => new ClaimsError("bad-proof", cause);

export async function createPasskey(name: string, rpId: string = location.hostname): Promise<Passkey> {
  const credential = (await navigator.credentials.create({
    publicKey: {
      rp: { id: rpId, name: rpId },
      // A repeated id would replace an earlier passkey, and shut its escrows for good.
      user: { id: Uint8Array.from(randomBytes(16)), name, displayName: name },
      challenge: Uint8Array.from(randomBytes(32)),
      pubKeyCredParams: [{ type: "public-key", alg: ES256 }],
      authenticatorSelection: { residentKey: "preferred", userVerification: "required" },
    },
  })) as PublicKeyCredential | null;
  const spki = (credential?.response as AuthenticatorAttestationResponse | undefined)?.getPublicKey();
  if (!credential || !spki) throw bad("the browser made no P-256 passkey");
  const publicKey = p256.Point.fromBytes(new Uint8Array(spki).subarray(-65)).toBytes(true);
  return { rpId, publicKey, credentialId: new Uint8Array(credential.rawId) };
}

/** `verifier` is the address of a deployed `verifier-passkey.wasm`. */
export const passkeyLock = (verifier: string, { publicKey, rpId }: Passkey): Lock => ({
  scheme: Scheme.Verifier,
  key: concat(addressBytes(verifier), publicKey, sha256(utf8(rpId))),
});

/** Checks an assertion as the verifier will, and packs it, since every byte of a call is paid for. */
export function passkeyProof(statement: Statement, passkey: Passkey, assertion: Assertion): Uint8Array {
  const { authenticatorData, clientDataJSON } = assertion;
  if (!equal(authenticatorData.subarray(0, 32), sha256(utf8(passkey.rpId)))) {
    throw bad(`the passkey is not one of ${passkey.rpId}`);
  }
  if (((authenticatorData[32] ?? 0) & PRESENT_AND_VERIFIED) !== PRESENT_AND_VERIFIED) {
    throw bad("the passkey did not verify its user by a PIN, a fingerprint or a face");
  }
  // The VM takes only the lower of a signature's two forms.
  const given = p256.Signature.fromBytes(assertion.signature, "der");
  const signature = (
    given.hasHighS() ? new p256.Signature(given.r, p256.Point.Fn.neg(given.s)) : given
  ).toBytes();
  if (!p256.verify(signature, concat(authenticatorData, sha256(clientDataJSON)), passkey.publicKey)) {
    throw bad("another passkey signed than the lock's");
  }
  const packed = pack(toText(clientDataJSON), sha256(voucherMessage(statement)));
  return concat(signature, packed, Uint8Array.of(0), authenticatorData.subarray(32));
}

/** Each phrase becomes one byte, from 01. The first two must occur. */
function pack(clientData: string, challenge: Uint8Array): Uint8Array {
  const phrases = [
    '"type":"webauthn.get"',
    `"challenge":"${base64urlnopad.encode(challenge)}"`,
    '"origin":"https://',
    '"crossOrigin":false',
    '"other_keys_can_be_added_here":"do not compare clientDataJSON against a template. See https://goo.gl/yabPex"',
  ];
  const hasCodes = utf8(clientData).some((byte) => byte <= phrases.length);
  if (hasCodes || !phrases.slice(0, 2).every((phrase) => clientData.includes(phrase))) {
    throw bad("the assertion is not of this voucher");
  }
  return utf8(
    phrases.reduce((text, phrase, at) => text.replace(phrase, String.fromCharCode(at + 1)), clientData),
  );
}

/** The browser's prompt does not show the voucher, so the page must. */
export const passkeySigner = (verifier: string, passkey: Passkey): Signer => ({
  lock: passkeyLock(verifier, passkey),
  async prove(statement) {
    const { rpId, credentialId } = passkey;
    const credential = (await navigator.credentials.get({
      publicKey: {
        rpId,
        challenge: Uint8Array.from(sha256(voucherMessage(statement))),
        allowCredentials: credentialId ? [{ type: "public-key", id: Uint8Array.from(credentialId) }] : [],
        userVerification: "required",
      },
    })) as PublicKeyCredential | null;
    if (!credential) throw bad("the browser gave no assertion");
    const response = credential.response as AuthenticatorAssertionResponse;
    return passkeyProof(statement, passkey, {
      authenticatorData: new Uint8Array(response.authenticatorData),
      clientDataJSON: new Uint8Array(response.clientDataJSON),
      signature: new Uint8Array(response.signature),
    });
  },
});
