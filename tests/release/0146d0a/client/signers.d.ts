import { type Signer, type Statement } from "./voucher.js";
declare const DIGESTS: {
    Secp256k1Sha256: (statement: Statement) => Uint8Array<ArrayBuffer>;
    Secp256k1DoubleSha256: (statement: Statement) => Uint8Array<ArrayBuffer>;
    Secp256k1Keccak: (statement: Statement) => Uint8Array<ArrayBuffer>;
    Secp256r1: (statement: Statement) => Uint8Array<ArrayBuffer>;
    EthereumWallet: (statement: Statement) => Uint8Array<ArrayBuffer>;
};
export type EcdsaScheme = keyof typeof DIGESTS;
/** The hash that an ECDSA key signs. */
export declare const ecdsaDigest: (scheme: EcdsaScheme, statement: Statement) => Uint8Array;
/** Its lock has the compressed key. */
export declare function ecdsaSigner(scheme: EcdsaScheme, secret: Uint8Array): Signer;
/** `signMessage` is a MultiversX wallet's "sign message", and returns the 64-byte signature. */
export declare const walletSigner: (address: string, signMessage: (text: Uint8Array) => Promise<Uint8Array>) => Signer;
export {};
