import { type Signer } from "./voucher.js";
/** `secret` is the 32-byte seed. */
export declare const ed25519Signer: (secret: Uint8Array) => Signer;
