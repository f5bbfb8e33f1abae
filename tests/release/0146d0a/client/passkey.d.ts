import { type Lock } from "./escrow.js";
import { type Signer, type Statement } from "./voucher.js";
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
export declare function createPasskey(name: string, rpId?: string): Promise<Passkey>;
/** `verifier` is the address of a deployed `verifier-passkey.wasm`. */
export declare const passkeyLock: (verifier: string, { publicKey, rpId }: Passkey) => Lock;
/** Checks an assertion as the verifier will, and packs it, since every byte of a call is paid for. */
export declare function passkeyProof(statement: Statement, passkey: Passkey, assertion: Assertion): Uint8Array;
/** The browser's prompt does not show the voucher, so the page must. */
export declare const passkeySigner: (verifier: string, passkey: Passkey) => Signer;
